//! Reports of a check, and of the transactions of a feed.

mod check;
mod counts;
mod csv;
mod html;
mod jsonl;
mod junit;
mod text;
mod turtle;

use std::cmp::Reverse;
use std::io::{self, Write};
use std::time::Duration;

use itertools::Itertools;
use tripline_engine::program::Source;
use tripline_engine::{Commit, Cost};

pub use check::Check;
pub use counts::{counted, grouped};
pub use csv::csv;
pub use html::html;
pub use jsonl::{Figures, Jsonl, Record};
pub use junit::junit;
pub use text::Text;
pub use turtle::{triples, turtle};

/// A format that can report transactions as they happen.
pub trait Live {
    /// Writes what a transaction raised and cleared.
    fn commit(&mut self, out: &mut dyn Write, commit: &Commit, took: Duration) -> io::Result<()>;

    /// Writes what each constraint has cost, the dearest first, and the shapes that found no focus node.
    fn profile(
        &self,
        out: &mut dyn Write,
        costs: &[Cost],
        idle: &[(String, Source)],
    ) -> io::Result<()>;

    /// Writes that a transaction was skipped.
    fn skipped(
        &self,
        out: &mut dyn Write,
        error: &(dyn std::error::Error + 'static),
    ) -> io::Result<()>;
}

fn dearest_first(costs: &[Cost]) -> impl Iterator<Item = &Cost> {
    costs.iter().sorted_by_key(|cost| Reverse((cost.micros, cost.bytes)))
}
