//! Finds the matches of a conjunction, outwards from the variables that have a value.

use std::collections::BTreeMap;
use std::time::Instant;

use itertools::{Either, Itertools};

use super::proof::{Proof, Proofs};
use super::relations::Relations;
use super::sight::Sight;
use crate::eval::{Formula, Outcome, Summary};
use crate::program::scope::{self, Variables};
use crate::program::{Aggregate, Arg, Atom, Expression, Literal, Variable};
use crate::{Program, Term};

/// These bound the memory and the stack of a search.
const MAX_STEPS: usize = 1_000_000;
const MAX_DEPTH: usize = 100;

/// `None` is SPARQL's unbound value.
pub(super) type Value = Option<Term>;
pub(super) type Binding = BTreeMap<Variable, Value>;

#[derive(Clone)]
pub(super) struct Match {
    pub(super) binding: Binding,
    pub(super) proof: Proof,
}

/// The search has reached a limit.
pub(super) struct Exhausted;

pub(super) type Found<T = Vec<Match>> = Result<T, Exhausted>;

pub(super) struct Search<'a> {
    pub(super) graph: Sight<'a>,
    /// The value of `NOW()`.
    now: Value,
    pub(super) proofs: Proofs,
    pub(super) relations: Relations<'a>,
    deadline: Instant,
    steps: usize,
    depth: usize,
}

impl<'a> Search<'a> {
    pub(super) fn new(
        program: &'a Program,
        graph: Sight<'a>,
        now: Value,
        deadline: Instant,
    ) -> Self {
        let (proofs, relations) = (Proofs::default(), Relations::new(program));
        Self { graph, now, proofs, relations, deadline, steps: 0, depth: 0 }
    }

    pub(super) fn step(&mut self) -> Found<()> {
        self.steps += 1;
        let is_late = self.steps.is_multiple_of(256) && Instant::now() > self.deadline;
        if is_late || self.steps > MAX_STEPS || self.depth > MAX_DEPTH {
            return Err(Exhausted);
        }
        Ok(())
    }

    pub(super) fn solve(&mut self, conjunction: &[Literal], given: &Binding) -> Found {
        self.depth += 1;
        let scope = scope::scope(conjunction, &Variables::new());
        let mut matches = vec![Match { binding: given.clone(), proof: Proof::default() }];
        let mut todo = conjunction.iter().collect_vec();
        while let (Some(sample), false) = (matches.first(), todo.is_empty()) {
            let cost = |at: usize| Some((cost(todo[at], &sample.binding, &scope)?, at));
            let literal = todo.remove((0..todo.len()).filter_map(cost).min().ok_or(Exhausted)?.1);
            let mut longer = Vec::new();
            for Match { binding, proof } in matches {
                self.step()?;
                for next in self.extend(literal, &binding)? {
                    longer.push(Match { proof: self.proofs.both(proof, next.proof), ..next });
                }
            }
            matches = longer;
        }
        self.depth -= 1;
        Ok(matches)
    }

    /// One match for each distinct binding of some variables.
    pub(super) fn distinct(
        &mut self,
        over: &[Variable],
        body: &[Literal],
        given: &Binding,
    ) -> Found {
        let key = |found: &Match| over.iter().map(|v| found.binding[v].clone()).collect_vec();
        Ok(self.solve(body, given)?.into_iter().unique_by(key).collect())
    }

    fn extend(&mut self, literal: &Literal, binding: &Binding) -> Found {
        let resting_on = |binding: Option<Binding>, proof| {
            Vec::from_iter(binding.map(|binding| Match { binding, proof }))
        };
        let set = |arg: Arg, value: Value| unify(&[arg], &[value], binding);
        let only_if = |holds: bool| holds.then(|| binding.clone());
        let none = Proof::default();
        Ok(match literal {
            Literal::Atom(atom) => self.atom(atom, binding)?,
            Literal::Equal(a, b) => match (value(a, binding), value(b, binding)) {
                (Some(known), _) => resting_on(set(b.clone(), known), none),
                (_, known) => resting_on(set(a.clone(), known.flatten()), none),
            },
            Literal::Distinct(a, b) => {
                resting_on(only_if(value(a, binding) != value(b, binding)), none)
            }
            Literal::Filter(test) => {
                let holds = self.evaluate(test, binding).and_then(|value| value.truth());
                resting_on(only_if(holds == Ok(true)), none)
            }
            Literal::Bind(expression, result) => {
                let value = self.evaluate(expression, binding);
                resting_on(set(result.into(), value.ok().map(|value| value.term())), none)
            }
            Literal::Not(body) => resting_on(only_if(self.solve(body, binding)?.is_empty()), none),
            Literal::Count(count) => {
                let counted = self.distinct(&count.over, &count.body, binding)?;
                let holds = count.comparison.holds(counted.len() as u64, count.bound);
                resting_on(only_if(holds), self.all(&counted))
            }
            Literal::Aggregate(Aggregate { function, over, body, result }) => {
                let (counted, mut summary) =
                    (self.distinct(over, body, binding)?, Summary::default());
                for found in &counted {
                    summary.add(function, |at| found.binding[over.get(at)?].clone(), 1);
                }
                resting_on(set(result.into(), summary.result(function)), self.all(&counted))
            }
        })
    }

    fn evaluate(&self, expression: &Expression, binding: &Binding) -> Outcome {
        let variables = expression.variables();
        let column =
            |variable: &Variable| variables.iter().position(|v| *v == variable).unwrap_or(0);
        Formula::new(expression, &column).evaluate(&|at| match at {
            Formula::NOW => self.now.clone(),
            _ => binding.get(variables[at])?.clone(),
        })
    }

    fn all(&mut self, matches: &[Match]) -> Proof {
        matches.iter().fold(Proof::default(), |all, found| self.proofs.both(all, found.proof))
    }

    /// The rows of the graph that may match an atom, of which these values are known.
    fn stated(&mut self, atom: &Atom, known: &[Option<Value>]) -> Found<Vec<(Vec<Value>, Proof)>> {
        let (pattern, mut rows) = ([0, 1, 2].map(|at| known[at].as_ref()?.as_ref()), Vec::new());
        let found = match atom {
            Atom::Quad(_) => Either::Left(self.graph.quads(pattern).filter(|own| own.1.is_some())),
            _ => Either::Right(self.graph.triples(pattern).map(|triple| (triple, None))),
        };
        for (triple, graph) in found {
            self.step()?;
            let terms = [&triple.subject, &triple.predicate, &triple.object];
            let row = terms.into_iter().cloned().map(Some).chain([graph.clone()]).collect();
            rows.push((row, self.proofs.triple((triple, graph))));
        }
        Ok(rows)
    }

    fn atom(&mut self, atom: &Atom, binding: &Binding) -> Found {
        let pattern = atom.args().iter().map(|arg| value(arg, binding)).collect_vec();
        let rows = match atom {
            Atom::Derived(relation, _) => self.tuples(relation, pattern)?,
            _ if pattern[..3].contains(&Some(None)) => Vec::new(),
            _ => self.stated(atom, &pattern)?,
        };
        let matching = |(row, proof): (Vec<Value>, Proof)| {
            Some(Match { binding: unify(atom.args(), &row, binding)?, proof })
        };
        let mut matches = rows.into_iter().filter_map(matching).collect_vec();
        if atom.args().contains(&Arg::Any) {
            // Any number of triples can stand behind one binding, and all of them are reasons for it.
            let mut merged = indexmap::IndexMap::<Binding, Proof>::new();
            for Match { binding, proof } in matches {
                let all = merged.entry(binding).or_default();
                *all = self.proofs.both(*all, proof);
            }
            matches = merged.into_iter().map(|(binding, proof)| Match { binding, proof }).collect();
        }
        Ok(matches)
    }
}

/// How late a literal should be tried, if it can be tried at all yet.
fn cost(literal: &Literal, binding: &Binding, scope: &Variables) -> Option<u8> {
    let is_known = |v: &Variable| binding.contains_key(v) || !scope.contains(v);
    let has_value = |arg: &Arg| value(arg, binding).is_some();
    let is_anchor = |arg: &Arg| arg.variable().is_some() && has_value(arg);
    match literal {
        Literal::Atom(atom) if atom.args().iter().all(has_value) => Some(1),
        Literal::Atom(Atom::Triple([subject, ..]) | Atom::Quad([subject, ..]))
            if has_value(subject) =>
        {
            Some(3)
        }
        Literal::Atom(atom) if atom.args().iter().any(is_anchor) => Some(4),
        Literal::Atom(Atom::Triple([_, _, object])) if has_value(object) => Some(5),
        Literal::Atom(_) => Some(6),
        Literal::Equal(a, b) => (has_value(a) || has_value(b)).then_some(0),
        Literal::Bind(expression, _) => {
            expression.variables().into_iter().all(is_known).then_some(0)
        }
        _ => match literal.block() {
            Some((_, body)) => body.iter().flat_map(Literal::variables).all(is_known).then_some(2),
            None => literal.variables().into_iter().all(is_known).then_some(0),
        },
    }
}

/// An argument's value, if it has one yet.
pub(super) fn value(arg: &Arg, binding: &Binding) -> Option<Value> {
    match arg {
        Arg::Term(term) => Some(Some(term.clone())),
        Arg::Unbound => Some(None),
        Arg::Variable(variable) => binding.get(variable).cloned(),
        Arg::Any => None,
    }
}

/// The binding, extended so that the arguments have these values, if it can be.
pub(super) fn unify<'a>(
    args: impl IntoIterator<Item = &'a Arg>,
    values: impl IntoIterator<Item = &'a Value>,
    binding: &Binding,
) -> Option<Binding> {
    let mut longer = binding.clone();
    for (arg, wanted) in args.into_iter().zip(values) {
        if let Some(variable) = arg.variable() {
            longer.entry(variable.clone()).or_insert_with(|| wanted.clone());
        }
        value(arg, &longer).is_none_or(|own| own == *wanted).then_some(())?;
    }
    Some(longer)
}
