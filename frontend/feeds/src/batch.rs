//! Events that arrived together, and their way into a monitor.

use std::error::Error;
use std::time::{Duration, Instant, SystemTime};

use tripline_engine::{Clock, Commit, Header, Monitor, Transaction, now_at};

use super::{Entry, Event, Position};
use tripline_formats::ReadError;

/// Some events of a [`Feed`](super::Feed), in order.
#[derive(Clone, Debug)]
pub struct Batch {
    pub(super) entries: Vec<Entry>,
    pub(super) made: SystemTime,
}

/// What became of an event.
#[derive(Debug)]
#[non_exhaustive]
#[allow(clippy::large_enum_variant, reason = "nearly every outcome is a commit")]
pub enum Outcome<'a> {
    /// A transaction was applied.
    #[non_exhaustive]
    Committed {
        /// What it changed.
        commit: Commit,
        /// How long it took. Transactions that ran together each get an equal share.
        took: Duration,
        /// Where the feed goes on after it. Standard input has no positions.
        position: Option<&'a Position>,
    },
    /// A transaction changed nothing. The error is a [`ReadError`], or the monitor's.
    Refused(Box<dyn Error + Send + Sync>),
    /// Something is amiss, but stops no transaction.
    Warning(&'a ReadError),
}

impl Batch {
    /// The events.
    pub fn events(&self) -> impl Iterator<Item = &Event> {
        self.entries.iter().map(|(event, _)| event)
    }

    /// When the changes were made, as far as the feed can tell: the time that an event states, that
    /// at which a file was written, or the last at which the feed had nothing more to read.
    pub fn made(&self) -> SystemTime {
        self.made
    }

    /// A batch for each event.
    pub fn split(self) -> impl Iterator<Item = Self> {
        self.entries.into_iter().map(move |entry| Self { entries: vec![entry], made: self.made })
    }

    /// One with no events, which only lets time pass.
    #[doc(hidden)]
    pub fn empty() -> Self {
        Self { entries: Vec::new(), made: SystemTime::now() }
    }

    /// The first warning about a time that one of its transactions states and that has passed.
    #[doc(hidden)]
    pub fn too_early(&self, monitor: &Monitor) -> Option<String> {
        self.entries.iter().filter_map(transaction).find_map(|own| too_early(&own.header, monitor))
    }

    /// Applies the transactions, and tells what became of each event. If `tell` returns an error for a
    /// transaction that was refused, those after it are not applied.
    ///
    /// The monitor's [clock](tripline_engine::Clock) moves first. What time alone raises and clears is a
    /// commit of its own, with no position, unless the transaction has no edits either.
    pub fn apply<'a, E>(
        &'a self,
        monitor: &mut Monitor,
        mut tell: impl FnMut(Outcome<'a>) -> Result<(), E>,
    ) -> Result<(), E> {
        if self.entries.is_empty() {
            return passed(monitor, &Header::default()).map_or(Ok(()), tell);
        }
        let (mut rest, follows_feed) = (&self.entries[..], monitor.clock() == Clock::Feed);
        while let Some(entry @ (event, position)) = rest.first() {
            let header = transaction(entry).map(|own| own.header.clone()).unwrap_or_default();
            if let Some(bad) = header.bad_time.as_deref().filter(|_| follows_feed) {
                tell(Outcome::Refused(ReadError::from(bad).into()))?;
                rest = &rest[1..];
                continue;
            }
            match passed(monitor, &header) {
                Some(Outcome::Committed { mut commit, took, .. })
                    if follows_feed && transaction(entry).is_some_and(Transaction::is_empty) =>
                {
                    (commit.header, rest) = (header, &rest[1..]);
                    tell(Outcome::Committed { commit, took, position: position.as_ref() })?;
                    continue;
                }
                outcome => outcome.map_or(Ok(()), &mut tell)?,
            }
            let started = Instant::now();
            let results = match event {
                Event::Transaction(first) => {
                    let later = rest[1..].iter().map_while(transaction);
                    let later = later.take_while(|own| !(follows_feed && own.header.states_time()));
                    monitor.apply_all([first].into_iter().chain(later))
                }
                Event::Update(update) => match update.resolve(&monitor.snapshot(), None) {
                    Ok(transaction) => vec![monitor.apply(&transaction)],
                    Err(error) => tell(Outcome::Refused(error.into())).map(|()| Vec::new())?,
                },
                Event::Bad(error) => {
                    tell(Outcome::Refused(error.clone().into())).map(|()| Vec::new())?
                }
                Event::Warning(warning) => tell(Outcome::Warning(warning)).map(|()| Vec::new())?,
            };
            let (done, later) = rest.split_at(results.len().max(1));
            let took = started.elapsed() / done.len() as u32;
            for (result, (_, position)) in results.into_iter().zip(done) {
                tell(match result {
                    Ok(commit) => Outcome::Committed { commit, took, position: position.as_ref() },
                    Err(error) => Outcome::Refused(error.into()),
                })?;
            }
            rest = later;
        }
        Ok(())
    }
}

/// A warning, if the monitor's clock follows the feed and cannot go back to the time that a header states.
pub fn too_early(header: &Header, monitor: &Monitor) -> Option<String> {
    let stated =
        header.time.filter(|time| monitor.clock() == Clock::Feed && *time < monitor.now())?;
    let [stated, now] =
        [stated, monitor.now()].map(|time| Some(now_at(time)?.lexical_form()?.into_owned()));
    Some(format!(
        "a transaction states the time {}, but NOW() is at {} and never goes back\n  = help: --now sets the time at which it starts",
        stated?, now?
    ))
}

/// Moves the clock for a transaction, and says what that did, if anything.
fn passed<'a>(monitor: &mut Monitor, header: &Header) -> Option<Outcome<'a>> {
    let started = Instant::now();
    Some(match monitor.tick_for(header).transpose()? {
        Ok(commit) => Outcome::Committed { commit, took: started.elapsed(), position: None },
        Err(error) => Outcome::Refused(error.into()),
    })
}

fn transaction((event, _): &Entry) -> Option<&Transaction> {
    match event {
        Event::Transaction(transaction) => Some(transaction),
        _ => None,
    }
}
