//! Cases about paths and recursion.

use rand::prelude::*;

use super::Workload;
use super::workload::{graph, in_shape, shape};

/// A member of one of five groups.
fn member(i: usize) -> String {
    let group = i % 5;
    format!("ex:i{i} a ex:E . ex:i{i} ex:group ex:g{group} . ex:g{group} ex:member ex:i{i}")
}

/// A box holds something of a related class. Alone, each path of the `UNION` matches every node.
pub(super) fn union_of_paths(n: usize) -> Workload {
    let query = |first, second| in_shape(&format!("SELECT $this {{ {first} {second} }}"));
    let full_box = |i| format!("ex:b{i} a ex:E . ex:b{i} ex:holds ex:t{i} . ex:t{i} a ex:Toy");
    Workload {
        extension: "ttl",
        constraints: query(
            "$this ex:holds+ ?part ; a ?a . ?part a ?b",
            "{ ?a rdfs:subClassOf* ?b } UNION { ?b rdfs:subClassOf* ?a }",
        ),
        reordered: Some(query(
            "{ ?b rdfs:subClassOf* ?a } UNION { ?a rdfs:subClassOf* ?b }",
            "?part a ?b . $this a ?a ; ex:holds+ ?part",
        )),
        triples: graph(n, full_box, "ex:outer a ex:E . ex:outer ex:holds ex:b0"),
        edit: "ex:b1 ex:holds ex:t2".into(),
        violations: [1, 1],
    }
}

/// Each node reaches all the members of its group by a sequence path.
pub(super) fn path_through_a_hub(n: usize) -> Workload {
    let fault = "ex:bad a ex:E . ex:bad ex:group ex:odd . ex:odd ex:member ex:stranger";
    Workload {
        extension: "ttl",
        constraints: shape("sh:property [ sh:path ( ex:group ex:member ) ; sh:class ex:E ]"),
        reordered: None,
        triples: graph(n, member, fault),
        edit: "ex:g0 ex:member ex:i1".into(),
        violations: [1, 1],
    }
}

/// The same with nested property shapes.
pub(super) fn properties_through_a_hub(n: usize) -> Workload {
    let body =
        "sh:property [ sh:path ex:group ; sh:property [ sh:path ex:member ; sh:class ex:E ] ]";
    Workload { constraints: shape(body), ..path_through_a_hub(n) }
}

/// Each node counts the members of its group.
pub(super) fn count_through_a_hub(n: usize) -> Workload {
    let body = "sh:property [ sh:path ( ex:group [ sh:inversePath ex:group ] ) ; sh:minCount 2 ]";
    Workload {
        extension: "ttl",
        constraints: shape(body),
        reordered: None,
        triples: graph(n, member, "ex:bad a ex:E . ex:bad ex:group ex:odd"),
        edit: "ex:new ex:group ex:g0".into(),
        violations: [1, 1],
    }
}

/// The closure of the chain is quadratic, and only two nodes are on a cycle.
pub(super) fn cycle_beside_a_chain(n: usize) -> Workload {
    let link = |i| format!("ex:c{i} ex:broader ex:c{}", i + 1);
    Workload {
        extension: "rq",
        constraints: "SELECT ?this { ?this ex:broader+ ?this }".into(),
        reordered: None,
        triples: graph(n, link, "ex:x ex:broader ex:y . ex:y ex:broader ex:x"),
        edit: format!("ex:new ex:broader ex:c{}", n / 2),
        violations: [2, 2],
    }
}

/// A transitive closure in rules, on one large ring.
pub(super) fn cycle_in_rules(n: usize) -> Workload {
    let rules = |body| {
        format!(
            "needs(?a, ?b) :- ex:requires(?a, ?b) .
             needs(?a, ?c) :- {body} .
             CONSTRAINT circular: needs(?a, ?a) -> FALSE ."
        )
    };
    Workload {
        extension: "rules",
        constraints: rules("needs(?a, ?b), ex:requires(?b, ?c)"),
        reordered: Some(rules("ex:requires(?b, ?c), needs(?a, ?b)")),
        triples: graph(n, |i| format!("ex:c{i} ex:requires ex:c{}", (i + 1) % n), ""),
        edit: "ex:new ex:requires ex:c0".into(),
        violations: [n, n],
    }
}

/// A hierarchy under `ex:c0`, with up to 100 nodes on each level and so ever more levels.
pub(super) fn reaches_the_top(n: usize) -> Workload {
    let width = (n / 3).min(100);
    let mut random = SmallRng::seed_from_u64(1);
    let node = |before: usize| {
        let parent = match before / width {
            0 => 0,
            level => (level - 1) * width + 1 + random.random_range(0..width),
        };
        format!("ex:c{i} a ex:E . ex:c{i} ex:broader ex:c{parent}", i = before + 1)
    };
    let body = "sh:property [ sh:path [ sh:oneOrMorePath ex:broader ] ; sh:hasValue ex:c0 ]";
    Workload {
        extension: "ttl",
        constraints: shape(body),
        reordered: None,
        triples: graph(n - 1, node, "ex:bad a ex:E"),
        edit: format!("ex:new ex:broader ex:c{}", n - 1),
        violations: [1, 1],
    }
}

/// A recursive shape, and an edit to the node that has all the parts.
pub(super) fn hub_in_a_recursion(n: usize) -> Workload {
    let more = "ex:hub a ex:E . ex:bad a ex:E . ex:bad ex:part 1";
    Workload {
        extension: "ttl",
        constraints: shape("sh:nodeKind sh:IRI ; sh:property [ sh:path ex:part ; sh:node ex:S ]"),
        reordered: None,
        triples: graph(n, |i| format!("ex:hub ex:part ex:p{i}"), more),
        edit: "ex:hub ex:part ex:new".into(),
        violations: [1, 1],
    }
}
