//! `/sparql`.

use itertools::Itertools;
use serde_json::json;

use super::server::{Server, UPDATE, send};
use crate::run::Folder;
use crate::running::EVERY_P;

#[test]
fn queries_follow_the_protocol() {
    let folder = Folder::with(&[
        EVERY_P,
        ("d.trig", "<x:a> <x:p> 01 . <x:g> { <x:a> <x:p> 01 ; <x:q> <x:b> }"),
    ]);
    let server = Server::start(&folder, "d.trig");
    let csv = |query| server.query(query, "application/json;q=0.5, text/csv").text;
    assert_eq!(csv("SELECT ?o { ?s <x:p> ?o }"), "o\r\n01\r\n");
    assert_eq!(csv("SELECT ?g { GRAPH ?g { ?s <x:q> ?o } }"), "g\r\nx:g\r\n");
    assert_eq!(
        csv(
            "SELECT ?o { CONSTRAINT c ]ALL ?n]: { FILTER(isIRI(?n)) } <x:a> (<x:p>|<x:q>)+%c% ?o }"
        ),
        "o\r\nx:b\r\n"
    );
    assert_eq!(server.query("CHECK { NEGC { ?s <x:q> ?o } }", "*/*").json["boolean"], true);
    assert_eq!(
        server.get("/sparql?query=ASK+%7B?s+?p+?o%7D&default-graph-uri=x:none").json["boolean"],
        false
    );
    assert_eq!(
        send(server.posting("/sparql", "application/x-www-form-urlencoded", "query=ASK+%7B%7D"))
            .json["boolean"],
        true
    );
    let check =
        server.get("/sparql?query=CHECK+%7BNEGC+%7B?s+?p+?o%7D%7D&default-graph-uri=x:none");
    assert!(check.status == 400 && check.text.contains("default-graph-uri"), "{check:?}");
    assert_eq!(server.query("ASK {}", "text/csv;q=0").json["boolean"], true);
    let graph = server.query("CONSTRUCT WHERE { ?s <x:q> ?o }", "*/*");
    assert_eq!(
        (&*graph.media_type, &*graph.text),
        ("text/turtle; charset=utf-8", "<x:a> <x:q> <x:b> .\n")
    );
    let wrong = server.query("SELECT *\n{ ?s ?p }\n", "*/*");
    assert_eq!((wrong.status, &wrong.json["line"]), (400, &json!(2)));
    assert_eq!(server.query("DELETE WHERE { ?s ?p ?o }", "*/*").status, 400);
}

#[test]
fn endless_queries_end_and_hold_up_no_commit() {
    let folder =
        Folder::with(&[EVERY_P, ("d.ttl", &format!("<x:a> <x:q> {} .", (0..3000).join(",")))]);
    let server = Server::start(&folder, "d.ttl --query-timeout 2");
    let values = ["a", "b", "c", "d"]
        .map(|name| format!("VALUES ?{name} {{ {} }}", (0..1000).join(" ")))
        .join(" ");
    let product = "?a ?b ?c . ?d ?e ?f . ?g ?h ?i";
    let queries =
        [product, &values].map(|pattern| format!("SELECT (COUNT(*) AS ?n) {{ {pattern} }}"));
    for query in queries
        .into_iter()
        .chain([format!("CHECK {{ POSC {{ {product} FILTER(?c + ?f + ?i < 0) }} }}")])
    {
        let http = server.http.clone();
        let slow = std::thread::spawn(move || http.query(&query, "*/*"));
        let commits = (0..)
            .take_while(|_| !slow.is_finished())
            .map(|n| server.patch("apply", &format!("A <x:b> <x:r> {n} .")));
        assert!(commits.count() > 2);
        assert_eq!(slow.join().unwrap().status, 503);
    }
    let update = format!("INSERT {{ ?c <x:p> ?f }} WHERE {{ {product} }}");
    assert_eq!(send(server.posting("/changes", UPDATE, &update)).status, 503);
}

#[test]
fn what_no_constraint_can_hold_is_answered_here_and_by_the_command() {
    let data = "PREFIX : <x:> :a :q [ :r 1 ] ; :q- 5 . :g { :a :q :b {| :by :c |} }";
    let folder = Folder::with(&[EVERY_P, ("d.trig", data)]);
    let server = Server::start(&folder, "d.trig");
    let cases = [
        ("SELECT ?o FROM :g { :a :q ?o }", "o x:b"),
        ("SELECT ?g FROM NAMED :g FROM NAMED :h { GRAPH ?g { :a :q ?o } }", "g x:g"),
        ("SELECT ?g { GRAPH ?g {} }", "g x:g"),
        ("VERSION '1.2' SELECT ?who { :a :q :b {| :by ?who |} }", "who x:c"),
        ("SELECT ?o { << :a :q ?o ~ ?r >> :by :c }", "o x:b"),
        (
            "SELECT (OBJECT(?t) AS ?o) { ?r ?p <<( ?s :q ?b )>> BIND(<<( ?b :q ?s )>> AS ?t) }",
            "o x:a",
        ),
        ("SELECT (COUNT(DISTINCT ?u) AS ?n) { VALUES ?v { 1 2 3 } BIND(UUID() AS ?u) }", "n 3"),
        (
            "SELECT (COUNT(DISTINCT ?u) AS ?n) { VALUES ?v { 1 2 3 } { BIND(STRUUID() AS ?u) } }",
            "n 1",
        ),
        ("SELECT (RAND() < 1 && isBlank(BNODE()) && NOW() = NOW() AS ?is) {}", "is true"),
        ("SELECT ?v { BIND(1 AS ?v) SERVICE SILENT :far { ?s ?p ?v } }", "v 1"),
        ("SELECT ?k { ?s :r 1 ; ^:q ?a } GROUP BY (?a AS ?k)", "k x:a"),
        (
            "CONSTRUCT { :a :q- 1 } {}",
            "<x:a> <x:q-> \"1\"^^<http://www.w3.org/2001/XMLSchema#integer> .",
        ),
        ("DESCRIBE ?o { :a :q ?o }", "<x:r>"),
    ];
    for (query, expected) in cases {
        let query = format!("PREFIX : <x:> {query}");
        folder.write("q.rq", &query);
        let answers = [
            server.query(&query, "text/csv").text,
            folder.run("query q.rq d.trig --format csv").stdout,
        ];
        for answer in answers.map(|own| own.split_whitespace().join(" ")) {
            let is_described = query.contains("DESCRIBE") && answer.contains(expected);
            assert!(answer == expected || is_described, "{query}: {answer}");
        }
    }
    for (query, cause) in [
        ("ASK { SERVICE <x:far> {} }", "is not fetched"),
        ("ASK { FILTER(<x:f>()) }", "unknown function"),
    ] {
        let refused = server.query(query, "*/*");
        assert!(refused.status == 400 && refused.text.contains(cause), "{refused:?}");
    }
    // An update has no extensions, so this is a name and no inverse path.
    let update = "PREFIX : <y:> CLEAR GRAPH :g ; PREFIX : <x:> DELETE { ?s :q- ?o } INSERT { ?s :p ?b } WHERE { ?s :q- ?o BIND(BNODE() AS ?b) }";
    let changed = send(server.posting("/changes", UPDATE, update)).json;
    assert_eq!(
        (&changed["deleted"], &changed["raised"][0]["bindings"]["o"]),
        (&json!(1), &json!("_:new-1-1"))
    );
}

#[test]
fn a_look_up_reads_no_more_than_it_needs() {
    let data = (0..3000).map(|n| format!("<x:s{n}> <x:q> {n} .")).join("\n");
    let server =
        Server::start(&Folder::with(&[EVERY_P, ("d.ttl", &data)]), "d.ttl --max-answer 20KB");
    let queries = [
        "SELECT * { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i } LIMIT 1",
        "SELECT * { { ?s ?p ?o OPTIONAL { ?s <x:r> ?r } } UNION { ?o ?p ?s } } VALUES ?s { <x:s7> }",
        "SELECT (MAX(?o) AS ?most) { ?s ?p ?o }",
    ];
    for query in queries {
        assert_eq!(server.query(query, "text/csv").text.lines().count(), 2, "{query}");
    }
    assert_eq!(server.query("SELECT * { ?s ?p ?o }", "text/csv").status, 503);
}

#[test]
fn group_concat_follows_the_order_of_values_and_of_a_subquery() {
    let folder = Folder::with(&[EVERY_P]);
    let server = Server::start(&folder, "");
    let letters = "VALUES (?x ?n) { ('b' 2) ('c' 1) ('a' 3) ('b' 4) }";
    let cases = [
        (letters.to_owned(), "bcab"),
        (format!("SELECT ?x {{ {letters} }} ORDER BY (-?n)"), "babc"),
        (format!("SELECT DISTINCT ?x {{ {letters} }} ORDER BY DESC(?x)"), "cba"),
        ("{ BIND('b' AS ?x) } UNION { BIND('a' AS ?x) }".into(), "ab"),
    ];
    for (inner, expected) in cases {
        let query = format!("SELECT (GROUP_CONCAT(?x; SEPARATOR='') AS ?all) {{ {inner} }}");
        folder.write("q.rq", &query);
        for answer in
            [server.query(&query, "text/csv").text, folder.run("query q.rq --format csv").stdout]
        {
            assert_eq!(answer, format!("all\r\n{expected}\r\n"), "{query}");
        }
    }
}

#[test]
fn a_variable_that_is_only_sometimes_bound_costs_no_cross_product() {
    let data = (0..20_000).map(|n| format!("<x:s{n}> <x:q> {n} .")).join("\n");
    let server =
        Server::start(&Folder::with(&[EVERY_P, ("d.ttl", &data)]), "d.ttl --query-timeout 60");
    let query =
        "SELECT (COUNT(*) AS ?n) { ?a <x:q> ?x { ?a <x:q> ?b OPTIONAL { ?b <x:none> ?x } } }";
    assert_eq!(server.query(query, "text/csv").text, "n\r\n20000\r\n");
}
