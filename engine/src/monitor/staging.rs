//! Applies a transaction to the store, and remembers enough to report it or take it back.

use differential_dataflow::consolidation::consolidate;

use crate::dataflow::Diff;
use crate::dictionary::Dictionary;
use crate::store::{Effect, Encoder, Fact, Quad, QuadEdit, Store, TripleIds};
use crate::{Edit, Header, Transaction};

#[derive(Default)]
pub(super) struct Staged {
    /// The edits that had an effect, in order.
    done: Vec<QuadEdit>,
    /// Whether the dataflows have had them already.
    pub(super) is_given: bool,
    /// Whether they have been forgotten, because they made all that is in the store.
    pub(super) is_whole_graph: bool,
    /// The number of triples that they leave.
    pub(super) triples: usize,
    /// Whether they lead back to a known graph, and so may pass the limits.
    pub(super) is_waived: bool,
    pub(super) header: Header,
}

impl Staged {
    /// A transaction that only moves the clock, on a graph of so many triples.
    pub(super) fn of_time(triples: usize) -> Self {
        Self { triples, is_waived: true, ..Self::default() }
    }

    pub(super) fn extend(
        &mut self,
        transaction: &Transaction,
        store: &mut Store,
        dictionary: &mut Dictionary,
    ) {
        let (before, mut encoder) = (self.done.len(), Encoder::new(transaction.len()));
        self.done.extend(transaction.edits.iter().map(|wanted| QuadEdit {
            quad: encoder.quad(wanted, dictionary),
            insert: wanted.insert,
            effect: Effect::Nothing,
        }));
        edit(&mut self.done[before..], store, dictionary);
        self.done.extract_if(before.., |done| done.effect == Effect::Nothing).for_each(drop);
        self.triples = store.len();
        self.header.merge(&transaction.header);
    }

    /// Drops the edits so far, which began on an empty graph.
    pub(super) fn forget(&mut self) {
        self.done.clear();
        self.is_whole_graph = true;
    }

    /// The store must be sealed afterwards.
    pub(super) fn undo(mut self, store: &mut Store, dictionary: &mut Dictionary) {
        if self.is_whole_graph {
            return store.clear(dictionary);
        }
        self.done.reverse();
        self.done.iter_mut().for_each(|done| done.insert = !done.insert);
        edit(&mut self.done, store, dictionary);
    }

    pub(super) fn len(&self) -> usize {
        self.done.len()
    }

    /// About how much memory the edits take until they are committed, here and in the dataflows.
    pub(super) fn bytes(&self) -> usize {
        self.done.len() * 8 * size_of::<QuadEdit>()
    }

    pub(super) fn deleted(&self) -> impl Iterator<Item = Quad> {
        self.done.iter().filter(|done| !done.insert).map(|done| done.quad)
    }

    pub(super) fn to_transaction(&self, dictionary: &Dictionary) -> Transaction {
        let edit = |&QuadEdit { quad, insert, .. }: &QuadEdit| {
            let (triple, graph) = quad.decode(|id| dictionary.term(id));
            Edit { insert, triple, graph }
        };
        Transaction::of(self.done.iter().map(edit))
    }

    /// Each entry into (1) and exit from (-1) the union of the graphs, after that many edits.
    pub(super) fn changes_after(&self, edits: usize) -> impl Iterator<Item = (TripleIds, Diff)> {
        let changes = self.done[edits..].iter().filter(|done| done.effect == Effect::Union);
        changes.map(|done| (done.quad.triple, if done.insert { 1 } else { -1 }))
    }

    /// Each entry into and exit from a single graph, after that many edits.
    pub(super) fn quads_after(&self, edits: usize) -> impl Iterator<Item = (Quad, Diff)> {
        self.done[edits..].iter().map(|done| (done.quad, if done.insert { 1 } else { -1 }))
    }

    /// The changes of the union after that many edits, and if they are wanted those of single graphs.
    pub(super) fn facts_after(
        &self,
        edits: usize,
        with_quads: bool,
    ) -> impl Iterator<Item = (Fact, Diff)> {
        let triples = self.changes_after(edits).map(|(triple, diff)| (Fact::Triple(triple), diff));
        let quads = self.quads_after(if with_quads { edits } else { self.done.len() });
        triples.chain(quads.map(|(quad, diff)| (Fact::Quad(quad), diff)))
    }

    /// Each triple that entered (1) or left (-1) the union on balance, unless that has been forgotten.
    pub(super) fn net_changes(&self) -> Option<Vec<(TripleIds, Diff)>> {
        let mut changes = Vec::new();
        self.for_each_change(|triple, diff| changes.push((triple, diff)));
        (!self.is_whole_graph).then_some(changes)
    }

    /// Visits each triple that entered (1) or left (-1) the union of the graphs, on balance.
    pub(super) fn for_each_change(&self, mut visit: impl FnMut(TripleIds, Diff)) {
        let changes = self.changes_after(0);
        if self.done.windows(2).all(|pair| pair[0].insert == pair[1].insert) {
            return changes.for_each(|(triple, diff)| visit(triple, diff));
        }
        let mut changes = changes.collect();
        consolidate(&mut changes);
        changes.into_iter().for_each(|(triple, diff)| visit(triple, diff));
    }
}

/// Makes edits, and has each quad hold its terms while it is in the store.
fn edit(edits: &mut [QuadEdit], store: &mut Store, dictionary: &mut Dictionary) {
    store.edit(edits);
    for made in edits.iter().filter(|edit| edit.effect != Effect::Nothing) {
        for id in made.quad.terms() {
            if made.insert { dictionary.hold(id) } else { dictionary.release(id) }
        }
    }
}
