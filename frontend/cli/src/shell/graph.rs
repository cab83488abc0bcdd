//! The arguments that say how to hold the graph, and its loading.

use std::mem::ManuallyDrop;

use anyhow::{Context, Result};
use itertools::Itertools;
use tripline::{Commit, Compiler, Data, Monitor, Options, Program, Reading};

use super::warnings::listed;
use super::{Dumps, Ontology, Texts, console};

#[derive(clap::Args)]
pub(crate) struct Graph {
    #[command(flatten)]
    dumps: Dumps,
    /// Give each plain literal the sh:datatype that the shapes state for its property, as CIM/XML needs
    #[arg(long, help_heading = "Input")]
    pub(crate) type_literals: bool,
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
}

impl Graph {
    /// How to read the data and its changes, for the constraints that a compiler has.
    pub(crate) fn reading(&self, texts: &Texts, compiler: &Compiler) -> Result<Reading> {
        let reading = self.dumps.reading(texts);
        if !self.type_literals {
            return Ok(reading);
        }
        let stated = compiler.outline().context("--type-literals needs SHACL shapes")?.datatypes();
        let unclear = stated.unclear().collect_vec();
        if !unclear.is_empty() {
            let some = listed(&unclear);
            console::warning(&format!(
                "--type-literals leaves out each property for which the shapes state several datatypes: {some}"
            ));
        }
        Ok(reading.literal_types(stated.single()))
    }

    /// A monitor with the data as its transaction 0. It is left for the process's end to free,
    /// which is quicker than taking a large graph apart.
    pub(crate) fn load(
        &self,
        program: &Program,
        options: &Options,
        data: &Data,
        ontology: &mut Ontology,
    ) -> Result<(ManuallyDrop<Monitor>, Commit)> {
        let mut monitor = ManuallyDrop::new(Monitor::with_options(program, options)?);
        let commit = self.load_into(&mut monitor, data, ontology)?;
        Ok((monitor, commit))
    }

    pub(crate) fn options(&self) -> Options {
        let options = Options::default().workers(self.workers.into());
        let options = options.max_rounds(self.max_rounds).max_values(self.max_values);
        let bytes = self.max_memory.or_else(super::memory::default_limit);
        let options =
            options.max_memory(bytes.and_then(|bytes| bytes.try_into().ok()).unwrap_or(usize::MAX));
        super::cluster::led().into_iter().fold(options, Options::cluster)
    }

    pub(crate) fn load_into(
        &self,
        monitor: &mut Monitor,
        data: &Data,
        ontology: &mut Ontology,
    ) -> Result<Commit> {
        let mut load = monitor.load();
        let (progress, prefixes) = load.extend_from(|add| super::read_data(data, add))?;
        load.declare(prefixes);
        progress.aside(|| ontology.add_to(&mut load))?;
        progress.say("checking");
        let commit = load.commit()?;
        drop(progress);
        if commit.triples == 0 && !self.dumps.graphs.is_empty() && data.paths().next().is_some() {
            console::warning(&"the data has no triple in a graph that --graph names");
        }
        Ok(commit)
    }
}
