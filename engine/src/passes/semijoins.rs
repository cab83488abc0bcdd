//! Drops a variable as soon as nothing else needs it, as Yannakakis' algorithm does.
//!
//! A join visits every binding of all its variables. In `group(?x, ?g), member(?g, ?y), Chair(?y)`,
//! where only `?x` is wanted, that is each chair for each `?x`. A relation of the groups that have a
//! chair takes the place of the last two atoms. It is no larger than the atom that has all its columns.

use hashbrown::HashMap;
use itertools::Itertools;

use super::draft::Draft;
use crate::program::scope::{self, Variables};
use crate::program::{Literal, Variable};

pub(super) fn run(draft: &mut Draft) {
    draft.rewrite_conjunctions(&mut |draft, body, site| {
        while let Some((places, columns)) = ear(body, &site.outside) {
            let mut part = places.into_iter().rev().map(|at| body.remove(at)).collect_vec();
            part.reverse();
            body.push(draft.define("some", &columns, part, &site.source).into());
        }
    });
}

/// The places of the literals that mention some unneeded variable, and the variables that they share
/// with the others, if one of their atoms has all of those.
fn ear(body: &[Literal], outside: &Variables) -> Option<(Vec<usize>, Vec<Variable>)> {
    if body.iter().filter_map(Literal::as_atom).count() < 2 {
        return None;
    }
    let scope = scope::scope(body, outside);
    let mut mentions: HashMap<&Variable, Vec<usize>> = HashMap::new();
    for (at, literal) in body.iter().enumerate() {
        for variable in literal.variables().into_iter().unique().filter(|v| scope.contains(v)) {
            mentions.entry(variable).or_default().push(at);
        }
    }
    let ear_of = |variable: &Variable| {
        let places = &mentions[variable];
        let part = places.iter().map(|at| body[*at].clone()).collect_vec();
        let own = part
            .iter()
            .flat_map(Literal::variables)
            .filter(|v| scope.contains(v))
            .unique()
            .collect_vec();
        let is_shared =
            |v: &Variable| outside.contains(v) || mentions[v].iter().any(|at| !places.contains(at));
        let shared = own.iter().copied().filter(|v| is_shared(v)).cloned().collect_vec();
        let mut atoms = part.iter().filter_map(Literal::as_atom);
        // With no other variable in the conjunction, no binding would be visited twice.
        let is_ear = part.len() > 1
            && own.len() < mentions.len()
            && atoms.any(|atom| shared.iter().all(|v| atom.variables().contains(v)))
            && scope::binds(&part, &own.into_iter().cloned().collect());
        is_ear.then(|| (places.clone(), shared))
    };
    body.iter()
        .flat_map(Literal::direct_variables)
        .filter(|v| !outside.contains(v))
        .find_map(ear_of)
}
