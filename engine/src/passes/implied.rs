//! What a conjunction's atoms imply, by themselves or through the rules of their relations.

use itertools::Itertools;

use super::draft::Draft;
use crate::program::{Arg, Atom, Expression, Function, Literal, Relation, Rule};

/// A relation with more rules is not looked into.
const MAX_RULES: usize = 4;
/// Nor is one that is this deep within others.
const MAX_DEPTH: usize = 3;

/// Drops an atom that follows from another, itself or by one rule. An atom that is also `around` the
/// conjunction is dropped only beside a single other, since it narrows a join.
pub(super) fn drop_implied_atoms(draft: &Draft, body: &mut Vec<Literal>, around: &[Atom]) {
    let is_pair = body.iter().filter_map(Literal::as_atom).count() == 2;
    for at in (0..body.len()).rev() {
        let Literal::Atom(atom) = &body[at] else { continue };
        let mut others = body[..at].iter().chain(&body[at + 1..]).filter_map(Literal::as_atom);
        let is_known = is_pair && around.contains(atom);
        let implies = |other: &Atom| {
            is_instance(other, atom)
                || rules_of(draft, atom.relation()).iter().any(|rule| derives(rule, other, atom))
                || is_known && atom.variables().all(|variable| other.variables().contains(variable))
        };
        if others.any(implies) {
            body.remove(at);
        }
    }
}

fn rules_of<'d>(draft: &'d Draft, relation: Option<&Relation>) -> &'d [Rule] {
    let rules = relation.and_then(|relation| draft.rules.get(relation));
    rules
        .filter(|rules| rules.len() <= MAX_RULES && rules.iter().all(Rule::is_plain))
        .map_or(&[], |rules| rules)
}

/// Whether an atom has the pattern's arguments wherever that has no `_`.
fn is_instance(atom: &Atom, pattern: &Atom) -> bool {
    let mut args = atom.args().iter().zip(pattern.args());
    atom.reads_same(pattern) && args.all(|(own, wanted)| *wanted == Arg::Any || own == wanted)
}

/// Whether a rule only picks columns of one atom, and so derives a match of `result` from each of `given`.
fn derives(rule: &Rule, given: &Atom, result: &Atom) -> bool {
    let [Literal::Atom(only)] = &rule.body[..] else { return false };
    if !only.reads_same(given)
        || rule.head.iter().filter_map(Arg::variable).unique().count() < rule.head.len()
        || !only.variables().all_unique()
    {
        return false;
    }
    let mut pattern = only.clone();
    for arg in pattern.args_mut().iter_mut().filter(|arg| arg.variable().is_some()) {
        *arg = rule
            .head
            .iter()
            .position(|own| own == arg)
            .map_or(Arg::Any, |at| result.args()[at].clone());
    }
    is_instance(given, &pattern)
}

/// Comparing values is comparing terms, where one of them is known to be no literal.
pub(super) fn equate_resources(draft: &Draft, body: &mut [Literal]) {
    for at in 0..body.len() {
        if let Literal::Filter(Expression::Call(Function::Equal, sides)) = &body[at]
            && let [Expression::Arg(a), Expression::Arg(b)] = &sides[..]
            && [a, b].into_iter().any(|side| is_resource(draft, side, body, &[]))
        {
            body[at] = Literal::equal(a, b);
        }
    }
}

/// That is `assumed` of the columns being looked into, which is sound by induction on derivations.
fn is_resource(draft: &Draft, arg: &Arg, body: &[Literal], assumed: &[(&Relation, usize)]) -> bool {
    let is_in_rules = |column @ (relation, at): (&Relation, usize)| {
        let rules = rules_of(draft, Some(relation).filter(|_| assumed.len() < MAX_DEPTH));
        let is_in = |rule: &Rule| {
            is_resource(draft, &rule.head[at], &rule.body, &[assumed, &[column]].concat())
        };
        assumed.contains(&column) || !rules.is_empty() && rules.iter().all(is_in)
    };
    let shows_it = |atom: &Atom| match atom {
        Atom::Triple([subject, predicate, _]) | Atom::Quad([subject, predicate, ..]) => {
            subject == arg || predicate == arg
        }
        Atom::Derived(relation, args) => {
            args.iter().positions(|own| own == arg).any(|at| is_in_rules((relation, at)))
        }
    };
    match arg {
        Arg::Term(term) => term.is_iri() || term.is_blank(),
        _ => arg.variable().is_some() && body.iter().filter_map(Literal::as_atom).any(shows_it),
    }
}
