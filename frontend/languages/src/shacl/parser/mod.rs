//! Reads shapes from the shapes graph.
//!
//! What is ill-formed but leaves the meaning plain is noted as a *flaw*, and reading goes on.

mod components;
mod core;
mod expression;
pub(super) mod functions;
mod path;
mod placement;
mod prefixes;
mod roles;
mod rules;
mod sparql;
mod spelling;
mod values;

use indexmap::IndexSet;
use tripline_engine::Term;

use super::graph::{ShapesGraph, Statement};
use super::tree::{Path, Shape, Shapes, Target};
use super::vocabulary::{CONSTRAINTS, is_among, owl, rdf, rdfs, sh, sh_name};
use crate::syntax::Parsed;
use crate::{Diagnostic, Inference};
use components::Component;
use placement::{declares_shape_class, foreign_parameter};
use roles::{Role, Roles};

/// The inference that `sh:entailment` asks for.
pub(super) fn entailments(graph: &ShapesGraph) -> Parsed<Vec<Inference>> {
    let simple = Term::iri("http://www.w3.org/ns/entailment/Simple");
    let asked = graph.with_predicate(&sh("entailment")).into_iter();
    let asked = asked.filter(|(own, _)| own.object != simple);
    let inference = |statement: &Statement| {
        let help =
            "sh:Rules is, and so are RDFS and OWL-RDF-Based of http://www.w3.org/ns/entailment/";
        let known = statement.0.object.as_iri().and_then(Inference::named_by);
        known.ok_or_else(|| graph.flaw(statement, "is not implemented").help(help))
    };
    asked.map(inference).collect()
}

/// The shapes that could be read, without their parts that could not.
pub(super) struct Reading {
    pub(super) shapes: Shapes,
    /// How many of them are declared, have a target, or are referred to by such a shape. Those come
    /// first, and the others are read only to report their flaws.
    pub(super) rooted: usize,
    pub(super) flaws: Vec<Diagnostic>,
    /// About what is well-formed, but probably not meant.
    pub(super) warnings: Vec<Diagnostic>,
    /// Why each of those parts could not be read, with its shape.
    pub(super) mistakes: Vec<(Term, Diagnostic)>,
}

pub(super) fn parse<'g>(graph: &ShapesGraph<'g>, reads_rules: bool) -> Reading {
    let mut reader = Reader::new(graph, reads_rules);
    reader.check_namespace();
    reader.check_spelling();
    // As on pySHACL, only these two constraints make a shape of a class that nothing else makes one.
    let nests = |node| ["property", "node"].iter().any(|name| graph.value(node, name).is_some());
    let is_root = |node: &&'g Term| {
        has_target(graph, node)
            || reader.declared.contains(node)
            || reader.classes.contains(node) && nests(*node)
    };
    let (roots, mut shapes) = (graph.subjects().filter(is_root).collect(), Shapes::new());
    let mut mistakes = reader.read(roots, &mut shapes);
    let rooted = shapes.len();
    let plain = reader.classes.iter().filter(|class| !shapes.contains_key(**class));
    let warnings = plain.map(|class| untargeted(graph, class)).collect();
    reader.classes.retain(|class| shapes.contains_key(*class));
    let loose = graph.subjects().filter(|own| !shapes.contains_key(*own) && reader.is_loose(own));
    mistakes.extend(reader.read(loose.collect(), &mut shapes));

    reader.roles.give(Role::Shape, graph.subjects().filter(|node| shapes.contains_key(*node)));
    for (triple, _) in graph.with_predicate(&sh("optional")) {
        reader.flag(&triple.subject, "optional");
    }
    reader.check_placement();
    reader.check_prefixes();
    if reads_rules {
        reader.check_rules_apply(&shapes);
    }
    Reading { shapes, rooted, flaws: reader.flaws, warnings, mistakes }
}

fn untargeted(graph: &ShapesGraph, class: &Term) -> Diagnostic {
    let message =
        format!("the constraints of the class {} are not applied", graph.show_value(class));
    let help = "make it a sh:NodeShape too, and it targets its members";
    Diagnostic::at(graph.source(class), message).help(help).into_warning()
}

fn has_target(graph: &ShapesGraph, node: &Term) -> bool {
    graph.about(node).iter().any(|(triple, _)| {
        sh_name(&triple.predicate).is_some_and(|name| name.starts_with("target"))
    })
}

struct Reader<'a, 'g> {
    graph: &'a ShapesGraph<'g>,
    flaws: Vec<Diagnostic>,
    components: Vec<Component<'g>>,
    target_types: Vec<Component<'g>>,
    roles: Roles<'g>,
    /// The nodes that have the type of a shape.
    declared: IndexSet<&'g Term>,
    /// The shapes that are classes, and so their own targets.
    classes: IndexSet<&'g Term>,
    reads_rules: bool,
    has_annotations: bool,
}

impl<'a, 'g> Reader<'a, 'g> {
    fn new(graph: &'a ShapesGraph<'g>, reads_rules: bool) -> Self {
        let mut reader = Self {
            graph,
            flaws: Vec::new(),
            components: components::components(graph),
            target_types: components::target_types(graph),
            roles: Roles::in_graph(graph),
            declared: &graph.instances(&sh("NodeShape")) | &graph.instances(&sh("PropertyShape")),
            classes: &graph.instances(&rdfs("Class")) | &graph.instances(&owl("Class")),
            reads_rules,
            has_annotations: graph.statements.iter().any(|(triple, _)| triple.object.is_triple()),
        };
        let is_shape = |class: &&Term| reader.declared.contains(class) || reader.constrains(class);
        reader.classes = reader.classes.iter().copied().filter(is_shape).collect();
        reader
    }

    /// Whether a node has a constraint, which makes it a shape whatever its type.
    fn constrains(&self, node: &Term) -> bool {
        let mut names = self.graph.about(node).iter().filter_map(|own| sh_name(&own.0.predicate));
        self.roles.of(node).is_empty()
            && (names.any(|name| is_among(name, CONSTRAINTS))
                || self.components.iter().any(|own| own.applies_to(self.graph, node)))
    }

    /// Whether a node is meant as a shape, here or for another validator, and is no part of another.
    fn is_loose(&self, node: &Term) -> bool {
        let graph = self.graph;
        let is_part =
            |(own, _): &&Statement| node.is_blank() || sh_name(&own.predicate) == Some("property");
        let is_foreign = |own: &&Statement| {
            declares_shape_class(own)
                || foreign_parameter(&own.0.predicate).is_some_and(|own| own.starts_with("target"))
        };
        !graph.mentions(node).iter().any(is_part)
            && (self.constrains(node) || graph.about(node).iter().any(is_foreign))
    }

    /// Adds some shapes and all that they refer to, and returns their mistakes.
    fn read(&mut self, roots: Vec<&Term>, shapes: &mut Shapes) -> Vec<(Term, Diagnostic)> {
        let mut nodes: IndexSet<Term> = shapes.keys().chain(roots).cloned().collect();
        let mut mistakes = Vec::new();
        while let Some(node) = nodes.get_index(shapes.len()).cloned() {
            let shape = self.shape(&node, &mut |error| mistakes.push((node.clone(), error)));
            nodes.extend(shape.all_referred_to().into_iter().cloned());
            shapes.insert(node, shape);
        }
        mistakes
    }

    fn path(&self, node: &Term) -> Parsed<Option<Path>> {
        let statements = self.graph.about(node).iter();
        let mut paths = statements.filter(|(own, _)| sh_name(&own.predicate) == Some("path"));
        match (paths.next(), paths.next()) {
            (_, Some(second)) => Err(self
                .graph
                .flaw(second, "is its second path")
                .help("a property shape has exactly one")),
            (first, _) => first.map(|statement| path::read(self.graph, statement)).transpose(),
        }
    }

    /// It lacks each constraint that is `refused`, and with a bad path it lacks them all.
    fn shape(&mut self, node: &Term, refused: &mut impl FnMut(Diagnostic)) -> Shape {
        let graph = self.graph;
        let statements = graph.about(node);
        let with = |name: &'static str| {
            statements.iter().copied().filter(move |(t, _)| sh_name(&t.predicate) == Some(name))
        };
        let mut shape = Shape {
            node: node.clone(),
            name: statements
                .first()
                .map_or_else(|| graph.show(node), |(triple, _)| graph.name(&triple.subject)),
            source: graph.source(node).clone(),
            targets: self
                .classes
                .contains(node)
                .then(|| Target::Class(node.clone()))
                .into_iter()
                .collect(),
            path: None,
            severity: self.severity(node).unwrap_or_else(|| sh("Violation")),
            messages: graph.messages(node),
            constraints: Vec::new(),
            properties: Vec::new(),
            rules: Vec::new(),
        };
        shape.targets.extend(statements.iter().flat_map(|statement| self.targets(statement)));
        let is_deactivated = self.flag(node, "deactivated");
        match self.path(node) {
            Ok(path) => shape.path = path,
            Err(error) if is_deactivated => self.flaws.push(error.note(super::UNAPPLIED)),
            Err(error) => {
                refused(error);
                return shape;
            }
        }
        if is_deactivated {
            return shape;
        }
        for statement in statements {
            let constraint = self.constraint(statement, shape.path.is_some());
            shape.constraints.extend(constraint.map_err(&mut *refused).ok().flatten());
        }
        self.custom_constraints(&mut shape);
        if self.reads_rules {
            shape.rules = with("rule").filter_map(|statement| self.rule(statement)).collect();
        }
        for statement @ (triple, _) in with("property") {
            if self.annotated(&[statement]).is_none() {
                continue;
            }
            if graph.value(&triple.object, "path").is_some() {
                shape.properties.push(triple.object.clone());
            } else if self.is_shape(statement, &triple.object) {
                self.flaws.push(
                    graph
                        .flaw(statement, "has no sh:path, and is left out")
                        .help("a property shape needs a path"),
                );
            }
        }
        shape
    }

    fn targets(&mut self, statement: &'g Statement) -> Vec<Target> {
        Vec::from_iter(match sh_name(&statement.0.predicate) {
            Some("targetNode") => Some(Target::Node(self.constant(statement, &statement.0.object))),
            Some("targetClass") => self.iri(statement).map(Target::Class),
            Some("targetSubjectsOf") => self.iri(statement).map(Target::SubjectsOf),
            Some("targetObjectsOf") => self.iri(statement).map(Target::ObjectsOf),
            Some("target") => {
                return self.custom_targets(statement).into_iter().map(Target::Sparql).collect();
            }
            _ => None,
        })
    }

    /// The severity and the messages that annotations give the constraint that some statements
    /// declare, as in `sh:minCount 1 {| sh:severity sh:Info |}`. It is `None` if they deactivate it.
    fn annotated(&mut self, statements: &[&Statement]) -> Option<(Option<Term>, Vec<Term>)> {
        let graph = self.graph;
        let annotations: Vec<&Term> = (statements.iter().filter(|_| self.has_annotations))
            .flat_map(|(triple, _)| graph.holders(&rdf("reifies"), &Term::triple(triple)))
            .collect();
        if annotations.iter().any(|own| self.flag(own, "deactivated")) {
            return None;
        }
        let messages = annotations.iter().flat_map(|own| graph.messages(own)).collect();
        Some((annotations.iter().find_map(|own| self.severity(own)), messages))
    }
}
