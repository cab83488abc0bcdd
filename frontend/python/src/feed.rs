//! A feed as an iterator of commits.

use std::path::Path;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;

use parking_lot::Mutex;
use pyo3::prelude::*;
use tripline::{Batch, Error, Failure, Limit, Outcome, ReadError};

use crate::monitor::Monitor;
use crate::results::Commit;
use crate::waiting::{PATIENCE, raised, wait, warn};

/// Applies the next transaction each time that it is asked for a commit.
#[pyclass(frozen, module = "pytripline._native")]
pub(crate) struct Feed {
    monitor: Py<Monitor>,
    /// One event at a time, from a thread that reads ahead.
    events: Mutex<Receiver<Result<Batch, ReadError>>>,
    skips_errors: bool,
}

impl Feed {
    pub(crate) fn open(
        monitor: Bound<Monitor>,
        source: &Path,
        waits: bool,
        skips_errors: bool,
    ) -> PyResult<Self> {
        let (py, shared) = (monitor.py(), monitor.get().shared()?);
        let feed = py.detach(|| tripline::Feed::with_reading(source, waits, shared.reading()));
        let mut feed = feed.map_err(|error| raised(py, &error.into()))?;
        let (sender, events) = mpsc::sync_channel(64);
        let read = move || loop {
            let goes_on = match feed.next_batch() {
                Ok(Some(batch)) => batch.split().all(|event| sender.send(Ok(event)).is_ok()),
                Ok(None) => false,
                Err(error) => {
                    _ = sender.send(Err(error));
                    false
                }
            };
            if !goes_on {
                return;
            }
        };
        thread::Builder::new().stack_size(Limit::stack()).spawn(read)?;
        Ok(Self { monitor: monitor.unbind(), events: events.into(), skips_errors })
    }

    fn next_event(&self, py: Python) -> PyResult<Option<Batch>> {
        loop {
            self.monitor.get().shared()?;
            match py.detach(|| self.events.lock().recv_timeout(PATIENCE)) {
                Ok(event) => return event.map(Some).map_err(|error| raised(py, &error.into())),
                Err(RecvTimeoutError::Disconnected) => return Ok(None),
                Err(RecvTimeoutError::Timeout) => py.check_signals()?,
            }
        }
    }
}

/// What became of one event.
enum Step {
    Committed(Box<tripline::Commit>),
    Refused(Failure),
    Warning(String),
}

fn apply(event: &Batch, monitor: &mut tripline::Monitor) -> Option<Step> {
    // The one outcome ends the batch.
    let outcome = event.apply(monitor, |outcome| match outcome {
        Outcome::Committed { commit, .. } => Err(Step::Committed(commit.into())),
        Outcome::Refused(error) => Err(Step::Refused(match error.downcast::<ReadError>() {
            Ok(error) => (*error).into(),
            Err(error) => error
                .downcast::<Error>()
                .map_or_else(|own| Failure::Setup(own.to_string()), |own| (*own).into()),
        })),
        Outcome::Warning(warning) => Err(Step::Warning(warning.to_string())),
        _ => Ok(()),
    });
    outcome.err()
}

#[pymethods]
impl Feed {
    fn __iter__(this: Bound<Self>) -> Bound<Self> {
        this
    }

    fn __next__(&self, py: Python) -> PyResult<Option<Commit>> {
        while let Some(event) = self.next_event(py)? {
            let pending =
                self.monitor.get().shared()?.run(move |monitor| Ok(apply(&event, monitor)));
            match wait(py, pending)? {
                Some(Step::Committed(commit)) => return Ok(Some((*commit).into())),
                Some(Step::Refused(failure)) if !self.skips_errors => {
                    return Err(raised(py, &failure));
                }
                Some(Step::Refused(failure)) => warn(py, &format!("skipped: {failure}"))?,
                Some(Step::Warning(warning)) => warn(py, &warning)?,
                None => {}
            }
        }
        Ok(None)
    }
}
