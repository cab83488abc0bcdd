//! Variables that play the same part in a formula.
//!
//! First-order logic says "at least k" with k variables, and a key with two. Matching them as
//! written takes nᵏ steps, and finds each violation k! times.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::scope::Variables;
use super::{Arg, Comparison, Dependency, Literal, Variable};

/// Replaces pairwise distinct, interchangeable variables by a count:
///
/// `φ(y₁), …, φ(yₖ), yᵢ != yⱼ for all i < j` becomes `φ(y₁), COUNT { y₂ : φ(y₂) } >= k`.
///
/// Only `y₁` may be `needed` elsewhere, or have conditions besides `φ`.
pub(crate) fn count_interchangeable(
    mut conjunction: Vec<Literal>,
    needed: &Variables,
) -> Vec<Literal> {
    for clique in cliques(&conjunction) {
        if let Some(counted) = count_clique(&conjunction, &clique, needed) {
            conjunction = counted;
        }
    }
    conjunction
}

/// The sets of variables that are said to differ from each other, and from no other variable.
fn cliques(conjunction: &[Literal]) -> Vec<Variables> {
    let mut neighbours: BTreeMap<&Variable, Variables> = BTreeMap::new();
    for (a, b) in conjunction.iter().filter_map(distinct_pair) {
        if a == b {
            return Vec::new();
        }
        for end in [a, b] {
            neighbours.entry(end).or_default().extend([a.clone(), b.clone()]);
        }
    }
    let is_clique = |set: &&Variables| set.iter().all(|member| neighbours[member] == **set);
    neighbours.values().unique().filter(is_clique).cloned().collect()
}

fn distinct_pair(literal: &Literal) -> Option<(&Variable, &Variable)> {
    match literal {
        Literal::Distinct(Arg::Variable(a), Arg::Variable(b)) => Some((a, b)),
        _ => None,
    }
}

fn count_clique(
    conjunction: &[Literal],
    clique: &Variables,
    needed: &Variables,
) -> Option<Vec<Literal>> {
    let mut rest = Vec::new();
    let mut conditions: BTreeMap<&Variable, BTreeSet<&Literal>> = BTreeMap::new();
    for literal in conjunction {
        let members = literal.variables().into_iter().filter(|v| clique.contains(v));
        match members.unique().at_most_one() {
            Ok(Some(member)) => _ = conditions.entry(member).or_default().insert(literal),
            Ok(None) => rest.push(literal.clone()),
            Err(_) => _ = distinct_pair(literal)?,
        }
    }
    let kept = conditions.keys().max_by_key(|v| (needed.contains(v), conditions[*v].len()))?;
    let counted = conditions.keys().find(|member| *member != kept)?;
    let as_counted = |member: &Variable| -> BTreeSet<Literal> {
        let image = |v: &Variable| if v == member { (*counted).clone() } else { v.clone() };
        conditions[member].iter().map(|literal| literal.renamed(&image)).collect()
    };
    let shared = as_counted(counted);
    let is_copy = |member: &Variable| !needed.contains(member) && as_counted(member) == shared;
    let interchangeable = conditions.len() == clique.len()
        && shared.is_subset(&as_counted(kept))
        && clique.iter().all(|member| member == *kept || is_copy(member));
    interchangeable.then(|| {
        let (over, k) = ([(*counted).clone()], clique.len() as u64);
        rest.extend(conditions[kept].iter().copied().cloned());
        rest.push(Literal::count(&over, Vec::from_iter(shared), Comparison::GreaterOrEqual, k));
        rest
    })
}

/// A renaming that is its own inverse. Variables that it does not mention stay.
pub(crate) type Mirror = BTreeMap<Variable, Variable>;

/// For each equality `a = b` in the head of an EGD, the renaming that turns a violation into its
/// mirror image. It swaps `a` and `b`, and with them whatever maps the body's atoms onto themselves.
/// Renamings that would swap a reported variable with an unreported one are left out.
pub(crate) fn mirrors(dependency: &Dependency) -> Vec<Mirror> {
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
    let equalities = dependency.head.iter().flatten().filter(|_| dependency.is_egd());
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
