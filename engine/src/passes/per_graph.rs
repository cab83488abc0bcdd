//! Makes one program check each named graph by itself, together with the graphs that all share.
//!
//! Each relation that reads triples gains a first column for the graph. A triple pattern becomes a
//! *view*: the graph's own matches, and the shared ones. A change to one graph thus meets only rows
//! with its name. A view holds only what an atom beside it asks for, so that a large shared graph is
//! not copied for each of the others.

use std::sync::Arc;

use hashbrown::HashSet;
use itertools::Itertools;

use super::draft::Draft;
use crate::Term;
use crate::program::{Arg, Atom, Literal, Relation, Rule, Source, Variable};

/// Runs after all other passes, which know the shapes of relations by their columns.
pub(crate) fn run(draft: &mut Draft, shared: &[Term]) {
    let strata = draft.strata();
    let (graph, source) = (draft.variable("graph"), Source::new("the list of graphs", 0));
    let any = [Arg::Any, Arg::Any, Arg::Any];
    let graphs =
        draft.define("graph", std::slice::from_ref(&graph), own(&any, &graph, shared), &source);
    let (varying, recursive) = Default::default();
    let mut rewriter = Rewriter { draft, shared, graph, graphs, varying, recursive, source };

    for stratum in strata {
        let rules = stratum.relations.iter().flat_map(|relation| &rewriter.draft.rules[relation]);
        let mut atoms = rules.flat_map(|rule| &rule.body).flat_map(Literal::atoms);
        if !atoms.any(|atom| atom.relation().is_none_or(|read| rewriter.varying.contains(read))) {
            continue;
        }
        rewriter.varying.extend(stratum.relations.iter().cloned());
        rewriter.recursive = stratum.relations.iter().cloned().collect();
        for relation in stratum.relations {
            let mut rules = rewriter.draft.rules[&relation].clone();
            rules.iter_mut().for_each(|rule| rewriter.rule(rule));
            rewriter.draft.rules.insert(relation, rules);
        }
    }
    let mut constraints = std::mem::take(&mut rewriter.draft.program.constraints);
    for dependency in
        Arc::make_mut(&mut constraints).iter_mut().flat_map(|own| &mut own.dependencies)
    {
        rewriter.body(&mut dependency.body);
        dependency.report.graph = Some(rewriter.graph.clone());
    }
    draft.program.constraints = constraints;
}

/// A triple is in a graph that is checked.
fn own(triple: &[Arg; 3], graph: &Variable, shared: &[Term]) -> Vec<Literal> {
    let is_not_shared = shared.iter().map(|other| Literal::distinct(graph, other));
    [Atom::quad(triple.clone(), graph).into()].into_iter().chain(is_not_shared).collect()
}

struct Rewriter<'r> {
    draft: &'r mut Draft,
    shared: &'r [Term],
    /// Stands for the graph that is checked, in every rule.
    graph: Variable,
    /// Lists those.
    graphs: Atom,
    /// The relations that have gained the column.
    varying: HashSet<Relation>,
    /// Those that depend on the rule which is being rewritten.
    recursive: HashSet<Relation>,
    source: Source,
}

impl Rewriter<'_> {
    fn rule(&mut self, rule: &mut Rule) {
        self.source = rule.source.clone();
        rule.head.insert(0, (&self.graph).into());
        rule.window.iter_mut().for_each(|window| window.per.insert(0, self.graph.clone()));
        self.body(&mut rule.body);
    }

    fn body(&mut self, body: &mut Vec<Literal>) {
        self.conjunction(body, None);
        if !body.iter().filter_map(Literal::as_atom).any(|atom| self.names_graph(atom)) {
            body.push(self.graphs.clone().into());
        }
    }

    /// Within braces, `around` has the atoms outside them.
    fn conjunction(&mut self, body: &mut Vec<Literal>, around: Option<&[Atom]>) {
        let is_pattern =
            |literal: &mut Literal| literal.as_atom().is_some_and(|atom| atom.relation().is_none());
        let patterns = body.extract_if(.., is_pattern).collect_vec();
        let mut patterns = patterns.iter().filter_map(Literal::as_atom).collect_vec();
        for literal in body.iter_mut() {
            if let Literal::Atom(Atom::Derived(relation, args)) = literal
                && self.varying.contains(relation)
            {
                args.insert(0, (&self.graph).into());
            }
        }
        let atoms = body.iter().filter_map(Literal::as_atom).chain(around.unwrap_or_default());
        // What stands in braces may be negated, so it must not join the recursion.
        let mut binders = atoms
            .filter(|atom| around.is_none() || !self.is_recursive(atom))
            .cloned()
            .collect_vec();
        while let Some(next) = patterns.iter().position_min_by_key(|own| openness(own, &binders)) {
            let pattern = patterns.remove(next);
            let view = self.view(pattern, binder(pattern, &binders).map(|(_, atom)| atom));
            binders.push(view.clone());
            body.push(view.into());
        }
        for (_, inner) in body.iter_mut().filter_map(Literal::block_mut) {
            self.conjunction(inner, Some(&binders));
        }
    }

    /// The matches of a pattern in each graph that is checked, as far as they agree with a binder.
    fn view(&mut self, pattern: &Atom, binder: Option<&Atom>) -> Atom {
        let (triple, name) = pattern.pattern().expect("it is no atom of a relation");
        let (graph, source) = (self.graph.clone(), self.source.clone());
        let variables = pattern.variables().unique().cloned().collect_vec();
        let head = [&graph].into_iter().chain(&variables).cloned().collect_vec();
        let binder = binder.map(|atom| atom.keeping(|own| head.contains(own)));
        let is_named = |own: &Arg| {
            name.filter(|name| **name != Arg::Any).map(|name| Literal::equal(name, own))
        };

        let asked = binder.iter().cloned().map(Literal::Atom).collect_vec();
        let body = own(&triple, &graph, self.shared).into_iter().chain(is_named(&(&graph).into()));
        let view = self.draft.define("view", &head, body.chain(asked.clone()).collect(), &source);
        let relation = view.relation().expect("a view is a relation");

        let in_default =
            name.is_none().then(|| vec![Atom::in_default_graph(triple.clone()).into()]);
        let in_shared = |other: &Term| {
            let atom = Literal::from(Atom::quad(triple.clone(), other));
            [atom].into_iter().chain(is_named(&other.into())).collect()
        };
        let others = in_default.into_iter().chain(self.shared.iter().map(in_shared)).collect_vec();
        let common = self.draft.program.relation("shared");
        for body in &others {
            self.draft.add(&common, &variables, body.clone(), &source);
        }
        if !others.is_empty() {
            let graphs =
                binder.iter().all(|own| !self.names_graph(own)).then(|| self.graphs.clone());
            let atoms = graphs.into_iter().chain([Atom::derived(&common, &variables)]);
            self.draft.add(
                relation,
                &head,
                atoms.map(Literal::Atom).chain(asked).collect(),
                &source,
            );
        }
        if binder.is_some_and(|own| self.is_recursive(&own)) {
            self.recursive.insert(relation.clone());
        }
        view
    }

    fn names_graph(&self, atom: &Atom) -> bool {
        atom.variables().contains(&self.graph)
    }

    fn is_recursive(&self, atom: &Atom) -> bool {
        atom.relation().is_some_and(|read| self.recursive.contains(read))
    }
}

/// An atom that has a pattern's subject, or else its object, with 0 for the first and 1 for the second.
fn binder<'b>(pattern: &Atom, binders: &'b [Atom]) -> Option<(usize, &'b Atom)> {
    let with = |(rank, end): (usize, &Arg)| {
        let end = end.variable()?;
        let all = binders.iter().filter(|atom| atom.variables().contains(end));
        Some((rank, all.min_by_key(|atom| atom.variables().count())?))
    };
    [&pattern.args()[0], &pattern.args()[2]].into_iter().enumerate().find_map(with)
}

/// Low for a pattern that is likely to have few matches in the shared graphs.
fn openness(pattern: &Atom, binders: &[Atom]) -> (usize, usize) {
    let open = pattern.args().iter().filter(|arg| !matches!(arg, Arg::Term(_))).count();
    (binder(pattern, binders).map_or(2, |(rank, _)| rank), open)
}
