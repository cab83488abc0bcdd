//! Shapes as people publish them: with flaws whose meaning is plain, and with parts of SHACL 1.2.

use tripline::{Severity, Violation};

use crate::check::{assert_flawed, assert_refused, check, check_files, strictly};

const DATA: &str = ":a a :C ; :p 1, 2 ; :q :b ; :r 2 . :b a :D ; :p 1, 2 .";

/// A shape of `:a`. What follows its full stop is other statements.
fn of_a(shape: &str) -> String {
    format!(":S sh:targetNode :a ; {shape} .")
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
        assert_flawed(&of_a(&shape), DATA, violations, warning);
    }
}

#[test]
fn ill_formed_shapes_get_a_warning_or_with_strict_an_error() {
    let cases = [
        (
            "sh:property [ sh:path :p ; sh:minCont 1 ]",
            0,
            "sh:minCont is not a term of SHACL, and has no effect\n  = help: did you mean `minCount`?",
        ),
        ("sh:property [ sh:path :p ; sh:minCount \"1\" ]", 1, "should be an xsd:integer"),
        ("sh:property [ sh:minCount 1 ]", 0, "has no sh:path"),
        ("sh:property :Lost", 0, "sh:property :Lost is never defined"),
        ("sh:minCount 1", 0, "because the shape has no sh:path"),
        (
            "sh:path :p ; sh:qualifiedValueShape [], [] ; sh:qualifiedMinCount 1",
            1,
            "a second value",
        ),
        ("sh:js []", 0, "sh:js is not implemented"),
    ];
    for (shape, violations, warning) in cases {
        let shapes = format!(":S sh:targetClass :C ;\n {shape} .");
        assert_flawed(&shapes, ":a a :C .", violations, warning);
        assert!(check(&shapes, ":a a :C .").warnings[0].starts_with("s.ttl:2: in the shape :S"));
    }
}

#[test]
fn shapes_without_a_meaning_are_refused() {
    let cases = [
        ("sh:not [ sh:node :S ] .", "recursive through sh:not"),
        ("sh:xone (:S) .", "recursive through sh:xone"),
        (
            "sh:property [ sh:path :p ; sh:qualifiedValueShape :S ; sh:qualifiedMaxCount 1 ] .",
            "recursive through sh:qualifiedMaxCount",
        ),
        ("sh:in _:l . _:l rdf:first 1 ; rdf:rest _:l .", "never ends"),
        ("sh:path _:p . _:p sh:inversePath _:p .", "is not a path"),
        ("sh:sparql [ sh:select 'SELECT $this FROM <x:g> {}' ] .", "FROM is not"),
        ("sh:pattern '(' .", "bad regular expression"),
        (
            "sh:sparql [ sh:select 'SELECT $this { $this :p }' ] .",
            "the query of :S at s.ttl:1:1:25",
        ),
    ];
    for (shape, expected) in cases {
        let shapes = format!(":S sh:targetClass :C ; {shape}");
        assert_refused(check_files(&[("s.ttl", &shapes)], "", |own| own), &[expected]);
    }
}

#[test]
fn what_pre_binding_would_undo_is_still_refused() {
    for query in ["$this { VALUES $this { :b } }", "$this { VALUES ?any { true } }"] {
        let checked = check_files(&[("s.ttl", &of_a(&select(query)))], DATA, |own| own);
        assert_refused(checked, &["does not allow VALUES"]);
    }
}

#[test]
fn these_parts_of_shacl_1_2_are_read() {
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
    ];
    for (shape, expected) in cases {
        assert_eq!(strictly(&of_a(shape), DATA).unwrap().values(), expected, "{shape}");
    }
}

#[test]
fn a_constraint_can_have_its_own_severity_and_message() {
    let shape = "sh:message 'of the shape' ; sh:class :D {| sh:severity sh:Info ; sh:message 'own' |} ;
        sh:sparql [ sh:severity sh:Warning ; sh:select 'SELECT $this {}' ] ; sh:nodeKind sh:Literal";
    let checked = strictly(&of_a(shape), DATA).unwrap();
    let severities = checked.violations.iter().map(Violation::severity);
    assert!(severities.eq([Severity::Info, Severity::Warning, Severity::Violation]), "{checked:?}");
    assert_eq!(checked.messages(), ["own", "of the shape", "of the shape"]);
}

#[test]
fn a_direction_is_part_of_what_must_be_unique() {
    let shape = of_a("sh:path :p ; sh:uniqueLang true");
    let count = |values| check(&shape, &format!(":a :p {values} .")).violations.len();
    assert_eq!(["'a'@he, 'b'@he--rtl, 'c'@he--ltr", "'a'@he--rtl, 'b'@he--rtl"].map(count), [0, 1]);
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
        let checked = check(&of_a(&shape), data);
        assert!(
            checked.violations.len() == 1 && checked.values().contains(expected),
            "{checked:?}"
        );
    }
}

#[test]
fn a_name_in_a_query_may_have_several_dots() {
    let query = select(
        "$this ?value { $this :a.b.c/^:d.e.f ?value . ?value a :G.h.i. FILTER(?value != :j.k.l) }",
    );
    let data = ":a :a.b.c 1 . :x :d.e.f 1 ; a :G.h.i . :j.k.l :d.e.f 1 ; a :G.h.i .";
    assert_eq!(check(&of_a(&query), data).values(), "<x:x>");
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
        assert_eq!(check(&of_a(&shape), ":a :p 'Ada'@en .").messages(), ["<Ada> is short"]);
    }
}
