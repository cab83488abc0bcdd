//! Stores views, and then lets readers see them.

use std::io;
use std::sync::{Arc, mpsc};
use std::thread::JoinHandle;

use itertools::Itertools;
use parking_lot::Mutex;
use tripline_engine::{Commit, Transaction, Violation};
use tripline_formats::report::{Jsonl, Live};

use super::Job;
use super::round::{Round, Step};
use crate::events::Records;
use crate::shared::Shared;
use crate::store::{Difference, Store};
use crate::view::View;

#[derive(Clone)]
pub(super) struct Publisher {
    pub(super) shared: Arc<Shared>,
    pub(super) store: Option<Arc<Mutex<Store>>>,
}

/// A publisher on a thread of its own, so that the next round is applied while the last is synced.
pub(super) struct Background {
    pub(super) rounds: mpsc::Sender<(Round, View)>,
    /// For each round, why it could not be stored, if it could not.
    pub(super) outcomes: mpsc::Receiver<Result<(), String>>,
    thread: JoinHandle<()>,
}

impl Background {
    pub(super) fn start(publisher: Publisher) -> io::Result<Self> {
        let ((rounds, handed), (done, outcomes)) = (mpsc::channel(), mpsc::channel());
        let run = move || {
            for (round, view) in handed {
                _ = done.send(publisher.finish(round, view));
                _ = publisher.shared.jobs.send(Job::Wake);
            }
        };
        let thread = std::thread::Builder::new()
            .name("tripline-store".into())
            .stack_size(tripline_engine::Limit::stack())
            .spawn(run)?;
        Ok(Self { rounds, outcomes, thread })
    }

    pub(super) fn stop(self) {
        drop(self.rounds);
        _ = self.thread.join();
    }
}

impl Publisher {
    /// Stores a round's view and publishes it, unless that fails. Then it answers the round.
    pub(super) fn finish(&self, round: Round, view: View) -> Result<(), String> {
        let (before, commits) = (self.shared.view(), round.commits());
        let outcome = match commits.is_empty() {
            true => Ok(()),
            false => self.store(&view, || difference(&before, &view, &commits)),
        };
        if outcome.is_ok() && !round.steps.is_empty() {
            self.publish(view, &round.steps);
        }
        round.tell(outcome.as_ref().err());
        outcome
    }

    pub(super) fn store<'a>(
        &self,
        view: &View,
        difference: impl FnOnce() -> Difference<'a>,
    ) -> Result<(), String> {
        let Some(store) = &self.store else { return Ok(()) };
        let outcome = store.lock().advance(view, &difference()).map_err(|error| error.to_string());
        let before = std::mem::replace(&mut *self.shared.store_error.lock(), outcome.clone().err());
        match (&outcome, before) {
            (Err(error), None) => {
                self.shared.log().warn(&format!("{error}; changes are refused while that lasts"))
            }
            (Ok(()), Some(_)) => self.shared.log().tell(&"the state can be written again"),
            _ => {}
        }
        self.shared.metrics.counts.lock().syncs += u64::from(outcome.is_ok());
        outcome
    }

    pub(super) fn publish(&self, view: View, steps: &[Step]) {
        let mut counts = self.shared.metrics.counts.lock();
        for step in steps {
            match step {
                Step::Commit { commit, received, .. } => {
                    counts.time_commit(received.elapsed());
                    counts.raised += commit.raised.len() as u64;
                    counts.cleared += commit.cleared.len() as u64;
                }
                Step::Skip(error) => {
                    counts.skipped += 1;
                    self.shared.log().warn(&format!("a transaction was skipped: {error}"));
                }
            }
        }
        drop(counts);
        // A client that asks for the events after a view's transaction must find that one known. One
        // that hears of an event must find it in the view. So both change while readers wait.
        let records = steps.iter().map(records).collect_vec();
        let mut current = self.shared.view.lock();
        self.shared.events.publish(records.into_iter());
        *current = Arc::new(view);
    }
}

fn records(step: &Step) -> Records {
    let mut lines = Vec::new();
    // Writing to memory cannot fail.
    let txn = match step {
        Step::Commit { commit, took, .. } => {
            Jsonl.commit(&mut lines, commit, *took).ok().map(|()| commit.txn)
        }
        Step::Skip(error) => Jsonl.skipped(&mut lines, &**error).ok().and(None),
    };
    (lines, txn)
}

fn difference<'a>(before: &View, after: &View, commits: &'a [Arc<Commit>]) -> Difference<'a> {
    let touched = commits.iter().flat_map(|commit| commit.raised.iter().chain(&commit.cleared));
    let touched = touched.map(Violation::id).unique().collect_vec();
    let open_in =
        |view: &View| touched.iter().copied().filter(|id| view.open.contains_key(id)).collect();
    let edits =
        commits.iter().flat_map(|commit| &commit.changes).flat_map(Transaction::edits).collect();
    Difference {
        edits,
        cleared: open_in(before),
        raised: open_in(after),
        has_new_constraints: false,
    }
}
