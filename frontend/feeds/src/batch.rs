//! Events that arrived together, and their way into a monitor.

use std::error::Error;
use std::time::{Duration, Instant, SystemTime};

use tripline_engine::{Commit, Monitor, Transaction};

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

    /// Applies the transactions, and tells what became of each event. If `tell` returns an error for a
    /// transaction that was refused, those after it are not applied.
    pub fn apply<'a, E>(
        &'a self,
        monitor: &mut Monitor,
        mut tell: impl FnMut(Outcome<'a>) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut rest = &self.entries[..];
        while let Some((event, _)) = rest.first() {
            let started = Instant::now();
            let results = match event {
                Event::Transaction(_) => monitor.apply_all(rest.iter().map_while(transaction)),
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

fn transaction((event, _): &Entry) -> Option<&Transaction> {
    match event {
        Event::Transaction(transaction) => Some(transaction),
        _ => None,
    }
}
