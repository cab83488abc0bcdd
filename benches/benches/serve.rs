//! The targets of `serve`, measured over HTTP on loopback. `--smoke` runs it on a tiny graph.

use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use tripline_benches::command::{Tripline, medians};
use tripline_benches::scratch::Scratch;
use tripline_benches::server::Server;
use tripline_benches::table::{self, Target::AtLeast, Target::AtMost};
use tripline_benches::university::{self, University, iri, membership};

const CLIENTS: usize = 16;

fn main() -> Result<()> {
    let is_smoke = std::env::args().any(|argument| argument == "--smoke");
    let (triples, turns, per_turn) = if is_smoke { (2000, 1, 160) } else { (1_000_000, 15, 4000) };
    let (tripline, folder, graph) =
        (Tripline::build()?, Scratch::new()?, University::new(triples, 1));
    let constraints = folder.text("few.rdd", &university::constraints(0))?;
    let (data, state) = (folder.file("data.nt", |out| graph.write(out))?, folder.path("state"));
    let start = |state| Server::start(&tripline, &constraints, &data, state);
    let first = start(Some(&state))?.start;
    let starts = medians(turns, || Ok([start(Some(&state))?.start, start(None)?.start]))?;
    let size = std::fs::metadata(state.join("state.db"))?.len();

    let (durable, volatile, changes) =
        (start(Some(&state))?, start(None)?, graph.changes(per_turn));
    let turn = || {
        Ok([
            pace(&durable, &changes, CLIENTS)?,
            pace(&durable, &changes, 1)?,
            pace(&volatile, &changes, CLIENTS)?,
        ])
    };
    let [shared, single, unsynced] = medians(turns, turn)?;

    table::heading();
    table::ratio(
        "Time per durable transaction: one client, so one sync each, against 16",
        [single, shared],
        AtLeast(4.0),
    );
    table::ratio(
        "Time per transaction with 16 clients: with a state and its history against without",
        [shared, unsynced],
        AtMost(2.0),
    );
    table::ratio("Restart against loading the file without a state", starts, AtMost(1.0));
    for (server, name) in [(&durable, "with a state"), (&volatile, "without a state")] {
        let [plain, accepted, refused] = guarded(server, per_turn / 4)?;
        table::ratio(
            &format!("Commit that a guard accepts against a plain one, {name}"),
            [accepted, plain],
            AtMost(3.0),
        );
        table::ratio(
            &format!("One that it refuses against a plain one, {name}"),
            [refused, plain],
            AtMost(3.0),
        );
    }
    let (disk, memory) = (size / 1_000_000, durable.peak_memory()? / 1_000_000);
    println!(
        "\nThe first start takes {first:.1?} and writes {disk} MB. The peak memory after a restart is {memory} MB."
    );
    Ok(())
}

/// The time per transaction when some clients share the changes. It includes the filing of the
/// journal, which a search of the history waits for.
fn pace(server: &Server, changes: &[String], clients: usize) -> Result<Duration> {
    let started = Instant::now();
    let post = |own: &[String]| {
        let mut client = server.client()?;
        own.iter().try_for_each(|change| {
            ensure!(client.post("apply", change)?.0 == 200, "a change was refused");
            Ok(())
        })
    };
    std::thread::scope(|scope| {
        let threads: Vec<_> = changes
            .chunks(changes.len() / clients)
            .map(|own| scope.spawn(move || post(own)))
            .collect();
        threads.into_iter().try_for_each(|thread| thread.join().expect("a client does not panic"))
    })?;
    server.client()?.get("/transactions?limit=0")?;
    Ok(started.elapsed() / changes.len() as u32)
}

/// The median times of a plain commit, of one that a guard accepts, and of one that it refuses. The
/// first two clear the violations of a student who has no properties, and the third would raise them.
fn guarded(server: &Server, turns: usize) -> Result<[Duration; 3]> {
    let mut client = server.client()?;
    let [add, delete] =
        ["A", "D"].map(|code| format!("{code} {}\n", membership(&iri("newcomer"), "Student")));
    let steps = [
        ("apply", &add, 200),
        ("apply", &delete, 200),
        ("apply", &add, 200),
        ("guard", &delete, 200),
        ("guard", &add, 422),
    ];
    let turn = || {
        let mut times = Vec::new();
        for (mode, patch, expected) in steps {
            let (status, took) = client.post(mode, patch)?;
            ensure!(status == expected, "{mode} answered {status}");
            times.push(took);
        }
        Ok([times[1], times[3], times[4]])
    };
    medians(turns, turn)
}
