//! `POST /changes`, and the events that tell of them.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use itertools::Itertools;
use reqwest::Method;
use serde_json::json;

use super::server::{PATCH, Server, UPDATE, send};
use crate::run::Folder;
use crate::running::{EVERY_P, adding};

#[test]
fn a_guard_and_a_dry_run_leave_no_trace() {
    let server = Server::start(&Folder::with(&[EVERY_P, ("d.ttl", "<x:a> <x:p> 0 .")]), "d.ttl");
    let summary = |mode, patch| {
        let reply = server.patch(mode, patch);
        let length = |name: &str| reply.json[name].as_array().unwrap().len();
        json!([
            reply.status,
            reply.json["txn"],
            reply.json["accepted"],
            length("raised"),
            length("cleared"),
            reply.json["violations"]
        ])
    };
    assert_eq!(
        summary("guard", "A <x:a> <x:q> 1 .\nA <x:a> <x:p> 1 ."),
        json!([422, 0, false, 1, 0, 2])
    );
    assert_eq!(summary("dry-run", "D <x:a> <x:p> 0 ."), json!([200, 0, false, 0, 1, 0]));
    assert_eq!(server.counts(), [0, 1, 1]);
    assert_eq!(summary("guard", "A <x:a> <x:q> 1 ."), json!([200, 1, true, 0, 0, 1]));
    assert_eq!(summary("apply", &(adding(1) + &adding(2))), json!([200, 2, true, 2, 0, 3]));
    let update = send(server.posting("/changes", UPDATE, "DELETE WHERE { <x:s> ?p ?o }"));
    assert_eq!((&update.json["txn"], &update.json["deleted"]), (&json!(3), &json!(2)));
    let events = server
        .events("0")
        .take(7)
        .map(|(id, record)| format!("{id} {}", record["type"].as_str().unwrap()));
    let expected = [
        "1 commit",
        "1.1 raised",
        "1.2 raised",
        "2 commit",
        "2.1 cleared",
        "2.2 cleared",
        "3 commit",
    ];
    assert_eq!(events.collect_vec(), expected);
    assert_eq!(server.events("1.1").next().unwrap().0, "1.2");
}

#[test]
fn a_limit_cuts_the_lists_and_keeps_their_counts() {
    let server = Server::start(&Folder::with(&[EVERY_P]), "");
    for mode in ["guard", "apply"] {
        let route = format!("/changes?mode={mode}&limit=2");
        let answer = send(server.posting(&route, PATCH, &(1..=5).map(adding).join(""))).json;
        let listed = answer["raised"].as_array().unwrap().len();
        assert_eq!(
            json!([listed, answer["raised_count"], answer["cleared_count"]]),
            json!([2, 5, 0])
        );
    }
}

#[test]
fn a_long_insert_data_reads_each_name_under_its_own_prefixes() {
    let server = Server::start(&Folder::with(&[EVERY_P]), "");
    let data = (0..4000).map(|n| format!("e:s{n} e:q e:s{}, <x:o>.", n / 2)).join("\n");
    let update =
        ["x", "y"].map(|own| format!("PREFIX e: <{own}:> INSERT DATA {{ {data} }}")).join(";");
    assert_eq!(send(server.posting("/changes", UPDATE, &update)).json["added"], 16_000);
    let rows = ["x", "y"].into_iter().cartesian_product(0..4000).map(|(e, n)| {
        format!("D <{e}:s{n}> <{e}:q> <{e}:s{}> .\nD <{e}:s{n}> <{e}:q> <x:o> .\n", n / 2)
    });
    assert_eq!(server.patch("apply", &rows.collect::<String>()).json["triples"], 0);
}

#[test]
fn readers_see_whole_accepted_transactions_in_order() {
    let folder = Folder::with(&[EVERY_P]);
    let (server, is_done) = (Server::start(&folder, "--state state"), AtomicBool::new(false));
    let events = server.events("");
    let write = |writer: usize| {
        let step = |step: usize| {
            let rows =
                format!("A <x:{writer}-{step}> <x:q> 1 .\nA <x:{writer}-{step}> <x:q> 2 .\n");
            assert_eq!(server.patch("guard", &(rows.clone() + "A <x:s> <x:p> 1 .")).status, 422);
            assert_eq!(server.patch("dry-run", "A <x:s> <x:p> 1 .").status, 200);
            server.patch(["apply", "guard"][step % 2], &rows).json["txn"].as_u64().unwrap()
        };
        (0..25).map(step).collect_vec()
    };
    let read = || {
        while !is_done.load(Relaxed) {
            let [txn, triples, violations] = server.counts();
            assert_eq!((triples, violations), (2 * txn, 0));
            let odd =
                "ASK { { ?s <x:p> ?o } UNION { ?s <x:q> 1 FILTER NOT EXISTS { ?s <x:q> 2 } } }";
            assert_eq!(server.query(odd, "*/*").json["boolean"], false);
        }
    };
    let numbers = std::thread::scope(|scope| {
        let _readers = [scope.spawn(read), scope.spawn(read)];
        let writers = (0..8).map(|writer| scope.spawn(move || write(writer))).collect_vec();
        let numbers = writers.into_iter().map(|writer| writer.join()).collect_vec();
        is_done.store(true, Relaxed);
        numbers.into_iter().flat_map(Result::unwrap).sorted().collect_vec()
    });
    assert_eq!(numbers, (1..=200).collect_vec());
    assert_eq!(events.take(200).map(|(id, _)| id.parse::<u64>().unwrap()).collect_vec(), numbers);
}

#[test]
fn a_client_that_falls_behind_is_told_and_holds_up_no_one() {
    let server = Server::start(&Folder::with(&[EVERY_P]), "");
    let slow = server.events("");
    let long = "x".repeat(200_000);
    for step in 0..160 {
        let patch = format!("{} <x:s> <x:p> \"{long}\" .", ["A", "D"][step % 2]);
        assert_eq!(server.patch("apply", &patch).status, 200);
    }
    assert!(slow.last().unwrap().1["message"].as_str().unwrap().contains("too old"));
    for id in ["1", "9999", "what"] {
        assert_eq!(
            send(server.request(Method::GET, "/events").header("last-event-id", id)).status,
            410
        );
    }
    assert_eq!(server.events("159.1").next().unwrap().1["txn"], 160);
}

#[test]
fn a_bad_transaction_stops_the_feed_and_not_the_server() {
    let folder = Folder::with(&[
        EVERY_P,
        ("f.rdfp", &format!("{}TX .\nA oops .\nTC .\n{}", adding(1), adding(2))),
    ]);
    let server = Server::start(&folder, "--feed f.rdfp --state state");
    crate::run::eventually(|| server.get("/status").json["feed"]["state"] == "stopped");
    assert!(
        server.get("/status").json["feed"]["error"].as_str().unwrap().starts_with("f.rdfp:5:1: ")
    );
    assert!(server.get("/metrics").text.contains("\ntripline_feed_stopped 1\n"));
    assert_eq!(server.patch("apply", &adding(3)).json["txn"], 2);
    server.stop();

    let server = Server::start(&folder, "--feed f.rdfp --state state --on-error skip");
    assert_eq!(
        server.events("2").take(3).map(|(_, record)| record["type"].clone()).collect_vec(),
        ["error", "raised", "commit"]
    );
    assert_eq!(server.counts(), [3, 3, 3]);
}
