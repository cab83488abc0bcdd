//! What a search decides beyond the standard: names that may be paths, and patterns that give up.

use tripline::{Answer, Builder, Input, SharedMonitor, Term};

fn monitor(data: &str) -> SharedMonitor {
    let rules = Input::text("c.rules", "PREFIX : <x:> CONSTRAINT c: :none(?x, ?y) -> FALSE .");
    Builder::new().constraints(rules).data(Input::text("d.ttl", data)).spawn().wait().unwrap()
}

#[test]
fn a_name_is_one_property_if_the_graph_has_it_and_else_a_path() {
    let monitor =
        monitor("<x:a> <x:p-> 1 ; <x:p.:q> 2 ; <x:r> <x:b> . <x:c> <x:p> <x:a> ; <x:q> <x:a> .");
    let cases = [
        (":a :p- ?o", Term::integer(1)),
        (":a :p.:q ?o", Term::integer(2)),
        (":c :q/:p- ?o", Term::integer(1)),
        (":a :q- ?o", Term::iri("x:c")),
        (":c :q.:r ?o", Term::iri("x:b")),
        // This is not standard SPARQL.
        (":a (:p-).(:q/:r) ?o", Term::iri("x:b")),
    ];
    for (pattern, expected) in cases {
        for prologue in ["PREFIX : <x:>", ""] {
            let answer = monitor.query(&format!("{prologue} SELECT ?o {{ {pattern} }}")).wait();
            let rows = vec![vec![Some(expected.clone())]];
            assert_eq!(answer.unwrap(), Answer::Solutions { variables: vec!["o".into()], rows });
        }
    }
}

#[test]
fn a_regular_expression_that_gives_up_fails_the_query() {
    let monitor = monitor(&format!("<x:a> <x:p> '{}c' .", "a".repeat(40)));
    let test = r"REGEX(?v, '^(a|aa)+\\1b|c$')";
    for usage in [format!("FILTER({test})"), format!("BIND({test} AS ?found)")] {
        let error = monitor.query(&format!("SELECT * {{ ?s :p ?v {usage} }}")).wait().unwrap_err();
        assert!(error.to_string().contains("backtracks too often"), "{error}");
    }
}
