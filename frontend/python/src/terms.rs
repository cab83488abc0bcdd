//! Terms and triples, to and from Python's objects.

use std::collections::HashMap;

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyString, PyTuple, PyType};
use tripline::vocab::xsd;
use tripline::{InvalidTerm, Term, Transaction, Triple};

/// How deep tuples, which are triple terms, may nest.
const DEPTH: usize = 100;
/// What the label of a blank node starts with if it had to be spelt in hexadecimal.
const ENCODED: &str = "hex-";
/// The same for the report's own nodes, and for those of the shapes in a report.
const RESERVED: [&str; 3] = [ENCODED, "report-", "shapes-"];

/// `pytripline._terms`, which knows the classes of terms.
fn classes(py: Python<'_>) -> PyResult<&Bound<'_, PyModule>> {
    static MODULE: PyOnceLock<Py<PyModule>> = PyOnceLock::new();
    Ok(MODULE.get_or_try_init(py, || py.import("pytripline._terms").map(Bound::unbind))?.bind(py))
}

fn invalid(error: InvalidTerm) -> PyErr {
    PyValueError::new_err(error.to_string())
}

/// What `kind_of` says of a class.
#[derive(Clone, Copy)]
enum Kind {
    Iri,
    Blank,
    Literal,
    Other,
}

/// Reads the terms of one call.
#[derive(Default)]
pub(crate) struct Reader<'py> {
    kinds: Vec<(Bound<'py, PyType>, Kind)>,
}

impl<'py> Reader<'py> {
    /// Adds an edit for each triple, or for each triple with the name of its graph.
    pub(crate) fn edits(
        &mut self,
        all: &Bound<'py, PyAny>,
        inserts: bool,
        edits: &mut Transaction,
    ) -> PyResult<()> {
        for item in all.try_iter()? {
            let item = item?;
            let parts = item.extract::<Vec<Bound<PyAny>>>().unwrap_or_default();
            let (triple, graph) = match &parts[..] {
                [s, p, o] => (self.triple([s, p, o], 0)?, None),
                [s, p, o, name] => (self.triple([s, p, o], 0)?, self.graph(name)?),
                _ => {
                    return Err(PyTypeError::new_err(format!(
                        "expected a triple (s, p, o), not {}",
                        item.repr()?
                    )));
                }
            };
            if inserts {
                edits.insert_in(graph, triple)
            } else {
                edits.delete_in(graph, triple)
            };
            if edits.len().is_multiple_of(4096) {
                all.py().check_signals()?;
            }
        }
        Ok(())
    }

    fn triple(&mut self, [s, p, o]: [&Bound<'py, PyAny>; 3], depth: usize) -> PyResult<Triple> {
        Triple::try_new(self.term(s, depth)?, self.term(p, depth)?, self.term(o, depth)?)
            .map_err(invalid)
    }

    fn graph(&mut self, name: &Bound<'py, PyAny>) -> PyResult<Option<Term>> {
        match (!name.is_none()).then(|| self.term(name, 0)).transpose()? {
            Some(name) if !name.is_iri() && !name.is_blank() => {
                Err(PyValueError::new_err(format!("{name} cannot be the name of a graph")))
            }
            name => Ok(name),
        }
    }

    fn term(&mut self, value: &Bound<'py, PyAny>, depth: usize) -> PyResult<Term> {
        let (py, text) = (value.py(), || value.cast::<PyString>()?.to_str());
        match self.kind(value)? {
            Kind::Iri => iri(text()?),
            Kind::Blank => Ok(blank(text()?)),
            Kind::Literal => {
                let language = value.getattr(intern!(py, "language"))?;
                let datatype = value.getattr(intern!(py, "datatype"))?;
                match (language.extract::<Option<&str>>()?, datatype.extract::<Option<&str>>()?) {
                    (Some(language), _) => Term::try_tagged(text()?, language).map_err(invalid),
                    // rdflib rewrites a boolean that is none as "true" or "false". In capitals it is none again.
                    (_, Some(xsd::BOOLEAN)) if is_ill_typed(value) => {
                        let text = text()?;
                        let was_rewritten = matches!(text, "true" | "false");
                        let text = if was_rewritten { &text.to_uppercase() } else { text };
                        Ok(Term::typed(text, xsd::BOOLEAN))
                    }
                    (_, Some(datatype)) => {
                        Ok(Term::typed(text()?, iri(datatype).map(|_| datatype)?))
                    }
                    _ => Ok(Term::string(text()?)),
                }
            }
            Kind::Other if depth > DEPTH => {
                Err(PyValueError::new_err(format!("triple terms nest deeper than {DEPTH}")))
            }
            Kind::Other => {
                match value.cast::<PyTuple>().map(|own| own.iter().collect::<Vec<_>>()).as_deref() {
                    Ok([s, p, o]) => Ok(Term::triple(&self.triple([s, p, o], depth + 1)?)),
                    _ => self.term(&classes(py)?.call_method1("as_literal", (value,))?, depth + 1),
                }
            }
        }
    }

    fn kind(&mut self, value: &Bound<'py, PyAny>) -> PyResult<Kind> {
        let (py, class) = (value.py(), value.get_type());
        if let Some((_, kind)) = self.kinds.iter().find(|(own, _)| own.is(&class)) {
            return Ok(*kind);
        }
        let number: usize =
            classes(py)?.call_method1(intern!(py, "kind_of"), (&class,))?.extract()?;
        let kind =
            [Kind::Iri, Kind::Blank, Kind::Literal].get(number).copied().unwrap_or(Kind::Other);
        self.kinds.push((class, kind));
        Ok(kind)
    }
}

fn is_ill_typed(literal: &Bound<PyAny>) -> bool {
    literal.getattr("ill_typed").and_then(|own| own.is_truthy()).unwrap_or(false)
}

/// rdflib holds IRIs that are relative or slightly wrong, so only what no syntax can write is refused.
fn iri(text: &str) -> PyResult<Term> {
    match text.bytes().any(|byte| byte <= b' ' || b"<>\"{}|^`\\".contains(&byte)) {
        true => Term::try_iri(text).map_err(invalid),
        false => Ok(Term::iri(text)),
    }
}

/// rdflib's labels can be any text.
fn blank(label: &str) -> Term {
    let is_plain = label.is_ascii() && !RESERVED.iter().any(|start| label.starts_with(start));
    let plain = is_plain.then(|| Term::try_blank(label).ok()).flatten();
    plain.unwrap_or_else(|| Term::blank(&[ENCODED, &hex::encode(label)].concat()))
}

/// A term as an object of rdflib's if that is installed, or else of ours. A triple term is a tuple.
pub(crate) fn object<'py>(py: Python<'py>, term: &Term) -> PyResult<Bound<'py, PyAny>> {
    let mut around = Vec::new();
    let mut innermost = term.clone();
    while let Some(Triple { subject, predicate, object }) = innermost.as_triple() {
        around.push([subject, predicate]);
        innermost = object;
    }
    around.iter().rev().try_fold(simple(py, &innermost)?, |inner, [subject, predicate]| {
        Ok(PyTuple::new(py, [simple(py, subject)?, simple(py, predicate)?, inner])?.into_any())
    })
}

fn simple<'py>(py: Python<'py>, term: &Term) -> PyResult<Bound<'py, PyAny>> {
    let classes = classes(py)?;
    if let Some(iri) = term.as_iri() {
        return classes.call_method1(intern!(py, "iri"), (iri,));
    }
    if let Some(label) = term.label() {
        let decoded = label
            .strip_prefix(ENCODED)
            .and_then(|own| String::from_utf8(hex::decode(own).ok()?).ok());
        return classes.call_method1(intern!(py, "blank"), (decoded.as_deref().unwrap_or(label),));
    }
    let datatype = term.datatype().filter(|own| *own != xsd::STRING && term.language().is_none());
    let language = term
        .language()
        .map(|own| term.direction().map_or(own.to_owned(), |to| format!("{own}--{to}")));
    classes.call_method1(intern!(py, "literal"), (term.lexical_form(), datatype, language))
}

/// Triples as tuples. Equal terms are one object.
pub(crate) fn tuples<'py>(
    py: Python<'py>,
    triples: Vec<Triple>,
) -> PyResult<Vec<Bound<'py, PyTuple>>> {
    let mut known = HashMap::<Term, Bound<PyAny>>::new();
    let mut shared = |term: Term| match known.get(&term) {
        Some(own) => Ok(own.clone()),
        None => object(py, &term).inspect(|own| _ = known.insert(term, own.clone())),
    };
    let tuple = |Triple { subject, predicate, object }| {
        PyTuple::new(py, [shared(subject)?, shared(predicate)?, shared(object)?])
    };
    triples.into_iter().map(tuple).collect()
}
