//! Reports of a check, and of the transactions of a feed.

mod jsonl;
mod text;

use std::io::{self, Write};
use std::time::Duration;

use tripline_engine::{Commit, Violation};

pub use jsonl::Jsonl;
pub use text::Text;

/// The outcome of a check.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Check<'a> {
    /// All the violations, in the order of their constraints.
    pub violations: &'a [Violation],
    /// Whether none of them is severe enough to count.
    pub conforms: bool,
    /// The size of the graph.
    pub triples: usize,
    /// The number of constraints.
    pub constraints: usize,
}

impl<'a> Check<'a> {
    /// The outcome of a monitor's first commit.
    pub fn new(commit: &'a Commit, constraints: usize, conforms: bool) -> Self {
        Self { violations: &commit.raised, conforms, triples: commit.triples, constraints }
    }
}

/// A format that can report transactions as they happen.
pub trait Live {
    /// Writes what a transaction raised and cleared.
    fn commit(&self, out: &mut dyn Write, commit: &Commit, took: Duration) -> io::Result<()>;

    /// Writes that a transaction was skipped.
    fn skipped(
        &self,
        out: &mut dyn Write,
        error: &(dyn std::error::Error + 'static),
    ) -> io::Result<()>;
}
