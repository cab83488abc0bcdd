//! Guesses at edits that would clear a violation.

use std::slice;

use itertools::Itertools;

use super::Evidence;
use super::proof::Premise;
use super::search::{Binding, Found, Match, Search, unify, value};
use super::sight::Sight;
use crate::program::{Arg, Atom, Comparison, Count, Literal};
use crate::vocab::rdf;
use crate::{Edit, Term, Transaction, Triple, Violation};

/// The most values that one edit makes up, and the most ways that are tried to do one thing.
const MAX_MISSING: usize = 20;
const MAX_WAYS: usize = 3;
/// How many rules deep a missing tuple is traced to missing triples.
const MAX_UNFOLDING: usize = 3;

/// Edits that give a match of a conjunction what it says is missing, or take what it has too much of.
pub(super) fn mendings(
    search: &mut Search,
    conjunction: &[Literal],
    binding: &Binding,
) -> Found<Vec<Transaction>> {
    let mut mendings = Vec::new();
    for literal in conjunction {
        let (body, missing) = match literal {
            Literal::Not(body) => (body, 1),
            Literal::Count(count) => {
                let counted = search.distinct(&count.over, &count.body, binding)?;
                let wanted = nearest_other(count, counted.len());
                if wanted < counted.len() {
                    for surplus in [&counted[wanted..], &counted[..counted.len() - wanted]] {
                        let first = |found: &Match| search.proofs.triples(vec![found.proof]).next();
                        let mut mending = Transaction::new();
                        for premise in surplus.iter().filter_map(first) {
                            mending.append(
                                search.graph.deleting([&premise.0], slice::from_ref(&premise)),
                            );
                        }
                        mendings.push(mending);
                    }
                }
                (&count.body, wanted.saturating_sub(counted.len()))
            }
            _ => continue,
        };
        if (1..=MAX_MISSING).contains(&missing) {
            let mut supplier = Supplier { search, placeholders: 0 };
            let copies =
                (0..missing).map(|_| supplier.ways(body, binding.clone(), 0)).collect_vec();
            let way = |at: usize| {
                Transaction::of(copies.iter().filter_map(|ways| ways.get(at)).flatten().cloned())
            };
            mendings.extend((0..copies[0].len()).map(way));
        }
    }
    Ok(mendings)
}

/// The count nearest to `actual` for which the comparison no longer holds.
fn nearest_other(count: &Count, actual: usize) -> usize {
    let bound = usize::try_from(count.bound).unwrap_or(usize::MAX);
    match count.comparison {
        Comparison::Less | Comparison::Greater | Comparison::NotEqual => bound,
        Comparison::GreaterOrEqual => bound.saturating_sub(1),
        Comparison::LessOrEqual => bound.saturating_add(1),
        Comparison::Equal => actual + 1,
    }
}

struct Supplier<'s, 'a> {
    search: &'s Search<'a>,
    placeholders: usize,
}

impl Supplier<'_, '_> {
    /// Sets of insertions, each of which would give the conjunction's atoms a match.
    fn ways(
        &mut self,
        conjunction: &[Literal],
        mut binding: Binding,
        depth: usize,
    ) -> Vec<Vec<Edit>> {
        for literal in conjunction {
            if let Literal::Equal(a, b) = literal
                && let Some(known) = value(a, &binding).or(value(b, &binding))
            {
                binding = unify([a, b], [&known, &known], &binding).unwrap_or(binding);
            }
        }
        let mut ways = vec![Vec::new()];
        for literal in conjunction {
            let Literal::Atom(atom) = literal else { continue };
            let values = atom.args().iter().map(|arg| self.fill(arg, &mut binding)).collect_vec();
            let own = match (atom, &values[..]) {
                (Atom::Triple(_) | Atom::Quad(_), [Some(s), Some(p), Some(o), name @ ..])
                    if (s.is_iri() || s.is_blank()) && p.is_iri() =>
                {
                    let (sight, triple) =
                        (self.search.graph, Triple::new(s.clone(), p.clone(), o.clone()));
                    let (is_there, graph) = match name {
                        [name] => (sight.graphs_of(&triple).contains(name), name.clone()),
                        _ => {
                            (sight.triples([s, p, o].map(Some)).next().is_some(), sight.home_of(s))
                        }
                    };
                    vec![Vec::from_iter((!is_there).then_some(Edit {
                        insert: true,
                        triple,
                        graph,
                    }))]
                }
                (Atom::Derived(relation, _), _) if depth < MAX_UNFOLDING => {
                    let mut own = Vec::new();
                    for rule in self.search.relations.rules(relation).into_iter().take(MAX_WAYS) {
                        if let Some(given) = unify(&rule.head, &values, &Binding::new()) {
                            own.extend(self.ways(&rule.body, given, depth + 1));
                        }
                    }
                    own.into_iter().sorted_by_key(Vec::len).collect()
                }
                _ => Vec::new(),
            };
            let longer = ways.into_iter().cartesian_product(own);
            ways = longer.map(|(before, own)| [before, own].concat()).take(MAX_WAYS).collect();
        }
        ways
    }

    fn fill(&mut self, arg: &Arg, binding: &mut Binding) -> Option<Term> {
        value(arg, binding).unwrap_or_else(|| {
            self.placeholders += 1;
            let made =
                Some(Term::blank(&format!("{}{}", Evidence::PLACEHOLDER, self.placeholders)));
            binding.extend(arg.variable().map(|variable| (variable.clone(), made.clone())));
            made
        })
    }
}

/// Edits that delete one of the triples, those of the focus first and types last, and then all.
pub(super) fn deletions(
    triples: &[Triple],
    premises: &[Premise],
    violation: &Violation,
    graph: Sight,
) -> Vec<Transaction> {
    let distance = |triple: &&Triple| {
        let is_type = triple.predicate.as_iri() == Some(rdf::TYPE);
        (
            is_type,
            Some(&triple.object) != violation.value(),
            Some(&triple.subject) != violation.focus(),
        )
    };
    let singles = triples.iter().sorted_by_key(distance).take(2 * MAX_WAYS);
    let singles = singles.map(|triple| graph.deleting([triple], premises));
    singles.chain([graph.deleting(triples, premises)]).collect()
}
