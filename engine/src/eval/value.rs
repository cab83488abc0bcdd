//! What an expression evaluates to.

use std::borrow::Cow;

use super::number::Number;
use super::{Failure, Outcome};
use crate::Term;
use crate::vocab::xsd;

/// A term as it was written, or a computed value that has not been written down yet.
#[derive(Clone, Debug)]
pub(crate) enum Value {
    Term(Term),
    Boolean(bool),
    Number(Number),
}

impl From<bool> for Value {
    fn from(boolean: bool) -> Self {
        Self::Boolean(boolean)
    }
}

impl From<Term> for Value {
    fn from(term: Term) -> Self {
        Self::Term(term)
    }
}

impl From<Number> for Value {
    fn from(number: Number) -> Self {
        Self::Number(number)
    }
}

impl Value {
    pub(crate) fn term(&self) -> Term {
        match self {
            Self::Term(term) => term.clone(),
            Self::Boolean(boolean) => Term::boolean(*boolean),
            Self::Number(number) => number.term(),
        }
    }

    pub(super) fn as_term(&self) -> Cow<'_, Term> {
        match self {
            Self::Term(term) => Cow::Borrowed(term),
            _ => Cow::Owned(self.term()),
        }
    }

    pub(super) fn number(&self) -> Outcome<Number> {
        match self {
            Self::Number(number) => Ok(number.clone()),
            Self::Term(term) => Number::parse(term).ok_or(Failure::Type),
            Self::Boolean(_) => Err(Failure::Type),
        }
    }

    pub(super) fn boolean(&self) -> Option<bool> {
        match self {
            Self::Boolean(boolean) => Some(*boolean),
            _ => match &*self.lexical_form_of(xsd::BOOLEAN)? {
                "true" | "1" => Some(true),
                "false" | "0" => Some(false),
                _ => None,
            },
        }
    }

    /// The text of an `xsd:string`.
    pub(super) fn string(&self) -> Outcome<Cow<'_, str>> {
        self.lexical_form_of(xsd::STRING).ok_or(Failure::Type)
    }

    /// The text of a string with or without a language tag.
    pub(super) fn text(&self) -> Outcome<Cow<'_, str>> {
        match self {
            Self::Term(term) if term.tag().is_some() => term.lexical_form().ok_or(Failure::Type),
            _ => self.string(),
        }
    }

    /// The language tag, with any direction.
    pub(super) fn language(&self) -> Option<&str> {
        match self {
            Self::Term(term) => term.tag(),
            _ => None,
        }
    }

    fn lexical_form_of(&self, datatype: &str) -> Option<Cow<'_, str>> {
        match self {
            Self::Term(term) if term.datatype() == Some(datatype) => term.lexical_form(),
            _ => None,
        }
    }

    /// <https://www.w3.org/TR/sparql11-query/#ebv>
    pub(crate) fn truth(&self) -> Outcome<bool> {
        if let Some(boolean) = self.boolean() {
            return Ok(boolean);
        }
        if let Ok(number) = self.number() {
            return Ok(number.truth());
        }
        match self.term().datatype() {
            Some(datatype) if datatype == xsd::BOOLEAN || Number::has_type(datatype) => Ok(false),
            _ => Ok(!self.text()?.is_empty()),
        }
    }
}
