//! Measurements beside their targets, as Markdown.

use std::fmt::{self, Display, Formatter};
use std::time::Duration;

/// What a figure must be.
#[derive(Clone, Copy)]
pub enum Target {
    /// This or more.
    AtLeast(f64),
    /// This or less.
    AtMost(f64),
    /// It is only reported.
    None,
}

impl Target {
    /// What it asks, and whether the figure misses it.
    pub fn verdict(self, figure: f64) -> String {
        let (is_met, target) = match self {
            Self::AtLeast(least) => (figure >= least, format!("at least {}", number(least))),
            Self::AtMost(most) => (figure <= most, format!("at most {}", number(most))),
            Self::None => (true, String::new()),
        };
        target + if is_met { "" } else { ", **missed**" }
    }
}

/// A number with its thousands apart, and with decimals only if it is small.
pub fn number(figure: f64) -> String {
    if figure < 100.0 {
        return ((figure * 100.0).round() / 100.0).to_string();
    }
    let mut digits = format!("{figure:.0}");
    (1..digits.len()).rev().skip(2).step_by(3).for_each(|at| digits.insert(at, ','));
    digits
}

/// A table that is being filled.
pub struct Table(String);

impl Table {
    /// One with these columns.
    pub fn new(columns: &[&str]) -> Self {
        Self(format!("| {} |\n{}|\n", columns.join(" | "), "|---".repeat(columns.len())))
    }

    /// One for [`figure`](Self::figure) and [`ratio`](Self::ratio).
    pub fn of_targets() -> Self {
        Self::new(&["Measure", "Measured", "Result", "Target"])
    }

    /// Adds a row.
    pub fn row(&mut self, cells: &[&dyn Display]) {
        self.0.extend(cells.iter().map(|cell| format!("| {cell} ")));
        self.0.push_str("|\n");
    }

    /// Prints what has not been printed yet, so that a long run shows each row as it comes.
    pub fn flush(&mut self) {
        print!("{}", std::mem::take(&mut self.0));
    }

    /// Adds a figure.
    pub fn figure(
        &mut self,
        measure: &str,
        measured: &str,
        figure: f64,
        unit: &str,
        target: Target,
    ) {
        let result = format!("{} {unit}", number(figure));
        self.row(&[&measure, &measured, &result, &target.verdict(figure)]);
    }

    /// Adds the ratio of two times.
    pub fn ratio(&mut self, measure: &str, [a, b]: [Duration; 2], target: Target) {
        let measured = format!("{a:.1?} against {b:.1?}");
        self.figure(measure, &measured, a.div_duration_f64(b), "times", target);
    }

    /// Adds the ratio of two numbers of bytes.
    pub fn memory(&mut self, measure: &str, [a, b]: [u64; 2], target: Target) {
        let measured = format!("{} against {}", megabytes(a), megabytes(b));
        self.figure(measure, &measured, a as f64 / b as f64, "times", target);
    }
}

impl Display for Table {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// An amount of memory.
pub fn megabytes(bytes: u64) -> String {
    format!("{} MB", number((bytes as f64 / 1e6).round()))
}

/// Prints the head of a table of targets.
pub fn heading() {
    print!("{}", Table::of_targets());
}

/// Prints the ratio of two times.
pub fn ratio(measure: &str, times: [Duration; 2], target: Target) {
    print(|table| table.ratio(measure, times, target));
}

/// Prints a figure.
pub fn row(measure: &str, measured: &str, figure: f64, unit: &str, target: Target) {
    print(|table| table.figure(measure, measured, figure, unit, target));
}

fn print(add: impl FnOnce(&mut Table)) {
    let mut rows = Table(String::new());
    add(&mut rows);
    print!("{rows}");
}
