//! The type of every function, method, field and constant. The compiler checks these.
//!
//! A generic parameter is pinned at the types that users pass. An `impl Iterator` is pinned by its item.

#![allow(clippy::type_complexity)]

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use tripline::{
    Answer, Batch, Cluster, Commit, Compiler, Data, Diagnostic, Document, Edit, Encoding, Error,
    Event, Evidence, Feed, Language, Limit, Load, Monitor, Options, Outcome, Position, Prefixes,
    Program, Query, ReadError, Reading, Resources, Severity, Skipped, Snapshot, Source, Syntax,
    Term, Transaction, Triple, Update, Violation, add_constraints, read_constraints,
    read_constraints_with, to_rules,
};

type Failure = Box<dyn std::error::Error + Send + Sync>;
type Sourced = (Vec<(Triple, Source)>, Prefixes);

/// Compiles only if the iterator's items are of this type.
fn yields<T>(_: impl Iterator<Item = T>) {}

// Terms and transactions.
const _: () = {
    let _: [fn(&str) -> Term; 3] = [Term::iri, Term::blank, Term::string];
    let _: [fn(&str, &str) -> Term; 2] = [Term::tagged, Term::typed];
    let _: fn(i64) -> Term = Term::integer;
    let _: fn(bool) -> Term = Term::boolean;
    let _: fn(&Triple) -> Term = Term::triple;
    let _: fn(&str) -> Option<Term> = Term::from_canonical;
    let _: fn(&Term) -> &str = Term::as_str;
    let _: [fn(&Term) -> bool; 5] =
        [Term::is_iri, Term::is_blank, Term::is_literal, Term::is_triple, Term::is_well_formed];
    let _: [fn(&Term) -> Option<&str>; 5] =
        [Term::as_iri, Term::label, Term::datatype, Term::language, Term::direction];
    let _: fn(&Term) -> Option<Cow<'_, str>> = Term::lexical_form;
    let _: fn(&Term) -> Option<Triple> = Term::as_triple;

    let _: fn(Term, Term, Term) -> Triple = Triple::new;
    let _: fn(Triple) -> [Term; 3] =
        |Triple { subject, predicate, object }| [subject, predicate, object];
    let _: fn(Edit) -> (bool, Triple, Option<Term>) = |edit| (edit.insert, edit.triple, edit.graph);

    let _: fn() -> Transaction = Transaction::new;
    let _: [fn(&mut Transaction, Triple) -> &mut Transaction; 2] =
        [Transaction::insert, Transaction::delete];
    let _: [fn(&mut Transaction, Option<Term>, Triple) -> &mut Transaction; 2] =
        [Transaction::insert_in, Transaction::delete_in];
    let _: fn(&mut Transaction, Transaction) -> &mut Transaction = Transaction::append;
    let _: fn(&Transaction) -> &[Edit] = Transaction::edits;
    let _: fn(&Transaction) -> usize = Transaction::len;
    let _: fn(&Transaction) -> bool = Transaction::is_empty;

    let _: fn(&mut Prefixes, &str, &str) = Prefixes::declare;
    let _: fn(&Prefixes) = |prefixes| yields::<(&str, &str)>(prefixes.iter());
    let _: for<'t> fn(&Prefixes, &'t Term) -> Cow<'t, str> = Prefixes::show;
};

// Monitors.
const _: () = {
    let _: fn(&Program) -> Result<Monitor, Error> = Monitor::new;
    let _: fn(&Program, &Options) -> Result<Monitor, Error> = Monitor::with_options;
    let _: fn(&mut Monitor, &Transaction) -> Result<Commit, Error> = Monitor::apply;
    let _: fn(&mut Monitor, &[Transaction]) -> Vec<Result<Commit, Error>> =
        |monitor, backlog| monitor.apply_all(backlog);
    let _: fn(&mut Monitor, &[Transaction]) -> Vec<Result<Commit, Error>> =
        |monitor, backlog| monitor.apply_all(backlog.iter().filter(|own| !own.is_empty()));
    let _: fn(&mut Monitor) -> Load<'_> = Monitor::load;
    let _: fn(&mut Monitor, &Commit) -> Result<(), Error> = Monitor::undo;
    let _: fn(&mut Monitor) -> Snapshot = Monitor::snapshot;
    let _: fn(&Monitor) -> Vec<Violation> = Monitor::violations;
    let _: fn(&Monitor, Severity) -> usize = Monitor::count;
    let _: [fn(&Monitor) -> usize; 2] = [Monitor::triples, Monitor::terms];

    let _: fn(&mut Load<'static>, &Transaction) = Load::extend;
    let _: fn(&mut Load<'static>, fn(&mut dyn FnMut(&Transaction)) -> u8) -> u8 = Load::extend_from;
    let _: fn(Load<'static>) -> Result<Commit, Error> = Load::commit;

    let _: fn(Commit) -> (u64, [usize; 4], [Vec<Violation>; 2], Option<Transaction>) = |commit| {
        let Commit { txn, added, deleted, raised, cleared, violations, triples, changes, .. } =
            commit;
        (txn, [added, deleted, violations, triples], [raised, cleared], changes)
    };

    let _: [u64; 2] = [Options::MAX_ROUNDS, Options::MAX_VALUES];
    let _: fn(Options, usize) -> Options = Options::workers;
    let _: fn(Options, Cluster) -> Options = Options::cluster;
    let _: [fn(Options, u64) -> Options; 3] =
        [Options::max_rounds, Options::max_values, Options::first_txn];
    let _: fn(Options, bool) -> Options = Options::undoable;
    let _: fn(Options, Instant) -> Options = Options::deadline;

    let _: fn(&Snapshot) -> u64 = Snapshot::next_txn;
    let _: fn(&mut Snapshot, &Transaction) = Snapshot::apply;
    let _: fn(&Snapshot, Term) = |snapshot, term| {
        let quads = snapshot.quads([Some(&term), None, None]);
        let triples = snapshot.triples([None, None, Some(&term)]);
        // The iterators do not borrow the pattern.
        drop(term);
        yields::<(Triple, Option<Term>)>(quads);
        yields::<Triple>(triples);
        yields::<Transaction>(snapshot.pieces());
    };

    let _: Duration = Cluster::TIMEOUT;
    let _: fn(&[String], Duration) -> Result<Cluster, Error> = Cluster::lead;
    let _: fn(&[String], usize, Duration) -> Result<(), Error> = Cluster::follow;
    let _: fn(&Cluster) -> Result<(), Error> = Cluster::wait;
    let _: fn(&Cluster) = Cluster::finish;
    let _: fn(&Cluster, &str) = Cluster::abort;

    let _: [fn(Limit) -> usize; 2] = [Limit::get, Limit::highest];
    let _: fn(Limit, usize) = Limit::set;
    let _: fn(Limit) -> &'static str = Limit::flag;
    let _: fn(Limit) -> bool = Limit::is_size;
    let _: fn() -> usize = Limit::stack;

    let _: [fn(String) -> Error; 5] =
        [Error::Undefined, Error::Expression, Error::Unsupported, Error::Worker, Error::Cluster];
    let _: fn(u64) -> Error = Error::NotUndoable;
    let _: fn() -> Error = || Error::Deadline;
    let _: fn(String, usize, usize) -> Error =
        |relation, expected, found| Error::Arity { relation, expected, found };
    let _: fn(String, &'static str, usize) -> Error =
        |relation, through, rule| Error::Unstratified { relation, through, rule };
    let _: fn(String, String) -> Error = |origin, reason| Error::Runaway { origin, reason };
};

// Violations.
const _: () = {
    let _: fn(&Violation) -> u64 = Violation::id;
    let _: [fn(&Violation) -> &str; 2] = [Violation::constraint, Violation::kind];
    let _: fn(&Violation) -> &Source = Violation::source;
    let _: fn(&Violation) -> Severity = Violation::severity;
    let _: [fn(&Violation) -> Option<&Term>; 2] = [Violation::focus, Violation::value];
    let _: fn(&Violation) -> Option<&str> = Violation::path;
    let _: fn(&Violation) = |violation| yields::<(&str, &Term)>(violation.bindings());
    let _: fn(&Violation) -> String = Violation::message;
    let _: fn(&Violation) -> &Prefixes = Violation::prefixes;

    let _: [Severity; 3] = Severity::ALL;
    let _: fn(Severity) -> &'static str = Severity::name;
    // Users may match it without a wildcard.
    let _: fn(Severity) = |(Severity::Info | Severity::Warning | Severity::Violation)| ();

    let _: fn(&str, usize) -> Source = Source::new;
    let _: fn(&Source) -> &str = Source::file;
    let _: fn(&Source) -> usize = Source::line;

    let _: &'static str = Evidence::PLACEHOLDER;
    let _: fn(&Violation, &Program, &Snapshot, Duration) -> Evidence = Evidence::find;
    let _: fn(Evidence) -> (Vec<Triple>, bool, Vec<Transaction>) =
        |evidence| (evidence.triples, evidence.is_complete, evidence.candidates);
};

// Constraints and queries.
const _: () = {
    let _: fn() -> Program = Program::new;
    let _: fn(&Program) -> &Prefixes = Program::prefixes;
    let _: fn(&Program) -> String = to_rules;

    let _: fn() -> Compiler = Compiler::new;
    let _: fn(Compiler, Resources) -> Compiler = Compiler::resources;
    let _: fn(Compiler, Option<&str>) -> Compiler = Compiler::base;
    let _: [fn(Compiler, bool) -> Compiler; 2] = [Compiler::strict, Compiler::rdfs_as_constraints];
    let _: fn(Compiler, Language, &str, &str) -> Result<Compiler, Diagnostic> = Compiler::add;
    let _: fn(Compiler, &[(Triple, Source)], &Prefixes) -> Result<Compiler, Diagnostic> =
        Compiler::add_shapes;
    let _: fn(&Compiler) -> &[Diagnostic] = Compiler::warnings;
    let _: fn(&Compiler) = |compiler| yields::<&Diagnostic>(compiler.standing_warnings());
    let _: fn(Compiler, &str, &str) -> Result<Query, Diagnostic> = Compiler::query;
    let _: fn(Compiler) -> Program = Compiler::finish;

    let _: [fn(&str) -> Option<Language>; 2] = [Language::from_extension, Language::of_text];
    let _: [fn(&Diagnostic) -> &str; 2] = [Diagnostic::message, Diagnostic::file];
    let _: [fn(&Diagnostic) -> usize; 2] = [Diagnostic::line, Diagnostic::column];

    let _: fn(&Query) -> &Program = Query::program;
    let _: fn(&Query, &[Violation]) -> Answer = Query::answer;
    let _: fn(Vec<String>, Vec<Vec<Option<Term>>>) -> Answer =
        |variables, rows| Answer::Solutions { variables, rows };
    let _: fn(bool) -> Answer = Answer::Boolean;
    let _: fn(Vec<Triple>) -> Answer = Answer::Graph;
    // Users may match it without a wildcard.
    let _: fn(Answer) = |(Answer::Solutions { .. } | Answer::Boolean(_) | Answer::Graph(_))| ();

    let _: fn(&[PathBuf]) -> Result<Vec<Document>, Failure> = read_constraints;
    let _: fn(&[&'static str]) -> Result<Vec<Document>, Failure> = read_constraints;
    let _: fn(&[PathBuf], &Reading) -> Result<Vec<Document>, Failure> = read_constraints_with;
    let _: fn(&[&'static str], &Reading) -> Result<Vec<Document>, Failure> = read_constraints_with;
    let _: fn(Compiler, &[Document]) -> Result<Compiler, Failure> = add_constraints;
};

// Files.
const _: () = {
    let _: fn(&str, Option<&str>, &str) -> Document = Document::new;
    let _: fn(&Path) -> Result<Document, ReadError> = Document::read;
    let _: fn(&Path, &Reading) -> Result<Document, ReadError> = Document::read_with;
    let _: fn(&str, &[u8], &Reading, u64) -> Result<Document, ReadError> = Document::from_bytes;
    let _: fn(Document, &Reading) -> Document = Document::reading;
    let _: fn(Document) -> (String, Option<String>, String) =
        |Document { name, base, text, .. }| (name, base, text);

    let _: fn(Reading, Encoding) -> Reading = Reading::encoding;
    let _: fn(Reading, Syntax) -> Reading = Reading::syntax;
    let _: fn(Reading, &str) -> Reading = Reading::base;
    let _: fn(Reading, bool) -> Reading = Reading::lenient;
    let _: fn(Reading, &[Term]) -> Reading = Reading::graphs;
    let _: fn(Reading, &str, &Path) -> Reading = Reading::context;
    let _: fn(&str) -> Result<Encoding, ReadError> = str::parse;

    let _: fn(&[PathBuf]) -> Result<Data, ReadError> = Data::new;
    let _: fn(&[&'static str]) -> Result<Data, ReadError> = Data::new;
    let _: fn(&[PathBuf], &Reading) -> Result<Data, ReadError> = Data::with_reading;
    let _: fn(&[&'static str], &Reading) -> Result<Data, ReadError> = Data::with_reading;
    let _: fn(&Data) -> Option<u64> = Data::size;
    let _: fn(&Data, fn(&Transaction, u64)) -> Result<Skipped, ReadError> = Data::read;
    // The function need not be `Send`.
    let _: fn(&Data, &mut dyn FnMut(&Transaction, u64)) -> Result<Skipped, ReadError> =
        |data, take| data.read(take);
    let _: fn(&Data) = |data| yields::<&Path>(data.paths());
    let _: fn(&Data) -> Result<Sourced, ReadError> = Data::read_with_sources;
    let _: fn(&[&Document]) -> Result<Sourced, ReadError> = Data::parse_with_sources;

    let _: fn(&Skipped) -> u64 = Skipped::count;
    let _: fn(&Skipped) -> &[ReadError] = Skipped::first;

    let _: [fn(&ReadError) -> &str; 2] = [ReadError::file, ReadError::message];
    let _: [fn(&ReadError) -> Option<u64>; 2] = [ReadError::line, ReadError::column];
    let _: fn(&ReadError) -> bool = ReadError::is_past_limit;
};

// Feeds.
const _: () = {
    let _: Duration = Feed::STALL;
    let _: fn(&Path, bool) -> Result<Feed, ReadError> = Feed::open;
    let _: fn(&Path, bool, &Reading) -> Result<Feed, ReadError> = Feed::with_reading;
    let _: fn(&Feed) -> &str = Feed::name;
    let _: fn(Feed, Duration) -> Feed = Feed::stall;
    let _: fn(Feed, Position) -> Feed = Feed::resume;
    let _: fn(&mut Feed) -> Result<Option<Batch>, ReadError> = Feed::next_batch;

    let _: fn(&Batch) = |batch| yields::<&Event>(batch.events());
    let _: fn(&Batch) -> SystemTime = Batch::made;
    let _: fn(Batch) = |batch| yields::<Batch>(batch.split());
    let _: for<'a> fn(
        &'a Batch,
        &mut Monitor,
        &mut dyn FnMut(Outcome<'a>) -> Result<(), u8>,
    ) -> Result<(), u8> = |batch, monitor, tell| batch.apply(monitor, tell);

    let _: fn(Transaction) -> Event = Event::Transaction;
    let _: fn(Update) -> Event = Event::Update;
    let _: [fn(ReadError) -> Event; 2] = [Event::Bad, Event::Warning];

    let _: fn(Outcome<'_>) -> Option<(Commit, Duration, Option<&Position>)> =
        |outcome| match outcome {
            Outcome::Committed { commit, took, position, .. } => Some((commit, took, position)),
            _ => None,
        };
    let _: fn(Failure) -> Outcome<'static> = Outcome::Refused;
    let _: fn(&'static ReadError) -> Outcome<'static> = Outcome::Warning;

    let _: fn(Document, &Reading) -> Result<Event, ReadError> = Update::parse;
    let _: fn(&Update, &Snapshot, Option<Duration>) -> Result<Transaction, ReadError> =
        Update::resolve;
};
