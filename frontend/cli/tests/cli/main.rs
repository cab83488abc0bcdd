//! The command, run as its users run it.

mod bad_constraints;
mod cases;
mod data;
mod query;
mod run;
mod schemaorg;
mod shapes;
mod watch;
