//! Applies a transaction to the graph, and remembers enough to report it or take it back.

use differential_dataflow::consolidation::consolidate;

use crate::dataflow::Diff;
use crate::dictionary::{Dictionary, TermId};
use crate::graph::{Effect, Graph, Quad, TripleIds};
use crate::transaction::Edit;
use crate::{Term, Transaction};

/// The edits that had an effect, in order.
#[derive(Default)]
pub(super) struct Staged(Vec<Done>);

struct Done {
    quad: Quad,
    insert: bool,
    effect: Effect,
}

impl Staged {
    pub(super) fn extend(
        &mut self,
        transaction: &Transaction,
        graph: &mut Graph,
        dictionary: &mut Dictionary,
    ) {
        for Edit { insert, triple, graph: name } in &transaction.edits {
            let mut id = |term: &Term| dictionary.intern(term);
            let quad = Quad {
                triple: [&triple.subject, &triple.predicate, &triple.object].map(&mut id),
                graph: name.as_ref().map_or(TermId::UNBOUND, id),
            };
            let effect = edit(quad, *insert, graph, dictionary);
            if effect != Effect::Nothing {
                self.0.push(Done { quad, insert: *insert, effect });
            }
        }
    }

    pub(super) fn undo(self, graph: &mut Graph, dictionary: &mut Dictionary) {
        for done in self.0.into_iter().rev() {
            edit(done.quad, !done.insert, graph, dictionary);
        }
    }

    /// Visits each triple that entered (1) or left (-1) the union of the graphs, on balance.
    pub(super) fn for_each_change(&self, mut visit: impl FnMut(TripleIds, Diff)) {
        let changes = self.0.iter().filter(|done| done.effect == Effect::Union);
        let changes = changes.map(|done| (done.quad.triple, if done.insert { 1 } else { -1 }));
        if self.0.windows(2).all(|pair| pair[0].insert == pair[1].insert) {
            return changes.for_each(|(triple, diff)| visit(triple, diff));
        }
        let mut changes = changes.collect();
        consolidate(&mut changes);
        changes.into_iter().for_each(|(triple, diff)| visit(triple, diff));
    }
}

fn edit(quad: Quad, insert: bool, graph: &mut Graph, dictionary: &mut Dictionary) -> Effect {
    let effect = if insert { graph.insert(quad) } else { graph.delete(quad) };
    if effect != Effect::Nothing {
        for id in quad.triple.into_iter().chain([quad.graph]).filter(|id| *id != TermId::UNBOUND) {
            if insert { dictionary.hold(id) } else { dictionary.release(id) }
        }
    }
    effect
}
