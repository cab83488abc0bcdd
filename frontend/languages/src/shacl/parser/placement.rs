//! Reports the terms of SHACL, and of other validators, that do nothing where they stand.

use itertools::Itertools;
use tripline_engine::Term;

use super::Reader;
use super::roles::Role;
use crate::Diagnostic;
use crate::shacl::graph::Statement;
use crate::shacl::vocabulary::{
    CONSTRAINTS, DESCRIPTIVE, KNOWN, PATH_OPERATORS, SINGLE, foreign_name, is_among, rdf, sh,
    sh_name,
};

/// Each parameter that needs another, with those of which one will do.
const COMPANIONS: [(&str, &[&str]); 4] = [
    ("flags", &["pattern"]),
    ("ignoredProperties", &["closed"]),
    ("qualifiedValueShape", &["qualifiedMinCount", "qualifiedMaxCount"]),
    ("qualifiedValueShapesDisjoint", &["qualifiedValueShape"]),
];

/// Each property whose value is left out unless it has all of some others.
const REQUIRED: [(&str, &[&str]); 3] = [
    ("parameter", &["path"]),
    ("declare", &["prefix", "namespace"]),
    ("resultAnnotation", &["annotationProperty"]),
];

/// The forms of a path, and those of a node expression. A node is read as the first form that it has.
const FORMS: [&str; 2] = [PATH_OPERATORS, "path filterShape union intersection"];

/// The terms of other validators that only describe forms, documentation or indexes.
const HARMLESS: &str = "abstract applicableToClass composite constructor defaultLang defaultViewForRole detailsEndpoint \
    editor hidden mimeTypes neverMaterialize propertyRole readOnly resourceAction viewer width height x y \
    detailsGraph shapeScript apiStatus suggestionGenerator resourceService";

/// The name of another validator's constraint or target, if the property is one.
pub(super) fn foreign_parameter(property: &Term) -> Option<&str> {
    foreign_name(property).filter(|name| !is_among(name, HARMLESS))
}

pub(super) fn declares_shape_class((triple, _): &Statement) -> bool {
    foreign_name(&triple.object) == Some("ShapeClass") && triple.predicate == rdf("type")
}

impl<'g> Reader<'_, 'g> {
    /// Looks at each statement but those about what is deactivated. The shapes must have their role.
    pub(super) fn check_placement(&mut self) {
        let graph = self.graph;
        for node in graph.subjects().filter(|node| sh_name(node).is_none()) {
            let roles = self.roles.of(node);
            let is_off =
                roles.iter().any(|role| *role != Role::Annotation && role.reads("deactivated"))
                    && graph.is_true(node, "deactivated");
            let flaws =
                graph.about(node).iter().filter(|_| !is_off).filter_map(|own| {
                    match sh_name(&own.0.predicate) {
                        Some(name) => self.without_effect(own, name, roles),
                        None => roles.contains(&Role::Shape).then(|| self.foreign(own))?,
                    }
                });
            self.flaws.extend(flaws.collect_vec());
        }
    }

    fn without_effect(
        &self,
        statement: &'g Statement,
        name: &str,
        roles: &[Role],
    ) -> Option<Diagnostic> {
        self.misplaced(statement, name, roles)
            .or_else(|| self.surplus(statement, name, roles))
            .or_else(|| self.incomplete(statement, name))
            .or_else(|| {
                roles.contains(&Role::Shape).then(|| self.unaccompanied(statement, name))?
            })
            .or_else(|| (roles == [Role::Annotation]).then(|| self.unread_annotation(statement))?)
    }

    fn misplaced(
        &self,
        statement: &'g Statement,
        name: &str,
        roles: &[Role],
    ) -> Option<Diagnostic> {
        let (graph, triple) = (self.graph, &statement.0);
        let Some(role) = roles.last() else {
            return (triple.subject.is_iri() && is_among(name, PATH_OPERATORS)).then(|| {
                let flaw = graph.flaw(statement, "has no effect on an IRI");
                flaw.help("in a path, an IRI is a property: write this in square brackets there")
            });
        };
        if roles.iter().any(|role| role.reads(name)) || is_among(name, DESCRIPTIVE) {
            return (name == "message" && !triple.object.is_literal())
                .then(|| graph.flaw(statement, "should be a string"));
        }
        // The check of spelling reports the others.
        let is_property = name.starts_with(char::is_lowercase) && is_among(name, KNOWN);
        (is_property && !self.is_parameter(&triple.predicate, roles))
            .then(|| graph.flaw(statement, &format!("has no effect on {}", role.in_words())))
    }

    /// Whether a component or a target type of the shapes graph reads a property on such a node.
    fn is_parameter(&self, property: &Term, roles: &[Role]) -> bool {
        [(Role::Shape, &self.components), (Role::Target, &self.target_types)].iter().any(
            |(role, all)| roles.contains(role) && all.iter().any(|own| own.has_parameter(property)),
        )
    }

    /// A second value, or a second form, where only the first is read.
    fn surplus(&self, statement: &'g Statement, name: &str, roles: &[Role]) -> Option<Diagnostic> {
        let (graph, node) = (self.graph, &statement.0.subject);
        if is_among(name, SINGLE) && graph.value(node, name) != Some(&statement.0.object) {
            let flaw = graph.flaw(statement, "is a second value, and is left out");
            return Some(flaw.help(format!("SHACL allows one sh:{name} in each place")));
        }
        let forms = FORMS.iter().find(|forms| is_among(name, forms))?.split(' ');
        let mut earlier = forms.take_while(|form| *form != name);
        let rival = match roles.contains(&Role::Path) && graph.list(node).is_some() {
            true => "is a list".to_owned(),
            false => format!("has sh:{}", earlier.find(|own| graph.value(node, own).is_some())?),
        };
        let flaw = graph.flaw(statement, &format!("is left out, because its node {rival} too"));
        Some(flaw.help("to combine them, put one inside the other"))
    }

    fn incomplete(&self, statement: &'g Statement, name: &str) -> Option<Diagnostic> {
        let (_, needed) = REQUIRED.iter().find(|(own, _)| *own == name)?;
        let lacked =
            needed.iter().find(|own| self.graph.value(&statement.0.object, own).is_none())?;
        Some(self.graph.flaw(statement, &format!("has no sh:{lacked}, and is left out")))
    }

    fn unaccompanied(&self, statement: &'g Statement, name: &str) -> Option<Diagnostic> {
        let (graph, shape) = (self.graph, &statement.0.subject);
        let has = |name: &&str| graph.value(shape, name).is_some();
        let complaint = match COMPANIONS.iter().find(|(own, _)| *own == name)? {
            (_, needed) if !needed.iter().any(has) => {
                format!("has no effect without sh:{}", needed.join(" or sh:"))
            }
            ("ignoredProperties", _) if graph.value(shape, "closed")? == &Term::boolean(false) => {
                "has no effect without sh:closed true".into()
            }
            ("qualifiedValueShape", _) if !has(&"path") => {
                "is for property shapes, and here counts only the focus node itself".into()
            }
            _ => return None,
        };
        Some(graph.flaw(statement, &complaint))
    }

    /// A part of an annotation of a statement that is no constraint.
    fn unread_annotation(&self, statement @ (triple, _): &'g Statement) -> Option<Diagnostic> {
        let graph = self.graph;
        let name = sh_name(&triple.predicate).filter(|name| Role::Annotation.reads(name))?;
        let property = graph.annotated(&triple.subject)?.predicate;
        let is_read = match sh_name(&property) {
            Some("property") => name == "deactivated",
            Some(own) if is_among(own, CONSTRAINTS) => true,
            _ => self.is_parameter(&property, &[Role::Shape]),
        };
        let help = match property == sh("property") {
            true => "write it in the property shape",
            false => "only the annotations of a constraint are read",
        };
        let complaint = format!("has no effect as an annotation of {}", graph.show(&property));
        (!is_read).then(|| graph.flaw(statement, &complaint).help(help))
    }

    fn foreign(&self, statement @ (triple, _): &'g Statement) -> Option<Diagnostic> {
        if declares_shape_class(statement) {
            let flaw = self.graph.flaw(statement, "is not implemented, and gives it no target");
            return Some(flaw.help("make it a sh:NodeShape and an rdfs:Class"))
                .filter(|_| !self.classes.contains(&triple.subject));
        }
        foreign_parameter(&triple.predicate)?;
        let flaw = || self.graph.flaw(statement, "is another validator's, and has no effect");
        (!self.is_parameter(&triple.predicate, &[Role::Shape])).then(|| {
            flaw().help("if a file defines it as a SPARQL-based component, pass that with -c too")
        })
    }
}
