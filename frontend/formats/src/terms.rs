//! The names of graphs, and the labels of blank nodes.

use tripline_engine::Term;

pub(crate) fn graph(name: oxrdf::GraphNameRef, blank: impl FnOnce(&str) -> Term) -> Option<Term> {
    match name {
        oxrdf::GraphNameRef::NamedNode(name) => Some(Term::iri(name.as_str())),
        oxrdf::GraphNameRef::BlankNode(name) => Some(blank(name.as_str())),
        oxrdf::GraphNameRef::DefaultGraph => None,
    }
}

/// Whether N-Triples and Turtle can write a blank node with this label.
pub(crate) fn is_label(label: &str) -> bool {
    Term::try_blank(label).is_ok()
}

/// Whether a triple in this graph counts, when only those in `chosen` do. None chosen means all.
pub fn is_chosen(graph: Option<&Term>, chosen: &[Term]) -> bool {
    chosen.is_empty() || graph.is_some_and(|graph| chosen.contains(graph))
}
