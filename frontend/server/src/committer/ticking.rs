//! Moves the monitor's clock: before each job, and when a deadline comes while there is none.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use tripline_engine::{Clock, Commit, Header};
use tripline_feeds::Batch;

use super::{Committer, Job, Verdict};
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

    /// Moves the clock for a transaction with this header, and commits what time alone has changed.
    /// With `is_its_own`, that commit stands for the transaction.
    pub(super) fn tick(&mut self, header: &Header, is_its_own: bool) -> Option<Verdict> {
        let (started, deadline) = (Instant::now(), self.monitor.next_deadline());
        let outcome = self.monitor.tick_for(header);
        if let (Err(error), false) = (&outcome, self.ticking.has_failed) {
            self.shared.log().warn(&format!("NOW() cannot move on: {error}"));
        }
        self.ticking.has_failed = outcome.is_err();
        self.ticking.is_unpublished |= deadline.is_some_and(|own| own <= self.monitor.now());
        let mut commit: Commit = outcome.ok()??;
        if is_its_own {
            commit.header = header.clone();
        }
        Some(self.accept(commit, started.elapsed(), started))
    }

    /// Whether the clock follows the feed, and a header has something to say to it.
    pub(super) fn is_told_the_time(&self, header: &Header) -> bool {
        self.monitor.clock() == Clock::Feed && (header.time.is_some() || header.bad_time.is_some())
    }

    /// Says once that the feed states a time which has passed.
    pub(super) fn warn_of_times(&mut self, batch: &Batch) {
        if let Some(warning) = batch.too_early(&self.monitor).filter(|_| !self.ticking.has_warned) {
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
