//! Datatypes for literals that are written without one.

use std::collections::HashMap;
use std::sync::Arc;

use tripline_engine::vocab::xsd;
use tripline_engine::{Term, Transaction, Triple};

/// The datatype of the values of each of some properties.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct LiteralTypes(Arc<HashMap<Term, Term>>);

impl FromIterator<(Term, Term)> for LiteralTypes {
    fn from_iter<I: IntoIterator<Item = (Term, Term)>>(types: I) -> Self {
        Self(Arc::new(types.into_iter().collect()))
    }
}

impl LiteralTypes {
    /// A literal keeps its text, so one that is not valid for the datatype still fails it.
    pub(crate) fn applied_to(&self, mut edits: Transaction) -> Transaction {
        if self.0.is_empty() {
            return edits;
        }
        for Triple { predicate, object, .. } in edits.triples_mut() {
            if object.datatype() == Some(xsd::STRING)
                && let Some(datatype) = self.0.get(predicate).and_then(Term::as_iri)
            {
                *object = Term::typed(&object.lexical_form().unwrap_or_default(), datatype);
            }
        }
        edits
    }
}
