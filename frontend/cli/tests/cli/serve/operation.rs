//! Probes, tokens, logs and signals.

use std::io::Write;
use std::process::Stdio;

use reqwest::Method;
use serde_json::{Value, json};

use super::server::{PATCH, Server, send, strings};
use crate::run::{Folder, eventually, signal};
use crate::running::{EVERY_P, adding};

#[test]
fn only_the_probe_of_life_succeeds_while_loading() {
    let folder = Folder::with(&[EVERY_P, ("f.rdfp", "")]);
    let mut command = Server::command(&folder, "- --feed f.rdfp");
    command.stdin(Stdio::piped());
    let mut server = Server::spawn_until(command, "on port ");
    assert!(!server.logged("is loading").contains("127.0.0.1"));
    let statuses =
        |server: &Server| ["/healthz", "/readyz", "/status"].map(|own| server.get(own).status);
    assert_eq!(
        (statuses(&server), server.patch("apply", &adding(1)).status),
        ([200, 503, 503], 503)
    );
    server.child.stdin.take().unwrap().write_all(b"<x:a> <x:p> <x:b> .").unwrap();
    eventually(|| statuses(&server) == [200; 3]);
    assert_eq!(server.counts(), [0, 1, 1]);

    folder.append("f.rdfp", "TX .\nA oops .\nTC .\n");
    eventually(|| statuses(&server) == [200, 503, 200]);
    server.logged("warning: the feed has stopped: f.rdfp:2");
}

#[test]
fn a_read_token_changes_nothing() {
    let folder = Folder::with(&[EVERY_P, ("all", "sesame"), ("read", "peek")]);
    for arguments in ["--token-file all --read-token-file read", "--read-token-file read"] {
        let server = Server::start(&folder, arguments);
        let cases = [
            (server.request(Method::GET, "/metrics"), 200),
            (server.request(Method::GET, "/transactions"), 200),
            (server.posting("/sparql", "application/sparql-query", "ASK {}"), 200),
            (server.posting("/sparql", "application/sparql-update", "CLEAR ALL"), 415),
            (server.posting("/changes", PATCH, &adding(1)), 403),
            (server.request(Method::PUT, "/constraints/c.rules"), 403),
            (server.request(Method::DELETE, "/constraints/c.rules"), 403),
        ];
        for (request, status) in cases {
            assert_eq!(send(request.bearer_auth("peek")).status, status);
        }
        assert_eq!(
            [server.patch("apply", &adding(1)).status, server.get("/readyz").status],
            [401, 200]
        );
        let write = send(server.posting("/changes", PATCH, &adding(1)).bearer_auth("sesame"));
        assert_eq!(write.status, if arguments.contains("all") { 200 } else { 401 });
    }
    let same = "serve -c c.rules --listen 127.0.0.1:0 --token-file all --read-token-file all";
    folder.run(same).assert_refused(&["another token"]);
}

#[test]
fn every_entry_of_the_log_has_a_time() {
    let folder =
        Folder::with(&[("c.rules", r#"CONSTRAINT "c\nforged\u001B": <x:p>(?s, ?o) -> FALSE ."#)]);
    for format in ["text", "json"] {
        let server = Server::start(&folder, &format!("--log-format {format}"));
        (0..100).for_each(|_| drop(server.patch("guard", &adding(1))));
        server.put("d.rules", "CONSTRAINT d: <x:q>(?s, ?o) -> FALSE .");
        let log = server.logged("txn 1: the constraints have changed (PUT d.rules)");
        assert!(
            (60..100).contains(&log.matches("refused POST /changes with 422").count()),
            "{log}"
        );
        assert!(!log.contains('\u{1B}'));
        for line in log.lines().filter(|line| format == "json" || !line.starts_with("  ")) {
            let time = match format {
                "json" => line.parse::<Value>().unwrap()["time"].as_str().unwrap().to_owned(),
                _ => line.split(' ').next().unwrap().to_owned(),
            };
            assert!(time.parse::<jiff::Timestamp>().is_ok(), "{line}");
        }
    }
    let failed = folder.run("serve -c missing.rules --listen 127.0.0.1:0 --log-format json");
    assert_eq!(
        (failed.status, &failed.stderr.parse::<Value>().unwrap()["level"]),
        (2, &json!("error"))
    );
}

#[test]
#[cfg(unix)]
fn sighup_reads_the_constraints_again() {
    let folder = Folder::with(&[EVERY_P, ("d.ttl", "<x:a> <x:p> 1 ; <x:q> 2 ; <x:r> 3 .")]);
    let server = Server::start(&folder, "d.ttl --state state");
    let hang_up = |text: &str, expected: &str| {
        folder.write("c.rules", text);
        signal(&server.child, "HUP");
        server.logged(expected);
    };
    hang_up(EVERY_P.1, "have not changed");
    hang_up("CONSTRAINT oops", "the constraints stay as they were: ");
    assert_eq!(server.counts(), [0, 3, 1]);
    hang_up(
        "CONSTRAINT q: <x:q>(?s, ?o) -> FALSE .",
        "txn 1: the constraints have changed (SIGHUP)",
    );
    // A later change builds on what was read last.
    server.put("d.rules", "CONSTRAINT r: <x:r>(?s, ?o) -> FALSE .");
    assert_eq!(strings(&server.violations("state=cleared"), "constraint"), ["c"]);
    drop(server);
    assert_eq!(Server::start(&folder, "--state state").counts(), [2, 3, 2]);
}

#[test]
fn a_state_is_for_one_choice_of_graphs() {
    let folder =
        Folder::with(&[EVERY_P, ("d.trig", "<x:A> { <x:a> <x:p> 1 } <x:B> { <x:b> <x:p> 1 }")]);
    Server::start(&folder, "d.trig --state state --graph x:A --graph x:C").stop();
    for (graphs, named) in [("--graph x:B", "--graph <x:B>"), ("", "all graphs")] {
        let outcome =
            folder.run(&format!("serve -c c.rules --listen 127.0.0.1:0 --state state {graphs}"));
        let expected = format!("was made for --graph <x:A> --graph <x:C>, and not for {named}");
        assert!(outcome.status == 2 && outcome.stderr.contains(&expected), "{outcome:?}");
    }
    let server = Server::start(&folder, "--state state --graph x:C --graph x:A");
    let answer = server.patch("apply", "A <x:b> <x:p> 2 <x:B> .\nA <x:c> <x:p> 2 <x:C> .").json;
    assert_eq!(json!([answer["ignored"], answer["added"], answer["triples"]]), json!([1, 1, 2]));
    assert_eq!(server.events("0.1").next().unwrap().1["ignored"], 1);
}
