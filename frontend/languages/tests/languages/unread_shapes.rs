//! Every triple on a shape is used, is known to be harmless, or is reported, and reports do not flood.

use itertools::Itertools;
use tripline::Severity;

use crate::check::{Checked, assert_flawed, assert_refused, check, check_files, strictly};

const DATA: &str = ":a a :C ; :p 1, 2 . :b :q :a .";
/// A shape with nothing wrong, which the data passes.
const SOUND: &str = ":Sound sh:targetClass :C ; sh:nodeKind sh:IRI .";
const BETWEEN: &str = ":Between sh:parameter [ sh:path :low ], _:high ;
    sh:validator [ sh:ask 'ASK { FILTER($value >= $low) }' ] . _:high sh:path :high .";
const COMPONENT: &str = ":Between a sh:ConstraintComponent .";

/// Each case goes on a shape of `:a`, and has the number of its violations and its warning.
#[track_caller]
fn assert_reported(cases: &[(&str, usize, &str)], more: &str) {
    for (shape, violations, warning) in cases {
        let shapes = format!("{SOUND} {more} :S sh:targetNode :a ; {shape} .");
        assert_flawed(&shapes, DATA, *violations, warning);
    }
}

#[test]
fn a_class_that_is_a_shape_targets_its_members_and_any_other_with_a_constraint_is_reported() {
    for class in ["owl:Class", "rdfs:Class", "[ rdfs:subClassOf rdfs:Class ]"] {
        let checked = |rest| {
            let shapes = format!(":C a {class} ; {rest} . {BETWEEN} {COMPONENT} {SOUND}");
            strictly(&shapes, DATA).unwrap()
        };
        for rest in [
            "sh:property [ sh:path :z ; sh:minCount 1 ]",
            "sh:node [ sh:class :D ]",
            "sh:class :D . :S a sh:NodeShape ; sh:not :C",
        ] {
            assert_eq!(checked(rest).violations.len(), 1, "{rest}");
        }
        for rest in ["sh:class :D", ":low 1 ; :high 2"] {
            let Checked { violations, warnings } = checked(rest);
            assert!(violations.is_empty() && warnings[0].contains("class :C are not applied"));
        }
    }
}

#[test]
fn a_shape_that_only_another_validator_would_apply_is_reported() {
    for (head, warning) in [
        (":S rsx:targetShape [ sh:class :C ]", "rsx:targetShape […] is another validator's"),
        ("[] rsx:targetShape [ sh:class :C ]", "rsx:targetShape […] is another validator's"),
        (":C a dash:ShapeClass", "gives it no target"),
    ] {
        let shapes = format!("{SOUND} {head} ; sh:property [ sh:path :z ; sh:minCount 1 ] .");
        assert_flawed(&shapes, DATA, 0, warning);
    }
    assert_refused(strictly(":S sh:class :D .", DATA), &["no constraints found"]);
}

#[test]
fn a_value_of_an_unexpected_form_is_reported() {
    let qualified =
        "sh:path :p ; sh:qualifiedValueShape ( [ sh:class :D ] ) ; sh:qualifiedMinCount 1";
    let cases = [
        ("sh:node ( [ sh:class :D ] )", 0, "sh:node […] is a list and not a shape"),
        ("sh:not ( [ sh:class :D ] )", 1, "is a list and not a shape"),
        ("sh:or ( ( [ sh:class :D ] ) )", 0, "lists […], which is a list"),
        ("sh:property ( [ sh:path :z ; sh:minCount 1 ] )", 0, "is a list and not a shape"),
        (qualified, 0, "sh:qualifiedValueShape […] is a list"),
        ("sh:pattern ( '^a' '^b' )", 0, "should be a string, and is left out"),
        ("sh:pattern :b", 1, "is read as the text of its IRI"),
        ("sh:pattern 'X' ; sh:flags ( 'i' )", 1, "sh:flags […] should be a string"),
        ("sh:targetNode ( :b ) ; sh:path :q ; sh:maxCount 0", 0, "is read as one blank node"),
        ("sh:targetNode [ sh:select 'SELECT ?x {}' ]", 0, "not as a shape or a node expression"),
        ("sh:hasValue ( :a )", 1, "is read as one blank node"),
        ("sh:in ( ( :a ) )", 1, "lists […], which is a list"),
        ("sh:minInclusive :q", 1, "should be a literal"),
        ("sh:languageIn ( :en )", 1, "lists :en, which should be a string"),
        ("sh:class ( 'C' )", 1, "which should be an IRI"),
        ("sh:closed true ; sh:ignoredProperties ( rdf:type ':p' )", 2, "which should be an IRI"),
        ("sh:node :A . :A a owl:Class ; rdfs:label 'A'", 0, "sh:node :A is not a shape"),
        ("sh:or ( :A :B ) . :A a owl:Class . :B sh:name 'B'", 0, "lists :A, which is not a shape"),
        ("sh:node [ a :D ]", 0, "write [ sh:class … ]"),
    ];
    assert_reported(&cases, "");
    let checked = check(":S sh:targetNode :a ; sh:path :p ; sh:hasValue ( 1 2 ) .", DATA);
    assert_eq!(checked.messages(), [":a lacks :p […]"]);
}

#[test]
fn a_component_that_is_not_applied_says_why() {
    let low = "sh:path :p ; :low 5";
    let typed = [
        (low, 0, ":low 5 has no effect, because the component :Between needs :high too"),
        (&format!("{low} . _:high sh:optional 'true'"), 2, "sh:optional \"true\" should be true"),
        ("sh:class :C . :Between sh:parameter [ sh:name 'step' ]", 0, "has no sh:path"),
    ];
    assert_reported(&typed, &[BETWEEN, COMPONENT].concat());
    let untyped =
        [("sh:path :p ; :low 5 ; :high 6", 0, "not declared as a sh:ConstraintComponent")];
    assert_reported(&untyped, BETWEEN);
    let optional =
        ":K a sh:ConstraintComponent ; sh:parameter [ sh:path :low ; sh:optional true ] ;
        sh:validator [ sh:ask 'ASK { FILTER(false) }' ] .";
    assert_reported(&[(low, 0, "has no mandatory parameter")], optional);
}

#[test]
fn a_prefix_that_is_in_doubt_is_reported() {
    let query = |head: &str, more: &str| {
        format!(
            ":S sh:targetNode :a ; sh:sparql [ {more} sh:select '{head} SELECT $this {{ $this m:p 1 }}' ] ."
        )
    };
    let declare = |iri| format!(":o sh:declare [ sh:prefix 'm' ; sh:namespace '{iri}' ] .");
    let (ours, theirs) = (declare("x:"), declare("y:"));
    let (unlinked, linked) = (query("", ""), query("", "sh:prefixes :o ;"));
    let conflict = "is declared as <y:> and as <x:>, and is read as the second";
    for (shapes, warning) in [
        (format!("{ours} {unlinked}"), "the query has no sh:prefixes"),
        (format!("PREFIX m: <y:> {ours} {unlinked}"), conflict),
        (format!("{theirs} {ours} {unlinked}"), conflict),
        (format!("{theirs} {ours} {linked}"), conflict),
        (format!("{ours} {linked} :o sh:declare [ sh:prefix 'n' ] ."), "has no sh:namespace"),
    ] {
        assert_flawed(&shapes, DATA, 1, warning);
    }
    for shapes in [
        format!("PREFIX m: <y:> {ours} {linked}"),
        format!("PREFIX m: <x:p> {} {}", declare("x:p"), unlinked.replace("m:p", "m:")),
        format!("{ours} {theirs} {}", query("prefix m: <x:>", "")),
    ] {
        assert_eq!(strictly(&shapes, DATA).unwrap().violations.len(), 1, "{shapes}");
    }
    let (own, library) = (format!("PREFIX m: <x:p> {}", unlinked.replace("m:p", "m:")), &*theirs);
    let files = [("s.ttl", &*own), ("library.ttl", library)];
    let checked = check_files(&files, DATA, |own| own).unwrap();
    assert!(
        checked.violations.len() == 1 && checked.warnings[0].contains("<y:> and as <x:p>"),
        "{checked:?}"
    );
}

#[test]
fn a_parameter_that_does_nothing_where_it_stands_is_reported() {
    let cases = [
        (
            "sh:path [ sh:zeroOrMorePath :p ; sh:inversePath :q ] ; sh:maxCount 1",
            0,
            "has sh:inversePath too",
        ),
        ("sh:path [ rdf:first :p ; rdf:rest () ; sh:inversePath :q ]", 0, "is a list too"),
        ("sh:path ( :p [ sh:inversePath :p ; sh:minCount 9 ] )", 0, "has no effect on a path"),
        ("sh:path :back ; sh:maxCount 0 . :back sh:inversePath :q", 0, "has no effect on an IRI"),
        ("sh:expression [ sh:path :z ; sh:union () ]", 1, "has sh:path too"),
        ("sh:sparql [ sh:select 'SELECT $this {}' ; sh:class :D ]", 1, "on a SPARQL constraint"),
        (
            "sh:target [ sh:select 'SELECT ?this { ?this :q [] }' ; sh:deactivated true ]",
            0,
            "on a target",
        ),
        ("sh:optional true", 0, "on a shape"),
        (
            "sh:validator [ sh:ask 'ASK { FILTER(false) }' ]",
            0,
            "sh:validator […] has no effect on a shape",
        ),
        ("sh:parameter [ sh:path :z ]", 0, "has no effect on a shape"),
        ("sh:prefixes :o", 0, "has no effect on a shape"),
        ("sh:NodeKind sh:Literal", 0, "did you mean `nodeKind`?"),
        ("sh:closed false ; sh:ignoredProperties ( :p )", 0, "without sh:closed true"),
    ];
    assert_reported(&cases, "");
}

#[test]
fn an_annotation_is_read_or_reported() {
    let cases = [
        (
            "sh:class :C {| sh:minCount 3 |}",
            0,
            "shape :S: sh:minCount 3 has no effect on an annotation",
        ),
        (
            "sh:property [ sh:path :p ] {| sh:severity sh:Info |}",
            0,
            "write it in the property shape",
        ),
        (
            "sh:targetNode :b {| sh:deactivated true |} ; sh:class :C",
            1,
            "annotation of sh:targetNode",
        ),
        ("sh:class :D {| sh:severity 'Warning' |}", 1, "should be an IRI"),
        ("sh:class :D {| sh:message :text |}", 1, "should be a string"),
        (
            "sh:sparql [ sh:severity 'Warning' ; sh:select 'SELECT $this {}' ]",
            1,
            "should be an IRI",
        ),
    ];
    assert_reported(&cases, "");
    let annotated = |annotation| {
        let shape = format!(":S sh:targetNode 1 ; :low 5 ; :high 6 {{| {annotation} |}} .");
        strictly(&[&shape, BETWEEN, COMPONENT, SOUND].concat(), DATA).unwrap()
    };
    let own = annotated("sh:severity sh:Warning ; sh:message 'mine'");
    assert_eq!(
        (own.messages(), own.violations[0].severity()),
        (vec!["mine".into()], Severity::Warning)
    );
    assert_eq!(annotated("sh:deactivated true").violations, []);
}

#[test]
fn what_is_harmless_is_not_reported() {
    let shapes = ":S sh:targetNode :a ; sh:sparql :S ; sh:select 'SELECT $this { $this :z [] }' ;
            sh:node [], :Empty, [ :low 1 ; :high 2 ; sh:deactivated true ] ; sh:order 1 ; dash:viewer :any ;
            sh:class :C {| rdfs:comment 'why' ; sh:description 'why' |} .
        :Empty a owl:Class, sh:NodeShape . :Loose sh:property [ sh:path :z ; sh:minCount 1 ] .
        :Off sh:targetNode :a ; sh:deactivated true ; sh:flags 'i' ; sh:node [ sh:minCount 1 ] .
        _:high sh:datatype xsd:integer ; sh:maxCount 1 ; sh:optional false .
        [] a sh:ValidationResult ; sh:focusNode :a ; sh:resultPath [ sh:inversePath :p ] .";
    let checked = strictly(&[shapes, BETWEEN, COMPONENT].concat(), DATA).unwrap();
    assert!(checked.violations.is_empty() && checked.warnings.is_empty(), "{checked:?}");
}

#[test]
fn a_mistake_in_a_shape_that_nothing_applies_is_a_warning() {
    for shape in [
        "a sh:NodeShape ; sh:sparql [ sh:select 'SELECT $this { oops' ]",
        "a sh:NodeShape ; sh:expression [ :unknown () ]",
        "a sh:NodeShape ; sh:not :U",
        "sh:pattern '('",
        "sh:targetClass :C ; sh:deactivated true ; sh:path 'x'",
    ] {
        assert_flawed(&format!("{SOUND} :U {shape} ."), DATA, 0, "nothing applies this shape");
    }
}

#[test]
fn a_long_path_cannot_stand_for_a_term() {
    let checked = |pattern| {
        let query = format!("sh:sparql [ sh:select 'SELECT $this {{ {pattern} }}' ]");
        strictly(&format!(":S sh:targetNode :b ; sh:path ( :q :p ) ; {query} ."), DATA)
    };
    for pattern in ["$PATH :r ?x", "$this ?p ?o FILTER(?p = $PATH)"] {
        assert_refused(checked(pattern), &["s.ttl:1", "$PATH is the path `:q/:p`"]);
    }
    assert_refused(checked("$this $PATH 1 oops"), &["found `oops`"]);
    assert_eq!(checked("$this $PATH 1").unwrap().violations.len(), 1);
}

#[test]
fn a_target_whose_query_selects_nothing_is_reported() {
    let shape = ":S sh:target [ sh:select 'SELECT ?this { ?this a :None }' ] ; sh:class :D .";
    let large = (0..10_001).map(|n| format!(":a :r {n} .")).join("");
    for data in [DATA, &large] {
        assert!(check(shape, data).warnings[0].starts_with("no shape found any focus node"));
    }
    assert!(check(&[shape, SOUND].concat(), DATA).warnings[0].starts_with("1 of 2 shapes"));
}

#[test]
fn warnings_that_differ_only_in_what_they_quote_are_of_one_kind() {
    let warnings = |shape: &str| {
        let numbered = |n| {
            let shape = shape.replace('#', &format!("{n}")).replace('~', &"a".repeat(n));
            format!(":S{n} {shape} .\n")
        };
        let shapes = (2..32).map(numbered).join("") + SOUND;
        check_files(&[("s.ttl", &shapes)], DATA, |own| own.skip_bad_shapes(true)).unwrap().warnings
    };
    for shape in [
        "sh:targetNode :a ; sh:path :p ; sh:maxCount '#'",
        "a sh:NodeShape ; sh:pattern '~['",
        "sh:targetNode :a ; sh:not :S#",
        "sh:targetNode :a ; sh:sparql [ sh:select 'SELECT $this { FILTER(:f#($this)) }' ]",
        "sh:targetNode :a ; sh:sparql [ sh:select 'SELECT $this { $this ~:p 1 }' ]",
    ] {
        let all = warnings(shape);
        assert!(matches!(&all[..], [only] if only.contains("29 more like it")), "{all:?}");
    }
    let misspelt = warnings("sh:targetNode :a ; sh:term# 1");
    assert_eq!(misspelt.len(), 21);
    assert!(misspelt[20].starts_with("10 more of other kinds, at s.ttl:21"), "{misspelt:?}");
}
