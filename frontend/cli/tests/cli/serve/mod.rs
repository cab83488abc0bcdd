//! `serve`, over HTTP on loopback.

mod browser;
mod changes;
mod cluster;
mod constraints;
mod crashes;
mod dashboard;
mod expressions;
mod format_1;
mod harvest;
mod inference;
mod memory;
mod queries;
mod reading;
mod refusals;
pub(crate) mod server;
mod state;
