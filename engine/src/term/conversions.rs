//! To and from the terms of `oxrdf`, which Oxigraph and its parsers use.

use oxrdf::{BaseDirection, BlankNode, Literal, NamedNode, NamedOrBlankNode, TermRef, TripleRef};

use super::{InvalidTerm, Term};
use crate::Triple;

impl Term {
    /// Converts a term. `blank` gives the term for a blank node's label.
    #[doc(hidden)]
    pub fn relabelled(term: TermRef, blank: &mut dyn FnMut(&str) -> Self) -> Self {
        match term {
            TermRef::NamedNode(node) => Self::iri(node.as_str()),
            TermRef::BlankNode(node) => blank(node.as_str()),
            TermRef::Literal(literal) => match (literal.language(), literal.direction()) {
                (Some(language), Some(direction)) => {
                    Self::tagged(literal.value(), &format!("{language}--{direction}"))
                }
                (Some(language), None) => Self::tagged(literal.value(), language),
                (None, _) => Self::typed(literal.value(), literal.datatype().as_str()),
            },
            TermRef::Triple(inner) => Self::triple(&Triple::relabelled(inner.as_ref(), blank)),
        }
    }
}

impl Triple {
    /// The same for a triple.
    #[doc(hidden)]
    pub fn relabelled(triple: TripleRef, blank: &mut dyn FnMut(&str) -> Term) -> Self {
        let terms = [triple.subject.into(), triple.predicate.into(), triple.object];
        let [subject, predicate, object] = terms.map(|own| Term::relabelled(own, blank));
        Self { subject, predicate, object }
    }
}

impl From<TermRef<'_>> for Term {
    fn from(term: TermRef<'_>) -> Self {
        Self::relabelled(term, &mut Self::blank)
    }
}

macro_rules! from_owned {
    ($($own:ty),*) => {$(
        impl From<$own> for Term {
            fn from(term: $own) -> Self {
                TermRef::from(&term).into()
            }
        }
    )*};
}

from_owned!(oxrdf::Term, NamedNode, BlankNode, NamedOrBlankNode, Literal);

impl From<TripleRef<'_>> for Triple {
    fn from(triple: TripleRef<'_>) -> Self {
        Self::relabelled(triple, &mut Term::blank)
    }
}

impl From<oxrdf::Triple> for Triple {
    fn from(triple: oxrdf::Triple) -> Self {
        triple.as_ref().into()
    }
}

/// IRIs, labels and language tags are taken as they are, without a check.
impl From<&Term> for oxrdf::Term {
    fn from(term: &Term) -> Self {
        if let Some(triple) = term.as_triple() {
            return unchecked(&triple).into();
        }
        let Some(text) = term.lexical_form() else { return node(term).into() };
        let literal = match (term.language(), term.direction()) {
            (Some(language), Some(direction)) => {
                let direction =
                    if direction == "rtl" { BaseDirection::Rtl } else { BaseDirection::Ltr };
                Literal::new_directional_language_tagged_literal_unchecked(
                    text, language, direction,
                )
            }
            (Some(language), None) => {
                Literal::new_language_tagged_literal_unchecked(text, language)
            }
            (None, _) => Literal::new_typed_literal(text, named(term.datatype())),
        };
        literal.into()
    }
}

impl From<Term> for oxrdf::Term {
    fn from(term: Term) -> Self {
        Self::from(&term)
    }
}

/// It fails for a triple that RDF does not allow, such as one whose subject is a literal.
impl TryFrom<Triple> for oxrdf::Triple {
    type Error = InvalidTerm;

    fn try_from(Triple { subject, predicate, object }: Triple) -> Result<Self, InvalidTerm> {
        Triple::try_new(subject, predicate, object).map(|triple| unchecked(&triple))
    }
}

fn unchecked(Triple { subject, predicate, object }: &Triple) -> oxrdf::Triple {
    oxrdf::Triple::new(node(subject), named(predicate.as_iri()), object)
}

fn node(term: &Term) -> NamedOrBlankNode {
    match term.label() {
        Some(label) => BlankNode::new_unchecked(label).into(),
        None => named(term.as_iri()).into(),
    }
}

fn named(iri: Option<&str>) -> NamedNode {
    NamedNode::new_unchecked(iri.unwrap_or_default())
}
