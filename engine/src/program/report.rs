//! What a dependency's violations say.

use std::fmt;
use std::sync::Arc;

use super::{Arg, Expression, Variable, scope};
use crate::{Error, Term};

/// How much a violation matters. [`Severity::Violation`] is the greatest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Severity {
    /// Worth knowing.
    Info,
    /// Probably wrong.
    Warning,
    /// Wrong.
    #[default]
    Violation,
}

impl Severity {
    /// All severities, from the least to the greatest.
    pub const ALL: [Self; 3] = [Self::Info, Self::Warning, Self::Violation];

    /// `info`, `warning` or `violation`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Info => "info",
            Self::Warning => "warning",
            Self::Violation => "violation",
        }
    }
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// The fields of a violation. Its focus, path, value and bindings identify it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// What sort of thing is wrong, such as `min-count` or `egd`.
    pub kind: String,
    /// How much it matters.
    pub severity: Severity,
    /// The node that is wrong.
    pub focus: Option<Arg>,
    /// The property that is wrong, or a string that holds a longer path.
    pub path: Option<Arg>,
    /// The offending value.
    pub value: Option<Arg>,
    /// Variables to report by name.
    pub bindings: Vec<Variable>,
    /// What to tell people. Without one, a violation lists its bindings.
    pub message: Option<Message>,
    /// A comparison of reported values, and what to tell people instead where that has no value.
    pub if_error: Option<Arc<(Expression, Message)>>,
    /// Whether the message shows a string as its text alone, without quotes or a language.
    pub has_bare_strings: bool,
    /// What a SHACL validation report says besides.
    pub provenance: Option<Arc<Provenance>>,
    /// The graph that is checked. Only a pass sets it.
    pub(crate) graph: Option<Variable>,
}

/// What a result of a SHACL shape says that other violations do not. The engine only carries it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Provenance {
    /// What its author calls it.
    pub name: Option<String>,
    /// Properties of the result, each with its value in Turtle.
    pub properties: Vec<(Term, String)>,
    /// Set if this is no result of its own, but a reason why a node does not conform to that shape.
    pub reason_for: Option<Term>,
    /// The shapes whose reasons about the value explain this result.
    pub reasons: Vec<Term>,
    /// More properties of the result: each with the variable that gives its value, and the values that
    /// it has if that is unbound.
    pub annotations: Vec<(Term, String, Vec<Term>)>,
}

impl Report {
    /// A report of this kind that says nothing else.
    pub fn new(kind: &str) -> Self {
        Self {
            kind: kind.to_owned(),
            severity: Severity::default(),
            focus: None,
            path: None,
            value: None,
            bindings: Vec::new(),
            message: None,
            if_error: None,
            has_bare_strings: false,
            provenance: None,
            graph: None,
        }
    }

    /// Sets the focus.
    pub fn focus(self, focus: impl Into<Arg>) -> Self {
        Self { focus: Some(focus.into()), ..self }
    }

    /// Sets the path.
    pub fn path(self, path: impl Into<Arg>) -> Self {
        Self { path: Some(path.into()), ..self }
    }

    /// Sets the value.
    pub fn value(self, value: impl Into<Arg>) -> Self {
        Self { value: Some(value.into()), ..self }
    }

    /// Sets the variables to report by name.
    pub fn bindings(self, bindings: &[Variable]) -> Self {
        Self { bindings: bindings.to_vec(), ..self }
    }

    /// Sets the message, from a template as in [`Message::parse`].
    pub fn message(self, template: &str) -> Self {
        Self { message: Some(Message::parse(template)), ..self }
    }

    /// The variables that identify a violation, with repeats.
    pub fn variables(&self) -> impl Iterator<Item = &Variable> {
        self.fields().filter_map(Arg::variable).chain(&self.bindings).chain(&self.graph)
    }

    /// The row that stands for a violation in the dataflow: focus, path, value, bindings and graph.
    pub(crate) fn columns(&self) -> Vec<Arg> {
        let fields = [&self.focus, &self.path, &self.value];
        let fields = fields.into_iter().map(|field| field.clone().unwrap_or(Arg::Unbound));
        fields.chain(self.bindings.iter().chain(&self.graph).map(Arg::from)).collect()
    }

    pub(super) fn for_each_variable(&mut self, visit: &mut impl FnMut(&mut Variable)) {
        let fields = [&mut self.focus, &mut self.path, &mut self.value].into_iter().flatten();
        fields.filter_map(Arg::variable_mut).chain(&mut self.bindings).for_each(&mut *visit);
        for part in self.message.iter_mut().flat_map(|message| &mut message.parts) {
            if let MessagePart::Value(variable) = part {
                visit(variable);
            }
        }
    }

    fn fields(&self) -> impl Iterator<Item = &Arg> {
        [&self.focus, &self.path, &self.value].into_iter().flatten()
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        scope::refuse_any(self.fields())?;
        let mut shown = self.message.iter().flat_map(Message::variables);
        match shown.find(|shown| !self.variables().any(|reported| reported == *shown)) {
            Some(variable) => Err(Error::Unreported(variable.clone())),
            None => Ok(()),
        }
    }
}

/// A text with places for the values of variables.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Message {
    /// The pieces, in order.
    pub parts: Vec<MessagePart>,
}

/// A piece of a [`Message`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum MessagePart {
    /// Text as it stands.
    Text(String),
    /// The value of a variable.
    Value(Variable),
}

impl Message {
    /// Reads a template: `{?x}` is the value of `?x`, `{{?` is the text `{?`, and all else is text.
    pub fn parse(template: &str) -> Self {
        let mut parts = Vec::new();
        let mut text = String::new();
        let mut rest = template;
        while let Some((before, after)) = rest.split_once("{?") {
            // A run of braces before the `?` stands for half as many; one left over opens a place.
            let plain = before.trim_end_matches('{');
            let braces = before.len() - plain.len() + 1;
            text.extend([plain, &"{".repeat(braces / 2)]);
            let name = after.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap_or("");
            match after[name.len()..].strip_prefix('}') {
                Some(tail) if braces % 2 == 1 && !name.is_empty() => {
                    parts.push(MessagePart::Text(std::mem::take(&mut text)));
                    parts.push(MessagePart::Value(Variable::new(name)));
                    rest = tail;
                }
                _ => {
                    text.push_str(if braces % 2 == 1 { "{?" } else { "?" });
                    rest = after;
                }
            }
        }
        parts.push(MessagePart::Text(text + rest));
        parts.retain(|part| *part != MessagePart::Text(String::new()));
        Self { parts }
    }

    /// The variables that the message shows.
    pub fn variables(&self) -> impl Iterator<Item = &Variable> {
        self.parts.iter().filter_map(|part| match part {
            MessagePart::Value(variable) => Some(variable),
            MessagePart::Text(_) => None,
        })
    }

    /// Text that [`Message::parse`] takes as it stands, for use inside a template.
    pub fn escape(text: &str) -> String {
        let pieces: Vec<&str> = text.split('?').collect();
        let (last, before) = pieces.split_last().expect("split yields a piece");
        before
            .iter()
            .map(|piece| double_final_braces(piece) + "?")
            .chain([last.to_string()])
            .collect()
    }
}

fn double_final_braces(text: &str) -> String {
    [text, &text[text.trim_end_matches('{').len()..]].concat()
}

/// Writes the template that [`Message::parse`] reads.
impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.parts.iter().enumerate().try_for_each(|(index, part)| match part {
            MessagePart::Text(text) if index + 1 == self.parts.len() => {
                f.write_str(&Self::escape(text))
            }
            MessagePart::Text(text) => f.write_str(&double_final_braces(&Self::escape(text))),
            MessagePart::Value(variable) => write!(f, "{{{variable}}}"),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn templates_read_back() {
        let text = |text: &str| MessagePart::Text(text.into());
        let x = || MessagePart::Value(Variable::new("x"));
        let cases = [
            ("{?x} is {odd}", vec![x(), text(" is {odd}")]),
            ("{{?x} {{{?x}}", vec![text("{?x} {"), x(), text("}")]),
            ("why? {? {", vec![text("why? {? {")]),
        ];
        for (template, parts) in cases {
            let message = Message::parse(template);
            assert_eq!(message.parts, parts);
            assert_eq!(Message::parse(&message.to_string()), message);
        }
    }
}
