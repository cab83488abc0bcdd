//! Cases about the order of joins, pre-binding, and joins on values.

use super::Workload;
use super::workload::{graph, in_shape, shape};

fn order(i: usize) -> String {
    format!("ex:o{i} a ex:E . ex:o{i} ex:item ex:i{i} . ex:i{i} ex:price {i}")
}

/// The first column has three values, and the second nearly a value for each node.
pub(super) fn two_column_key(n: usize) -> Workload {
    let query = |patterns| format!("SELECT ?this ?other {{ {patterns} FILTER (?this != ?other) }}");
    let node = |i| format!(r#"ex:c{i} ex:area ex:a{} . ex:c{i} ex:label "{i}""#, i % 3);
    Workload {
        extension: "rq",
        constraints: query("?this ex:area ?a ; ex:label ?l . ?other ex:area ?a ; ex:label ?l"),
        reordered: Some(query("?other ex:label ?l ; ex:area ?a . ?this ex:label ?l ; ex:area ?a")),
        triples: graph(n, node, r#"ex:twin ex:area ex:a0 . ex:twin ex:label "0""#),
        edit: "ex:c1 ex:area ex:a0".into(),
        violations: [2, 2],
    }
}

/// The `OPTIONAL` does not mention `$this`.
pub(super) fn optional_without_this(n: usize) -> Workload {
    Workload {
        extension: "ttl",
        constraints: in_shape(
            "SELECT $this { $this ex:item ?i OPTIONAL { ?i ex:price ?p } FILTER (!BOUND(?p)) }",
        ),
        reordered: None,
        triples: graph(n, order, "ex:bad a ex:E . ex:bad ex:item ex:free"),
        edit: "ex:i1 ex:price -1".into(),
        violations: [1, 1],
    }
}

/// The `UNION` does not mention `$this`.
pub(super) fn union_without_this(n: usize) -> Workload {
    let query = |patterns| in_shape(&format!("SELECT $this {{ {patterns} FILTER (?p < 0) }}"));
    Workload {
        extension: "ttl",
        constraints: query("$this ex:item ?i { ?i ex:price ?p } UNION { ?i ex:cost ?p }"),
        reordered: Some(query("{ ?i ex:cost ?p } UNION { ?i ex:price ?p } $this ex:item ?i")),
        triples: graph(n, order, "ex:i0 ex:cost -1"),
        edit: "ex:i1 ex:price -1".into(),
        violations: [1, 2],
    }
}

/// `?i` might be unbound, but never is.
pub(super) fn optional_then_join(n: usize) -> Workload {
    let query = |patterns| in_shape(&format!("SELECT $this {{ {patterns} FILTER (?p < 0) }}"));
    Workload {
        extension: "ttl",
        constraints: query("$this a ex:E OPTIONAL { $this ex:item ?i } ?i ex:price ?p"),
        reordered: Some(query("?i ex:price ?p { $this a ex:E OPTIONAL { $this ex:item ?i } }")),
        triples: graph(n, order, "ex:i0 ex:price -1"),
        edit: "ex:i1 ex:price -1".into(),
        violations: [1, 2],
    }
}

/// `1` and `1.0` are two terms with one value.
pub(super) fn equal_values(n: usize) -> Workload {
    let query = |patterns| format!("SELECT ?this {{ {patterns} }}");
    Workload {
        extension: "rq",
        constraints: query(
            "?this ex:number ?a . ?other ex:number ?b FILTER (?this != ?other && ?a = ?b)",
        ),
        reordered: Some(query(
            "?other ex:number ?b . ?this ex:number ?a FILTER (?b = ?a && ?other != ?this)",
        )),
        triples: graph(n, |i| format!("ex:c{i} ex:number {i}"), "ex:twin ex:number 1.0"),
        edit: "ex:new ex:number 2".into(),
        violations: [2, 4],
    }
}

/// Two nodes have the same label, but for its case.
pub(super) fn equal_expressions(n: usize) -> Workload {
    let query = |patterns, filter| format!("SELECT ?this {{ {patterns} FILTER ({filter}) }}");
    Workload {
        extension: "rq",
        constraints: query(
            "?this ex:label ?a . ?other ex:label ?b",
            "?this != ?other && LCASE(STR(?a)) = LCASE(STR(?b))",
        ),
        reordered: Some(query(
            "?other ex:label ?b . ?this ex:label ?a",
            "LCASE(STR(?b)) = LCASE(STR(?a)) && ?other != ?this",
        )),
        triples: graph(n, |i| format!(r#"ex:c{i} ex:label "L{i}""#), r#"ex:twin ex:label "l1""#),
        edit: r#"ex:new ex:label "l2""#.into(),
        violations: [2, 4],
    }
}

/// An antijoin on the text of two values.
pub(super) fn no_equal_expression(n: usize) -> Workload {
    let absent = |test| format!("FILTER NOT EXISTS {{ ?entry ex:notation ?b FILTER ({test}) }}");
    let pair = |i| format!(r#"ex:c{i} ex:code {i} . ex:e{i} ex:notation "{i}""#);
    Workload {
        extension: "rq",
        constraints: format!("SELECT ?this {{ ?this ex:code ?a {} }}", absent("STR(?a) = STR(?b)")),
        reordered: Some(format!(
            "SELECT ?this {{ {} ?this ex:code ?a }}",
            absent("STR(?b) = STR(?a)")
        )),
        triples: graph(n, pair, "ex:bad ex:code -1"),
        edit: "ex:new ex:code -2".into(),
        violations: [1, 2],
    }
}

/// One node has all the values on both sides of `sh:lessThan`.
pub(super) fn less_than(n: usize) -> Workload {
    let values = |i| format!("ex:e ex:start {i} . ex:e ex:end {}", n + i);
    Workload {
        extension: "ttl",
        constraints: shape("sh:property [ sh:path ex:start ; sh:lessThan ex:end ]"),
        reordered: None,
        triples: graph(n, values, &format!("ex:e a ex:E . ex:e ex:start {n}")),
        edit: "ex:e ex:start -1".into(),
        violations: [1, 1],
    }
}

/// Each edit moves the average, and no row crosses it.
pub(super) fn above_the_average(n: usize) -> Workload {
    let (row, mean) = ("?this ex:price ?p", "{ SELECT (AVG(?q) AS ?mean) { ?any ex:price ?q } }");
    let query =
        |first, second| format!("SELECT ?this {{ {first} {second} FILTER (?p > 10 * ?mean) }}");
    let outlier = format!("ex:bad ex:price {}", 20 * n);
    Workload {
        extension: "rq",
        constraints: query(row, mean),
        reordered: Some(query(mean, row)),
        triples: graph(n, |i| format!("ex:i{i} ex:price {i}"), &outlier),
        edit: "ex:new ex:price 3".into(),
        violations: [1, 1],
    }
}

/// Any two of the three patterns join through a hub.
pub(super) fn triangle(n: usize) -> Workload {
    let query = |patterns| format!("SELECT ?this {{ {patterns} }}");
    let debts = |i| format!("ex:in{i} ex:owes ex:hub . ex:hub ex:owes ex:out{i}");
    Workload {
        extension: "rq",
        constraints: query("?this ex:owes ?b . ?b ex:owes ?c . ?c ex:owes ?this"),
        reordered: Some(query("?c ex:owes ?this . ?b ex:owes ?c . ?this ex:owes ?b")),
        triples: graph(n, debts, "ex:out0 ex:owes ex:in0"),
        edit: "ex:new ex:owes ex:hub".into(),
        violations: [3, 3],
    }
}

/// The bookings follow each other, and one more overlaps the first. The edit gives the second a
/// later end too, which overlaps the third.
pub(super) fn overlapping_bookings(n: usize) -> Workload {
    let this = "?this ex:start ?start ; ex:end ?end";
    let other = "?other ex:start ?otherStart ; ex:end ?otherEnd";
    let filter = "FILTER (?this != ?other && ?start < ?otherEnd && ?otherStart < ?end)";
    let query = |first, second| format!("SELECT ?this ?other {{ {first} . {second} {filter} }}");
    let booking = |i| format!("ex:b{i} ex:start {} . ex:b{i} ex:end {}", 10 * i, 10 * i + 8);
    Workload {
        extension: "rq",
        constraints: query(this, other),
        reordered: Some(query(other, this)),
        triples: graph(n, booking, "ex:clash ex:start 2 . ex:clash ex:end 4"),
        edit: "ex:b1 ex:end 21".into(),
        violations: [2, 4],
    }
}
