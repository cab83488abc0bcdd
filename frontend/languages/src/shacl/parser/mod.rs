//! Reads shapes from the shapes graph.
//!
//! What is ill-formed but leaves the meaning plain is noted as a *flaw*, and reading goes on.

mod audit;
mod core;
mod expression;
pub(super) mod functions;
mod path;
mod rules;
mod sparql;

use indexmap::IndexSet;
use tripline_engine::Term;

use super::graph::{ShapesGraph, Statement};
use super::tree::{Path, Shape, Shapes, Target};
use super::vocabulary::{owl, rdf, rdfs, sh, sh_name};
use crate::closure::closure;
use crate::syntax::Parsed;
use crate::{Diagnostic, Inference};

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
    pub(super) flaws: Vec<Diagnostic>,
    /// Why each of those parts could not, as far as something applies it.
    pub(super) errors: Vec<Diagnostic>,
}

pub(super) fn parse(graph: &ShapesGraph, reads_rules: bool) -> Reading {
    let declared: IndexSet<&Term> =
        &graph.instances(&sh("NodeShape")) | &graph.instances(&sh("PropertyShape"));
    let classes = &declared & &(&graph.instances(&rdfs("Class")) | &graph.instances(&owl("Class")));
    let (components, target_types) = (sparql::components(graph), sparql::target_types(graph));
    let has_annotations = graph.statements.iter().any(|(triple, _)| triple.object.is_triple());
    let mut reader = Reader {
        graph,
        flaws: Vec::new(),
        components,
        target_types,
        classes,
        reads_rules,
        has_annotations,
    };
    reader.check_namespace();
    reader.check_spelling();
    reader.check_second_values();
    let is_applied = |node: &&Term| has_target(graph, node) || reader.classes.contains(node);
    let applied = graph.subjects().filter(is_applied).cloned().collect();
    let is_root = |node: &&Term| has_target(graph, node) || declared.contains(node);
    let (shapes, errors) =
        reader.shapes(graph.subjects().filter(is_root).cloned().collect(), applied);
    if reads_rules {
        reader.check_rules_apply(&shapes);
    }
    Reading { shapes, flaws: reader.flaws, errors }
}

fn has_target(graph: &ShapesGraph, node: &Term) -> bool {
    graph.about(node).iter().any(|(triple, _)| {
        sh_name(&triple.predicate).is_some_and(|name| name.starts_with("target"))
    })
}

struct Reader<'a, 'g> {
    graph: &'a ShapesGraph<'g>,
    flaws: Vec<Diagnostic>,
    components: Vec<sparql::Component<'g>>,
    target_types: Vec<sparql::Component<'g>>,
    /// The shapes that are classes, and so their own targets.
    classes: IndexSet<&'g Term>,
    reads_rules: bool,
    has_annotations: bool,
}

impl<'g> Reader<'_, 'g> {
    /// Some shapes, and all that they refer to. A mistake is an error only in one that those with targets lead to.
    fn shapes(
        &mut self,
        mut nodes: IndexSet<Term>,
        with_targets: Vec<Term>,
    ) -> (Shapes, Vec<Diagnostic>) {
        let (mut shapes, mut mistakes) = (Shapes::new(), Vec::new());
        while let Some(node) = nodes.get_index(shapes.len()).cloned() {
            let shape = self.shape(&node, &mut |error| mistakes.push((node.clone(), error)));
            nodes.extend(shape.all_referred_to().into_iter().cloned());
            shapes.insert(node, shape);
        }
        let roots = with_targets.iter().filter(|_| !mistakes.is_empty());
        let applied = closure(roots, |node| shapes[node].all_referred_to());
        let (errors, unused): (Vec<_>, Vec<_>) =
            mistakes.into_iter().partition(|(node, _)| applied.contains(node));
        self.flaws
            .extend(unused.into_iter().map(|(_, error)| error.note("nothing applies this shape")));
        (shapes, errors.into_iter().map(|(_, error)| error).collect())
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
            severity: with("severity")
                .find_map(|statement| self.iri(statement))
                .unwrap_or_else(|| sh("Violation")),
            messages: graph.messages(node),
            constraints: Vec::new(),
            properties: Vec::new(),
            rules: Vec::new(),
        };
        shape.targets.extend(statements.iter().flat_map(|statement| self.targets(statement)));
        match self.path(node) {
            Ok(path) => shape.path = path,
            Err(error) => {
                refused(error);
                return shape;
            }
        }
        if self.flag(node, "deactivated") {
            return shape;
        }
        self.check_statements_of(node);
        for statement in statements {
            let constraint = self.constraint(statement, shape.path.is_some());
            shape.constraints.extend(constraint.map_err(&mut *refused).ok().flatten());
        }
        self.custom_constraints(&mut shape);
        if self.reads_rules {
            shape.rules = with("rule").filter_map(|statement| self.rule(statement)).collect();
        }
        for statement @ (triple, _) in with("property") {
            if self.annotations(statement).into_iter().any(|own| self.flag(own, "deactivated")) {
                continue;
            }
            if graph.value(&triple.object, "path").is_some() {
                shape.properties.push(triple.object.clone());
            } else if self.is_defined(statement, &triple.object) {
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
            Some("targetNode") => Some(Target::Node(statement.0.object.clone())),
            Some("targetClass") => self.iri(statement).map(Target::Class),
            Some("targetSubjectsOf") => self.iri(statement).map(Target::SubjectsOf),
            Some("targetObjectsOf") => self.iri(statement).map(Target::ObjectsOf),
            Some("target") => {
                return self.custom_targets(statement).into_iter().map(Target::Sparql).collect();
            }
            _ => None,
        })
    }

    /// The nodes that say something about a statement, as in `sh:minCount 1 {| sh:severity sh:Info |}`.
    fn annotations(&self, (triple, _): &Statement) -> Vec<&'g Term> {
        match self.has_annotations {
            true => self.graph.holders(&rdf("reifies"), &Term::triple(triple)),
            false => Vec::new(),
        }
    }

    /// Whether a shape that is referred to is described anywhere. A blank one may be empty on purpose.
    fn is_defined(&mut self, statement: &'g Statement, shape: &Term) -> bool {
        let is_defined = shape.is_blank() || !self.graph.about(shape).is_empty();
        if !is_defined {
            let which = if statement.0.object == *shape {
                "is".to_owned()
            } else {
                format!("lists {}, which is", self.graph.show(shape))
            };
            let flaw = self
                .graph
                .flaw(statement, &format!("{which} never defined, so every node conforms to it"));
            self.flaws.push(flaw.help("if another file defines it, pass that with -c too"));
        }
        is_defined
    }

    fn iri(&mut self, statement: &'g Statement) -> Option<Term> {
        let value = &statement.0.object;
        let complaint = match value.is_blank() {
            true => "is a blank node, which only data in the same file can name",
            false => "should be an IRI, and is left out",
        };
        self.flaws.extend((!value.is_iri()).then(|| self.graph.flaw(statement, complaint)));
        (value.is_iri() || value.is_blank()).then(|| value.clone())
    }

    /// Whether a boolean parameter is `true`. Another spelling of it counts only as a string.
    fn flag(&mut self, node: &Term, name: &str) -> bool {
        let statement = self
            .graph
            .about(node)
            .iter()
            .find(|(triple, _)| sh_name(&triple.predicate) == Some(name));
        statement.is_some_and(|statement| {
            let value = &statement.0.object;
            if ![true, false].map(Term::boolean).contains(value) {
                let meant = if matches!(value.lexical_form().as_deref(), Some("false" | "0")) {
                    "false"
                } else {
                    "true"
                };
                let flaw = self.graph.flaw(statement, "should be true or false");
                self.flaws.push(flaw.help(format!("write {meant}, without quotes")));
            }
            [Term::boolean(true), Term::string("true")].contains(value)
        })
    }
}
