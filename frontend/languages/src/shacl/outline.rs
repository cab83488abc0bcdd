//! Finds the usual reasons why shapes miss what they were meant for.

use hashbrown::HashSet;
use itertools::Itertools;
use tripline_engine::program::Source;
use tripline_engine::{Monitor, Prefixes, Term, Triple, Vocabulary};

use super::datatypes::StatedDatatypes;
use super::focus::Targeting;
use super::graph::ShapesGraph;
use super::tree::{Demand, Shapes};
use super::vocabulary::{owl, rdf, rdfs, sh};
use crate::closure::{Edges, reachable};

/// What a set of shapes expects of the data.
#[derive(Clone, Debug, Default)]
pub struct Outline {
    pub(super) targeting: Vec<Targeting>,
    pub(super) datatypes: StatedDatatypes,
    /// The values of `sh:class`.
    value_classes: Vec<Term>,
    /// The shapes graph's `rdfs:subClassOf`, which has no effect there.
    hierarchy: Vec<(Triple, Source)>,
    /// Its other axioms, if RDFS or OWL is to be inferred. They have none there either.
    axioms: Vec<(Triple, Source)>,
    has_rules: bool,
    imports: Vec<Term>,
    ontologies: Vec<Term>,
    prefixes: Prefixes,
    /// The whole shapes graph.
    pub(super) statements: Vec<(Triple, Source)>,
}

impl Outline {
    pub(super) fn of(graph: &ShapesGraph, shapes: &Shapes, reads_axioms: bool) -> Self {
        let with = |predicate: Term| graph.with_predicate(&predicate).into_iter();
        let of_owl =
            ["inverseOf", "equivalentClass", "equivalentProperty", "disjointWith"].map(owl);
        let axioms = ["domain", "range", "subPropertyOf"].map(rdfs).into_iter().chain(of_owl);
        let is_named =
            |(triple, _): &&(Triple, Source)| triple.subject.is_iri() && triple.object.is_iri();
        let imports = with(owl("imports")).map(|(triple, _)| triple.object.clone()).collect_vec();
        let versions = with(owl("versionIRI")).map(|(triple, _)| triple.object.clone());
        let mut outline = Self {
            statements: graph.statements.iter().copied().cloned().collect(),
            axioms: axioms
                .filter(|_| reads_axioms)
                .flat_map(with)
                .filter(is_named)
                .cloned()
                .collect(),
            has_rules: with(sh("rule")).next().is_some(),
            hierarchy: with(rdfs("subClassOf")).cloned().collect(),
            ontologies: imports
                .iter()
                .filter(|import| !graph.about(import).is_empty())
                .cloned()
                .chain(versions)
                .collect(),
            imports,
            targeting: Targeting::of(shapes),
            datatypes: StatedDatatypes::of(shapes),
            prefixes: graph.prefixes.clone(),
            ..Self::default()
        };
        for constraint in shapes.values().flat_map(|shape| &shape.constraints) {
            if let Demand::Class(classes) = &constraint.demand {
                outline.value_classes.extend_from_slice(classes);
            }
        }
        outline
    }

    /// Warnings about checking the monitor's graph, whose vocabulary this is, against the shapes.
    pub fn warnings(&self, monitor: &Monitor, vocabulary: &Vocabulary) -> Vec<String> {
        let in_data = monitor.triples_with(&rdfs("subClassOf"));
        let mut warnings = self.misplaced_hierarchy(&in_data, vocabulary);
        warnings.extend(self.unread_axiom(monitor));
        warnings
    }

    /// The datatypes that the shapes ask of properties.
    pub fn datatypes(&self) -> &StatedDatatypes {
        &self.datatypes
    }

    fn unread_axiom(&self, monitor: &Monitor) -> Option<String> {
        let predicates = self.axioms.iter().map(|(triple, _)| &triple.predicate).dedup();
        let seen: HashSet<Triple> = predicates.flat_map(|own| monitor.triples_with(own)).collect();
        let (triple, source) = self.axioms.iter().find(|(triple, _)| !seen.contains(triple))?;
        let (property, file) = (self.prefixes.show(&triple.predicate), source.file());
        Some(format!(
            "{source}: nothing is inferred from this {property}, because axioms are not read from shapes\n  = help: pass {file} with --ontology too"
        ))
    }

    /// Whether some shape has a `sh:rule`.
    pub fn has_rules(&self) -> bool {
        self.has_rules
    }

    /// What the shapes or the monitor's graph import, and neither has.
    pub fn missing_imports(&self, monitor: &Monitor) -> Vec<Term> {
        let objects =
            |name| monitor.triples_with(&owl(name)).into_iter().map(|triple| triple.object);
        let mut imports =
            self.imports.iter().cloned().chain(objects("imports")).sorted().dedup().collect_vec();
        if !imports.is_empty() {
            let (typed, ontology) =
                (monitor.triples_with(&rdf("type")).into_iter(), owl("Ontology"));
            let declared =
                typed.filter(|triple| triple.object == ontology).map(|triple| triple.subject);
            let supplied =
                declared.chain(objects("versionIRI")).chain(self.ontologies.clone()).collect_vec();
            imports.retain(|import| {
                supplied.iter().all(|own| ontology_name(own) != ontology_name(import))
            });
        }
        imports
    }

    /// For each file, a class in use that only its `rdfs:subClassOf` would put below one of the shapes'.
    fn misplaced_hierarchy(&self, in_data: &[Triple], vocabulary: &Vocabulary) -> Vec<String> {
        let with_data = subclasses(in_data.iter());
        let with_both =
            subclasses(in_data.iter().chain(self.hierarchy.iter().map(|(triple, _)| triple)));
        let classes = self
            .targeting
            .iter()
            .flat_map(|own| &own.classes)
            .chain(&self.value_classes)
            .unique()
            .filter(|_| !self.hierarchy.is_empty());
        let missed = classes.filter_map(|class| {
            let (counted, meant) = (reachable(&with_data, [class]), reachable(&with_both, [class]));
            let missed = meant
                .into_iter()
                .find(|sub| vocabulary.classes.contains(*sub) && !counted.contains(sub))?;
            let is_link = |(t, _): &&(Triple, Source)| {
                counted.contains(&t.object) && !counted.contains(&t.subject)
            };
            Some((
                self.hierarchy.iter().find(is_link)?.1.file(),
                self.prefixes.show(missed).into_owned(),
                self.prefixes.show(class),
            ))
        });
        let warning = |(file, sub, class)| {
            format!(
                "members of {sub} do not count as {class}, because rdfs:subClassOf is read from the data only\n  = help: pass {file} with --ontology too"
            )
        };
        missed.unique_by(|(file, ..)| *file).map(warning).collect()
    }
}

/// The IRI of an ontology, without the final `#` or `/` that authors write or leave out at will.
pub fn ontology_name(iri: &Term) -> &str {
    iri.as_str().trim_end_matches(['>', '#', '/'])
}

fn subclasses<'t>(hierarchy: impl Iterator<Item = &'t Triple>) -> Edges<'t> {
    hierarchy.map(|triple| (&triple.object, &triple.subject)).into_group_map()
}
