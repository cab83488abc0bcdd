//! Dumps with bad statements.

use super::{EVERY_P, assert_values, check, xml};
use crate::run::Folder;

const DUMP: &str = r#"<x:s> <x:p> <x:1> .
<x:s> <x:p> <x:a b> .
<x:s> <x:p> "open .
<x:s> <x:p> "2" .
<x:s> <x:p> <x:open .
<x:s> <x:p> <x:3> .
"#;

#[test]
fn the_first_bad_line_is_an_error_and_lenient_skips_just_those() {
    for name in ["g.nt", "g.nq", "g.ttl", "g.trig", "stdin"] {
        check(name, DUMP, "").assert_refused(&[":2:13: "]);
        let outcome = check(name, DUMP, "--lenient");
        assert_values(&outcome, &["\"2\"", "<x:1>", "<x:3>"]);
        let said = ["skipped 3 bad statements", ":2:", ":3:", ":5:"];
        assert!(said.iter().all(|part| outcome.stderr.contains(part)), "{outcome:?}");
    }
}

#[test]
fn a_bad_iri_costs_only_its_triple() {
    let texts = [
        "<x:s> <x:q> 1 ;\n\n<x:p> <x:a b>, <x:o> .",
        &xml("", "<x:p rdf:resource='x:a b'/><x:p rdf:resource='x:o'/>"),
        "{\"@id\": \"x:s\",\n\n\"x:p\": [{\"@id\": \"x:a b\"}, {\"@id\": \"x:o\"}]}",
    ];
    for text in texts {
        // JSON-LD drops it in any case.
        if !text.starts_with('{') {
            check("g", text, "").assert_refused(&["g:3:", "IRI"]);
        }
        let outcome = check("g", text, "--lenient");
        assert_values(&outcome, &["<x:o>"]);
        assert!(outcome.stderr.contains("skipped 1 bad statement\n  g:3:"), "{outcome:?}");
    }
}

#[test]
fn all_are_counted_and_the_first_shown_in_order() {
    let line =
        |n: usize| format!("<x:s{n}> <x:q> <x:{}> .\n", if n % 1000 == 999 { "a b" } else { "o" });
    let outcome = check("g.nt", (0..60_000).map(line).collect::<String>(), "--lenient");
    let shown: Vec<&str> = outcome.stderr.lines().collect();
    assert_eq!([shown[0], shown[11]], ["warning: skipped 60 bad statements", "  and 50 more"]);
    assert!(shown[10].starts_with("  g.nt:10000:"), "{outcome:?}");
    assert_eq!(outcome.field("triples"), ["59940"]);
}

#[test]
fn a_file_with_nothing_good_in_it_is_an_error() {
    check("g.nt", "404: Not Found", "--lenient")
        .assert_refused(&["nothing in the file could be read"]);
}

#[test]
fn the_rdf_files_of_a_feed_are_read_leniently_too() {
    let folder = Folder::with(&[EVERY_P, ("feed/1.added.nt", DUMP)]);
    for feed in ["feed", "feed/1.added.nt"] {
        let outcome =
            folder.run(&format!("watch -c c.rules --feed {feed} --format jsonl --lenient"));
        assert_values(&outcome, &["\"2\"", "<x:1>", "<x:3>"]);
        assert!(outcome.stderr.contains("1.added.nt: skipped 3 bad statements"), "{outcome:?}");
    }
}
