//! Kills, torn writes, a full disk and SIGTERM.
#![cfg(unix)]

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::process::Command;
use std::time::Duration;

use itertools::Itertools;
use rand::prelude::*;
use serde_json::{Value, json};

use super::receiver::Receiver;
use super::server::{Http, PATCH, Server, numbers, strings, try_send};
use crate::run::{Folder, signal};
use crate::running::{EVERY_P, adding};

/// Each transaction gives one subject both properties, and moves a key from one subject to another.
const RULES: (&str, &str) = (
    "c.rules",
    "CONSTRAINT whole: <x:first>(?s, ?n) -> <x:last>(?s, ?n) .
     CONSTRAINT key: <x:key>(?a, ?k), <x:key>(?b, ?k) -> ?a = ?b .",
);

fn transaction(name: &str, random: &mut SmallRng) -> String {
    let mut key = |code| {
        format!("{code} <x:k{}> <x:key> {} .", random.random_range(0..6), random.random_range(0..4))
    };
    format!(
        "TX .\nA <x:{name}> <x:first> 1 .\n{}\n{}\nA <x:{name}> <x:last> 1 .\nTC .\n",
        key('A'),
        key('D')
    )
}

/// Writes until the server is gone, and returns the transactions that it acknowledged, by number.
fn write(http: &Http, seed: u64) -> BTreeMap<u64, String> {
    let mut random = SmallRng::seed_from_u64(seed);
    let post = |name: String| {
        let reply =
            try_send(http.posting("/changes", PATCH, &transaction(&name, &mut random))).ok()?;
        Some((reply.json["txn"].as_u64()?, name))
    };
    (0..).map(|n| format!("w{seed}-{n}")).map_while(post).collect()
}

fn subjects(server: &Server) -> BTreeSet<String> {
    let rows = server.query("SELECT ?s { ?s <x:last> 1 }", "text/csv").text;
    rows.lines().skip(1).map(|row| row["x:".len()..].to_owned()).collect()
}

#[test]
fn sixty_kills_lose_nothing_and_repeat_nothing() {
    let (folder, mut random) = (Folder::with(&[RULES, ("f.rdfp", "")]), SmallRng::seed_from_u64(1));
    let (mut acknowledged, mut fed) = (BTreeMap::new(), 0);
    let receiver = Receiver::answering(200);
    let arguments = &format!("--state state --feed f.rdfp --webhook {}", receiver.url);
    for round in 0..60 {
        if round % 5 == 0 {
            let mut starting = Server::command(&folder, arguments)
                .stderr(std::process::Stdio::null())
                .spawn()
                .unwrap();
            std::thread::sleep(Duration::from_micros(random.random_range(0..30_000)));
            starting.kill().and_then(|()| starting.wait()).unwrap();
        }
        let server = Server::start(&folder, arguments);
        receiver.answer(if random.random_bool(0.7) { 200 } else { 500 });
        let writers = (0..3).map(|writer| {
            let http = server.http.clone();
            std::thread::spawn(move || write(&http, round * 3 + writer))
        });
        let writers = writers.collect_vec();
        // However busy the machine is, a writer has had two answers before the kill.
        crate::run::eventually(|| subjects(&server).contains(&format!("w{}-2", round * 3)));
        for _ in 0..random.random_range(1..8) {
            folder.append("f.rdfp", &transaction(&format!("f{fed}"), &mut random));
            fed += 1;
            std::thread::sleep(Duration::from_micros(random.random_range(0..15_000)));
        }
        if random.random_bool(0.5) {
            // This makes it file its journal, which the kill then falls into or follows.
            let request = server.request(reqwest::Method::GET, "/transactions?limit=0");
            std::thread::spawn(move || try_send(request));
            std::thread::sleep(Duration::from_micros(random.random_range(0..20_000)));
        }
        drop(server);
        for (txn, name) in writers.into_iter().flat_map(|writer| writer.join().unwrap()) {
            assert_eq!(acknowledged.insert(txn, name), None, "a number was given twice");
        }
        if round % 3 == 0 {
            // The start of a write that was never finished.
            for file in ["state/state.db-wal", "state/journal-a", "state/journal-b"] {
                folder.append(file, &"torn".repeat(random.random_range(1..2000)));
            }
        }
    }

    receiver.answer(200);
    let server = Server::start(&folder, arguments);
    crate::run::eventually(|| subjects(&server).contains(&format!("f{}", fed - 1)));
    let subjects = subjects(&server);
    let lost = acknowledged.iter().filter(|(_, name)| !subjects.contains(*name)).collect_vec();
    assert!(lost.is_empty(), "{lost:?}");
    assert!(acknowledged.len() > 60, "only {} were acknowledged", acknowledged.len());
    assert_eq!(subjects.iter().filter(|name| name.starts_with('f')).count(), fed);
    assert_eq!(
        server.counts()[0],
        subjects.len() as u64,
        "a transaction was repeated or half applied"
    );
    assert!(server.violations("constraint=whole").is_empty());
    folder.write("all.nt", server.query("CONSTRUCT WHERE { ?s ?p ?o }", "*/*").text);
    let checked = folder.run("check -c c.rules all.nt --format jsonl").field("id");
    assert_eq!(strings(&server.violations(""), "id"), checked.into_iter().sorted().collect_vec());

    let history = server.transactions("");
    assert_eq!(numbers(&history, "txn"), (0..=server.counts()[0]).collect_vec());
    let patches = strings(&history, "patch");
    assert!(
        acknowledged
            .iter()
            .all(|(txn, name)| patches[*txn as usize].contains(&format!("<x:{name}>")))
    );
    folder.write("replay.rdfp", patches.concat());
    let replayed = Server::start(&folder, "--feed replay.rdfp");
    assert_eq!(replayed.reach(server.counts()[0]), server.counts());
    let graph = |server: &Server| {
        let triples = server.query("CONSTRUCT WHERE { ?s ?p ?o }", "*/*").text;
        triples.lines().map(str::to_owned).collect::<BTreeSet<_>>()
    };
    assert_eq!(graph(&replayed), graph(&server));

    let deeds =
        |own: &Value| (own["txn"].as_u64().unwrap(), json!([own["raised"], own["cleared"]]));
    let alerts = history.iter().map(deeds).filter(|(_, own)| *own != json!([[], []])).collect_vec();
    let posts = receiver.through(alerts.last().unwrap().0);
    assert_eq!(posts.iter().map(deeds).unique().collect_vec(), alerts, "an alert was skipped");
}

/// With so little room, the journal's files take turns and the history is cut every few transactions.
#[test]
fn kills_and_back_ups_with_a_short_history_lose_nothing() {
    let (folder, mut random) = (Folder::with(&[RULES]), SmallRng::seed_from_u64(2));
    let assert_is_whole = |server: &Server, acknowledged: &BTreeMap<u64, String>| {
        let (subjects, txn) = (subjects(server), server.counts()[0]);
        assert!(
            subjects.len() as u64 == txn && acknowledged.values().all(|own| subjects.contains(own))
        );
        let kept = numbers(&server.transactions(""), "txn");
        assert_eq!(kept, (kept[0]..=txn).collect_vec());
        kept[0]
    };
    let (mut acknowledged, arguments) = (BTreeMap::new(), "--state state --retain-size 100KB");
    for round in 0..20 {
        let server = Server::start(&folder, arguments);
        let (first, before) = (assert_is_whole(&server, &acknowledged), acknowledged.clone());
        assert!(round < 19 || first > 0);
        let target = server.counts()[0] + random.random_range(1..40);
        let writers = [0, 1, 2].map(|writer| {
            let http = server.http.clone();
            std::thread::spawn(move || write(&http, round * 3 + writer))
        });
        let backup = server.request(reqwest::Method::GET, "/backup").send().unwrap().bytes();
        folder.write(&format!("restored{round}/state.db"), backup.unwrap());
        server.reach(target);
        drop(server);
        acknowledged.extend(writers.into_iter().flat_map(|writer| writer.join().unwrap()));
        assert_is_whole(&Server::start(&folder, &format!("--state restored{round}")), &before);
    }
}

#[test]
fn sigterm_answers_all_that_it_applies() {
    let folder = Folder::with(&[RULES]);
    let mut server = Server::start(&folder, "--state state");
    let (events, http) = (server.events(""), server.http.clone());
    let acknowledged: BTreeMap<u64, String> = std::thread::scope(|scope| {
        let writers = (0..4)
            .map(|seed| {
                let http = &http;
                scope.spawn(move || write(http, seed))
            })
            .collect_vec();
        server.reach(50);
        signal(&server.child, "TERM");
        writers.into_iter().flat_map(|writer| writer.join().unwrap()).collect()
    });
    assert!(events.count() >= 50);
    assert_eq!(server.child.wait().unwrap().code(), Some(0));
    assert!(!folder.path("state/state.db-wal").exists());
    assert_eq!(
        subjects(&Server::start(&folder, "--state state")),
        acknowledged.into_values().collect()
    );
}

#[test]
fn a_full_disk_refuses_changes_and_loses_none() {
    let folder = Folder::with(&[EVERY_P]);
    let mut limited = Command::new("sh");
    let serve = Server::command(&folder, "--state state");
    limited
        .args(["-c", r#"ulimit -f 600; exec "$@""#, "sh"])
        .arg(serve.get_program())
        .args(serve.get_args());
    limited.current_dir(folder.path(""));
    let server = Server::spawn(limited);
    let large = |n: usize| {
        format!("{}TX .\nA <x:s> <x:q> \"{n}{}\" .\nTC .\n", adding(n), "x".repeat(20_000))
    };
    let statuses = (0..100).map(|n| server.patch("apply", &large(n)).status).collect_vec();
    let stored = statuses.iter().filter(|status| **status == 200).count() as u64;
    assert!(
        stored > 0
            && statuses.iter().all(|status| [200, 507].contains(status))
            && statuses[99] == 507
    );
    assert_eq!(server.counts(), [stored, 2 * stored, stored]);
    assert!(server.get("/status").json["state_error"].is_string());
    assert_eq!(server.get("/readyz").status, 503);
    assert_eq!(server.get(&format!("/transactions/{stored}")).json["added"], 2);
    assert_eq!(server.patch("dry-run", &adding(99)).json["violations"], stored + 1);
    drop(server);

    assert!(fs::metadata(folder.path("state/state.db")).unwrap().len() <= 600 * 1024);
    assert_eq!(Server::start(&folder, "--state state").counts(), [stored, 2 * stored, stored]);
}

/// Behind a load balancer, no change would come to find that out.
#[test]
#[cfg(target_os = "linux")]
fn it_is_ready_again_once_the_disk_has_room() {
    use rustix::process::{Pid, Resource, Rlimit, getrlimit, prlimit};

    let folder = Folder::with(&[EVERY_P]);
    let (server, usual) = (Server::start(&folder, "--state state"), getrlimit(Resource::Fsize));
    let limit =
        |limit| prlimit(Some(Pid::from_child(&server.child)), Resource::Fsize, limit).unwrap();
    let large = format!("A <x:s> <x:p> \"{}\" .", "x".repeat(100_000));
    limit(Rlimit { current: Some(100_000), ..usual });
    assert_eq!([server.patch("apply", &large).status, server.get("/readyz").status], [507, 503]);
    limit(usual);
    crate::run::eventually(|| server.get("/readyz").status == 200);
    assert_eq!(server.patch("apply", &large).json["txn"], 1);
    drop(server);
    assert_eq!(Server::start(&folder, "--state state").counts(), [1, 1, 1]);
}
