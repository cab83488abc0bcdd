//! The templates of `CONSTRUCT` and of updates.

use std::collections::HashMap;

use indexmap::IndexSet;
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};
use tripline_engine::{Term, Triple};

use super::constant;

/// A triple of a template, unless it has an unbound variable or RDF does not allow it. `value` gives
/// the term for a variable's name, and `blank` that for a blank node's label.
pub fn fill(
    TriplePattern { subject, predicate, object }: &TriplePattern,
    value: &dyn Fn(&str) -> Option<Term>,
    blank: &mut dyn FnMut(&str) -> Term,
) -> Option<Triple> {
    let predicate = match predicate {
        NamedNodePattern::NamedNode(node) => Term::iri(node.as_str()),
        NamedNodePattern::Variable(variable) => value(variable.as_str())?,
    };
    let mut term = |pattern: &TermPattern| match pattern {
        TermPattern::Variable(variable) => value(variable.as_str()),
        TermPattern::BlankNode(node) => Some(blank(node.as_str())),
        TermPattern::Triple(inner) => Some(Term::triple(&fill(inner, value, blank)?)),
        _ => constant(pattern),
    };
    Some(Triple::new(term(subject)?, predicate, term(object)?)).filter(Triple::is_rdf)
}

/// Fills in a template for each row of values of the variables.
pub fn construct(
    template: &[TriplePattern],
    variables: &[String],
    rows: &[Vec<Option<Term>>],
) -> Vec<Triple> {
    let labels = rows.iter().flatten().flatten().filter_map(Term::label);
    let underscores = labels
        .filter_map(|label| label.strip_prefix("new"))
        .map(|rest| rest.len() - rest.trim_start_matches('_').len() + 1);
    let stem = format!("new{}", "_".repeat(underscores.max().unwrap_or(0)));
    let (mut triples, mut made) = (IndexSet::new(), 0);
    for row in rows {
        let value = |name: &str| row[variables.iter().position(|own| own == name)?].clone();
        let mut nodes = HashMap::new();
        let mut blank = |label: &str| {
            let new = || {
                made += 1;
                Term::blank(&format!("{stem}{made}"))
            };
            nodes.entry(label.to_owned()).or_insert_with(new).clone()
        };
        triples.extend(template.iter().filter_map(|triple| fill(triple, &value, &mut blank)));
    }
    triples.into_iter().collect()
}
