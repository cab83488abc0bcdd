//! Updates, with all those of the W3C's SPARQL 1.1 suite.

use std::path::Path;

use itertools::Itertools;
use oxrdf::dataset::CanonicalizationAlgorithm;
use oxrdf::{Dataset, Graph, TermRef};
use oxrdfio::{RdfFormat, RdfParser};
use tripline::{Document, Event, Monitor, Program, Term, Transaction, Triple, Update};

use crate::solutions::ours;
use crate::suite::{MF, path_of, print_count, read_graph, tests, values};

const UT: &str = "http://www.w3.org/2009/sparql/tests/test-update#";
const RDFS: &str = "http://www.w3.org/2000/01/rdf-schema#";

/// A monitor of the graphs that an action or a result lists.
fn store(manifest: &Graph, node: TermRef) -> Monitor {
    let get = |node, namespace, name| values(manifest, node, namespace, name);
    let named = get(node, UT, "graphData").into_iter().map(|graph| {
        let name = Term::iri(&ours(get(graph, RDFS, "label")[0]).lexical_form().unwrap());
        (Some(name), get(graph, UT, "graph")[0])
    });
    let mut all = Transaction::new();
    for (name, file) in get(node, UT, "data").into_iter().map(|file| (None, file)).chain(named) {
        read_graph(&path_of(file)).iter().for_each(|triple| {
            _ = all.insert_in(
                name.clone(),
                Triple::new(
                    ours(triple.subject.into()),
                    ours(triple.predicate.into()),
                    ours(triple.object),
                ),
            )
        });
    }
    let mut monitor = Monitor::new(&Program::new()).unwrap();
    monitor.apply(&all).unwrap();
    monitor
}

fn canonical(monitor: &mut Monitor) -> Dataset {
    let line = |(t, graph): (Triple, Option<Term>)| {
        format!(
            "{} {} {} {} .\n",
            t.subject,
            t.predicate,
            t.object,
            graph.as_ref().map_or("", Term::as_str)
        )
    };
    let text: String = monitor.snapshot().quads([None; 3]).map(line).collect();
    let mut dataset: Dataset =
        RdfParser::from_format(RdfFormat::NQuads).for_slice(&text).map(Result::unwrap).collect();
    dataset.canonicalize(CanonicalizationAlgorithm::Unstable);
    dataset
}

#[test]
#[ignore = "needs ../shared"]
fn the_w3c_update_tests_pass() {
    let suite =
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/suites/sparql/sparql11");
    let mut passed = 0;
    for folder in ["basic-update", "delete", "delete-data", "delete-insert", "delete-where"] {
        let manifest = read_graph(&suite.canonicalize().unwrap().join(folder).join("manifest.ttl"));
        let get = |node, namespace, name| values(&manifest, node, namespace, name)[0];
        let parse =
            |file| Update::parse(Document::read(&path_of(file)).unwrap(), &Default::default());
        for test in tests(&manifest, "UpdateEvaluationTest") {
            let action = get(test, MF, "action");
            let mut monitor = store(&manifest, action);
            let transaction = match parse(get(action, UT, "request")).unwrap() {
                Event::Transaction(transaction) => transaction,
                Event::Update(update) => update.resolve(&monitor.snapshot(), None).unwrap(),
                other => panic!("{other:?}"),
            };
            monitor.apply(&transaction).unwrap();
            assert_eq!(
                canonical(&mut monitor),
                canonical(&mut store(&manifest, get(test, MF, "result"))),
                "{test}"
            );
            passed += 1;
        }
        for test in tests(&manifest, "NegativeSyntaxTest11") {
            assert!(parse(get(test, MF, "action")).is_err(), "{test}");
            passed += 1;
        }
    }
    print_count("W3C SPARQL Update", passed, 0, 0);
    assert_eq!(passed, 61);
}

#[test]
fn plain_data_reads_as_it_does_beside_a_triple_term() {
    let read = |text: &str| {
        let text = format!("BASE <x:/> PREFIX : <x:> PREFIX a: <y:> {text}");
        match Update::parse(Document::new("u.ru", None, &text), &Default::default()).ok()? {
            Event::Transaction(edits) => Some(
                edits
                    .edits()
                    .iter()
                    .map(|own| format!("{own:?}"))
                    .filter(|own| !own.contains("<<("))
                    .sorted()
                    .collect_vec(),
            ),
            other => panic!("{other:?}"),
        }
    };
    let blocks = [
        (":s a :C, <r> ; a:p 01, -1.5, 1e3, true ; :q 'x'@EN, 'y'^^:t ; . :t :p-  :a.b", true),
        ("GRAPH :g { :s :p 1. } . :s :p 2 GRAPH <h> { } # comment\n :s :p 3 .", true),
        (":s :p 1 . . :s :p 2", false),
        (":s A :C", false),
        (":s :p ?o", false),
        ("'s' :p 1", false),
        (":s :p 1,", false),
        ("GRAPH :g { GRAPH :h { :s :p 1 } }", false),
    ];
    for ((block, is_valid), verb) in blocks.into_iter().cartesian_product(["INSERT", "DELETE"]) {
        let plain = read(&format!("{verb} DATA {{ {block} }}"));
        assert_eq!(
            plain,
            read(&format!("{verb} DATA {{ :s :p <<( :s :p :o )>> . {block} }}")),
            "{block}"
        );
        assert_eq!(plain.is_some(), is_valid, "{block}");
    }
}
