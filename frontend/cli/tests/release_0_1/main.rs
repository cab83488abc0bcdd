//! A program that was written against release 0.1, and uses every documented item of the crate.
//!
//! **Never edit this folder.** If it stops compiling or passing, a change has broken the programs
//! of users. It depends only on `tripline` and the standard library, and asserts only what is
//! documented. New items get their tests elsewhere.

mod cluster;
mod compiling;
mod feeds;
mod files;
mod limits;
mod monitoring;
mod signatures;
mod support;
mod terms;
mod traits;
