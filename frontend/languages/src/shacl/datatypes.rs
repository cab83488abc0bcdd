//! The datatypes that shapes state for properties.

use std::collections::BTreeSet;

use hashbrown::HashSet;
use indexmap::IndexMap;
use tripline_engine::Term;
use tripline_engine::vocab::{rdf, xsd};

use super::tree::{Demand, Path, Shapes};
use crate::closure::closure;

/// By property, each `sh:datatype` that some shape asks of its values.
#[derive(Clone, Debug, Default)]
pub struct StatedDatatypes(IndexMap<Term, BTreeSet<Term>>);

impl StatedDatatypes {
    pub(super) fn of(shapes: &Shapes) -> Self {
        let demands = |node: &Term| shapes[node].constraints.iter().map(|own| &own.demand);
        let negated = shapes.keys().flat_map(demands).filter_map(|demand| match demand {
            Demand::Not(shape) => Some(shape),
            _ => None,
        });
        let negated: HashSet<&Term> =
            negated.flat_map(|own| shapes[own].properties.iter().chain([own])).collect();
        // The shapes without a path that a shape hands its values on to.
        let about_values = |node: &Term| {
            let nested = demands(node).flat_map(|demand| match demand {
                Demand::All(all) | Demand::Any(all) | Demand::ExactlyOne(all) => &all[..],
                _ => &[],
            });
            nested.filter(|own| shapes[*own].path.is_none()).collect()
        };
        let has_none = |node: &Term| {
            !demands(node).any(|own| matches!(own, Demand::Datatype(_) | Demand::Class(_)))
        };
        let mut stated = IndexMap::<Term, BTreeSet<Term>>::new();
        for shape in shapes.values().filter(|shape| !negated.contains(&shape.node)) {
            let Some(property) = shape.path.as_ref().and_then(last_property) else { continue };
            for demand in closure([&shape.node], about_values).into_iter().flat_map(demands) {
                let datatypes = match demand {
                    Demand::Datatype(datatypes) => datatypes.clone(),
                    // An alternative that names no datatype may be met by the plain literal.
                    Demand::Any(all) | Demand::ExactlyOne(all) if all.iter().any(has_none) => {
                        vec![Term::iri(xsd::STRING)]
                    }
                    _ => continue,
                };
                stated.entry(property.clone()).or_default().extend(datatypes);
            }
        }
        Self(stated)
    }

    /// Each property that has one, if a plain literal can be given that.
    pub fn single(&self) -> impl Iterator<Item = (Term, Term)> {
        self.0.iter().filter(|(_, all)| all.len() == 1).filter_map(|(property, all)| {
            Some((property.clone(), all.first().filter(|own| !is_text(own))?.clone()))
        })
    }

    /// The properties that have several, not all of which are for text.
    pub fn unclear(&self) -> impl Iterator<Item = &Term> {
        let unclear = self.0.iter().filter(|(_, all)| all.len() > 1 && !all.iter().all(is_text));
        unclear.map(|(property, _)| property)
    }
}

fn is_text(datatype: &Term) -> bool {
    [xsd::STRING, rdf::LANG_STRING, rdf::DIR_LANG_STRING].map(Some).contains(&datatype.as_iri())
}

/// The property whose objects are a path's values.
fn last_property(path: &Path) -> Option<&Term> {
    match path {
        Path::Property(property) => Some(property),
        Path::Sequence(steps) => last_property(steps.last()?),
        _ => None,
    }
}
