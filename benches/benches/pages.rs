//! What reading `serve` costs with a million violations and a million transactions, against 10,000.
//! `--smoke` runs it with a thousandth of the larger.

use std::fmt::Write;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use tripline_benches::command::{Tripline, medians};
use tripline_benches::scratch::Scratch;
use tripline_benches::server::{Client, Server};
use tripline_benches::table::{self, Target::AtMost};

const RULES: &str = "PREFIX x: <x:>
    CONSTRAINT named: x:Thing(?s), x:checks(x:all, x:Thing) -> x:name(?s, _) .
    CONSTRAINT unflagged: x:flag(?s, ?o) -> FALSE .";

fn main() -> Result<()> {
    let is_smoke = std::env::args().any(|argument| argument == "--smoke");
    let (sizes, turns) = if is_smoke { ([1000, 600], 3) } else { ([1_000_000, 10_000], 101) };
    let (tripline, folders) = (Tripline::build()?, [Scratch::new()?, Scratch::new()?]);
    let servers =
        [start(&tripline, &folders[0], sizes[0])?, start(&tripline, &folders[1], sizes[1])?];
    let mut clients = [servers[0].client()?, servers[1].client()?];
    let routes = [routes(&mut clients[0], sizes[0])?, routes(&mut clients[1], sizes[1])?];

    table::heading();
    let [large, small] = &mut clients;
    for ((measure, of_large), (_, of_small)) in routes[0].iter().zip(&routes[1]) {
        let times = medians(turns, || Ok([read(large, of_large)?, read(small, of_small)?]))?;
        table::ratio(
            &format!("{measure}, among {} against {}", sizes[0], sizes[1]),
            times,
            AtMost(2.0),
        );
    }
    let times = medians(turns.min(5), || insert(small, sizes[0] / 5))?;
    table::ratio("A large `INSERT DATA` against the same patch", times, AtMost(1.2));
    Ok(())
}

/// A server with so many open violations, and so many transactions, of which every second clears one.
fn start(tripline: &Tripline, folder: &Scratch, size: usize) -> Result<Server> {
    let data = folder.file("data.ttl", |out| {
        use std::io::Write;
        writeln!(out, "<x:all> <x:checks> <x:Thing> .")?;
        (0..size).try_for_each(|n| writeln!(out, "<x:s{n}> a <x:Thing> ."))
    })?;
    let mut patches = String::new();
    for (n, code) in (0..size / 2).flat_map(|n| [(n, 'A'), (n, 'D')]) {
        writeln!(patches, "TX .\n{code} <x:s{n}> <x:flag> 1 .\nTC .")?;
    }
    let (feed, state) = (folder.text("feed.rdfp", &patches)?, folder.path("state"));
    let arguments = [
        "--retain-size=4GB".as_ref(),
        "--feed".as_ref(),
        feed.as_os_str(),
        "--state".as_ref(),
        state.as_os_str(),
    ];
    let server =
        Server::with_arguments(tripline, &folder.text("c.rules", RULES)?, &data, &arguments)?;
    let mut client = server.client()?;
    loop {
        let (status, _) = client.get("/status")?;
        ensure!(status["feed"]["error"].is_null(), "the feed has stopped: {status}");
        if status["txn"] == size {
            return Ok(server);
        }
        std::thread::sleep(Duration::from_millis(200));
    }
}

/// What is measured, each with a route that reads from the middle.
fn routes(client: &mut Client, size: usize) -> Result<Vec<(&'static str, String)>> {
    let (middle, node) = (size / 2, format!("x:s{}", size / 4));
    let mut text = |route: &str, pointer: &str| {
        let (answer, _) = client.get(route)?;
        anyhow::Ok(
            answer
                .pointer(pointer)
                .and_then(|own| own.as_str())
                .context("no such field")?
                .to_owned(),
        )
    };
    let id = text(&format!("/violations?focus={node}"), "/items/0/id")?;
    let since = text(&format!("/transactions/{}", size / 10), "/time")?;
    Ok(vec![
        ("A page of violations", "/violations?after=8000000000000000".into()),
        (
            "A page of one constraint's",
            "/violations?constraint=named&after=8000000000000000".into(),
        ),
        ("Those of one focus", format!("/violations?focus={node}")),
        ("One with its evidence and edits", format!("/violations/{id}")),
        (
            "A page of cleared violations since a time",
            format!("/violations?state=cleared&since={since}"),
        ),
        ("The cleared ones of one focus", format!("/violations?state=cleared&focus={node}")),
        ("A page of transactions", format!("/transactions?after={middle}")),
        ("The transactions of one node", format!("/transactions?node={node}")),
    ])
}

fn read(client: &mut Client, route: &str) -> Result<Duration> {
    let (answer, took) = client.get(route)?;
    ensure!(answer["items"][0].is_object() || answer["edits"][0].is_object(), "{route} is empty");
    Ok(took)
}

/// The times to insert so many triples, as an update and as a patch. Each is deleted again.
fn insert(client: &mut Client, triples: usize) -> Result<[Duration; 2]> {
    let rows = |start: &str| -> String {
        let ex = "http://example.org";
        let row =
            |n| format!("{start}<{ex}/thing/{}> <{ex}/property{}> \"value {n}\" .\n", n / 8, n % 8);
        (0..triples).map(row).collect()
    };
    let mut post = |media_type, body: String| {
        let (status, took) = client.request("POST", "/changes", media_type, &body)?;
        ensure!(
            status == 200 && client.post("apply", &rows("D "))?.0 == 200,
            "a change was refused"
        );
        // Neither is to be slowed down by the filing of the one before.
        client.get("/transactions?limit=0")?;
        Ok(took)
    };
    Ok([
        post("application/sparql-update", format!("INSERT DATA {{\n{}}}", rows("")))?,
        post("application/rdf-patch", rows("A "))?,
    ])
}
