//! Waits for another thread without the GIL, and brings its errors and warnings into Python.

use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use pyo3::prelude::*;
use tripline::{Failure, Pending};

/// How long it takes at most to notice Ctrl-C.
pub(crate) const PATIENCE: Duration = Duration::from_millis(50);

/// At Ctrl-C the work is cancelled, and then changes nothing unless it was done already.
pub(crate) fn wait<T: Send + 'static>(py: Python, mut pending: Pending<T>) -> PyResult<T> {
    loop {
        if let Some(result) = py.detach(|| pending.wait_timeout(PATIENCE)) {
            return result.map_err(|failure| raised(py, &failure));
        }
        py.check_signals().inspect_err(|_| pending.cancel())?;
    }
}

/// The exception for a failure.
pub(crate) fn raised(py: Python, failure: &Failure) -> PyErr {
    let known = |number: usize| Some(number as u64).filter(|own| *own > 0);
    let (class, file, line, column) = match failure {
        Failure::Read(own) => ("ReadError", Some(own.file()), own.line(), own.column()),
        Failure::Compile(own) => {
            ("CompileError", Some(own.file()), known(own.line()), known(own.column()))
        }
        Failure::Monitor(_) => ("MonitorError", None, None, None),
        _ => ("Error", None, None, None),
    };
    let made = py.import("pytripline._errors").and_then(|errors| {
        errors.call_method1("error", (class, failure.to_string(), file, line, column))
    });
    made.map_or_else(|error| error, PyErr::from_value)
}

pub(crate) fn warn(py: Python, warning: &str) -> PyResult<()> {
    py.import("pytripline._errors")?.call_method1("warn", (warning,)).map(drop)
}

/// Warnings from other threads, which are given to Python by the thread that has asked for the work.
#[derive(Clone, Default)]
pub(crate) struct Warnings(Arc<Mutex<Vec<String>>>);

impl Warnings {
    pub(crate) fn add(&self, warning: &str) {
        self.0.lock().push(warning.to_owned());
    }

    /// Waits, and then gives the warnings so far.
    pub(crate) fn wait<T: Send + 'static>(&self, py: Python, pending: Pending<T>) -> PyResult<T> {
        let result = wait(py, pending);
        let all = std::mem::take(&mut *self.0.lock());
        all.iter().try_for_each(|warning| warn(py, warning))?;
        result
    }
}
