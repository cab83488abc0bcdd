//! Keeps the violations of first-order dependencies over an RDF graph current.
//!
//! A [`Program`] holds rules and constraints. A [`Monitor`] plans it once, as one differential
//! dataflow, and from then on answers each [`Transaction`] with a [`Commit`]: exactly the
//! [`Violation`]s that it raised and cleared. A batch check is a monitor's first transaction.
//!
//! This crate is internal, and any release may change it. The crate `tripline` is the public API.

mod budget;
mod clock;
mod cluster;
mod dataflow;
mod dictionary;
mod error;
mod eval;
mod evidence;
mod inference;
mod interrupt;
mod limit;
mod monitor;
mod passes;
mod plan;
pub mod program;
mod snapshot;
mod store;
mod term;
mod transaction;
mod tuning;

pub use clock::{Clock, ClockState, now_at};
pub use cluster::Cluster;
pub use error::Error;
pub use eval::{Directed, Prepared, Rank, Summary};
pub use evidence::{DerivationStep, Evidence};
pub use interrupt::Interrupt;
pub use limit::{InForce, Limit, LimitSet};
pub use monitor::{
    Commit, Cost, Load, Monitor, Options, Profile, Revision, Verdict, Violation, Vocabulary,
};
pub use passes::programs_after_passes;
pub use plan::{describe_plan, rechecked_sources};
pub use program::{Program, Severity};
pub use snapshot::Snapshot;
pub use term::{InvalidTerm, Prefixes, Term, mended_iri, vocab};
pub use transaction::{BadTime, Edit, Header, Transaction, Triple};
pub use tuning::Tuning;
