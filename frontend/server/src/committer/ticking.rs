//! Moves the monitor's clock: before each job, and when a deadline comes while there is none.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use tripline_engine::{Clock, Header};

use super::{Committer, Job};
use crate::view::View;

/// How long a deadline waits after what it raised could not be committed or stored.
const RETRY: Duration = Duration::from_secs(1);

/// What is left over from the last moves of the clock.
#[derive(Default)]
pub(super) struct Ticking {
    has_failed: bool,
    has_warned: bool,
    /// Whether a deadline has passed with no transaction, which may have changed what rules derive.
    is_unpublished: bool,
}

impl Committer {
    /// Waits for a job. `None` if it is time to move the clock instead.
    pub(super) fn next_job(&self, queue: &Receiver<Job>) -> Option<Job> {
        let has_failed = self.ticking.has_failed || self.shared.store_error.lock().is_some();
        let Some(wait) = self.monitor.time_to_tick() else {
            return Some(queue.recv().unwrap_or(Job::Stop));
        };
        match queue.recv_timeout(if has_failed { RETRY } else { wait }) {
            Err(RecvTimeoutError::Timeout) => None,
            job => Some(job.unwrap_or(Job::Stop)),
        }
    }

    /// Moves a wall clock to the present, and commits what time alone has changed.
    pub(super) fn tick(&mut self) {
        let (started, deadline) = (Instant::now(), self.monitor.next_deadline());
        let outcome = self.monitor.tick();
        if let (Err(error), false) = (&outcome, self.ticking.has_failed) {
            self.shared.log().warn(&format!("NOW() cannot move on: {error}"));
        }
        self.ticking.has_failed = outcome.is_err();
        self.ticking.is_unpublished |= deadline.is_some_and(|own| own <= self.monitor.now());
        if let Ok(Some(commit)) = outcome {
            self.accept(commit, started.elapsed(), started);
        }
    }

    /// Whether the clock follows the feed, and a header has something to say to it.
    pub(super) fn is_told_the_time(&self, header: &Header) -> bool {
        self.monitor.clock() == Clock::Feed && header.states_time()
    }

    /// Passes on the first warning about a stated time which has passed.
    pub(super) fn warn_once(&mut self, warning: Option<String>) {
        if let Some(warning) = warning.filter(|_| !self.ticking.has_warned) {
            self.shared.log().warn(&warning);
            self.ticking.has_warned = true;
        }
    }

    /// Lets queries see what time has done without a transaction. No round may be under way.
    pub(super) fn publish_time(&mut self) {
        if std::mem::take(&mut self.ticking.is_unpublished) {
            let mut view = View::clone(&self.shared.view());
            view.graph = self.monitor.snapshot();
            *self.shared.view.lock() = Arc::new(view);
        }
    }
}
