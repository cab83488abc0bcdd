//! The shapes graph, indexed.

use std::collections::HashMap;

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use tripline_engine::program::Source;
use tripline_engine::{Prefixes, Term, Triple};

use super::vocabulary::{rdf, rdfs, sh};
use crate::Diagnostic;
use crate::closure::closure;
use crate::syntax::Parsed;

pub(super) type Statement = (Triple, Source);

pub(super) struct ShapesGraph<'g> {
    pub(super) statements: Vec<&'g Statement>,
    pub(super) prefixes: Prefixes,
    by_subject: IndexMap<&'g Term, Vec<&'g Statement>>,
    by_object: HashMap<&'g Term, Vec<&'g Statement>>,
}

impl<'g> ShapesGraph<'g> {
    pub(super) fn new(statements: &'g [Statement], prefixes: Prefixes) -> Self {
        let statements = statements.iter().unique_by(|(triple, _)| triple).collect_vec();
        let mut by_subject: IndexMap<_, Vec<_>> = IndexMap::new();
        statements.iter().for_each(|statement| {
            by_subject.entry(&statement.0.subject).or_default().push(*statement)
        });
        let by_object =
            statements.iter().copied().into_group_map_by(|statement| &statement.0.object);
        Self { statements, prefixes, by_subject, by_object }
    }

    pub(super) fn subjects(&self) -> impl Iterator<Item = &'g Term> {
        self.by_subject.keys().copied()
    }

    pub(super) fn about(&self, subject: &Term) -> &[&'g Statement] {
        self.by_subject.get(subject).map_or(&[], Vec::as_slice)
    }

    pub(super) fn values(&self, subject: &Term, predicate: &Term) -> Vec<&'g Term> {
        self.about(subject)
            .iter()
            .filter(|(t, _)| t.predicate == *predicate)
            .map(|statement| &statement.0.object)
            .collect()
    }

    /// The first value of a property of SHACL's.
    pub(super) fn value(&self, subject: &Term, name: &str) -> Option<&'g Term> {
        self.values(subject, &sh(name)).first().copied()
    }

    pub(super) fn holders(&self, predicate: &Term, object: &Term) -> Vec<&'g Term> {
        let statements = self.by_object.get(object).into_iter().flatten();
        statements
            .filter(|(t, _)| t.predicate == *predicate)
            .map(|statement| &statement.0.subject)
            .collect()
    }

    /// The members of a class and of its subclasses.
    pub(super) fn instances(&self, class: &Term) -> IndexSet<&'g Term> {
        let classes = closure([class], |class| self.holders(&rdfs("subClassOf"), class));
        classes.into_iter().flat_map(|class| self.holders(&rdf("type"), class)).collect()
    }

    /// The members of an RDF list, if the node is one.
    pub(super) fn list(&self, head: &'g Term) -> Option<Vec<&'g Term>> {
        let (first, rest, nil) = (rdf("first"), rdf("rest"), rdf("nil"));
        let (mut cell, mut members) = (head, Vec::new());
        while *cell != nil && members.len() <= self.by_subject.len() {
            members.push(self.values(cell, &first).into_iter().exactly_one().ok()?);
            cell = self.values(cell, &rest).into_iter().exactly_one().ok()?;
        }
        (*cell == nil).then_some(members)
    }

    /// The list that a statement gives as a value.
    pub(super) fn list_in(&self, statement: &'g Statement) -> Parsed<Vec<&'g Term>> {
        self.list(&statement.0.object).ok_or_else(|| {
            let error = self.flaw(statement, "is not a list, or is one that never ends");
            error.help("put its members in round brackets")
        })
    }

    /// Where a node is first described, or else mentioned.
    pub(super) fn source(&self, node: &Term) -> &'g Source {
        let mention = self.about(node).first().or_else(|| self.by_object.get(node)?.first());
        &mention.unwrap_or(&self.statements[0]).1
    }

    pub(super) fn show(&self, term: &Term) -> String {
        self.prefixes.show(term).into_owned()
    }

    /// Like [`Self::show`], but for a blank node, whose label would tell a reader nothing.
    pub(super) fn show_value(&self, term: &Term) -> String {
        if term.is_blank() { "[…]".to_owned() } else { self.show(term) }
    }

    pub(super) fn messages(&self, node: &Term) -> Vec<Term> {
        self.values(node, &sh("message")).into_iter().cloned().collect()
    }

    /// What to call a shape. A blank one goes by the nearest IRI above it, and its path.
    pub(super) fn name(&self, shape: &'g Term) -> String {
        let above =
            |node: &&'g Term| self.by_object.get(*node).map(|statements| &statements[0].0.subject);
        let named = std::iter::successors(Some(shape), above).take(1000).find(|node| node.is_iri());
        let path = self.value(shape, "path").filter(|path| path.is_iri() && !shape.is_iri());
        let names = named.into_iter().chain(path).map(|term| self.show(term)).join(" ");
        if names.is_empty() { "[]".to_owned() } else { names }
    }

    /// An error about a statement's value.
    pub(super) fn flaw(&self, (triple, source): &'g Statement, complaint: &str) -> Diagnostic {
        let (shape, property) = (self.name(&triple.subject), self.show(&triple.predicate));
        let value = self.show_value(&triple.object);
        Diagnostic::at(source, format!("in the shape {shape}: {property} {value} {complaint}"))
    }
}
