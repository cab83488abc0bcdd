//! Changes of constraints, which are prepared in short pieces while writers go on.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tripline_engine::{Commit, Error, Revision};

use super::round::Step;
use super::{Author, Committer, Refusal, Reply, Verdict};
use crate::Failure;
use crate::constraints::Constraints;
use crate::time::Time;
use crate::view::{Since, View};

/// Writers get their turn after about this long.
const TURN: Duration = Duration::from_millis(1);

pub(super) struct Revising {
    revision: Revision,
    /// `None` if it only tidies away the steps of constraints that are gone.
    request: Option<Request>,
}

struct Request {
    constraints: Arc<Constraints>,
    author: Author,
    received: Instant,
    reply: Reply<Verdict>,
}

impl Committer {
    /// Any tidying gives way, and starts again afterwards.
    pub(super) fn start_revising(
        &mut self,
        constraints: Arc<Constraints>,
        author: Author,
        reply: Reply<Verdict>,
    ) {
        let revision =
            self.monitor.revise(&self.shared.view().constraints.program, &constraints.program);
        let request = Request { constraints, author, received: Instant::now(), reply };
        self.revising = Some(Revising { revision, request: Some(request) });
    }

    /// Takes the revision a little further, and puts it in force once it is ready.
    pub(super) fn go_on_revising(&mut self) -> Result<(), Failure> {
        let Some(Revising { mut revision, request }) = self.revising.take() else { return Ok(()) };
        let (started, mut is_ready) = (Instant::now(), revision.advance());
        while is_ready == Ok(false) && started.elapsed() < TURN {
            is_ready = revision.advance();
        }
        if is_ready == Ok(false) {
            self.revising = Some(Revising { revision, request });
            return Ok(());
        }
        self.flush()?;
        let ready = is_ready.and_then(|_| self.monitor.catch_up(&mut revision)).map(|()| revision);
        match request {
            Some(Request { constraints, author, received, reply }) => {
                let verdict = ready.map_err(|error| Refusal::Bad(error.into()));
                _ = reply.send(verdict.and_then(|revision| {
                    self.put_in_force(revision, constraints, author, received)
                }));
                let tidying = self.monitor.tidy(&self.shared.view().constraints.program);
                self.revising = tidying.map(|revision| Revising { revision, request: None });
            }
            None => self.finish_tidying(ready),
        }
        Ok(())
    }

    /// Stores the view under the new constraints as the next transaction, and only then adopts them.
    fn put_in_force(
        &mut self,
        revision: Revision,
        constraints: Arc<Constraints>,
        author: Author,
        received: Instant,
    ) -> Result<Verdict, Refusal> {
        let (before, mut commit) = (self.shared.view(), Commit::default());
        (commit.txn, commit.header.author) = (before.txn + 1, author);
        let last =
            Since { txn: commit.txn, time: Time::by(self.monitor.clock_state(), before.time) };
        let violations = self.monitor.violations_under(&revision);
        let known = |id| before.open.get(id).map(|open| open.since);
        let mut view = View::new(&mut self.monitor, violations, constraints, known, last);
        view.feed.clone_from(&before.feed);

        (commit.triples, commit.violations) = (view.triples, view.open.len());
        commit.derived = revision.derived();
        commit.raised = view.violations_not(|id| before.open.get(id).is_some());
        commit.cleared = before.violations_not(|id| view.open.get(id).is_some());
        let (commit, time, took) = (Arc::new(commit), last.time, received.elapsed());
        let steps = [Step::Commit { commit: Arc::clone(&commit), time, took, received }];
        let frame = self.publisher.store(&view, &steps).map_err(Refusal::NotStored)?;

        self.monitor.adopt(revision);
        (view.graph, view.profile) = (self.monitor.snapshot(), self.monitor.profile());
        self.round.time = time;
        self.publisher.publish(view, frame, &steps);
        Ok(Verdict { commit, is_accepted: true })
    }

    fn finish_tidying(&mut self, ready: Result<Revision, Error>) {
        match ready {
            Ok(revision) => {
                self.monitor.adopt(revision);
                let mut view = View::clone(&self.shared.view());
                view.profile = self.monitor.profile();
                *self.shared.view.lock() = Arc::new(view);
            }
            Err(error) => {
                self.shared.log().warn(&format!("removed constraints still take memory: {error}"))
            }
        }
    }
}
