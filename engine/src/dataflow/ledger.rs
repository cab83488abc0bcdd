//! What each step of a dataflow holds and has done, in this process.

use std::sync::atomic::{AtomicI64, AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use hashbrown::HashMap;
use parking_lot::Mutex;

use crate::plan::StepId;

pub(crate) struct Ledger {
    accounts: Vec<Account>,
    /// The bytes that steps have sent on their way during this run.
    in_flight: Mutex<HashMap<StepId, i64>>,
    /// The time that the dataflow has run.
    nanos: AtomicU64,
}

#[derive(Default)]
struct Account {
    rows: AtomicI64,
    bytes: AtomicI64,
    work: AtomicU64,
}

/// One step's figures at one moment.
#[derive(Clone, Copy, Default)]
pub(crate) struct Balance {
    pub(crate) rows: f64,
    pub(crate) bytes: f64,
    /// The dataflow's time, shared out by the rows that each step handled and the look-ups that it made.
    pub(crate) micros: f64,
}

impl Ledger {
    pub(super) fn new(steps: usize) -> Self {
        let accounts = (0..steps).map(|_| Account::default()).collect();
        Self { accounts, in_flight: Mutex::default(), nanos: AtomicU64::new(0) }
    }

    pub(super) fn hold(&self, step: StepId, rows: i64, bytes: i64) {
        self.accounts[step].rows.fetch_add(rows, Relaxed);
        self.accounts[step].bytes.fetch_add(bytes, Relaxed);
    }

    pub(super) fn send(&self, step: StepId, bytes: i64) {
        *self.in_flight.lock().entry(step).or_default() += bytes;
    }

    pub(super) fn end_run(&self) {
        *self.in_flight.lock() = HashMap::new();
    }

    pub(super) fn work(&self, step: StepId, amount: u64) {
        self.accounts[step].work.fetch_add(amount, Relaxed);
    }

    pub(super) fn spend(&self, time: Duration) {
        self.nanos.fetch_add(time.as_nanos() as u64, Relaxed);
    }

    /// By step.
    pub(crate) fn balances(&self) -> Vec<Balance> {
        let work: u64 = self.accounts.iter().map(|account| account.work.load(Relaxed)).sum();
        let micros_per_unit = self.nanos.load(Relaxed) as f64 / 1e3 / work.max(1) as f64;
        let in_flight = self.in_flight.lock();
        let balance = |(step, Account { rows, bytes, work }): (StepId, &Account)| Balance {
            rows: rows.load(Relaxed) as f64,
            bytes: (bytes.load(Relaxed) + in_flight.get(&step).unwrap_or(&0)) as f64,
            micros: work.load(Relaxed) as f64 * micros_per_unit,
        };
        self.accounts.iter().enumerate().map(balance).collect()
    }
}
