//! RDF files and change feeds in, reports out.
//!
//! This crate is internal, and any release may change it. The crate `tripline` is the public API.

mod data;
mod document;
mod error;
mod feed;
mod input;
mod literal_types;
mod patch;
mod plain;
mod reading;
pub mod report;
pub mod results;
mod size;
mod terms;

pub use data::{Data, Shapes, Skipped, Syntax};
pub use document::Document;
pub use error::ReadError;
pub use feed::{Batch, Event, Feed, Outcome, Position, Update};
pub use input::Encoding;
pub use patch::read_patch;
pub use reading::Reading;
