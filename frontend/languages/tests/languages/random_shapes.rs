//! Random nested and recursive shapes under random transactions, against the naive validator.

use itertools::Itertools;
use rand::prelude::*;
use tripline::{Compiler, Data, Monitor, Options, Term, Transaction, Triple, Violation};

use crate::naive::{Constraint, Finding, Graph, Node, Path, Shape, Validator};

const NODES: [&str; 5] = ["n0", "n1", "n2", "n3", "7"];
const CLASSES: [&str; 3] = ["C0", "C1", "C2"];
/// Even ones are property shapes, and odd ones node shapes.
const SHAPES: usize = 6;

fn pick(random: &mut SmallRng, names: &[&'static str]) -> &'static str {
    names.choose(random).unwrap()
}

fn term(name: &str) -> Term {
    match name {
        "type" => Term::iri(tripline::vocab::rdf::TYPE),
        "sub" => Term::iri("http://www.w3.org/2000/01/rdf-schema#subClassOf"),
        _ => name.parse().map_or_else(|_| Term::iri(&format!("x:{name}")), Term::integer),
    }
}

fn path(random: &mut SmallRng, depth: usize) -> (Path, String) {
    let kind = if depth == 0 { 0 } else { random.random_range(0..9) };
    if kind < 3 {
        let property = pick(random, &["p", "q"]);
        return (Path::Property(property), format!(":{property}"));
    }
    let [(a, first), (b, second)] = [(); 2].map(|()| path(random, depth - 1));
    match kind {
        3 => (Path::Inverse(a.into()), format!("[ sh:inversePath {first} ]")),
        4 => (Path::Sequence(a.into(), b.into()), format!("( {first} {second} )")),
        5 => (
            Path::Alternative(a.into(), b.into()),
            format!("[ sh:alternativePath ( {first} {second} ) ]"),
        ),
        6 => (Path::Repeated(a.into(), 0, true), format!("[ sh:zeroOrMorePath {first} ]")),
        7 => (Path::Repeated(a.into(), 1, true), format!("[ sh:oneOrMorePath {first} ]")),
        _ => (Path::Repeated(a.into(), 0, false), format!("[ sh:zeroOrOnePath {first} ]")),
    }
}

/// A constraint of the `kind`-th sort for a shape, unless that shape cannot have one.
fn constraint(random: &mut SmallRng, kind: usize, shape: usize) -> Option<(Constraint, String)> {
    let (level, is_property) = (shape / 2 * 2, shape.is_multiple_of(2));
    let [a, b] = [(); 2].map(|()| random.random_range(0..level + 2));
    let [x, y, z] = [(); 3].map(|()| random.random_range(0..level.max(1)));
    let (n, class, node) =
        (random.random_range(1..3), pick(random, &CLASSES), pick(random, &NODES));
    Some(match kind {
        0 => (Constraint::Class(class.into()), format!("sh:class :{class}")),
        1 => (Constraint::IsIri, "sh:nodeKind sh:IRI".into()),
        2 if is_property => (Constraint::MinCount(n), format!("sh:minCount {n}")),
        3 if is_property => (Constraint::MaxCount(n), format!("sh:maxCount {n}")),
        4 => (Constraint::HasValue(node.into()), format!("sh:hasValue {}", term(node))),
        5 => (Constraint::Equals("q"), "sh:equals :q".into()),
        6 if level > 0 => (Constraint::Not(x), format!("sh:not :S{x}")),
        7 => (Constraint::Node(a | 1), format!("sh:node :S{}", a | 1)),
        8 => (Constraint::And([a, b]), format!("sh:and (:S{a} :S{b})")),
        9 => (Constraint::Or([a, b]), format!("sh:or (:S{a} :S{b})")),
        10 if level > 0 => (Constraint::Xone([x, y, z]), format!("sh:xone (:S{x} :S{y} :S{z})")),
        11 if a & !1 < shape => (Constraint::Property(a & !1), format!("sh:property :S{}", a & !1)),
        12 if is_property && level > 0 && random.random() => (
            Constraint::QualifiedMax(x, n - 1),
            format!("sh:qualifiedValueShape :S{x} ; sh:qualifiedMaxCount {}", n - 1),
        ),
        12 if is_property => (
            Constraint::QualifiedMin(a, n),
            format!("sh:qualifiedValueShape :S{a} ; sh:qualifiedMinCount {n}"),
        ),
        _ => return None,
    })
}

fn shapes(random: &mut SmallRng) -> (Vec<Shape>, String) {
    let mut text = "PREFIX : <x:> PREFIX sh: <http://www.w3.org/ns/shacl#>\n".to_owned();
    let mut shape = |number: usize| {
        let (path, written) = number.is_multiple_of(2).then(|| path(random, 2)).unzip();
        let kinds = rand::seq::index::sample(random, 13, 3).into_vec();
        let (constraints, parts): (Vec<_>, Vec<_>) =
            kinds.into_iter().filter_map(|kind| constraint(random, kind, number)).take(2).unzip();
        let parts = parts.into_iter().chain(written.map(|path| format!("sh:path {path}")));
        text += &format!(
            ":S{number} sh:targetClass :C0 ; sh:targetNode :n0 ; {} .\n",
            parts.into_iter().join(" ; ")
        );
        Shape { path, constraints }
    };
    ((0..SHAPES).map(&mut shape).collect(), text)
}

fn finding(violation: &Violation) -> Finding {
    let name = |term: &Term| {
        term.as_iri().map_or_else(|| term.lexical_form().unwrap().into(), |iri| iri[2..].to_owned())
    };
    (violation.kind().to_owned(), name(violation.focus().unwrap()), violation.value().map(name))
}

#[test]
fn agree_with_the_recommendation() {
    let seeds = std::env::var("TRIPLINE_SEEDS").map_or(100, |count| count.parse().unwrap());
    let (file, mut cleared) = (tempfile::Builder::new().suffix(".ttl").tempfile().unwrap(), 0);
    for seed in 0..seeds {
        let mut random = SmallRng::seed_from_u64(seed);
        let (shapes, text) = shapes(&mut random);
        std::fs::write(&file, &text).unwrap();
        let (triples, prefixes) = Data::new(&[&file]).unwrap().read_with_sources().unwrap();
        let program = Compiler::new()
            .strict(true)
            .add_shapes(&triples, &prefixes)
            .unwrap_or_else(|e| panic!("{text}{e}"))
            .finish();
        let options = Options::default().workers(1 + seed as usize % 2);
        let mut monitor =
            Monitor::with_options(&program, &options).unwrap_or_else(|e| panic!("{text}{e}"));
        let (mut graph, nodes) = (Graph::new(), NODES.map(Node::from));
        for size in [14, 1, 1, 3, 1, 1, 6, 1] {
            let mut transaction = Transaction::new();
            for _ in 0..size {
                let choices: [[&[&str]; 3]; 3] = [
                    [&NODES[..4], &["p", "q"], &NODES],
                    [&NODES[..4], &["type"], &CLASSES],
                    [&CLASSES, &["sub"], &CLASSES],
                ];
                let names = choices[[0, 0, 0, 1, 1, 2][random.random_range(0..6)]]
                    .map(|names| Node::from(pick(&mut random, names)));
                let names = graph
                    .iter()
                    .choose(&mut random)
                    .filter(|_| size < 14 && random.random())
                    .cloned()
                    .unwrap_or(names);
                let triple = Triple::new(term(&names[0]), term(&names[1]), term(&names[2]));
                if graph.remove(&names) {
                    transaction.delete(triple)
                } else {
                    graph.insert(names);
                    transaction.insert(triple)
                };
            }
            cleared += monitor.apply(&transaction).unwrap().cleared.len();
            let validator = Validator::new(&shapes, &graph, &nodes);
            let targets = nodes
                .iter()
                .filter(|node| *node == "n0" || validator.is_instance(node, &"C0".into()));
            let expected = targets
                .cartesian_product(0..SHAPES)
                .flat_map(|(node, shape)| validator.results(shape, node));
            assert_eq!(
                monitor.violations().iter().map(finding).sorted().collect_vec(),
                expected.sorted().collect_vec(),
                "{text}{graph:?}"
            );
        }
    }
    assert!(cleared as u64 > 10 * seeds, "the shapes are too tame: {cleared}");
}
