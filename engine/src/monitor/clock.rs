//! Moves the time that `NOW()` stands for.

use std::time::{Duration, SystemTime};

use super::staging::Staged;
use super::{Commit, Monitor};
use crate::clock::{Clock, ClockState, Moment};
use crate::inference::Inference;
use crate::{Error, Header};

impl Monitor {
    /// The time that `NOW()` stands for.
    pub fn now(&self) -> SystemTime {
        self.resources.clock.now.time().expect("the clock was set to a system's time")
    }

    /// How that [moves](crate::Options::clock).
    pub fn clock(&self) -> Clock {
        self.resources.clock.kind
    }

    /// Moves the clock on, unless it is fixed. A time that is not later leaves it where it is.
    ///
    /// If that raises or clears a violation, it is a transaction with no edits, and this returns its
    /// commit. Otherwise it takes no number. It costs only the rows whose deadlines have passed.
    pub fn advance_clock(&mut self, time: SystemTime) -> Result<Option<Commit>, Error> {
        if self.clock() == Clock::Fixed {
            let reason = "the monitor's clock is fixed: choose another with `Options::clock`";
            return Err(Error::Unsupported(reason.into()));
        }
        self.advance_to(Moment::of(time))
    }

    /// [Advances](Self::advance_clock) a [wall clock](Clock::Wall) to the present, and leaves any other
    /// as it is. Call it before each transaction, and at the [next deadline](Self::next_deadline).
    pub fn tick(&mut self) -> Result<Option<Commit>, Error> {
        self.tick_for(&Header::default())
    }

    /// The same before a transaction, whose header moves a clock that follows the feed.
    #[doc(hidden)]
    pub fn tick_for(&mut self, header: &Header) -> Result<Option<Commit>, Error> {
        match (self.clock(), header.time) {
            (Clock::Wall, _) => self.advance_to(self.resources.clock.latest()),
            (Clock::Feed, Some(time)) => self.advance_clock(time),
            _ => Ok(None),
        }
    }

    /// How long to wait for the next [`tick`](Self::tick), if one can change anything. It is short
    /// enough to notice a system clock that jumps, and long enough to gather close deadlines.
    #[doc(hidden)]
    pub fn time_to_tick(&self) -> Option<Duration> {
        let deadline = self.next_deadline().filter(|_| self.clock() == Clock::Wall)?;
        let wait =
            deadline.duration_since(self.resources.clock.latest().time()?).unwrap_or_default();
        Some(wait.clamp(Duration::from_millis(10), Duration::from_secs(1)))
    }

    fn advance_to(&mut self, time: Moment) -> Result<Option<Commit>, Error> {
        let (clock, before) = (self.resources.clock.at(time), (self.next_txn, self.stamp));
        // A dataflow that is not running would start again at the new time, and miss its changes.
        let has_stopped = self.parts.iter().any(|part| part.dataflow.is_none());
        if clock.now < self.deadline() && !(has_stopped && self.follows_clock()) {
            self.resources.clock = clock;
            self.dataflows().for_each(|dataflow| dataflow.move_clock(clock));
            return Ok(None);
        }
        let commit = self.run_at(clock)?;
        let lists_derived = commit.derived_changes.as_ref().is_some_and(|own| !own.is_empty());
        if commit.raised.is_empty() && commit.cleared.is_empty() && !lists_derived {
            (self.next_txn, self.stamp) = before;
            return Ok(None);
        }
        Ok(Some(commit))
    }

    /// What the clock shows.
    #[doc(hidden)]
    pub fn clock_state(&self) -> ClockState {
        self.resources.clock
    }

    /// Takes back moves of the clock whose commits, if they had any, are undone. It takes no number.
    #[doc(hidden)]
    pub fn rewind_clock(&mut self, earlier: ClockState) -> Result<(), Error> {
        let before = (self.next_txn, self.stamp);
        if self.resources.clock != earlier && self.follows_clock() {
            self.run_at(earlier)?;
        }
        (self.next_txn, self.stamp, self.resources.clock) = (before.0, before.1, earlier);
        Ok(())
    }

    /// A time before which the clock alone changes nothing. `None` if it never will on this graph.
    pub fn next_deadline(&self) -> Option<SystemTime> {
        self.deadline().time()
    }

    /// Whether the clock moves, and a constraint or a rule reads it.
    #[doc(hidden)]
    pub fn follows_clock(&self) -> bool {
        self.parts.iter().any(|part| part.wiring.reads_clock())
            || self.resources.clock.moves()
                && self.inference.as_ref().is_some_and(|own| own.rules().reads_clock)
    }

    fn deadline(&self) -> Moment {
        let dataflows = self.parts.iter().filter_map(|part| part.dataflow.as_ref());
        let of_rules = self.inference.iter().map(Inference::next_deadline);
        dataflows.map(|own| own.next_deadline()).chain(of_rules).min().unwrap_or(Moment::NEVER)
    }

    /// Commits a transaction with no edits at another time. Time cannot be refused, so it is not held
    /// to the limit on memory.
    fn run_at(&mut self, clock: ClockState) -> Result<Commit, Error> {
        let _limits = self.resources.enter();
        self.begin()?;
        let before = std::mem::replace(&mut self.resources.clock, clock);
        for dataflow in self.dataflows() {
            dataflow.shared().waive_limits();
            dataflow.move_clock(clock);
        }
        let backlog = vec![Staged::of_time(self.store.len())];
        match self.run(&backlog, self.resources.options.is_undoable) {
            Ok(mut commits) => {
                commits[0].stamps.clocks[0] = before;
                Ok(commits.remove(0))
            }
            Err(error) => {
                self.resources.clock = before;
                Err(self.fail(backlog, error))
            }
        }
    }
}
