//! Violations and commits.

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};
use tripline::Term;

use crate::terms::object;

/// One way in which a graph fails a constraint.
#[pyclass(frozen, eq, hash, module = "pytripline")]
pub(crate) struct Violation(pub(crate) tripline::Violation);

impl PartialEq for Violation {
    fn eq(&self, other: &Self) -> bool {
        self.0.id() == other.0.id()
    }
}

impl std::hash::Hash for Violation {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.0.id().hash(state);
    }
}

pub(crate) fn wrapped(all: &[tripline::Violation]) -> Vec<Violation> {
    all.iter().cloned().map(Violation).collect()
}

#[pymethods]
impl Violation {
    /// A hash of the constraint and the terms, which is the same in every run.
    #[getter]
    fn id(&self) -> String {
        format!("{:016x}", self.0.id())
    }

    /// The name of the constraint.
    #[getter]
    fn constraint(&self) -> &str {
        self.0.constraint()
    }

    /// The `sh:name` of its shape.
    #[getter]
    fn name(&self) -> Option<&str> {
        self.0.name()
    }

    /// What sort of thing is wrong, such as "min-count".
    #[getter]
    fn kind(&self) -> &str {
        self.0.kind()
    }

    /// "violation", "warning" or "info".
    #[getter]
    fn severity(&self) -> &str {
        self.0.severity().name()
    }

    /// The node that is wrong.
    #[getter]
    fn focus<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        self.0.focus().map(|term| object(py, term)).transpose()
    }

    /// The property that is wrong, or a longer path as a string in SPARQL's syntax.
    #[getter]
    fn path<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        let shown = |path: &str| match path.strip_prefix('<').and_then(|rest| rest.split_once('>'))
        {
            Some((iri, "")) => object(py, &Term::iri(iri)),
            _ => Ok(PyString::new(py, path).into_any()),
        };
        self.0.path().map(shown).transpose()
    }

    /// The offending value.
    #[getter]
    fn value<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        self.0.value().map(|term| object(py, term)).transpose()
    }

    /// The variables of a rule or a query, by name.
    #[getter]
    fn bindings<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let all = PyDict::new(py);
        self.0.bindings().try_for_each(|(name, term)| all.set_item(name, object(py, term)?))?;
        Ok(all)
    }

    /// A sentence for people.
    #[getter]
    fn message(&self) -> String {
        self.0.message()
    }

    /// The file and the line of the constraint.
    #[getter]
    fn source(&self) -> String {
        self.0.source().to_string()
    }

    /// All these attributes, as a row for a data frame.
    fn to_dict<'py>(this: &Bound<'py, Self>) -> PyResult<Bound<'py, PyDict>> {
        const NAMES: &str =
            "id constraint name kind severity focus path value bindings message source";
        let row = PyDict::new(this.py());
        NAMES.split(' ').try_for_each(|name| row.set_item(name, this.getattr(name)?))?;
        Ok(row)
    }

    fn __str__(&self) -> String {
        self.0.to_string()
    }

    fn __repr__(&self) -> String {
        let focus = self.0.focus().map(|own| format!(" at {}", self.0.prefixes().show(own)));
        let (severity, focus) = (self.0.severity(), focus.unwrap_or_default());
        format!("<{severity} of {}{focus}: {}>", self.0.constraint(), self.0.message())
    }
}

/// What a transaction changed or, unless it was accepted, would have changed.
#[pyclass(frozen, module = "pytripline")]
pub(crate) struct Commit {
    pub(crate) inner: tripline::Commit,
    /// Whether the graph has changed.
    #[pyo3(get)]
    pub(crate) accepted: bool,
}

#[pymethods]
impl Commit {
    /// The number of the last transaction that was accepted. The data is 0.
    #[getter]
    fn txn(&self) -> u64 {
        self.inner.txn - u64::from(!self.accepted)
    }

    /// How many triples entered the graph.
    #[getter]
    fn added(&self) -> usize {
        self.inner.added
    }

    /// How many left it.
    #[getter]
    fn deleted(&self) -> usize {
        self.inner.deleted
    }

    /// The violations that were not open before.
    #[getter]
    fn raised(&self) -> Vec<Violation> {
        wrapped(&self.inner.raised)
    }

    /// The violations that are no longer open.
    #[getter]
    fn cleared(&self) -> Vec<Violation> {
        wrapped(&self.inner.cleared)
    }

    /// How many are open afterwards.
    #[getter]
    fn violations(&self) -> usize {
        self.inner.violations
    }

    /// How many triples the graph has afterwards.
    #[getter]
    fn triples(&self) -> usize {
        self.inner.triples
    }

    fn __repr__(&self) -> String {
        let tripline::Commit { txn, added, deleted, raised, cleared, .. } = &self.inner;
        let what =
            if self.accepted { format!("Commit {txn}") } else { "Commit, not accepted".into() };
        let (raised, cleared) = (raised.len(), cleared.len());
        format!("<{what}: {added} added, {deleted} deleted, {raised} raised, {cleared} cleared>")
    }
}
