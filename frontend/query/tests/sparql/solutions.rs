//! Answers in a form that can be compared.

use itertools::Itertools;
use oxrdf::graph::CanonicalizationAlgorithm;
use oxrdf::{BlankNode, Graph, Literal, NamedNode};
use tripline::{Answer, Compiler, Document, Snapshot, Term, Triple};
use tripline_query::{Asking, Dataset};

/// For each solution, its bound variables with their values.
pub(crate) type Solutions = Vec<Vec<(String, oxrdf::Term)>>;

pub(crate) fn ours(term: oxrdf::TermRef) -> Term {
    match term {
        oxrdf::TermRef::NamedNode(node) => Term::iri(node.as_str()),
        oxrdf::TermRef::BlankNode(node) => Term::blank(node.as_str()),
        oxrdf::TermRef::Triple(_) => unreachable!("no test has a triple term"),
        oxrdf::TermRef::Literal(literal) => match literal.language() {
            Some(language) => Term::tagged(literal.value(), language),
            None => Term::typed(literal.value(), literal.datatype().as_str()),
        },
    }
}

pub(crate) fn theirs(term: &Term) -> oxrdf::Term {
    term.as_str().parse().unwrap()
}

pub(crate) fn their_triple(triple: &Triple) -> oxrdf::Triple {
    oxrdf::Triple::from_terms(
        theirs(&triple.subject),
        theirs(&triple.predicate),
        theirs(&triple.object),
    )
    .unwrap()
}

/// The answer that a search of a snapshot gives. `dataset` holds unless the query has `FROM`.
pub(crate) fn searched(
    text: &str,
    base: Option<&str>,
    dataset: Option<Dataset>,
    graph: &Snapshot,
) -> Answer {
    let (compiler, dataset) = (&Compiler::new(), dataset.filter(|_| !text.contains("FROM <")));
    let asking = Asking { compiler, graph, dataset, time: None, options: Default::default() };
    asking.answer(&Document::new("query", base, text)).unwrap_or_else(|error| panic!("{error}"))
}

pub(crate) fn solutions(answer: Answer) -> Solutions {
    let Answer::Solutions { variables, rows } = answer else { panic!("{answer:?}") };
    let solution = |row: Vec<Option<Term>>| {
        variables
            .iter()
            .cloned()
            .zip(row)
            .filter_map(|(name, term)| Some((name, theirs(&term?))))
            .collect()
    };
    rows.into_iter().map(solution).collect()
}

/// The standard leaves open how a computed number is spelt, so numbers go by datatype and value.
fn by_value(term: &oxrdf::Term) -> oxrdf::Term {
    let oxrdf::Term::Literal(literal) = term else { return term.clone() };
    let is_number = ["#integer", "#decimal", "#double", "#float"]
        .iter()
        .any(|name| literal.datatype().as_str().ends_with(name));
    match literal.value().parse::<f64>() {
        Ok(value) if is_number => {
            Literal::new_typed_literal(format!("{:.12e}", value + 0.0), literal.datatype()).into()
        }
        _ => term.clone(),
    }
}

/// Sorted lines that are the same for two graphs exactly if those are isomorphic.
pub(crate) fn canonical(mut graph: Graph) -> Vec<String> {
    graph.canonicalize(CanonicalizationAlgorithm::Unstable);
    graph.iter().map(|triple| triple.to_string()).sorted().collect()
}

/// The same for two bags, or if `ordered` two lists, of solutions.
pub(crate) fn comparable(solutions: &Solutions, ordered: bool) -> Vec<String> {
    let line = |solution: &Vec<(String, oxrdf::Term)>| {
        solution.iter().map(|(name, term)| format!("{name}={}", by_value(term))).sorted().join(" ")
    };
    if !solutions.iter().flatten().any(|(_, term)| term.is_blank_node()) {
        return solutions
            .iter()
            .map(line)
            .sorted_by_key(|line| (!ordered).then(|| line.clone()))
            .collect();
    }
    let mut graph = Graph::new();
    for (position, solution) in solutions.iter().enumerate() {
        let node = BlankNode::default();
        let position = (
            "position".to_owned(),
            Literal::from(if ordered { position as i64 } else { 0 }).into(),
        );
        for (name, term) in solution.iter().chain([&position]) {
            graph.insert(&oxrdf::Triple::new(
                node.clone(),
                NamedNode::new_unchecked(format!("x:{name}")),
                by_value(term),
            ));
        }
    }
    canonical(graph)
}
