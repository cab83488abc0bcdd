//! Counts in words.

use std::fmt;

use itertools::Itertools;
use tripline_engine::{Commit, Severity, Violation};

/// How many results there are of each severity. It displays like "2 violations, 1 warning".
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tally([usize; Severity::ALL.len()]);

impl Tally {
    pub(super) fn of(all: &[Violation]) -> Self {
        let mut tally = Self::default();
        all.iter().for_each(|own| tally.0[own.severity() as usize] += 1);
        tally
    }

    pub(super) fn follow(&mut self, commit: &Commit) {
        commit.raised.iter().for_each(|own| self.0[own.severity() as usize] += 1);
        commit.cleared.iter().for_each(|own| self.0[own.severity() as usize] -= 1);
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let counts = self.0.into_iter().zip(["notice", "warning", "violation"]).rev();
        let shown =
            counts.filter(|(count, _)| *count > 0).map(|(n, noun)| counted(n, noun)).join(", ");
        f.write_str(if shown.is_empty() { "no violations" } else { &shown })
    }
}

/// Such as "no shapes", "1 shape" or "1,200 shapes".
pub fn counted(count: usize, noun: &str) -> String {
    match count {
        0 => format!("no {noun}s"),
        1 => format!("1 {noun}"),
        _ => format!("{} {noun}s", grouped(count)),
    }
}

/// A number with commas between its thousands.
pub fn grouped(number: usize) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}
