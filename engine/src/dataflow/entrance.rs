//! Turns changes of the graph into rows for the operators.

use std::sync::Arc;

use differential_dataflow::consolidation::consolidate;

use super::deadlines::Correction;
use super::join::Versions;
use super::stateless::Stateless;
use super::{Diff, Row, Shared, Time, Update, Wiring};
use crate::dictionary::TermId;
use crate::plan::{Step, StepId};
use crate::store::{Fact, Pattern, Quad, TripleIds, Visible};

pub(super) struct Entrance {
    wiring: Arc<Wiring>,
    steps: Stateless,
    /// The time of the transaction being given.
    pub(super) now: Time,
    /// The first time of this run.
    first: Time,
    pub(super) rows: Vec<Update<Time>>,
    /// Whether the transaction fills an empty graph. Joins are then told of no single triple, and
    /// find their matches in the store.
    pub(super) is_filling: bool,
    /// The time of such a transaction in this run.
    filled_at: Option<Time>,
    /// The changes of this run that joins have been told of.
    told: Vec<((TripleIds, Time), Diff)>,
}

impl Entrance {
    pub(super) fn new(wiring: &Arc<Wiring>, shared: &Arc<Shared>) -> Self {
        Self {
            wiring: Arc::clone(wiring),
            steps: Stateless::new(wiring, shared),
            now: 0,
            first: 0,
            rows: wiring.unit.iter().map(|unit| ((*unit, Row::EMPTY), 0, 1)).collect(),
            is_filling: false,
            filled_at: None,
            told: Vec::new(),
        }
    }

    pub(super) fn give(&mut self, fact: Fact, diff: Diff) {
        let deliver = |tag, row| self.rows.push(((tag, row), self.now, diff));
        match fact {
            Fact::Quad(quad) => self.steps.enter_quad(quad, diff, deliver),
            Fact::Triple(triple) => {
                if self.steps.enter(triple, diff, !self.is_filling, deliver) {
                    self.told.push(((triple, self.now), diff));
                }
            }
        }
    }

    /// All that a scan matches.
    pub(super) fn matches(&self, (scan, pattern): (StepId, Pattern), graph: &Visible) -> Vec<Fact> {
        match self.wiring.plan.steps[scan] {
            Step::Quads(_) => graph.stated.quads(pattern).map(Fact::Quad).collect(),
            _ => graph.triples(pattern).map(Fact::Triple).collect(),
        }
    }

    /// Gives one of those to that scan alone.
    pub(super) fn give_to(&mut self, (scan, pattern): (StepId, Pattern), fact: Fact) {
        let (triple, graph) = match fact {
            Fact::Triple(triple) => (triple, None),
            Fact::Quad(Quad { triple, graph }) => (triple, Some(graph)),
        };
        let open = (0..3).filter(|at| pattern[*at].is_none()).map(|at| triple[at]);
        let deliver = |tag, row| self.rows.push(((tag, row), self.now, 1));
        self.steps.run(scan, open.chain(graph).collect(), 1, deliver);
    }

    /// Gives the changes that the clock has made.
    pub(super) fn correct(&mut self, corrections: Vec<Correction>) {
        for Correction { step, round, row, diff } in corrections {
            let mut deliver = |tag, row| self.rows.push(((tag, row), self.now, diff));
            match self.wiring.corrections.get(&step) {
                Some(port) => {
                    deliver(*port, row.iter().copied().chain([TermId(round as u32)]).collect())
                }
                None => self.steps.run(step, row, diff, deliver),
            }
        }
    }

    /// The scans whose rows are needed by more than joins.
    pub(super) fn scans(&self) -> Vec<(StepId, Pattern)> {
        let scan = |(id, step): (StepId, &Step)| match step {
            Step::Scan(pattern) | Step::Quads(pattern) if !self.wiring.edges[id].is_empty() => {
                Some((id, *pattern))
            }
            _ => None,
        };
        self.wiring.plan.steps.iter().enumerate().filter_map(scan).collect()
    }

    /// The rows so far, if they make a portion. Those of a later time wait for the run's launch,
    /// because sending them would complete the earlier ones before joins can read the graph.
    pub(super) fn portion(&mut self) -> Option<Vec<Update<Time>>> {
        let size = self.wiring.tuning.portion;
        (self.rows.len() >= size && self.now == self.first)
            .then(|| std::mem::replace(&mut self.rows, Vec::with_capacity(size + size / 8)))
    }

    /// Ends a transaction that leaves this many triples.
    pub(super) fn end_transaction(&mut self, triples: usize) {
        if std::mem::take(&mut self.is_filling) && triples > 0 {
            let ports = self.wiring.looked_up.iter().flatten();
            self.rows.extend(ports.map(|port| ((*port, Row::EMPTY), self.now, 0)));
            self.filled_at = Some(self.now);
        }
        self.now += 1;
    }

    /// The graph at each time of this run, given the store after the last. The next run starts afresh.
    pub(super) fn versions(&mut self, graph: &Visible) -> Versions {
        let mut told = std::mem::take(&mut self.told);
        consolidate(&mut told);
        self.first = self.now;
        Versions::new(graph, self.filled_at.take(), &told)
    }
}
