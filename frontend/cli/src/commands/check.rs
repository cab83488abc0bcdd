//! `tripline check`.

use std::path::PathBuf;

use anyhow::Result;
use tripline_formats::report::{Check, Jsonl};

use crate::shell::{Constraints, Format, Graph, Reporting, Status, console, relevance};

/// Checks a graph once
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tripline check -c campus.rdd campus.ttl")]
pub(crate) struct Args {
    #[command(flatten)]
    constraints: Constraints,
    /// RDF files (.nt, .ttl, .nq, .trig, plain or .gz), folders of them, or - for standard input
    #[arg(required = true)]
    data: Vec<PathBuf>,
    #[command(flatten)]
    reporting: Reporting,
    #[command(flatten)]
    graph: Graph,
}

impl Args {
    pub(crate) fn run(self) -> Result<Status> {
        let program = self.constraints.compile()?;
        let (monitor, commit) = self.graph.load(&program, &self.data)?;
        relevance::warn(&program, &monitor);
        let status = self.reporting.status(&monitor);
        let check = Check::new(&commit, program.constraints().len(), status == Status::Success);
        console::print(|out| match self.reporting.format {
            Format::Text => self.reporting.text().check(out, &check),
            Format::Jsonl => Jsonl.check(out, &check),
        })?;
        Ok(status)
    }
}
