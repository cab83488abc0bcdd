//! Numbers the variables of a conjunction, and does away with those that only rename something.

use std::collections::HashMap;

use itertools::Itertools;
use tripline_engine::program::{Arg, Atom, Expression, Literal, Variable};

use super::{Element, Pattern, Predicate, Slot, Theory, UNDEF, Var, parameter, position};

/// What each variable stands for: an expression over [`parameter`]s, which are the numbers of variables.
pub(super) type Scope = HashMap<Variable, Expression>;

pub(super) struct Conjunction<'l> {
    pub(super) scope: Scope,
    /// The variables that atoms bind.
    pub(super) matched: Vec<Var>,
    /// Those that get their values otherwise.
    pub(super) computed: Vec<Var>,
    pub(super) atoms: Vec<Pattern>,
    /// The `BIND`s of the computed variables.
    pub(super) definitions: Vec<&'l Literal>,
    pub(super) rest: Vec<&'l Literal>,
}

/// The expression with each variable replaced by what it stands for.
pub(super) fn resolve(expression: &Expression, scope: &Scope) -> Expression {
    match expression {
        Expression::Arg(Arg::Variable(own)) => {
            scope.get(own).cloned().unwrap_or(Arg::Unbound.into())
        }
        Expression::Arg(_) => expression.clone(),
        Expression::Call(function, args) => function.of(args.iter().map(|arg| resolve(arg, scope))),
    }
}

/// Whether a variable is needed as a term, and not only within expressions.
fn is_needed(variable: &Variable, literal: &Literal) -> bool {
    match (literal, literal.block()) {
        (Literal::Filter(_) | Literal::Bind(..), _) => false,
        (_, Some((_, body))) => {
            literal.direct_variables().contains(&variable)
                || body.iter().any(|inner| is_needed(variable, inner))
        }
        _ => literal.variables().contains(&variable),
    }
}

fn size(expression: &Expression) -> usize {
    match expression {
        Expression::Arg(_) => 1,
        Expression::Call(_, args) => args.iter().map(size).sum::<usize>() + 1,
    }
}

/// A larger expression is not copied to where its value is used.
const MAX_COPIED: usize = 64;

impl Theory<'_> {
    /// The variables in `kept` are wanted as terms.
    pub(super) fn conjunction<'l>(
        &mut self,
        literals: &'l [Literal],
        outer: &Scope,
        kept: &[&Variable],
    ) -> Conjunction<'l> {
        let (atoms, mut rest): (Vec<_>, Vec<_>) =
            literals.iter().partition(|literal| matches!(literal, Literal::Atom(_)));
        let mut own = Conjunction {
            scope: outer.clone(),
            matched: Vec::new(),
            computed: Vec::new(),
            atoms: Vec::new(),
            definitions: Vec::new(),
            rest: Vec::new(),
        };
        rename(&mut rest, &mut own.scope);
        for atom in atoms.iter().flat_map(|literal| literal.atoms()) {
            let mut slots = Vec::new();
            for arg in atom.args() {
                if *arg != Arg::Any
                    && arg.variable().is_none_or(|variable| own.scope.contains_key(variable))
                {
                    slots.push(self.slot(arg, &own.scope));
                    continue;
                }
                let number = self.variable();
                own.scope
                    .extend(arg.variable().map(|variable| (variable.clone(), parameter(number))));
                own.matched.push(number);
                slots.push(Slot::Var(number));
                rename(&mut rest, &mut own.scope);
            }
            let predicate = match atom {
                Atom::Triple(_) => Predicate::Triple,
                Atom::Quad(_) => Predicate::Derived(self.quads()),
                Atom::Derived(relation, _) => Predicate::Derived(self.relation(relation)),
            };
            own.atoms.push(Pattern { predicate, slots: slots.into() });
        }
        let is_ready = |literal: &Literal, scope: &Scope| match literal {
            Literal::Bind(value, target) => {
                !scope.contains_key(target)
                    && value.variables().iter().all(|own| scope.contains_key(own))
            }
            Literal::Aggregate(aggregate) => !scope.contains_key(&aggregate.result),
            _ => false,
        };
        while let Some(at) = rest.iter().position(|literal| is_ready(literal, &own.scope)) {
            let literal = rest.remove(at);
            let target = literal.direct_variables().pop().expect("it has a result").clone();
            let copy = match literal {
                Literal::Bind(value, _)
                    if !kept.contains(&&target)
                        && !literals.iter().any(|other| is_needed(&target, other)) =>
                {
                    Some(resolve(value, &own.scope))
                }
                _ => None,
            };
            let meaning = copy.filter(|copy| size(copy) <= MAX_COPIED).unwrap_or_else(|| {
                own.computed.push(self.variable());
                own.definitions.push(literal);
                parameter(self.variables)
            });
            own.scope.insert(target, meaning);
            rename(&mut rest, &mut own.scope);
        }
        Conjunction { rest, ..own }
    }

    pub(super) fn slot(&mut self, arg: &Arg, scope: &Scope) -> Slot {
        self.plain(&resolve(&arg.into(), scope)).expect("what is needed as a term is not copied")
    }

    /// The variable or constant that a resolved expression is, if it is no call.
    pub(super) fn plain(&mut self, expression: &Expression) -> Option<Slot> {
        Some(match expression {
            Expression::Arg(Arg::Variable(own)) => Slot::Var(position(own) as Var),
            Expression::Arg(Arg::Term(term)) => {
                Slot::Constant(self.constants.insert_full(Some(term.clone())).0 as Element)
            }
            Expression::Arg(_) => Slot::Constant(UNDEF),
            Expression::Call(..) => return None,
        })
    }
}

/// Takes out each equality that gives a new variable a known value.
fn rename(literals: &mut Vec<&Literal>, scope: &mut Scope) {
    let renaming = |literal: &Literal, scope: &Scope| {
        let Literal::Equal(a, b) = literal else { return None };
        let is_new = |arg: &Arg| arg.variable().is_some_and(|own| !scope.contains_key(own));
        let (new, known) = [(a, b), (b, a)]
            .into_iter()
            .filter(|(new, known)| is_new(new) && !is_new(known))
            .exactly_one()
            .ok()?;
        Some((new.variable()?.clone(), resolve(&known.into(), scope)))
    };
    while let Some((at, (new, known))) =
        literals.iter().enumerate().find_map(|(at, literal)| Some((at, renaming(literal, scope)?)))
    {
        literals.remove(at);
        scope.insert(new, known);
    }
}
