//! Formulas that read the clock, and how long their values last.
//!
//! `pace` tells from a formula alone whether its value changes in steps. If it does, `trend` works out
//! for each row a *deadline*: a time before which the value stays the same. It may be too early, which
//! costs one more look, and is never too late. Other formulas are checked again at fixed intervals.

mod calendar;
mod course;
mod gap;
mod pace;
#[cfg(test)]
mod tests;
mod trend;

use itertools::Itertools;

use super::{Formula, Outcome};
use crate::Term;
use crate::clock::{ClockState, Moment};
use crate::program::Function;
pub(crate) use pace::Pace;
use trend::Trend;

type Terms<'r> = &'r dyn Fn(usize) -> Option<Term>;

impl Formula {
    /// The column in which a formula finds the value of `NOW()`.
    pub(crate) const NOW: usize = usize::MAX;

    pub(crate) fn reads_clock(&self) -> bool {
        matches!(self, Self::Call(function, args)
            if *function == Function::Now || args.iter().any(Self::reads_clock))
    }
}

/// A formula that reads the clock.
#[derive(Clone, Debug)]
pub(crate) struct Timed {
    formula: Formula,
    /// The distinct columns that it reads.
    pub(crate) columns: Vec<usize>,
    has_deadlines: bool,
}

impl Timed {
    /// `None` if the formula does not read the clock.
    pub(crate) fn of(formula: &Formula) -> Option<Self> {
        formula.reads_clock().then(|| Self {
            formula: formula.clone(),
            columns: formula.columns().into_iter().unique().collect(),
            has_deadlines: Pace::of(formula) == Pace::Steps,
        })
    }

    /// Its value for a row, and the deadline of that.
    pub(crate) fn evaluate(&self, row: Terms, clock: ClockState) -> (Outcome, Moment) {
        let now = if self.has_deadlines { clock.now } else { clock.checked }.term();
        let row = |column| if column == Formula::NOW { now.clone() } else { row(column) };
        if !self.has_deadlines || !clock.moves() {
            return (self.formula.evaluate(&row), clock.next_check());
        }
        let trend = Trend::of(&self.formula, &row);
        let deadline = clock.now.within(trend.stays());
        (trend.value, deadline)
    }
}
