//! Rules, which derive relations.

use super::scope::{self, Variables};
use super::{Arg, Literal, Relation, Source};
use crate::Error;

/// `relation(head) :- body`. A relation is the least set that satisfies all its rules.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rule {
    /// What the rule derives.
    pub relation: Relation,
    /// The tuple that each match of the body adds to the relation.
    pub head: Vec<Arg>,
    /// A conjunction. An empty one has one match, which makes the rule a fact.
    pub body: Vec<Literal>,
    /// Where the rule, or what it was compiled from, is written.
    pub source: Source,
}

impl Rule {
    /// `relation(head) :- body`.
    pub fn new(
        relation: &Relation,
        head: impl IntoIterator<Item: Into<Arg>>,
        body: Vec<Literal>,
        source: Source,
    ) -> Self {
        let head = head.into_iter().map(Into::into).collect();
        Self { relation: relation.clone(), head, body, source }
    }

    /// Checks that the body binds every variable.
    pub fn check(&self) -> Result<(), Error> {
        scope::refuse_any(&self.head)?;
        let wanted = self.head.iter().filter_map(Arg::variable);
        scope::check(&self.body, &Variables::new(), wanted).map(drop)
    }
}
