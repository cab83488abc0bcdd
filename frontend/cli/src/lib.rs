//! Tells which constraint violations each change to an RDF graph raises or clears.
//!
//! A [`Compiler`] turns constraints into a [`Program`]. A [`Monitor`] runs it over a graph, and
//! answers each [`Transaction`] with a [`Commit`], which lists [`Violation`]s. [`read_constraints`],
//! [`Data`] and [`Feed`] read constraints, graphs and transactions from files.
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

mod constraints;

#[doc(hidden)]
pub use constraints::language_of;
pub use constraints::{add_constraints, read_constraints, read_constraints_with};
pub use tripline_engine::program::Source;
pub use tripline_engine::{
    Cluster, Commit, DerivationStep, Edit, Error, Evidence, Limit, Load, Monitor, Options,
    Prefixes, Program, Severity, Snapshot, Term, Transaction, Triple, Violation, vocab,
};
pub use tripline_feeds::{Batch, Event, Feed, Outcome, Position, Update};
pub use tripline_formats::{Data, Document, Encoding, ReadError, Reading, Skipped, Syntax};
pub use tripline_languages::{
    Answer, Compiler, Diagnostic, Inference, Language, Query, Resources, to_rules,
};
