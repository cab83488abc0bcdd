//! What shapes find in cases that the W3C's suite lacks.

use std::collections::HashMap;

use tripline::Term;

use crate::check::check;

#[test]
fn the_variables_of_a_query_may_have_any_names() {
    let shapes = ":S sh:targetNode :a ; sh:path :p ; :größe 1 ; sh:sparql [ sh:message '{?x} {?p} {?p_} {?PATHS}' ;
            sh:select 'SELECT $this ?x ?p ?p_ ?PATHS { $this $PATH ?PATHS . ?x ?p ?p_ }' ] .
        :Size a sh:ConstraintComponent ; sh:parameter [ sh:path :größe ] ;
            sh:validator [ sh:ask 'ASK { FILTER ($value = $größe) }' ] .";
    let checked = check(shapes, ":a :p 1 .");
    assert_eq!(checked.messages(), [":a :p 1 1"]);
    let bindings: HashMap<_, _> = checked.violations[0].bindings().collect();
    assert_eq!([bindings["x"], bindings["p"]], ["x:a", "x:p"].map(Term::iri).each_ref());
    assert_eq!(bindings["p_"], bindings["PATHS"]);
}

#[test]
fn a_path_in_the_shapes_graph_starts_from_its_nodes() {
    let shapes = ":S sh:targetNode :a ; :first :b ; sh:sparql [ sh:select
        'SELECT $this ?value { GRAPH $shapesGraph { $currentShape :first ?b . ?b :next* ?value } }' ] .
        :b :next :c .";
    assert_eq!(check(shapes, ":a :p 1 .").values(), "<x:b> <x:c>");
}

#[test]
fn results_of_equals_that_mirror_each_other_are_two() {
    let checked =
        check(":S sh:targetSubjectsOf :p ; sh:equals :p .", ":a :p :a, :b . :b :p :a, :b .");
    assert_eq!(checked.values(), "<x:b> <x:a>");
}

#[test]
fn a_property_shape_may_contain_itself() {
    let shapes =
        ":S sh:targetNode :a ; sh:property :P . :P sh:path :next ; sh:class :C ; sh:property :P .";
    let data = ":a :next :b . :b a :C ; :next :c . :c :next :b .";
    assert_eq!(check(shapes, data).values(), "<x:c>");
}

#[test]
fn a_message_says_when_values_cannot_be_compared() {
    let cases = [
        (
            "sh:minInclusive 5",
            ":a :p 1, 'x' .",
            ["which is not >= 5", "which cannot be compared with 5"],
        ),
        (
            "sh:lessThan :q",
            ":a :p 3, 'x' ; :q 2 .",
            ["is not < its :q 2", "cannot be compared with its :q 2"],
        ),
        (
            "sh:maxExclusive 0 ; sh:message 'high'",
            ":a :p 1, 'x' .",
            ["high", "high (the values cannot be compared)"],
        ),
    ];
    for (constraint, data, endings) in cases {
        let shapes = format!(":S sh:targetNode :a ; sh:path :p ; {constraint} .");
        let messages = check(&shapes, data).messages();
        let is_as_expected = messages.iter().zip(endings).all(|(own, end)| own.ends_with(end));
        assert!(messages.len() == 2 && is_as_expected, "{messages:?}");
    }
}
