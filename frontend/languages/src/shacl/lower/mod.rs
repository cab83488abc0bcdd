//! From shapes to dependencies.
//!
//! A shape with targets is *reported*: each constraint of it and of its property shapes becomes a
//! constraint of the program. A shape that another refers to is *tested*: one relation holds the nodes
//! that are asked about, and another those of them that fail. Failure is derived, and conformance is
//! its absence, so a node of a recursive shape conforms unless a finite chain of reasons says otherwise.

mod components;
mod expression;
mod recursion;
mod report;
mod rules;
mod sparql;
mod targets;
mod trial;

use std::collections::HashMap;

use indexmap::IndexMap;
use itertools::Itertools;
use tripline_engine::Term;
use tripline_engine::program::{Arg, Atom, Constraint, Literal, Relation, Rule, Source, Variable};

use super::graph::ShapesGraph;
use super::tree::{Demand, Shape, Shapes};
use crate::Compiler;
use crate::closure::closure;
use crate::formulas::{x, y};
use crate::syntax::{Parsed, local_name};
use recursion::Recursions;
pub(super) use recursion::remove_negative_recursions;
pub(super) use trial::unapplied_mistakes;

pub(super) fn lower(graph: &ShapesGraph, shapes: &Shapes, compiler: &mut Compiler) -> Parsed<()> {
    let recursions = Recursions::of(shapes);
    // Rules get relations of their own, so that they compute nothing that only constraints ask for.
    let reasons = std::mem::take(&mut compiler.reasons);
    let mut lowering = Lowering::new(graph, shapes, &recursions, compiler);
    lowering.rules()?;
    lowering.test_all()?;
    compiler.reasons = reasons;

    let before = compiler.program.constraints().len();
    let mut lowering = Lowering::new(graph, shapes, &recursions, compiler);
    for shape in shapes.values().filter(|shape| shape.checks_targets()) {
        let focus = lowering.targets(shape);
        let Some(focus) = lowering.compiler.unless_skipped(focus)? else { continue };
        if let Some(outline) = &mut lowering.compiler.outline {
            outline.note_focus(shape, &focus);
        }
        lowering.report(shape, focus, None)?;
    }
    lowering.test_all()?;
    // Shapes that ask nothing of anything were still found, and every graph conforms to them.
    if let Some(shape) =
        shapes.values().next().filter(|_| lowering.compiler.program.constraints().len() == before)
    {
        lowering.compiler.program.add_constraint(Constraint::new(
            &shape.name,
            shape.source.clone(),
            [],
        ));
    }
    Ok(())
}

struct Lowering<'a, 'g> {
    graph: &'a ShapesGraph<'g>,
    shapes: &'a Shapes,
    recursions: &'a Recursions<'a>,
    compiler: &'a mut Compiler,
    tested: IndexMap<&'a Term, Tested>,
    /// By class: its members, and those of its subclasses.
    instances: HashMap<Term, Relation>,
    /// Each class that shapes name, paired with itself and with its subclasses.
    hierarchy: Option<Relation>,
    /// The triples of the shapes graph, once a query needs them.
    shapes_graph: Option<Relation>,
    /// How many variables node expressions have made up.
    variables: usize,
}

#[derive(Clone)]
struct Tested {
    asked: Relation,
    fails: Relation,
}

/// A shape applied to some nodes.
struct Site<'a> {
    shape: &'a Shape,
    /// Binds `?x` to each focus node, and `parents` to the focus nodes through which it was reached.
    focus: Atom,
    parents: Vec<Variable>,
    /// For a path that is more than one step: the pairs of a focus node and a value.
    pairs: Option<Relation>,
}

impl Site<'_> {
    /// The variable for a value node. Those of a node shape are its focus nodes.
    fn value(&self) -> Variable {
        if self.shape.path.is_some() { y() } else { x() }
    }

    /// Says that `value` is a value node of `?x`.
    fn has_value(&self, value: impl Into<Arg>) -> Literal {
        let (focus, value) = (Arg::from(&x()), value.into());
        match (&self.shape.path, &self.pairs) {
            (_, Some(pairs)) => Atom::derived(pairs, [focus, value]).into(),
            (Some(path), _) => {
                path.single_step(&focus, &value).expect("a longer path has its pairs")
            }
            _ => Literal::equal(value, focus),
        }
    }

    /// Binds each focus node with each of its values.
    fn each_value(&self) -> Vec<Literal> {
        [self.focus.clone().into()]
            .into_iter()
            .chain(self.shape.path.is_some().then(|| self.has_value(&y())))
            .collect()
    }
}

impl<'a, 'g> Lowering<'a, 'g> {
    fn new(
        graph: &'a ShapesGraph<'g>,
        shapes: &'a Shapes,
        recursions: &'a Recursions<'a>,
        compiler: &'a mut Compiler,
    ) -> Self {
        let (tested, instances, hierarchy, shapes_graph, variables) = Default::default();
        Self {
            graph,
            shapes,
            recursions,
            compiler,
            tested,
            instances,
            hierarchy,
            shapes_graph,
            variables,
        }
    }

    fn relation(&mut self, purpose: &str, shape: &Shape) -> Relation {
        let named = shape
            .name
            .split([' ', ':', '/', '#'])
            .next_back()
            .unwrap_or_default()
            .replace(|c: char| !c.is_alphanumeric(), "");
        let name = if shape.node.is_iri() { local_name(&shape.node) } else { named };
        self.compiler.program.relation(&format!("{purpose}_{name}"))
    }

    fn rule(
        &mut self,
        relation: &Relation,
        head: impl IntoIterator<Item: Into<Arg>>,
        body: Vec<Literal>,
        source: &Source,
    ) {
        self.compiler.program.add_rule(Rule::new(relation, head, body, source.clone()));
    }

    fn site(&mut self, shape: &'a Shape, focus: Atom, parents: Vec<Variable>) -> Parsed<Site<'a>> {
        let longer =
            shape.path.as_ref().filter(|path| path.single_step(&Arg::Any, &Arg::Any).is_none());
        let pairs = longer.map(|path| self.pairs(shape, focus.clone(), path)).transpose()?;
        Ok(Site { shape, focus, parents, pairs })
    }

    /// Reports a shape and its property shapes. With `reason_for`, the results only explain others.
    fn report(&mut self, root: &'a Shape, focus: Atom, reason_for: Option<&Term>) -> Parsed<()> {
        let shapes = self.shapes;
        let family = closure([&root.node], |node| shapes[node].properties.iter().collect());
        let contains_itself = |node: &&Term| {
            closure(&shapes[*node].properties, |node| shapes[node].properties.iter().collect())
                .contains(node)
        };
        if !family.iter().any(contains_itself) {
            return self.unfold(root, focus, Vec::new(), &root.name, reason_for);
        }
        // Property shapes that contain themselves cannot be unfolded, so each has one set of focus nodes.
        let relations: HashMap<&Term, Relation> =
            family.iter().map(|node| (*node, self.relation("focus", &shapes[*node]))).collect();
        self.rule(&relations[&root.node], [&x()], vec![focus.into()], &root.source);
        for shape in family.into_iter().map(|node| &shapes[node]) {
            let site =
                self.site(shape, Atom::derived(&relations[&shape.node], [&x()]), Vec::new())?;
            self.add_constraints(&site, &self.label(&root.name, shape), reason_for)?;
            shape.properties.iter().for_each(|inner| {
                self.rule(&relations[inner], [&site.value()], site.each_value(), &shape.source)
            });
        }
        Ok(())
    }

    /// A property shape gives its results once for each way in which a node becomes its focus.
    fn unfold(
        &mut self,
        shape: &'a Shape,
        focus: Atom,
        parents: Vec<Variable>,
        above: &str,
        reason_for: Option<&Term>,
    ) -> Parsed<()> {
        let (site, label) = (self.site(shape, focus, parents)?, self.label(above, shape));
        self.add_constraints(&site, &label, reason_for)?;
        let (mut focus, mut parents) = (site.focus.clone(), site.parents.clone());
        if shape.path.is_some() && !shape.properties.is_empty() {
            let relation = self.relation("values", shape);
            self.rule(
                &relation,
                parents.iter().chain([&x(), &y()]),
                site.each_value(),
                &shape.source,
            );
            parents.push(Variable::new(&format!("parent{}", parents.len() + 1)));
            focus = Atom::derived(&relation, parents.iter().chain([&x()]));
        }
        let shapes = self.shapes;
        shape.properties.iter().try_for_each(|inner| {
            self.unfold(&shapes[inner], focus.clone(), parents.clone(), &label, reason_for)
        })
    }

    fn label(&self, above: &str, shape: &Shape) -> String {
        let path = shape
            .path
            .iter()
            .map(|path| path.sparql(&self.graph.prefixes))
            .filter(|path| !above.ends_with(path) || above != shape.name);
        [above.to_owned()].into_iter().chain(path).join(" ")
    }

    fn add_constraints(
        &mut self,
        site: &Site<'a>,
        label: &str,
        reason_for: Option<&Term>,
    ) -> Parsed<()> {
        for constraint in &site.shape.constraints {
            let dependencies = self.dependencies(site, constraint);
            let Some(mut dependencies) = self.compiler.unless_skipped(dependencies)? else {
                continue;
            };
            for dependency in &mut dependencies {
                self.complete(&mut dependency.report, site, constraint, reason_for);
                sparql::restore_selected_names(dependency);
            }
            let name = format!("{label} {}", constraint.written);
            self.compiler.program.add_constraint(Constraint::new(
                &name,
                constraint.source.clone(),
                dependencies,
            ));
        }
        Ok(())
    }

    /// Asks a shape about the values of a site, and returns the atom that says that one fails it.
    fn fails(&mut self, shape: &'a Term, site: &Site) -> Literal {
        self.fails_among(shape, &(&site.value()).into(), site.each_value(), &site.shape.source)
    }

    /// The same for the nodes that a conjunction gives an argument.
    fn fails_among(
        &mut self,
        shape: &'a Term,
        node: &Arg,
        among: Vec<Literal>,
        source: &Source,
    ) -> Literal {
        if !self.tested.contains_key(shape) {
            let [asked, fails] =
                ["asked", "fails"].map(|purpose| self.relation(purpose, &self.shapes[shape]));
            self.tested.insert(shape, Tested { asked, fails });
        }
        let Tested { asked, fails } = self.tested[shape].clone();
        self.rule(&asked, [node], among, source);
        Atom::derived(&fails, [node]).into()
    }

    /// Tests each shape that has been asked about, and those that it asks about in turn.
    fn test_all(&mut self) -> Parsed<()> {
        for next in 0.. {
            let Some((&node, relations)) = self.tested.get_index(next) else { break };
            self.test(&self.shapes[node], &relations.clone())?;
        }
        Ok(())
    }

    /// Derives which of the nodes that a shape is asked about fail it.
    fn test(&mut self, shape: &'a Shape, Tested { asked, fails }: &Tested) -> Parsed<()> {
        let site = self.site(shape, Atom::derived(asked, [&x()]), Vec::new())?;
        let before = self.compiler.program.rules().len();
        for constraint in &shape.constraints {
            let dependencies = self.dependencies(&site, constraint);
            for dependency in self.compiler.unless_skipped(dependencies)?.unwrap_or_default() {
                let mut rule =
                    Rule::new(fails, [&x()], dependency.violations(), constraint.source.clone());
                rule.is_monotone = matches!(&constraint.demand, Demand::Qualified { shape: inner, .. } if self.recursions.leads_back(inner, &shape.node));
                self.compiler.program.add_rule(rule);
            }
        }
        for inner in &shape.properties {
            let body = [site.each_value(), vec![self.fails(inner, &site)]].concat();
            self.rule(fails, [&x()], body, &shape.source);
        }
        if !self.compiler.program.rules()[before..].iter().any(|rule| rule.relation == *fails) {
            self.rule(
                fails,
                [&x()],
                vec![site.focus.clone().into(), Literal::Not(Vec::new())],
                &shape.source,
            );
        }
        let is_cited = |other: &Shape| {
            other.constraints.iter().any(|c| report::cited(&c.demand).contains(&shape.node))
        };
        if self.compiler.reasons && self.shapes.values().any(is_cited) {
            self.report(shape, site.focus, Some(&shape.node))?;
        }
        Ok(())
    }
}
