//! Finds the shapes whose targets select no node.

use hashbrown::HashSet;
use itertools::Itertools;
use tripline_engine::program::{Atom, Constraint, Dependency, Report, Source};
use tripline_engine::{Error, Monitor, Options, Program, Severity, Term};

use super::Outline;
use super::tree::{Shape, Shapes, Target};
use super::vocabulary::rdfs;
use crate::closure::reachable;

/// On a graph of at most so many triples, it costs next to nothing to run the targets' queries again.
const SMALL_GRAPH: usize = 10_000;

/// The targets of a shape.
#[derive(Clone, Debug)]
pub(super) struct Targeting {
    node: Term,
    name: String,
    source: Source,
    pub(super) classes: Vec<Term>,
    properties: Vec<Term>,
    names_a_node: bool,
    asks_something: bool,
    /// If a target is a query: the atom that matches the focus nodes.
    queried: Option<Atom>,
}

/// The shapes that have found no focus node.
#[derive(Clone, Debug)]
pub struct Idle {
    /// The name and the place of each.
    pub shapes: Vec<(String, Source)>,
    /// How many shapes have targets.
    pub targeting: usize,
    /// Whether any of those has a constraint.
    pub asks_something: bool,
}

impl Idle {
    /// Whether no shape has found one.
    pub fn is_all(&self) -> bool {
        self.shapes.len() == self.targeting
    }
}

impl Targeting {
    pub(super) fn of(shapes: &Shapes) -> Vec<Self> {
        let of = |shape: &Shape| Self {
            node: shape.node.clone(),
            name: shape.name.clone(),
            source: shape.source.clone(),
            classes: shape.targets.iter().filter_map(Target::class).cloned().collect(),
            properties: shape.targets.iter().filter_map(Target::property).cloned().collect(),
            names_a_node: shape.targets.iter().any(|own| matches!(own, Target::Node(_))),
            asks_something: shape.checks_targets(),
            queried: None,
        };
        // Shapes that ask nothing count only if there are no others.
        let counts_all = !shapes.values().any(Shape::checks_targets);
        let counts =
            |shape: &&Shape| shape.checks_targets() || counts_all && !shape.targets.is_empty();
        shapes.values().filter(counts).map(of).collect()
    }
}

impl Outline {
    pub(super) fn note_focus(&mut self, shape: &Shape, focus: &Atom) {
        if shape.targets.iter().any(|own| matches!(own, Target::Sparql(_)))
            && let Some(own) = self.targeting.iter_mut().find(|own| own.node == shape.node)
        {
            own.queried = Some(focus.clone());
        }
    }

    /// The shapes that find no focus node in the graph of a monitor of `program`.
    ///
    /// A target that is a query has to run once more. On a large graph it is taken to find a node,
    /// unless the search `is_thorough` or nothing else shows that a node was checked.
    pub fn idle_shapes(
        &self,
        monitor: &mut Monitor,
        program: &Program,
        is_thorough: bool,
    ) -> Result<Idle, Error> {
        let (hierarchy, vocabulary) =
            (monitor.triples_with(&rdfs("subClassOf")), monitor.own_vocabulary());
        let above = hierarchy.iter().map(|own| (&own.subject, &own.object)).into_group_map();
        let with_members = reachable(&above, &vocabulary.classes);
        let unselected = self.targeting.iter().filter(|own| {
            !own.names_a_node
                && !own.classes.iter().any(|class| with_members.contains(class))
                && !own.properties.iter().any(|property| vocabulary.properties.contains(property))
        });
        let may_be_all = unselected.clone().count() == self.targeting.len()
            && monitor.count(Severity::Info) == 0;
        let found = if is_thorough {
            Some(with_nodes(unselected.clone(), program, monitor)?)
        } else if may_be_all || monitor.triples() <= SMALL_GRAPH {
            // A limit that only this second run reaches must not end a check that has succeeded.
            with_nodes(unselected.clone(), program, monitor).ok()
        } else {
            None
        };
        let is_idle = |own: &&Targeting| {
            own.queried.is_none()
                || found.as_ref().is_some_and(|found| !found.contains(own.node.as_str()))
        };
        let shapes = unselected.filter(is_idle).map(|own| (own.name.clone(), own.source.clone()));
        let asks_something = self.targeting.iter().any(|own| own.asks_something);
        Ok(Idle { shapes: shapes.collect(), targeting: self.targeting.len(), asks_something })
    }
}

/// The nodes of those shapes whose queries select something.
fn with_nodes<'t>(
    shapes: impl Iterator<Item = &'t Targeting>,
    program: &Program,
    monitor: &mut Monitor,
) -> Result<HashSet<String>, Error> {
    let mut asking = program.rules_only();
    for Targeting { node, source, queried, .. } in shapes {
        if let Some(focus) = queried {
            let has_one = Dependency::new(vec![focus.clone().into()], Vec::new());
            let has_one = has_one.reporting(Report::new("focus"));
            asking.add_constraint(Constraint::new(node.as_str(), source.clone(), [has_one]));
        }
    }
    if asking.constraints().is_empty() {
        return Ok(HashSet::new());
    }
    let found = monitor.snapshot().violations(&asking, &Options::default())?;
    Ok(found.iter().map(|own| own.constraint().to_owned()).collect())
}
