//! Stops a monitor's work from another thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Lets one thread cancel a job that another gives to a monitor. Jobs are numbered from 1, so a
/// cancellation that comes late never hits the next one.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<Jobs>);

#[derive(Debug, Default)]
struct Jobs {
    running: AtomicU64,
    cancelled: AtomicU64,
}

impl Interrupt {
    /// Says which job the monitor works on from now on.
    pub fn start(&self, job: u64) {
        self.0.running.store(job, Relaxed);
    }

    /// Makes a job fail with [`Error::Interrupted`](crate::Error::Interrupted), now or when it starts.
    pub fn cancel(&self, job: u64) {
        self.0.cancelled.store(job, Relaxed);
    }

    /// Whether the running job has been cancelled.
    pub fn is_requested(&self) -> bool {
        let cancelled = self.0.cancelled.load(Relaxed);
        cancelled != 0 && cancelled == self.0.running.load(Relaxed)
    }
}
