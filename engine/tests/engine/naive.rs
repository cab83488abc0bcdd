//! Evaluates a program by its definition: from scratch, by trying every binding.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use tripline_engine::program::*;
use tripline_engine::{Term, Triple};

/// `None` is the unbound value.
type Value = Option<Term>;
type Binding = BTreeMap<Variable, Value>;

/// A constraint's name, a focus, and bindings.
pub(crate) type Found = (String, Value, Vec<(String, Term)>);

struct World<'a> {
    graph: &'a BTreeSet<Triple>,
    relations: BTreeMap<Relation, BTreeSet<Vec<Value>>>,
}

/// The rules must come in the order of their strata, and `strata` says where each ends.
pub(crate) fn violations(
    program: &Program,
    strata: &[usize],
    graph: &BTreeSet<Triple>,
) -> BTreeSet<Found> {
    let mut world = World { graph, relations: BTreeMap::new() };
    for end in strata {
        while world.derive(&program.rules()[..*end]) {}
    }
    let mut found = BTreeSet::new();
    for constraint in program.constraints() {
        for dependency in &constraint.dependencies {
            for binding in world.violations(dependency) {
                let Report { focus, bindings, .. } = &dependency.report;
                let focus = focus.as_ref().and_then(|arg| value(arg, &binding).unwrap());
                let bindings = bindings
                    .iter()
                    .filter_map(|v| Some((v.name().to_owned(), binding[v].clone()?)));
                found.insert((constraint.name.clone(), focus, bindings.collect()));
            }
        }
    }
    found
}

impl World<'_> {
    fn derive(&mut self, rules: &[Rule]) -> bool {
        let mut grew = false;
        for rule in rules {
            for binding in self.solve(&rule.body, &Binding::new()) {
                let tuple = rule.head.iter().map(|arg| value(arg, &binding).unwrap()).collect();
                grew |= self.relations.entry(rule.relation.clone()).or_default().insert(tuple);
            }
        }
        grew
    }

    fn violations(&self, dependency: &Dependency) -> Vec<Binding> {
        let reported = dependency.report.variables().unique().collect_vec();
        let mut matches = self.solve(&dependency.body, &Binding::new());
        matches.retain(|binding| {
            dependency.head.iter().all(|branch| self.solve(branch, binding).is_empty())
        });
        matches
            .iter_mut()
            .for_each(|binding| binding.retain(|variable, _| reported.contains(&variable)));
        let Some(mirror) = mirror(dependency, &reported) else { return matches };
        let has_smaller_image = |binding: &&Binding| {
            let image: Binding =
                binding.iter().map(|(v, value)| (mirror[v].clone(), value.clone())).collect();
            matches.contains(&image)
                && reported.iter().map(|v| &image[*v]).lt(reported.iter().map(|v| &binding[*v]))
        };
        matches.iter().filter(|binding| !has_smaller_image(binding)).cloned().collect()
    }

    fn solve(&self, literals: &[Literal], given: &Binding) -> Vec<Binding> {
        let scope: BTreeSet<&Variable> =
            literals.iter().flat_map(Literal::direct_variables).collect();
        let mut bindings = vec![given.clone()];
        let mut todo = literals.iter().collect_vec();
        while let (Some(sample), false) = (bindings.first(), todo.is_empty()) {
            let known = |v: &Variable| sample.contains_key(v) || !scope.contains(v);
            let is_ready = |literal: &&Literal| match literal {
                Literal::Atom(_) => true,
                Literal::Equal(a, b) => value(a, sample).is_some() || value(b, sample).is_some(),
                Literal::Bind(expression, _) => expression.variables().into_iter().all(known),
                Literal::Aggregate(aggregate) => {
                    aggregate.body.iter().flat_map(Literal::variables).all(known)
                }
                _ => literal.variables().into_iter().all(known),
            };
            let literal = todo.remove(todo.iter().position(is_ready).unwrap());
            bindings = bindings
                .iter()
                .flat_map(|binding| self.extend(literal, binding))
                .unique()
                .collect();
        }
        bindings
    }

    fn extend(&self, literal: &Literal, binding: &Binding) -> Vec<Binding> {
        let only_if = |holds: bool| Vec::from_iter(holds.then(|| binding.clone()));
        let set = |arg: &Arg, value: Value| {
            Vec::from_iter(unify(std::slice::from_ref(arg), &[value], binding))
        };
        let count = |over: &[Variable], body| {
            self.solve(body, binding)
                .iter()
                .map(|b| over.iter().map(|v| &b[v]).collect_vec())
                .unique()
                .count()
        };
        match literal {
            Literal::Atom(Atom::Triple(args)) => {
                let row = |t: &Triple| {
                    [&t.subject, &t.predicate, &t.object].map(|term| Some(term.clone()))
                };
                self.graph.iter().filter_map(|triple| unify(args, &row(triple), binding)).collect()
            }
            Literal::Atom(Atom::Derived(relation, args)) => self
                .relations
                .get(relation)
                .into_iter()
                .flatten()
                .filter_map(|row| unify(args, row, binding))
                .collect(),
            Literal::Equal(a, b) => match value(a, binding) {
                Some(known) => set(b, known),
                None => set(a, value(b, binding).unwrap()),
            },
            Literal::Distinct(a, b) => only_if(value(a, binding) != value(b, binding)),
            Literal::Filter(test) => only_if(evaluate(test, binding) == Some(Term::boolean(true))),
            Literal::Bind(expression, variable) => {
                set(&variable.into(), evaluate(expression, binding))
            }
            Literal::Not(body) => only_if(self.solve(body, binding).is_empty()),
            Literal::Count(c) => {
                only_if(c.comparison.holds(count(&c.over, &c.body) as u64, c.bound))
            }
            Literal::Aggregate(a) => {
                set(&(&a.result).into(), Some(Term::integer(count(&a.over, &a.body) as i64)))
            }
        }
    }
}

/// For an EGD with one equality: the smallest exchange of variables that swaps its two sides and maps
/// the atoms onto themselves, or else the bare swap.
fn mirror(dependency: &Dependency, reported: &[&Variable]) -> Option<BTreeMap<Variable, Variable>> {
    let [Literal::Equal(Arg::Variable(a), Arg::Variable(b))] = &dependency.head.concat()[..] else {
        return None;
    };
    let variables = dependency.body_variables();
    let binders: BTreeSet<Literal> = dependency
        .body
        .iter()
        .filter(|l| matches!(l, Literal::Atom(_) | Literal::Bind(..)))
        .cloned()
        .collect();
    let renamings = variables.iter().cloned().permutations(variables.len());
    let swaps = renamings
        .map(|images| variables.iter().cloned().zip(images).collect::<BTreeMap<_, _>>())
        .filter(|swap| swap[a] == *b && swap.iter().all(|(from, to)| swap[to] == *from));
    let best = swaps.min_by_key(|swap| {
        let is_symmetry =
            binders.iter().all(|literal| binders.contains(&literal.renamed(&|v| swap[v].clone())));
        (!is_symmetry, swap.iter().filter(|(from, to)| from != to).count())
    })?;
    best.iter().all(|(from, to)| reported.contains(&from) == reported.contains(&to)).then_some(best)
}

fn value(arg: &Arg, binding: &Binding) -> Option<Value> {
    match arg {
        Arg::Term(term) => Some(Some(term.clone())),
        Arg::Unbound => Some(None),
        Arg::Variable(variable) => binding.get(variable).cloned(),
        Arg::Any => None,
    }
}

fn unify(args: &[Arg], row: &[Value], binding: &Binding) -> Option<Binding> {
    let mut binding = binding.clone();
    for (arg, found) in args.iter().zip(row) {
        match (value(arg, &binding), arg) {
            (Some(expected), _) if expected != *found => return None,
            (None, Arg::Variable(variable)) => {
                drop(binding.insert(variable.clone(), found.clone()))
            }
            _ => {}
        }
    }
    Some(binding)
}

/// The few functions that random programs use.
fn evaluate(expression: &Expression, binding: &Binding) -> Value {
    let (function, args) = match expression {
        Expression::Arg(arg) => return value(arg, binding).unwrap(),
        Expression::Call(function, args) => (function, args),
    };
    let number =
        |index: usize| evaluate(&args[index], binding)?.lexical_form()?.parse::<i64>().ok();
    Some(match function {
        Function::IsIri => Term::boolean(evaluate(&args[0], binding)?.is_iri()),
        Function::Less => Term::boolean(number(0)? < number(1)?),
        Function::Add => Term::integer(number(0)? + number(1)?),
        _ => unreachable!(),
    })
}
