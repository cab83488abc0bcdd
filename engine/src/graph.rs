//! The graph: the union of a default graph and any number of named graphs, each a set of triples.

use hashbrown::hash_map::Entry;
use hashbrown::{HashMap, HashSet};

use crate::dictionary::TermId;

pub(crate) type TripleIds = [TermId; 3];

/// A triple in one graph. [`TermId::UNBOUND`] names the default graph.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Quad {
    pub(crate) triple: TripleIds,
    pub(crate) graph: TermId,
}

/// How far an insertion or deletion reached.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effect {
    Nothing,
    /// One graph changed, but another holds the triple too.
    OneGraph,
    /// The union changed.
    Union,
}

#[derive(Default)]
pub(crate) struct Graph {
    default: HashSet<TripleIds>,
    named: HashSet<Quad>,
    /// The number of named graphs that hold each of their triples.
    holders: HashMap<TripleIds, u32>,
    len: usize,
}

impl Graph {
    pub(crate) fn insert(&mut self, quad: Quad) -> Effect {
        let effect = if quad.graph == TermId::UNBOUND {
            effect(self.default.insert(quad.triple), self.holders.contains_key(&quad.triple))
        } else if self.named.insert(quad) {
            let holders = self.holders.entry(quad.triple).or_insert(0);
            *holders += 1;
            effect(true, *holders > 1 || self.default.contains(&quad.triple))
        } else {
            Effect::Nothing
        };
        self.len += usize::from(effect == Effect::Union);
        effect
    }

    pub(crate) fn delete(&mut self, quad: Quad) -> Effect {
        let effect = if quad.graph == TermId::UNBOUND {
            effect(self.default.remove(&quad.triple), self.holders.contains_key(&quad.triple))
        } else if self.named.remove(&quad) {
            match self.holders.entry(quad.triple) {
                Entry::Occupied(holders) if *holders.get() == 1 => drop(holders.remove()),
                holders => *holders.or_insert(1) -= 1,
            }
            effect(true, self.contains(&quad.triple))
        } else {
            Effect::Nothing
        };
        self.len -= usize::from(effect == Effect::Union);
        effect
    }

    pub(crate) fn contains(&self, triple: &TripleIds) -> bool {
        self.default.contains(triple) || self.holders.contains_key(triple)
    }

    /// The number of triples in the union.
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// The triples of the union, in no order.
    pub(crate) fn triples(&self) -> impl Iterator<Item = TripleIds> {
        let only_named = self.holders.keys().filter(|triple| !self.default.contains(*triple));
        self.default.iter().chain(only_named).copied()
    }
}

fn effect(changed: bool, held_elsewhere: bool) -> Effect {
    match (changed, held_elsewhere) {
        (false, _) => Effect::Nothing,
        (true, true) => Effect::OneGraph,
        (true, false) => Effect::Union,
    }
}
