//! Joins of solutions that may leave shared variables unbound: the plain one, `OPTIONAL` and `MINUS`.

use itertools::Itertools;
use spargebra::algebra::Expression;
use tripline_engine::program::{Arg, Atom, Function, Literal, Variable};

use super::bag::compatible;
use super::{Bag, Context, Lowering};
use crate::syntax::Parsed;

/// How the solutions of a right side meet those of a left side.
struct Meeting {
    /// With a new name for each shared variable that is not certain on both sides.
    right: Bag,
    /// Those variables, and their new names.
    loose: Vec<(Variable, Variable)>,
    /// Conjunctions that exclude each other. Two solutions are compatible if one of them holds.
    cases: Vec<Vec<Literal>>,
    /// Whether the sides share a variable of the query that is certain on both.
    has_key: bool,
}

impl<'a> Lowering<'a> {
    fn meet(&mut self, left: &Bag, mut right: Bag, context: &Context) -> Meeting {
        let shared =
            left.variables.keys().filter(|variable| right.variables.contains_key(*variable));
        let (firm, loose): (Vec<_>, Vec<_>) =
            shared.partition(|v| left.is_certain(v) && right.is_certain(v));
        let has_key = firm.into_iter().any(|variable| !context.columns().contains(variable));
        let names = self.fresh_names(loose.iter().copied());
        right.rename(&names);
        let loose = loose
            .into_iter()
            .map(|variable| (variable.clone(), names[variable].clone()))
            .collect_vec();

        let mut cases = vec![loose.iter().map(|(a, b)| compatible(a, b)).collect_vec()];
        // With nothing to join on, a filter would run over the cross product. One variable is
        // therefore split into cases, of which the usual one is an equality.
        if let Some((a, b)) = loose.first().filter(|_| !has_key) {
            let others = cases.remove(0).split_off(1);
            let only = |bound, unbound| {
                vec![Literal::distinct(bound, Arg::Unbound), Literal::equal(unbound, Arg::Unbound)]
            };
            cases.push(vec![Literal::equal(a, b)]);
            cases.extend((!left.is_certain(a)).then(|| only(b, a)));
            cases.extend((!right.is_certain(b)).then(|| only(a, b)));
            cases.iter_mut().for_each(|case| case.extend(others.iter().cloned()));
            right = self.sealed(right, "right");
        }
        Meeting { right, loose, cases, has_key }
    }

    pub(super) fn join(&mut self, left: Bag, right: Bag, context: &Context) -> Bag {
        let Meeting { right, loose, cases, .. } = self.meet(&left, right, context);
        let mut both = if cases.len() > 1 { self.sealed(left, "left") } else { left };
        both.literals = both.literals.into_iter().chain(right.literals).unique().collect();
        both.variables.extend(right.variables);
        both.hidden.extend(right.hidden);
        both.order = right.order;
        let with_case =
            |case| Bag { literals: [both.literals.clone(), case].concat(), ..both.clone() };
        let mut joined = self.union(cases.into_iter().map(with_case).collect(), "join", false);

        for (variable, theirs) in loose {
            let is_certain = joined.variables.shift_remove(&theirs) == Some(true);
            joined.hidden.extend(context.counted.then(|| theirs.clone()));
            if !joined.is_certain(&variable) {
                let names = self.fresh_names([&variable]);
                joined.variables.shift_remove(&variable);
                joined.rename(&names);
                let ours = &names[&variable];
                joined.hidden.extend(context.counted.then(|| ours.clone()));
                let value = if is_certain {
                    (&theirs).into()
                } else {
                    Function::Coalesce.of([ours, &theirs])
                };
                self.assign(&mut joined, &variable, value, is_certain);
            }
        }
        joined
    }

    /// The join, and each left solution that has no part in it.
    pub(super) fn left_join(
        &mut self,
        left: Bag,
        right: Bag,
        condition: Option<&'a Expression>,
        context: &Context,
    ) -> Parsed<Bag> {
        let mut unmatched = self.sealed(left, "left");
        // A merged variable no longer shows what the left side had, so that is kept in a copy.
        let mut left = unmatched.clone();
        let shared =
            left.variables.keys().filter(|variable| right.variables.contains_key(*variable));
        let is_plain = condition.is_none()
            && shared.clone().all(|v| left.is_certain(v) && right.is_certain(v));
        let merged = shared.filter(|variable| !left.is_certain(variable)).cloned().collect_vec();
        let copies = self.fresh_names(&merged);
        merged
            .iter()
            .for_each(|variable| self.assign(&mut left, &copies[variable], variable.into(), true));

        let mut matched = self.join(left, right.clone(), context);
        if let Some(condition) = condition {
            matched = self.filter(matched, condition)?;
        }
        let witness = if is_plain {
            self.apart(right, &unmatched)
        } else {
            let (relation, columns) = (self.relation("match"), matched.columns());
            let atom = Atom::derived(&relation, &columns).into();
            self.rule(&relation, &columns, std::mem::replace(&mut matched.literals, vec![atom]));
            let as_on_the_left = |column: &Variable| match merged
                .iter()
                .find(|v| copies[*v] == *column)
            {
                Some(original) => original.into(),
                None if unmatched.variables.contains_key(column) && !merged.contains(column) => {
                    column.into()
                }
                None => Arg::Any,
            };
            vec![Atom::derived(&relation, columns.iter().map(as_on_the_left)).into()]
        };
        unmatched.literals.push(Literal::Not(witness));
        matched.variables.retain(|variable, _| !copies.values().contains(variable));
        let tagged = context.counted && !is_plain;
        Ok(self.union(vec![matched, unmatched], "optional", tagged))
    }

    /// The left solutions for which no right one is compatible and shares a bound variable.
    pub(super) fn minus(&mut self, mut left: Bag, right: Bag, context: &Context) -> Bag {
        let Meeting { right, loose, cases, has_key } = self.meet(&left, right, context);
        let overlaps = loose.iter().map(|(a, b)| {
            let substituted = context.substituted.iter().filter(|(variable, _)| variable == a);
            let is_own =
                substituted.map(|(_, column)| Function::Not.of([Function::Bound.of([column])]));
            Function::And
                .of([a, b].map(|side| Function::Bound.of([side])).into_iter().chain(is_own))
        });
        let overlap = match overlaps.reduce(|a, b| Function::Or.of([a, b])) {
            _ if has_key => None,
            Some(overlap) => Some(Literal::Filter(overlap)),
            None => return left,
        };
        for case in cases {
            let literals =
                right.literals.iter().cloned().chain(case).chain(overlap.clone()).collect();
            let witness = self.apart(Bag { literals, ..right.clone() }, &left);
            left.literals.push(Literal::Not(witness));
        }
        left
    }

    /// A bag's literals, to stand in braces within another's: all that they do not share is renamed.
    fn apart(&mut self, mut bag: Bag, around: &Bag) -> Vec<Literal> {
        let own = bag
            .literals
            .iter()
            .flat_map(Literal::variables)
            .filter(|v| !around.variables.contains_key(*v));
        let names = self.fresh_names(own);
        bag.rename(&names);
        bag.literals
    }
}
