//! Tells a closure from any other recursion, whether it grows at its left, at its right or by doubling.

use itertools::Itertools;

use crate::passes::Draft;
use crate::program::{Arg, Atom, Literal, Relation, Rule, scope};

/// A closure, taken apart. Both relations have the start of a pair in their first column.
pub(super) struct Closure {
    pub(super) name: Relation,
    /// The column that its recursive rules carry along.
    start: usize,
    pub(super) base: Relation,
    pub(super) step: Relation,
    /// Whether it starts from listed constants alone, and so is as small as it can be.
    pub(super) is_listed: bool,
}

impl Closure {
    pub(super) fn of(draft: &mut Draft, relation: &Relation) -> Option<Self> {
        let rules = draft.rules[relation].clone();
        let (recursive, base): (Vec<&Rule>, Vec<&Rule>) =
            rules.iter().partition(|rule| rule.reads().contains(relation));
        if base.is_empty() || rules.iter().any(|rule| rule.head.len() != 2 || !rule.is_plain()) {
            return None;
        }
        let (start, steps) = match recursive[..] {
            [only] if is_transitivity(only) => (0, base.iter().copied().cloned().collect()),
            _ => (0..2).find_map(|start| {
                let steps = recursive.iter().map(|rule| step_of(rule, start));
                Some((start, steps.collect::<Option<Vec<Rule>>>()?))
            })?,
        };
        let [base_name, step] = ["base", "step"]
            .map(|part| draft.program.relation(&format!("{}_{part}", relation.name())));
        for Rule { head, body, source, .. } in &base {
            draft.add(&base_name, [&head[start], &head[1 - start]], body.clone(), source);
        }
        for Rule { head, body, source, .. } in steps {
            draft.add(&step, head, body, &source);
        }
        let is_listed = base.iter().all(|rule| rule.body.is_empty());
        Some(Self { name: relation.clone(), start, base: base_name, step, is_listed })
    }

    /// The start and the end of the pairs that an atom of the closure matches.
    pub(super) fn ends(&self, literal: &Literal) -> [Arg; 2] {
        let args = literal.as_atom().map_or(&[][..], Atom::args);
        [args[self.start].clone(), args[1 - self.start].clone()]
    }
}

/// Whether the rule is `R(a, c) :- R(a, b), R(b, c)`.
fn is_transitivity(rule: &Rule) -> bool {
    let [a, c] = [&rule.head[0], &rule.head[1]];
    let links = |first: &Literal, second: &Literal| match (first.as_atom(), second.as_atom()) {
        (Some(first), Some(second)) if first.args().len() == 2 => {
            let b = &first.args()[1];
            [a, b, c].iter().filter_map(|arg| arg.variable()).unique().count() == 3
                && *first == Atom::derived(&rule.relation, [a, b])
                && *second == Atom::derived(&rule.relation, [b, c])
        }
        _ => false,
    };
    matches!(&rule.body[..], [one, other] if links(one, other) || links(other, one))
}

/// A recursive rule without its recursive atom, and with the two ends of its step as its head.
fn step_of(rule: &Rule, start: usize) -> Option<Rule> {
    let is_own =
        |literal: &Literal| literal.as_atom().and_then(Atom::relation) == Some(&rule.relation);
    let mut body = rule.body.clone();
    let own = body.remove(body.iter().position(is_own)?);
    let args = own.as_atom()?.args();
    let [origin, from, to] =
        [&args[start], &args[1 - start], &rule.head[1 - start]].map(Arg::variable);
    let (origin, ends) = (origin?, [from?.clone(), to?.clone()]);
    let is_in_the_way = |literal: &Literal| is_own(literal) || matches!(literal, Literal::Bind(..));
    let is_step = rule.head[start].variable() == Some(origin)
        && !ends.contains(origin)
        && body.iter().all(|l| !l.contains(&is_in_the_way) && !l.variables().contains(&origin))
        && scope::binds(&body, &ends.iter().cloned().collect());
    is_step.then(|| Rule::new(&rule.relation, &ends, body, rule.source.clone()))
}
