//! The thread that owns the monitor.

mod job;
mod loading;
mod publisher;
mod revising;
mod round;
mod ticking;

use std::mem::ManuallyDrop;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use itertools::Itertools;
use tripline_engine::{Commit, Monitor, Transaction};
use tripline_feeds::{Batch, Outcome, too_early};
use tripline_formats::ReadError;

use job::Reply;
pub(crate) use job::{Author, Change, Job, Mode, Refusal, Request, Verdict};
use publisher::{Background, Publisher};
use revising::Revising;
use round::Round;
use ticking::Ticking;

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
    ticking: Ticking,
}

impl Committer {
    /// Does jobs until it is told to stop. An error means that the monitor cannot go on.
    pub(crate) fn run(mut self, queue: &mpsc::Receiver<Job>) -> Result<(), Failure> {
        loop {
            let first = match self.revising {
                Some(_) => None,
                None => self.next_job(queue),
            };
            if first.is_none() {
                self.tick();
            }
            let mut started = Instant::now();
            let more = std::iter::from_fn(|| queue.try_recv().ok());
            let mut jobs = first.into_iter().chain(more).peekable();
            while let Some(job) = jobs.next() {
                match job {
                    Job::Change(request) if self.is_plain(&request) => {
                        let is_alike =
                            |job: &Job| matches!(job, Job::Change(next) if self.is_plain(next));
                        let more = jobs.peeking_take_while(is_alike).take(LONGEST_BACKLOG);
                        let more = more.filter_map(|job| match job {
                            Job::Change(request) => Some(request),
                            _ => None,
                        });
                        let requests = [request].into_iter().chain(more).collect();
                        self.apply_backlog(requests);
                    }
                    Job::Change(request) => self.consider(request)?,
                    Job::Feed { batch, received, reply } => {
                        self.apply_feed(&batch, received, reply)
                    }
                    Job::Constraints { constraints, author, reply } => {
                        self.tick();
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

    /// Whether a request can run through the dataflow together with others.
    fn is_plain(&self, request: &Request) -> bool {
        let listed = listed(request).filter(|_| request.mode == Mode::Apply);
        listed.is_some_and(|own| !self.is_told_the_time(&own.header))
    }

    fn apply_backlog(&mut self, mut requests: Vec<Request>) {
        self.tick();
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

    /// Applies a change, and takes it back unless its mode lets it stay. A time that it states comes
    /// and goes with it.
    fn consider(
        &mut self,
        Request { change, mode, received, reply }: Request,
    ) -> Result<(), Failure> {
        self.tick();
        let (started, clock, mut commits) =
            (Instant::now(), self.monitor.clock_state(), Vec::new());
        let outcome = self.try_change(change, &mut commits);
        let fail_on = self.shared.settings.fail_on;
        let is_accepted = outcome.as_ref().is_ok_and(|has_edits| {
            let raised = commits.last().filter(|_| *has_edits).map_or(&[][..], |own| &own.raised);
            mode == Mode::Apply
                || mode == Mode::Guard && raised.iter().all(|own| own.severity() < fail_on)
        });
        let last = if is_accepted {
            let all = commits.into_iter().map(|own| self.accept(own, started.elapsed(), received));
            all.collect_vec().pop()
        } else {
            commits.iter().rev().try_for_each(|commit| self.monitor.undo(commit))?;
            self.monitor.rewind_clock(clock)?;
            self.shared.metrics.counts.lock().refused +=
                u64::from(mode == Mode::Guard && outcome.is_ok());
            commits.pop().map(|commit| Verdict { commit: Arc::new(commit), is_accepted })
        };
        let verdict = outcome.map(|_| last.expect("a change has a commit"));
        self.round.answer(reply, verdict.map_err(Refusal::Bad));
        Ok(())
    }

    /// Adds the commit of a change to some others, after that of the time which it states. Says whether
    /// it has edits: without any, one commit stands for both.
    fn try_change(&mut self, change: Change, commits: &mut Vec<Commit>) -> Result<bool, Failure> {
        let transaction = match change {
            Change::Listed(transaction) => transaction,
            Change::Update(update, author) => {
                let limit = self.shared.settings.query_timeout;
                let mut edits = update.resolve(&self.monitor.snapshot(), Some(limit))?;
                edits.header.author = author;
                edits
            }
        };
        let header = &transaction.header;
        if self.is_told_the_time(header) {
            header.bad_time.as_deref().map_or(Ok(()), |bad| Err(ReadError::from(bad)))?;
            self.warn_once(too_early(header, &self.monitor));
            commits.extend(self.monitor.tick_for(header)?);
        }
        match commits.last_mut().filter(|_| transaction.is_empty()) {
            Some(of_time) => of_time.header = transaction.header.clone(),
            None => commits.push(self.monitor.apply(&transaction)?),
        }
        Ok(!transaction.is_empty())
    }

    fn accept(&mut self, commit: Commit, took: Duration, received: Instant) -> Verdict {
        Verdict { commit: self.round.commit(commit, took, received), is_accepted: true }
    }

    fn apply_feed(&mut self, batch: &Batch, received: Instant, reply: Reply<()>) {
        self.tick();
        self.warn_once(batch.too_early(&self.monitor));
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

fn listed(request: &Request) -> Option<&Transaction> {
    match &request.change {
        Change::Listed(transaction) => Some(transaction),
        Change::Update(..) => None,
    }
}
