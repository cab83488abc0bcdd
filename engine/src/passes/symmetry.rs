//! Turns variables that play the same part in a formula into a count.
//!
//! First-order logic says "at least k" with k copies of a formula, and a key with two. Matching
//! them as written takes nᵏ steps.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;
use itertools::Itertools;

use super::draft::Draft;
use super::simplify::without_repeats;
use crate::program::scope::Variables;
use crate::program::{Arg, Comparison, Literal, Variable};

pub(super) fn run(draft: &mut Draft) {
    draft.rewrite_all_conjunctions(&mut |_, conjunction, site| {
        let literals = without_repeats(std::mem::take(conjunction));
        *conjunction = count_interchangeable(literals, &site.outside);
    });
}

/// What one copy counts: usually a single variable.
type Tuple = Vec<Variable>;

/// Replaces pairwise distinct, interchangeable tuples of variables by a count:
///
/// `φ(y₁), …, φ(yₖ), yᵢ != yⱼ for all i < j` becomes `φ(y₁), COUNT { y₂ : φ(y₂) } >= k`.
///
/// Each copy of `φ` may have more variables of its own. Only those of the first may be `needed`
/// elsewhere, and only it may have conditions besides `φ`.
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

/// The sets of tuples that are said to differ from each other, and from no other.
fn cliques(conjunction: &[Literal]) -> Vec<BTreeSet<Tuple>> {
    let mut neighbours: BTreeMap<Tuple, BTreeSet<Tuple>> = BTreeMap::new();
    for pair in conjunction.iter().filter_map(distinct_pair) {
        for end in &pair {
            neighbours.entry(end.clone()).or_default().extend(pair.clone());
        }
    }
    let is_clique = |set: &&BTreeSet<Tuple>| {
        set.iter().flatten().all_unique() && set.iter().all(|member| neighbours[member] == **set)
    };
    neighbours.values().unique().filter(is_clique).cloned().collect()
}

/// The two sides of `a != b`, or of `NOT { a₁ = b₁, a₂ = b₂, … }`.
fn distinct_pair(literal: &Literal) -> Option<[Tuple; 2]> {
    let variables = |a: &Arg, b: &Arg| a.variable().cloned().zip(b.variable().cloned());
    let equated = |literal: &Literal| match literal {
        Literal::Equal(a, b) => variables(a, b),
        _ => None,
    };
    let (a, b): (Tuple, Tuple) = match literal {
        Literal::Distinct(a, b) => [variables(a, b)].into_iter().collect::<Option<_>>()?,
        Literal::Not(body) => body.iter().map(equated).collect::<Option<_>>()?,
        _ => return None,
    };
    (a != b).then_some([a, b])
}

/// A tuple with the variables that only it leads to, and the literals about any of them.
struct Copy<'c> {
    own: IndexSet<&'c Variable>,
    literals: Vec<&'c Literal>,
}

/// `None` if a literal is about two of the copies.
fn copies<'c>(
    literals: &[&'c Literal],
    clique: &'c BTreeSet<Tuple>,
    needed: &Variables,
) -> Option<Vec<Copy<'c>>> {
    let mut copies = clique
        .iter()
        .map(|tuple| Copy { own: tuple.iter().collect(), literals: Vec::new() })
        .collect_vec();
    loop {
        for copy in &mut copies {
            let is_about =
                |literal: &&Literal| literal.variables().iter().any(|v| copy.own.contains(v));
            copy.literals = literals.iter().copied().filter(is_about).collect();
        }
        let mentioned = |copy: &Copy<'c>| {
            copy.literals.iter().flat_map(|l| l.variables()).unique().collect_vec()
        };
        let mentions = copies.iter().flat_map(mentioned).counts();
        let owned = |copies: &[Copy]| copies.iter().map(|copy| copy.own.len()).sum::<usize>();
        let before = owned(&copies);
        for copy in &mut copies {
            copy.own.extend(
                mentioned(copy).into_iter().filter(|v| mentions[v] == 1 && !needed.contains(v)),
            );
        }
        if owned(&copies) == before {
            return copies
                .iter()
                .flat_map(|copy| &copy.own)
                .all(|v| mentions.get(v) == Some(&1))
                .then_some(copies);
        }
    }
}

fn count_clique(
    conjunction: &[Literal],
    clique: &BTreeSet<Tuple>,
    needed: &Variables,
) -> Option<Vec<Literal>> {
    let is_inside =
        |literal: &&Literal| distinct_pair(literal).is_some_and(|[a, _]| clique.contains(&a));
    let (differences, mut others): (Vec<_>, Vec<_>) = conjunction.iter().partition(is_inside);
    let mut copies = copies(&others, clique, needed).filter(|_| !differences.is_empty())?;
    let is_needed = |copy: &Copy| copy.own.iter().any(|variable| needed.contains(variable));
    let kept = copies
        .remove(copies.iter().position_max_by_key(|copy| (is_needed(copy), copy.literals.len()))?);
    let counted = copies.first()?;
    let as_counted = |copy: &Copy| -> BTreeSet<Literal> {
        let image = |v: &Variable| {
            copy.own
                .get_index_of(v)
                .and_then(|at| counted.own.get_index(at))
                .map_or(v, |image| *image)
                .clone()
        };
        copy.literals.iter().map(|literal| literal.renamed(&image)).collect()
    };
    let formula = as_counted(counted);
    if !formula.is_subset(&as_counted(&kept))
        || copies.iter().any(|copy| is_needed(copy) || as_counted(copy) != formula)
    {
        return None;
    }
    others.retain(|literal| !copies.iter().any(|copy| copy.literals.contains(literal)));
    let over = counted.own.iter().take(clique.first()?.len()).copied().cloned().collect_vec();
    let count = Literal::count(
        &over,
        Vec::from_iter(formula),
        Comparison::GreaterOrEqual,
        clique.len() as u64,
    );
    Some(others.into_iter().cloned().chain([count]).collect())
}
