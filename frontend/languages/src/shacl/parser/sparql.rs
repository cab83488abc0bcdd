//! SPARQL-based constraints: <https://www.w3.org/TR/shacl/#sparql-constraints>.

use tripline_engine::Term;

use super::{Reader, prefixes};
use crate::shacl::graph::{ShapesGraph, Statement};
use crate::shacl::tree::Query;
use crate::shacl::vocabulary::{sh, sh_name};
use crate::syntax::last_part;

/// The name under which a query knows a parameter.
pub(super) fn variable_for(parameter: &Term) -> String {
    last_part(parameter).replace(|c: char| !c.is_alphanumeric(), "_")
}

/// That of a literal or of an IRI.
pub(super) fn text(term: &Term) -> Option<String> {
    Some(term.lexical_form().or(term.as_iri().map(Into::into))?.into_owned())
}

/// The query that a node has under one of some properties of SHACL's.
pub(super) fn query(graph: &ShapesGraph, node: &Term, properties: &[&str]) -> Option<Query> {
    let is_query = |(own, _): &&&Statement| {
        sh_name(&own.predicate).is_some_and(|name| properties.contains(&name))
    };
    let statement @ (triple, source) = *graph.about(node).iter().find(is_query)?;
    let prefixes = prefixes::in_scope(graph, statement).into_iter();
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
        prefixes: prefixes.map(|own| (own.prefix, own.namespace)).collect(),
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
}
