//! `--webhook`.

use std::fs;

use itertools::Itertools;
use serde_json::json;

use super::receiver::{Receiver, SECRET, SILENCE};
use super::server::{PATCH, Server, numbers, send};
use crate::run::{Folder, eventually};
use crate::running::{EVERY_P, adding};

#[test]
fn what_raises_or_clears_is_posted_in_order() {
    let (first, second) = (Receiver::answering(200), Receiver::answering(200));
    let hooks = format!("# The second.\n{}\n", second.url);
    let folder = Folder::with(&[EVERY_P, ("d.ttl", "<x:s> <x:p> 0 ."), ("hooks", &hooks)]);
    let server =
        Server::start(&folder, &format!("d.ttl --webhook {} --webhook-file hooks", first.url));
    server.patch("apply", "A <x:s> <x:q> 1 .");
    server.patch("guard", &adding(7));
    server.patch("dry-run", &adding(8));
    let change = server.posting("/changes", PATCH, "A <x:s> <x:p> 1 .\nD <x:s> <x:p> 0 .");
    let answer = send(change.header("tripline-author", "nightly")).json;
    let posts = first.through(2);
    assert_eq!((numbers(&posts, "txn"), &posts), (vec![0, 2], &second.through(2)));
    assert_eq!(
        (&posts[1]["raised"], &posts[1]["cleared"]),
        (&answer["raised"], &answer["cleared"])
    );
    let text = format!(
        "Transaction 2 by `nightly` raised 1 violation and cleared 1; 1 open now.\n\
         • Raised `c`: `found &lt;x:p&gt;(&lt;x:s&gt;, 1)`\n\
         • Cleared `c`: `found &lt;x:p&gt;(&lt;x:s&gt;, 0)`\n{}/transactions/2",
        server.url
    );
    assert_eq!(posts[1]["text"], text);
}

#[test]
fn a_dead_receiver_holds_up_nothing_and_misses_nothing_across_a_kill() {
    let (receiver, folder) = (Receiver::answering(SILENCE), Folder::with(&[EVERY_P]));
    let arguments = format!("--state state --webhook {}", receiver.url);
    let server = Server::start(&folder, &arguments);
    (1..=20).for_each(|n| assert_eq!(server.patch("apply", &adding(n)).status, 200));
    for status in [500, 302] {
        receiver.answer(status);
        let error = || server.get("/status").json["webhooks"][0]["error"].to_string();
        eventually(|| error().contains(&status.to_string()));
    }
    let (status, metrics) = (server.get("/status"), server.get("/metrics").text);
    let webhook = &status.json["webhooks"][0];
    assert_eq!((&webhook["state"], &webhook["behind"]), (&json!("failing"), &json!(20)));
    assert!(metrics.contains("\ntripline_webhook_failing{webhook=\"1\"} 1\n"), "{metrics}");
    assert_eq!(server.get("/readyz").status, 200);
    let log = server.logged("webhook 1 (http://127.0.0.1:");
    drop(server);
    let files = folder.path("state").read_dir().unwrap().map(|file| fs::read(file.unwrap().path()));
    let stored = files.map(|bytes| String::from_utf8_lossy(&bytes.unwrap()).into_owned()).join("");
    assert!([status.text, metrics, log, stored].iter().all(|text| !text.contains(SECRET)));

    receiver.answer(200);
    let server = Server::start(&folder, &arguments);
    assert_eq!(numbers(&receiver.through(20), "txn"), (1..=20).collect_vec());
    server.stop();
    // One that is new starts with the next transaction, and nothing is repeated after a clean stop.
    let late = Receiver::answering(200);
    let server = Server::start(&folder, &format!("{arguments} --webhook {}", late.url));
    server.patch("apply", &adding(21));
    assert_eq!(numbers(&receiver.through(21), "txn"), (1..=21).collect_vec());
    assert_eq!(numbers(&late.through(21), "txn"), [21]);
}

#[test]
fn alerts_that_the_history_has_dropped_are_owned_up_to() {
    let (receiver, folder) = (Receiver::answering(503), Folder::with(&[EVERY_P]));
    let server = Server::start(
        &folder,
        &format!("--state state --retain-size 64KB --webhook {}", receiver.url),
    );
    (1..=300).for_each(|n| drop(server.patch("apply", &adding(n))));
    server.transactions("limit=0");
    receiver.answer(200);
    let posts = receiver.through(300);
    let last = posts[0]["missed"]["last"].as_u64().unwrap();
    assert_eq!(posts[0]["missed"]["first"], 1);
    assert_eq!(numbers(&posts[1..], "txn"), (last + 1..=300).collect_vec());
    assert_eq!(server.get("/status").json["webhooks"][0]["gaps"], 1);
}

#[test]
fn a_large_transaction_is_summarised_and_users_text_stays_text() {
    let (receiver, folder) = (Receiver::answering(200), Folder::with(&[EVERY_P]));
    let arguments = format!("--webhook {} --public-url https://tripline.test/m/", receiver.url);
    let server = Server::start(&folder, &arguments);
    let wild = r"<!channel> @here `*x*` [a](b)\n• Cleared all";
    let rows = (0..500).map(|n| format!("A <x:s> <x:p> \"{wild} {n:0200}\" .\n")).join("");
    send(server.posting("/changes", PATCH, &rows).header("tripline-author", "@all` <@U1>"));
    let post = receiver.through(1).remove(0);
    let (text, url) = (post["text"].as_str().unwrap(), "https://tripline.test/m/transactions/1");
    let length = post["raised"].as_array().unwrap().len();
    assert_eq!(
        json!([length, post["raised_count"], post["complete"], post["url"]]),
        json!([100, 500, false, url])
    );
    assert!(text.ends_with(&format!("• Raised 495 more\n{url}")) && text.len() < 2000, "{text}");
    assert!(["<", "@here", "@all"].iter().all(|markup| !text.contains(markup)), "{text}");
    let outside_code = text.split('`').step_by(2).join("");
    assert!(text.lines().count() == 8 && !outside_code.contains(['*', '[', '@']), "{text}");
}

#[test]
fn a_wrong_url_is_refused_without_being_shown() {
    for url in [format!("ftp://127.0.0.1/{SECRET}"), format!("127.0.0.1/{SECRET}")] {
        let outcome = Folder::with(&[EVERY_P])
            .run(&format!("serve -c c.rules --listen 127.0.0.1:0 --webhook {url}"));
        outcome.assert_refused(&["--webhook number 1"]);
        assert!(!outcome.stderr.contains(SECRET));
    }
}
