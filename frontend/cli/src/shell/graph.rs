//! The arguments that say how to hold the graph, and its loading.

use std::mem::ManuallyDrop;
use std::path::PathBuf;

use anyhow::Result;
use tripline::{Commit, Input, Monitor, Options, Program, Reading};
use tripline_loading::{Ontology, Setup};

use super::Dumps;
use super::timing::Timing;

#[derive(clap::Args)]
pub(crate) struct Graph {
    #[command(flatten)]
    dumps: Dumps,
    /// Give each plain literal the sh:datatype that the shapes state for its property, as CIM/XML needs
    #[arg(long, help_heading = "Input")]
    type_literals: bool,
    /// The number of threads that run the dataflow
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=256))]
    workers: u16,
    /// How many rounds deep a recursion that makes up new values may go
    #[arg(long, value_name = "N", default_value_t = Options::MAX_ROUNDS)]
    max_rounds: u64,
    /// How many values such recursions may compute in one transaction
    #[arg(long, value_name = "N", default_value_t = Options::MAX_VALUES)]
    max_values: u64,
    /// The memory past which a load, a transaction or a query is refused [default: 80% of what the process can have]
    #[arg(long, value_name = "SIZE", value_parser = super::limits::size)]
    max_memory: Option<u64>,
    #[command(flatten)]
    timing: Timing,
}

impl Graph {
    /// Adds the data to a setup, and how to read and hold it.
    pub(crate) fn setup(&self, setup: Setup, data: &[PathBuf]) -> Setup {
        Setup {
            data: data.iter().map(Input::from).collect(),
            reading: self.dumps.reading(setup.reading),
            types_literals: self.type_literals,
            options: self.options(),
            ..setup
        }
    }

    /// Sets the clock of a run that may go on until it is stopped.
    pub(crate) fn timed(&self, options: Options, is_endless: bool) -> Options {
        self.timing.options(options, is_endless)
    }

    fn options(&self) -> Options {
        let options = Options::default().workers(self.workers.into());
        let options = options.max_rounds(self.max_rounds).max_values(self.max_values);
        let options = self.timing.options(options, false);
        let bytes = self.max_memory.or_else(super::memory::default_limit);
        let options =
            options.max_memory(bytes.and_then(|bytes| bytes.try_into().ok()).unwrap_or(usize::MAX));
        super::cluster::led().into_iter().fold(options, Options::cluster)
    }
}

/// A monitor with the data as its transaction 0. It is left for the process's end to free, which is
/// quicker than taking a large graph apart.
pub(crate) fn load(
    setup: &Setup,
    program: &Program,
    reading: &Reading,
    ontology: &mut Ontology,
) -> Result<(ManuallyDrop<Monitor>, Commit)> {
    let mut monitor = ManuallyDrop::new(Monitor::with_options(program, &setup.options)?);
    let commit = setup.load(&mut monitor, reading, ontology)?;
    Ok((monitor, commit))
}
