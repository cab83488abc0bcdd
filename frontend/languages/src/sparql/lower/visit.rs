//! CPSPARQL's constraints, applied to the nodes that a walk passes.
//!
//! A constraint that includes the last node of its stretch looks at each node on arrival. One that
//! does not looks at each node on leaving it, when it is known not to be the last.

use itertools::Itertools;
use spargebra::algebra::{Expression, GraphPattern};
use tripline_engine::Term;
use tripline_engine::program::{Arg, Atom, Function, Literal, Relation, Variable};

use super::walk::{Route, Walk};
use super::{Bag, Context, Lowering};
use crate::sparql::expression::conjuncts;
use crate::sparql::tree::{Accumulate, NodeConstraint, Path};
use crate::syntax::{Parsed, Span};

/// A constraint whose stretch the walk is in.
#[derive(Clone)]
pub(super) struct Active {
    name: String,
    on_arrival: bool,
    /// For `EXISTS`: the slot that says whether a node has matched.
    seen: Option<usize>,
    /// If both ends are left out: the slot that says whether the first node has been left.
    started: Option<usize>,
}

/// A constraint's pattern, lowered.
#[derive(Clone)]
pub(super) struct NodeTest<'a> {
    constraint: &'a NodeConstraint,
    relation: Relation,
    /// The node, then the other variables that accumulators and their filters read.
    columns: Vec<Variable>,
    /// The filters that mention an accumulator, and so belong to the walk.
    running: Vec<&'a Expression>,
}

fn flag(value: bool) -> Arg {
    Term::boolean(value).into()
}

impl<'a> Lowering<'a> {
    pub(super) fn constraint(
        &self,
        name: &str,
        span: &Span,
    ) -> Parsed<(&'a str, &'a NodeConstraint)> {
        let constraints = &self.clause.notes.constraints;
        constraints
            .get_key_value(name)
            .map(|(name, constraint)| (name.as_str(), constraint))
            .ok_or_else(|| {
                let error = self.file.error(span.clone(), format!("unknown constraint `{name}`"));
                let error = error.help(format!(
                    "declare it like `CONSTRAINT {name} ]ALL ?node]: {{ pattern }}`"
                ));
                error.suggest(name, constraints.keys().map(String::as_str))
            })
    }

    pub(super) fn constrained(
        &mut self,
        inner: &Path,
        (name, span): (&str, &Span),
        reversed: bool,
        mut walk: Walk,
        route: &Route,
    ) -> Parsed<Walk> {
        let (name, constraint) = self.constraint(name, span)?;
        if route.is_scouting && !constraint.accumulators.is_empty() {
            return self.walk(inner, walk, route);
        }
        self.prepare(name, constraint, span)?;
        let [first, last] = [reversed, !reversed].map(|end| constraint.includes[usize::from(end)]);
        let outer_slots = walk.slots.len();
        let mut new_slot = || {
            walk.slots.push(flag(false));
            walk.slots.len() - 1
        };
        let seen = (!constraint.is_universal).then(&mut new_slot);
        let active = Active {
            name: name.to_owned(),
            on_arrival: last,
            seen,
            started: (!first && !last).then(new_slot),
        };
        if first && last {
            walk = self.visit(walk, &active, route)?;
        }
        let mut within = route.clone();
        within.active.push(active);
        walk = self.walk(inner, walk, &within)?;
        walk.literals.extend(seen.map(|slot| Literal::equal(&walk.slots[slot], flag(true))));
        walk.slots.truncate(outer_slots);
        Ok(walk)
    }

    pub(super) fn arrive(&mut self, walk: Walk, route: &Route) -> Parsed<Walk> {
        route
            .active
            .iter()
            .filter(|active| active.on_arrival)
            .try_fold(walk, |walk, active| self.visit(walk, active, route))
    }

    pub(super) fn leave(&mut self, mut walk: Walk, route: &Route) -> Parsed<Walk> {
        for active in route.active.iter().filter(|active| !active.on_arrival) {
            walk = match active.started.map(|slot| (slot, walk.slots[slot].clone())) {
                None => self.visit(walk, active, route)?,
                Some((_, started)) if started == flag(true) => self.visit(walk, active, route)?,
                Some((slot, started)) => {
                    if started != flag(false) {
                        let later = self.visit(
                            walk.clone().with([Literal::equal(&started, flag(true))]),
                            active,
                            route,
                        )?;
                        walk = self.either(
                            vec![walk.with([Literal::equal(started, flag(false))]), later],
                            false,
                        );
                    }
                    walk.slots[slot] = flag(true);
                    walk
                }
            };
        }
        Ok(walk)
    }

    /// Looks at the node that the walk stands on.
    fn visit(&mut self, walk: Walk, active: &Active, route: &Route) -> Parsed<Walk> {
        let test = self.node_tests[active.name.as_str()]
            .clone()
            .expect("an active constraint is prepared");
        let Some(seen) = active.seen else { return self.matching(walk, &test, route) };
        let mut walk = self.shortened(walk);
        let mut matching = self.matching(walk.clone(), &test, route)?;
        matching.slots[seen] = flag(true);
        let args = [walk.at.clone()].into_iter().pad_using(test.columns.len(), |_| Arg::Any);
        walk.literals.push(Literal::Not(vec![Atom::derived(&test.relation, args).into()]));
        Ok(self.either(vec![matching, walk], false))
    }

    /// The walks whose node matches the pattern, with its values added to the accumulators.
    fn matching(&mut self, mut walk: Walk, test: &NodeTest<'a>, route: &Route) -> Parsed<Walk> {
        let accumulators = &test.constraint.accumulators;
        let mut bag = Bag {
            literals: vec![Atom::derived(&test.relation, &test.columns).into()],
            ..Bag::default()
        };
        let visible =
            test.columns.iter().chain(accumulators.iter().map(|accumulator| &accumulator.result));
        bag.variables = visible.map(|variable| (variable.clone(), false)).collect();
        bag = test.running.iter().try_fold(bag, |bag, condition| self.filter(bag, condition))?;
        let names = self.fresh_names(bag.variables.keys());
        bag.rename(&names);
        walk.literals.extend(bag.literals);
        walk.literals.push(Literal::equal(&names[&test.columns[0]], &walk.at));

        for accumulator in accumulators {
            let value =
                accumulator.value.as_ref().map_or(Arg::Unbound, |value| (&names[value]).into());
            let first = route.slot_of(&accumulator.result);
            let additions = [
                (first, value, Accumulate::Count),
                (first + 1, Term::integer(1).into(), Accumulate::Sum),
            ];
            for (slot, addition, _) in additions
                .into_iter()
                .filter(|(.., needless_for)| *needless_for != accumulator.function)
            {
                let total = self.fresh("total");
                let earlier = std::mem::replace(&mut walk.slots[slot], (&total).into());
                walk.literals.push(Literal::Bind(Function::Add.of([earlier, addition]), total));
            }
        }
        let results = route
            .results(&walk)
            .into_iter()
            .filter(|(result, _)| accumulators.iter().any(|a| a.result == *result));
        walk.literals.extend(
            results
                .map(|(result, value)| Literal::Bind(value, names[&result].clone()))
                .collect_vec(),
        );
        Ok(walk)
    }

    /// Lowers a constraint's pattern, unless that has been done.
    fn prepare(
        &mut self,
        name: &'a str,
        constraint: &'a NodeConstraint,
        span: &Span,
    ) -> Parsed<()> {
        let mistake =
            |message: String, help: &str| Err(self.file.error(span.clone(), message).help(help));
        match self.node_tests.get(name) {
            Some(Some(_)) => return Ok(()),
            Some(None) => {
                return mistake(
                    format!("the constraint `{name}` uses itself"),
                    "repeat the path with `+` instead",
                );
            }
            None => {}
        }
        let (pattern, conditions) = match &constraint.pattern {
            GraphPattern::Filter { expr, inner } => (&**inner, conjuncts(expr)),
            pattern => (pattern, Vec::new()),
        };
        let results =
            constraint.accumulators.iter().map(|accumulator| &accumulator.result).collect_vec();
        let runs = |part: &dyn std::fmt::Display| {
            self.mentioned(part).iter().any(|variable| results.contains(&variable))
        };
        if runs(pattern) {
            return mistake(
                format!("`{name}` uses its running total too deep inside"),
                "use it in a FILTER that stands directly in the constraint's braces",
            );
        }
        let (running, fixed): (Vec<_>, Vec<_>) =
            conditions.into_iter().partition(|condition| runs(condition));
        let values =
            constraint.accumulators.iter().filter_map(|accumulator| accumulator.value.clone());
        let read = running.iter().flat_map(|condition| self.mentioned(condition)).chain(values);
        let columns = [constraint.node.clone()]
            .into_iter()
            .chain(read.filter(|v| !results.contains(&v)))
            .unique()
            .collect_vec();

        self.node_tests.insert(name, None);
        let mut bag = self.pattern(pattern, &Context::default())?;
        if !bag.is_certain(&constraint.node) {
            // A pattern that only tests the node, such as a lone FILTER, is asked of every node.
            let nodes = Bag {
                literals: vec![self.is_node(&(&constraint.node).into())],
                variables: [(constraint.node.clone(), true)].into(),
                ..Bag::default()
            };
            bag = self.join(nodes, bag, &Context::default());
        }
        bag = fixed.into_iter().try_fold(bag, |bag, condition| self.filter(bag, condition))?;
        let relation = self.relation(&format!("{name}_holds"));
        self.rule(
            &relation,
            columns.iter().map(|column| bag.arg(column)).collect_vec(),
            bag.literals,
        );
        self.node_tests.insert(name, Some(NodeTest { constraint, relation, columns, running }));
        Ok(())
    }
}
