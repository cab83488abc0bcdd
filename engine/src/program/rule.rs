//! Rules, which derive relations.

use super::scope::{self, Variables};
use super::{Arg, Literal, Relation, Source, Variable};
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
    /// Which of the tuples to keep, if not all. Such a rule cannot be recursive.
    pub window: Option<Window>,
    /// Lets the rule be recursive through negations and counts, provided that more tuples there can
    /// never mean fewer here.
    pub is_monotone: bool,
    /// Takes the pairs that the rule finds as edges, and derives instead each node on a cycle with
    /// a node that names its strongly connected component. Only a pass makes such a rule.
    pub finds_components: bool,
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
        let (relation, is_monotone, finds_components) = (relation.clone(), false, false);
        Self { relation, head, body, window: None, is_monotone, finds_components, source }
    }

    /// Whether each match of the body adds a tuple, whatever the other matches are.
    pub(crate) fn is_plain(&self) -> bool {
        self.window.is_none() && !self.finds_components
    }

    pub(crate) fn head_variables(&self) -> Variables {
        self.head.iter().filter_map(Arg::variable).cloned().collect()
    }

    /// The derived relations in the body, at any depth and with repeats.
    pub(crate) fn reads(&self) -> impl Iterator<Item = &Relation> {
        self.body.iter().flat_map(super::strata::reads).map(|(relation, _)| relation)
    }

    /// Checks that the body binds every variable.
    pub fn check(&self) -> Result<(), Error> {
        scope::refuse_any(&self.head)?;
        let mut ranked = self.window.iter().flat_map(Window::variables);
        if let Some(variable) = ranked.find(|variable| !self.head.contains(&Arg::from(*variable))) {
            return Err(Error::Expression(format!(
                "{variable} sorts the rule's tuples, but is not in its head"
            )));
        }
        let wanted = self.head.iter().filter_map(Arg::variable);
        scope::check(&self.body, &Variables::new(), wanted).map(drop)
    }
}

/// A stretch of a rule's tuples in some order. Tuples of equal rank are ordered by their text.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Window {
    /// Variables of the head to sort by, each with whether it is descending.
    pub order: Vec<(Variable, bool)>,
    /// Variables of the head for each value of which the stretch is taken anew.
    pub per: Vec<Variable>,
    /// How many tuples to pass over.
    pub offset: usize,
    /// How many to keep, at most.
    pub limit: Option<usize>,
}

impl Window {
    fn variables(&self) -> impl Iterator<Item = &Variable> {
        self.order.iter().map(|(variable, _)| variable).chain(&self.per)
    }
}
