//! Replaces an atom by the rules of its relation.
//!
//! A relation such as "all pairs that a path links" can be quadratic, though its reader wants few of
//! them. Unfolded, its atoms join with the reader's in whatever order the data favours, and the pairs
//! are never listed. A union makes one rule for each branch, and so does a `||` between comparisons
//! that joins could use. A comparison of a `BIND`'s result gets the expression in its place, since a
//! join can look up by an expression but must wait for a result.

use hashbrown::{HashMap, HashSet};
use itertools::Itertools;

use super::draft::Draft;
use super::simplify::simplified;
use crate::program::{Arg, Atom, Expression, Function, Literal, Relation, Rule, Variable};

/// One rule becomes at most this many.
const MAX_RULES: usize = 8;
/// Unfolding lets no rule grow past this many literals.
const MAX_LITERALS: usize = 64;

pub(super) fn run(draft: &mut Draft) {
    unfold(draft, |rules, readers| rules.len() == 1 && readers == 1);
}

/// The same, and also for each small union that has one reader, or that could be a copy of the graph.
pub(super) fn run_on_unions_too(draft: &mut Draft) {
    let reads_all = |atom: &Atom| matches!(atom, Atom::Triple([_, Arg::Variable(_) | Arg::Any, _]));
    let copies = |rule: &Rule| rule.body.iter().filter_map(Literal::as_atom).any(reads_all);
    unfold(draft, |rules, readers| {
        rules.len() <= MAX_RULES && (readers == 1 || rules.iter().any(copies))
    });
}

/// A relation that stays small is unfolded too if, by its rules and its number of readers, `it_pays`.
fn unfold(draft: &mut Draft, it_pays: impl Fn(&[Rule], usize) -> bool) {
    let strata = draft.strata();
    let (uses, superlinear) = (draft.uses(&strata), draft.superlinear(&strata));
    let mut choice = Choice::default();
    for stratum in strata.into_iter().filter(|stratum| !stratum.is_recursive) {
        let relation = &stratum.relations[0];
        choice.shorten_alias(draft, relation);
        match &draft.rules[relation][..] {
            rules if !rules.iter().all(Rule::is_plain) => {}
            [only] if matches!(only.body[..], [Literal::Atom(_)]) => {
                choice.aliases.insert(relation.clone());
            }
            rules
                if superlinear.contains(relation)
                    || uses.get(relation).is_some_and(|readers| it_pays(rules, *readers)) =>
            {
                let sizes = rules.iter().map(|rule| size(&rule.body)).collect();
                choice.others.insert(relation.clone(), sizes);
            }
            _ => {}
        }
    }
    draft.rewrite_rules(|draft, rule, is_recursive| {
        // Each rule with whether it is simplified, which is put off while it has one branch.
        let (mut todo, mut done) = (vec![(rule, true)], Vec::new());
        while let Some((mut rule, is_simple)) = todo.pop() {
            let rules = if rule.is_plain() { MAX_RULES - todo.len() - done.len() } else { 1 };
            let room = if is_recursive { 0 } else { MAX_LITERALS.saturating_sub(size(&rule.body)) };
            let body = std::mem::take(&mut rule.body);
            match choice.unfold_one(draft, &body, rules, room) {
                Some(mut bodies) if bodies.len() == 1 => {
                    todo.push((Rule { body: bodies.remove(0), ..rule }, false))
                }
                Some(bodies) => {
                    let branches =
                        bodies.into_iter().rev().map(|body| Rule { body, ..rule.clone() });
                    todo.extend(
                        branches.filter_map(|branch| Some((simplified(draft, branch)?, true))),
                    );
                }
                None if is_simple => done.push(Rule { body, ..rule }),
                None => {
                    todo.extend(simplified(draft, Rule { body, ..rule }).map(|rule| (rule, true)))
                }
            }
        }
        done
    });
}

/// The relations to unfold.
#[derive(Default)]
struct Choice {
    /// Those that are one atom under another name.
    aliases: HashSet<Relation>,
    /// With the size of each rule.
    others: HashMap<Relation, Vec<usize>>,
}

impl Choice {
    /// Points an alias of an alias at the original, so that a chain of them is not followed by each reader.
    fn shorten_alias(&self, draft: &mut Draft, relation: &Relation) {
        if let [rule] = &draft.rules[relation][..]
            && let [Literal::Atom(atom)] = &rule.body[..]
            && atom.relation().is_some_and(|read| self.aliases.contains(read))
        {
            let (rule, atom) = (rule.clone(), atom.clone());
            let body = instances(draft, &atom).remove(0);
            let shortened = simplified(draft, Rule { body, ..rule.clone() });
            draft.rules.insert(relation.clone(), vec![shortened.unwrap_or(rule)]);
        }
    }

    /// Up to `branches` conjunctions whose union is this one, with one atom unfolded, by at most
    /// `room` more literals.
    fn unfold_one(
        &self,
        draft: &mut Draft,
        body: &[Literal],
        branches: usize,
        room: usize,
    ) -> Option<Vec<Vec<Literal>>> {
        let replaced = |at: usize, new: &[Literal]| [&body[..at], new, &body[at + 1..]].concat();
        for (at, literal) in body.iter().enumerate() {
            let alternatives = match literal {
                Literal::Atom(atom) if self.fits(atom, branches, room) => instances(draft, atom),
                Literal::Filter(test) if room > 0 => match comparisons_between_atoms(test, body) {
                    Some(tests) if tests.len() <= branches => {
                        tests.iter().map(|test| vec![Literal::Filter(test.clone())]).collect()
                    }
                    _ => match with_definitions(test, body) {
                        Some(test) => vec![vec![Literal::Filter(test)]],
                        None => continue,
                    },
                },
                // NOT { a | b } is NOT { a }, NOT { b }.
                Literal::Not(inner) => {
                    let copies = (room / (size(inner) + 1) / 2).clamp(1, MAX_RULES);
                    let Some(bodies) = self.unfold_one(draft, inner, copies, room / copies) else {
                        continue;
                    };
                    vec![bodies.into_iter().map(Literal::Not).collect()]
                }
                _ => {
                    let Some((_, inner)) = literal.block() else { continue };
                    let Some(mut bodies) = self.unfold_one(draft, inner, 1, room) else { continue };
                    let mut literal = literal.clone();
                    *literal.block_mut()?.1 = bodies.remove(0);
                    vec![vec![literal]]
                }
            };
            return Some(alternatives.iter().map(|new| replaced(at, new)).collect());
        }
        None
    }

    fn fits(&self, atom: &Atom, branches: usize, room: usize) -> bool {
        let fits =
            |sizes: &Vec<usize>| sizes.len() <= branches && sizes.iter().all(|size| *size < room);
        atom.relation().is_some_and(|read| {
            self.aliases.contains(read) || self.others.get(read).is_some_and(fits)
        })
    }
}

/// The body of each rule of the atom's relation, with new variables, and with its head equated to
/// the atom's arguments.
fn instances(draft: &mut Draft, atom: &Atom) -> Vec<Vec<Literal>> {
    let rules = atom.relation().map_or(Vec::new(), |relation| draft.rules[relation].clone());
    let instance = |Rule { head, body, .. }: Rule| {
        let variables = body.iter().flat_map(Literal::variables).unique();
        let names: HashMap<&Variable, Variable> =
            variables.map(|v| (v, draft.variable(v.name()))).collect();
        let image = |variable: &Variable| names[variable].clone();
        let equalities = atom.args().iter().zip(&head).filter(|(arg, _)| **arg != Arg::Any);
        let equalities = equalities.map(|(arg, own)| {
            Literal::equal(arg, own.variable().map_or(own.clone(), |own| Arg::Variable(image(own))))
        });
        body.iter().map(|literal| literal.renamed(&image)).chain(equalities).collect()
    };
    rules.into_iter().map(instance).collect()
}

/// The operands of `a = b || c = d`, if each compares variables that no one atom has.
fn comparisons_between_atoms<'e>(
    test: &'e Expression,
    body: &[Literal],
) -> Option<&'e [Expression]> {
    let Expression::Call(Function::Or, operands) = test else { return None };
    let is_between = |operand: &Expression| {
        let Expression::Call(Function::Equal | Function::SameTerm, sides) = operand else {
            return false;
        };
        let has_all =
            |atom: &Atom| operand.variables().iter().all(|v| atom.variables().contains(v));
        sides.iter().all(|side| !side.variables().is_empty())
            && !body.iter().filter_map(Literal::as_atom).any(has_all)
    };
    operands.iter().all(is_between).then_some(operands)
}

/// A comparison between variables, with the expression of a `BIND` in place of its result.
fn with_definitions(test: &Expression, body: &[Literal]) -> Option<Expression> {
    use Function::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, SameTerm};
    let Expression::Call(Equal | SameTerm | Less | LessOrEqual | Greater | GreaterOrEqual, sides) =
        test
    else {
        return None;
    };
    if sides.iter().any(|side| side.variables().is_empty()) || nodes(test) > MAX_LITERALS {
        return None;
    }
    // An atom that has the result too can be looked up by it as it is.
    let is_in_atom = |v: &Variable| {
        body.iter().filter_map(Literal::as_atom).any(|atom| atom.variables().contains(v))
    };
    let (result, value) = body.iter().find_map(|literal| match literal {
        Literal::Bind(value, result)
            if test.variables().contains(&result) && !is_in_atom(result) =>
        {
            Some((result, value))
        }
        _ => None,
    })?;
    Some(test.replacing(result, value)).filter(|longer| nodes(longer) > nodes(test))
}

pub(super) fn nodes(expression: &Expression) -> usize {
    match expression {
        Expression::Arg(_) => 1,
        Expression::Call(_, args) => 1 + args.iter().map(nodes).sum::<usize>(),
    }
}

/// The number of literals at any depth.
fn size(body: &[Literal]) -> usize {
    body.iter().map(|literal| 1 + literal.block().map_or(0, |(_, inner)| size(inner))).sum()
}
