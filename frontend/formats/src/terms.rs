//! Between the terms of the parsers and serializers and the engine's.

use oxrdf::{BaseDirection, Literal};
use tripline_engine::{Term, Triple};

/// Converts a term. `blank` gives the term for a blank node's label.
pub(crate) fn term(term: oxrdf::TermRef, mut blank: impl FnMut(&str) -> Term) -> Term {
    convert(term, &mut blank)
}

fn convert(term: oxrdf::TermRef, blank: &mut dyn FnMut(&str) -> Term) -> Term {
    match term {
        oxrdf::TermRef::NamedNode(node) => Term::iri(node.as_str()),
        oxrdf::TermRef::BlankNode(node) => blank(node.as_str()),
        oxrdf::TermRef::Literal(literal) => match literal.language() {
            Some(language) => match literal.direction() {
                Some(direction) => {
                    Term::tagged(literal.value(), &format!("{language}--{direction}"))
                }
                None => Term::tagged(literal.value(), language),
            },
            None => Term::typed(literal.value(), literal.datatype().as_str()),
        },
        oxrdf::TermRef::Triple(inner) => Term::triple(&triple(inner.as_ref(), blank)),
    }
}

/// The same for a triple.
pub fn triple(triple: oxrdf::TripleRef, mut blank: impl FnMut(&str) -> Term) -> Triple {
    let terms = [triple.subject.into(), triple.predicate.into(), triple.object];
    let [subject, predicate, object] = terms.map(|own| convert(own, &mut blank));
    Triple { subject, predicate, object }
}

pub(crate) fn graph(name: oxrdf::GraphNameRef, blank: impl FnOnce(&str) -> Term) -> Option<Term> {
    match name {
        oxrdf::GraphNameRef::NamedNode(name) => Some(Term::iri(name.as_str())),
        oxrdf::GraphNameRef::BlankNode(name) => Some(blank(name.as_str())),
        oxrdf::GraphNameRef::DefaultGraph => None,
    }
}

/// Whether N-Triples and Turtle can write a blank node with this label.
pub(crate) fn is_label(label: &str) -> bool {
    oxrdf::BlankNodeRef::new(label).is_ok() && !label.contains(':')
}

/// Whether a triple in this graph counts, when only those in `chosen` do. None chosen means all.
pub fn is_chosen(graph: Option<&Term>, chosen: &[Term]) -> bool {
    chosen.is_empty() || graph.is_some_and(|graph| chosen.contains(graph))
}

/// The same term for a serializer.
pub fn to_oxrdf(term: &Term) -> oxrdf::Term {
    let named = |iri: Option<&str>| oxrdf::NamedNode::new_unchecked(iri.unwrap_or_default());
    let node = |term: &Term| -> oxrdf::NamedOrBlankNode {
        match term.label() {
            Some(label) => oxrdf::BlankNode::new_unchecked(label).into(),
            None => named(term.as_iri()).into(),
        }
    };
    if let Some(Triple { subject, predicate, object }) = term.as_triple() {
        return oxrdf::Triple::new(node(&subject), named(predicate.as_iri()), to_oxrdf(&object))
            .into();
    }
    let Some(text) = term.lexical_form() else { return node(term).into() };
    match (term.language(), term.direction()) {
        (Some(language), Some(direction)) => {
            let direction =
                if direction == "rtl" { BaseDirection::Rtl } else { BaseDirection::Ltr };
            Literal::new_directional_language_tagged_literal_unchecked(text, language, direction)
        }
        (Some(language), None) => Literal::new_language_tagged_literal_unchecked(text, language),
        (None, _) => Literal::new_typed_literal(text, named(term.datatype())),
    }
    .into()
}
