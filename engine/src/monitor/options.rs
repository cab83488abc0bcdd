//! How a monitor runs.

use crate::dataflow::Limits;

/// Settings for [`Monitor::with_options`](crate::Monitor::with_options).
///
/// ```
/// let options = tripline_engine::Options::default().workers(2).max_rounds(100);
/// ```
#[derive(Clone, Debug)]
pub struct Options {
    pub(super) workers: usize,
    pub(super) limits: Limits,
}

impl Default for Options {
    fn default() -> Self {
        Self { workers: 1, limits: Limits { rounds: Self::MAX_ROUNDS, values: Self::MAX_VALUES } }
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
}
