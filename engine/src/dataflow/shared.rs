//! What the driver and all workers of one dataflow have in common.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicI64, Ordering::Relaxed};
use std::time::Instant;

use parking_lot::{Mutex, RwLock};

use super::computed::Computed;
use super::deadlines::Deadlines;
use super::join::{Indexes, Versions};
use super::team::VIOLATION_BYTES;
use super::{Ledger, Wiring};
use crate::budget::Charge;
use crate::clock::ClockState;
use crate::dictionary::{SharedDictionary, TermId};
use crate::eval::{Outcome, undecided};
use crate::plan::StepId;
use crate::{Error, Term};

/// What stops a transaction, besides memory.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Limits {
    /// How deep a recursion that creates values may go.
    pub(crate) rounds: u64,
    /// How many values such recursions may compute in one transaction.
    pub(crate) values: u64,
    pub(crate) deadline: Option<Instant>,
}

impl Limits {
    fn allowance(self) -> i64 {
        self.values.try_into().unwrap_or(i64::MAX)
    }
}

pub(crate) struct Shared {
    pub(super) dictionary: SharedDictionary,
    pub(crate) ledger: Arc<Ledger>,
    pub(crate) charge: Charge,
    /// The graph at each time that is being run. `None` between runs.
    pub(super) graph: RwLock<Option<Versions>>,
    /// By worker of process 0. Each is locked by its worker during a run, and by the driver after it.
    pub(super) indexes: Vec<Mutex<Indexes>>,
    computed: Mutex<Computed>,
    pub(super) deadlines: Mutex<Deadlines>,
    /// The bytes that count until the end of the run.
    brief: AtomicI64,
    limits: Limits,
    /// How many more values recursions may compute in this transaction.
    allowance: AtomicI64,
    /// Set while the dataflow does again what is known to have succeeded.
    is_waived: AtomicBool,
    /// For tests: the work after which the transaction fails, or less than zero.
    fuse: AtomicI64,
    /// By step: whether only constraints that have been removed read it.
    is_retired: Vec<AtomicBool>,
    is_stopped: AtomicBool,
    failure: Mutex<Option<Error>>,
}

impl Shared {
    pub(crate) fn new(
        wiring: &Wiring,
        dictionary: &SharedDictionary,
        charge: Charge,
        limits: Limits,
        clock: ClockState,
    ) -> Self {
        let indexes = wiring.joins.iter().map(|layout| Indexes::new(layout, wiring).into());
        Self {
            dictionary: Arc::clone(dictionary),
            ledger: Arc::new(Ledger::new(wiring.plan.steps.len())),
            charge,
            graph: RwLock::new(None),
            indexes: indexes.collect(),
            computed: Mutex::new(Computed::new(dictionary)),
            deadlines: Mutex::new(Deadlines::new(clock)),
            brief: AtomicI64::new(0),
            limits,
            allowance: AtomicI64::new(limits.allowance()),
            is_waived: AtomicBool::new(false),
            fuse: AtomicI64::new(-1),
            is_retired: wiring.plan.steps.iter().map(|_| AtomicBool::new(false)).collect(),
            is_stopped: AtomicBool::new(false),
            failure: Mutex::new(None),
        }
    }

    pub(super) fn term(&self, id: TermId) -> Option<Term> {
        self.dictionary.read().term(id)
    }

    /// The id of a term that `rows` more rows of a step carry, or fewer if that is negative.
    pub(super) fn computed(&self, step: StepId, term: &Term, rows: i64) -> TermId {
        let (id, is_new) = self.computed.lock().carry(term, rows);
        if is_new {
            self.holds_briefly(step, term.as_str().len() + Computed::OVERHEAD);
        }
        id
    }

    /// Notes that a step keeps more rows and bytes, or fewer.
    pub(super) fn holds(&self, step: StepId, rows: i64, bytes: i64) {
        self.ledger.hold(step, rows, bytes);
        self.takes(bytes);
    }

    /// Notes that more violations of a report are open, or fewer. They were held to the limit on
    /// their way there.
    pub(crate) fn holds_violations(&self, report: StepId, more: i64) {
        self.ledger.hold(report, more, more * VIOLATION_BYTES as i64);
        self.charge.add(more * VIOLATION_BYTES as i64);
    }

    /// Notes bytes that count until the end of the run.
    pub(super) fn holds_briefly(&self, step: StepId, bytes: usize) {
        self.brief.fetch_add(bytes as i64, Relaxed);
        self.sends(step, bytes);
    }

    /// Notes bytes that a step is about to send on. They count until it [takes](Self::takes) them
    /// away again, and it is blamed for them until the end of the run.
    pub(super) fn sends(&self, step: StepId, bytes: usize) {
        self.ledger.send(step, bytes as i64);
        self.takes(bytes as i64);
    }

    /// Counts bytes against the limit on memory, without a step to blame.
    pub(super) fn takes(&self, bytes: i64) {
        if bytes != 0 && !self.charge.add(bytes) && !self.is_waived.load(Relaxed) {
            self.stop(self.charge.refusal());
        }
    }

    /// Notes that a step has handled some rows or made some look-ups.
    pub(super) fn worked(&self, step: StepId, amount: usize) {
        self.ledger.work(step, amount as u64);
        let amount = amount as i64;
        if self.is_overdue()
            || self.fuse.load(Relaxed) >= 0 && self.fuse.fetch_sub(amount, Relaxed) < amount
        {
            self.stop(Error::Deadline);
        }
        self.heed_interrupt();
    }

    /// Makes a step give no more rows, so that it cannot fail a transaction.
    pub(crate) fn retire(&self, step: StepId) {
        self.is_retired[step].store(true, Relaxed);
    }

    pub(super) fn is_retired(&self, step: StepId) -> bool {
        self.is_retired[step].load(Relaxed)
    }

    /// Makes the transaction fail once the dataflow has done this much more work.
    pub(crate) fn fail_after(&self, work: u32) {
        self.fuse.store(work.into(), Relaxed);
    }

    /// Whether a recursion may go on to this round.
    pub(super) fn allows_round(&self, round: u64, origin: &str) -> bool {
        if round >= self.limits.rounds {
            self.runs_away(
                origin,
                format!("it reached the limit of {} rounds", self.limits.rounds),
            );
        }
        !self.is_stopped()
    }

    /// Whether a recursion may compute one more value.
    pub(super) fn allows_value(&self, origin: &str) -> bool {
        if self.allowance.fetch_sub(1, Relaxed) == 0 && !self.is_waived.load(Relaxed) {
            self.runs_away(
                origin,
                format!("it reached the limit of {} values", self.limits.values),
            );
        }
        !self.is_stopped()
    }

    /// Fails the transaction if an outcome is undecided.
    pub(super) fn decided<T>(&self, outcome: Outcome<T>) -> Outcome<T> {
        if let Some(error) = undecided(&outcome).filter(|_| !self.is_waived.load(Relaxed)) {
            self.stop(error);
        }
        outcome
    }

    pub(super) fn runs_away(&self, origin: &str, reason: String) {
        self.stop(Error::Runaway { origin: origin.to_owned(), reason });
    }

    /// Lifts the limits on values and on memory until the end of the next run.
    pub(crate) fn waive_limits(&self) {
        self.is_waived.store(true, Relaxed);
    }

    /// Fails the transaction. Operators drop their rows from now on, so the dataflow is of no more use.
    pub(super) fn stop(&self, error: Error) {
        self.failure.lock().get_or_insert(error);
        self.is_stopped.store(true, Relaxed);
    }

    pub(crate) fn is_stopped(&self) -> bool {
        self.is_stopped.load(Relaxed)
    }

    pub(super) fn health(&self) -> Result<(), Error> {
        if self.is_overdue() {
            self.stop(Error::Deadline);
        }
        self.heed_interrupt();
        self.is_stopped().then(|| self.failure.lock().clone()).flatten().map_or(Ok(()), Err)
    }

    fn heed_interrupt(&self) {
        if self.charge.is_interrupted() && !self.is_waived.load(Relaxed) {
            self.stop(Error::Interrupted);
        }
    }

    fn is_overdue(&self) -> bool {
        self.limits.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// Lets go of all that was kept only for the run that has just ended, and resets the limits.
    pub(super) fn end_run(&self) {
        *self.graph.write() = None;
        self.computed.lock().release_unused();
        self.ledger.end_run();
        self.takes(-self.brief.swap(0, Relaxed));
        self.allowance.store(self.limits.allowance(), Relaxed);
        self.is_waived.store(false, Relaxed);
        self.fuse.store(-1, Relaxed);
    }
}
