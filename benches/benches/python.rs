//! The Python package against pySHACL, the command and the library, on the university.

use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use clap::Parser;
use serde_json::Value;
use tripline::{Builder, Event, Feed};
use tripline_benches::command::{Tripline, median};
use tripline_benches::python::{Python, pinned};
use tripline_benches::scratch::Scratch;
use tripline_benches::table::Table;
use tripline_benches::table::Target::{AtLeast, AtMost};
use tripline_benches::university::{self, University};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Measures pytripline
#[derive(Parser)]
struct Args {
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

/// The median time of `Monitor::apply` for the transactions of a patch.
fn commit_in_rust(shapes: &Path, data: &Path, patch: &Path) -> Result<Duration> {
    let mut monitor = Builder::new().constraints(shapes).data(data).build()?;
    let (mut feed, mut times) = (Feed::open(patch, false)?, Vec::new());
    while let Some(batch) = feed.next_batch()? {
        for event in batch.events() {
            if let Event::Transaction(transaction) = event {
                let started = Instant::now();
                monitor.apply(transaction)?;
                times.push(started.elapsed());
            }
        }
    }
    Ok(median(times))
}

fn main() -> Result<()> {
    Args::parse();
    let (tripline, folder, graph) =
        (Tripline::build()?, Scratch::new()?, University::new(100_000, 1));
    let python = Python::install(&Path::new(env!("CARGO_TARGET_TMPDIR")).join("peers/venv"))?;
    python.install_own_package()?;
    let shapes = folder.text("shapes.ttl", university::SHAPES)?;
    let data = folder.file("data.nt", |out| graph.write(out))?;
    let patch = folder.text("changes.rdfp", &graph.changes(10_000).concat())?;

    let output = python.script("package.py").args([&shapes, &data, &patch]).output()?;
    ensure!(output.status.success(), "package.py failed: {}", String::from_utf8(output.stderr)?);
    let times: Value = serde_json::from_slice(&output.stdout)?;
    let time = |name: &str| times[name].as_f64().map(Duration::from_secs_f64).context("no time");

    let mut table = Table::of_targets();
    let measure = format!("Time of {} against `validate`, on an rdflib graph", pinned("pyshacl"));
    table.ratio(&measure, [time("pyshacl")?, time("graph")?], AtLeast(10.0));
    let times = [time("files")?, tripline.check(&shapes, &data)?];
    table.ratio("Time of `validate` from files against `check`", times, AtMost(1.2));
    let times = [time("apply")?, commit_in_rust(&shapes, &data, &patch)?];
    table.ratio("Median one-triple `apply` from Python against one in Rust", times, AtMost(2.0));
    table.flush();
    Ok(())
}
