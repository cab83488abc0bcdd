//! Evaluates a program by its definition: from scratch, by trying every binding.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use petgraph::algo::tarjan_scc;
use petgraph::graph::DiGraph;
use tripline_engine::program::*;
use tripline_engine::{Rank, Term, Triple};

/// `None` is the unbound value.
type Value = Option<Term>;
type Binding = BTreeMap<Variable, Value>;

/// A constraint's name, a focus, and bindings.
pub(crate) type Found = (String, Value, Vec<(String, Term)>);

struct World<'a> {
    graph: &'a BTreeSet<Triple>,
    relations: BTreeMap<Relation, BTreeSet<Vec<Value>>>,
}

/// The named graph that a triple is taken to be in, if any. Its name is a node too.
pub(crate) fn home(triple: &Triple) -> Option<Term> {
    let number = triple.to_string().bytes().map(usize::from).sum::<usize>() % 3;
    (number < 2).then(|| crate::ex(&format!("n{number}")))
}

pub(crate) fn violations(program: &Program, graph: &BTreeSet<Triple>) -> BTreeSet<Found> {
    violations_as(program, program, graph)
}

/// The violations of a program that passes have made of `original`, whose EGDs say what mirrors what.
pub(crate) fn violations_as(
    program: &Program,
    original: &Program,
    graph: &BTreeSet<Triple>,
) -> BTreeSet<Found> {
    let world = World::of(program, graph);
    let mut found = BTreeSet::new();
    for (constraint, written) in program.constraints().iter().zip(original.constraints()) {
        for (dependency, written) in constraint.dependencies.iter().zip(&written.dependencies) {
            for binding in world.violations(dependency, written) {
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

/// The heads of all matches of some derivations.
pub(crate) fn heads(
    program: &Program,
    derivations: &[&Derivation],
    graph: &BTreeSet<Triple>,
) -> BTreeSet<Triple> {
    let (world, mut found) = (World::of(program, graph), BTreeSet::new());
    for Derivation { heads, body, .. } in derivations {
        for (binding, head) in world.solve(body, &Binding::new()).iter().cartesian_product(heads) {
            if let [Some(s), Some(p), Some(o)] =
                head.each_ref().map(|arg| value(arg, binding).unwrap())
                && s.is_iri()
                && p.is_iri()
            {
                found.insert(Triple::new(s, p, o));
            }
        }
    }
    found
}

/// The rules that depend on each other, each group after those that it reads.
fn strata(program: &Program) -> Vec<Vec<&Rule>> {
    let mut reads = DiGraph::<&Rule, ()>::new();
    let nodes = program.rules().iter().map(|rule| reads.add_node(rule)).collect_vec();
    for (&reader, &writer) in nodes.iter().cartesian_product(&nodes) {
        let written = &reads[writer].relation;
        let mut atoms = reads[reader].body.iter().flat_map(Literal::atoms);
        if atoms.any(|atom| matches!(atom, Atom::Derived(read, _) if read == written)) {
            reads.add_edge(reader, writer, ());
        }
    }
    tarjan_scc(&reads).iter().map(|group| group.iter().map(|node| reads[*node]).collect()).collect()
}

impl<'a> World<'a> {
    fn of(program: &Program, graph: &'a BTreeSet<Triple>) -> Self {
        let mut world = World { graph, relations: BTreeMap::new() };
        for stratum in strata(program) {
            while world.derive(&stratum) {}
        }
        world
    }

    fn derive(&mut self, rules: &[&Rule]) -> bool {
        let mut grew = false;
        for rule in rules {
            let mut matches = self.solve(&rule.body, &Binding::new());
            if let Some(window) = &rule.window {
                matches = within(window, &rule.head, matches);
            }
            let tuple = |binding: &Binding| {
                rule.head.iter().map(|arg| value(arg, binding).unwrap()).collect_vec()
            };
            let mut tuples = matches.iter().map(tuple).collect();
            if rule.finds_components {
                tuples = components(tuples);
            }
            let relation = self.relations.entry(rule.relation.clone()).or_default();
            grew |= !relation.is_superset(&tuples);
            relation.extend(tuples);
        }
        grew
    }

    fn violations(&self, dependency: &Dependency, written: &Dependency) -> Vec<Binding> {
        let reported = dependency.report.variables().unique().collect_vec();
        let mut matches = self.solve(&dependency.body, &Binding::new());
        matches.retain(|binding| {
            dependency.head.iter().all(|branch| self.solve(branch, binding).is_empty())
        });
        matches
            .iter_mut()
            .for_each(|binding| binding.retain(|variable, _| reported.contains(&variable)));
        let Some(mirror) = mirror(written, &reported) else { return matches };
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
        let distinct = |over: &[Variable], body| {
            let tuple = |found: &Binding| over.iter().map(|v| found[v].clone()).collect_vec();
            self.solve(body, binding).iter().map(tuple).unique().collect_vec()
        };
        match literal {
            Literal::Atom(Atom::Quad(args)) => {
                let row = |t: &Triple| {
                    Some(
                        [&t.subject, &t.predicate, &t.object, &home(t)?]
                            .map(|own| Some(own.clone())),
                    )
                };
                self.graph.iter().filter_map(|triple| unify(args, &row(triple)?, binding)).collect()
            }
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
            Literal::Filter(test) => only_if(test.holds(&|v| binding[v].clone())),
            Literal::Bind(expression, variable) => {
                set(&variable.into(), expression.evaluate(&|v| binding[v].clone()))
            }
            Literal::Not(body) => only_if(self.solve(body, binding).is_empty()),
            Literal::Count(c) => {
                only_if(c.comparison.holds(distinct(&c.over, &c.body).len() as u64, c.bound))
            }
            Literal::Aggregate(a) => {
                let values = distinct(&a.over, &a.body)
                    .into_iter()
                    .map(|tuple| tuple.first().cloned().flatten());
                set(&(&a.result).into(), summary(&a.function, values.collect()))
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

fn summary(function: &Aggregator, mut values: Vec<Value>) -> Value {
    values.sort_by_key(|value| (Rank::of(value.as_ref()), value.clone()));
    let apply = |function: Function, args: &[Value]| {
        function
            .of(args.iter().map(|arg| arg.clone().map_or(Arg::Unbound, Arg::Term)))
            .evaluate(&|_| None)
    };
    let size = Some(Term::integer(values.len() as i64));
    let sum = values
        .iter()
        .try_fold(Term::integer(0), |sum, value| apply(Function::Add, &[Some(sum), value.clone()]));
    match function {
        Aggregator::Count => size,
        Aggregator::Average if !values.is_empty() => apply(Function::Divide, &[sum, size]),
        Aggregator::Sum | Aggregator::Average => sum,
        Aggregator::Min => values.first()?.clone(),
        Aggregator::Max => values.first()?.as_ref().and(values.last()?.clone()),
        Aggregator::Sample => values.into_iter().flatten().next(),
        Aggregator::Concat(separator, _) => {
            let text =
                |value: Value| Some(apply(Function::Str, &[value])?.lexical_form()?.into_owned());
            Some(Term::string(
                &values.into_iter().map(text).collect::<Option<Vec<_>>>()?.join(separator),
            ))
        }
        _ => unreachable!(),
    }
}

/// The matches that a window keeps, one for each tuple.
fn within(window: &Window, head: &[Arg], matches: Vec<Binding>) -> Vec<Binding> {
    let values = |found: &Binding, of: &mut dyn Iterator<Item = &Variable>| {
        of.map(|v| found[v].clone()).collect_vec()
    };
    let tuple = |found: &Binding| values(found, &mut head.iter().filter_map(Arg::variable));
    let place = |found: &Binding| {
        let rank =
            |(variable, descending): &(Variable, bool)| match Rank::of(found[variable].as_ref()) {
                rank if *descending => Err(Reverse(rank)),
                rank => Ok(rank),
            };
        (window.order.iter().map(rank).collect_vec(), tuple(found))
    };
    let sorted = matches.into_iter().unique_by(tuple).sorted_by_key(place);
    let groups = sorted.into_group_map_by(|found| values(found, &mut window.per.iter()));
    let limit = window.limit.unwrap_or(usize::MAX);
    groups
        .into_values()
        .flat_map(|group| group.into_iter().skip(window.offset).take(limit))
        .collect()
}

/// Each node on a cycle, with the least node that it shares one with.
fn components(mut leads: BTreeSet<Vec<Value>>) -> BTreeSet<Vec<Value>> {
    let nodes = leads.iter().flatten().cloned().sorted().dedup().collect_vec();
    let pair = |a: &Value, b: &Value| vec![a.clone(), b.clone()];
    for (via, a, b) in itertools::iproduct!(&nodes, &nodes, &nodes) {
        if leads.contains(&pair(a, via)) && leads.contains(&pair(via, b)) {
            leads.insert(pair(a, b));
        }
    }
    let named = |node: &Value| {
        let name = nodes
            .iter()
            .find(|other| leads.contains(&pair(node, other)) && leads.contains(&pair(other, node)));
        Some(pair(node, name?))
    };
    nodes.iter().filter_map(named).collect()
}
