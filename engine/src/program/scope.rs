//! Which variables a literal mentions, and which of them a conjunction binds.

use std::collections::BTreeSet;

use super::{Aggregate, Aggregator, Arg, Atom, Count, Literal, Variable};
use crate::{Error, Term};

pub(crate) type Variables = BTreeSet<Variable>;

impl Literal {
    /// The conjunction in the literal's braces, and the variables that it counts or aggregates.
    pub fn block(&self) -> Option<(&[Variable], &[Literal])> {
        match self {
            Self::Not(body) => Some((&[], body)),
            Self::Count(Count { over, body, .. })
            | Self::Aggregate(Aggregate { over, body, .. }) => Some((over, body)),
            _ => None,
        }
    }

    /// The variables outside any braces, in order and with repeats.
    pub fn direct_variables(&self) -> Vec<&Variable> {
        match self {
            Self::Atom(atom) => atom.variables().collect(),
            Self::Equal(a, b) | Self::Distinct(a, b) => {
                a.variable().into_iter().chain(b.variable()).collect()
            }
            Self::Filter(expression) => expression.variables(),
            Self::Bind(expression, result) => [expression.variables(), vec![result]].concat(),
            Self::Aggregate(aggregate) => vec![&aggregate.result],
            Self::Not(_) | Self::Count(_) => Vec::new(),
        }
    }

    /// The variables at any depth, in order and with repeats.
    pub fn variables(&self) -> Vec<&Variable> {
        let mut variables = self.direct_variables();
        if let Some((over, body)) = self.block() {
            variables.extend(over.iter().chain(body.iter().flat_map(Self::variables)));
        }
        variables
    }

    /// The atoms at any depth.
    pub fn atoms(&self) -> Vec<&Atom> {
        match (self, self.block()) {
            (Self::Atom(atom), _) => vec![atom],
            (_, Some((_, body))) => body.iter().flat_map(Self::atoms).collect(),
            _ => Vec::new(),
        }
    }

    /// Visits the atoms at any depth.
    pub fn for_each_atom(&mut self, visit: &mut impl FnMut(&mut Atom)) {
        if let Self::Atom(atom) = self {
            visit(atom);
        } else if let Some((_, body)) = self.block_mut() {
            body.iter_mut().for_each(|inner| inner.for_each_atom(visit));
        }
    }

    /// A copy in which each variable, at any depth, is replaced by its image.
    pub fn renamed(&self, image: &impl Fn(&Variable) -> Variable) -> Self {
        let mut copy = self.clone();
        copy.for_each_variable(&mut |variable| *variable = image(variable));
        copy
    }

    /// The conjunction in the literal's braces, and the variables that it counts or aggregates.
    pub(crate) fn block_mut(&mut self) -> Option<(&[Variable], &mut Vec<Literal>)> {
        match self {
            Self::Not(body) => Some((&[], body)),
            Self::Count(Count { over, body, .. })
            | Self::Aggregate(Aggregate { over, body, .. }) => Some((over, body)),
            _ => None,
        }
    }

    /// The variable that a `BIND` or an aggregate gives its value to.
    pub(crate) fn result(&self) -> Option<&Variable> {
        match self {
            Self::Bind(_, result) | Self::Aggregate(Aggregate { result, .. }) => Some(result),
            _ => None,
        }
    }

    pub(crate) fn as_atom(&self) -> Option<&Atom> {
        match self {
            Self::Atom(atom) => Some(atom),
            _ => None,
        }
    }

    /// Whether the literal, or one at any depth in its braces, passes a test.
    pub(crate) fn contains(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self) || self.block().is_some_and(|(_, body)| body.iter().any(|l| l.contains(test)))
    }

    /// Whether it has `NOW()` at any depth.
    pub fn reads_clock(&self) -> bool {
        self.contains(&|literal| {
            matches!(literal, Self::Filter(own) | Self::Bind(own, _) if own.reads_clock())
        })
    }

    /// Puts a time in the place of `NOW()`, at any depth.
    pub(crate) fn stop_clock(&mut self, now: &Term) {
        if let Self::Filter(expression) | Self::Bind(expression, _) = self {
            expression.stop_clock(now);
        } else if let Some((_, body)) = self.block_mut() {
            body.iter_mut().for_each(|inner| inner.stop_clock(now));
        }
    }

    /// Visits the arguments at any depth. Results and counted variables are not arguments.
    pub(crate) fn for_each_arg(&mut self, visit: &mut impl FnMut(&mut Arg)) {
        match self {
            Self::Atom(atom) => atom.args_mut().iter_mut().for_each(visit),
            Self::Equal(a, b) | Self::Distinct(a, b) => [a, b].into_iter().for_each(visit),
            Self::Filter(expression) | Self::Bind(expression, _) => expression.for_each_arg(visit),
            Self::Not(body)
            | Self::Count(Count { body, .. })
            | Self::Aggregate(Aggregate { body, .. }) => {
                body.iter_mut().for_each(|inner| inner.for_each_arg(visit));
            }
        }
    }

    pub(crate) fn for_each_variable(&mut self, visit: &mut impl FnMut(&mut Variable)) {
        match self {
            Self::Atom(atom) => {
                atom.args_mut().iter_mut().filter_map(Arg::variable_mut).for_each(visit);
            }
            Self::Equal(a, b) | Self::Distinct(a, b) => {
                a.variable_mut().into_iter().chain(b.variable_mut()).for_each(visit);
            }
            Self::Filter(expression) => expression.for_each_variable(visit),
            Self::Bind(expression, result) => {
                expression.for_each_variable(visit);
                visit(result);
            }
            Self::Not(body) => body.iter_mut().for_each(|inner| inner.for_each_variable(visit)),
            Self::Count(Count { over, body, .. }) => {
                over.iter_mut().for_each(&mut *visit);
                body.iter_mut().for_each(|inner| inner.for_each_variable(visit));
            }
            Self::Aggregate(Aggregate { over, body, result, .. }) => {
                over.iter_mut().chain([result]).for_each(&mut *visit);
                body.iter_mut().for_each(|inner| inner.for_each_variable(visit));
            }
        }
    }

    /// The variables that the literal's braces share with the conjunction around them.
    pub(crate) fn shared_variables(&self, scope: &Variables) -> Variables {
        let inner = self.block().into_iter().flat_map(|(_, body)| body).flat_map(Self::variables);
        inner.filter(|variable| scope.contains(variable)).cloned().collect()
    }
}

/// The variables that belong to a conjunction or to one around it.
pub(crate) fn scope(conjunction: &[Literal], given: &Variables) -> Variables {
    conjunction.iter().flat_map(Literal::direct_variables).chain(given).cloned().collect()
}

/// The variables to which a conjunction gives values, when `given` have theirs. `scope` holds
/// those that its braces must wait for.
pub(crate) fn bound(conjunction: &[Literal], given: &Variables, scope: &Variables) -> Variables {
    let mut bound = given.clone();
    loop {
        let before = bound.len();
        for literal in conjunction {
            let known = |arg: &Arg| arg.variable().is_none_or(|variable| bound.contains(variable));
            let binds = match literal {
                Literal::Atom(_) => true,
                Literal::Equal(a, b) => known(a) || known(b),
                Literal::Bind(expression, _) => {
                    expression.variables().into_iter().all(|variable| bound.contains(variable))
                }
                Literal::Aggregate(_) => literal.shared_variables(scope).is_subset(&bound),
                _ => false,
            };
            if binds {
                bound.extend(literal.direct_variables().into_iter().cloned());
            }
        }
        if bound.len() == before {
            return bound;
        }
    }
}

/// Whether a conjunction by itself gives values to its own variables and to those `wanted`.
pub(crate) fn binds(conjunction: &[Literal], wanted: &Variables) -> bool {
    let scope = scope(conjunction, wanted);
    scope.is_subset(&bound(conjunction, &Variables::new(), &scope))
}

/// Checks that a conjunction binds all its variables and all those `wanted`, and returns them.
pub(super) fn check<'a>(
    conjunction: &'a [Literal],
    given: &Variables,
    wanted: impl IntoIterator<Item = &'a Variable>,
) -> Result<Variables, Error> {
    let bound = bound(conjunction, given, &scope(conjunction, given));
    let mut used = conjunction.iter().flat_map(Literal::direct_variables).chain(wanted);
    if let Some(variable) = used.find(|variable| !bound.contains(variable)) {
        return Err(Error::Unbound(variable.clone()));
    }
    for literal in conjunction {
        match literal {
            Literal::Filter(expression) | Literal::Bind(expression, _) => expression.check()?,
            Literal::Equal(a, b) | Literal::Distinct(a, b) => refuse_any([a, b])?,
            _ => {}
        }
        if let Some((over, body)) = literal.block() {
            if let Some(variable) = over.iter().find(|variable| bound.contains(variable)) {
                return Err(Error::Shadowed(variable.clone()));
            }
            if let Literal::Aggregate(Aggregate { function, .. }) = literal
                && over.len() < function.width()
                && *function != Aggregator::Count
            {
                let more = if function.width() > 1 { ", and one for each ASC or DESC" } else { "" };
                let name = function.name();
                return Err(Error::Expression(format!("{name} needs a variable{more}")));
            }
            check(body, &bound, over)?;
        }
    }
    Ok(bound)
}

/// Checks that arguments which need a value are not `_`.
pub(super) fn refuse_any<'a>(args: impl IntoIterator<Item = &'a Arg>) -> Result<(), Error> {
    if args.into_iter().any(|arg| *arg == Arg::Any) {
        return Err(Error::Expression("`_` has no value, so only an atom can take it".into()));
    }
    Ok(())
}
