//! Runs the steps that keep nothing, wherever their rows appear.

use std::sync::Arc;

use super::wiring::Edge;
use super::{Diff, Row, Shared, Tag, Wiring};
use crate::dictionary::TermId;
use crate::eval::Failure;
use crate::plan::{Condition, Step, StepId};
use crate::store::{Quad, TripleIds};

/// The interpreter of stateless steps.
pub(super) struct Stateless {
    wiring: Arc<Wiring>,
    shared: Arc<Shared>,
    todo: Vec<(StepId, Row)>,
    /// The round of a recursion that the rows belong to.
    pub(super) round: u64,
}

impl Stateless {
    pub(super) fn new(wiring: &Arc<Wiring>, shared: &Arc<Shared>) -> Self {
        Self { wiring: Arc::clone(wiring), shared: Arc::clone(shared), todo: Vec::new(), round: 0 }
    }

    /// Takes a change of the graph through its scans, and from there as far as it gets. Joins are told
    /// of it only with `tells_joins`. Says whether one was.
    pub(super) fn enter(
        &mut self,
        triple: TripleIds,
        diff: Diff,
        tells_joins: bool,
        mut deliver: impl FnMut(Tag, Row),
    ) -> bool {
        let mut has_told = false;
        for (scan, row) in self.wiring.scans.rows(triple) {
            for port in self.wiring.looked_up[scan as usize].iter().filter(|_| tells_joins) {
                deliver(*port, row.clone());
                has_told = true;
            }
            self.todo.push((scan as StepId, row));
        }
        self.finish(diff, deliver);
        has_told
    }

    /// The same for a change of one graph.
    pub(super) fn enter_quad(&mut self, quad: Quad, diff: Diff, deliver: impl FnMut(Tag, Row)) {
        for (scan, row) in self.wiring.quad_scans.rows(quad.triple) {
            self.todo.push((scan as StepId, row.iter().copied().chain([quad.graph]).collect()));
        }
        self.finish(diff, deliver);
    }

    /// Takes a row as far as it gets without state, and delivers it to each port that it reaches.
    pub(super) fn run(
        &mut self,
        step: StepId,
        row: Row,
        diff: Diff,
        deliver: impl FnMut(Tag, Row),
    ) {
        self.todo.push((step, row));
        self.finish(diff, deliver);
    }

    fn finish(&mut self, diff: Diff, mut deliver: impl FnMut(Tag, Row)) {
        while let Some((step, row)) = self.todo.pop() {
            if self.shared.is_retired(step) {
                continue;
            }
            for edge in &self.wiring.edges[step] {
                match *edge {
                    Edge::Port(tag) => deliver(tag, row.clone()),
                    Edge::ByValue(column) => {
                        let filter = self.wiring.by_value.get(&(step, column, row[column]));
                        self.todo.extend(filter.map(|next| (*next, row.clone())));
                    }
                    Edge::Stateless(next) if self.shared.is_retired(next) => {}
                    Edge::Stateless(next) => {
                        if let Some(row) = self.apply(next, &row, diff) {
                            self.todo.push((next, row));
                        }
                    }
                }
            }
        }
    }

    fn apply(&self, id: StepId, row: &[TermId], diff: Diff) -> Option<Row> {
        let shared = &*self.shared;
        match &self.wiring.plan.steps[id] {
            Step::Filter(_, condition) => {
                shared.worked(id, 1);
                holds(condition, row, shared).then(|| Row::from_slice(row))
            }
            Step::Map(_, operands) => {
                Some(operands.iter().map(|operand| operand.of(row)).collect())
            }
            Step::Compute { formula, origin, .. } => {
                if origin.as_ref().is_some_and(|origin| !shared.allows_value(origin)) {
                    return None;
                }
                shared.worked(id, 1);
                let value = match self.wiring.timed.get(&id) {
                    Some(timed) => {
                        shared.deadlines.lock().note((id, timed), (row, self.round, diff), shared)
                    }
                    None => {
                        formula.evaluate(&|column| shared.term(row[column])).map(|own| own.term())
                    }
                };
                let value = shared.decided(value);
                if let (Err(Failure::TooLarge), Some(origin)) = (&value, origin) {
                    shared.runs_away(origin, "one of them is too large".into());
                }
                let value = value.map_or(TermId::UNBOUND, |term| shared.computed(id, &term, diff));
                Some(row.iter().copied().chain([value]).collect())
            }
            Step::Tally(_) => {
                shared.holds(id, diff, 0);
                None
            }
            _ => Some(Row::from_slice(row)),
        }
    }
}

pub(super) fn holds(condition: &Condition, row: &[TermId], shared: &Shared) -> bool {
    match condition {
        Condition::Same(a, b) => a.of(row) == b.of(row),
        Condition::Outside(column, ids) => ids.binary_search(&row[*column]).is_err(),
        Condition::True(formula) => {
            shared.decided(formula.truth(&|column| shared.term(row[column]))) == Ok(true)
        }
        Condition::After(columns) => {
            let dictionary = shared.dictionary.read();
            let other = columns.iter().map(|column| dictionary.term(row[*column]));
            row.iter().map(|id| dictionary.term(*id)).gt(other)
        }
        Condition::Not(inner) => !holds(inner, row, shared),
        Condition::All(all) => all.iter().all(|inner| holds(inner, row, shared)),
    }
}
