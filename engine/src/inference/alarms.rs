//! When the rules must look again at the matches in which they have read the clock.
//!
//! A search sets an alarm for each expression with `NOW()` that it evaluates. What it has not evaluated
//! has no bearing on its result. An alarm is never taken away before its time: if its match has gone
//! by then, it finds nothing, and sets no new one.

use std::collections::BTreeSet;

use crate::Term;
use crate::clock::Moment;

/// About how much memory an alarm takes.
const ALARM_BYTES: usize = 160;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Alarm {
    pub(super) deadline: Moment,
    /// The [number](super::compile::Rule::number) of the rule.
    pub(super) rule: usize,
    /// The test of its body that has the expression, at any depth.
    pub(super) place: usize,
    /// The values of that test's [keys](super::compile::Test::keys).
    pub(super) values: Vec<Option<Term>>,
}

#[derive(Default)]
pub(super) struct Alarms(BTreeSet<Alarm>);

impl Alarms {
    pub(super) fn set(&mut self, alarm: Alarm) {
        self.0.insert(alarm);
    }

    pub(super) fn next(&self) -> Moment {
        self.0.first().map_or(Moment::NEVER, |alarm| alarm.deadline)
    }

    pub(super) fn due(&self, now: Moment) -> impl Iterator<Item = &Alarm> {
        self.0.iter().take_while(move |alarm| alarm.deadline <= now)
    }

    /// Drops those that are due, and takes in those that were set while they were followed up.
    pub(super) fn renew(&mut self, now: Moment, new: Self) {
        while self.next() <= now {
            self.0.pop_first();
        }
        self.0.extend(new.0);
    }

    pub(super) fn bytes(&self) -> usize {
        self.0.len() * ALARM_BYTES
    }
}
