//! `tripline watch`.

use std::io::Write;
use std::path::PathBuf;
use std::time::Instant;

use anyhow::Result;
use tripline::{Batch, Feed, Monitor, Outcome};
use tripline_formats::report::{Jsonl, Live};
use tripline_loading::Relevance;

use crate::shell::{
    self, Batches, Constraints, Feeding, Graph, Hosts, Interrupt, PerGraph, Reporting, Status,
    console,
};

/// Loads a graph, then reports what each transaction of a feed raises and clears
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tripline watch -c campus.rdd campus.ttl --feed changes.rdfp")]
pub(crate) struct Args {
    #[command(flatten)]
    constraints: Constraints,
    /// The graph to start from, as transaction 0: RDF files, folders of them, or -
    data: Vec<PathBuf>,
    /// The transactions: an RDF Patch, a SPARQL Update, an RDF file, a folder, a URL, or -
    #[arg(long, value_name = "SOURCE")]
    feed: PathBuf,
    /// Wait for more: a patch that grows, new files in a folder, or a file that is saved
    #[arg(long)]
    follow: bool,
    #[command(flatten)]
    feeding: Feeding,
    /// The form of the output
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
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
}

impl Args {
    pub(crate) fn run(self) -> Result<Status> {
        if self.hosts.assist()? {
            return Ok(Status::Success);
        }
        shell::ensure_one_stdin(&[
            ("the feed", std::slice::from_ref(&self.feed)),
            ("the constraints", &self.constraints.files),
            ("the data", &self.data),
        ])?;
        let mut setup = self.graph.setup(self.constraints.setup(), &self.data);
        setup.options = self.graph.timed(self.per_graph.options(setup.options), self.follow);
        setup.options = setup.options.count_focus_nodes(self.reporting.profile);
        let mut ontology = setup.start_ontology();
        let compiled = setup.compile_checked(true)?;
        let (program, compiler) = (&compiled.program, &compiled.compiler);
        let reading = setup.reading_for(compiler)?;
        let feed = self.feeding.open(&self.feed, self.follow, &reading)?;
        let started = Instant::now();
        let (mut monitor, loaded) = shell::load(&setup, program, &reading, &mut ontology)?;
        drop(ontology);
        let took = started.elapsed();
        if !self.data.is_empty() {
            Relevance::of(program, compiler, &mut monitor, false)?.warn(&setup, &monitor);
        }

        let format: Box<dyn Live> = match self.format {
            Format::Text => Box::new(self.reporting.text()),
            Format::Jsonl => Box::new(Jsonl),
        };
        let mut watch = Watch {
            args: &self,
            monitor,
            format,
            out: console::stdout(),
            interrupt: Interrupt::catch()?,
        };
        let outcome =
            watch.uninterrupted(|watch| Ok(watch.format.commit(&mut watch.out, &loaded, took)?));
        drop(loaded);
        console::ignore_closed_pipe(outcome.and_then(|()| watch.run(feed)))?;
        if !self.data.is_empty() && !self.reporting.profile {
            return Ok(self.reporting.status(&watch.monitor));
        }
        let relevance =
            Relevance::of(program, compiler, &mut watch.monitor, self.reporting.profile)?;
        if self.data.is_empty() {
            relevance.warn(&setup, &watch.monitor);
        }
        if self.reporting.profile {
            let (costs, idle) = (watch.monitor.profile().costs(), relevance.idle_shapes());
            console::ignore_closed_pipe(
                watch.uninterrupted(|watch| {
                    Ok(watch.format.profile(&mut watch.out, &costs, idle)?)
                }),
            )?;
        }
        Ok(self.reporting.status(&watch.monitor))
    }
}

struct Watch<'a> {
    args: &'a Args,
    monitor: std::mem::ManuallyDrop<Monitor>,
    format: Box<dyn Live>,
    out: console::Stdout,
    interrupt: Interrupt,
}

impl Watch<'_> {
    fn run(&mut self, feed: Feed) -> Result<()> {
        let mut batches = Batches::new(feed, &self.monitor)?;
        while !self.interrupt.is_requested()
            && let Some(batch) = batches.next(&self.monitor)?
        {
            self.uninterrupted(|watch| watch.take(&batch))?;
        }
        Ok(())
    }

    /// Does some work and flushes its output, before Ctrl-C can end the process.
    fn uninterrupted(&mut self, work: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let interrupt = self.interrupt.clone();
        let mut status = interrupt.defer();
        let outcome = work(self);
        *status =
            if outcome.is_ok() { self.args.reporting.status(&self.monitor) } else { Status::Error };
        outcome.and(Ok(self.out.flush()?))
    }

    fn take(&mut self, batch: &Batch) -> Result<()> {
        batch.apply(&mut self.monitor, |outcome| {
            match outcome {
                Outcome::Committed { commit, took, .. } => {
                    self.format.commit(&mut self.out, &commit, took)?
                }
                Outcome::Refused(error) if self.args.feeding.skips(&*error) => {
                    self.format.skipped(&mut self.out, &*error)?;
                }
                Outcome::Refused(error) => return Err(shell::from_boxed(error)),
                Outcome::Warning(warning) => console::warning(warning),
                _ => {}
            }
            Ok(())
        })
    }
}
