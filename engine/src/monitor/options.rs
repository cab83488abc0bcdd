//! How a monitor runs.

use std::sync::Arc;
use std::time::{Instant, SystemTime};

use crate::clock::{Clock, ClockState};
use crate::dataflow::Limits;
use crate::{Cluster, Interrupt, Limit, LimitSet, Term, Tuning};

/// Settings for [`Monitor::with_options`](crate::Monitor::with_options).
///
/// ```
/// let options = tripline_engine::Options::default().workers(2).max_rounds(100);
/// ```
#[derive(Clone, Debug)]
pub struct Options {
    pub(super) workers: usize,
    pub(super) cluster: Option<Cluster>,
    pub(super) limits: Limits,
    pub(super) is_undoable: bool,
    pub(super) first_txn: u64,
    pub(super) max_memory: usize,
    pub(super) counts_focus_nodes: bool,
    pub(super) derives_all: bool,
    pub(super) lists_derived: bool,
    pub(super) tuning: Tuning,
    pub(super) limit_set: LimitSet,
    pub(super) interrupt: Interrupt,
    /// If each named graph is checked by itself: those that all of them see.
    pub(super) shared_graphs: Option<Arc<[Term]>>,
    now: Option<SystemTime>,
    not_before: Option<SystemTime>,
    clock: Clock,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            workers: 1,
            cluster: None,
            limits: Limits { rounds: Self::MAX_ROUNDS, values: Self::MAX_VALUES, deadline: None },
            is_undoable: false,
            first_txn: 0,
            max_memory: usize::MAX,
            counts_focus_nodes: false,
            derives_all: false,
            lists_derived: false,
            tuning: Tuning::default(),
            limit_set: LimitSet::default(),
            interrupt: Interrupt::default(),
            shared_graphs: None,
            now: None,
            not_before: None,
            clock: Clock::Fixed,
        }
    }
}

impl Options {
    /// The default of [`max_rounds`](Self::max_rounds).
    pub const MAX_ROUNDS: u64 = 10_000;
    /// The default of [`max_values`](Self::max_values).
    pub const MAX_VALUES: u64 = 2_000_000;

    /// Sets the number of threads, the calling one included. Results do not depend on it.
    pub fn workers(mut self, workers: usize) -> Self {
        self.workers = workers.max(1);
        self
    }

    /// Spreads the dataflow over a cluster, with that many [`workers`](Self::workers) in each process.
    pub fn cluster(self, cluster: Cluster) -> Self {
        Self { cluster: Some(cluster), ..self }
    }

    /// Sets how many rounds deep a recursion that makes up new values may go.
    pub fn max_rounds(mut self, rounds: u64) -> Self {
        self.limits.rounds = rounds;
        self
    }

    /// Sets how many values such recursions may compute in one transaction.
    pub fn max_values(mut self, values: u64) -> Self {
        self.limits.values = values;
        self
    }

    /// Sets how many bytes the monitor may take, by its own estimate. A transaction that needs more
    /// fails with [`Error::Memory`](crate::Error::Memory). By default there is no limit.
    pub fn max_memory(self, bytes: usize) -> Self {
        Self { max_memory: bytes, ..self }
    }

    /// Sets a limit for this monitor and the queries on its snapshots. The others are fixed at the
    /// values that they have when the monitor is made.
    pub fn limit(self, limit: Limit, value: usize) -> Self {
        Self { limit_set: self.limit_set.with(limit, value), ..self }
    }

    /// Sets how another thread can stop the monitor's work.
    #[doc(hidden)]
    pub fn interrupt(self, interrupt: Interrupt) -> Self {
        Self { interrupt, ..self }
    }

    /// Sets whether rules derive all that they can. By default they may leave out triples that no
    /// constraint can read.
    pub fn derive_all(self, derives_all: bool) -> Self {
        Self { derives_all, ..self }
    }

    /// Sets whether commits list their [`derived_changes`](crate::Commit::derived_changes).
    pub fn list_derived(self, lists_derived: bool) -> Self {
        Self { lists_derived, ..self }
    }

    /// Sets whether the monitor's [profile](crate::Monitor::profile) counts focus nodes.
    #[doc(hidden)]
    pub fn count_focus_nodes(self, counts_focus_nodes: bool) -> Self {
        Self { counts_focus_nodes, ..self }
    }

    /// Sets the sizes by which the engine works.
    #[doc(hidden)]
    pub fn tuning(self, tuning: Tuning) -> Self {
        Self { tuning, ..self }
    }

    /// Sets whether the commits of [`apply`](crate::Monitor::apply) and
    /// [`apply_all`](crate::Monitor::apply_all) list their [`changes`](crate::Commit::changes), so
    /// that they can be stored or [undone](crate::Monitor::undo).
    pub fn undoable(self, is_undoable: bool) -> Self {
        Self { is_undoable, ..self }
    }

    /// Sets the number of the first transaction, for a monitor that carries on from another.
    pub fn first_txn(self, first_txn: u64) -> Self {
        Self { first_txn, ..self }
    }

    /// Sets a moment after which every transaction fails, for a monitor that answers one query. It
    /// then has one worker, and no cluster.
    pub fn deadline(mut self, deadline: Instant) -> Self {
        self.limits.deadline = Some(deadline);
        self
    }

    /// Has each named graph checked by itself, together with the default graph and the `shared` ones.
    /// Those are checked only as a part of the others. Each violation names its
    /// [graph](crate::Violation::graph). Rules derive from each graph by itself, and must not
    /// negate or count their own results.
    pub fn per_graph(self, shared: impl IntoIterator<Item = Term>) -> Self {
        Self { shared_graphs: Some(shared.into_iter().collect()), ..self }
    }

    /// Sets the time at which `NOW()` starts. By default that is when the monitor is made.
    pub fn now(self, start: SystemTime) -> Self {
        Self { now: Some(start), ..self }
    }

    /// Sets how `NOW()` moves. By default it stands still.
    pub fn clock(self, clock: Clock) -> Self {
        Self { clock, ..self }
    }

    /// Keeps `NOW()` from starting before a time that an earlier monitor of the same graph has reached.
    #[doc(hidden)]
    pub fn not_before(self, time: SystemTime) -> Self {
        Self { not_before: Some(time), ..self }
    }

    /// Whether [`not_before`](Self::not_before) overrules the time at which the clock would start.
    #[doc(hidden)]
    pub fn starts_late(&self) -> bool {
        let wanted = ClockState::new(self.clock, self.now, None);
        (self.clock != Clock::Feed || self.now.is_some())
            && self.not_before > Some(wanted.present())
    }

    /// How `NOW()` moves. `None` if it stands still, and at no time that was chosen.
    #[doc(hidden)]
    pub fn chosen_clock(&self) -> Option<Clock> {
        (self.clock != Clock::Fixed || self.now.is_some()).then_some(self.clock)
    }

    /// If each named graph is checked by itself, those that all of them see.
    #[doc(hidden)]
    pub fn shared_graphs(&self) -> Option<&[Term]> {
        self.shared_graphs.as_deref()
    }

    pub(super) fn started_clock(&self) -> ClockState {
        ClockState::new(self.clock, self.now, self.not_before)
    }

    pub(super) fn workers_in_use(&self) -> usize {
        if self.limits.deadline.is_some() { 1 } else { self.workers }
    }
}
