//! Transactions whose edits depend on the graph that they meet.

use std::collections::HashSet;
use std::time::Duration;

use tripline_engine::{Edit, Snapshot, Term, Transaction, Triple};

use super::Event;
use super::changeset::Changeset;
#[cfg(feature = "http")]
use super::wikidata::Mutation;
use tripline_formats::blanks::{NewNodes, WholeFile};
use tripline_formats::{Document, ReadError, Reading};

/// A transaction that is not yet spelled out, such as a `DELETE … WHERE` or a new version of the graph.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Update {
    form: Form,
    pub(super) reading: Box<Reading>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Form {
    Sparql(Document),
    /// The whole new graph.
    Replacement(WholeFile),
    Changeset(Changeset),
    #[cfg(feature = "http")]
    Wikidata(Mutation),
}

impl Update {
    /// Reads a SPARQL Update. The result is an [`Event::Transaction`] if it only lists triples, and
    /// otherwise an [`Event::Update`].
    pub fn parse(document: Document, reading: &Reading) -> Result<Event, ReadError> {
        Ok(match tripline_query::listed_edits(&document, reading)? {
            Some(edits) => Event::Transaction(reading.typed(edits)),
            None => Event::Update(Self {
                form: Form::Sparql(document),
                reading: reading.clone().into(),
            }),
        })
    }

    /// Its feed gives it its reading.
    fn of(form: Form) -> Self {
        Self { form, reading: Box::default() }
    }

    pub(super) fn replacing_all(graph: WholeFile) -> Self {
        Self::of(Form::Replacement(graph))
    }

    pub(super) fn changeset(changeset: Changeset) -> Self {
        Self::of(Form::Changeset(changeset))
    }

    #[cfg(feature = "http")]
    pub(super) fn wikidata(mutation: Mutation) -> Self {
        Self::of(Form::Wikidata(mutation))
    }

    /// The edits on this graph. The patterns of a SPARQL Update are held to the limit, if there is one.
    pub fn resolve(
        &self,
        graph: &Snapshot,
        limit: Option<Duration>,
    ) -> Result<Transaction, ReadError> {
        Ok(self.reading.typed(match &self.form {
            Form::Sparql(document) => tripline_query::edits(document, &self.reading, graph, limit)?,
            Form::Replacement(new) => {
                let mut new_nodes = NewNodes::new(graph, [new]);
                let edits = difference(graph, &new_nodes.insertions(new));
                new_nodes.settle(edits)
            }
            Form::Changeset(changeset) => changeset.resolve(graph),
            #[cfg(feature = "http")]
            Form::Wikidata(mutation) => mutation.resolve(graph),
        }))
    }
}

/// Deletes every triple of these subjects.
pub(super) fn without_subjects(graph: &Snapshot, subjects: &[Term]) -> Transaction {
    let mut edits = Transaction::new();
    for (triple, name) in subjects.iter().flat_map(|s| graph.quads([Some(s), None, None])) {
        edits.delete_in(name, triple);
    }
    edits
}

fn difference(old: &Snapshot, new: &Transaction) -> Transaction {
    fn quad(edit: &Edit) -> (&Triple, &Option<Term>) {
        (&edit.triple, &edit.graph)
    }
    let old: Vec<(Triple, Option<Term>)> = old.quads([None; 3]).collect();
    let mut missing: HashSet<_> = new.edits().iter().map(quad).collect();
    let mut edits = Transaction::new();
    edits.header.clone_from(&new.header);
    for (triple, name) in old.iter().filter(|(triple, name)| !missing.remove(&(triple, name))) {
        edits.delete_in(name.clone(), triple.clone());
    }
    for (triple, name) in new.edits().iter().map(quad).filter(|quad| missing.contains(quad)) {
        edits.insert_in(name.clone(), triple.clone());
    }
    edits
}
