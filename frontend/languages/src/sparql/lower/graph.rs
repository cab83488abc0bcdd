//! `GRAPH`: a pattern is lowered as if on the union, and then moved into a named graph.
//!
//! Each relation that it needs gets a copy with a first column for the graph. So paths, groups and
//! subqueries keep to one graph each, and the pattern does not see the variable that names it.

use std::collections::{HashMap, HashSet};

use itertools::Itertools;
use spargebra::algebra::GraphPattern;
use spargebra::term::NamedNodePattern;
use tripline_engine::Term;
use tripline_engine::program::{Arg, Atom, Literal, Relation, Rule, Variable};

use super::{Bag, Context, Lowering};
use crate::syntax::Parsed;

/// The copy of each relation that reads triples.
type Copies = HashMap<Relation, Relation>;

impl<'a> Lowering<'a> {
    pub(super) fn in_named_graph(
        &mut self,
        name: &NamedNodePattern,
        inner: &'a GraphPattern,
        context: &Context,
    ) -> Parsed<Bag> {
        let was_in_known = std::mem::take(&mut self.is_in_known);
        let was_in_shapes_graph = self.set_in_shapes_graph(false);
        let bag = self.pattern(inner, context);
        self.is_in_known = was_in_known;
        self.set_in_shapes_graph(was_in_shapes_graph);
        let mut bag = bag?;

        let rules = self.rules_that_read_triples(&bag.literals, context);
        let graph = self.unused_in(&rules);
        let place: Arg = match name {
            NamedNodePattern::NamedNode(iri) => Term::iri(iri.as_str()).into(),
            NamedNodePattern::Variable(_) => (&graph).into(),
        };
        let relations = rules.iter().map(|rule| rule.relation.clone()).unique().collect_vec();
        let copies: Copies =
            relations.into_iter().map(|own| (own, self.relation("in_graph"))).collect();
        for mut rule in rules {
            rule.relation = copies[&rule.relation].clone();
            rule.head.insert(0, place.clone());
            rule.window.iter_mut().for_each(|window| window.per.extend(place.variable().cloned()));
            move_into(&place, &mut rule.body, &copies);
            self.compiler.program.add_rule(rule);
        }
        move_into(&place, &mut bag.literals, &copies);

        if let NamedNodePattern::Variable(name) = name {
            let name = self.variable(name);
            if bag.is_certain(&name) {
                bag.literals.push(Literal::equal(&name, &graph));
            } else {
                self.assign(&mut bag, &name, (&graph).into(), true);
            }
        }
        Ok(bag)
    }

    /// The rules of the relations that some literals need, and that read triples at any remove. The
    /// values that come from outside the pattern do not depend on its graph.
    fn rules_that_read_triples(&self, literals: &[Literal], context: &Context) -> Vec<Rule> {
        let outside = context.guard.as_ref().and_then(Atom::relation);
        let all = self.compiler.program.rules().iter().into_group_map_by(|rule| &rule.relation);
        let (mut needed, mut todo) = (Vec::<&Rule>::new(), vec![literals]);
        let mut seen: HashSet<&Relation> = outside.into_iter().collect();
        while let Some(body) = todo.pop() {
            let read = body.iter().flat_map(Literal::atoms).filter_map(Atom::relation);
            let new = read.filter(|own| !self.compiler.known.has(own) && seen.insert(own));
            for rule in new.filter_map(|relation| all.get(relation)).flatten() {
                needed.push(rule);
                todo.push(&rule.body);
            }
        }
        let mut reading: HashSet<&Relation> = HashSet::new();
        loop {
            let reads = |atom: &Atom| {
                matches!(atom, Atom::Triple(_))
                    || atom.relation().is_some_and(|own| reading.contains(own))
            };
            let found =
                needed.iter().filter(|rule| rule.body.iter().flat_map(Literal::atoms).any(reads));
            let found: HashSet<&Relation> = found.map(|rule| &rule.relation).collect();
            if found.len() == reading.len() {
                return needed
                    .into_iter()
                    .filter(|rule| found.contains(&rule.relation))
                    .cloned()
                    .collect();
            }
            reading = found;
        }
    }

    /// A new variable that none of these rules has either.
    fn unused_in(&mut self, rules: &[Rule]) -> Variable {
        let used: HashSet<&Variable> =
            rules.iter().flat_map(|rule| &rule.body).flat_map(Literal::variables).collect();
        let mut fresh = std::iter::repeat_with(|| self.fresh("graph"));
        fresh.find(|variable| !used.contains(variable)).expect("there is no end to them")
    }
}

/// Has a conjunction match in one named graph, which must exist even if no triple of it is asked for.
fn move_into(graph: &Arg, conjunction: &mut Vec<Literal>, copies: &Copies) {
    let mut is_matched = false;
    for literal in conjunction.iter_mut() {
        let is_atom = matches!(literal, Literal::Atom(_));
        literal.for_each_atom(&mut |atom| {
            *atom = match &*atom {
                Atom::Triple(triple) => Atom::quad(triple.clone(), graph),
                Atom::Derived(relation, args) if copies.contains_key(relation) => {
                    Atom::derived(&copies[relation], [graph].into_iter().chain(args))
                }
                _ => return,
            };
            is_matched |= is_atom;
        });
    }
    if !is_matched {
        conjunction.push(Atom::quad([Arg::Any, Arg::Any, Arg::Any], graph).into());
    }
}
