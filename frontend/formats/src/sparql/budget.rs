//! Limits on the time and the memory of an evaluation.
//!
//! `spareval` looks for a cancellation only when it reads a quad, and can fill the memory between two
//! reads. But every solution that it makes holds copies of our terms. So the terms count themselves,
//! and unwind the evaluation when they are too many or too late.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::time::{Duration, Instant};

use tripline_engine::{Limit, Snapshot, Term};

use crate::ReadError;

/// What a value of a solution in memory counts for, against the limit on an answer.
const BYTES_PER_VALUE: usize = 25;
/// The same against the monitor's limit, with the value's text and the tables around it.
const FULL_BYTES_PER_VALUE: usize = 100;

thread_local! {
    static DEADLINE: Cell<Option<Instant>> = const { Cell::new(None) };
    static MOST_VALUES: Cell<usize> = const { Cell::new(usize::MAX) };
    static MADE: Cell<usize> = const { Cell::new(0) };
    static DROPPED: Cell<usize> = const { Cell::new(0) };
}

enum Overrun {
    Time,
    Memory,
}

/// Runs an evaluation on this thread, in the memory that the graph's monitor has to spare. With a
/// time limit, it is held to the limit on an answer too.
pub(super) fn within<T>(
    limit: Option<Duration>,
    graph: &Snapshot,
    name: &str,
    evaluate: impl FnOnce() -> Result<T, ReadError>,
) -> Result<T, ReadError> {
    let (spare, of_monitor) = graph.spare_memory();
    let of_answer =
        limit.map(|_| (Limit::Answer.get() / BYTES_PER_VALUE, Limit::Answer.to_string()));
    let (values, bound) =
        of_answer.into_iter().fold((spare / FULL_BYTES_PER_VALUE, of_monitor), Ord::min);
    DEADLINE.set(limit.and_then(|limit| Instant::now().checked_add(limit)));
    MOST_VALUES.set(values);
    let outcome = catch_unwind(AssertUnwindSafe(evaluate));
    DEADLINE.set(None);
    MOST_VALUES.set(usize::MAX);
    outcome.unwrap_or_else(|panic| {
        let message = match panic.downcast_ref() {
            Some(Overrun::Time) => {
                format!("it reached the time limit of {:?}", limit.unwrap_or_default())
            }
            Some(Overrun::Memory) => format!("its values in memory take more than {bound} allows"),
            None => resume_unwind(panic),
        };
        Err(ReadError::limit(name, message))
    })
}

/// A term within an evaluation.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Counted(Term);

impl Counted {
    pub(super) fn new(term: Term) -> Self {
        MADE.set(MADE.get() + 1);
        if MADE.get().is_multiple_of(256) {
            if MADE.get() - DROPPED.get() > MOST_VALUES.get() {
                resume_unwind(Box::new(Overrun::Memory));
            } else if DEADLINE.get().is_some_and(|deadline| Instant::now() > deadline) {
                resume_unwind(Box::new(Overrun::Time));
            }
        }
        Self(term)
    }

    pub(super) fn term(&self) -> &Term {
        &self.0
    }
}

impl Clone for Counted {
    fn clone(&self) -> Self {
        Self::new(self.0.clone())
    }
}

impl Drop for Counted {
    fn drop(&mut self) {
        DROPPED.set(DROPPED.get() + 1);
    }
}
