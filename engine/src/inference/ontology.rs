//! Triples that constraints and rules see, and that no transaction changes.

use std::sync::Arc;

use hashbrown::HashSet;
use itertools::Itertools;

use crate::Transaction;
use crate::dictionary::{Holds, SharedDictionary, TermId};
use crate::store::{Encoder, Tree, TripleIds};

pub(crate) struct Ontology {
    /// Subject, predicate, object.
    pub(super) triples: Tree,
    mentioned: HashSet<TermId>,
    terms: Holds,
}

impl Ontology {
    pub(crate) fn new(leaf_rows: usize, dictionary: &SharedDictionary) -> Self {
        let terms = Holds { dictionary: Arc::clone(dictionary), ids: Vec::new() };
        Self { triples: Tree::new(3, leaf_rows), mentioned: HashSet::new(), terms }
    }

    /// Adds the triples that a transaction inserts, into whichever graph.
    pub(crate) fn extend(&mut self, piece: &Transaction) {
        let (mut encoder, mut dictionary) =
            (Encoder::new(piece.len()), self.terms.dictionary.write());
        let inserted = piece.edits().iter().filter(|edit| edit.insert);
        let triples = inserted.map(|edit| encoder.quad(edit, &mut dictionary).triple);
        let triples = triples.sorted_unstable().dedup().collect_vec();
        let ids = triples.as_flattened().iter().copied().filter(|id| self.mentioned.insert(*id));
        self.terms.ids.extend(ids.inspect(|id| dictionary.hold(*id)));
        self.triples.edit(triples.as_flattened(), true, drop);
    }

    /// Whether some triple starts with these terms.
    pub(crate) fn has(&self, start: &[TermId]) -> bool {
        self.triples.span(start).len() > 0
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = TripleIds> {
        self.triples.span(&[]).rows().map(|row| [row[0], row[1], row[2]])
    }

    pub(crate) fn mentions(&self, term: TermId) -> bool {
        self.mentioned.contains(&term)
    }

    pub(super) fn bytes(&self) -> usize {
        self.triples.bytes()
    }
}
