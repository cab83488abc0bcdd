//! The transactions that share a sync. No one hears of them before it.

use std::sync::Arc;
use std::sync::mpsc::TryRecvError;
use std::time::{Duration, Instant};

use tripline_engine::Commit;

use super::{Committer, Refusal, Reply};
use crate::Failure;
use crate::view::{Bookmark, Since, View};

const STOPPED: &str = "the thread that writes the state has ended";

#[derive(Default)]
pub(super) struct Round {
    pub(super) steps: Vec<Step>,
    pub(super) feed: Option<Bookmark>,
    /// Each is called with why the round could not be stored, if it could not.
    answers: Vec<Answer>,
}

type Answer = Box<dyn FnOnce(Option<&String>) + Send>;

pub(super) enum Step {
    Commit {
        commit: Arc<Commit>,
        took: Duration,
        received: Instant,
    },
    /// A bad transaction of the feed.
    Skip(Failure),
}

impl Round {
    pub(super) fn commit(
        &mut self,
        commit: Commit,
        took: Duration,
        received: Instant,
    ) -> Arc<Commit> {
        let commit = Arc::new(commit);
        self.steps.push(Step::Commit { commit: Arc::clone(&commit), took, received });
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
        if !self.syncing.is_empty() || self.round.answers.is_empty() {
            return Ok(());
        }
        let mut round = std::mem::take(&mut self.round);
        let (mut view, commits, now) =
            (View::clone(&self.shared.view()), round.commits(), Since::now(0).time);
        commits.iter().for_each(|commit| view.follow(commit, now));
        view.feed = round.feed.take().map(Arc::new).or(view.feed);
        (view.graph, view.profile) = (self.monitor.snapshot(), self.monitor.profile());
        match self.background.as_ref().filter(|_| !commits.is_empty()) {
            Some(background) => {
                self.syncing = commits;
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
        let Some(background) = self.background.as_ref().filter(|_| !self.syncing.is_empty()) else {
            return Ok(());
        };
        let outcome = match background.outcomes.try_recv() {
            Err(TryRecvError::Empty) if !waits => return Ok(()),
            outcome => outcome.or_else(|_| background.outcomes.recv()).map_err(|_| STOPPED)?,
        };
        let stored = std::mem::take(&mut self.syncing);
        if let Err(cause) = outcome {
            let round = std::mem::take(&mut self.round);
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
