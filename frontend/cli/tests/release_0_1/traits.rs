//! The traits that each type implements. The compiler checks these.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::str::FromStr;

use tripline::{
    Answer, Batch, Cluster, Commit, Compiler, Data, Diagnostic, Document, Edit, Encoding, Error,
    Event, Evidence, Feed, Language, Limit, Options, Outcome, Position, Prefixes, Program, Query,
    ReadError, Reading, Resources, Severity, Skipped, Snapshot, Source, Syntax, Term, Transaction,
    Triple, Update, Violation,
};

/// Compiles only if each of the types has the bounds.
macro_rules! implement {
    ([$($bounds:tt)+] $($name:ty),+) => {
        const _: () = {
            const fn has_bounds<T: $($bounds)+>() {}
            $(has_bounds::<$name>();)+
        };
    };
}

implement!([Clone + Debug + Send + Sync + 'static]
    Answer, Batch, Cluster, Commit, Compiler, Diagnostic, Document, Edit, Encoding, Error, Event,
    Evidence, Language, Limit, Options, Position, Prefixes, Program, Query, ReadError, Reading,
    Resources, Severity, Skipped, Snapshot, Source, Syntax, Term, Transaction, Triple, Update,
    Violation);
implement!([Debug + Send + Sync] Data, Outcome<'static>);
implement!([Send + 'static] Feed);
implement!([Copy] Encoding, Language, Limit, Resources, Severity, Syntax);
implement!([Default]
    Commit, Compiler, Evidence, Options, Prefixes, Program, Reading, Resources, Severity, Skipped,
    Transaction);
implement!([Eq]
    Answer, Commit, Document, Edit, Encoding, Error, Event, Language, Limit, Position, Prefixes,
    ReadError, Reading, Resources, Severity, Skipped, Source, Syntax, Term, Transaction, Triple,
    Update, Violation);
implement!([Ord] Severity, Term, Triple, Violation);
implement!([Hash] Edit, Severity, Source, Term, Triple);
implement!([Display] Limit, Position, Severity, Skipped, Source, Syntax, Term, Triple, Violation);
implement!([std::error::Error] Diagnostic, Error, ReadError);
implement!([FromStr<Err = ReadError>] Encoding);
implement!([FromIterator<Triple>] Transaction);
