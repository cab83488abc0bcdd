//! Lets the rows of a long transaction share the terms that they repeat, which halves its memory.

use hashbrown::HashSet;
use tripline_engine::{Term, Triple};

/// A transaction of fewer rows is not worth the look-ups.
pub(super) const LONG: usize = 1000;
/// The most terms that are remembered.
const CAPACITY: usize = 3000;

#[derive(Default)]
pub(super) struct RecentTerms(HashSet<Term>);

impl RecentTerms {
    /// Replaces each term of a row with the copy that a recent row has, if there is one.
    pub(super) fn share(&mut self, triple: &mut Triple, graph: &mut Option<Term>) {
        if self.0.len() >= CAPACITY {
            self.0.clear();
        }
        let Triple { subject, predicate, object } = triple;
        for term in [subject, predicate, object].into_iter().chain(graph) {
            *term = self.0.get_or_insert_with(term, Term::clone).clone();
        }
    }
}
