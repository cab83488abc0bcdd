//! Stops a monitor's work from another thread.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use parking_lot::Mutex;

/// Lets one thread cancel a job that another gives to a monitor. Each job has a number of its own, so
/// a cancellation that comes late never hits the next one.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<State>);

#[derive(Debug, Default)]
struct State {
    is_requested: AtomicBool,
    jobs: Mutex<Jobs>,
}

#[derive(Debug, Default)]
struct Jobs {
    running: u64,
    /// Those that were cancelled while another ran.
    cancelled: BTreeSet<u64>,
}

impl Interrupt {
    /// Says which job the monitor works on from now on.
    pub fn start(&self, job: u64) {
        let mut jobs = self.0.jobs.lock();
        jobs.running = job;
        self.0.is_requested.store(jobs.cancelled.remove(&job), Relaxed);
    }

    /// Makes a job fail with [`Error::Interrupted`](crate::Error::Interrupted), now or when it starts.
    pub fn cancel(&self, job: u64) {
        let mut jobs = self.0.jobs.lock();
        if jobs.running == job {
            self.0.is_requested.store(true, Relaxed);
        } else {
            jobs.cancelled.insert(job);
        }
    }

    /// Whether the running job has been cancelled.
    pub fn is_requested(&self) -> bool {
        self.0.is_requested.load(Relaxed)
    }
}
