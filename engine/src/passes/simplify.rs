//! Tidies each rule: substitutes equalities, decides what constants decide, and drops what is idle.
//!
//! Other passes call this on what they have made, since their tests are syntactic.

use hashbrown::HashSet;
use itertools::Itertools;

use super::draft::Draft;
use super::implied::{drop_implied_atoms, equate_resources};
use crate::Term;
use crate::program::scope::{self, Variables};
use crate::program::{Arg, Atom, Comparison, Count, Expression, Function, Literal, Rule, Variable};

pub(super) fn run(draft: &mut Draft) {
    draft.rewrite_rules(|draft, rule, _| Vec::from_iter(simplified(draft, rule)));
}

/// `None` if the rule can derive nothing.
pub(super) fn simplified(draft: &Draft, mut rule: Rule) -> Option<Rule> {
    let around = Around { draft, given: Variables::new(), atoms: Vec::new() };
    // A window names variables of the head, so that head must stay as it is.
    if rule.window.is_some() {
        rule.body = around.keeping(&rule.head_variables(), rule.body)?;
    } else {
        rule.body = around.conjunction(rule.body, &mut rule.head)?;
    }
    Some(rule)
}

/// What is known outside a conjunction.
struct Around<'d> {
    draft: &'d Draft,
    given: Variables,
    atoms: Vec<Atom>,
}

impl Around<'_> {
    /// The same as [`Self::conjunction`] for a body that must go on binding some variables.
    fn keeping<'v>(
        &self,
        kept: impl IntoIterator<Item = &'v Variable> + Copy,
        body: Vec<Literal>,
    ) -> Option<Vec<Literal>> {
        let mut images = kept.into_iter().map(Arg::from).collect_vec();
        let mut body = self.conjunction(body, &mut images)?;
        let replaced =
            kept.into_iter().zip(images).filter(|(v, image)| image.variable() != Some(v));
        body.extend(replaced.map(|(variable, image)| Literal::equal(variable, image)));
        Some(body)
    }

    /// Simplifies a conjunction that gives values to `results`. `None` if it has no match.
    fn conjunction(&self, mut body: Vec<Literal>, results: &mut [Arg]) -> Option<Vec<Literal>> {
        loop {
            let atoms = body.iter().filter_map(Literal::as_atom).chain(&self.atoms);
            let in_triples =
                atoms.filter(|atom| atom.relation().is_none()).flat_map(Atom::variables);
            let certain: Variables = in_triples.cloned().collect();
            let mut decided = Vec::new();
            for literal in body {
                self.decide(literal, &certain, &mut decided)?;
            }
            body = decided;
            equate_resources(self.draft, &mut body);
            if !self.substitute_equalities(&mut body, results) {
                break;
            }
        }
        body = self.in_braces(body)?;
        self.drop_unread(&mut body, results);
        drop_implied_atoms(self.draft, &mut body, &self.atoms);
        Some(without_repeats(body))
    }

    /// Adds what is left of a literal once its constants have had their say. `None` if it is false.
    fn decide(&self, literal: Literal, certain: &Variables, out: &mut Vec<Literal>) -> Option<()> {
        let is_bound = |arg: &Arg| match arg {
            Arg::Variable(variable) => certain.contains(variable),
            _ => matches!(arg, Arg::Term(_)),
        };
        let are_same = |a: &Arg, b: &Arg| match (a, b) {
            _ if a == b => Some(true),
            (Arg::Unbound, other) | (other, Arg::Unbound) if is_bound(other) => Some(false),
            (Arg::Term(_), Arg::Term(_)) => Some(false),
            _ => None,
        };
        let truth = match &literal {
            Literal::Atom(atom) if atom.relation().is_none() => {
                atom.args().contains(&Arg::Unbound).then_some(false)
            }
            Literal::Equal(a, b) => are_same(a, b),
            Literal::Distinct(a, b) => are_same(a, b).map(|same| !same),
            Literal::Filter(test) if test.variables().is_empty() && !test.reads_clock() => {
                Some(test.holds(&|_| None))
            }
            Literal::Filter(test) => match filter_as_literals(test, is_bound) {
                Some(parts) => {
                    return parts.into_iter().try_for_each(|part| self.decide(part, certain, out));
                }
                None => None,
            },
            Literal::Bind(Expression::Arg(arg), result) => {
                return self.decide(Literal::equal(result, arg), certain, out);
            }
            _ => None,
        };
        out.extend(truth.is_none().then_some(literal));
        (truth != Some(false)).then_some(())
    }

    /// Replaces each variable of this conjunction that equals something else. Says if there was one.
    fn substitute_equalities(&self, body: &mut Vec<Literal>, results: &mut [Arg]) -> bool {
        let before = body.len();
        for at in (0..body.len()).rev() {
            let Literal::Equal(a, b) = body[at].clone() else { continue };
            // Only a variable can take the result of a `BIND` or an aggregate.
            let can_replace = |(old, new): &(&Arg, &Arg)| {
                old.variable().is_some_and(|old| {
                    !self.given.contains(old)
                        && (new.variable().is_some()
                            || body.iter().all(|l| l.result() != Some(old)))
                })
            };
            let choices = [(&b, &a), (&a, &b)].into_iter().filter(can_replace);
            let Some((old, new)) = choices.min_by_key(|(old, _)| results.contains(old)) else {
                continue;
            };
            body.remove(at);
            let mut replace = |arg: &mut Arg| _ = (arg == old).then(|| *arg = new.clone());
            results.iter_mut().for_each(&mut replace);
            for literal in body.iter_mut() {
                match (old, new) {
                    (Arg::Variable(old), Arg::Variable(new)) => {
                        literal
                            .for_each_variable(&mut |v| _ = (v == old).then(|| *v = new.clone()));
                    }
                    _ => literal.for_each_arg(&mut replace),
                }
            }
        }
        body.len() < before
    }

    fn in_braces(&self, body: Vec<Literal>) -> Option<Vec<Literal>> {
        if body.iter().all(|literal| literal.block().is_none()) {
            return Some(body);
        }
        let atoms = body.iter().filter_map(Literal::as_atom).chain(&self.atoms).cloned().collect();
        let inner = Around { draft: self.draft, given: scope::scope(&body, &self.given), atoms };
        let mut kept = Vec::new();
        for literal in body {
            let count = match literal {
                Literal::Not(body) => {
                    Count { over: Vec::new(), body, comparison: Comparison::Less, bound: 1 }
                }
                Literal::Count(count) => count,
                Literal::Aggregate(mut aggregate) => {
                    let body = inner.keeping(&aggregate.over, aggregate.body.clone());
                    aggregate.body = body.unwrap_or(aggregate.body);
                    kept.push(Literal::Aggregate(aggregate));
                    continue;
                }
                other => {
                    kept.push(other);
                    continue;
                }
            };
            kept.extend(inner.count(count)?);
        }
        Some(kept)
    }

    /// The simplest literal for a count: none if it always holds, and `None` if it never does.
    fn count(&self, Count { over, body, comparison, bound }: Count) -> Option<Option<Literal>> {
        let holds = |count: u64| comparison.holds(count, bound);
        let is_any_enough = over.is_empty()
            || [bound, bound.saturating_add(1)].iter().all(|n| holds((*n).max(1)) == holds(1));
        let over = if is_any_enough { Vec::new() } else { over };
        let Some(body) = self.keeping(&over, body) else { return holds(0).then_some(None) };
        match (holds(0), holds(1)) {
            _ if !is_any_enough => {
                Some(Some(Literal::Count(Count { over, body, comparison, bound })))
            }
            (none, some) if none == some || body.is_empty() => some.then_some(None),
            (true, _) => Some(Some(Literal::Not(body))),
            _ => Some(Some(Literal::count(&[], body, Comparison::GreaterOrEqual, 1))),
        }
    }

    /// Drops each value that nothing reads, and writes `_` for a variable that one atom has once.
    fn drop_unread(&self, body: &mut Vec<Literal>, results: &[Arg]) {
        loop {
            let read = body
                .iter()
                .flat_map(Literal::variables)
                .chain(results.iter().filter_map(Arg::variable));
            let mentions = read.sorted_unstable().dedup_with_count();
            let once =
                mentions.filter(|(count, variable)| *count == 1 && !self.given.contains(variable));
            let idle: Variables = once.map(|(_, variable)| variable.clone()).collect();
            let before = body.len();
            body.retain(|literal| literal.result().is_none_or(|result| !idle.contains(result)));
            if body.len() == before {
                for literal in body.iter_mut().filter(|_| !idle.is_empty()) {
                    if let Literal::Atom(atom) = literal {
                        *atom = atom.keeping(|variable| !idle.contains(variable));
                    }
                }
                return;
            }
        }
    }
}

pub(super) fn without_repeats(mut body: Vec<Literal>) -> Vec<Literal> {
    let mut seen = HashSet::new();
    let mut is_first = body.iter().map(|literal| seen.insert(literal)).collect_vec().into_iter();
    drop(seen);
    body.retain(|_| is_first.next() == Some(true));
    body
}

/// The literals that say the same as a filter, if there are simpler ones.
fn filter_as_literals(test: &Expression, is_bound: impl Fn(&Arg) -> bool) -> Option<Vec<Literal>> {
    use Expression::{Arg as Plain, Call};
    let Call(function, args) = test else { return None };
    let same = |a: &Arg, b: &Arg| (is_bound(a) && is_bound(b)).then(|| vec![Literal::equal(a, b)]);
    match (function, &args[..]) {
        (Function::And, _) => Some(args.iter().cloned().map(Literal::Filter).collect()),
        (Function::Bound, [Plain(arg)]) => Some(vec![Literal::distinct(arg, Arg::Unbound)]),
        (Function::Not, [Call(Function::Bound, inner)]) => match &inner[..] {
            [Plain(arg)] => Some(vec![Literal::equal(arg, Arg::Unbound)]),
            _ => None,
        },
        (Function::SameTerm, [Plain(a), Plain(b)]) => same(a, b),
        // Two values are compatible: the same, or one is unbound.
        (Function::Coalesce, [Call(Function::SameTerm, sides), Plain(Arg::Term(otherwise))])
            if *otherwise == Term::boolean(true) =>
        {
            match &sides[..] {
                [Plain(Arg::Unbound), _] | [_, Plain(Arg::Unbound)] => Some(Vec::new()),
                [Plain(a), Plain(b)] => same(a, b),
                _ => None,
            }
        }
        _ => None,
    }
}
