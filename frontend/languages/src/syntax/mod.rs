//! What the parsers share: files, a scanner, and terms as Turtle writes them.

mod names;
mod scanner;
mod terms;

use std::collections::HashSet;
use std::ops::Range;
use std::sync::OnceLock;

use oxiri::Iri;
use tripline_engine::Term;
use tripline_engine::program::Source;
use tripline_engine::vocab::xsd;

pub(crate) use names::variable_names;
pub(crate) use scanner::{Mark, Scanner};

use crate::Diagnostic;

/// Byte offsets into a file's text.
pub(crate) type Span = Range<usize>;

pub(crate) type Parsed<T> = Result<T, Diagnostic>;

pub(crate) struct File<'t> {
    pub(crate) name: &'t str,
    pub(crate) text: &'t str,
    /// What relative IRIs resolve against, until the text says otherwise.
    base: Option<Iri<String>>,
    line_starts: Vec<usize>,
    /// Each clause of SPARQL asks for these, and finding them takes a pass over the whole text.
    variable_names: OnceLock<HashSet<String>>,
    pub(crate) constraint_names: OnceLock<HashSet<String>>,
}

impl<'t> File<'t> {
    pub(crate) fn new(name: &'t str, text: &'t str, base: Option<Iri<String>>) -> Self {
        let text = text.strip_prefix('\u{FEFF}').unwrap_or(text);
        let breaks = text.match_indices(['\n', '\r']).map(|(at, _)| at);
        let ends = breaks.filter(|at| !text[*at..].starts_with("\r\n"));
        Self {
            name,
            text,
            base,
            variable_names: OnceLock::new(),
            constraint_names: OnceLock::new(),
            line_starts: [0].into_iter().chain(ends.map(|at| at + 1)).collect(),
        }
    }

    /// The number of the line that holds an offset, and that line without its line break.
    pub(crate) fn line(&self, offset: usize) -> (usize, Span) {
        let number = self.line_starts.partition_point(|start| *start <= offset);
        let start = self.line_starts[number - 1];
        let end = self.line_starts.get(number).copied().unwrap_or(self.text.len());
        (number, start..start + self.text[start..end].trim_end_matches(['\n', '\r']).len())
    }

    /// Whether this word follows a `?` or a `$` anywhere in the text.
    pub(crate) fn has_variable(&self, name: &str) -> bool {
        self.variable_names
            .get_or_init(|| variable_names(self.text).map(String::from).collect())
            .contains(name)
    }

    pub(crate) fn source(&self, offset: usize) -> Source {
        Source::new(self.name, self.line(offset).0)
    }

    pub(crate) fn error(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(self, span, message)
    }
}

/// What follows the last `/`, `#` or `:` of an IRI.
pub(crate) fn last_part(iri: &Term) -> &str {
    let iri = iri.as_iri().unwrap_or_default().trim_end_matches(['/', '#']);
    iri.rsplit(['/', '#', ':']).next().unwrap_or_default()
}

/// The last part of an IRI, reduced to what can name a variable or a relation.
pub(crate) fn local_name(iri: &Term) -> String {
    last_part(iri).replace(|c: char| !c.is_ascii_alphanumeric(), "_")
}

/// Whether a call of this term is a cast, like `xsd:integer(?x)`.
pub(crate) fn is_cast(function: &Term) -> bool {
    const NO_INTEGERS: &str = "string boolean decimal float double duration yearMonthDuration \
        dayTimeDuration dateTime dateTimeStamp date time gYearMonth gYear gMonthDay gMonth gDay \
        hexBinary base64Binary anyURI normalizedString token language Name NCName NMTOKEN";
    function.as_iri().and_then(|iri| iri.strip_prefix(xsd::NAMESPACE)).is_some_and(|name| {
        xsd::integer_range(name).is_some() || NO_INTEGERS.split(' ').any(|own| own == name)
    })
}
