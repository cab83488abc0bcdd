//! SPARQL queries and updates that run once, on a snapshot.
//!
//! A monitor's plan reads every triple of its properties, which is too slow for a look-up. So the
//! patterns are searched for in the snapshot's indexes. The parser, the expressions and the aggregates
//! are those of constraints.
//!
//! This crate is internal, and any release may change it. The crate `tripline` is the public API.

mod budget;
mod compile;
mod formula;
mod graphs;
mod path;
mod pattern;
mod query;
mod search;
mod table;
mod update;

pub use graphs::Dataset;
pub use query::answer;
use tripline_languages::Diagnostic;
pub use update::{Admit, edits, listed_edits};

/// Why a query or an update has no result.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A mistake in its text.
    #[error(transparent)]
    Mistake(#[from] Diagnostic),
    /// It takes too much time or memory.
    #[error("{0}")]
    Limit(String),
    /// Whoever is given its edits does not take them.
    #[error("{0}")]
    Refused(String),
}
