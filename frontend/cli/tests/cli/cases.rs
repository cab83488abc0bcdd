//! Runs each folder in `tests/cases`: a file of constraints, `graph.ttl`, `feed.rdfp`, perhaps
//! `arguments.txt`, and in `expected.txt` a line for each record: its transaction, type, kind, focus,
//! path, value and bindings.

use std::fs;
use std::path::Path;

use itertools::Itertools;
use serde_json::Value;

use crate::run::{Folder, root, run};

const PREFIXES: [(&str, &str); 5] = [
    (":", "http://example.org/"),
    ("rdf:", "http://www.w3.org/1999/02/22-rdf-syntax-ns#"),
    ("rdfs:", "http://www.w3.org/2000/01/rdf-schema#"),
    ("xsd:", "http://www.w3.org/2001/XMLSchema#"),
    ("foaf:", "http://xmlns.com/foaf/0.1/"),
];

fn short(term: &Value) -> String {
    let mut text = term.as_str().unwrap().to_owned();
    for (prefix, namespace) in PREFIXES {
        text = text.replace(&format!("<{namespace}"), prefix);
    }
    text = text.replace('>', "");
    text.strip_suffix("^^xsd:integer").map_or(text.clone(), |number| number.replace('"', ""))
}

fn line(record: &Value) -> String {
    let fields = ["type", "kind", "focus", "path", "value"]
        .iter()
        .filter_map(|name| record.get(name))
        .map(short);
    let bindings = record["bindings"].as_object().into_iter().flatten();
    let bindings = bindings.map(|(name, term)| format!("{name}={}", short(term)));
    [record["txn"].to_string()].into_iter().chain(fields).chain(bindings).join(" ")
}

/// Runs every case with the constraints that `prepare` makes of its own.
fn each_case(options: &str, prepare: impl Fn(&Path, String) -> String) {
    let folders = fs::read_dir(root().join("frontend/cli/tests/cases"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let mut failures = Vec::new();
    for folder in folders.sorted() {
        let names = fs::read_dir(&folder)
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap());
        let constraints =
            names.filter(|name| name.starts_with("constraints.")).exactly_one().unwrap();
        let arguments = fs::read_to_string(folder.join("arguments.txt")).unwrap_or_default();
        let constraints = prepare(&folder, format!("-c {constraints} {arguments}"));
        let outcome = run(
            &folder,
            &format!("watch {constraints} graph.ttl --feed feed.rdfp --format jsonl {options}"),
        );
        let found = outcome
            .records()
            .iter()
            .filter(|record| record["type"] != "commit")
            .map(line)
            .sorted()
            .join("\n");
        let expected =
            fs::read_to_string(folder.join("expected.txt")).unwrap().lines().sorted().join("\n");
        if found != expected || !outcome.stderr.is_empty() {
            failures.push(format!(
                "{}\n{}expected:\n{expected}\nfound:\n{found}",
                folder.display(),
                outcome.stderr
            ));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
}

fn each_case_explained(flag: &str) {
    let scratch = Folder::with(&[]);
    each_case("", |folder, constraints| {
        scratch
            .write("explained.rules", run(folder, &format!("explain {constraints} {flag}")).stdout);
        format!("-c {}", scratch.path("explained.rules").display())
    });
}

#[test]
fn as_written() {
    each_case("", |_, constraints| constraints);
}

#[test]
fn with_two_workers() {
    each_case("--workers 2", |_, constraints| constraints);
}

#[test]
fn as_explained() {
    each_case_explained("--plan");
}

#[test]
fn as_explained_with_counts_written_out() {
    each_case_explained("--expand");
}

#[test]
fn a_large_count_that_is_written_out_still_runs_as_a_count() {
    let rdd = "OWA CLASSES { OWA CLASS <x:C> { MIN(50), MAX(60) <x:p>; } }";
    let folder = Folder::with(&[("c.rdd", rdd)]);
    let expanded = folder.run("explain -c c.rdd --expand").stdout;
    assert!(!expanded.contains("COUNT") && expanded.contains("?y49 != ?y50"));
    folder.write("c.rules", expanded);
    let member = |size: u32| format!("<x:{size}> a <x:C> ; <x:p> {} .", (0..size).join(", "));
    folder.write("g.ttl", [49, 50, 60, 61].map(member).concat());
    assert_eq!(
        folder.run("check -c c.rules g.ttl --format jsonl").field("focus"),
        ["<x:49>", "<x:61>"]
    );
}

#[test]
fn counts_of_tuples_and_of_joins_that_are_written_out_run_as_counts() {
    let rules = "CONSTRAINT a: <x:C>(?x) -> COUNT { ?p, ?v : triple(?x, ?p, ?v) } <= 9 .
        CONSTRAINT b: <x:C>(?x) -> COUNT { ?v : <x:p>(?x, ?v), <x:q>(?w, ?v), <x:C>(?w) } >= 9 .
        CONSTRAINT c: <x:C>(?x) -> COUNT { ?v : <x:p>(?x, ?v) } < 0 .";
    let values = (0..200).join(", ");
    let folder = Folder::with(&[
        ("c.rules", rules),
        ("g.ttl", &format!("<x:a> a <x:C> ; <x:p> {values} ; <x:q> {values} . <x:b> a <x:C> .")),
    ]);
    folder.write("e.rules", folder.run("explain -c c.rules --expand").stdout);
    let outcome = folder.run("check -c e.rules g.ttl --format jsonl");
    assert_eq!(outcome.field("focus"), ["<x:a>", "<x:b>", "<x:a>", "<x:b>"]);
    assert_eq!(outcome.field("kind"), ["tgd"; 4]);
}

#[test]
fn the_readme_shows_what_its_first_command_prints() {
    let readme = fs::read_to_string(root().join("README.md")).unwrap().replace("\\\n", "");
    let command =
        readme.lines().find_map(|line| line.strip_prefix("cargo run --release -- ")).unwrap();
    let outcome = run(&root(), command);
    assert_eq!((outcome.status, &*outcome.stderr), (0, ""));
    let shown = readme.split("```").find(|block| block.contains("txn 0:")).unwrap();
    for line in shown.lines().skip(1).filter(|line| *line != "…") {
        let without_time =
            if line.starts_with("txn") { line.rsplit_once(" (").unwrap().0 } else { line };
        assert!(outcome.stdout.contains(without_time), "{line}");
    }
}
