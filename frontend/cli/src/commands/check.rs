//! `tripline check`.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use tripline_formats::report::{self, Check, Jsonl, Live};
use tripline_loading::Relevance;

use crate::shell::{self, Constraints, Graph, Hosts, PerGraph, Reporting, Status, console};

/// Checks a graph once
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tripline check -c campus.rdd campus.ttl")]
pub(crate) struct Args {
    #[command(flatten)]
    constraints: Constraints,
    /// RDF files in any syntax, plain or compressed, folders of them, or - for standard input
    #[arg(required = true)]
    data: Vec<PathBuf>,
    /// The form of the output
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    /// Show the inner reasons for each failed sh:node, sh:or and sh:and
    #[arg(long)]
    details: bool,
    /// Exit with 2 if the constraints find nothing in the graph to check
    #[arg(long)]
    fail_on_empty: bool,
    #[command(flatten)]
    reporting: Reporting,
    #[command(flatten)]
    graph: Graph,
    #[command(flatten)]
    per_graph: PerGraph,
    #[command(flatten)]
    hosts: Hosts,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// For people, grouped by constraint
    Text,
    /// For programs, one JSON record per line
    Jsonl,
    /// A SHACL validation report
    Turtle,
    /// For spreadsheets
    Csv,
    /// For build servers, with a test for each constraint
    Junit,
    /// One page, which can be filtered
    Html,
}

impl Args {
    pub(crate) fn run(self) -> Result<Status> {
        if self.hosts.assist()? {
            return Ok(Status::Success);
        }
        shell::ensure_one_stdin(&[
            ("the constraints", &self.constraints.files),
            ("the data", &self.data),
        ])?;
        let mut setup = self.graph.setup(self.constraints.setup(), &self.data);
        setup.compiler = setup.compiler.reasons(self.details);
        setup.options = self.per_graph.options(setup.options);
        setup.options = setup.options.count_focus_nodes(self.reporting.profile);
        let mut ontology = setup.start_ontology();
        let compiled = setup.compile_checked(false)?;
        let (program, compiler) = (&compiled.program, &compiled.compiler);
        let reading = setup.reading_for(compiler)?;
        let (mut monitor, commit) = shell::load(&setup, program, &reading, &mut ontology)?;
        let is_thorough = self.fail_on_empty || self.reporting.profile;
        let relevance = Relevance::of(program, compiler, &mut monitor, is_thorough)?;
        relevance.warn(&setup, &monitor);
        ensure!(
            !(self.fail_on_empty && commit.violations == 0 && relevance.is_empty(&monitor)),
            "the constraints found nothing to check (--fail-on-empty)"
        );
        let check =
            Check::new(program, commit, self.reporting.fail_on).skipping(compiler.skipped());
        console::print(|out| match self.format {
            Format::Text => self.reporting.text().check(out, &check),
            Format::Jsonl => Jsonl.check(out, &check),
            Format::Turtle => report::turtle(out, &check),
            Format::Csv => report::csv(out, &check),
            Format::Junit => report::junit(out, &check),
            Format::Html => report::html(out, &check),
        })?;
        if self.reporting.profile {
            let (costs, text) = (monitor.profile().costs(), self.reporting.text());
            let idle = relevance.idle_shapes();
            match self.format {
                Format::Text => console::print(|out| text.profile(out, &costs, idle))?,
                Format::Jsonl => console::print(|out| Jsonl.profile(out, &costs, idle))?,
                // A table would spoil a document of another format.
                _ => text.profile(&mut anstream::stderr(), &costs, idle)?,
            }
        }
        // This spares taking a large program apart.
        shell::exit(Ok(if check.conforms() { Status::Success } else { Status::Violations }))
    }
}
