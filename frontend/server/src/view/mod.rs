//! All that readers can know, as of one transaction.

mod filter;
mod open;

use std::sync::Arc;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use tripline_engine::{Commit, Monitor, Prefixes, Profile, Snapshot, Violation};
use tripline_feeds::Position;

pub(crate) use filter::Filter;
pub(crate) use open::{Open, OpenViolations, Since};

use crate::constraints::Constraints;
use crate::time::Time;

/// A copy costs next to nothing.
#[derive(Clone)]
pub(crate) struct View {
    pub(crate) txn: u64,
    /// That transaction's.
    pub(crate) time: Time,
    pub(crate) triples: usize,
    pub(crate) graph: Snapshot,
    /// Its figures go on changing.
    pub(crate) profile: Profile,
    pub(crate) data_prefixes: Arc<Prefixes>,
    pub(crate) constraints: Arc<Constraints>,
    pub(crate) open: OpenViolations,
    pub(crate) feed: Option<Arc<Bookmark>>,
    /// The monitor's `NOW()`, if that moves.
    pub(crate) clock: Option<Timestamp>,
}

/// How far a feed has been applied.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Bookmark {
    pub(crate) source: String,
    pub(crate) position: Position,
}

impl View {
    /// The view of a monitor that has these violations after the `last` transaction, which has
    /// raised those that are not `known`.
    pub(crate) fn new(
        monitor: &mut Monitor,
        violations: impl IntoIterator<Item = Violation>,
        constraints: Arc<Constraints>,
        known: impl Fn(u64) -> Option<Since>,
        last: Since,
    ) -> Self {
        let mut open = OpenViolations::default();
        for violation in violations {
            let id = violation.id();
            open.raise(id, violation, known(id).unwrap_or(last));
        }
        Self {
            txn: last.txn,
            time: last.time,
            triples: monitor.triples(),
            graph: monitor.snapshot(),
            profile: monitor.profile(),
            data_prefixes: Arc::clone(monitor.data_prefixes()),
            constraints,
            open,
            feed: None,
            clock: None,
        }
    }

    /// Follows a commit in all but the graph.
    pub(crate) fn follow(&mut self, commit: &Commit, time: Time) {
        (self.txn, self.time, self.triples) = (commit.txn, time, commit.triples);
        for violation in &commit.cleared {
            self.open.clear(violation.id());
        }
        for violation in &commit.raised {
            self.open.raise(violation.id(), violation.clone(), Since { txn: commit.txn, time });
        }
    }

    /// The violations that are open here and not `there`, in the order of their constraints.
    pub(crate) fn violations_not(&self, there: impl Fn(u64) -> bool) -> Vec<Violation> {
        let own = self.open.iter().filter(|(id, _)| !there(*id));
        let mut own: Vec<Violation> = own.map(|(_, open)| open.violation.clone()).collect();
        own.sort_unstable();
        own
    }
}
