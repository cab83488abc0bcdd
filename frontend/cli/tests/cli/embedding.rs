//! The builder, the shared monitor, and terms from outside.

use std::pin::pin;
use std::sync::{Arc, Mutex, mpsc};
use std::task::{Context, Poll, Wake, Waker};
use std::thread::{self, Thread};

use tripline::{
    Answer, Builder, Document, Error, Event, Failure, Inference, Input, Limit, Severity,
    SharedMonitor, Term, Transaction, Triple, Update, oxrdf,
};

use crate::run::Folder;

const SHAPES: &str = "PREFIX sh: <http://www.w3.org/ns/shacl#> PREFIX : <urn:>
    :Named sh:targetClass :C ; sh:path :name ; sh:minCount 1 .
    :Brief sh:targetClass :C ; sh:path :name ; sh:maxLength 3 ; sh:severity sh:Warning .";

fn builder() -> Builder {
    Builder::new()
        .constraints(Input::text("shapes.ttl", SHAPES))
        .data(Input::text("data.ttl", "<urn:a> a <urn:C> ; <urn:name> 'Ada' ."))
}

fn naming(node: &str, name: &str) -> Transaction {
    Transaction::from_iter([Triple::new(
        Term::iri(node),
        Term::iri("urn:name"),
        Term::string(name),
    )])
}

fn joining(node: &str) -> Transaction {
    let kind = Term::iri(tripline::vocab::rdf::TYPE);
    Transaction::from_iter([Triple::new(Term::iri(node), kind, Term::iri("urn:C"))])
}

#[test]
fn a_guard_refuses_from_its_severity_on_and_a_dry_run_changes_nothing() {
    let mut monitor = builder().build().unwrap();
    let long = naming("urn:a", "Augusta");
    for verdict in [monitor.dry_run(&long), monitor.guard(&long, Severity::Warning)] {
        let verdict = verdict.unwrap();
        assert!(!verdict.is_accepted && verdict.commit.raised.len() == 1);
    }
    assert_eq!((monitor.triples(), monitor.violations().len()), (2, 0));
    let verdict = monitor.guard(&long, Severity::Violation).unwrap();
    assert!(verdict.is_accepted && verdict.commit.txn == 1);
    assert!(monitor.guard(&naming("urn:b", "Bob"), Severity::Info).unwrap().is_accepted);
}

#[test]
fn files_texts_and_triples_are_one_graph() {
    let schema = "<urn:D> <http://www.w3.org/2000/01/rdf-schema#subClassOf> <urn:C> .
                  <urn:knows> <http://www.w3.org/2000/01/rdf-schema#range> <urn:D> .";
    let folder = Folder::with(&[("more.nt", "<urn:a> <urn:knows> <urn:b> .\n")]);
    let knows = Triple::new(Term::iri("urn:a"), Term::iri("urn:knows"), Term::blank("c"));
    let all = builder().data(folder.path("more.nt")).data(vec![knows]);
    let report = all.ontology(Input::text("o.ttl", schema)).infer(Inference::Rdfs).check();
    let report = report.wait().unwrap();
    let nodes = Vec::from_iter(report.violations().iter().filter_map(|own| own.focus()));
    assert!(!report.conforms() && nodes.len() == 2, "{report}");
    assert!(nodes.contains(&&Term::blank("c")) && nodes.contains(&&Term::iri("urn:b")));
}

#[test]
fn a_failure_has_a_type_and_a_place_and_a_warning_goes_where_it_is_sent() {
    let failure = builder().data(Input::text("bad.ttl", "\n<urn:a> ,")).build().err();
    assert!(matches!(failure, Some(Failure::Read(own)) if own.line() == Some(2)));
    let failure = builder().constraints(Input::text("bad.rules", "\n\nCONSTRAINT")).spawn().wait();
    assert!(matches!(failure, Err(Failure::Compile(own)) if own.line() == 3));
    assert!(matches!(Builder::new().build().err(), Some(Failure::Setup(_))));

    let warnings = Arc::new(Mutex::new(String::new()));
    let kept = warnings.clone();
    let typo = Input::text("typo.ttl", "<urn:Named> <http://www.w3.org/ns/shacl#maxcount> 1 .");
    let warned = builder().constraints(typo).on_warning(move |own| *kept.lock().unwrap() += own);
    warned.build().unwrap();
    assert!(warnings.lock().unwrap().contains("maxcount"));
}

#[test]
fn a_limit_belongs_to_one_builder() {
    let long = || Input::text("long.nt", &format!("<urn:a> <urn:p> \"{}\" .\n", "a".repeat(5000)));
    let failure = builder().limit(Limit::Term, 1000).data(long()).build().err().unwrap();
    assert!(failure.to_string().contains("--max-term"), "{failure}");
    assert_eq!(builder().data(long()).build().unwrap().triples(), 3);

    let query = "SELECT ?this { ?this <urn:name> ?name FILTER (STRLEN(CONCAT(?name, ?name)) > 0) }";
    let doubling = || Builder::new().constraints(Input::text("double.rq", query));
    let mut monitors =
        [doubling().limit(Limit::Term, 1000), doubling()].map(|b| b.build().unwrap());
    let name = naming("urn:a", &"a".repeat(600));
    assert_eq!(monitors.each_mut().map(|own| own.apply(&name).unwrap().violations), [0, 1]);
}

#[test]
fn threads_share_a_monitor() {
    let monitor: SharedMonitor = builder().spawn().wait().unwrap();
    thread::scope(|scope| {
        for number in 0..8 {
            let (monitor, node) = (&monitor, format!("urn:n{number}"));
            scope.spawn(move || {
                assert!(!monitor.guard(joining(&node)).wait().unwrap().is_accepted);
                monitor.apply(naming(&node, "N")).wait().unwrap();
                assert!(monitor.guard(joining(&node)).wait().unwrap().is_accepted);
            });
        }
    });
    assert!(monitor.report().wait().unwrap().conforms());
    let count = "ASK { { SELECT (COUNT(*) AS ?n) { ?s a :C } } FILTER (?n = 9) }";
    assert!(matches!(monitor.query(count).wait(), Ok(Answer::Boolean(true))));
}

struct Unpark(Thread);

impl Wake for Unpark {
    fn wake(self: Arc<Self>) {
        self.0.unpark();
    }
}

#[test]
fn a_task_awaits_a_monitor() {
    fn sendable<F: Future + Send>(task: F) -> F {
        task
    }
    let mut task = pin!(sendable(async {
        let monitor = builder().spawn().await?;
        monitor.dry_run(joining("urn:b")).await
    }));
    let waker = Waker::from(Arc::new(Unpark(thread::current())));
    let verdict = loop {
        match task.as_mut().poll(&mut Context::from_waker(&waker)) {
            Poll::Ready(verdict) => break verdict.unwrap(),
            Poll::Pending => thread::park(),
        }
    };
    assert_eq!(verdict.commit.raised[0].message(), ":b has no :name");
}

#[test]
fn what_is_cancelled_changes_nothing_and_stops_nothing_else() {
    let monitor = builder().spawn().wait().unwrap();
    let (release, held) = mpsc::channel::<()>();
    let first = monitor.run(move |_| Ok(held.recv()));
    let [second, third, fourth] =
        ["urn:b", "urn:c", "urn:d"].map(|own| monitor.apply(joining(own)));
    second.cancel();
    third.cancel();
    release.send(()).unwrap();
    assert!(first.wait().is_ok());
    for cancelled in [second, third] {
        assert!(matches!(cancelled.wait(), Err(Failure::Monitor(Error::Interrupted))));
    }
    assert_eq!(fourth.wait().unwrap().violations, 1);
}

#[test]
fn terms_are_checked_and_go_through_oxrdf_unchanged() {
    let terms =
        r#"<urn:a> _:b "01"^^<http://www.w3.org/2001/XMLSchema#integer> "a"@en "a"@ar--rtl"#;
    for text in terms.split(' ').chain([r#"<<( <urn:a> <urn:p> "a\n" )>>"#]) {
        let term: Term = text.parse().unwrap();
        let theirs = oxrdf::Term::from(&term);
        assert_eq!((theirs.to_string(), Term::from(theirs)), (text.to_owned(), term));
    }
    assert!(Term::try_iri("no scheme").is_err() && Term::try_blank("a b").is_err());
    assert!(Term::try_tagged("a", "e n").is_err() && Term::try_typed("a", "<").is_err());
    assert!(Triple::try_new(Term::string("a"), Term::iri("urn:p"), Term::integer(1)).is_err());
}

#[test]
fn an_update_may_use_the_prefixes_of_the_constraints() {
    let monitor = builder().spawn().wait().unwrap();
    let parse = |text| Update::parse(Document::new("u", None, text), monitor.reading()).unwrap();
    assert!(
        matches!(parse("INSERT DATA { :b a :C }"), Event::Transaction(own) if own == joining("urn:b"))
    );
    let Event::Update(update) = parse("INSERT { :b a ?c } WHERE { :a a ?c }") else { panic!() };
    let graph = monitor.snapshot().wait().unwrap();
    assert_eq!(update.resolve(&graph, None).unwrap(), joining("urn:b"));
}
