//! Functions, node expressions, target types and result annotations.

use super::{derived, folder, violations};

const NUMBERS: (&str, &str) =
    ("d.ttl", ":a a :C ; :p 1, 2, 3 ; :q 2, 3, 4 ; :r :b, :c . :b a :D .");
const TWICE: &str = ":twice a sh:SPARQLFunction ; sh:parameter [ sh:path :n ] ; sh:select 'SELECT ($n * 2 AS ?r) {}' .";

#[test]
fn each_node_expression_gives_its_nodes() {
    let cases = [
        ("sh:this", "a"),
        (":k", "k"),
        ("[ sh:path :p ]", "1 2 3"),
        ("[ sh:path rdf:type ; sh:nodes [ sh:path :r ] ]", "D"),
        ("[ sh:filterShape [ sh:class :D ] ; sh:nodes [ sh:path :r ] ]", "b"),
        ("[ sh:intersection ( [ sh:path :p ] [ sh:path :q ] ) ]", "2 3"),
        ("[ sh:union ( [ sh:path :p ] [ sh:path :q ] ) ]", "1 2 3 4"),
        ("[ :twice ( [ sh:path :p ] ) ]", "2 4 6"),
    ];
    for (expression, nodes) in cases {
        let rule = format!("[ sh:subject :s ; sh:predicate :o ; sh:object {expression} ]");
        let shapes = format!("{TWICE} :S sh:targetClass :C ; sh:rule {rule} .");
        let found = derived(&folder(&[("s.ttl", &shapes), NUMBERS]), "-c s.ttl d.ttl");
        assert_eq!(found.join(" ").replace("s o ", ""), nodes, "{expression}");
    }
}

#[test]
fn shapes_and_queries_call_functions_which_follow_the_graph() {
    let total = ":total a sh:SPARQLFunction ; sh:parameter [ sh:path :of ] ;
        sh:select 'SELECT (SUM(?v) AS ?r) { $of <x:p> ?v }' .
        :S sh:targetClass :C ; sh:sparql [ sh:select 'SELECT $this { FILTER(<x:twice>(<x:total>($this)) > 10) }' ] .";
    let folder = folder(&[
        ("s.ttl", &[TWICE, total].concat()),
        ("q.rq", "SELECT (:total(?s) AS ?t) { ?s a :C }"),
        ("f.rdfp", "TX .\nD <x:a> <x:p> 1 .\nTC .\n"),
        NUMBERS,
    ]);
    let watched = folder.run("watch -c s.ttl d.ttl --feed f.rdfp --format jsonl");
    assert_eq!(watched.field("violations"), ["1", "0"]);
    assert_eq!(
        folder.run("query q.rq -c s.ttl d.ttl --format csv").stdout.lines().last(),
        Some("6")
    );
}

#[test]
fn a_function_that_is_recursive_or_undefined_is_named() {
    let calling = |name, other| {
        format!(":{name} a sh:SPARQLFunction ; sh:select 'SELECT (<x:{other}>() AS ?r) {{}}' .")
    };
    let users = [
        ":S sh:targetNode :a ; sh:expression [ :first () ] .",
        ":S sh:targetNode :a ; sh:sparql [ sh:select 'SELECT $this { FILTER(<x:first>()) }' ] .",
    ];
    for user in users {
        let circle = [calling("first", "second"), calling("second", "first")].concat();
        for (functions, cause) in [(circle, "is recursive"), (String::new(), "function")] {
            let folder = folder(&[("s.ttl", &(functions + user)), NUMBERS]);
            folder.run("check -c s.ttl d.ttl").assert_refused(&["first", "s.ttl:1", cause]);
        }
    }
}

#[test]
fn a_target_type_takes_its_parameters_from_each_target() {
    let shapes = ":Having a sh:SPARQLTargetType ; sh:parameter [ sh:path :kind ] ;
            sh:select 'SELECT ?this { ?this a $kind }' .
        :S sh:target [ a :Having ; :kind :D ] ; sh:nodeKind sh:Literal .";
    assert_eq!(
        violations(&folder(&[("s.ttl", shapes), NUMBERS]), "-c s.ttl d.ttl", "focus"),
        ["<x:b>"]
    );
}

#[test]
fn results_carry_their_annotations() {
    let shapes = ":S sh:targetClass :D ; sh:sparql [ sh:select 'SELECT $this ?owner { ?owner <x:r> $this }' ;
        sh:resultAnnotation [ sh:annotationProperty :owner ],
            [ sh:annotationProperty :team ; sh:annotationVarName 'unbound' ; sh:annotationValue 'north' ] ] .";
    let folder = folder(&[("s.ttl", shapes), NUMBERS]);
    folder.write("report.ttl", folder.run("check -c s.ttl d.ttl --format turtle").stdout);
    folder.write("q.rq", "ASK { [] <x:owner> <x:a> ; <x:team> 'north' }");
    assert_eq!(folder.run("query q.rq report.ttl").stdout.trim(), "yes");
}

#[test]
fn a_call_that_lacks_an_argument_gets_a_warning() {
    let shapes = format!("{TWICE} :S sh:targetClass :C ; sh:expression [ :twice () ] .");
    let outcome = folder(&[("s.ttl", &shapes), NUMBERS]).run("check -c s.ttl d.ttl");
    assert!(outcome.stderr.contains(":twice is not given its ?n"), "{outcome:?}");
}

#[test]
fn a_function_runs_without_an_unbound_variable_but_not_without_a_failed_argument() {
    let shapes = ":has a sh:SPARQLFunction ; sh:parameter [ sh:path :v ] ; sh:select 'SELECT (BOUND($v) AS ?r) {}' .";
    let query =
        "SELECT (:has(1) AS ?a) (:has(?none) AS ?b) (:has(1/0) AS ?c) { OPTIONAL { ?none :no 1 } }";
    let outcome =
        folder(&[("s.ttl", shapes), ("q.rq", query)]).run("query q.rq -c s.ttl --format csv");
    assert_eq!(outcome.stdout, "a,b,c\r\ntrue,false,\r\n");
}
