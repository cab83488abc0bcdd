//! `check`, and the files that it reads.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use serde_json::json;

use crate::run::Folder;

/// Reports every triple with the property `x:p`.
const EVERY_P: (&str, &str) = ("c.rules", "CONSTRAINT c: <x:p>(?s, ?o) -> FALSE @value(?o) .");

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn records_have_the_promised_fields_and_a_stable_id() {
    let rdd = "PREFIX ex: <http://example.org/>\nOWA CLASSES { OWA CLASS ex:Student { TOTAL ex:matric; } }";
    let folder = Folder::with(&[
        ("c.rdd", rdd),
        ("g.ttl", "<http://example.org/s1> a <http://example.org/Student> ."),
    ]);
    let outcome = folder.run("check -c c.rdd g.ttl --format jsonl");
    let violation = json!({"type": "violation", "id": "988b6850a488628d", "constraint": "ex:Student TOTAL ex:matric",
        "kind": "min-count", "severity": "violation", "focus": "<http://example.org/s1>",
        "path": "<http://example.org/matric>", "message": "ex:s1 has no ex:matric", "source": "c.rdd:2"});
    let summary = json!({"type": "summary", "conforms": false, "violations": 1, "triples": 1, "constraints": 1});
    assert_eq!((outcome.status, outcome.records()), (1, vec![violation, summary]));
    folder.write("moved.rdd", rdd.replace("{ TOTAL", "{ MAX(3) ex:other;\n\nTOTAL"));
    assert_eq!(
        folder.run("check -c moved.rdd g.ttl --format jsonl").field("id"),
        outcome.field("id")
    );
}

#[test]
fn every_syntax_and_encoding_gives_the_same_graph() {
    let line = "<x:s> <x:p> \"é\" .\n";
    let utf16 = |bytes: fn(u16) -> [u8; 2]| {
        "\u{FEFF}".encode_utf16().chain(line.encode_utf16()).flat_map(bytes).collect()
    };
    let files: [(&str, Vec<u8>); 9] = [
        ("g.nt", line.into()),
        (
            "G.TTL",
            "@prefix x: <x:> .\r\nx:s x:p 'é'^^<http://www.w3.org/2001/XMLSchema#string> .".into(),
        ),
        ("g.nq", "<x:s> <x:p> \"\\u00E9\" <x:g> .\n<x:s> <x:p> \"é\" <x:h> .".into()),
        ("g.trig", "<x:g> { <x:s> <x:p> \"é\" }".into()),
        ("g.nt.gz", [gzip(&line.as_bytes()[..7]), gzip(&line.as_bytes()[7..])].concat()),
        ("bom.nt", format!("\u{FEFF}{line}").into()),
        ("le.nt", utf16(u16::to_le_bytes)),
        ("be.nt.gz", gzip(&Vec::from_iter(utf16(u16::to_be_bytes)))),
        ("folder/below/g.nt", line.into()),
    ];
    let folder = Folder::with(&[EVERY_P, ("folder/notes.txt", "not RDF")]);
    for (name, bytes) in files {
        folder.write(name, bytes);
        let outcome = folder
            .run(&format!("check -c c.rules {} --format jsonl", name.split('/').next().unwrap()));
        assert_eq!(
            [outcome.field("value"), outcome.field("triples")],
            [["\"é\""], ["1"]],
            "{name}"
        );
    }
}

#[test]
fn only_the_chosen_graphs_count() {
    let folder = Folder::with(&[
        EVERY_P,
        ("g.trig", "<x:s> <x:p> <x:0> . <x:g> { <x:s> <x:p> <x:1> } <x:h> { <x:s> <x:p> <x:2> }"),
    ]);
    assert_eq!(
        folder.run("check -c c.rules g.trig --graph x:h --format jsonl").field("value"),
        ["<x:2>"]
    );
}

#[test]
fn blank_nodes_keep_their_labels_and_files_apart() {
    let random_looking = "_:fedcba9876543210fedcba9876543210";
    let first = format!("_:b <x:p> 1 . [] <x:p> 2 . {random_looking} <x:p> 3 .");
    let folder = Folder::with(&[
        EVERY_P,
        ("1.ttl", &first),
        ("2.ttl", "_:b <x:p> 4 . _:c <x:p> 5 . [] <x:p> 6 ."),
    ]);
    let found = folder.run("check -c c.rules 1.ttl 2.ttl --format jsonl").field("focus");
    assert_eq!(found, ["_:anon-1", "_:anon-2", "_:b", "_:b_2", "_:c", random_looking]);
}

#[test]
fn a_mistake_in_data_has_its_place() {
    let folder =
        Folder::with(&[EVERY_P, ("g.ttl", "<x:s> <x:p> 1 .\n<x:s> nope:p 2 ."), ("g.csv", "")]);
    let whole = gzip("<x:s> <x:p> <x:o> .\n".repeat(100).as_bytes());
    folder.write("cut.nt.gz", &whole[..whole.len() - 5]);
    let cases = [
        ("g.ttl", "error: g.ttl:2:7: "),
        ("cut.nt.gz", "error: cut.nt.gz: the compressed data is cut off"),
        ("none.nt", "error: none.nt: there is no such file"),
        ("g.csv", "error: g.csv: unknown format"),
    ];
    for (file, expected) in cases {
        let outcome = folder.run(&format!("check -c c.rules {file}"));
        assert!(
            outcome.status == 2
                && outcome.stdout.is_empty()
                && outcome.stderr.starts_with(expected),
            "{outcome:?}"
        );
    }
}

#[test]
fn constraints_that_match_nothing_get_a_warning() {
    let rdd = "OWA CLASSES { OWA CLASS <http://e.org/v#C> { TOTAL <x:label>; } }";
    let cases = [
        ("<https://e.org/v#C>", "where the data says <https://e.org/v#C>"),
        ("<http://e.org/v/C>", "where the data says <http://e.org/v/C>"),
        ("<x:Other>", "the constraints match no triple"),
    ];
    for (class, expected) in cases {
        let outcome =
            Folder::with(&[("c.rdd", rdd), ("g.ttl", &format!("<x:s> a {class} ; <x:label> 1 ."))])
                .run("check -c c.rdd g.ttl");
        assert!(
            outcome.status == 0
                && outcome.stderr.starts_with("warning: ")
                && outcome.stderr.contains(expected),
            "{outcome:?}"
        );
    }
}

#[test]
fn the_status_follows_fail_on() {
    let folder = Folder::with(&[
        ("c.rules", "CONSTRAINT c: <x:p>(?s, _) -> FALSE @severity(warning) ."),
        ("g.ttl", "<x:s> <x:p> 1 ."),
    ]);
    let status = |option| folder.run(&format!("check -c c.rules g.ttl {option}")).status;
    assert_eq!(["", "--fail-on warning", "--fail-on violation"].map(status), [1, 1, 0]);
}

#[test]
fn text_shows_a_few_examples_and_no_control_characters() {
    let folder =
        Folder::with(&[EVERY_P, ("g.ttl", r#"<x:s> <x:p> "\u001B[2J\u009B", 1, 2, 3, 4, 5, 6 ."#)]);
    let (few, all) = (
        folder.run("check -c c.rules g.ttl").stdout,
        folder.run("check -c c.rules g.ttl --all").stdout,
    );
    assert!(few.contains("and 2 more") && few.contains("7 violations in 7 triples"), "{few}");
    assert_eq!(all.matches("found <x:p>(<x:s>, ").count(), 7);
    assert!(!all.contains(['\u{1B}', '\u{9B}']));
}

#[test]
fn a_runaway_recursion_names_its_rule_and_its_limit() {
    let rules = "n(0) .\nn(?m) :- n(?k), BIND(?k + 1 AS ?m) .\nCONSTRAINT c: n(?k) -> ?k >= 0 .";
    let outcome = Folder::with(&[("c.rules", rules), ("g.nt", "")])
        .run("check -c c.rules g.nt --max-rounds 40");
    assert_eq!(outcome.status, 2);
    assert!(
        ["`n` at c.rules:2", "40 rounds", "--max-rounds"]
            .iter()
            .all(|part| outcome.stderr.contains(part)),
        "{outcome:?}"
    );
}
