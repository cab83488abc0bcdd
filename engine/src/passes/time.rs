//! Puts each `BIND` of a value that flows with time into the expressions that read it.
//!
//! The value of `BIND(NOW() - ?sent AS ?age)` differs at every moment, but that of `?age > ?limit`
//! changes once. As `NOW() - ?sent > ?limit`, it has a deadline, and the `BIND` can go.

use hashbrown::HashMap;

use super::draft::Draft;
use super::simplify::simplified;
use super::unfold::nodes;
use crate::program::{Arg, Atom, Expression, Literal, Relation, Rule, Source, Variable};

/// No expression grows past this many operators and operands.
const MAX_NODES: usize = 256;

/// The variables that are bound to a value that flows, each with its expression.
type Flowing = Vec<(Variable, Expression)>;

/// By relation: the columns that only carried a value that flows, each with that value in terms of
/// the other columns.
type Lifted = HashMap<Relation, Vec<(usize, Expression)>>;

pub(super) fn run(draft: &mut Draft) {
    if !draft.rules.values().flatten().flat_map(|rule| &rule.body).any(Literal::reads_clock) {
        return;
    }
    let (mut lifted, roots) = (Lifted::new(), draft.roots().cloned().collect::<Vec<_>>());
    for stratum in draft.strata() {
        for relation in &stratum.relations {
            let mut rules = draft.rules[relation].clone();
            for rule in &mut rules {
                put_in(&mut rule.body, &Flowing::new(), &lifted, draft);
            }
            if !stratum.is_recursive && !roots.contains(relation) {
                lifted.insert(relation.clone(), lift(&mut rules));
            }
            let simplest = |rule: Rule| simplified(draft, rule.clone()).unwrap_or(rule);
            let rules = rules.into_iter().map(simplest).collect();
            draft.rules.insert(relation.clone(), rules);
        }
    }
}

/// Where the rules are written that still have a value which flows.
pub(crate) fn rechecked(draft: &Draft) -> Vec<Source> {
    let relations = draft.strata().into_iter().flat_map(|stratum| stratum.relations);
    let rules = relations.flat_map(|relation| &draft.rules[&relation]);
    rules.filter(|rule| has_no_deadline(&rule.body)).map(|rule| rule.source.clone()).collect()
}

pub(crate) fn has_no_deadline(body: &[Literal]) -> bool {
    let is_flowing = |own: &Literal| matches!(own, Literal::Filter(value) | Literal::Bind(value, _) if value.flows());
    body.iter().any(|literal| literal.contains(&is_flowing))
}

/// Rewrites a conjunction, around which some variables are known to flow.
fn put_in(body: &mut Vec<Literal>, around: &Flowing, lifted: &Lifted, draft: &mut Draft) {
    let atoms = body.iter_mut().filter_map(|literal| match literal {
        Literal::Atom(atom) => Some(atom),
        _ => None,
    });
    let carried: Vec<Literal> = atoms.flat_map(|atom| bind_here(atom, lifted, draft)).collect();
    body.extend(carried);

    let (mut flowing, mut done) = (around.clone(), 0);
    loop {
        for (variable, value) in &flowing[done..] {
            // What binds the variable to its own value once more says nothing.
            let mut is_first = done >= around.len();
            body.retain(|literal| {
                !matches!(literal, Literal::Bind(own, result) if (result, own) == (variable, value))
                    || std::mem::take(&mut is_first)
            });
            body.iter_mut().for_each(|literal| put_value(literal, variable, value));
            done += 1;
        }
        let is_new = |result: &Variable| flowing.iter().all(|(known, _)| known != result);
        let next = body.iter().find_map(|literal| match literal {
            Literal::Bind(value, result) if is_new(result) && value.flows() => {
                Some((result.clone(), value.clone()))
            }
            _ => None,
        });
        let Some(next) = next else { break };
        flowing.iter_mut().for_each(|(_, own)| put(own, &next.0, &next.1));
        flowing.push(next);
    }
    for (_, inner) in body.iter_mut().filter_map(Literal::block_mut) {
        put_in(inner, &flowing, lifted, draft);
    }
}

fn put_value(literal: &mut Literal, variable: &Variable, value: &Expression) {
    if let Literal::Filter(own) | Literal::Bind(own, _) = literal {
        put(own, variable, value);
    }
}

fn put(expression: &mut Expression, variable: &Variable, value: &Expression) {
    let longer = expression.replacing(variable, value);
    if nodes(&longer) <= MAX_NODES {
        *expression = longer;
    }
}

/// Empties each column to which all rules give the same flowing value, for the readers to compute.
fn lift(rules: &mut [Rule]) -> Vec<(usize, Expression)> {
    let value = |rule: &Rule, at: usize| {
        let variable = rule.head[at].variable().filter(|_| rule.is_plain())?;
        let mut value = rule.body.iter().find_map(|literal| match literal {
            Literal::Bind(value, result) if result == variable && value.flows() => {
                Some(value.clone())
            }
            _ => None,
        })?;
        let mut is_in_head = true;
        value.for_each_variable(&mut |own| match rule
            .head
            .iter()
            .position(|arg| arg.variable() == Some(own))
        {
            Some(at) => *own = column(at),
            None => is_in_head = false,
        });
        is_in_head.then_some(value)
    };
    let mut lifted: Vec<(usize, Expression)> = Vec::new();
    for at in 0..rules[0].head.len() {
        let is_read = |(_, own): &(usize, Expression)| own.variables().contains(&&column(at));
        let Some(first) = value(&rules[0], at).filter(|_| !lifted.iter().any(is_read)) else {
            continue;
        };
        let reads_itself = first.variables().contains(&&column(at));
        if !reads_itself && rules.iter().all(|rule| value(rule, at).as_ref() == Some(&first)) {
            rules.iter_mut().for_each(|rule| rule.head[at] = Arg::Unbound);
            lifted.push((at, first));
        }
    }
    lifted
}

fn column(at: usize) -> Variable {
    Variable::new(&at.to_string())
}

/// The literals that give an atom's arguments the values which its relation no longer carries.
fn bind_here(atom: &mut Atom, lifted: &Lifted, draft: &mut Draft) -> Vec<Literal> {
    let Atom::Derived(relation, args) = atom else { return Vec::new() };
    let mut literals = Vec::new();
    for (at, value) in lifted.get(relation).into_iter().flatten() {
        let wanted = std::mem::replace(&mut args[*at], Arg::Any);
        if wanted == Arg::Any {
            continue;
        }
        let mut value = value.clone();
        value.for_each_arg(&mut |own| {
            let Some(at) = own.variable().and_then(|own| own.name().parse::<usize>().ok()) else {
                return;
            };
            if args[at] == Arg::Any {
                args[at] = Arg::Variable(draft.variable("read"));
            }
            *own = args[at].clone();
        });
        let result = wanted.variable().cloned().unwrap_or_else(|| draft.variable("time"));
        literals.extend(wanted.variable().is_none().then(|| Literal::equal(&result, wanted)));
        literals.push(Literal::Bind(value, result));
    }
    literals
}
