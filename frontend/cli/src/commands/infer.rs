//! `tripline infer`.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Result;
use itertools::Itertools;
use tripline::{Commit, Edit, Feed, Monitor, Outcome, Program};

use crate::shell::{
    self, Batches, Feeding, Graph, Hosts, Inferring, Interrupt, Rules, Status, Texts, console,
};

/// Prints the triples that rules derive and the data does not state
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tripline infer -c Brick.ttl --ontology Brick.ttl building.ttl")]
pub(crate) struct Args {
    /// A file of SHACL shapes or of rules; repeat it for more [default: the shapes in the data, unless --infer names other rules]
    #[arg(short = 'c', long = "constraints", value_name = "FILE")]
    constraints: Vec<PathBuf>,
    /// RDF files in any syntax, plain or compressed, folders of them, or - for standard input
    #[arg(required_unless_present_any = ["feed", "ontology"])]
    data: Vec<PathBuf>,
    /// Print an RDF Patch instead: a transaction for the data, then one for each of this feed's
    #[arg(long, value_name = "SOURCE")]
    feed: Option<PathBuf>,
    /// Wait for more: a patch that grows, new files in a folder, or a file that is saved
    #[arg(long, requires = "feed")]
    follow: bool,
    #[command(flatten)]
    feeding: Feeding,
    #[command(flatten)]
    graph: Graph,
    #[command(flatten)]
    texts: Texts,
    #[command(flatten)]
    inferring: Inferring,
    #[command(flatten)]
    hosts: Hosts,
}

impl Args {
    pub(crate) fn run(mut self) -> Result<Status> {
        if self.hosts.assist()? {
            return Ok(Status::Success);
        }
        if self.inferring.infer.is_empty() {
            self.inferring.infer.push(Rules::Shacl);
        }
        if self.constraints.is_empty() && self.inferring.infer.contains(&Rules::Shacl) {
            self.constraints.clone_from(&self.data);
        }
        shell::ensure_one_stdin(&[
            ("the feed", self.feed.as_slice()),
            ("the rules", &self.constraints),
            ("the data", &self.data),
        ])?;
        let mut setup =
            self.graph.setup(self.inferring.setup(&self.constraints, &self.texts), &self.data);
        setup.options = setup.options.derive_all(true).list_derived(self.feed.is_some());
        setup.options = self.graph.timed(setup.options, self.follow);
        setup.expects_rules = false;
        let mut ontology = setup.start_ontology();
        let compiled = setup.compile(&setup.read_constraints()?, self.feed.is_some())?;
        setup.warn_of(&compiled);
        let (program, reading) = (rules(&compiled.program), setup.reading_for(&compiled.compiler)?);
        let feed = self
            .feed
            .as_ref()
            .map(|source| self.feeding.open(source, self.follow, &reading))
            .transpose()?;
        let (mut monitor, loaded) = shell::load(&setup, &program, &reading, &mut ontology)?;
        drop(ontology);
        match feed {
            Some(feed) => console::ignore_closed_pipe(self.follow(&mut monitor, loaded, feed))?,
            None => {
                let graph = monitor.snapshot();
                console::print(|out| {
                    graph
                        .derived_triples([None; 3])
                        .try_for_each(|triple| writeln!(out, "{triple}"))
                })?;
            }
        }
        Ok(Status::Success)
    }

    /// Each batch is written whole, and flushed, before Ctrl-C can end the process.
    fn follow(&self, monitor: &mut Monitor, loaded: Commit, feed: Feed) -> Result<()> {
        let mut batches = Batches::new(feed, monitor)?;
        let (mut out, interrupt) = (console::stdout(), Interrupt::catch()?);
        let mut status = interrupt.defer();
        patch(&mut out, loaded)?;
        out.flush()?;
        *status = Status::Success;
        drop(status);
        while !interrupt.is_requested()
            && let Some(batch) = batches.next(monitor)?
        {
            let mut status = interrupt.defer();
            *status = Status::Error;
            let outcome = batch.apply(monitor, |outcome| {
                match outcome {
                    Outcome::Committed { commit, .. } => patch(&mut out, commit)?,
                    Outcome::Refused(error) if self.feeding.skips(&*error) => {
                        console::warning(&format_args!("skipped: {error}"))
                    }
                    Outcome::Refused(error) => return Err(shell::from_boxed(error)),
                    Outcome::Warning(warning) => console::warning(warning),
                    _ => {}
                }
                Ok(())
            });
            outcome.and(Ok(out.flush()?))?;
            *status = Status::Success;
        }
        Ok(())
    }
}

/// Writes the changes of the derived triples as one transaction, deletions first.
fn patch(out: &mut impl Write, commit: Commit) -> io::Result<()> {
    writeln!(out, "TX .")?;
    let changes = commit.derived_changes.unwrap_or_default();
    for Edit { insert, triple, .. } in changes.edits().iter().sorted_by_key(|edit| edit.insert) {
        writeln!(out, "{} {triple}", if *insert { 'A' } else { 'D' })?;
    }
    writeln!(out, "TC .")
}

fn rules(program: &Program) -> Program {
    let program = program.without_constraints();
    if program.derivations().is_empty() {
        console::warning(
            &"no rule was found, so nothing is derived\n  = help: give rules with -c, or add --infer rdfs or --infer owl-rl",
        );
    }
    program
}
