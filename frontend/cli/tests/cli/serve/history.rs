//! The history, across restarts and within its room.

use std::fs;

use itertools::Itertools;
use reqwest::Method;
use serde_json::{Value, json};

use super::server::{PATCH, Server, UPDATE, numbers, send, strings};
use crate::run::{Folder, eventually};
use crate::running::{EVERY_P, adding};

#[test]
fn a_transaction_has_its_author_its_real_changes_and_what_it_did() {
    let folder = Folder::with(&[EVERY_P, ("d.ttl", "<x:a> <x:p> 0 ; <x:q> <x:b> .")]);
    let server = Server::start(&folder, "d.ttl --state state");
    let rows = "A <x:a> <x:q> <x:b> .\nD <x:a> <x:p> 0 .\nA <x:c> <x:q> 1 .\nD <x:c> <x:q> 1 .\n\
                A _:n <x:p> \"a b\\n\" <x:g> .";
    let answer =
        send(server.posting("/changes", PATCH, rows).header("tripline-author", "Zoë".as_bytes()))
            .json;
    let update = server.posting("/changes", UPDATE, "DELETE WHERE { ?s <x:q> ?o }");
    send(update.header("tripline-author", "tidy"));
    let before = server.transactions("");
    let zero = "\"0\"^^<http://www.w3.org/2001/XMLSchema#integer>";
    let patch = format!("TX .\nD <x:a> <x:p> {zero} .\nA _:n <x:p> \"a b\\n\" <x:g> .\nTC .\n");
    let [load, first, _] = &before[..] else { panic!("{before:?}") };
    assert_eq!(
        json!([load["load"], load["added"], load["patch"], load["raised_count"]]),
        json!([true, 2, "", 1])
    );
    assert_eq!(json!([first["author"], first["patch"]]), json!(["Zoë", patch]));
    assert_eq!((&first["raised"], &first["cleared"]), (&answer["raised"], &answer["cleared"]));

    let backup = server.request(Method::GET, "/backup").send().unwrap().bytes().unwrap();
    folder.write("restored/state.db", backup);
    drop(server);
    for state in ["state", "restored"] {
        let server = Server::start(&folder, &format!("--state {state}"));
        assert_eq!(
            (&server.transactions("limit=1"), &server.get("/transactions/1").json),
            (&before, first)
        );
        let found = |filter| numbers(&server.transactions(filter), "txn");
        assert_eq!(
            [found("author=tidy"), found("node=x:b"), found("node=x:c")],
            [vec![2], vec![2], vec![]]
        );
        assert_eq!([found("node=x:a"), found("node=x:a&author=tidy")], [vec![0, 1, 2], vec![2]]);
        for (route, status) in [("/3", 404), ("/x", 404), ("?since=today", 400), ("?auhtor=x", 400)]
        {
            assert_eq!(server.get(&format!("/transactions{route}")).status, status, "{route}");
        }
    }
}

#[test]
fn the_header_of_a_request_wins_over_the_author_of_its_patch() {
    let server = Server::start(&Folder::with(&[EVERY_P]), "");
    let signed = format!("H author \"ada\" .\n{}", adding(1));
    server.patch("apply", &signed);
    send(server.posting("/changes", PATCH, &signed).header("tripline-author", "bob"));
    assert_eq!(strings(&server.transactions("after=0"), "author"), ["ada", "bob"]);
}

#[test]
fn a_back_up_of_a_monitor_without_a_state_has_its_graph_and_history() {
    let folder = Folder::with(&[EVERY_P]);
    let server = Server::start(&folder, "");
    (1..=3).for_each(|n| drop(server.patch("apply", &adding(n))));
    folder.write(
        "state/state.db",
        server.request(Method::GET, "/backup").send().unwrap().bytes().unwrap(),
    );
    let restored = Server::start(&folder, "--state state");
    assert_eq!(
        (restored.violations(""), restored.transactions("")),
        (server.violations(""), server.transactions(""))
    );
}

#[test]
fn events_are_the_records_of_watch_and_resume_after_a_kill() {
    let feed =
        format!("{}TX .\nA oops .\nTC .\n{}TX .\nD <x:s> <x:p> 1 .\nTC .\n", adding(1), adding(2));
    let folder = Folder::with(&[EVERY_P, ("f.rdfp", &feed)]);
    let arguments = "--state state --feed f.rdfp --on-error skip";
    let server = Server::start(&folder, arguments);
    let live = server.events("0").take(7).collect_vec();
    let untimed =
        |record: &Value| record.to_string().split("\"micros\"").next().unwrap().to_owned();
    let watched =
        folder.run("watch -c c.rules --feed f.rdfp --on-error skip --format jsonl").records();
    assert_eq!(
        live.iter().map(|(_, own)| untimed(own)).collect_vec(),
        watched[1..8].iter().map(untimed).collect_vec()
    );
    drop(server);
    // First from the journal, and then from the database.
    for _ in 0..2 {
        let server = Server::start(&folder, arguments);
        for (at, (id, _)) in live.iter().enumerate() {
            assert_eq!(server.events(id).take(6 - at).collect_vec(), live[at + 1..]);
        }
        let chart = server.get("/history").json["items"].as_array().unwrap().clone();
        assert_eq!(json!([chart[0]["txn"], chart[0]["violations"]]), json!([0, 0]));
        server.stop();
    }
}

#[test]
fn cleared_violations_outlast_their_constraints() {
    let folder = Folder::with(&[EVERY_P, ("d.ttl", "<x:a> <x:p> 1 .")]);
    let server = Server::start(&folder, "d.ttl --state state");
    server.patch("apply", &adding(2));
    let open = server.violations("");
    drop(server);
    folder.write("c.rules", "CONSTRAINT other: <x:p>(<x:a>, ?o) -> FALSE .");
    let server = Server::start(&folder, "--state state");
    let change = server.get("/transactions/2").json;
    assert_eq!(json!([change["patch"], change["raised_count"]]), json!(["TX .\nTC .\n", 1]));
    let with_end = |mut violation: Value| {
        (violation["cleared_txn"], violation["cleared_time"]) = (2.into(), change["time"].clone());
        violation
    };
    assert_eq!(server.violations("state=cleared"), open.into_iter().map(with_end).collect_vec());
    assert_eq!(strings(&server.violations("state=all&limit=1"), "constraint"), ["other", "c", "c"]);
}

#[test]
fn open_and_cleared_violations_are_found_by_their_graph() {
    let data = "<x:A> { <x:a> <x:p> 1, 2, 3 } <x:B> { <x:a> <x:p> 1, 2 }";
    let server = Server::start(&Folder::with(&[EVERY_P, ("d.trig", data)]), "d.trig --per-graph");
    server.patch("apply", "D <x:a> <x:p> 1 <x:A> .\nD <x:a> <x:p> 1 <x:B> .");
    for (filter, total) in [
        ("", 2),
        ("&constraint=c", 2),
        ("&kind=egd", 0),
        ("&state=cleared", 1),
        ("&state=all&focus=x:a", 3),
    ] {
        let page = server.get(&format!("/violations?graph=x:A{filter}")).json;
        let graphs = strings(page["items"].as_array().unwrap(), "graph");
        assert_eq!(
            json!([page["total"], graphs]),
            json!([total, vec!["<x:A>"; total]]),
            "{filter}"
        );
    }
    assert_eq!(server.get("/report?graph=x:B").text.matches("focusNode").count(), 1);
}

/// The indexes are in parts of 16,384 cleared violations and of 65,536 nodes.
#[test]
fn searches_span_the_parts_of_an_index() {
    let server = Server::start(&Folder::with(&[EVERY_P]), "--state state");
    for code in ['A', 'D', 'A', 'D'] {
        let rows = (0..9000).map(|n| format!("{code} <x:s{n}> <x:p> <x:o{n}> .\n")).join("");
        send(server.posting("/changes?limit=0", PATCH, &rows));
    }
    assert_eq!(numbers(&server.transactions("node=x:s999&limit=3"), "txn"), [1, 2, 3, 4]);
    assert_eq!(
        numbers(&server.violations("state=cleared&focus=x:s999&limit=1"), "cleared_txn"),
        [2, 4]
    );
    assert_eq!(server.get("/violations?state=cleared&constraint=c").json["total"], 18_000);
}

#[test]
fn the_disk_holds_the_graph_and_no_more_history_than_is_allowed() {
    let folder = Folder::with(&[EVERY_P]);
    let server = Server::start(&folder, "--state state --retain-size 1MB");
    let size = || {
        let files = folder.path("state").read_dir().unwrap();
        files.map(|file| fs::metadata(file.unwrap().path()).unwrap().len()).sum::<u64>()
    };
    let rows = |code: char, round: usize, count| {
        (0..count).map(|n| format!("{code} <x:s{n}> <x:p> \"{round} {n:0200}\" .\n")).join("")
    };
    let empty = size();
    for round in 1..=150 {
        server.patch("apply", &(rows('D', round - 1, 10) + &rows('A', round, 10)));
        if round % 10 == 0 {
            // That makes the server file its journal.
            server.transactions("limit=0");
            assert!(size() < empty + (1 << 20) + 40_000, "{} after {round}", size());
        }
    }
    let kept = numbers(&server.transactions(""), "txn");
    assert!(kept.len() > 20 && kept == (kept[0]..=150).collect_vec(), "{kept:?}");
    assert_eq!(server.violations("state=cleared").len(), kept.len() * 10);
    assert_eq!(server.events(&(kept[0] - 1).to_string()).next().unwrap().1["txn"], kept[0]);
    for route in
        [format!("/events?after={}", kept[0] - 2), format!("/transactions/{}", kept[0] - 1)]
    {
        assert_eq!(server.get(&route).status, 410);
    }

    // One that is too large for the history is stored all the same, and pushes out next to nothing.
    server.patch("apply", &rows('A', 0, 2000));
    server.stop();
    let server = Server::start(&folder, "--state state --retain-size 1MB");
    let large = server.get("/transactions/151").json;
    assert_eq!(
        json!([large["complete"], large["raised_count"], large["patch"]]),
        json!([false, 2000, null])
    );
    assert!(server.counts() == [151, 2010, 2010] && server.transactions("").len() > 15);
    assert!(
        server.events("150").last().unwrap().1["message"].as_str().unwrap().contains("too old")
    );
}

#[test]
fn old_transactions_leave_a_quiet_monitor() {
    let server = Server::start(&Folder::with(&[EVERY_P]), "--retain 1s");
    server.patch("apply", &adding(1));
    eventually(|| server.get("/transactions/1").status == 410);
    assert_eq!((server.get("/events?after=0").status, server.transactions("").len()), (410, 0));
    server.patch("apply", &adding(2));
    assert_eq!(server.events("1").next().unwrap().1["txn"], 2);
}

#[test]
fn a_damaged_history_is_never_served() {
    let folder = Folder::with(&[EVERY_P]);
    let server = Server::start(&folder, "--state state");
    server.patch("apply", "A <x:s> <x:q> <x:o> .");
    server.stop();
    let database = rusqlite::Connection::open(folder.path("state/state.db")).unwrap();
    database.execute("UPDATE transactions SET patch = replace(patch, 'x:o', 'x:0')", []).unwrap();
    drop(database);
    let reply = Server::start(&folder, "--state state").get("/transactions/1");
    assert!(reply.status == 500 && reply.text.contains("checksum"), "{reply:?}");
}
