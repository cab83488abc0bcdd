//! What others say: a search of all tiny graphs, and `spareval`.

use std::collections::HashMap;

use itertools::{Itertools, iproduct};
use oxrdf::{Dataset, GraphName};
use spareval::{QueryEvaluator, QueryResults};
use spargebra::SparqlParser;
use tripline::{Monitor, Program, Term, Transaction, Triple, Violation, vocab::rdf};

pub(crate) fn iri(name: &str) -> Term {
    Term::iri(&format!("x:{name}"))
}

/// Every triple over some nodes.
pub(crate) fn triples(nodes: usize) -> Vec<Triple> {
    let nodes = (0..nodes).map(|number| iri(&format!("n{number}"))).collect_vec();
    let types = iproduct!(&nodes, ["A", "B"])
        .map(|(node, class)| Triple::new(node.clone(), Term::iri(rdf::TYPE), iri(class)));
    types
        .chain(
            iproduct!(&nodes, ["p", "q"], &nodes)
                .map(|(s, p, o)| Triple::new(s.clone(), iri(p), o.clone())),
        )
        .collect()
}

/// Each graph of two nodes but the empty one, with the places of the constraints that it violates.
pub(crate) fn tiny_graphs(program: &Program) -> Vec<(Vec<Triple>, Vec<usize>)> {
    let all = triples(2);
    let graph = |step: usize| {
        all.iter()
            .enumerate()
            .filter(|(at, _)| (step ^ step >> 1) >> at & 1 == 1)
            .map(|(_, own)| own.clone())
            .collect_vec()
    };
    let flips = (1..1_usize << all.len()).map(|step| {
        let (triple, mut flip) = (all[step.trailing_zeros() as usize].clone(), Transaction::new());
        _ = if graph(step).contains(&triple) { flip.insert(triple) } else { flip.delete(triple) };
        flip
    });
    let (flips, mut open) = (flips.collect_vec(), HashMap::<String, isize>::new());
    let commits = Monitor::new(program).unwrap().apply_all(&flips).into_iter().map(Result::unwrap);
    let judged = commits.zip(1..).map(|(commit, step)| {
        for (violations, sign) in [(commit.raised, 1), (commit.cleared, -1)] {
            violations
                .iter()
                .for_each(|own| *open.entry(own.constraint().into()).or_default() += sign);
        }
        (
            graph(step),
            program
                .constraints()
                .iter()
                .positions(|own| open.get(&own.name).is_some_and(|count| *count > 0))
                .collect(),
        )
    });
    judged.collect()
}

pub(crate) fn violations(program: &Program, graph: &[Triple]) -> Vec<Violation> {
    Monitor::new(program).unwrap().apply(&graph.iter().cloned().collect()).unwrap().raised
}

pub(crate) fn parse(query: &str) -> spargebra::Query {
    SparqlParser::new().parse_query(query).unwrap_or_else(|error| panic!("{query}\n{error}"))
}

/// A line for each solution, triple or answer, sorted.
pub(crate) fn answers(query: &spargebra::Query, graph: &[Triple]) -> Vec<String> {
    let term = |own: &Term| own.as_str().parse::<oxrdf::Term>().unwrap();
    let triples = graph.iter().map(|own| {
        oxrdf::Triple::from_terms(term(&own.subject), term(&own.predicate), term(&own.object))
            .unwrap()
    });
    let dataset: Dataset = triples.map(|own| own.in_graph(GraphName::DefaultGraph)).collect();
    match QueryEvaluator::new().without_optimizations().prepare(query).execute(&dataset).unwrap() {
        QueryResults::Boolean(answer) => vec![answer.to_string()],
        QueryResults::Graph(triples) => {
            triples.map(|own| own.unwrap().to_string()).sorted().dedup().collect()
        }
        QueryResults::Solutions(rows) => rows
            .map(|row| {
                row.unwrap()
                    .iter()
                    .map(|(name, value)| format!("{name}={value}"))
                    .sorted()
                    .join(" ")
            })
            .sorted()
            .collect(),
    }
}
