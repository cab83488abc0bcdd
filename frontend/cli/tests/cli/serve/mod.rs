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
mod history;
mod inference;
mod memory;
mod operation;
mod proxy;
mod queries;
mod reading;
mod receiver;
mod refusals;
pub(crate) mod server;
mod state;
mod webhooks;
mod weeks;
