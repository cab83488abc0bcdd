//! What trips users of SHACL, and the formats of reports.

use crate::run::{Folder, Outcome};

const PREFIXES: &str = "PREFIX : <x:> PREFIX sh: <http://www.w3.org/ns/shacl#> PREFIX owl: <http://www.w3.org/2002/07/owl#> \
    PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>\n";

fn check(shapes: &str, data: &str, arguments: &str) -> Outcome {
    Folder::with(&[
        ("s.ttl", &format!("{PREFIXES}{shapes}")),
        ("g.ttl", &format!("{PREFIXES}{data}")),
    ])
    .run(&format!("check -c s.ttl g.ttl {arguments}"))
}

#[test]
fn lines_of_shapes_are_counted_whatever_ends_them() {
    for end in ["\n", "\r\n", "\r"] {
        let shapes =
            [":S sh:targetNode :a ;", "", "sh:property [ sh:path :p ; sh:minCount 1 ] .", ""];
        let outcome = check(&shapes.join(end), ":a a :C .", "");
        assert!(outcome.stdout.contains("(s.ttl:4)"), "{outcome:?}");
    }
}

#[test]
fn shapes_that_miss_their_data_get_a_warning() {
    let shapes = ":S sh:targetClass :C ; sh:class :Other . :D rdfs:subClassOf :C . <x:me> owl:imports <x:lost>, <x:here> .";
    let data = ":a a :D . <x:here> a owl:Ontology .";
    let apart = check(shapes, data, "");
    for expected in [
        "members of :D do not count as :C",
        "pass s.ttl with --ontology too",
        "owl:imports <x:lost> is not fetched",
        "no shape found any focus node",
    ] {
        assert!(apart.status == 0 && apart.stderr.contains(expected), "{apart:?}");
    }
    let together = check(shapes, data, "s.ttl");
    assert_eq!(
        (together.status, together.stderr.matches("warning").count()),
        (1, 1),
        "{together:?}"
    );
}

#[test]
fn targets_paths_and_messages_reach_the_records() {
    let shapes = r#":S sh:target [ a sh:SPARQLTarget ; sh:select "SELECT ?this { ?this :age ?n FILTER (?n > 9) }" ] ;
        sh:property [ sh:path (:p [ sh:inversePath :q ]) ; sh:nodeKind sh:Literal ; sh:severity sh:Info ; sh:message "{$this}: {?value} {?no}" ] ."#;
    let outcome =
        check(shapes, ":a :age 10 ; :p 1 . :b :age 9 ; :p 1 . :c :q 1 .", "--format jsonl");
    let fields = ["focus", "path", "severity", "message", "source"]
        .map(|name| outcome.field(name).join(" "));
    assert_eq!(fields, ["<x:a>", "<x:p>/^<x:q>", "info", ":a: :c {?no}", "s.ttl:3"]);
}

#[test]
fn details_show_inner_reasons_and_do_not_count() {
    let shapes = ":S sh:targetClass :C ; sh:property [ sh:path :home ; sh:node :Home ] .
        :Home sh:or ([ sh:path :zip ; sh:minCount 1 ] [ sh:class :Box ]) .";
    let data = ":a a :C ; :home :h . :b a :C ; :home :i . :i :zip 1 .";
    let text = check(shapes, data, "--details").stdout;
    assert!(
        text.contains("\n    because :h conforms to none of")
            && text.contains("\n      because :h has no :zip"),
        "{text}"
    );
    assert!(text.contains("1 violation in 5 triples, checked against 1 constraint"), "{text}");
    assert_eq!(
        check(shapes, data, "--details --format turtle").stdout.matches("sh:detail").count(),
        3
    );
    assert_eq!(
        check(shapes, data, "--details --format jsonl").records()[0]["details"]
            .as_array()
            .unwrap()
            .len(),
        3
    );
}

#[test]
fn users_text_stays_text_in_every_report() {
    let rules = r#"CONSTRAINT "=1+1": <x:p>(?s, ?o) -> FALSE @value(?o) @message("-2 </td>\u0001 {?o}") . Single(<x:C>) @severity(info) ."#;
    let folder = Folder::with(&[("c.rules", rules), ("g.ttl", r#"<x:s> <x:p> "<script>\"&\n" ."#)]);
    let report = |format: &str| {
        folder.run(&format!("check -c c.rules g.ttl --fail-on warning --format {format}")).stdout
    };
    assert!(report("csv").contains(",'=1+1,") && report("csv").contains(",\"'-2 "));
    assert_eq!(report("html").matches("<script>").count(), 1);
    assert!(
        report("junit").contains(r#"tests="2" failures="1""#)
            && report("junit").contains("&lt;/td&gt;\u{FFFD}")
    );
    folder.write("report.ttl", report("turtle"));
    folder.write("q.rq", "PREFIX sh: <http://www.w3.org/ns/shacl#> ASK { [] sh:conforms false ; sh:result [ sh:value '<script>\"&\\n' ], [ sh:resultSeverity sh:Info ] }");
    assert_eq!(folder.run("query q.rq report.ttl").stdout, "yes\n");
}
