//! The flags for shapes with flaws, and what the command says of those.

use itertools::Itertools;

use crate::inference::folder;
use crate::run::Outcome;

const DATA: &str = ":a a :C ; :p 1, 2 ; :q :b ; :r 2 . :b a :D ; :p 1, 2 .";

/// Checks `:a` against a shape. What follows its full stop is other statements.
fn check(shape: &str, data: &str, options: &str) -> Outcome {
    let shapes = format!(":S sh:targetNode :a ; {shape} .");
    folder(&[("s.ttl", &shapes), ("d.ttl", data)])
        .run(&format!("check -c s.ttl d.ttl --format jsonl {options}"))
}

fn select(query: &str) -> String {
    format!("sh:sparql [ sh:select 'SELECT {query}' ]")
}

#[test]
fn a_flaw_is_a_warning_or_with_strict_an_error() {
    for (option, heading, status) in [("", "warning", 0), ("--strict", "error", 2)] {
        let outcome = check("sh:flags 'i'", DATA, option);
        let is_told = outcome.stderr.starts_with(&format!("{heading}: s.ttl:1: in the shape :S"));
        assert!(outcome.status == status && is_told, "{outcome:?}");
    }
}

#[test]
fn the_compact_syntax_is_named() {
    let folder = folder(&[("s.shaclc", "shape :S -> :C { }"), ("d.ttl", DATA)]);
    folder.run("check -c s.shaclc d.ttl").assert_refused(&["s.shaclc", "compact syntax"]);
}

#[test]
fn each_kind_of_warning_is_given_once_unless_all_or_none_are_asked_for() {
    let shape =
        (0..20).map(|n| format!("\nsh:property [ sh:path :p{n} ; sh:maxCount '{n}x' ]")).join(" ;");
    let said = |options| check(&format!("sh:flags 'i' ; {shape}"), DATA, options).stderr;
    assert_eq!(
        ["", "--all", "--quiet"].map(|options| said(options).matches("warning").count()),
        [2, 21, 0]
    );
    assert!(said("").contains("19 more like it, at s.ttl:3, s.ttl:4, s.ttl:5, …"), "{}", said(""));
}

#[test]
fn a_check_that_looks_at_nothing_can_fail() {
    let shapes = ("s.ttl", "[] sh:targetClass :Box ; sh:nodeKind sh:IRI .");
    let rules = ("c.rules", "CONSTRAINT c: :Box(?x) -> FILTER(isIRI(?x)) .");
    let folder = folder(&[shapes, rules, ("d.ttl", DATA), ("box.ttl", ":c a :Box .")]);
    for file in ["s.ttl", "c.rules"] {
        let status = |more| folder.run(&format!("check -c {file} d.ttl {more}")).status;
        assert_eq!(["", "--fail-on-empty", "--fail-on-empty box.ttl"].map(status), [0, 2, 0]);
    }
}

#[test]
fn the_summary_counts_by_severity() {
    let shapes = "[] sh:targetNode :a, :b ; sh:class :E ; sh:severity sh:Warning . [] sh:targetNode :a ; sh:class :E .";
    let outcome = folder(&[("s.ttl", shapes), ("d.ttl", DATA)]).run("check -c s.ttl d.ttl");
    assert!(outcome.stdout.contains("Does not conform: 1 violation, 2 warnings in"), "{outcome:?}");
}

#[test]
fn what_cannot_be_compiled_is_left_out_only_when_asked() {
    let bad = [
        "sh:pattern '('".to_owned(),
        "sh:property [ sh:path [] ; sh:minCount 1 ]".into(),
        "sh:not :S".into(),
        select("$this { SERVICE <x:s> {} }"),
        format!("sh:node [ {} ]", select("$this { FILTER(<x:unknown>()) }")),
        "sh:rule [ sh:construct 'CONSTRUCT' ]".into(),
    ];
    for part in &bad {
        check(part, DATA, "--infer shacl").assert_refused(&["s.ttl:1", "--skip-bad-shapes"]);
    }
    let outcome = check(
        &format!("sh:class :D ; {}", bad.join(" ; ")),
        DATA,
        "--infer shacl --skip-bad-shapes",
    );
    assert_eq!(
        [outcome.field("kind"), outcome.field("skipped")],
        [["class"], ["6"]],
        "{outcome:?}"
    );
    assert_eq!(outcome.stderr.matches("it is left out").count(), 6);
}

#[test]
fn a_pattern_that_gives_up_never_lets_the_data_pass() {
    let (data, pattern) =
        (format!(":a :p '{}c' .", "a".repeat(40)), r"sh:pattern '^(a|aa)+\\1b|c$'");
    assert_eq!(check(&format!("sh:path :p ; {pattern}"), &data, "").status, 1);
    let rule = format!(
        "sh:class :C ; sh:rule [ a sh:TripleRule ; sh:condition [ sh:path :p ; {pattern} ] ;
         sh:subject sh:this ; sh:predicate rdf:type ; sh:object :C ]"
    );
    for (shape, options) in
        [(format!("sh:path :p ; sh:not [ {pattern} ]"), ""), (rule, "--infer shacl")]
    {
        check(&shape, &data, options).assert_refused(&["backtracks too often"]);
    }
}
