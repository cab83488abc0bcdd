//! The prefixes of a query: <https://www.w3.org/TR/shacl/#sparql-prefixes>.

use indexmap::IndexSet;
use itertools::{Itertools, chain};
use tripline_engine::Term;

use super::Reader;
use super::sparql::text;
use crate::Diagnostic;
use crate::closure::closure;
use crate::shacl::graph::{ShapesGraph, Statement};
use crate::shacl::vocabulary::{owl, sh};

pub(super) struct Binding {
    pub(super) prefix: String,
    pub(super) namespace: String,
    origin: Origin,
}

#[derive(Clone, Copy, PartialEq)]
enum Origin {
    /// The syntax of a file, as with `@prefix`.
    Syntax,
    /// A `sh:declare` that the query's `sh:prefixes` leads to.
    Linked,
    /// Any `sh:declare`, for a query without `sh:prefixes`, as in SHACL 1.2.
    Unlinked,
}

/// The prefixes for the query that a statement gives. Of two with one name, the later counts.
///
/// A `sh:declare` overrides `@prefix`, unless it is unlinked and in another file than the query:
/// a library's declarations must not change the meaning of a query that does not ask for them.
pub(super) fn in_scope(graph: &ShapesGraph, (query, source): &Statement) -> Vec<Binding> {
    let declared = |node: &Term, origin| {
        let [prefix, namespace] = ["prefix", "namespace"].map(|own| text(graph.value(node, own)?));
        Some(Binding { prefix: prefix?, namespace: namespace?, origin })
    };
    let of_syntax = graph.prefixes.iter().map(|(prefix, iri)| Binding {
        prefix: prefix.to_owned(),
        namespace: iri.to_owned(),
        origin: Origin::Syntax,
    });
    let owners = graph.values(&query.subject, &sh("prefixes"));
    if owners.is_empty() {
        let (near, far): (Vec<_>, Vec<_>) = (graph.with_predicate(&sh("declare")).into_iter())
            .partition(|(_, place)| place.file() == source.file());
        let unlinked = |(triple, _): &Statement| declared(&triple.object, Origin::Unlinked);
        let [near, far] = [near, far].map(|all| all.into_iter().filter_map(unlinked));
        return chain![far, of_syntax, near].collect();
    }
    let owners = closure(owners, |owner| graph.values(owner, &owl("imports")));
    let linked = owners.into_iter().flat_map(|owner| graph.values(owner, &sh("declare")));
    of_syntax.chain(linked.filter_map(|node| declared(node, Origin::Linked))).collect()
}

/// The words before a colon in a query, but for those that its own `PREFIX` lines declare.
fn inherited(query: &str) -> IndexSet<&str> {
    let (mut used, mut own) = (IndexSet::new(), IndexSet::new());
    for (at, _) in query.match_indices(':') {
        let before =
            query[..at].trim_end_matches(|c: char| c.is_alphanumeric() || "_-".contains(c));
        let word = before.split_whitespace().next_back().unwrap_or_default();
        if word.to_ascii_uppercase().ends_with("PREFIX") {
            own.insert(&query[before.len()..at]);
        } else if !before.ends_with('<') {
            used.insert(&query[before.len()..at]);
        }
    }
    &used - &own
}

impl Reader<'_, '_> {
    /// Reports each prefix of a query that has several meanings, or that only SHACL 1.2 gives it.
    pub(super) fn check_prefixes(&mut self) {
        let graph = self.graph;
        if graph.with_predicate(&sh("declare")).is_empty() {
            return;
        }
        let queries = ["select", "ask", "construct"].map(|name| graph.with_predicate(&sh(name)));
        for statement @ (triple, source) in queries.into_iter().flatten() {
            let is_read = !self.roles.of(&triple.subject).is_empty();
            let Some(query) = text(&triple.object).filter(|_| is_read) else { continue };
            let bindings = in_scope(graph, statement);
            for prefix in inherited(&query) {
                let meanings = bindings.iter().filter(|own| own.prefix == prefix).collect_vec();
                self.flaws.extend(doubt(&meanings).map(|(complaint, help)| {
                    let shape = graph.name(&triple.subject);
                    let message = format!("the prefix `{prefix}:` {complaint}");
                    Diagnostic::in_shape(source, &shape, &message).help(help)
                }));
            }
        }
    }
}

/// A complaint and a hint about the meanings of one prefix, unless it is clear which is meant.
fn doubt(meanings: &[&Binding]) -> Option<(String, &'static str)> {
    let (Binding { namespace, origin, .. }, others) = meanings.split_last()?;
    // The standard knows nothing of `@prefix`, so that is no rival of what is linked.
    let is_rival = |other: &&&Binding| {
        other.namespace != *namespace && (*origin, other.origin) != (Origin::Linked, Origin::Syntax)
    };
    if let Some(Binding { namespace: rival, .. }) = others.iter().find(is_rival) {
        let complaint =
            format!("is declared as <{rival}> and as <{namespace}>, and is read as the second");
        return Some((complaint, "put a PREFIX line in the query"));
    }
    meanings.iter().all(|own| own.origin == Origin::Unlinked).then(|| {
        let complaint = "is taken from a sh:declare, although the query has no sh:prefixes";
        (complaint.to_owned(), "give it sh:prefixes, with the node that has the sh:declare")
    })
}
