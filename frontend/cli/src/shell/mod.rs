//! What the commands share: their common arguments, and their dealings with the terminal.

mod cluster;
pub(crate) mod console;
mod constraints;
mod feeding;
mod graph;
mod inferring;
mod interrupt;
pub(crate) mod limits;
mod logging;
mod memory;
mod outputs;
mod per_graph;
mod progress;
mod reading;
mod reporting;
mod timing;
pub(crate) mod warnings;

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, bail};
use tripline::Program;

pub(crate) use cluster::{Hosts, exit};
pub(crate) use constraints::Constraints;
pub(crate) use feeding::Feeding;
pub(crate) use graph::{Graph, load};
pub(crate) use inferring::{Inferring, Rules};
pub(crate) use interrupt::Interrupt;
pub(crate) use logging::{LogFormat, TimedLog};
pub(crate) use outputs::Outputs;
pub(crate) use per_graph::PerGraph;
pub(crate) use progress::Progress;
pub(crate) use reading::{Dumps, Texts, encoding};
pub(crate) use reporting::{Reporting, severity};
pub(crate) use timing::Batches;

/// The exit status.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Status {
    Success = 0,
    Violations = 1,
    Error = 2,
    Unknown = 3,
}

/// Reads an argument that is a number of seconds.
pub(crate) fn seconds(text: &str) -> Result<Duration> {
    let seconds = text.parse::<f64>().ok().filter(|seconds| *seconds > 0.0 && *seconds <= 1e8);
    seconds.map(Duration::from_secs_f64).context("expected a number of seconds above 0, like 2.5")
}

pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The name and the source of the constraint at some place in a program.
pub(crate) fn cited(program: &Program, at: usize) -> String {
    let constraint = &program.constraints()[at];
    format!("{} ({})", constraint.name, constraint.source)
}

/// Checks that no two inputs, each with what it is called, want standard input.
pub(crate) fn ensure_one_stdin(inputs: &[(&str, &[PathBuf])]) -> Result<()> {
    let mut takers =
        inputs.iter().filter(|(_, paths)| paths.iter().any(|path| path == Path::new("-")));
    match (takers.next(), takers.next()) {
        (Some((one, _)), Some((other, _))) => {
            bail!("{one} and {other} cannot both come from standard input")
        }
        _ => Ok(()),
    }
}

/// An error whose type [`console::error`] can still tell.
pub(crate) fn from_boxed(error: Box<dyn std::error::Error + Send + Sync>) -> anyhow::Error {
    error
        .downcast::<tripline::Error>()
        .map_or_else(anyhow::Error::from_boxed, |error| (*error).into())
}
