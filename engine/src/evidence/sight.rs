//! The part of a snapshot that a violation rests on.

use super::proof::Premise;
use crate::{Snapshot, Term, Transaction, Triple, Violation};

/// All of a snapshot, or what the check of one named graph sees of it.
#[derive(Clone, Copy)]
pub(super) struct Sight<'s> {
    snapshot: &'s Snapshot,
    violation: &'s Violation,
}

impl<'s> Sight<'s> {
    pub(super) fn new(snapshot: &'s Snapshot, violation: &'s Violation) -> Self {
        Self { snapshot, violation }
    }

    /// The matching stated triples, each with its graph.
    pub(super) fn quads(
        self,
        pattern: [Option<&Term>; 3],
    ) -> impl Iterator<Item = (Triple, Option<Term>)> + use<'s> {
        let is_seen = move |graph: &Term| {
            self.violation.graph().is_none_or(|own| own == graph)
                || self.snapshot.shared_graphs.iter().any(|shared| shared.contains(graph))
        };
        self.snapshot.quads(pattern).filter(move |(_, graph)| graph.as_ref().is_none_or(is_seen))
    }

    /// The matching triples, stated or not.
    pub(super) fn triples(
        self,
        pattern: [Option<&Term>; 3],
    ) -> impl Iterator<Item = Triple> + use<'s> {
        let is_seen = move |triple: &Triple| {
            self.violation.graph().is_none()
                || self.graphs_of(triple).next().is_some()
                || self.snapshot.is_in_ontology(triple)
        };
        self.snapshot.all_triples(pattern).filter(is_seen)
    }

    /// The graphs that hold a triple. `None` is the default graph.
    pub(super) fn graphs_of(self, triple: &Triple) -> impl Iterator<Item = Option<Term>> + use<'s> {
        let Triple { subject, predicate, object } = triple;
        self.quads([subject, predicate, object].map(Some)).map(|(_, graph)| graph)
    }

    /// Where a missing triple belongs: in the graph that is checked, or else in the one that describes
    /// its subject, or the focus.
    pub(super) fn home_of(self, subject: &Term) -> Option<Term> {
        let describing = |node| self.quads([Some(node), None, None]).map(|(_, graph)| graph).min();
        let described = || [subject].into_iter().chain(self.violation.focus()).find_map(describing);
        self.violation.graph().cloned().or_else(|| described()?)
    }

    /// The graphs on which a violation depends for a triple, if it rests on these premises.
    pub(super) fn holders(self, triple: &Triple, premises: &[Premise]) -> Vec<Option<Term>> {
        let matched =
            premises.iter().filter(|(own, _)| own == triple).map(|(_, graph)| graph.clone());
        match Vec::from_iter(matched) {
            named if !named.is_empty() && named.iter().all(Option::is_some) => named,
            _ => self.graphs_of(triple).collect(),
        }
    }

    /// Deletes triples from those graphs.
    pub(super) fn deleting<'t>(
        self,
        triples: impl IntoIterator<Item = &'t Triple>,
        premises: &[Premise],
    ) -> Transaction {
        let mut transaction = Transaction::new();
        for triple in triples {
            for graph in self.holders(triple, premises) {
                transaction.delete_in(graph, triple.clone());
            }
        }
        transaction
    }
}
