//! The constants of `spargebra` as terms.

use spargebra::term::{TermPattern, TriplePattern};
use tripline_engine::{Term, Triple};

/// The term that a part of a SPARQL pattern is, if it holds no variable and no blank node.
pub fn constant(pattern: &TermPattern) -> Option<Term> {
    match pattern {
        TermPattern::NamedNode(node) => Some(Term::iri(node.as_str())),
        TermPattern::Literal(written) => Some(written.clone().into()),
        TermPattern::Triple(inner) => {
            let TriplePattern { subject, predicate, object } = &**inner;
            let predicate = constant(&predicate.clone().into())?;
            Some(Term::triple(&Triple::new(constant(subject)?, predicate, constant(object)?)))
        }
        TermPattern::Variable(_) | TermPattern::BlankNode(_) => None,
    }
}
