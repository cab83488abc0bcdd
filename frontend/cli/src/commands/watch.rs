//! `tripline watch`.

use std::error::Error;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Result, ensure};
use tripline::{Event, Feed, Monitor, Transaction};
use tripline_formats::report::{Jsonl, Live};

use crate::shell::{Constraints, Graph, Interrupt, Purpose, Reporting, Status, console, relevance};

/// Loads a graph, then reports what each transaction of a feed raises and clears
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tripline watch -c campus.rdd campus.ttl --feed changes.rdfp")]
pub(crate) struct Args {
    #[command(flatten)]
    constraints: Constraints,
    /// The graph to start from, as transaction 0: RDF files, folders of them, or -
    data: Vec<PathBuf>,
    /// The transactions: an RDF Patch file, or - for standard input
    #[arg(long, value_name = "SOURCE")]
    feed: PathBuf,
    /// At the end of the file, wait for more
    #[arg(long)]
    follow: bool,
    /// What to do about a bad transaction, which never changes the graph
    #[arg(long, value_enum, value_name = "ACTION", default_value_t = OnError::Stop)]
    on_error: OnError,
    /// The form of the output
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    #[command(flatten)]
    reporting: Reporting,
    #[command(flatten)]
    graph: Graph,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum OnError {
    /// End with status 2
    Stop,
    /// Report it and go on
    Skip,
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
        let stdin = Path::new("-");
        let both_from_stdin = self.feed == stdin && self.data.iter().any(|path| path == stdin);
        ensure!(!both_from_stdin, "the data and the feed cannot both come from standard input");
        let compiled = self.constraints.compile(Purpose::Standing)?;
        let mut feed = Feed::open(&self.feed, self.follow)?.graphs(&self.graph.graphs);
        let started = Instant::now();
        let (monitor, loaded) = self.graph.load(&compiled.program, &self.data)?;
        let took = started.elapsed();
        if !self.data.is_empty() {
            relevance::warn(&compiled, &monitor);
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
        console::ignore_closed_pipe(outcome.and_then(|()| watch.run(&mut feed)))?;
        if self.data.is_empty() {
            relevance::warn(&compiled, &watch.monitor);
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
    fn run(&mut self, feed: &mut Feed) -> Result<()> {
        while !self.interrupt.is_requested()
            && let Some(events) = feed.next_events()?
        {
            self.uninterrupted(|watch| watch.take(events))?;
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

    fn take(&mut self, events: Vec<Event>) -> Result<()> {
        let mut backlog = Vec::new();
        for event in events {
            match event {
                Event::Transaction(transaction) => backlog.push(transaction),
                Event::Warning(warning) => console::warning(&warning),
                Event::Bad(error) => {
                    self.apply(&std::mem::take(&mut backlog))?;
                    self.refuse(error)?;
                }
                _ => {}
            }
        }
        self.apply(&backlog)
    }

    fn apply(&mut self, mut backlog: &[Transaction]) -> Result<()> {
        while !backlog.is_empty() {
            let started = Instant::now();
            let results = self.monitor.apply_all(backlog);
            let took = started.elapsed() / results.len() as u32;
            backlog = &backlog[results.len()..];
            for result in results {
                match result {
                    Ok(commit) => self.format.commit(&mut self.out, &commit, took)?,
                    Err(error @ tripline::Error::Runaway { .. }) => self.refuse(error)?,
                    Err(error) => return Err(error.into()),
                }
            }
        }
        Ok(())
    }

    fn refuse(&mut self, error: impl Error + Send + Sync + 'static) -> Result<()> {
        match self.args.on_error {
            OnError::Stop => Err(error.into()),
            OnError::Skip => Ok(self.format.skipped(&mut self.out, &error)?),
        }
    }
}
