//! Reads the values of parameters, and reports those of a form that SHACL does not give them.

use tripline_engine::Term;
use tripline_engine::vocab::xsd;

use super::placement::foreign_parameter;
use super::{Reader, sparql};
use crate::shacl::graph::Statement;
use crate::shacl::vocabulary::{DESCRIPTIVE, is_among, sh_name};

impl<'g> Reader<'_, 'g> {
    pub(super) fn iri(&mut self, statement: &'g Statement) -> Option<Term> {
        let value = &statement.0.object;
        if value.is_iri() || value.is_blank() {
            return Some(self.constant(statement, value));
        }
        self.flaws.push(self.graph.flaw(statement, "should be an IRI, and is left out"));
        None
    }

    /// The statement's value or a member of it, as a term to look for in the data.
    pub(super) fn constant(&mut self, statement: &'g Statement, value: &'g Term) -> Term {
        let graph = self.graph;
        if value.is_blank() {
            let flaw = |complaint| graph.flaw_of(statement, value, complaint);
            let is_expression =
                graph.about(value).iter().any(|(own, _)| sh_name(&own.predicate).is_some());
            self.flaws.push(if graph.list(value).is_some() {
                flaw("is a list, and is read as one blank node and not as its members")
                    .help("leave out the round brackets")
            } else if is_expression {
                flaw("is read as a blank node, and not as a shape or a node expression")
            } else {
                flaw("is a blank node, which only data in the same file can name")
            });
        }
        value.clone()
    }

    /// The members of a list that should be IRIs.
    pub(super) fn iris(&mut self, statement: &'g Statement, members: Vec<&'g Term>) -> Vec<Term> {
        self.expect(statement, &members, |own| !own.is_literal(), "should be an IRI");
        members.into_iter().map(|member| self.constant(statement, member)).collect()
    }

    /// Reports each of some values, or members of a value, that fails a test.
    pub(super) fn expect(
        &mut self,
        statement: &'g Statement,
        values: &[&Term],
        test: impl Fn(&Term) -> bool,
        complaint: &str,
    ) {
        let unexpected = values.iter().filter(|value| !test(value));
        self.flaws.extend(unexpected.map(|value| self.graph.flaw_of(statement, value, complaint)));
    }

    pub(super) fn string(&mut self, statement: &'g Statement) -> Option<Term> {
        let value = &statement.0.object;
        let text = sparql::text(value);
        let complaint = match text {
            Some(_) => "should be a string, and is read as the text of its IRI",
            None => "should be a string, and is left out",
        };
        self.expect(statement, &[value], Term::is_literal, complaint);
        text.map(|text| Term::string(&text))
    }

    pub(super) fn count(&mut self, statement: &'g Statement) -> Option<u64> {
        let value = &statement.0.object;
        let text = value.lexical_form().unwrap_or_default();
        let digits = text.trim().trim_start_matches('+');
        let count = (!digits.is_empty() && digits.bytes().all(|b| b.is_ascii_digit()))
            .then(|| digits.parse().unwrap_or(u64::MAX));
        let complaint = match count {
            Some(_) if value.datatype() == Some(xsd::INTEGER) => return count,
            Some(count) => format!("should be an xsd:integer, and is read as {count}"),
            None => "is not a count, and is left out".to_owned(),
        };
        self.flaws.push(
            self.graph.flaw(statement, &complaint).help("write a whole number without quotes"),
        );
        count
    }

    /// Whether a boolean parameter is `true`. Another spelling of it counts only as a string.
    pub(super) fn flag(&mut self, node: &Term, name: &str) -> bool {
        if let Some(statement @ (triple, _)) = self.graph.statement(node, name)
            && ![true, false].map(Term::boolean).contains(&triple.object)
        {
            let meant = !matches!(triple.object.lexical_form().as_deref(), Some("false" | "0"));
            let flaw = self.graph.flaw(statement, "should be true or false");
            self.flaws.push(flaw.help(format!("write {meant}, without quotes")));
        }
        self.graph.is_true(node, name)
    }

    pub(super) fn severity(&mut self, node: &Term) -> Option<Term> {
        self.iri(self.graph.statement(node, "severity")?)
    }

    /// Whether what is referred to as a shape is one. A blank node may be empty on purpose.
    pub(super) fn is_shape(&mut self, statement: &'g Statement, node: &Term) -> bool {
        let (graph, statements) = (self.graph, self.graph.about(node));
        let describes_a_shape = |(own, _): &&Statement| {
            sh_name(&own.predicate).is_some_and(|name| !is_among(name, DESCRIPTIVE))
                || foreign_parameter(&own.predicate).is_some()
                || self.components.iter().any(|component| component.has_parameter(&own.predicate))
        };
        if self.declared.contains(node)
            || statements.iter().any(describes_a_shape)
            || statements.is_empty() && node.is_blank()
        {
            return true;
        }
        let (what, help) = if graph.list(node).is_some() {
            ("is a list and not a shape", "only sh:and, sh:or and sh:xone take a list, of shapes")
        } else if statements.is_empty() {
            ("is never defined", "if another file defines it, pass that with -c too")
        } else {
            ("is not a shape", "to ask for the members of a class, write [ sh:class … ]")
        };
        let complaint = format!("{what}, so every node conforms to it");
        self.flaws.push(graph.flaw_of(statement, node, &complaint).help(help));
        false
    }
}
