//! Moves the time that `NOW()` stands for.

use std::time::SystemTime;

use super::staging::Staged;
use super::{Commit, Monitor};
use crate::clock::{Clock, Moment};
use crate::inference::Inference;
use crate::Error;

impl Monitor {
    /// The time that `NOW()` stands for.
    pub fn now(&self) -> SystemTime {
        self.resources.clock.now.time().expect("the clock was set to a system's time")
    }

    /// Moves a [moving clock](crate::Options::moving_clock) on. A time that is not later leaves it
    /// where it is.
    ///
    /// If that raises or clears a violation, it is a transaction with no edits, and this returns its
    /// commit. Otherwise it takes no number. It costs only the rows whose deadlines have passed.
    pub fn advance_clock(&mut self, time: SystemTime) -> Result<Option<Commit>, Error> {
        let (clock, before) = (self.resources.clock.at(time), (self.next_txn, self.stamp));
        if !clock.moves() {
            let reason = "the monitor's clock is fixed: make it with `Options::moving_clock`";
            return Err(Error::Unsupported(reason.into()));
        }
        let has_stopped = self.parts.iter().any(|part| part.dataflow.is_none());
        if clock.now < self.deadline() && !has_stopped {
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
    pub(super) fn run_at(&mut self, clock: Clock) -> Result<Commit, Error> {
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
                commits[0].stamps.clock = before;
                Ok(commits.remove(0))
            }
            Err(error) => {
                self.resources.clock = before;
                Err(self.fail(backlog, error))
            }
        }
    }
}
