//! Tells which constraint violations each change to an RDF graph raises or clears.
//!
//! A [`Builder`] goes from constraints and data to a [`Monitor`], which answers each [`Transaction`]
//! with a [`Commit`] that lists [`Violation`]s. A [`SharedMonitor`] is one that any thread or task can
//! use. [`Compiler`], [`Data`] and [`Feed`] are the steps on the way, for those who need them apart.
//!
//! | Feature | Adds |
//! |---|---|
//! | `zstd` | Reading files that are compressed with it, which needs a C compiler |
//! | `http` | Feeds from a URL |
//! | `cli` (the default) | Those two, and the command |
//!
//! What is documented here is the whole public API. The crates `tripline-*` are internal.
//!
//! ```
//! use tripline::{Compiler, Language, Monitor, Term, Transaction, Triple, vocab::rdf};
//!
//! let rdd = "PREFIX ex: <http://example.org/>
//!            OWA CLASSES { OWA CLASS ex:Student { TOTAL ex:matric; } }";
//! let program = Compiler::new().add(Language::Rdd, "campus.rdd", rdd)?.finish();
//! let mut monitor = Monitor::new(&program)?;
//!
//! let ex = |name: &str| Term::iri(&format!("http://example.org/{name}"));
//! let enrol = Triple::new(ex("ada"), Term::iri(rdf::TYPE), ex("Student"));
//! let commit = monitor.apply(Transaction::new().insert(enrol))?;
//! assert_eq!(commit.raised[0].message(), "ex:ada has no ex:matric");
//!
//! let register = Triple::new(ex("ada"), ex("matric"), Term::integer(1815));
//! let commit = monitor.apply(Transaction::new().insert(register))?;
//! assert_eq!((commit.cleared.len(), commit.violations), (1, 0));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod builder;
mod pending;
mod report;
mod shared;

pub use builder::Builder;
pub use oxrdf;
pub use pending::{Awaited, Pending};
pub use report::Report;
pub use shared::SharedMonitor;
pub use tripline_engine::program::Source;
pub use tripline_engine::{
    Clock, Cluster, Commit, DerivationStep, Edit, Error, Evidence, InvalidTerm, Limit, Load,
    Monitor, Options, Prefixes, Program, Severity, Snapshot, Term, Transaction, Triple, Verdict,
    Violation, vocab,
};
pub use tripline_feeds::{Batch, Event, Feed, Outcome, Position, Update};
pub use tripline_formats::{Data, Document, Encoding, ReadError, Reading, Skipped, Syntax};
pub use tripline_languages::{
    Answer, Compiler, Diagnostic, Inference, Language, Query, Resources, to_rules,
};
#[doc(hidden)]
pub use tripline_loading::language_of;
pub use tripline_loading::{
    Failure, Input, add_constraints, read_constraints, read_constraints_with,
};
