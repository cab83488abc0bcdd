//! The report of a check.

use std::fmt::Write;

use pyo3::prelude::*;
use pyo3::types::PyTuple;
use tripline::{Term, Triple};

use crate::building::Settings;
use crate::terms::tuples;
use crate::waiting::Warnings;

/// Checks a graph once.
#[pyfunction]
pub(crate) fn check(py: Python, settings: Settings) -> PyResult<Report> {
    let warnings = Warnings::default();
    warnings.wait(py, settings.builder(py, &warnings)?.check()).map(Report)
}

/// All the violations of a graph.
#[pyclass(frozen, module = "pytripline._native")]
pub(crate) struct Report(pub(crate) tripline::Report);

#[pymethods]
impl Report {
    #[getter]
    fn conforms(&self) -> bool {
        self.0.conforms()
    }

    fn text(&self, py: Python) -> String {
        py.detach(|| self.0.to_string())
    }

    fn turtle(&self, py: Python) -> String {
        py.detach(|| self.0.to_turtle())
    }

    /// If the shapes were given as triples, their blank nodes come back as they were.
    fn triples<'py>(
        &self,
        py: Python<'py>,
        has_own_shapes: bool,
    ) -> PyResult<Vec<Bound<'py, PyTuple>>> {
        let restored = |Triple { subject, predicate, object }| {
            let own = object
                .label()
                .filter(|_| has_own_shapes)
                .and_then(|own| own.strip_prefix("shapes-"));
            Triple::new(subject, predicate, own.map_or(object.clone(), Term::blank))
        };
        tuples(py, py.detach(|| self.0.to_triples().into_iter().map(restored).collect()))
    }

    /// The text in the layout of pySHACL's, which programs search.
    fn listing(&self, py: Python) -> String {
        py.detach(|| {
            let (conforms, all) =
                (if self.0.conforms() { "True" } else { "False" }, self.0.violations());
            let mut text = format!("Validation Report\nConforms: {conforms}\n");
            if !all.is_empty() {
                _ = writeln!(text, "Results ({}):", all.len());
            }
            all.iter().for_each(|violation| list(violation, &mut text));
            text
        })
    }
}

fn list(violation: &tripline::Violation, text: &mut String) {
    let capitalised = |word: &str| {
        let mut letters = word.chars();
        letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect::<String>()
    };
    let component = match violation.kind() {
        "sparql" => "SPARQL".to_owned(),
        kind => kind.split('-').map(capitalised).collect(),
    };
    let severity = capitalised(violation.severity().name());
    let heading =
        if severity == "Violation" { "Constraint Violation" } else { "Validation Result" };
    _ = writeln!(text, "{heading} in {component}ConstraintComponent:");
    let shown = |term: &Term| violation.prefixes().show(term).into_owned();
    let path = |path: &str| path.parse().map_or(path.to_owned(), |own| shown(&own));
    let fields = [
        ("Severity", Some(format!("sh:{severity}"))),
        ("Source Shape", Some(format!("{} ({})", violation.constraint(), violation.source()))),
        ("Focus Node", violation.focus().map(shown)),
        ("Value Node", violation.value().map(shown)),
        ("Result Path", violation.path().map(path)),
        ("Message", Some(violation.message())),
    ];
    for (name, value) in fields.into_iter().filter_map(|(name, value)| Some((name, value?))) {
        _ = writeln!(text, "\t{name}: {}", value.replace(char::is_control, " "));
    }
}
