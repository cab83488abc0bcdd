//! Changes of constraints, which are prepared in short pieces while writers go on.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tripline_engine::{Commit, Error, Revision, Violation};

use super::round::Step;
use super::{Committer, Refusal, Reply, Verdict};
use crate::Failure;
use crate::constraints::Constraints;
use crate::store::Difference;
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
    received: Instant,
    reply: Reply<Verdict>,
}

impl Committer {
    /// Any tidying gives way, and starts again afterwards.
    pub(super) fn start_revising(&mut self, constraints: Arc<Constraints>, reply: Reply<Verdict>) {
        let revision =
            self.monitor.revise(&self.shared.view().constraints.program, &constraints.program);
        let request = Request { constraints, received: Instant::now(), reply };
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
            Some(Request { constraints, received, reply }) => {
                let verdict = ready.map_err(|error| Refusal::Bad(error.into()));
                _ = reply.send(
                    verdict.and_then(|revision| self.put_in_force(revision, constraints, received)),
                );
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
        received: Instant,
    ) -> Result<Verdict, Refusal> {
        let before = self.shared.view();
        let (txn, violations) = (before.txn + 1, self.monitor.violations_under(&revision));
        let known = |id| before.open.get(&id).map(|open| open.since);
        let mut view =
            View::new(&mut self.monitor, (txn, violations), constraints, known, Since::now(txn));
        view.feed.clone_from(&before.feed);

        let mut commit = Commit::default();
        (commit.txn, commit.triples, commit.violations) = (txn, view.triples, view.open.len());
        commit.derived = revision.derived();
        (commit.raised, commit.cleared) =
            (view.violations_not_in(&before), before.violations_not_in(&view));
        let [raised, cleared] =
            [&commit.raised, &commit.cleared].map(|own| own.iter().map(Violation::id).collect());
        let difference =
            Difference { raised, cleared, has_new_constraints: true, ..Difference::default() };
        self.publisher.store(&view, || difference).map_err(Refusal::NotStored)?;

        self.monitor.adopt(revision);
        (view.graph, view.profile) = (self.monitor.snapshot(), self.monitor.profile());
        let commit = Arc::new(commit);
        self.publisher.publish(
            view,
            &[Step::Commit { commit: Arc::clone(&commit), took: received.elapsed(), received }],
        );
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
