//! Triples, and the transactions that insert and delete them.

use std::fmt;
use std::sync::Arc;
use std::time::SystemTime;

use crate::Term;

/// A subject, a predicate and an object.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Triple {
    /// What the triple is about.
    pub subject: Term,
    /// The property.
    pub predicate: Term,
    /// The property's value.
    pub object: Term,
}

impl Triple {
    /// Whether RDF allows it: the subject is an IRI or a blank node, and the predicate an IRI.
    #[doc(hidden)]
    pub fn is_rdf(&self) -> bool {
        (self.subject.is_iri() || self.subject.is_blank()) && self.predicate.is_iri()
    }

    /// The triple of these three terms.
    pub fn new(subject: Term, predicate: Term, object: Term) -> Self {
        Self { subject, predicate, object }
    }
}

/// Writes a line of N-Triples, without the line break.
impl fmt::Display for Triple {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {} {} .", self.subject, self.predicate, self.object)
    }
}

/// Insertions and deletions that take effect together.
///
/// The graph is a set: inserting what is there, or deleting what is not, changes nothing, and the
/// last word on a triple wins. Constraints see the union of the default graph and all named graphs.
#[derive(Clone, Debug, Default)]
pub struct Transaction {
    pub(crate) edits: Vec<Edit>,
    /// What its source says about it.
    #[doc(hidden)]
    pub header: Header,
}

/// Transactions with the same edits are equal, whatever their headers say.
impl PartialEq for Transaction {
    fn eq(&self, other: &Self) -> bool {
        self.edits == other.edits
    }
}

impl Eq for Transaction {}

/// What is known about a transaction besides its edits. Its commit has the same.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[doc(hidden)]
pub struct Header {
    /// Who made it.
    pub author: Option<Arc<str>>,
    /// When its source says that it was made. A clock that follows the feed moves to this time.
    pub time: Option<SystemTime>,
    /// What is wrong with the time that its source states. Only a clock that follows the feed minds.
    pub bad_time: Option<Arc<BadTime>>,
    /// How many edits were left out, because their graphs are not among those chosen.
    pub ignored: usize,
}

impl Header {
    /// Whether it has a time, or what was meant to be one.
    pub fn states_time(&self) -> bool {
        self.time.is_some() || self.bad_time.is_some()
    }

    /// Takes in the header of a later piece of the same transaction.
    pub fn merge(&mut self, later: &Self) {
        self.author = later.author.clone().or(self.author.take());
        self.time = later.time.or(self.time);
        self.bad_time = self.bad_time.take().or(later.bad_time.clone());
        self.ignored += later.ignored;
    }
}

/// A time that cannot be read, and where it is written.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{file}:{line}:{column}: {message}")]
#[doc(hidden)]
pub struct BadTime {
    pub file: String,
    pub line: u64,
    pub column: u64,
    pub message: String,
}

/// An insertion or a deletion.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Edit {
    /// Whether it is an insertion.
    pub insert: bool,
    /// What is inserted or deleted.
    pub triple: Triple,
    /// Where: `None` is the default graph.
    pub graph: Option<Term>,
}

impl Transaction {
    /// The transaction of these edits.
    #[doc(hidden)]
    pub fn of(edits: impl IntoIterator<Item = Edit>) -> Self {
        Self { edits: edits.into_iter().collect(), header: Header::default() }
    }

    /// The triples, to be changed in place.
    #[doc(hidden)]
    pub fn triples_mut(&mut self) -> impl Iterator<Item = &mut Triple> {
        self.edits.iter_mut().map(|edit| &mut edit.triple)
    }

    /// A transaction that changes nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Inserts a triple into the default graph.
    pub fn insert(&mut self, triple: Triple) -> &mut Self {
        self.insert_in(None, triple)
    }

    /// Deletes a triple from the default graph.
    pub fn delete(&mut self, triple: Triple) -> &mut Self {
        self.delete_in(None, triple)
    }

    /// Inserts a triple into a named graph, or with `None` into the default graph.
    pub fn insert_in(&mut self, graph: Option<Term>, triple: Triple) -> &mut Self {
        self.edits.push(Edit { insert: true, triple, graph });
        self
    }

    /// Deletes a triple from one graph. Constraints see it for as long as another graph holds it.
    pub fn delete_in(&mut self, graph: Option<Term>, triple: Triple) -> &mut Self {
        self.edits.push(Edit { insert: false, triple, graph });
        self
    }

    /// Adds the insertions and deletions of another transaction after these.
    pub fn append(&mut self, mut later: Self) -> &mut Self {
        match self.edits.is_empty() {
            true => self.edits = later.edits,
            false => self.edits.append(&mut later.edits),
        }
        self.header.merge(&later.header);
        self
    }

    /// The insertions and deletions, in order.
    pub fn edits(&self) -> &[Edit] {
        &self.edits
    }

    /// The number of insertions and deletions, whether or not they will change anything.
    pub fn len(&self) -> usize {
        self.edits.len()
    }

    /// Whether there are no insertions or deletions.
    pub fn is_empty(&self) -> bool {
        self.edits.is_empty()
    }
}

/// Collects triples as insertions into the default graph.
impl FromIterator<Triple> for Transaction {
    fn from_iter<I: IntoIterator<Item = Triple>>(triples: I) -> Self {
        let edit = |triple| Edit { insert: true, triple, graph: None };
        Self::of(triples.into_iter().map(edit))
    }
}
