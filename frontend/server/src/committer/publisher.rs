//! Stores views, and then lets readers see them.

use std::collections::HashMap;
use std::io;
use std::sync::{Arc, mpsc};
use std::thread::JoinHandle;

use tripline_engine::Violation;
use tripline_formats::report::{Jsonl, Live};

use super::Job;
use super::round::{Round, Step};
use crate::history::{Entry, EventId, Finding, Transaction};
use crate::shared::Shared;
use crate::store::Frame;
use crate::view::{Since, View};

#[derive(Clone)]
pub(super) struct Publisher {
    pub(super) shared: Arc<Shared>,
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
        let outcome = match round.steps.is_empty() {
            true => Ok(()),
            false => {
                let frame = self.store(&view, &round.steps);
                frame.map(|frame| self.publish(view, frame, &round.steps))
            }
        };
        round.tell(outcome.as_ref().err());
        outcome
    }

    /// Stores the steps that lead from the published view to this one.
    pub(super) fn store(&self, view: &View, steps: &[Step]) -> Result<Frame, String> {
        let (before, store) = (self.shared.view(), &self.shared.store);
        let previous = *store.latest.borrow();
        let has_new_constraints = !Arc::ptr_eq(&before.constraints, &view.constraints);
        let outcome = store.append(view, entries(steps, &before, previous), has_new_constraints);
        let outcome = outcome.map_err(|error| error.to_string());
        let had_failed = self.shared.store_error.lock().is_some();
        if let Err(error) = &outcome {
            self.shared.set_store_error(Some(error.clone()));
        } else if had_failed {
            // The journal can have room when the database has none.
            self.shared.set_store_error(store.file().err().map(|error| error.to_string()));
        }
        self.shared.metrics.counts.lock().syncs += u64::from(outcome.is_ok() && store.is_durable());
        outcome
    }

    pub(super) fn publish(&self, view: View, frame: Frame, steps: &[Step]) {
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
        let mut current = self.shared.view.lock();
        self.shared.store.publish(frame);
        let old = std::mem::replace(&mut *current, Arc::new(view));
        drop((current, old));
    }
}

/// Those of the steps that follow a view and an event.
fn entries(steps: &[Step], before: &View, mut previous: EventId) -> Vec<Entry> {
    let mut raised_since = HashMap::<u64, Since>::new();
    let mut entries = Vec::with_capacity(steps.len());
    for (at, step) in steps.iter().enumerate() {
        let entry = match step {
            Step::Commit { commit, time, took, .. } => {
                let cleared = |violation: &Violation| {
                    let id = violation.id();
                    let since =
                        raised_since.remove(&id).or_else(|| Some(before.open.get(id)?.since));
                    let since = since.unwrap_or(Since { txn: commit.txn, time: *time });
                    Finding { id, since, fields: Finding::fields_of(violation) }
                };
                let cleared = commit.cleared.iter().map(cleared).collect();
                let own = Transaction::of(commit, cleared, (*time, *took), previous);
                if at + 1 < steps.len() {
                    raised_since.extend(own.raised.iter().map(|own| (own.id, own.since)));
                }
                Entry::Transaction(own.into())
            }
            Step::Skip(error) => {
                let mut line = Vec::new();
                // Writing to memory cannot fail.
                _ = Jsonl.skipped(&mut line, &**error);
                Entry::Skip(previous.next(), String::from_utf8_lossy(line.trim_ascii_end()).into())
            }
        };
        previous = entry.end();
        entries.push(entry);
    }
    entries
}
