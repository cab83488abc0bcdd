//! What SHACL asks of the shapes graph.

use itertools::Itertools;
use tripline_engine::program::Source;
use tripline_engine::{Term, Triple};

use super::vocabulary::{rdf, sh, sh_name};
use crate::diagnostic::{Diagnostic, fixed_words};
pub(super) use crate::graph::{Graph as ShapesGraph, Statement};
use crate::syntax::Parsed;

impl<'g> ShapesGraph<'g> {
    /// The first statement with a property of SHACL's.
    pub(super) fn statement(&self, subject: &Term, name: &str) -> Option<&'g Statement> {
        self.about(subject).iter().copied().find(|(own, _)| sh_name(&own.predicate) == Some(name))
    }

    /// Its value.
    pub(super) fn value(&self, subject: &Term, name: &str) -> Option<&'g Term> {
        self.statement(subject, name).map(|(triple, _)| &triple.object)
    }

    /// Whether that is `true`, with or without quotes.
    pub(super) fn is_true(&self, subject: &Term, name: &str) -> bool {
        self.value(subject, name)
            .is_some_and(|value| [Term::boolean(true), Term::string("true")].contains(value))
    }

    /// The triple that a node is an annotation of.
    pub(super) fn annotated(&self, node: &Term) -> Option<Triple> {
        self.values(node, &rdf("reifies")).first()?.as_triple()
    }

    /// The list that a statement gives as a value.
    pub(super) fn list_in(&self, statement: &'g Statement) -> Parsed<Vec<&'g Term>> {
        self.list(&statement.0.object).ok_or_else(|| {
            let error = self.flaw(statement, "is not a list, or is one that never ends");
            error.help("put its members in round brackets")
        })
    }

    pub(super) fn messages(&self, node: &Term) -> Vec<Term> {
        self.values(node, &sh("message")).into_iter().cloned().collect()
    }

    /// What to call a shape. A blank one goes by the nearest IRI above it, and its path.
    pub(super) fn name(&self, shape: &'g Term) -> String {
        let above =
            |node: &&'g Term| self.mentions(node).first().map(|statement| &statement.0.subject);
        let named = std::iter::successors(Some(shape), above).take(1000).find(|node| node.is_iri());
        let path = self.value(shape, "path").filter(|path| path.is_iri() && !shape.is_iri());
        let names = named.into_iter().chain(path).map(|term| self.show(term)).join(" ");
        if names.is_empty() { "[]".to_owned() } else { names }
    }

    /// An error about a statement's value.
    pub(super) fn flaw(&self, statement: &'g Statement, complaint: &str) -> Diagnostic {
        self.flaw_of(statement, &statement.0.object, complaint)
    }

    /// An error about a statement's value, or about a member of it.
    pub(super) fn flaw_of(
        &self,
        (triple, source): &'g Statement,
        part: &Term,
        complaint: &str,
    ) -> Diagnostic {
        let annotated = self.annotated(&triple.subject);
        let about = annotated.and_then(|own| self.about(&own.subject).first().copied());
        let shape = self.name(about.map_or(&triple.subject, |(own, _)| &own.subject));
        let (property, mut value) = (self.show(&triple.predicate), self.show_value(&triple.object));
        if *part != triple.object {
            value += &format!(" lists {}, which", self.show_value(part));
        }
        Diagnostic::in_shape(source, &shape, &format!("{property} {value} {complaint}"))
            .of_kind(format!("{property} {}", fixed_words(complaint)))
    }
}

impl Diagnostic {
    pub(super) fn in_shape(source: &Source, shape: &str, message: &str) -> Self {
        Self::at(source, format!("in the shape {shape}: {message}"))
    }
}
