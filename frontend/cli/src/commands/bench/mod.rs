//! `tripline bench`.

mod batch;
mod figures;

use std::io::Write;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use tripline::{Commit, Feed, Monitor, Outcome};
use tripline_loading::Relevance;

use crate::shell::{self, Constraints, Feeding, Graph, Status, console};
use figures::Figures;

/// Times a feed's transactions against checking from scratch, and makes sure that both agree
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tripline bench -c campus.rdd campus.ttl --feed changes.rdfp")]
pub(crate) struct Args {
    #[command(flatten)]
    constraints: Constraints,
    /// The graph to start from: RDF files, folders of them, or -
    data: Vec<PathBuf>,
    /// The transactions: an RDF Patch, a SPARQL Update, an RDF file, a folder, a URL, or -
    #[arg(long, value_name = "SOURCE")]
    feed: PathBuf,
    /// Stop after this many transactions
    #[arg(long, value_name = "N", default_value_t = 10_000, value_parser = clap::value_parser!(u32).range(1..))]
    transactions: u32,
    /// Check from scratch this many times, spread over the feed and last at its end
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    checks: u32,
    #[command(flatten)]
    feeding: Feeding,
    /// The form of the output
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    #[command(flatten)]
    graph: Graph,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// For people
    Text,
    /// For programs, as one JSON record
    Jsonl,
}

impl Args {
    pub(crate) fn run(self) -> Result<Status> {
        shell::ensure_one_stdin(&[
            ("the feed", std::slice::from_ref(&self.feed)),
            ("the constraints", &self.constraints.files),
            ("the data", &self.data),
        ])?;
        let setup = self.graph.setup(self.constraints.setup(), &self.data);
        let mut ontology = setup.start_ontology();
        let compiled = setup.compile_checked(true)?;
        let (program, compiler) = (&compiled.program, &compiled.compiler);
        let reading = setup.reading_for(compiler)?;
        let mut feed = self.feeding.open(&self.feed, false, &reading)?;
        let started = Instant::now();
        let mut monitor = Monitor::with_options(program, &setup.options.clone().undoable(true))?;
        let loaded = setup.load(&mut monitor, &reading, &mut ontology)?;
        let load = started.elapsed();

        let (commits, times): (Vec<_>, _) =
            self.replay(&mut feed, &mut monitor)?.into_iter().unzip();
        ensure!(!commits.is_empty(), "{} has no transaction to time", feed.name());
        Relevance::of(program, compiler, &mut monitor, false)?.warn(&setup, &monitor);
        let history = batch::History::new(monitor.snapshot(), &loaded, &commits);
        drop(monitor);
        let checks =
            history.check(program, &setup.options, ontology.pieces(), self.checks as usize)?;

        let figures = Figures::new((&loaded, load), &commits, times, checks);
        console::print(|out| match self.format {
            Format::Text => write!(out, "{figures}"),
            Format::Jsonl => writeln!(out, "{}", figures.record()),
        })?;
        Ok(Status::Success)
    }

    /// Applies the transactions one by one, as if each came alone.
    fn replay(&self, feed: &mut Feed, monitor: &mut Monitor) -> Result<Vec<(Commit, Duration)>> {
        let mut commits = Vec::new();
        while let Some(batch) = feed.next_batch()? {
            for event in batch.split() {
                event.apply(monitor, |outcome| {
                    match outcome {
                        Outcome::Committed { commit, took, .. } => commits.push((commit, took)),
                        Outcome::Refused(error) if self.feeding.skips_errors() => {
                            console::warning(&format_args!("skipped: {error}"));
                        }
                        Outcome::Refused(error) => return Err(shell::from_boxed(error)),
                        Outcome::Warning(warning) => console::warning(warning),
                        _ => {}
                    }
                    Ok(())
                })?;
                if commits.len() == self.transactions as usize {
                    console::news(&format_args!("stopped at --transactions {}", self.transactions));
                    return Ok(commits);
                }
            }
        }
        Ok(commits)
    }
}
