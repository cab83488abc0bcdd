//! Weeks of history and a clock that jumps back, with the system's time set by `libfaketime`.
#![cfg(target_os = "linux")]

use std::fs;

use itertools::Itertools;
use jiff::Timestamp;
use rand::prelude::*;
use serde_json::Value;

use super::server::{PATCH, Server, numbers, send};
use crate::run::Folder;
use crate::running::{EVERY_P, adding};

const HOUR: i64 = 3600;
const RETAINED: i64 = 14 * 24 * HOUR;
/// 2030-01-01.
const START: i64 = 1_893_456_000;

fn time(seconds: i64) -> String {
    format!("{:.3}", Timestamp::from_second(seconds).unwrap())
}

/// Stops the server's clock at this time.
fn set_clock(folder: &Folder, seconds: i64) {
    folder.write("clock.new", time(seconds)[..19].replace('T', " "));
    fs::rename(folder.path("clock.new"), folder.path("clock")).unwrap();
}

fn start(folder: &Folder) -> Server {
    let mut command = Server::command(folder, "--state state --retain 2w");
    let library =
        format!("/usr/lib/{}-linux-gnu/faketime/libfaketimeMT.so.1", std::env::consts::ARCH);
    assert!(fs::exists(&library).unwrap(), "{library} is missing");
    command.env("LD_PRELOAD", library).env("FAKETIME_TIMESTAMP_FILE", folder.path("clock"));
    command.envs([
        ("FAKETIME_NO_CACHE", "1"),
        ("FAKETIME_DONT_FAKE_MONOTONIC", "1"),
        ("TZ", "UTC"),
    ]);
    Server::spawn(command)
}

/// Transaction `txn` of the model, which adds or deletes the one triple of a node.
struct Change {
    txn: u64,
    time: i64,
    node: u32,
    author: u32,
    /// How many violations it leaves open.
    open: u64,
}

/// A violation of the model: its node, and the places of the changes that raised and cleared it.
type Life = (u32, usize, Option<usize>);

#[test]
#[ignore = "needs libfaketime"]
fn six_weeks_read_as_a_model_says() {
    let (folder, mut random) = (Folder::with(&[EVERY_P]), SmallRng::seed_from_u64(3));
    let (mut now, mut changes, mut lives) = (START, Vec::<Change>::new(), Vec::<Life>::new());
    set_clock(&folder, now);
    let mut server = start(&folder);
    for txn in 1..=500 {
        now += random.random_range(0..5) * HOUR;
        set_clock(&folder, now);
        let (node, author) = (random.random_range(0..12), random.random_range(0..3));
        let open = lives.iter_mut().find(|life| life.0 == node && life.2.is_none());
        let patch = format!("{} <x:n{node}> <x:p> 1 .", if open.is_some() { 'D' } else { 'A' });
        match open {
            Some(life) => life.2 = Some(changes.len()),
            None => lives.push((node, changes.len(), None)),
        }
        send(server.posting("/changes", PATCH, &patch).header("tripline-author", author));
        let open = lives.iter().filter(|life| life.2.is_none()).count() as u64;
        changes.push(Change { txn, time: now, node, author, open });
        if txn % 70 == 0 {
            drop(server);
            server = start(&folder);
        }
        if txn % 10 == 0 {
            compare(&server, &changes, &lives, &mut random);
        }
    }
    let chart = server.get("/history?step=3600").json["items"].as_array().unwrap().clone();
    assert_eq!(chart.len() as i64, RETAINED / HOUR + 1);
    for sample in chart {
        let last = changes.iter().rfind(|own| own.time * 1000 <= sample["time"].as_i64().unwrap());
        assert_eq!(sample["violations"], last.unwrap().open, "{sample}");
    }
}

fn compare(server: &Server, changes: &[Change], lives: &[Life], random: &mut SmallRng) {
    let now = changes.last().unwrap().time;
    let since = now - random.random_range(0..500) * HOUR;
    let (until, oldest) = (since + random.random_range(0..300) * HOUR, since.max(now - RETAINED));
    let node = random.random_bool(0.5).then(|| random.random_range(0..12));
    let author = random.random_bool(0.5).then(|| random.random_range(0..3));
    let span = format!("limit=7&since={}&until={}", time(since), time(until));
    let given =
        |name: &str, value: Option<u32>| value.map_or(String::new(), |n| format!("&{name}{n}"));

    let filter = format!("{span}{}{}", given("node=x:n", node), given("author=", author));
    let expected = changes.iter().filter(|own| {
        (oldest..=until).contains(&own.time)
            && node.is_none_or(|node| node == own.node)
            && author.is_none_or(|author| author == own.author)
    });
    let mut found = numbers(&server.transactions(&filter), "txn");
    found.retain(|txn| *txn > 0);
    assert_eq!(found, expected.map(|own| own.txn).collect_vec(), "{filter}");

    for (state, by) in
        [("open", "focus=x:n"), ("cleared", "focus=x:n"), ("all", "constraint=c&node=n")]
    {
        let filter = format!(
            "{span}&state={state}{}{}",
            given(by, node),
            if node.is_some() && state == "all" { "%3E" } else { "" }
        );
        let expected = lives.iter().filter(|(own, raised, cleared)| {
            node.is_none_or(|node| node == *own)
                && changes[*raised].time <= until
                && cleared
                    .map_or(state != "cleared", |at| state != "open" && changes[at].time >= oldest)
        });
        let when = |at: usize| (changes[at].txn, time(changes[at].time));
        let expected =
            expected.map(|(_, raised, cleared)| (Some(when(*raised)), cleared.map(when)));
        let when = |txn: &Value, time: &Value| txn.as_u64().zip(time.as_str().map(str::to_owned));
        let found = server.violations(&filter);
        let ends = found.iter().map(|own| {
            (when(&own["txn"], &own["time"]), when(&own["cleared_txn"], &own["cleared_time"]))
        });
        assert_eq!(ends.sorted().collect_vec(), expected.collect_vec(), "{filter}");
        assert_eq!(server.get(&format!("/violations?{filter}")).json["total"], found.len());
    }
}

#[test]
#[ignore = "needs libfaketime"]
fn a_clock_that_jumps_back_changes_nothing() {
    let folder = Folder::with(&[EVERY_P]);
    set_clock(&folder, START);
    let server = start(&folder);
    server.patch("apply", &adding(1));
    let before = server.transactions("");
    set_clock(&folder, START - 3 * RETAINED);
    server.patch("apply", &adding(2));
    drop(server);
    let server = start(&folder);
    server.patch("apply", &adding(3));
    let all = server.transactions(&format!("since={}", time(START)));
    assert_eq!((numbers(&all, "txn"), &all[..2]), (vec![0, 1, 2, 3], &before[..]));
    assert!(all.iter().all(|own| own["time"] == time(START)));
    let chart = server.get("/history").json["items"].as_array().unwrap().clone();
    assert!(numbers(&chart, "time").iter().all(|own| *own == START as u64 * 1000), "{chart:?}");
}
