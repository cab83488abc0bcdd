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
mod results;
mod search;
mod table;
mod update;

pub use graphs::Dataset;
pub use query::{Asking, needs_search};
pub use results::Results;
use tripline_formats::{Document, LineColumn, ReadError};
use tripline_languages::Diagnostic;
use tripline_languages::once::Text;
pub use update::{edits, listed_edits};

/// Why a query or an update has no result.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A mistake in its text.
    #[error(transparent)]
    Mistake(#[from] Diagnostic),
    /// It takes too much time or memory.
    #[error("{0}")]
    Limit(String),
    /// It is well-formed, but cannot be done.
    #[error("{0}")]
    Refused(String),
    /// Its plan has failed, or it was interrupted.
    #[error(transparent)]
    Engine(#[from] tripline_engine::Error),
}

impl Error {
    /// The same in one line, for a text with this name.
    pub fn in_file(self, file: &str) -> ReadError {
        match self {
            Self::Mistake(own) => {
                let place = LineColumn { line: own.line() as u64, column: own.column() as u64 };
                ReadError::at(file, place, own.message_with_help())
            }
            Self::Limit(message) => ReadError::limit(file, message),
            Self::Refused(_) | Self::Engine(_) => ReadError::new(file, self.to_string()),
        }
    }
}

/// A document for the parser of SPARQL.
pub fn text_of(document: &Document) -> Text<'_> {
    Text { name: &document.name, base: document.base.as_deref(), text: &document.text }
}
