//! What the commands share: their common arguments, and their dealings with the terminal.

pub(crate) mod console;
mod constraints;
mod graph;
mod interrupt;
pub(crate) mod relevance;
mod reporting;

pub(crate) use constraints::{Compiled, Constraints, Purpose, add_files};
pub(crate) use graph::Graph;
pub(crate) use interrupt::Interrupt;
pub(crate) use reporting::Reporting;

/// The exit status.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Status {
    Success = 0,
    Violations = 1,
    Error = 2,
}
