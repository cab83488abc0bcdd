//! An RDD as it is written. Each `at` is an offset into the file.

use tripline_engine::{Prefixes, Term};

use crate::sparql::Clause;

#[derive(Default)]
pub(super) struct Description {
    pub(super) prefixes: Prefixes,
    pub(super) classes: Section<Class>,
    pub(super) properties: Section<Line>,
    pub(super) user: Vec<Clause>,
}

pub(super) struct Section<T> {
    /// Where it says `CWA`, if it does.
    pub(super) closed_at: Option<usize>,
    pub(super) items: Vec<T>,
}

impl<T> Default for Section<T> {
    fn default() -> Self {
        Self { closed_at: None, items: Vec::new() }
    }
}

pub(super) struct Class {
    pub(super) at: usize,
    pub(super) name: Term,
    pub(super) closed: bool,
    pub(super) singleton: bool,
    pub(super) subclasses: Vec<Term>,
    pub(super) entries: Vec<Entry>,
}

pub(super) enum Entry {
    Key { at: usize, properties: Vec<Property> },
    Line(Line),
}

/// `MIN(1), RANGE(ex:Course) ex:takes : IRI;`
pub(super) struct Line {
    pub(super) requirements: Vec<(usize, Requirement)>,
    pub(super) property: Property,
}

pub(super) struct Property {
    pub(super) at: usize,
    pub(super) name: Term,
    pub(super) range_type: Option<RangeType>,
}

pub(super) enum Requirement {
    Min(u64),
    Max(u64),
    Partial,
    Total,
    Domain(Term),
    Range(Term),
    Path(Vec<Term>),
    Subproperty(Vec<Term>),
}

pub(super) enum RangeType {
    Iri,
    Blank,
    Resource,
    Literal(Option<Term>),
}

impl Entry {
    /// Whether it only names a property.
    pub(super) fn is_bare(&self) -> bool {
        matches!(self, Self::Line(line) if line.requirements.is_empty() && line.property.range_type.is_none())
    }
}

impl Class {
    pub(super) fn lines(&self) -> impl Iterator<Item = &Line> {
        self.entries.iter().filter_map(|entry| match entry {
            Entry::Line(line) => Some(line),
            Entry::Key { .. } => None,
        })
    }

    /// The properties that the block names, in any position.
    pub(super) fn properties(&self) -> Vec<&Term> {
        let mut named = Vec::new();
        for entry in &self.entries {
            match entry {
                Entry::Key { properties, .. } => named.extend(properties.iter().map(|p| &p.name)),
                Entry::Line(line) => {
                    named.push(&line.property.name);
                    for (_, requirement) in &line.requirements {
                        if let Requirement::Path(others) | Requirement::Subproperty(others) =
                            requirement
                        {
                            named.extend(others);
                        }
                    }
                }
            }
        }
        named
    }
}
