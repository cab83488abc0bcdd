//! Random constrained paths against the definitions of Alkhateeb, Baget and Euzenat, on graphs with
//! cycles, while edges and marks come and go.

use std::collections::BTreeSet;

use itertools::{Itertools, iproduct};
use rand::prelude::*;
use tripline::{Answer, Compiler, Monitor, Term, Transaction, Triple};

const NODES: u8 = 4;
/// Each node's weight is its number plus one. A path's weights must add up to less than this.
const BUDGET: u8 = 7;

/// `(from, property, to)`. Properties 0 and 1 are edges, and 2 and 3 mark their subject.
type Graph = BTreeSet<(u8, u8, u8)>;

#[derive(Debug)]
enum Path {
    Step { property: u8, inverse: bool },
    Sequence(Box<Path>, Box<Path>),
    Alternative(Box<Path>, Box<Path>),
    Repeated(Box<Path>, &'static str),
    Constrained(Box<Path>, Constraint),
}

#[derive(Debug)]
struct Constraint {
    first: bool,
    last: bool,
    all: bool,
    mark: u8,
}

impl Constraint {
    fn random(random: &mut SmallRng) -> Self {
        Self {
            first: random.random(),
            last: random.random(),
            all: random.random(),
            mark: random.random_range(2..4),
        }
    }

    fn text(&self, sums: bool) -> String {
        let (left, right) = (if self.first { '[' } else { ']' }, if self.last { ']' } else { '[' });
        let quantifier = if self.all { "ALL" } else { "EXISTS" };
        let (head, tail) = if sums {
            ("SUM(?sum, ?w) ", format!("; :weight ?w FILTER (SUM(?sum, ?w) < {BUDGET})"))
        } else {
            ("", String::new())
        };
        format!("{head}{left}{quantifier} ?n{right}: {{ ?n (:e{})+ ?m {tail} }}", self.mark)
    }

    fn looks_at<'w>(&self, walk: &'w [u8]) -> &'w [u8] {
        walk.get(usize::from(!self.first)..walk.len() - usize::from(!self.last)).unwrap_or(&[])
    }

    fn matches(&self, node: u8, graph: &Graph) -> bool {
        graph.iter().any(|edge| (edge.0, edge.1) == (node, self.mark))
    }

    fn holds(&self, walk: &[u8], graph: &Graph) -> bool {
        let mut matches = self.looks_at(walk).iter().map(|node| self.matches(*node, graph));
        if self.all { matches.all(|is| is) } else { matches.any(|is| is) }
    }
}

/// A walk's first node, then each of its inner nodes once, then its last: all that a constraint reads.
fn joined(a: &[u8], b: &[u8]) -> Option<Vec<u8>> {
    let nodes = [a, &b[1..]].concat();
    let [first, inner @ .., last] = &nodes[..] else { return (a[0] == b[0]).then_some(nodes) };
    (a.last() == b.first()).then(|| {
        [*first].into_iter().chain(inner.iter().copied().sorted().dedup()).chain([*last]).collect()
    })
}

impl Path {
    fn random(random: &mut SmallRng, depth: usize) -> Self {
        let kind = if depth == 0 { 0 } else { random.random_range(1..8) };
        let mut inner = || {
            let depth = depth - 1 - usize::from(depth > 1 && random.random());
            Box::new(Self::random(random, depth))
        };
        match kind {
            // Property 9 is the variable `?p`.
            0 => Self::Step {
                property: *[0, 0, 1, 1, 9].choose(random).unwrap(),
                inverse: random.random_bool(0.3),
            },
            1 => Self::Sequence(inner(), inner()),
            2 => Self::Alternative(inner(), inner()),
            3 | 4 => Self::Repeated(inner(), ["+", "+", "*", "?"].choose(random).unwrap()),
            _ => Self::Constrained(inner(), Constraint::random(random)),
        }
    }

    fn text(&self) -> String {
        match self {
            Self::Step { property: 9, inverse } => format!("{}?p", if *inverse { "^" } else { "" }),
            Self::Step { property, inverse } => {
                format!(":e{property}{}", if *inverse { "-" } else { "" })
            }
            Self::Sequence(a, b) => format!("({}.{})", a.text(), b.text()),
            Self::Alternative(a, b) => format!("({}|{})", a.text(), b.text()),
            Self::Repeated(path, operator) => format!("({}){operator}", path.text()),
            Self::Constrained(path, constraint) => {
                format!("({})%{}%", path.text(), constraint.text(false))
            }
        }
    }

    fn walks(&self, graph: &Graph, variable: u8) -> BTreeSet<Vec<u8>> {
        let then = |a: &BTreeSet<Vec<u8>>, b: &BTreeSet<Vec<u8>>| -> BTreeSet<_> {
            iproduct!(a, b).filter_map(|(a, b)| joined(a, b)).collect()
        };
        match self {
            Self::Step { property, inverse } => {
                let edges = graph
                    .iter()
                    .filter(|edge| edge.1 == if *property == 9 { variable } else { *property });
                edges
                    .map(|&(from, _, to)| if *inverse { vec![to, from] } else { vec![from, to] })
                    .collect()
            }
            Self::Sequence(a, b) => then(&a.walks(graph, variable), &b.walks(graph, variable)),
            Self::Alternative(a, b) => &a.walks(graph, variable) | &b.walks(graph, variable),
            Self::Constrained(path, constraint) => path
                .walks(graph, variable)
                .into_iter()
                .filter(|walk| constraint.holds(walk, graph))
                .collect(),
            Self::Repeated(path, operator) => {
                let once = path.walks(graph, variable);
                let (mut walks, mut newest) = (once.clone(), once.clone());
                while *operator != "?" && !newest.is_empty() {
                    newest = &then(&newest, &once) - &walks;
                    walks = &walks | &newest;
                }
                walks.extend((0..NODES).filter(|_| *operator != "+").map(|node| vec![node]));
                walks
            }
        }
    }
}

fn node(number: u8) -> Term {
    Term::iri(&format!("x:n{number}"))
}

type Ends = (u8, u8);

/// Watches `from path to` while the graph changes, and compares the pairs of ends after each change.
fn compare(
    random: &mut SmallRng,
    path: &str,
    expected: impl Fn(&Graph) -> BTreeSet<Ends>,
) -> usize {
    let (pattern, keep): (_, fn(&Ends) -> bool) = match random.random_range(0..4) {
        0 => (format!(":n0 {path} ?to BIND (:n0 AS ?from)"), |pair| pair.0 == 0),
        1 => (format!("?from {path} :n1 BIND (:n1 AS ?to)"), |pair| pair.1 == 1),
        2 => (format!("?from {path} ?to . ?to :weight ?any"), |_| true),
        _ => (format!("?from {path} ?to"), |_| true),
    };
    let text = format!(
        "PREFIX : <x:> SELECT DISTINCT ?from ?to {{ {pattern} FILTER (isIRI(?from) && isIRI(?to) && (!BOUND(?p) || ?p != :weight)) }}"
    );
    let query = Compiler::new().query("random", &text).unwrap_or_else(|error| panic!("{error}"));
    let mut monitor =
        Monitor::new(query.program()).unwrap_or_else(|error| panic!("{text}\n{error}"));
    let mut transaction: Transaction = (0..NODES)
        .map(|n| Triple::new(node(n), Term::iri("x:weight"), Term::integer(i64::from(n) + 1)))
        .collect();
    let (mut graph, mut cleared) = (Graph::new(), 0);
    for size in [14, 1, 1, 1, 4, 1, 1, 1] {
        for _ in 0..size {
            let present =
                graph.iter().choose(random).copied().filter(|_| size < 14 && random.random());
            let edge = present.unwrap_or_else(|| {
                [NODES, 4, NODES].map(|bound| random.random_range(0..bound)).into()
            });
            let triple =
                Triple::new(node(edge.0), Term::iri(&format!("x:e{}", edge.1)), node(edge.2));
            if graph.remove(&edge) {
                transaction.delete(triple)
            } else {
                graph.insert(edge);
                transaction.insert(triple)
            };
        }
        cleared += monitor.apply(&std::mem::take(&mut transaction)).unwrap().cleared.len();
        let Answer::Solutions { rows, .. } = query.answer(&monitor.violations()) else {
            unreachable!()
        };
        let expected = expected(&graph)
            .into_iter()
            .filter(keep)
            .map(|(from, to)| vec![Some(node(from)), Some(node(to))]);
        assert_eq!(rows, expected.collect_vec(), "{text}\n{graph:?}");
    }
    cleared
}

fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("TRIPLINE_SEEDS").map_or(150, |count| count.parse().unwrap())
}

#[test]
fn paths_match_the_walks_that_their_definition_gives() {
    let mut cleared = 0;
    for mut random in seeds().map(SmallRng::seed_from_u64) {
        let path = Path::random(&mut random, 4);
        let ends = |graph: &Graph| {
            (0..4)
                .flat_map(|p| path.walks(graph, p))
                .map(|walk| (walk[0], walk[walk.len() - 1]))
                .collect()
        };
        cleared += compare(&mut random, &path.text(), ends);
    }
    assert!(cleared as u64 > seeds().end, "the paths are too tame: {cleared}");
}

#[test]
fn a_sum_prunes_the_walks_that_exceed_its_bound() {
    let mut cleared = 0;
    for mut random in seeds().take(30).map(SmallRng::seed_from_u64) {
        let constraint = Constraint { all: true, ..Constraint::random(&mut random) };
        let ends = |graph: &Graph| {
            let weight =
                |walk: &Vec<u8>| constraint.looks_at(walk).iter().map(|node| node + 1).sum::<u8>();
            let (mut ends, mut walks) =
                (BTreeSet::new(), (0..NODES).map(|node| vec![node]).collect_vec());
            while let Some(walk) = walks.pop() {
                let onward =
                    graph.iter().filter(|edge| edge.0 == walk[walk.len() - 1] && edge.1 < 2);
                for longer in onward
                    .map(|edge| [&walk[..], &[edge.2]].concat())
                    .filter(|w| weight(w) < BUDGET && constraint.holds(w, graph))
                {
                    ends.insert((longer[0], longer[longer.len() - 1]));
                    walks.push(longer);
                }
            }
            ends
        };
        cleared += compare(&mut random, &format!("((:e0|:e1)+)%{}%", constraint.text(true)), ends);
    }
    assert!(cleared > 30, "the paths are too tame: {cleared}");
}
