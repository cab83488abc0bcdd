//! `query`, and the examples in `datasets/`.

use itertools::Itertools;
use serde_json::json;

use crate::run::{Folder, root, run};

#[test]
fn writes_each_format() {
    let query = "PREFIX : <x:> SELECT ?s ?o { ?s :p ?v OPTIONAL { ?s :q ?o } } ORDER BY DESC(?v)";
    let folder = Folder::with(&[
        ("q.rq", query),
        ("g.ttl", "<x:a> <x:p> 9 . <x:b> <x:p> 10 ; <x:q> 'x,\"y\"'@en ."),
        ("ask.rq", "ASK { <x:a> ?p 9 }"),
    ]);
    let output = |arguments: &str| folder.run(&format!("query {arguments} g.ttl")).stdout;
    assert_eq!(
        output("q.rq"),
        "?s  ?o\n──  ────────────\n:b  \"x,\\\"y\\\"\"@en\n:a\n(2 solutions)\n"
    );
    assert_eq!(output("q.rq --format csv"), "s,o\r\nx:b,\"x,\"\"y\"\"\"\r\nx:a,\r\n");
    assert_eq!(output("q.rq --format tsv"), "?s\t?o\n<x:b>\t\"x,\\\"y\\\"\"@en\n<x:a>\t\n");
    let json = &folder.run("query q.rq g.ttl --format json").records()[0];
    assert_eq!(json["results"]["bindings"][1], json!({"s": {"type": "uri", "value": "x:a"}}));
    assert_eq!(
        [output("ask.rq"), output("ask.rq --format json")],
        ["yes\n", "{\"head\":{},\"boolean\":true}\n"]
    );
}

#[test]
fn construct_makes_new_blank_nodes_and_leaves_out_what_is_no_triple() {
    let folder = Folder::with(&[
        ("q.rq", "CONSTRUCT { ?s <x:q> [] . ?o <x:q> ?s } { ?s <x:p> ?o }"),
        ("g.ttl", "_:new1 <x:p> 1, 2 ."),
    ]);
    assert_eq!(
        folder.run("query q.rq g.ttl").stdout,
        "_:new1 <x:q> _:new_1 .\n_:new1 <x:q> _:new_2 .\n"
    );
}

/// The patterns of Section 2 of Alkhateeb, Baget and Euzenat, each with the islands that it finds.
#[test]
fn constrained_paths_find_the_right_trips() {
    let plane = "CONSTRAINT const1 ]ALL ?Trip]: { ?Trip rdf:type ex:Plane . }";
    let cheap = "CONSTRAINT const1 ]ALL ?Trip]: { ?Trip rdf:type ex:Plane . ?Trip ex:price ?Price . FILTER (?Price < 500) }";
    let total = "CONSTRAINT const1 SUM(?Sum1,?Price) ]ALL ?Trip]:\n{ ?Trip rdf:type ex:Plane . ?Trip ex:price ?Price . FILTER (SUM(?Sum1,?Price) < 1000) }";
    let europe = "CONSTRAINT const2 ]ALL ?Stop]: { ?Stop ex:cityIn ?Country . ?Country ex:partOf ex:Europe . }";
    let both = "(ex:from-%const1%.ex:to%const2%)+";
    let cases = [
        ("", "(ex:from-.ex:to)+", "Arrecife LasPalmas SantaCruz Valverde"),
        (plane, "(ex:from-%const1%.ex:to)+", "Arrecife LasPalmas SantaCruz"),
        (plane, both, "LasPalmas SantaCruz"),
        (cheap, both, "LasPalmas"),
        (total, both, "SantaCruz"),
    ];
    let folder = Folder::with(&[(
        "trips.ttl",
        &std::fs::read_to_string(root().join("datasets/trips/trips.ttl")).unwrap(),
    )]);
    for (constraint, path, expected) in cases {
        let prefixes = "PREFIX ex: <http://example.org/trips/> PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#>";
        folder.write("q.rq", format!("{prefixes} SELECT ?City WHERE {{ {constraint} {europe} ex:Roma {path} ?City . ?City ex:cityIn ex:CanaryIslands . }}"));
        let outcome = folder.run("query q.rq trips.ttl");
        assert_eq!(
            outcome.stdout.lines().filter_map(|line| line.strip_prefix("ex:")).join(" "),
            expected,
            "{outcome:?}"
        );
    }
}

#[test]
fn the_examples_do_what_their_comments_say() {
    let (trips, teaching) = (root().join("datasets/trips"), root().join("datasets/teaching"));
    let fares = run(&trips, "query within-budget.rq trips.ttl --format csv")
        .stdout
        .replace("http://example.org/trips/", "");
    assert_eq!(
        fares.split_whitespace().join(" "),
        "city,fare Zurich,150 Roma,310 Madrid,600 SantaCruz,620"
    );
    assert_eq!(
        run(&trips, "watch -c no-flight.rq trips.ttl --feed changes.rdfp --format jsonl")
            .field("violations"),
        ["1", "3", "1"]
    );
    let shapes = run(
        &root().join("datasets/campus"),
        "watch -c shapes.ttl campus.ttl --feed changes.rdfp --format jsonl",
    );
    assert_eq!(shapes.field("violations"), ["0", "2", "0", "2", "0", "0"]);
    assert_eq!(run(&teaching, "query keys.rq teaching.ttl").stdout, "yes\n");
    let watched =
        run(&teaching, "watch -c keys.rq teaching.ttl --feed changes.rdfp --format jsonl");
    assert_eq!(watched.field("constraint"), ["key", "key", "foreignKey"].repeat(2));
}

#[test]
fn a_path_with_a_fixed_end_explores_only_from_there() {
    // The whole closure of this chain has two billion pairs.
    let chain = (0..65_000).map(|n| format!("<x:{n}> <x:p> <x:{}> .\n", n + 1)).join("");
    let folder = Folder::with(&[("g.nt", &chain)]);
    for pattern in [
        "<x:64997> <x:p>+ ?n",
        "?n <x:p>* <x:2>",
        "<x:64996> <x:p>/<x:p>+ ?n",
        "VALUES ?s { <x:3> } ?n <x:p>+ ?s",
    ] {
        folder.write("q.rq", format!("SELECT ?n {{ {pattern} }}"));
        assert!(folder.run("query q.rq g.nt").stdout.ends_with("(3 solutions)\n"), "{pattern}");
    }
}

#[test]
fn a_sum_that_never_ends_names_its_constraint() {
    let query = "SELECT ?n { CONSTRAINT toll SUM(?s, ?v) ]ALL ?x]: { ?x <x:v> ?v } <x:a> (<x:p>%toll%)+ ?n }";
    let outcome = Folder::with(&[("loop.rq", query), ("g.ttl", "<x:a> <x:p> <x:a> ; <x:v> 1 .")])
        .run("check -c loop.rq g.ttl --max-rounds 30");
    assert!(
        outcome.status == 2
            && outcome.stderr.contains("`loop_toll` at loop.rq:1")
            && outcome.stderr.contains("30 rounds"),
        "{outcome:?}"
    );
}

#[test]
fn only_watch_warns_that_now_stands_still() {
    let query = "ASK { ?s <x:due> ?t FILTER (?t < NOW()) }";
    let data =
        "<x:a> <x:due> '2001-01-01T00:00:00Z'^^<http://www.w3.org/2001/XMLSchema#dateTime> .";
    let folder = Folder::with(&[("c.rq", query), ("g.ttl", data), ("feed.rdfp", "")]);
    let (checked, watched) =
        (folder.run("check -c c.rq g.ttl"), folder.run("watch -c c.rq g.ttl --feed feed.rdfp"));
    assert_eq!((checked.status, &*checked.stderr, watched.status), (1, "", 1));
    assert!(watched.stderr.starts_with("warning: NOW() stays"));
}

#[test]
fn a_name_that_ends_in_a_hyphen_is_a_property_if_the_data_has_it() {
    let folder = Folder::with(&[
        ("q.rq", "PREFIX : <x:> SELECT ?o { :a :p- ?o }"),
        ("name.ttl", "<x:a> <x:p-> <x:b> ."),
        ("path.ttl", "<x:c> <x:p> <x:a> ."),
    ]);
    let answer = |data: &str| folder.run(&format!("query q.rq {data} --format tsv")).stdout;
    assert_eq!(["name.ttl", "path.ttl"].map(answer), ["?o\n<x:b>\n", "?o\n<x:c>\n"]);
}
