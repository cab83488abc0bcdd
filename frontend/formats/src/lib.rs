//! RDF files and change feeds in, reports out.

mod data;
mod error;
mod feed;
mod follow;
mod input;
mod patch;
pub mod report;
pub mod results;
mod terms;

pub use data::Data;
pub use error::ReadError;
pub use feed::{Event, Feed};
pub use input::{file_url, read_text};
