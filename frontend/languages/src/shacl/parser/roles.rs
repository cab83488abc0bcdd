//! What each node of the shapes graph is read as, and which properties of SHACL's are read there.

use hashbrown::HashMap;
use itertools::Itertools;
use tripline_engine::Term;

use crate::closure::closure;
use crate::shacl::graph::ShapesGraph;
use crate::shacl::vocabulary::{
    CONSTRAINTS, MODIFIERS, PAIRS, PATH_OPERATORS, TARGETS, VALIDATORS, is_among, rdf, sh,
};

/// A node may have several, as when a shape is its own `sh:sparql`.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Shape,
    Parameter,
    Path,
    Constraint,
    Target,
    Validator,
    Component,
    Function,
    Rule,
    Annotation,
}

impl Role {
    pub(super) fn reads(self, name: &str) -> bool {
        let lists: &[&str] = match self {
            Self::Shape => {
                &[CONSTRAINTS, MODIFIERS, TARGETS, "path message severity deactivated rule"]
            }
            // Its constraints describe the arguments.
            Self::Parameter => return name == "optional" || Self::Shape.reads(name),
            Self::Path => &[PATH_OPERATORS],
            Self::Constraint => &["select prefixes message severity deactivated resultAnnotation"],
            // An `ASK` is a quicker way to the same nodes.
            Self::Target => &["select ask prefixes"],
            Self::Validator => &["select ask prefixes message resultAnnotation"],
            Self::Component => &[VALIDATORS, "parameter message"],
            Self::Function => &["parameter select ask prefixes returnType message"],
            Self::Rule => {
                &["construct prefixes condition deactivated subject predicate object message"]
            }
            Self::Annotation => &["severity message deactivated"],
        };
        lists.iter().any(|list| is_among(name, list))
    }

    pub(super) fn in_words(self) -> &'static str {
        match self {
            Self::Shape => "a shape",
            Self::Parameter => "a parameter",
            Self::Path => "a path",
            Self::Constraint => "a SPARQL constraint",
            Self::Target => "a target",
            Self::Validator => "a validator",
            Self::Component => "a constraint component",
            Self::Function => "a function or a target type",
            Self::Rule => "a rule",
            Self::Annotation => "an annotation",
        }
    }
}

/// Each role, with the properties whose values have it and the classes whose members do.
const GIVEN_BY: [(Role, &str, &str); 7] = [
    (Role::Parameter, "parameter", "Parameter"),
    (Role::Constraint, "sparql", "SPARQLConstraint"),
    (Role::Target, "target", "SPARQLTarget"),
    (Role::Validator, VALIDATORS, "SPARQLAskValidator SPARQLSelectValidator"),
    (Role::Component, "", "ConstraintComponent"),
    (Role::Function, "", "Function SPARQLFunction TargetType SPARQLTargetType"),
    (Role::Rule, "rule", "TripleRule SPARQLRule"),
];

#[derive(Default)]
pub(super) struct Roles<'g>(HashMap<&'g Term, Vec<Role>>);

impl<'g> Roles<'g> {
    /// All but those of shapes, which are known once they have been read.
    pub(super) fn in_graph(graph: &ShapesGraph<'g>) -> Self {
        let mut roles = Self::default();
        let values_of = |names: &'static str| {
            let statements =
                names.split_whitespace().flat_map(|own| graph.with_predicate(&sh(own)));
            statements.map(|(triple, _)| &triple.object)
        };
        for (role, properties, classes) in GIVEN_BY {
            roles.give(role, values_of(properties));
            roles.give(role, classes.split(' ').flat_map(|class| graph.instances(&sh(class))));
        }
        roles.give(Role::Component, super::components::undeclared(graph));
        let reifiers = graph.with_predicate(&rdf("reifies"));
        roles.give(Role::Annotation, reifiers.iter().map(|(triple, _)| &triple.subject));

        let links =
            PATH_OPERATORS.split(' ').map(sh).chain(["first", "rest"].map(rdf)).collect_vec();
        let parts = |node: &Term| {
            let statements = graph.about(node).iter().map(|(triple, _)| triple);
            let linking = statements.filter(|own| links.contains(&own.predicate));
            linking.map(|own| &own.object).filter(|part| part.is_blank()).collect()
        };
        let paths = values_of("path").chain(values_of(PAIRS)).filter(|path| path.is_blank());
        roles.give(Role::Path, closure(paths, parts));
        roles
    }

    pub(super) fn give(&mut self, role: Role, nodes: impl IntoIterator<Item = &'g Term>) {
        for node in nodes {
            let roles = self.0.entry(node).or_default();
            roles.extend((!roles.contains(&role)).then_some(role));
        }
    }

    pub(super) fn of(&self, node: &Term) -> &[Role] {
        self.0.get(node).map_or(&[], Vec::as_slice)
    }
}
