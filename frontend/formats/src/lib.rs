//! Bytes to triples and transactions, and reports to bytes.
//!
//! This crate is internal, and any release may change it. The crate `tripline` is the public API.

pub mod blanks;
mod data;
mod document;
mod error;
pub mod input;
mod literal_types;
pub mod patch;
mod plain;
mod reading;
pub mod report;
mod size;
pub mod terms;

pub use data::guard::Guard;
pub use data::{Data, LeftOut, Shapes, Skipped, Syntax, is_rdf};
pub use document::Document;
pub use error::{LineColumn, ReadError};
pub use input::Encoding;
pub use patch::read_patch;
pub use reading::Reading;
pub use size::Size;
