//! Holds the terms that a dataflow has computed, for as long as its rows carry them.

use std::sync::Arc;

use hashbrown::HashMap;
use hashbrown::hash_map::Entry;

use crate::Term;
use crate::dictionary::{SharedDictionary, TermId};

pub(super) struct Computed {
    dictionary: SharedDictionary,
    /// The net number of rows that carry each term. The dictionary has one hold for each entry.
    rows: HashMap<TermId, i64>,
    /// Terms whose number has been zero during this run. Rows in flight may still have their ids.
    suspects: Vec<TermId>,
}

impl Computed {
    /// About how many bytes a new term takes besides its text.
    pub(super) const OVERHEAD: usize = 64;

    pub(super) fn new(dictionary: &SharedDictionary) -> Self {
        Self { dictionary: Arc::clone(dictionary), rows: HashMap::new(), suspects: Vec::new() }
    }

    /// Adds to the rows that carry a term. Returns its id, and whether no row carried it before.
    pub(super) fn carry(&mut self, term: &Term, rows: i64) -> (TermId, bool) {
        let mut dictionary = self.dictionary.write();
        let id = dictionary.intern(term);
        let is_new = !self.rows.contains_key(&id);
        if is_new {
            dictionary.hold(id);
        }
        let total = self.rows.entry(id).or_insert(0);
        *total += rows;
        self.suspects.extend((*total == 0).then_some(id));
        (id, is_new)
    }

    pub(super) fn release_unused(&mut self) {
        for id in std::mem::take(&mut self.suspects) {
            if let Entry::Occupied(entry) = self.rows.entry(id)
                && *entry.get() == 0
            {
                entry.remove();
                self.dictionary.write().release(id);
            }
        }
    }
}

impl Drop for Computed {
    fn drop(&mut self) {
        let mut dictionary = self.dictionary.write();
        self.rows.keys().for_each(|id| dictionary.release(*id));
    }
}
