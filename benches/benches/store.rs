//! What it costs to keep the graph: the memory of `serve` and of quads, and how long a change of
//! constraints holds up a writer.

use std::io::{self, Write};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use anyhow::{Result, ensure};
use clap::Parser;
use tripline_benches::command::{Tripline, medians};
use tripline_benches::scratch::Scratch;
use tripline_benches::server::{Client, Server};
use tripline_benches::table::{Table, Target::AtMost};
use tripline_benches::university::{self, University, iri};

const TURNS: usize = 3;
/// How long the writer runs before a change of constraints, and after it.
const MARGIN: Duration = Duration::from_millis(100);

/// A constraint that is not among those that the server starts with.
const ADDED: &str = "PREFIX u: <http://example.org/university/>
                     CONSTRAINT reachable: u:advisor(?student, ?advisor) -> u:email(?advisor, _) .";

/// Measures the memory of `serve` and of quads, and a change of constraints
#[derive(Parser)]
struct Args {
    /// The triples of the graph
    #[arg(long, default_value_t = 1_000_000)]
    size: usize,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> Result<()> {
    let (args, tripline, folder) = (Args::parse(), Tripline::build()?, Scratch::new()?);
    let graph = University::new(args.size, 1);
    let constraints = folder.text("few.rdd", &university::constraints(0))?;
    let triples = folder.file("data.nt", |out| graph.write(out))?;
    let quads = folder.file("data.nq", |out| write_quads(&graph, out))?;
    let (changes, mut table) = (graph.changes(1_000), Table::of_targets());

    let mut watch = tripline.watch(&constraints, &triples)?;
    let of_quads = tripline.watch(&constraints, &quads)?;
    ensure!(of_quads.violations()? == watch.violations()?, "the quads have other violations");
    let memories = [of_quads.peak_memory()?, watch.peak_memory()?];
    table.memory("Peak memory of `watch`: quads against triples", memories, AtMost(1.2));
    watch.median_commit(&changes)?;
    let watching = watch.peak_memory()?;
    drop((watch, of_quads));

    let start = |state: Option<&Path>| Server::start(&tripline, &constraints, &triples, state);
    for (state, name) in [(None, "without a state"), (Some(folder.path("state")), "with a state")] {
        let server = start(state.as_deref())?;
        post_all(&mut server.client()?, &changes)?;
        let measure = format!("Peak memory of `serve` {name} against `watch`");
        table.memory(&measure, [server.peak_memory()?, watching], AtMost(1.2));
    }

    let (cold, server) = (tripline.check(&constraints, &triples)?, start(None)?);
    let wait = |method, body| longest_wait(&server, &changes, method, body);
    let [adding, removing] = medians(TURNS, || Ok([wait("PUT", ADDED)?, wait("DELETE", "")?]))?;
    for (wait, what) in [(adding, "added"), (removing, "removed")] {
        let measure = format!("A writer's longest wait while a constraint is {what}");
        let measured = format!("{wait:.1?} against {cold:.1?}");
        let percent = 100.0 * wait.div_duration_f64(cold);
        table.figure(&measure, &measured, percent, "% of a cold check", AtMost(5.0));
    }
    print!("{table}");
    Ok(())
}

/// Writes the graph as N-Quads, with a named graph for each department.
fn write_quads(graph: &University, out: &mut impl Write) -> io::Result<()> {
    for number in 0..graph.departments() {
        let name = iri(&format!("graph{number}"));
        for line in graph.department(number) {
            writeln!(out, "{}{name} .", line.trim_end_matches('.'))?;
        }
    }
    Ok(())
}

/// Posts the transactions one by one, and returns the longest time that any took.
fn post_all(client: &mut Client, changes: &[String]) -> Result<Duration> {
    changes.iter().try_fold(Duration::ZERO, |longest, change| {
        let (status, took) = client.post("apply", change)?;
        ensure!(status == 200, "a change was answered with {status}");
        Ok(longest.max(took))
    })
}

/// The longest that a writer waits for an answer while another client changes a file of constraints.
fn longest_wait(server: &Server, changes: &[String], method: &str, body: &str) -> Result<Duration> {
    let (mut writer, mut admin, is_done) =
        (server.client()?, server.client()?, AtomicBool::new(false));
    // A pair of changes leaves the graph as it was.
    let mut pairs = changes.chunks(2).cycle().take_while(|_| !is_done.load(Relaxed));
    std::thread::scope(|scope| {
        let writing = scope.spawn(|| {
            pairs.try_fold(Duration::ZERO, |longest, pair| {
                Ok(longest.max(post_all(&mut writer, pair)?))
            })
        });
        std::thread::sleep(MARGIN);
        let answer = admin.request(method, "/constraints/added.rules", "text/plain", body);
        std::thread::sleep(MARGIN);
        is_done.store(true, Relaxed);
        let (status, _) = answer?;
        ensure!(status == 200, "{method} was answered with {status}");
        writing.join().expect("the writer does not panic")
    })
}
