//! SPARQL-based functions: <https://www.w3.org/TR/shacl-af/#functions>.

use std::sync::Arc;

use itertools::Itertools;
use tripline_engine::program::Variable;
use tripline_engine::{Rank, Term};

use super::sparql::{query, variable_for};
use crate::shacl::graph::ShapesGraph;
use crate::shacl::tree::Query;
use crate::shacl::vocabulary::sh;
use crate::sparql::{Definition, Functions};

/// Notes each function that has a query. That is parsed only where the function is called.
pub(in crate::shacl) fn define(graph: &ShapesGraph, functions: &mut Functions) {
    for node in graph.instances(&sh("SPARQLFunction")) {
        let Some(Query { text, is_ask, prefixes, source, .. }) =
            query(graph, node, &["select", "ask"])
        else {
            continue;
        };
        let declared = graph.values(node, &sh("parameter"));
        let has_order = declared.iter().any(|own| graph.value(own, "order").is_some());
        let parameter = |own: &Term| {
            let order = graph.value(own, "order").cloned().unwrap_or(Term::integer(0));
            let is_optional = graph.is_true(own, "optional");
            let name = variable_for(graph.value(own, "path")?);
            Some((has_order.then(|| Rank::of(Some(&order))), Variable::new(&name), is_optional))
        };
        let parameters = declared.into_iter().filter_map(parameter).sorted();
        let parameters =
            parameters.map(|(_, variable, is_optional)| (variable, is_optional)).collect();
        let definition = Definition { parameters, text, is_ask, prefixes, source };
        functions.defined.insert(node.clone(), Arc::new(definition));
    }
}
