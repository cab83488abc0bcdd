//! A violation, with all that a report says of it.

use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

use xxhash_rust::xxh3::xxh3_64;

use crate::dictionary::{Dictionary, TermId};
use crate::plan::Output;
use crate::program::{Expression, Message, MessagePart, Provenance, Report, Source, Variable};
use crate::{Prefixes, Severity, Term};

/// What the violations of one output have in common.
pub(super) struct Origin {
    pub(super) position: usize,
    pub(super) output: Arc<Output>,
    prefixes: Arc<Prefixes>,
}

/// By output of one plan. `None` stands for an output whose constraint has been removed.
pub(super) type Origins = Arc<[Option<Arc<Origin>>]>;

/// The origins of all the outputs of a program.
pub(super) fn origins(outputs: Vec<Output>, prefixes: &Prefixes, of_data: &Prefixes) -> Origins {
    let prefixes = Arc::new(prefixes.clone().followed_by(of_data));
    let origin = |(position, output)| Origin {
        position,
        output: Arc::new(output),
        prefixes: Arc::clone(&prefixes),
    };
    outputs.into_iter().enumerate().map(|output| Some(Arc::new(origin(output)))).collect()
}

/// The same origins, whose messages use the prefixes of the data too.
pub(super) fn with_prefixes(origins: &Origins, of_data: &Prefixes) -> Origins {
    let mut both = None;
    let mut shown = |own: &Origin| {
        let new = || Arc::new(Prefixes::clone(&own.prefixes).followed_by(of_data));
        let prefixes = Arc::clone(both.get_or_insert_with(new));
        Arc::new(Origin { position: own.position, output: Arc::clone(&own.output), prefixes })
    };
    origins.iter().map(|origin| origin.as_deref().map(&mut shown)).collect()
}

/// One way in which a graph fails a constraint.
///
/// Violations of one monitor sort by constraint, in the program's order, and then by their terms.
#[derive(Clone)]
pub struct Violation {
    origin: Arc<Origin>,
    /// The focus, the path, the value, the bindings, and the graph if each is checked by itself.
    terms: Box<[Option<Term>]>,
}

impl Violation {
    pub(super) fn new(origin: &Arc<Origin>, row: &[TermId], dictionary: &Dictionary) -> Self {
        let terms = row.iter().map(|id| dictionary.term(*id)).collect();
        Self { origin: Arc::clone(origin), terms }
    }

    /// A hash of the constraint's name, the kind and the terms. It is the same in every run,
    /// wherever the constraint stands in its file.
    pub fn id(&self) -> u64 {
        let variant = self.origin.output.variant.to_string();
        let mut fields = vec![self.constraint(), self.kind(), &variant];
        fields.extend(self.terms.iter().map(|term| term.as_ref().map_or("", Term::as_str)));
        xxh3_64(fields.join("\0").as_bytes())
    }

    /// The name of the constraint.
    pub fn constraint(&self) -> &str {
        &self.origin.output.constraint
    }

    /// The `sh:name` of the shape or the SPARQL constraint, if it has one.
    pub fn name(&self) -> Option<&str> {
        self.provenance()?.name.as_deref()
    }

    /// Where the constraint is written.
    pub fn source(&self) -> &Source {
        &self.origin.output.source
    }

    /// What sort of thing is wrong, such as `min-count` or `egd`.
    pub fn kind(&self) -> &str {
        &self.origin.output.report.kind
    }

    /// How much it matters.
    pub fn severity(&self) -> Severity {
        self.origin.output.report.severity
    }

    /// The node that is wrong.
    pub fn focus(&self) -> Option<&Term> {
        self.terms[0].as_ref()
    }

    /// The property that is wrong, in SPARQL's syntax for paths.
    pub fn path(&self) -> Option<&str> {
        let path = self.terms[1].as_ref()?.as_str();
        Some(path.strip_prefix('"').and_then(|text| text.strip_suffix('"')).unwrap_or(path))
    }

    /// The offending value.
    pub fn value(&self) -> Option<&Term> {
        self.terms[2].as_ref()
    }

    /// The named graph that has the violation, if the monitor [checks each](crate::Options::per_graph) by itself.
    pub fn graph(&self) -> Option<&Term> {
        self.terms.get(3 + self.origin.output.report.bindings.len())?.as_ref()
    }

    /// The reported variables that have a value, by name.
    pub fn bindings(&self) -> impl Iterator<Item = (&str, &Term)> {
        let pairs = self.origin.output.report.bindings.iter().zip(&self.terms[3..]);
        pairs.filter_map(|(variable, term)| Some((variable.name(), term.as_ref()?)))
    }

    /// What is wrong, for people, with prefixed names.
    pub fn message(&self) -> String {
        let (report, prefixes) = (&self.origin.output.report, self.prefixes());
        let Some(message) = &report.message else {
            let mut text = String::with_capacity(self.terms.len() * 64);
            for (name, term) in self.bindings() {
                let start = if text.is_empty() { "?" } else { ", ?" };
                text.extend([start, name, " = ", &prefixes.show(term)]);
            }
            return match (text, self.focus()) {
                (text, _) if !text.is_empty() => text,
                (_, Some(focus)) => format!("{} fails {}", prefixes.show(focus), self.constraint()),
                (_, None) => format!("{} does not hold", self.constraint()),
            };
        };
        let columns = report.columns();
        let term = |variable: &Variable| {
            let column = columns.iter().position(|column| column.variable() == Some(variable))?;
            self.terms[column].as_ref()
        };
        let has_no_value =
            |(test, _): &&(Expression, Message)| test.evaluate(&|own| term(own).cloned()).is_none();
        let message =
            report.if_error.as_deref().filter(has_no_value).map_or(message, |(_, own)| own);
        let value = |variable: &Variable| {
            let term = term(variable)?;
            let is_string =
                term.language().is_some() || term.datatype() == Some(crate::vocab::xsd::STRING);
            let bare = term.lexical_form().filter(|_| report.has_bare_strings && is_string);
            bare.or_else(|| Some(prefixes.show(term)))
        };
        let parts = message.parts.iter().map(|part| match part {
            MessagePart::Text(text) => text.into(),
            MessagePart::Value(variable) => value(variable).unwrap_or("UNDEF".into()),
        });
        parts.collect()
    }

    /// What a SHACL validation report says besides, for the result of a shape.
    #[doc(hidden)]
    pub fn provenance(&self) -> Option<&Provenance> {
        self.origin.output.report.provenance.as_deref()
    }

    /// The prefixes with which the message shows terms.
    pub fn prefixes(&self) -> &Prefixes {
        &self.origin.prefixes
    }

    /// The report of the dependencies that find it, and the row that stands for it.
    pub(crate) fn row(&self) -> (&Report, &[Option<Term>]) {
        (&self.origin.output.report, &self.terms)
    }

    fn key(&self) -> (usize, &[Option<Term>], &str) {
        (self.origin.position, &self.terms, self.constraint())
    }
}

impl PartialEq for Violation {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
    }
}

impl Eq for Violation {}

impl PartialOrd for Violation {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Violation {
    fn cmp(&self, other: &Self) -> Ordering {
        self.key().cmp(&other.key())
    }
}

impl fmt::Debug for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} [{}] {:?}", self.constraint(), self.kind(), self.terms)
    }
}

/// Writes the constraint's name and the message.
impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.constraint(), self.message())
    }
}
