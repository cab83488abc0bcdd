//! Shapes as people publish them: with flaws whose meaning is plain, and with parts of SHACL 1.2.

use itertools::Itertools;

use crate::inference::folder;
use crate::run::Outcome;

const DATA: &str = ":a a :C ; :p 1, 2 ; :q :b ; :r 2 . :b a :D ; :p 1, 2 .";

/// Checks `:a` against a shape. What follows its full stop is other statements.
fn check(shape: &str, data: &str, options: &str) -> Outcome {
    let shapes =
        format!("PREFIX dash: <http://datashapes.org/dash#> :S sh:targetNode :a ; {shape} .");
    folder(&[("s.ttl", &shapes), ("d.ttl", data)])
        .run(&format!("check -c s.ttl d.ttl --format jsonl {options}"))
}

fn select(query: &str) -> String {
    format!("sh:sparql [ sh:select 'SELECT {query}' ]")
}

#[test]
fn what_is_wrong_but_plain_is_checked_with_one_warning() {
    let cases = [
        (
            select("$this ?value { $this :p|:r ?value } GROUP BY ?value HAVING (COUNT(*) > 1)"),
            1,
            "lacks ?this",
        ),
        (
            select(
                "$this (COUNT(?v) AS ?n) { $this :p ?v } GROUP BY $this ?n HAVING (COUNT(?v) = 2)",
            ),
            1,
            "?n is a result",
        ),
        (select("$this ?value { VALUES ?p { :q :r } $this ?p ?value }"), 2, "VALUES"),
        (select("$this ?failure { BIND(false AS ?failure) }"), 1, "?failure"),
        ("sh:class :D . :Unused a sh:NodeShape ; sh:pattern '('".into(), 1, "nothing applies"),
        ("sh:ignoredProperties ( :p )".into(), 0, "without sh:closed"),
        (
            select("$this (SUM(?v) AS ?all) { $this :p ?v } GROUP BY $this HAVING (?all > 1)"),
            0,
            "?all is never bound",
        ),
        (
            select("$this (COUNT(?v) AS ?n) { $this :none ?v } HAVING (COUNT(?v) < 1)"),
            1,
            "no GROUP BY",
        ),
        (
            "sh:property <x:shapes#for-x:ns#C> . <x:shapes#for-x:ns#C> sh:path :no ; sh:minCount 1"
                .into(),
            1,
            "percent-encoded",
        ),
        (
            "sh:uniqueValuesFor :p ; sh:intent 'none'".into(),
            0,
            "sh:uniqueValuesFor is not implemented",
        ),
        (
            "sh:class :C ; :values [ <http://www.w3.org/ns/shacl-node-expr#count> 1 ]".into(),
            0,
            "SHACL 1.2",
        ),
        ("dash:indexed true".into(), 0, "another validator's"),
        ("sh:flags 'i'".into(), 0, "without sh:pattern"),
        ("sh:path :p ; sh:qualifiedValueShape []".into(), 0, "without sh:qualifiedMinCount"),
        (
            "sh:qualifiedValueShape [ sh:class :D ] ; sh:qualifiedMinCount 1".into(),
            1,
            "for property shapes",
        ),
        ("sh:inversePath :p".into(), 0, "no effect on a shape"),
        ("sh:class []".into(), 1, "is a blank node"),
        ("dash:hasValueIn ( 1 ) ; dash:viewer :any".into(), 0, "another validator's"),
        ("a dash:ShapeClass".into(), 0, "gives it no target"),
        ("<https://www.w3.org/ns/shacl#class> :D".into(), 0, "not https"),
        ("sh:closed '1'^^<http://www.w3.org/2001/XMLSchema#boolean>".into(), 0, "write true"),
    ];
    for (shape, violations, warning) in cases {
        let outcome = check(&shape, DATA, "");
        let is_told =
            outcome.stderr.matches("warning").count() == 1 && outcome.stderr.contains(warning);
        assert!(is_told && outcome.field("focus").len() == violations, "{shape}: {outcome:?}");
        check(&shape, DATA, "--strict").assert_refused(&["s.ttl:1", warning]);
    }
}

#[test]
fn what_pre_binding_would_undo_is_still_refused() {
    for query in ["$this { VALUES $this { :b } }", "$this { VALUES ?any { true } }"] {
        check(&select(query), DATA, "").assert_refused(&["does not allow VALUES"]);
    }
}

#[test]
fn these_parts_of_shacl_1_2_are_read() {
    let declared = "sh:sparql [ sh:select 'SELECT $this ?value { $this my:q ?value }' ] .
        [] sh:declare [ sh:prefix 'my' ; sh:namespace 'x:' ]";
    let cases = [
        ("sh:path :p ; sh:equals ( :q :p )", ""),
        ("sh:path :r ; sh:equals ( :q :p )", "1"),
        ("sh:path :r ; sh:disjoint ( :q :p )", "2"),
        ("sh:path :p ; sh:lessThan [ sh:alternativePath ( :r :s ) ]", "2"),
        ("sh:path :q ; sh:class ( :C :D )", ""),
        ("sh:path :q ; sh:class ( :C :E )", "<x:b>"),
        (
            "sh:path [ sh:alternativePath ( :q :r ) ] ; sh:datatype ( :T <http://www.w3.org/2001/XMLSchema#integer> )",
            "<x:b>",
        ),
        ("sh:path :r ; sh:minInclusive 3 {| sh:deactivated true |}", ""),
        ("sh:property [ sh:path :r ; sh:minInclusive 3 ] {| sh:deactivated true |}", ""),
        (
            "sh:path :q ; sh:sparql [ sh:select 'SELECT $this ?value { $this ?p ?value FILTER(?p = $PATH) }' ]",
            "<x:b>",
        ),
        (declared, "<x:b>"),
    ];
    for (shape, expected) in cases {
        let outcome = check(shape, DATA, "--strict");
        let values = outcome.field("value");
        let mut values = values.iter().map(|value| value.split('"').nth(1).unwrap_or(value));
        assert!(outcome.status < 2 && values.join(" ") == expected, "{shape}: {outcome:?}");
    }
}

#[test]
fn a_constraint_can_have_its_own_severity_and_message() {
    let shape = "sh:message 'of the shape' ; sh:class :D {| sh:severity sh:Info ; sh:message 'own' |} ;
        sh:sparql [ sh:severity sh:Warning ; sh:select 'SELECT $this {}' ] ; sh:nodeKind sh:Literal";
    let outcome = check(shape, DATA, "--strict");
    assert_eq!(outcome.field("severity"), ["info", "warning", "violation"]);
    assert_eq!(outcome.field("message"), ["own", "of the shape", "of the shape"]);
}

#[test]
fn a_direction_is_part_of_what_must_be_unique() {
    let status =
        |values| check("sh:path :p ; sh:uniqueLang true", &format!(":a :p {values} ."), "").status;
    assert_eq!(
        ["'a'@he, 'b'@he--rtl, 'c'@he--ltr", "'a'@he--rtl, 'b'@he--rtl"].map(status),
        [0, 1]
    );
}

#[test]
fn a_late_shipment_and_a_year_out_of_range_are_found() {
    let data = "PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>
        :a :paid '2026-01-01T00:00:00Z'^^xsd:dateTime ; :year '2023'^^xsd:gYear, '2025'^^xsd:gYear ;
           :shipped '2026-01-02T00:00:00Z'^^xsd:dateTime, '2026-01-04T00:00:00Z'^^xsd:dateTime .";
    let [hours, year] =
        [("PT48H", "dayTimeDuration"), ("2024", "gYear")].map(|(text, datatype)| {
            format!("\"{text}\"^^<http://www.w3.org/2001/XMLSchema#{datatype}>")
        });
    let late = |test: String| {
        select(&format!("$this ?value {{ $this :paid ?paid ; :shipped ?value FILTER({test}) }}"))
    };
    let cases = [
        (late(format!("?value - ?paid > {hours}")), "2026-01-04"),
        (late(format!("ADJUST(?value, \"\") > ADJUST(?paid + {hours}, \"\")")), "2026-01-04"),
        (format!("sh:path :year ; sh:minInclusive {year}"), "2023"),
    ];
    for (shape, expected) in cases {
        let outcome = check(&shape, data, "");
        assert!(
            matches!(&outcome.field("value")[..], [only] if only.contains(expected)),
            "{outcome:?}"
        );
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
fn a_name_in_a_query_may_have_several_dots() {
    let query = select(
        "$this ?value { $this :a.b.c/^:d.e.f ?value . ?value a :G.h.i. FILTER(?value != :j.k.l) }",
    );
    let outcome =
        check(&query, ":a :a.b.c 1 . :x :d.e.f 1 ; a :G.h.i . :j.k.l :d.e.f 1 ; a :G.h.i .", "");
    assert_eq!(outcome.field("value"), ["<x:x>"], "{outcome:?}");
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
fn a_message_shows_a_string_without_quotes() {
    let shapes = [
        "sh:path :p ; sh:minLength 9 ; sh:message '<{?value}> is short'".to_owned(),
        select(
            "$this ?message { $this :p ?v BIND(CONCAT(\"<\", ?v, \"> is short\") AS ?message) }",
        ),
    ];
    for shape in shapes {
        assert_eq!(check(&shape, ":a :p 'Ada'@en .", "").field("message"), ["<Ada> is short"]);
    }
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
