//! A state of format 1, which every later version must open. Never write the fixture anew.
//!
//! It was left by a kill, so its last transactions are in SQLite's log. Transaction 0 is the data, 1 and
//! 2 are the feed, 3 sets `age.ttl` over HTTP, and 4 deletes the triple that 1 added. `backup.db`
//! is what `/backup` gave for that state.

use std::fs;
use std::process::Stdio;
use std::time::Instant;

use rand::prelude::*;
use serde_json::{Value, json};

use super::server::Server;
use crate::run::{Folder, root};

fn fixture(name: &str) -> Vec<u8> {
    fs::read(root().join("frontend/cli/tests/fixtures/state-1").join(name)).unwrap()
}

fn copy_of_fixture() -> Folder {
    let folder = Folder::with(&[]);
    for name in ["c.rules", "f.rdfp", "state/acknowledged", "state/state.db", "state/state.db-wal"]
    {
        folder.write(name, fixture(name));
    }
    folder
}

#[test]
fn it_opens_with_everything_that_it_held() {
    assert_is_whole(&copy_of_fixture(), "state");
}

#[test]
fn so_does_its_back_up() {
    let folder = copy_of_fixture();
    folder.write("restored/state.db", fixture("backup.db"));
    assert_is_whole(&folder, "restored");
}

#[test]
fn a_kill_during_the_upgrade_loses_nothing() {
    let (mut random, timed) = (SmallRng::seed_from_u64(2), copy_of_fixture());
    let (started, server) = (Instant::now(), Server::start(&timed, "--state state"));
    let whole_start = started.elapsed();
    server.logged("upgraded from format 1");
    for _ in 0..20 {
        let folder = copy_of_fixture();
        for _ in 0..2 {
            let mut starting =
                Server::command(&folder, "--state state").stderr(Stdio::null()).spawn().unwrap();
            std::thread::sleep(whole_start.mul_f64(random.random_range(0.3..1.0)));
            starting.kill().and_then(|()| starting.wait()).unwrap();
        }
        assert_is_whole(&folder, "state");
    }
}

#[test]
fn other_graphs_are_refused_and_other_constraints_are_a_transaction() {
    let folder = copy_of_fixture();
    let refused = folder.run("serve -c c.rules --listen 127.0.0.1:0 --state state --graph x:g");
    assert!(refused.stderr.contains("and not for --graph <x:g>"), "{refused:?}");
    assert_eq!(fs::read(folder.path("state/state.db")).unwrap(), fixture("state/state.db"));
    folder.write("c.rules", "CONSTRAINT c: <x:p>(?s, ?o) -> FALSE .");
    let server = Server::start(&folder, "--state state");
    assert_eq!((server.counts(), server.violations("state=cleared").len()), ([5, 7, 1], 2));
    server.stop();
    assert_eq!(Server::start(&folder, "--state state").counts(), [5, 7, 1]);
}

fn assert_is_whole(folder: &Folder, state: &str) {
    let server = Server::start(folder, &format!("--state {state} --feed f.rdfp"));
    assert_eq!(server.counts(), [4, 7, 3]);
    let open = server.violations("");
    for line in String::from_utf8(fixture("violations.jsonl")).unwrap().lines() {
        let kept: Value = serde_json::from_str(line).unwrap();
        let found = open.iter().find(|violation| violation["id"] == kept["id"]).expect(line);
        kept.as_object()
            .unwrap()
            .iter()
            .for_each(|(field, value)| assert_eq!(found[field], *value));
    }
    let files = &server.get("/constraints").json["files"];
    assert_eq!((&files[1]["name"], &files[1]["origin"]), (&json!("age.ttl"), &json!("http")));

    // The feed goes on after its second transaction, with the prefix that it declared at its start.
    let name = r#""Ada\n\"É\""@en"#;
    let rows = format!("D ex:bob ex:knows ex:bob ex:g .\nD ex:ada ex:name {name} .");
    folder.append("f.rdfp", &format!("TX .\n{rows}\nTC .\n"));
    assert_eq!(server.reach(5), [5, 5, 3]);
    server.stop();
    let server = Server::start(folder, &format!("--state {state}"));
    assert_eq!((server.counts(), server.transactions("").len()), ([5, 5, 3], 1));
    assert_eq!(server.events("4").next().unwrap().1["txn"], 5);
    assert_eq!(server.get("/events?after=3").status, 410);
}
