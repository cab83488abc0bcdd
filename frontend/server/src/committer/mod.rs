//! The thread that owns the monitor.

mod job;
mod loading;
mod publisher;
mod revising;
mod round;

use std::mem::ManuallyDrop;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use itertools::Itertools;
use tripline_engine::{Commit, Monitor, Transaction};
use tripline_feeds::{Batch, Outcome};

use job::Reply;
pub(crate) use job::{Author, Change, Job, Mode, Refusal, Request, Verdict};
use publisher::{Background, Publisher};
use revising::Revising;
use round::Round;

use crate::Failure;
use crate::shared::Shared;
use crate::view::Bookmark;

/// A round takes on no more jobs once it has lasted this long.
const LONGEST_ROUND: Duration = Duration::from_millis(10);
/// The most requests that run through the dataflow together.
const LONGEST_BACKLOG: usize = 1024;

pub(crate) struct Committer {
    /// Left for the end of the process to free, which is quicker.
    monitor: ManuallyDrop<Monitor>,
    publisher: Publisher,
    /// If the state is on disk.
    background: Option<Background>,
    /// The commits of the round that it is storing, if it is.
    syncing: Option<Vec<Arc<Commit>>>,
    shared: Arc<Shared>,
    /// What has been applied since those.
    round: Round,
    /// A change of the dataflows that is prepared between rounds.
    revising: Option<Revising>,
}

impl Committer {
    /// Does jobs until it is told to stop. An error means that the monitor cannot go on.
    pub(crate) fn run(mut self, queue: &mpsc::Receiver<Job>) -> Result<(), Failure> {
        loop {
            let first = match self.revising {
                Some(_) => None,
                None => Some(queue.recv().unwrap_or(Job::Stop)),
            };
            let mut started = Instant::now();
            let more = std::iter::from_fn(|| queue.try_recv().ok());
            let mut jobs = first.into_iter().chain(more).peekable();
            while let Some(job) = jobs.next() {
                match job {
                    Job::Change(request) if is_plain(&request) => {
                        let is_alike =
                            |job: &Job| matches!(job, Job::Change(next) if is_plain(next));
                        let more = jobs.peeking_take_while(is_alike).take(LONGEST_BACKLOG);
                        let more = more.filter_map(|job| match job {
                            Job::Change(request) => Some(request),
                            _ => None,
                        });
                        self.apply_backlog([request].into_iter().chain(more).collect());
                    }
                    Job::Change(request) => self.consider(request)?,
                    Job::Feed { batch, received, reply } => {
                        self.apply_feed(&batch, received, reply)
                    }
                    Job::Constraints { constraints, author, reply } => {
                        self.start_revising(constraints, author, reply)
                    }
                    Job::Wake => {}
                    Job::Stop => {
                        self.flush()?;
                        self.background.into_iter().for_each(Background::stop);
                        return Ok(());
                    }
                }
                if started.elapsed() > LONGEST_ROUND {
                    self.end_round()?;
                    self.go_on_revising()?;
                    started = Instant::now();
                }
            }
            self.end_round()?;
            self.go_on_revising()?;
        }
    }

    fn apply_backlog(&mut self, mut requests: Vec<Request>) {
        while !requests.is_empty() {
            let started = Instant::now();
            let results = self.monitor.apply_all(requests.iter().filter_map(listed));
            let took = started.elapsed() / results.len() as u32;
            for (Request { received, reply, .. }, result) in
                requests.drain(..results.len()).zip(results)
            {
                let verdict = result.map(|commit| self.accept(commit, took, received));
                self.round.answer(reply, verdict.map_err(|error| Refusal::Bad(error.into())));
            }
        }
    }

    /// Applies a change, and takes it back unless its mode lets it stay.
    fn consider(
        &mut self,
        Request { change, mode, received, reply }: Request,
    ) -> Result<(), Failure> {
        let (started, settings) = (Instant::now(), &self.shared.settings);
        let transaction = match change {
            Change::Listed(transaction) => Ok(transaction),
            Change::Update(update, author) => {
                let edits = update.resolve(&self.monitor.snapshot(), Some(settings.query_timeout));
                edits.map(|mut edits| {
                    edits.header.author = author;
                    edits
                })
            }
        };
        let applied =
            transaction.map_err(Failure::from).and_then(|own| Ok(self.monitor.apply(&own)?));
        let is_harmless =
            |commit: &Commit| commit.raised.iter().all(|v| v.severity() < settings.fail_on);
        let verdict = match applied {
            Err(error) => Err(Refusal::Bad(error)),
            Ok(commit) if mode == Mode::Apply || mode == Mode::Guard && is_harmless(&commit) => {
                Ok(self.accept(commit, started.elapsed(), received))
            }
            Ok(commit) => {
                self.monitor.undo(&commit)?;
                self.shared.metrics.counts.lock().refused += u64::from(mode == Mode::Guard);
                Ok(Verdict { commit: Arc::new(commit), is_accepted: false })
            }
        };
        self.round.answer(reply, verdict);
        Ok(())
    }

    fn accept(&mut self, commit: Commit, took: Duration, received: Instant) -> Verdict {
        Verdict { commit: self.round.commit(commit, took, received), is_accepted: true }
    }

    fn apply_feed(&mut self, batch: &Batch, received: Instant, reply: Reply<()>) {
        let (round, mut reached) = (&mut self.round, None);
        let outcome = batch.apply(&mut self.monitor, |outcome| {
            match outcome {
                Outcome::Committed { commit, took, position, .. } => {
                    round.commit(commit, took, received);
                    reached = position.or(reached);
                }
                Outcome::Refused(error) if self.shared.settings.skips_errors => round.skip(error),
                Outcome::Refused(error) => return Err(Refusal::Bad(error)),
                _ => {}
            }
            Ok(())
        });
        if let (Some(position), Some(feed)) = (reached, &self.shared.feed) {
            round.feed = Some(Bookmark { source: feed.source.clone(), position: position.clone() });
        }
        round.answer(reply, outcome);
    }
}

fn is_plain(request: &Request) -> bool {
    request.mode == Mode::Apply && listed(request).is_some()
}

fn listed(request: &Request) -> Option<&Transaction> {
    match &request.change {
        Change::Listed(transaction) => Some(transaction),
        Change::Update(..) => None,
    }
}
