//! Restricts a relation that could not be unfolded to the values that its reader has (magic sets).
//!
//! In `knows(?a, ?b), R(?a, ?b, ?c)`, each rule of `R` gains the atom `knows` on its first two columns.
//! Only the variables that they share are passed, so no cross product comes of it.

use std::cmp::Reverse;

use itertools::Itertools;

use super::draft::Draft;
use crate::program::scope::Variables;
use crate::program::{Arg, Atom, Literal, Rule};

pub(super) fn run(draft: &mut Draft) {
    let strata = draft.strata();
    let (uses, superlinear) = (draft.uses(&strata), draft.superlinear(&strata));
    let plain = strata.into_iter().filter(|stratum| !stratum.is_recursive);
    let mut candidates: hashbrown::HashSet<_> =
        plain.flat_map(|stratum| stratum.relations).collect();
    // With a second reader, the relation would have to be computed twice.
    candidates.retain(|relation| superlinear.contains(relation) && uses.get(relation) == Some(&1));

    draft.rewrite_conjunctions(&mut |draft, body, site| {
        let atoms = || body.iter().filter_map(Literal::as_atom);
        let is_small =
            |atom: &&Atom| atom.relation().is_none_or(|read| !superlinear.contains(read));
        for atom in atoms() {
            let Some(relation) = atom.relation().filter(|read| candidates.remove(*read)) else {
                continue;
            };
            let binders = atoms().chain(&site.context).filter(is_small).collect_vec();
            for rule in draft.rules.get_mut(relation).into_iter().flatten() {
                let demands = demands(atom, rule, &binders);
                rule.body.extend(demands.into_iter().map(Literal::Atom));
            }
        }
    });
}

/// Binders that between them have all the variables of `call` that they can, in the terms of the rule.
fn demands(call: &Atom, rule: &Rule, binders: &[&Atom]) -> Vec<Atom> {
    // Fewer tuples within a window's group would change which of them it keeps.
    let is_passed = |own: &Arg| {
        rule.window
            .as_ref()
            .is_none_or(|window| own.variable().is_some_and(|v| window.per.contains(v)))
    };
    let passed = call.args().iter().zip(&rule.head).filter(|(_, own)| is_passed(own)).collect_vec();
    let mut open: Variables =
        passed.iter().filter_map(|(arg, _)| arg.variable()).cloned().collect();
    let mut demands = Vec::new();
    loop {
        let shared = |binder: &Atom| binder.variables().filter(|v| open.contains(v)).count();
        let best = binders
            .iter()
            .min_by_key(|binder| (Reverse(shared(binder)), binder.variables().count()));
        let Some(binder) = best.filter(|binder| shared(binder) > 0) else { return demands };
        let mut demand = (*binder).clone();
        for arg in demand.args_mut().iter_mut().filter(|arg| arg.variable().is_some()) {
            *arg = passed
                .iter()
                .find(|(own, _)| *own == arg)
                .map_or(Arg::Any, |(_, image)| (*image).clone());
        }
        binder.variables().for_each(|variable| _ = open.remove(variable));
        demands.push(demand);
    }
}
