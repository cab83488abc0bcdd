//! The transactions that share a sync. No one hears of them before it.

use std::sync::Arc;
use std::sync::mpsc::TryRecvError;
use std::time::{Duration, Instant};

use jiff::Timestamp;
use tripline_engine::Commit;

use super::{Committer, Refusal, Reply};
use crate::Failure;
use crate::time::Time;
use crate::view::{Bookmark, View};

const STOPPED: &str = "the thread that writes the state has ended";

pub(super) struct Round {
    pub(super) steps: Vec<Step>,
    /// That of the last transaction, in this round or before it.
    pub(super) time: Time,
    /// The monitor's `NOW()`, which is stored with the round if that has steps.
    pub(super) clock: Option<Timestamp>,
    pub(super) feed: Option<Bookmark>,
    /// Each is called with why the round could not be stored, if it could not.
    answers: Vec<Answer>,
}

type Answer = Box<dyn FnOnce(Option<&String>) + Send>;

pub(super) enum Step {
    Commit {
        commit: Arc<Commit>,
        time: Time,
        took: Duration,
        received: Instant,
    },
    /// A bad transaction of the feed.
    Skip(Failure),
}

impl Round {
    /// The one that follows a view.
    pub(super) fn after(view: &View) -> Self {
        let (time, clock) = (view.time, view.clock);
        Self { steps: Vec::new(), time, clock, feed: None, answers: Vec::new() }
    }

    pub(super) fn commit(
        &mut self,
        commit: Commit,
        took: Duration,
        received: Instant,
    ) -> Arc<Commit> {
        let commit = Arc::new(commit);
        self.time = Time::of(&commit, self.time);
        self.steps.push(Step::Commit {
            commit: Arc::clone(&commit),
            time: self.time,
            took,
            received,
        });
        commit
    }

    pub(super) fn skip(&mut self, error: Failure) {
        self.steps.push(Step::Skip(error));
    }

    pub(super) fn answer<T: Send + 'static>(
        &mut self,
        reply: Reply<T>,
        answer: Result<T, Refusal>,
    ) {
        self.answers.push(Box::new(|failure| {
            _ = reply
                .send(failure.map_or(answer, |cause| Err(Refusal::NotStored(cause.to_owned()))));
        }));
    }

    pub(super) fn commits(&self) -> Vec<Arc<Commit>> {
        let commit = |step: &Step| match step {
            Step::Commit { commit, .. } => Some(Arc::clone(commit)),
            Step::Skip(_) => None,
        };
        self.steps.iter().filter_map(commit).collect()
    }

    pub(super) fn tell(self, failure: Option<&String>) {
        self.answers.into_iter().for_each(|answer| answer(failure));
    }
}

impl Committer {
    /// Hands the round over, unless the one before it is still being stored.
    pub(super) fn end_round(&mut self) -> Result<(), Failure> {
        self.settle(false)?;
        if self.syncing.is_some() || self.round.answers.is_empty() && self.round.steps.is_empty() {
            return Ok(());
        }
        let mut view = View::clone(&self.shared.view());
        for step in &self.round.steps {
            if let Step::Commit { commit, time, .. } = step {
                view.follow(commit, *time);
            }
        }
        view.feed = self.round.feed.take().map(Arc::new).or(view.feed);
        view.clock = self.round.clock;
        let round = std::mem::replace(&mut self.round, Round::after(&view));
        (view.graph, view.profile) = (self.monitor.snapshot(), self.monitor.profile());
        match self.background.as_ref().filter(|_| !round.steps.is_empty()) {
            Some(background) => {
                self.syncing = Some(round.commits());
                Ok(background.rounds.send((round, view)).map_err(|_| STOPPED)?)
            }
            None => Ok(self.publisher.finish(round, view)?),
        }
    }

    /// Ends the round, and waits until all is stored.
    pub(super) fn flush(&mut self) -> Result<(), Failure> {
        self.settle(true)?;
        self.end_round()?;
        self.settle(true)
    }

    /// Learns how the round being stored has fared. If it has failed, it is taken back, and so is the
    /// one that was applied on top of it.
    fn settle(&mut self, waits: bool) -> Result<(), Failure> {
        let Some(background) = self.background.as_ref().filter(|_| self.syncing.is_some()) else {
            return Ok(());
        };
        let outcome = match background.outcomes.try_recv() {
            Err(TryRecvError::Empty) if !waits => return Ok(()),
            outcome => outcome.or_else(|_| background.outcomes.recv()).map_err(|_| STOPPED)?,
        };
        let stored = self.syncing.take().unwrap_or_default();
        if let Err(cause) = outcome {
            let round = std::mem::replace(&mut self.round, Round::after(&self.shared.view()));
            stored
                .iter()
                .chain(&round.commits())
                .rev()
                .try_for_each(|commit| self.monitor.undo(commit))?;
            round.tell(Some(&cause));
        }
        Ok(())
    }
}
