//! All that readers can know, as of one transaction.

use std::sync::Arc;

use imbl::OrdMap;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use tripline_engine::{Commit, Monitor, Prefixes, Profile, Snapshot, Violation};
use tripline_feeds::Position;

use crate::constraints::Constraints;

/// A copy costs next to nothing.
#[derive(Clone)]
pub(crate) struct View {
    pub(crate) txn: u64,
    pub(crate) triples: usize,
    pub(crate) graph: Snapshot,
    /// Its figures go on changing.
    pub(crate) profile: Profile,
    pub(crate) data_prefixes: Arc<Prefixes>,
    pub(crate) constraints: Arc<Constraints>,
    /// By id.
    pub(crate) open: OrdMap<u64, Arc<Open>>,
    /// The number of open violations of each constraint that has had any.
    counts: OrdMap<Arc<str>, usize>,
    pub(crate) feed: Option<Arc<Bookmark>>,
}

pub(crate) struct Open {
    pub(crate) violation: Violation,
    pub(crate) since: Since,
}

/// When a violation was raised.
#[derive(Clone, Copy)]
pub(crate) struct Since {
    pub(crate) txn: u64,
    pub(crate) time: Timestamp,
}

/// How far a feed has been applied.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Bookmark {
    pub(crate) source: String,
    pub(crate) position: Position,
}

impl Since {
    /// The present, to the millisecond, which is what the state keeps.
    pub(crate) fn now(txn: u64) -> Self {
        let time = Timestamp::from_millisecond(Timestamp::now().as_millisecond());
        Self { txn, time: time.unwrap_or_default() }
    }
}

impl View {
    /// The view of a monitor that has these violations after a transaction. Those that are not
    /// `known` are raised `now`.
    pub(crate) fn new(
        monitor: &mut Monitor,
        (txn, violations): (u64, Vec<Violation>),
        constraints: Arc<Constraints>,
        known: impl Fn(u64) -> Option<Since>,
        now: Since,
    ) -> Self {
        let (triples, graph, profile) = (monitor.triples(), monitor.snapshot(), monitor.profile());
        let (open, counts) = (OrdMap::new(), OrdMap::new());
        let data_prefixes = Arc::clone(monitor.data_prefixes());
        let mut view = Self {
            txn,
            triples,
            graph,
            profile,
            data_prefixes,
            constraints,
            open,
            counts,
            feed: None,
        };
        for violation in violations {
            let since = known(violation.id()).unwrap_or(now);
            view.raise(violation, since);
        }
        view
    }

    /// Follows a commit in all but the graph.
    pub(crate) fn follow(&mut self, commit: &Commit, time: Timestamp) {
        (self.txn, self.triples) = (commit.txn, commit.triples);
        for violation in &commit.cleared {
            self.open.remove(&violation.id());
            self.counts.get_mut(violation.constraint()).into_iter().for_each(|count| *count -= 1);
        }
        for violation in &commit.raised {
            self.raise(violation.clone(), Since { txn: commit.txn, time });
        }
    }

    fn raise(&mut self, violation: Violation, since: Since) {
        match self.counts.get_mut(violation.constraint()) {
            Some(count) => *count += 1,
            None => _ = self.counts.insert(violation.constraint().into(), 1),
        }
        self.open.insert(violation.id(), Arc::new(Open { violation, since }));
    }

    pub(crate) fn count(&self, constraint: &str) -> usize {
        self.counts.get(constraint).copied().unwrap_or(0)
    }

    /// The violations that are open here and not there, in the order of their constraints.
    pub(crate) fn violations_not_in(&self, other: &Self) -> Vec<Violation> {
        let own = self.open.iter().filter(|(id, _)| !other.open.contains_key(*id));
        let mut own: Vec<Violation> = own.map(|(_, open)| open.violation.clone()).collect();
        own.sort_unstable();
        own
    }
}
