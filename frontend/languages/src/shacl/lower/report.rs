//! The fields of a validation result: <https://www.w3.org/TR/shacl/#results-validation-result>.

use std::borrow::Cow;
use std::sync::Arc;

use tripline_engine::program::{Message, MessagePart, Provenance, Report};
use tripline_engine::{Prefixes, Severity, Term};

use super::sparql::reported;
use super::{Lowering, Site};
use crate::formulas::x;
use crate::shacl::tree::{Constraint, Demand, Path};
use crate::shacl::vocabulary::{sh, sh_name};
use crate::syntax::local_name;

/// The shapes whose results are the reasons for a constraint's.
pub(super) fn cited(demand: &Demand) -> &[Term] {
    match demand {
        Demand::All(shapes) | Demand::Any(shapes) => shapes,
        _ => &[],
    }
}

impl Lowering<'_, '_> {
    /// Fills in what a report takes from its shape.
    pub(super) fn complete(
        &self,
        report: &mut Report,
        site: &Site,
        constraint: &Constraint,
        reason_for: Option<&Term>,
    ) {
        let shape = site.shape;
        report.kind = kind(&constraint.component);
        let severity = constraint.severity.as_ref().unwrap_or(&shape.severity);
        report.severity = match sh_name(severity) {
            Some("Info") => Severity::Info,
            Some("Warning") => Severity::Warning,
            _ => Severity::Violation,
        };
        report.focus = Some((&x()).into());
        report.bindings.splice(0..0, site.parents.iter().cloned());

        // Blank nodes of the shapes are kept apart from those of the data.
        let apart = |node: &Term| {
            node.label()
                .map_or(node.clone(), |label| Term::blank(&format!("shapes-{label}")))
                .to_string()
        };
        let mut properties = vec![
            (sh("resultSeverity"), apart(severity)),
            (sh("sourceConstraintComponent"), apart(&constraint.component)),
            (sh("sourceShape"), apart(&shape.node)),
        ];
        if let Some(path) = shape.path.as_ref().filter(|_| report.path.is_none()) {
            report.path = Some(path_term(path).into());
        }
        properties.extend(shape.path.iter().map(|path| (sh("resultPath"), path.turtle())));

        let (mut messages, mut parameters) = (&shape.messages, &[][..]);
        let (mut annotations, of_expression) = (Vec::new(), &mut Vec::new());
        if let Demand::Expression(_, node) = &constraint.demand {
            properties.push((sh("sourceConstraint"), apart(node)));
            *of_expression = self.graph.messages(node);
            if node.is_blank() && !of_expression.is_empty() {
                messages = of_expression;
            }
        }
        if let Demand::Sparql(query) = &constraint.demand {
            annotations.clone_from(&query.annotations);
            properties.extend(query.node.iter().map(|node| (sh("sourceConstraint"), apart(node))));
            parameters = &query.parameters;
            if !query.messages.is_empty() && (query.node.is_some() || messages.is_empty()) {
                messages = &query.messages;
            }
        }
        if !constraint.messages.is_empty() {
            messages = &constraint.messages;
        }
        let has_own = report.bindings.iter().any(|variable| variable.name() == "message");
        if let Some(text) = preferred(messages).filter(|_| !has_own) {
            let message = self.template(&text, report, parameters);
            if message == Message::parse(&Message::escape(&text)) {
                properties.extend(
                    messages.iter().map(|message| (sh("resultMessage"), message.to_string())),
                );
            }
            report.has_bare_strings = message.variables().next().is_some();
            report.if_error = report.if_error.take().map(|own| {
                let note = MessagePart::Text(" (the values cannot be compared)".into());
                Arc::new((own.0.clone(), Message { parts: [&message.parts[..], &[note]].concat() }))
            });
            report.message = Some(message);
        }
        report.has_bare_strings |= has_own;
        let query =
            if let Demand::Sparql(query) = &constraint.demand { query.node.as_ref() } else { None };
        let name = |node| preferred(self.graph.values(node, &sh("name"))).map(String::from);
        let provenance = Provenance {
            name: query.and_then(name).or_else(|| name(&shape.node)),
            properties,
            reason_for: reason_for.cloned(),
            reasons: cited(&constraint.demand).to_vec(),
            annotations,
        };
        report.provenance = Some(Arc::new(provenance));
    }

    /// Fills in the places `{?name}` and `{$name}`. One that names nothing stays as it is.
    fn template(&self, text: &str, report: &Report, parameters: &[(String, Term)]) -> Message {
        let place = |name: &str| {
            let field = [("this", &report.focus), ("value", &report.value), ("path", &report.path)]
                .into_iter()
                .find(|(own, _)| *own == name);
            let variable = field
                .and_then(|(_, arg)| arg.as_ref()?.variable())
                .or_else(|| report.bindings.iter().find(|own| **own == reported(name)));
            let given = parameters.iter().find(|(own, _)| own == name).map(|(_, term)| term);
            let given = given.map(|term| {
                Message::escape(
                    &term.lexical_form().unwrap_or_else(|| self.graph.prefixes.show(term)),
                )
            });
            variable.map(|variable| format!("{{{variable}}}")).or(given)
        };
        let mut pieces = text.split('{');
        let mut template = Message::escape(pieces.next().unwrap_or_default());
        for piece in pieces {
            let filled = piece
                .strip_prefix(['?', '$'])
                .and_then(|rest| rest.split_once('}'))
                .and_then(|(name, rest)| Some(place(name)? + &Message::escape(rest)));
            template += &filled.unwrap_or_else(|| Message::escape(&format!("{{{piece}")));
        }
        Message::parse(&template)
    }
}

/// The text with no language, or else in English, or else the first.
fn preferred<'t>(texts: impl IntoIterator<Item = &'t Term>) -> Option<Cow<'t, str>> {
    let rank = |text: &&Term| text.language().map(|language| !language.starts_with("en"));
    texts.into_iter().min_by_key(rank)?.lexical_form()
}

/// A property, or the text of a longer path.
pub(super) fn path_term(path: &Path) -> Term {
    match path {
        Path::Property(property) => property.clone(),
        _ => Term::string(&path.sparql(&Prefixes::default())),
    }
}

/// `min-count` for `sh:MinCountConstraintComponent`.
fn kind(component: &Term) -> String {
    let name = local_name(component);
    let letters: Vec<char> = name
        .strip_suffix("ConstraintComponent")
        .filter(|rest| !rest.is_empty())
        .unwrap_or(&name)
        .chars()
        .collect();
    let mut kind = String::new();
    for (at, letter) in letters.iter().enumerate() {
        let is_lower = |at: Option<usize>| {
            at.and_then(|at| letters.get(at)).is_some_and(|c| c.is_lowercase() || c.is_numeric())
        };
        if at > 0
            && letter.is_uppercase()
            && (is_lower(at.checked_sub(1)) || is_lower(Some(at + 1)))
        {
            kind.push('-');
        }
        kind.extend(letter.to_lowercase());
    }
    kind
}
