//! Limits on the time and the memory of a search.

use std::cell::Cell;
use std::rc::Rc;
use std::time::{Duration, Instant};

use tripline_engine::{Limit, Snapshot, Term};

use crate::Error;

/// What a value in memory counts for, against the limit on an answer.
const BYTES_PER_VALUE: usize = 25;
/// The same against the monitor's limit, with the value's text and the tables around it.
const FULL_BYTES_PER_VALUE: usize = 100;
/// How often the clock is read.
const STEPS_PER_LOOK: u32 = 64;

pub(crate) struct Budget {
    graph: Snapshot,
    time: Option<Duration>,
    started: Instant,
    steps: Cell<u32>,
    values: Cell<usize>,
    /// With the name of the limit that it comes from.
    most_values: (usize, String),
}

impl Budget {
    /// The memory that the graph's monitor has to spare. With a limit on time, that on an answer holds too.
    pub(crate) fn new(graph: &Snapshot, time: Option<Duration>) -> Rc<Self> {
        let (spare, of_monitor) = graph.spare_memory();
        let of_answer =
            time.map(|_| (Limit::Answer.get() / BYTES_PER_VALUE, Limit::Answer.to_string()));
        let most_values =
            of_answer.into_iter().fold((spare / FULL_BYTES_PER_VALUE, of_monitor), Ord::min);
        Rc::new(Self {
            graph: graph.clone(),
            time,
            started: Instant::now(),
            steps: 0.into(),
            values: 0.into(),
            most_values,
        })
    }

    /// Every loop of a search calls this.
    pub(crate) fn step(&self) -> Result<(), Error> {
        self.steps.set(self.steps.get().wrapping_add(1));
        if !self.steps.get().is_multiple_of(STEPS_PER_LOOK) {
            return Ok(());
        }
        match self.time {
            _ if self.graph.is_interrupted() => Err(tripline_engine::Error::Interrupted.into()),
            Some(time) if self.started.elapsed() > time => {
                Err(Error::Limit(format!("it reached the time limit of {time:?}")))
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn share(self: &Rc<Self>) -> Share {
        Share { budget: Rc::clone(self), values: 0 }
    }
}

/// Values that are held in memory, and count until this is dropped.
pub(crate) struct Share {
    budget: Rc<Budget>,
    values: usize,
}

impl Share {
    /// Counts a place for each value, and more for a long one.
    pub(crate) fn hold<'t>(
        &mut self,
        values: impl IntoIterator<Item = Option<&'t Term>>,
    ) -> Result<(), Error> {
        let places = |value: Option<&Term>| {
            1 + value.map_or(0, |term| term.as_str().len() / FULL_BYTES_PER_VALUE)
        };
        self.add(values.into_iter().map(places).sum::<usize>().max(1))
    }

    pub(crate) fn add(&mut self, places: usize) -> Result<(), Error> {
        let Budget { values, most_values: (most, limit), .. } = &*self.budget;
        self.values += places;
        values.set(values.get() + places);
        if values.get() > *most {
            return Err(Error::Limit(format!(
                "its values in memory take more than {limit} allows"
            )));
        }
        Ok(())
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        self.budget.values.set(self.budget.values.get() - self.values);
    }
}
