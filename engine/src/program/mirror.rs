//! Matches of an EGD that mirror each other, and so are one violation.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::{Arg, Dependency, Literal, Variable};

/// A renaming that is its own inverse. Variables that it does not mention stay.
pub(crate) type Mirror = BTreeMap<Variable, Variable>;

/// For each equality `a = b` in the head of an EGD, the renaming that turns a violation into its
/// mirror image. It swaps `a` and `b`, and with them whatever maps the body's atoms onto themselves.
/// Renamings that would swap a reported variable with an unreported one are left out.
pub(super) fn mirrors(dependency: &Dependency) -> Vec<Mirror> {
    let reported: BTreeSet<&Variable> = dependency.report.variables().collect();
    let binds = |literal: &&Literal| matches!(literal, Literal::Atom(_) | Literal::Bind(..));
    let blank = Variable::new("");
    let binders: Vec<Binder> = (dependency.body.iter().filter(binds))
        .map(|literal| (literal.renamed(&|_| blank.clone()), literal.variables()))
        .collect();
    let mirror = |literal: &Literal| match literal {
        Literal::Equal(Arg::Variable(a), Arg::Variable(b))
            if a != b && reported.contains(a) && reported.contains(b) =>
        {
            let swap = Mirror::from([(a.clone(), b.clone()), (b.clone(), a.clone())]);
            let mut mirror = extend(&swap, &binders, &binders, &mut 10_000).unwrap_or(swap);
            mirror.retain(|from, to| from != to);
            Some(mirror)
        }
        _ => None,
    };
    let stays_reported =
        |mirror: &Mirror| mirror.iter().all(|(a, b)| reported.contains(a) == reported.contains(b));
    let equalities =
        dependency.is_egd().then_some(&dependency.head).into_iter().flatten().flatten();
    equalities.filter_map(mirror).filter(stays_reported).unique().collect()
}

/// A literal with its variables blanked out, and those variables.
type Binder<'a> = (Literal, Vec<&'a Variable>);

/// Extends a mirror until it maps each of `todo` onto one of `all`, trying first to move nothing.
fn extend(mirror: &Mirror, todo: &[Binder], all: &[Binder], fuel: &mut u32) -> Option<Mirror> {
    let Some((first, rest)) = todo.split_first() else { return Some(mirror.clone()) };
    let others = all.iter().filter(|other| other.0 == first.0 && other.1 != first.1);
    [first].into_iter().chain(others).find_map(|image| {
        *fuel = fuel.checked_sub(1)?;
        let mut mirror = mirror.clone();
        let mut maps = |from: &Variable, to: &Variable| {
            mirror.entry(from.clone()).or_insert_with(|| to.clone()) == to
        };
        let consistent = first.1.iter().zip(&image.1).all(|(a, b)| maps(a, b) && maps(b, a));
        consistent.then(|| extend(&mirror, rest, all, fuel))?
    })
}
