//! A monitor that any thread can use.

use std::path::PathBuf;

use parking_lot::Mutex;
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};
use tripline::{Answer, Document, Event, Failure, Severity, SharedMonitor, Transaction, Update};

use crate::building::{Settings, chosen};
use crate::feed::Feed;
use crate::report::Report;
use crate::results::{Commit, Violation, wrapped};
use crate::terms::{Reader, object, tuples};
use crate::waiting::{Warnings, wait};

#[derive(Clone, Copy)]
enum Mode {
    Apply,
    Guard(Severity),
    DryRun,
}

/// What `pytripline.Monitor` wraps.
#[pyclass(frozen, module = "pytripline._native")]
pub(crate) struct Monitor {
    /// `None` once it is closed.
    shared: Mutex<Option<SharedMonitor>>,
    fail_on: Severity,
    /// A child of a fork has no thread that would answer.
    process: u32,
}

impl Monitor {
    pub(crate) fn shared(&self) -> PyResult<SharedMonitor> {
        if std::process::id() != self.process {
            return Err(PyRuntimeError::new_err(
                "a monitor works only in the process that made it",
            ));
        }
        self.shared.lock().clone().ok_or_else(|| PyRuntimeError::new_err("this monitor is closed"))
    }

    fn mode(&self, name: &str) -> PyResult<Mode> {
        chosen(
            "mode",
            name,
            &[
                ("apply", Mode::Apply),
                ("guard", Mode::Guard(self.fail_on)),
                ("dry-run", Mode::DryRun),
            ],
        )
    }
}

impl From<tripline::Verdict> for Commit {
    fn from(verdict: tripline::Verdict) -> Self {
        Self { accepted: verdict.is_accepted, inner: verdict.commit }
    }
}

impl From<tripline::Commit> for Commit {
    fn from(inner: tripline::Commit) -> Self {
        Self { accepted: true, inner }
    }
}

#[pymethods]
impl Monitor {
    #[new]
    fn new(py: Python, settings: Settings) -> PyResult<Self> {
        let (warnings, fail_on) = (Warnings::default(), settings.fail_on()?);
        let shared = warnings.wait(py, settings.builder(py, &warnings)?.spawn())?;
        Ok(Self { shared: Some(shared).into(), fail_on, process: std::process::id() })
    }

    fn apply<'py>(
        &self,
        add: &Bound<'py, PyAny>,
        remove: &Bound<'py, PyAny>,
        mode: &str,
    ) -> PyResult<Commit> {
        let (py, shared, mode) = (add.py(), self.shared()?, self.mode(mode)?);
        let (mut reader, mut edits) = (Reader::default(), Transaction::new());
        reader.edits(remove, false, &mut edits)?;
        reader.edits(add, true, &mut edits)?;
        Ok(match mode {
            Mode::Apply => wait(py, shared.apply(edits))?.into(),
            Mode::Guard(_) => wait(py, shared.guard(edits))?.into(),
            Mode::DryRun => wait(py, shared.dry_run(edits))?.into(),
        })
    }

    fn update(&self, py: Python, text: &str, mode: &str) -> PyResult<Commit> {
        let (shared, mode) = (self.shared()?, self.mode(mode)?);
        let reading = shared.reading().clone();
        let text = Document::new("update", None, text).reading(&reading);
        let run = move |monitor: &mut tripline::Monitor| {
            let edits = match Update::parse(text, &reading)? {
                Event::Transaction(edits) => edits,
                Event::Update(update) => update.resolve(&monitor.snapshot(), None)?,
                _ => return Err(Failure::Setup("an update was read as no transaction".into())),
            };
            Ok(match mode {
                Mode::Apply => monitor.apply(&edits)?.into(),
                Mode::Guard(fail_on) => monitor.guard(&edits, fail_on)?.into(),
                Mode::DryRun => monitor.dry_run(&edits)?.into(),
            })
        };
        wait(py, shared.run(run))
    }

    fn violations(&self, py: Python) -> PyResult<Vec<Violation>> {
        Ok(wrapped(&wait(py, self.shared()?.violations())?))
    }

    fn report(&self, py: Python) -> PyResult<Report> {
        wait(py, self.shared()?.report()).map(Report)
    }

    fn query<'py>(&self, py: Python<'py>, text: &str) -> PyResult<Bound<'py, PyAny>> {
        match wait(py, self.shared()?.query(text))? {
            Answer::Boolean(answer) => answer.into_bound_py_any(py),
            Answer::Graph(triples) => tuples(py, triples)?.into_bound_py_any(py),
            Answer::Solutions { variables, rows } => {
                let named = |row: Vec<Option<tripline::Term>>| {
                    let solution = PyDict::new(py);
                    for (name, term) in variables.iter().zip(row) {
                        solution.set_item(name, term.map(|own| object(py, &own)).transpose()?)?;
                    }
                    Ok(solution)
                };
                rows.into_iter().map(named).collect::<PyResult<Vec<_>>>()?.into_bound_py_any(py)
            }
        }
    }

    fn triples<'py>(&self, py: Python<'py>, derived: bool) -> PyResult<Vec<Bound<'py, PyTuple>>> {
        let graph = wait(py, self.shared()?.snapshot())?;
        let all = py.detach(|| match derived {
            true => graph.derived_triples([None; 3]).collect(),
            false => graph.triples([None; 3]).collect(),
        });
        tuples(py, all)
    }

    fn size(&self, py: Python) -> PyResult<usize> {
        wait(py, self.shared()?.run(|monitor| Ok(monitor.triples())))
    }

    fn follow(
        this: Bound<Self>,
        source: PathBuf,
        waits: bool,
        skips_errors: bool,
    ) -> PyResult<Feed> {
        Feed::open(this, &source, waits, skips_errors)
    }

    fn close(&self) {
        self.shared.lock().take();
    }
}
