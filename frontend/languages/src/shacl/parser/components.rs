//! Constraint components and target types that the shapes graph declares:
//! <https://www.w3.org/TR/shacl/#sparql-constraint-components>.

use itertools::Itertools;
use tripline_engine::Term;

use super::Reader;
use super::sparql::{query, variable_for};
use crate::Diagnostic;
use crate::closure::closure;
use crate::shacl::graph::{ShapesGraph, Statement};
use crate::shacl::tree::{Constraint, Demand, Query, Shape};
use crate::shacl::vocabulary::{VALIDATORS, rdf, rdfs, sh, sh_name};

/// A constraint component or a target type.
pub(super) struct Component<'g> {
    node: &'g Term,
    /// Each property, with whether it is optional.
    parameters: Vec<(&'g Term, bool)>,
    /// Why it is never applied.
    defect: Option<&'static str>,
}

/// A statement for each parameter that has any.
type Choice<'g> = Vec<&'g Statement>;

impl<'g> Component<'g> {
    fn new(graph: &ShapesGraph<'g>, node: &'g Term) -> Self {
        let parameter = |node| Some((graph.value(node, "path")?, graph.is_true(node, "optional")));
        let parameters = graph.values(node, &sh("parameter")).into_iter().filter_map(parameter);
        Self { node, parameters: parameters.collect(), defect: None }
    }

    pub(super) fn has_parameter(&self, property: &Term) -> bool {
        self.parameters.iter().any(|(own, _)| *own == property)
    }

    fn optional(&self) -> Vec<String> {
        self.parameters.iter().filter(|own| own.1).map(|own| variable_for(own.0)).collect()
    }

    /// The first mandatory parameter for which a node has no value.
    fn lacked(&self, graph: &ShapesGraph<'g>, node: &Term) -> Option<&'g Term> {
        let mut mandatory = self.parameters.iter().filter(|(_, is_optional)| !is_optional);
        mandatory.find(|(own, _)| graph.values(node, own).is_empty()).map(|(own, _)| *own)
    }

    pub(super) fn applies_to(&self, graph: &ShapesGraph<'g>, node: &Term) -> bool {
        self.defect.is_none() && self.lacked(graph, node).is_none()
    }

    /// Each choice among the values that a node has for the parameters. There is none if it lacks a mandatory one.
    fn choices(&self, graph: &ShapesGraph<'g>, node: &Term) -> Vec<Choice<'g>> {
        let values = |(property, is_optional): &(&'g Term, bool)| {
            let statements = graph.about(node).iter().copied();
            let given = statements.filter(|(own, _)| own.predicate == **property).collect_vec();
            (!(*is_optional && given.is_empty())).then_some(given)
        };
        self.parameters.iter().filter_map(values).multi_cartesian_product().collect()
    }
}

/// The nodes that have the parameters and the validator of a component, but not its type.
pub(super) fn undeclared<'g>(graph: &ShapesGraph<'g>) -> Vec<&'g Term> {
    let declared = graph.instances(&sh("ConstraintComponent"));
    let validating = VALIDATORS.split(' ').flat_map(|name| graph.with_predicate(&sh(name)));
    let nodes = validating.map(|(triple, _)| &triple.subject).unique();
    nodes.filter(|own| !declared.contains(own) && graph.value(own, "parameter").is_some()).collect()
}

pub(super) fn components<'g>(graph: &ShapesGraph<'g>) -> Vec<Component<'g>> {
    let declared = graph.instances(&sh("ConstraintComponent"));
    let nodes = declared.iter().copied().chain(undeclared(graph));
    let component = |node| {
        let component = Component::new(graph, node);
        let defect = if !declared.contains(node) {
            Some("is not declared as a sh:ConstraintComponent")
        } else {
            let has_mandatory = component.parameters.iter().any(|(_, is_optional)| !is_optional);
            (!has_mandatory).then_some("has no mandatory parameter")
        };
        Component { defect, ..component }
    };
    nodes.filter(|node| sh_name(node).is_none()).map(component).collect()
}

pub(super) fn target_types<'g>(graph: &ShapesGraph<'g>) -> Vec<Component<'g>> {
    let declared = graph.instances(&sh("SPARQLTargetType"));
    declared.into_iter().map(|node| Component::new(graph, node)).collect()
}

fn pre_bound(choice: &Choice) -> Vec<(String, Term)> {
    choice.iter().map(|(own, _)| (variable_for(&own.predicate), own.object.clone())).collect()
}

impl<'g> Reader<'_, 'g> {
    /// The queries of a `sh:target`: its own, or that of its type for each choice of parameters.
    pub(super) fn custom_targets(&mut self, statement: &'g Statement) -> Vec<Query> {
        let (graph, node) = (self.graph, &statement.0.object);
        let classes = closure(graph.values(node, &rdf("type")), |class| {
            graph.values(class, &rdfs("subClassOf"))
        });
        let mut types = self.target_types.iter().filter(|own| classes.contains(own.node));
        let Some(own) = types.find(|own| graph.value(own.node, "select").is_some()) else {
            return Vec::from_iter(self.select(statement));
        };
        let with_choice = |choice| {
            Some(Query {
                parameters: pre_bound(&choice),
                optional: own.optional(),
                ..query(graph, own.node, &["select"])?
            })
        };
        let queries = own.choices(graph, node).into_iter().filter_map(with_choice).collect_vec();
        let complaint =
            format!("lacks a parameter of {}, and selects nothing", graph.show(own.node));
        self.flaws.extend(queries.is_empty().then(|| graph.flaw(statement, &complaint)));
        queries
    }

    /// Adds a constraint for each choice of values that a shape has for a component's parameters.
    pub(super) fn custom_constraints(&mut self, shape: &mut Shape) {
        let graph = self.graph;
        let (applied, others): (Vec<_>, Vec<_>) =
            self.components.iter().partition(|own| own.applies_to(graph, &shape.node));
        let is_unused = |property: &Term| {
            sh_name(property).is_none() && !applied.iter().any(|own| own.has_parameter(property))
        };
        for component in others {
            let mut statements = graph.about(&shape.node).iter();
            if let Some(statement) = statements.find(|(own, _)| {
                component.has_parameter(&own.predicate) && is_unused(&own.predicate)
            }) {
                let lacked = component.lacked(graph, &shape.node);
                let lacked = lacked.map(|own| format!("needs {} too", graph.show(own)));
                let reason = component.defect.map(String::from).or(lacked).unwrap_or_default();
                let name = graph.show_value(component.node);
                let complaint = format!("has no effect, because the component {name} {reason}");
                self.flaws.push(graph.flaw(statement, &complaint));
            }
        }
        let uses = applied.iter().flat_map(|own| {
            own.choices(graph, &shape.node)
                .into_iter()
                .map(|choice| (own.node, own.optional(), choice))
        });
        for (component, optional, choice) in uses.collect_vec() {
            let constraint = self.custom_constraint(shape, (component, optional), &choice);
            shape.constraints.extend(constraint);
        }
    }

    fn custom_constraint(
        &mut self,
        shape: &Shape,
        (component, optional): (&Term, Vec<String>),
        choice: &Choice<'g>,
    ) -> Option<Constraint> {
        let graph = self.graph;
        let (severity, messages) = self.annotated(choice)?;
        let specific = if shape.path.is_some() { "propertyValidator" } else { "nodeValidator" };
        let mut validators =
            [specific, "validator"].into_iter().flat_map(|name| graph.values(component, &sh(name)));
        let Some(mut query) = validators.find_map(|own| query(graph, own, &["select", "ask"]))
        else {
            let message = format!(
                "{} has no SPARQL validator for it, and is left out",
                graph.show(component)
            );
            let flaw = Diagnostic::in_shape(&shape.source, &shape.name, &message);
            self.flaws.push(flaw.of_kind(component.to_string()));
            return None;
        };
        (query.parameters, query.optional) = (pre_bound(choice), optional);
        if query.messages.is_empty() {
            query.messages = graph.messages(component);
        }
        let terms = choice.iter().flat_map(|(own, _)| [&own.predicate, &own.object]);
        Some(Constraint {
            written: terms.map(|term| graph.show_value(term)).join(" "),
            component: component.clone(),
            source: shape.source.clone(),
            severity,
            messages,
            demand: Demand::Sparql(query),
        })
    }
}
