//! SPARQL-based constraints, components and targets: <https://www.w3.org/TR/shacl/#sparql-constraints>.

use itertools::{Itertools, chain};
use tripline_engine::Term;

use super::Reader;
use crate::Diagnostic;
use crate::closure::closure;
use crate::shacl::graph::{ShapesGraph, Statement};
use crate::shacl::tree::{Constraint, Demand, Query, Shape};
use crate::shacl::vocabulary::{owl, rdf, rdfs, sh, sh_name};
use crate::syntax::last_part;

/// A constraint component or a target type that the shapes graph declares.
pub(super) struct Component<'g> {
    node: &'g Term,
    /// Each property, with whether it is optional.
    parameters: Vec<(&'g Term, bool)>,
}

/// A value for each parameter that has any.
type Choice<'g> = Vec<(&'g Term, &'g Term)>;

impl<'g> Component<'g> {
    fn new(graph: &ShapesGraph<'g>, node: &'g Term) -> Self {
        let parameter = |node| {
            let is_optional = graph.value(node, "optional") == Some(&Term::boolean(true));
            Some((graph.value(node, "path")?, is_optional))
        };
        let parameters = graph.values(node, &sh("parameter")).into_iter().filter_map(parameter);
        Self { node, parameters: parameters.collect() }
    }

    pub(super) fn has_parameter(&self, property: &Term) -> bool {
        self.parameters.iter().any(|(own, _)| *own == property)
    }

    fn optional(&self) -> Vec<String> {
        self.parameters.iter().filter(|own| own.1).map(|own| variable_for(own.0)).collect()
    }

    /// Each choice among the values that a node has for the parameters. There is none if it lacks a mandatory one.
    fn choices(&self, graph: &ShapesGraph<'g>, node: &Term) -> Vec<Choice<'g>> {
        let values = |(property, is_optional): &(&'g Term, bool)| {
            let given = graph
                .values(node, property)
                .into_iter()
                .map(|value| (*property, value))
                .collect_vec();
            (!(*is_optional && given.is_empty())).then_some(given)
        };
        self.parameters.iter().filter_map(values).multi_cartesian_product().collect()
    }
}

pub(super) fn components<'g>(graph: &ShapesGraph<'g>) -> Vec<Component<'g>> {
    let declared = graph
        .instances(&sh("ConstraintComponent"))
        .into_iter()
        .filter(|node| sh_name(node).is_none());
    declared
        .map(|node| Component::new(graph, node))
        .filter(|component| component.parameters.iter().any(|(_, optional)| !optional))
        .collect()
}

pub(super) fn target_types<'g>(graph: &ShapesGraph<'g>) -> Vec<Component<'g>> {
    graph
        .instances(&sh("SPARQLTargetType"))
        .into_iter()
        .map(|node| Component::new(graph, node))
        .collect()
}

/// The name under which a query knows a parameter.
pub(super) fn variable_for(parameter: &Term) -> String {
    last_part(parameter).replace(|c: char| !c.is_alphanumeric(), "_")
}

fn pre_bound(choice: &Choice) -> Vec<(String, Term)> {
    choice.iter().map(|(property, value)| (variable_for(property), (*value).clone())).collect()
}

/// The query that a node has under one of some properties of SHACL's.
pub(super) fn query(graph: &ShapesGraph, node: &Term, properties: &[&str]) -> Option<Query> {
    let is_query = |(own, _): &&&Statement| {
        sh_name(&own.predicate).is_some_and(|name| properties.contains(&name))
    };
    let (triple, source) = graph.about(node).iter().find(is_query)?;
    let owners =
        closure(graph.values(node, &sh("prefixes")), |owner| graph.values(owner, &owl("imports")));
    // As in SHACL 1.2, a query that names no owner of prefixes has all those that are declared.
    let unlinked =
        if owners.is_empty() { graph.with_predicate(&sh("declare")) } else { Vec::new() };
    let unlinked = unlinked.iter().map(|(triple, _)| &triple.object);
    let declarations = owners.into_iter().flat_map(|owner| graph.values(owner, &sh("declare")));
    let text =
        |term: &Term| Some(term.lexical_form().or(term.as_iri().map(Into::into))?.into_owned());
    let declared =
        |node| text(graph.value(node, "prefix")?).zip(text(graph.value(node, "namespace")?));
    let of_the_file =
        graph.prefixes.iter().map(|(prefix, iri)| (prefix.to_owned(), iri.to_owned()));
    let annotation = |node| {
        let property = graph.value(node, "annotationProperty")?;
        let variable = graph.value(node, "annotationVarName").and_then(text);
        let defaults = graph.values(node, &sh("annotationValue")).into_iter().cloned().collect();
        Some((property.clone(), variable.unwrap_or_else(|| variable_for(property)), defaults))
    };
    Some(Query {
        text: text(&triple.object)?,
        source: source.clone(),
        is_ask: sh_name(&triple.predicate) == Some("ask"),
        prefixes: chain![
            unlinked.filter_map(declared),
            of_the_file,
            declarations.filter_map(declared)
        ]
        .collect(),
        parameters: Vec::new(),
        optional: Vec::new(),
        messages: graph.messages(node),
        annotations: graph
            .values(node, &sh("resultAnnotation"))
            .into_iter()
            .filter_map(annotation)
            .collect(),
        node: None,
    })
}

impl<'g> Reader<'_, 'g> {
    /// The `SELECT` query of a statement's value.
    pub(super) fn select(&mut self, statement: &'g Statement) -> Option<Query> {
        let node = &statement.0.object;
        let query = query(self.graph, node, &["select"]);
        self.flaws.extend(
            query
                .is_none()
                .then(|| self.graph.flaw(statement, "has no sh:select, and is left out")),
        );
        query.map(|query| Query { node: Some(node.clone()), ..query })
    }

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
        for component @ Component { node, .. } in &self.components {
            for choice in component.choices(graph, &shape.node) {
                let specific =
                    if shape.path.is_some() { "propertyValidator" } else { "nodeValidator" };
                let mut validators = [specific, "validator"]
                    .into_iter()
                    .flat_map(|name| graph.values(node, &sh(name)));
                let Some(mut query) =
                    validators.find_map(|own| query(graph, own, &["select", "ask"]))
                else {
                    let message = format!(
                        "in the shape {}: {} has no SPARQL validator for it, and is left out",
                        shape.name,
                        graph.show(node)
                    );
                    self.flaws
                        .push(Diagnostic::at(&shape.source, message).of_kind(node.to_string()));
                    continue;
                };
                (query.parameters, query.optional) = (pre_bound(&choice), component.optional());
                if query.messages.is_empty() {
                    query.messages = graph.messages(node);
                }

                let written = choice
                    .iter()
                    .map(|(property, value)| {
                        format!("{} {}", graph.show_value(property), graph.show_value(value))
                    })
                    .join(" ");
                let (component, source) = ((*node).clone(), shape.source.clone());
                shape.constraints.push(Constraint {
                    written,
                    component,
                    source,
                    severity: None,
                    messages: Vec::new(),
                    demand: Demand::Sparql(query),
                });
            }
        }
    }
}
