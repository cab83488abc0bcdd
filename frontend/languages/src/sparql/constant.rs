//! The constants of `spargebra` as terms.

use spargebra::term::{Literal, TermPattern, TriplePattern};
use tripline_engine::{Term, Triple};

/// The term that a part of a SPARQL pattern is, if it holds no variable and no blank node.
pub fn constant(pattern: &TermPattern) -> Option<Term> {
    match pattern {
        TermPattern::NamedNode(node) => Some(Term::iri(node.as_str())),
        TermPattern::Literal(written) => Some(literal(written)),
        TermPattern::Triple(inner) => {
            let TriplePattern { subject, predicate, object } = &**inner;
            let predicate = constant(&predicate.clone().into())?;
            Some(Term::triple(&Triple::new(constant(subject)?, predicate, constant(object)?)))
        }
        TermPattern::Variable(_) | TermPattern::BlankNode(_) => None,
    }
}

pub(super) fn literal(literal: &Literal) -> Term {
    match (literal.value(), literal.language(), literal.direction()) {
        (text, Some(language), Some(direction)) => {
            Term::tagged(text, &format!("{language}--{direction}"))
        }
        (text, Some(language), None) => Term::tagged(text, language),
        (text, None, _) => Term::typed(text, literal.datatype().as_str()),
    }
}
