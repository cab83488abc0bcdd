//! Terms as small integers, freed when nothing uses them.
//!
//! A term is in use while something *holds* it: a quad, a plan, a snapshot, or a dataflow that has
//! computed it. Ids are freed only by [`Dictionary::sweep`], which the monitor calls when every
//! transaction has been reported, so an id never changes its meaning in flight.

mod arena;
mod blank_index;

use std::hash::BuildHasher;
use std::sync::Arc;

use hashbrown::{DefaultHashBuilder, HashTable};
use parking_lot::RwLock;
use serde::{Deserialize, Serialize};

use crate::Term;
use arena::{Arena, Text};
use blank_index::BlankIndex;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct TermId(pub(crate) u32);

impl TermId {
    /// Stands for no term at all: SPARQL's unbound variable. It sorts before every other id.
    pub(crate) const UNBOUND: Self = Self(0);
}

/// One dictionary serves a monitor, its dataflows and its snapshots.
pub(crate) type SharedDictionary = Arc<RwLock<Dictionary>>;

#[derive(Default)]
struct Entry {
    text: Text,
    /// Kept so that growing the index reads no text.
    hash: u32,
    holders: u32,
}

pub(crate) struct Dictionary {
    entries: Vec<Entry>,
    arena: Arena,
    index: HashTable<TermId>,
    hasher: DefaultHashBuilder,
    free: Vec<TermId>,
    /// Ids that may have fallen out of use since the last sweep.
    suspects: Vec<TermId>,
    pub(crate) blanks: BlankIndex,
}

impl Default for Dictionary {
    fn default() -> Self {
        Self {
            entries: vec![Entry::default()],
            arena: Arena::default(),
            index: HashTable::new(),
            hasher: DefaultHashBuilder::default(),
            free: Vec::new(),
            suspects: Vec::new(),
            blanks: BlankIndex::default(),
        }
    }
}

impl Dictionary {
    /// The term's id, which lasts until the next sweep unless something holds it by then.
    pub(crate) fn intern(&mut self, term: &Term) -> TermId {
        self.intern_with(term, Arena::add)
    }

    /// Interns and holds a term that a plan names.
    pub(crate) fn constant(&mut self, term: &Term) -> TermId {
        let id = self.intern_with(term, Arena::add_whole);
        self.hold(id);
        id
    }

    fn intern_with(&mut self, term: &Term, add: fn(&mut Arena, &Term) -> Text) -> TermId {
        let hash = self.hash(term);
        if let Some(id) = self.find_hashed(term, hash) {
            return id;
        }
        let id = self.free.pop().unwrap_or_else(|| {
            self.entries.push(Entry::default());
            TermId(u32::try_from(self.entries.len() - 1).expect("fewer than 2^32 terms"))
        });
        self.entries[id.0 as usize] = Entry { text: add(&mut self.arena, term), hash, holders: 0 };
        let entries = &self.entries;
        self.index.insert_unique(spread(hash), id, |id| spread(entries[id.0 as usize].hash));
        self.suspects.push(id);
        if term.is_triple() {
            self.blanks.add_triple_term(id, term);
        }
        id
    }

    pub(crate) fn find(&self, term: &Term) -> Option<TermId> {
        self.find_hashed(term, self.hash(term))
    }

    /// The term with this id: none for [`TermId::UNBOUND`].
    pub(crate) fn term(&self, id: TermId) -> Option<Term> {
        self.arena.term(self.entries.get(id.0 as usize)?.text)
    }

    /// The number of terms that have an id.
    pub(crate) fn len(&self) -> usize {
        self.index.len()
    }

    /// About how much memory the terms take. Freed entries are not counted, since they are used first.
    pub(crate) fn bytes(&self) -> usize {
        self.arena.bytes() + self.len() * (size_of::<Entry>() + 3 * size_of::<TermId>())
    }

    pub(crate) fn hold(&mut self, id: TermId) {
        self.entries[id.0 as usize].holders += 1;
    }

    pub(crate) fn release(&mut self, id: TermId) {
        let entry = &mut self.entries[id.0 as usize];
        entry.holders -= 1;
        if entry.holders == 0 {
            self.suspects.push(id);
        }
    }

    /// Frees the ids that are no longer in use.
    pub(crate) fn sweep(&mut self) {
        for id in std::mem::take(&mut self.suspects) {
            let entry = &mut self.entries[id.0 as usize];
            if entry.holders == 0 && !entry.text.is_none() {
                self.arena.remove(std::mem::take(&mut entry.text));
                if let Ok(indexed) = self.index.find_entry(spread(entry.hash), |other| *other == id)
                {
                    indexed.remove();
                }
                self.blanks.remove(id);
                self.free.push(id);
            }
        }
        if self.arena.needs_compacting(self.entries.len()) {
            self.arena.compact(self.entries.iter_mut().map(|entry| &mut entry.text));
        }
    }

    fn hash(&self, term: &Term) -> u32 {
        self.hasher.hash_one(term) as u32
    }

    fn find_hashed(&self, term: &Term, hash: u32) -> Option<TermId> {
        let is_it = |id: &TermId| {
            let entry = &self.entries[id.0 as usize];
            entry.hash == hash && self.arena.is(entry.text, term)
        };
        self.index.find(spread(hash), is_it).copied()
    }
}

/// The table reads both the low and the top bits of a hash.
fn spread(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

/// Ids that are held for as long as this lives.
pub(crate) struct Holds {
    pub(crate) dictionary: SharedDictionary,
    pub(crate) ids: Vec<TermId>,
}

impl Drop for Holds {
    fn drop(&mut self) {
        let mut dictionary = self.dictionary.write();
        self.ids.iter().for_each(|id| dictionary.release(*id));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn term(n: usize) -> Term {
        match n % 6 {
            0 => Term::iri(&format!("http://example.org/{n}/é")),
            1 => Term::iri(&format!("http://example.org/people#{n}")),
            2 => Term::integer(n as i64),
            3 => Term::tagged(&format!("\"{n}\""), "en-x-private"),
            4 => Term::blank(&n.to_string()),
            _ => Term::string(&n.to_string().repeat(n % 200)),
        }
    }

    #[test]
    fn terms_read_back_while_others_come_and_go() {
        let mut dictionary = Dictionary::default();
        let mut kept = Vec::new();
        for n in 0..200_000 {
            let id = dictionary.intern(&term(n));
            if n % 101 == 0 {
                dictionary.hold(id);
                kept.push((id, term(n)));
            }
            if n % 1000 == 999 {
                dictionary.sweep();
            }
        }
        for (id, term) in &kept {
            assert_eq!(dictionary.term(*id).as_ref(), Some(term));
            assert_eq!(dictionary.find(term), Some(*id));
        }
        assert_eq!(dictionary.len(), kept.len());
        assert!(dictionary.bytes() < 1 << 20, "{}", dictionary.bytes());
    }
}
