//! The arguments that say what time it is, and the wait for a feed while time passes.

use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::SystemTime;

use anyhow::{Context, Result};
use tripline::{Batch, Clock, Feed, Limit, Monitor, Options, ReadError};

use super::console;

#[derive(clap::Args)]
pub(super) struct Timing {
    /// The time at which NOW() starts, such as 2026-01-31T12:00:00Z [default: the present]
    #[arg(long, value_name = "DATETIME", value_parser = date_time, help_heading = "Time")]
    now: Option<SystemTime>,
    /// How NOW() moves [default: wall for serve and with --follow, otherwise fixed]
    #[arg(long, value_enum, value_name = "KIND", help_heading = "Time")]
    clock: Option<Kind>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    /// Not at all
    Fixed,
    /// With the system's clock
    Wall,
    /// With `H time "…"^^xsd:dateTime .` before a patch's TX
    Feed,
}

impl Timing {
    /// Adds the clock to the options of a run, which may go on until it is stopped.
    pub(super) fn options(&self, options: Options, is_endless: bool) -> Options {
        self.now.into_iter().fold(options, Options::now).clock(match self.clock {
            Some(Kind::Feed) => Clock::Feed,
            Some(Kind::Wall) => Clock::Wall,
            None if is_endless => Clock::Wall,
            Some(Kind::Fixed) | None => Clock::Fixed,
        })
    }
}

fn date_time(text: &str) -> Result<SystemTime> {
    tripline_formats::patch::time_of(text).context("expected a time like 2026-01-31T12:00:00Z")
}

/// A feed, with a batch of no events whenever the monitor's clock is due to move.
pub(crate) struct Batches {
    source: Source,
    /// Whether a transaction's time has been before the monitor's.
    has_warned: bool,
}

enum Source {
    Here(Box<Feed>),
    /// It is read on another thread, so that waiting for it can end at a deadline.
    Elsewhere(Receiver<Result<Batch, ReadError>>),
}

impl Batches {
    pub(crate) fn new(mut feed: Feed, monitor: &Monitor) -> Result<Self> {
        if monitor.clock() != Clock::Wall || !monitor.follows_clock() {
            return Ok(Self { source: Source::Here(feed.into()), has_warned: false });
        }
        let (sender, receiver) = sync_channel(0);
        std::thread::Builder::new().stack_size(Limit::stack()).spawn(move || {
            std::iter::from_fn(|| feed.next_batch().transpose())
                .try_for_each(|own| sender.send(own).ok())
        })?;
        Ok(Self { source: Source::Elsewhere(receiver), has_warned: false })
    }

    /// `None` is the end of the feed.
    pub(crate) fn next(&mut self, monitor: &Monitor) -> Result<Option<Batch>> {
        let batch = match &mut self.source {
            Source::Here(feed) => feed.next_batch()?,
            Source::Elsewhere(batches) => {
                let wait = monitor.time_to_tick().unwrap_or(std::time::Duration::MAX);
                match batches.recv_timeout(wait) {
                    Ok(batch) => Some(batch?),
                    Err(RecvTimeoutError::Timeout) => Some(Batch::empty()),
                    Err(RecvTimeoutError::Disconnected) => None,
                }
            }
        };
        if let Some(warning) = batch.as_ref().and_then(|own| own.too_early(monitor))
            && !std::mem::replace(&mut self.has_warned, true)
        {
            console::warning(&warning);
        }
        Ok(batch)
    }
}
