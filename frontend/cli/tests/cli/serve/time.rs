//! The clock, and named graphs, in a server.

use rand::prelude::*;

use super::server::{Server, numbers, strings};
use crate::run::{Folder, root};

const XSD: &str = "http://www.w3.org/2001/XMLSchema#";

fn due(name: &str, time: &str) -> String {
    format!("<x:{name}> <x:due> \"{time}\"^^<{XSD}dateTime> .\n")
}

fn expiring(data: &str) -> Folder {
    let rules = "<x:Late>(?x) :- <x:due>(?x, ?t), FILTER(?t < NOW()) .
        <x:Soon>(?x) :- <x:due>(?x, ?t), FILTER(YEAR(?t) - YEAR(NOW()) < 2) .
        CONSTRAINT c: <x:Late>(?x) -> FALSE .";
    Folder::with(&[("c.rules", rules), ("d.nt", data)])
}

fn at(time: &str, rows: &str) -> String {
    format!("H time \"{time}\"^^xsd:dateTime .\nTX .\n{rows}TC .\n")
}

#[test]
fn a_deadline_is_a_transaction_and_the_guard_knows_the_time() {
    let folder = expiring(&(due("a", "2030-12-31T23:59:59Z") + &due("b", "2032-06-01T00:00:00Z")));
    let server = Server::start(&folder, "d.nt --now 2030-12-31T23:59:57Z");
    assert_eq!(server.reach(1), [1, 2, 1]);
    let own = server.get("/transactions/1").json;
    assert_eq!((&own["added"], &own["raised"][0]["focus"]), (&0.into(), &"<x:a>".into()));
    assert!(own["time"].as_str().unwrap() >= "2030-12-31T23:59:59", "{own}");

    // The new year changes what is derived, and no violation.
    crate::run::eventually(|| {
        server.query("ASK { <x:b> a <x:Soon> }", "application/json").json["boolean"] == true
    });
    let expired = server.patch("guard", &format!("A {}", due("c", "2030-12-31T23:59:58Z")));
    assert_eq!(expired.json["accepted"], false);
    let valid = server.patch("guard", &format!("A {}", due("c", "2040-01-01T00:00:00Z")));
    assert_eq!((&valid.json["accepted"], &valid.json["txn"]), (&true.into(), &2.into()));
}

#[test]
fn time_that_passed_while_it_was_down_is_applied_and_none_is_taken_back() {
    for clock in ["wall", "fixed", "feed"] {
        let folder = expiring(&due("a", "2031-01-01T00:00:00Z"));
        let start = |year| {
            Server::start(
                &folder,
                &format!("d.nt --state s --clock {clock} --now {year}-01-01T00:00:00Z"),
            )
        };
        assert_eq!(start(2030).counts(), [0, 1, 0]);
        assert_eq!(start(2032).counts(), [1, 1, 1]);
        let server = start(2029);
        server.logged("never goes back");
        assert_eq!(server.counts(), [1, 1, 1]);
        assert!(server.get("/transactions/1").json["time"].as_str().unwrap().starts_with("2032"));
    }
}

#[test]
fn a_request_can_tell_the_time_and_the_history_keeps_it() {
    let folder = expiring(&due("a", "2020-01-10T00:00:00Z"));
    let server = Server::start(&folder, "d.nt --state s --clock feed --now 2020-01-01T00:00:00Z");
    // What is not accepted leaves the clock where it was.
    assert_eq!(server.patch("dry-run", &at("2020-02-01T00:00:00Z", "")).json["violations"], 1);
    let expired = format!("A {}", due("c", "2020-01-02T00:00:00Z"));
    for time in ["2020-01-03T00:00:00Z", "2099-01-01T00:00:00Z"] {
        assert_eq!(server.patch("guard", &at(time, &expired)).status, 422);
    }
    assert_eq!(server.patch("dry-run", &expired).json["violations"], 0);
    for time in ["someday", "12020-01-01T00:00:00Z"] {
        assert_eq!(server.patch("apply", &at(time, "")).status, 400);
    }
    // What has expired meanwhile does not count against a guarded change.
    let row = format!("A {}", due("b", "2020-01-20T00:00:00Z"));
    assert_eq!(server.patch("guard", &at("2020-01-11T00:00:00Z", &row)).json["txn"], 2);
    drop(server);

    let server = Server::start(&folder, "--state s --clock feed");
    assert_eq!(server.counts(), [2, 2, 1]);
    let answer = server.patch("apply", &at("2020-01-21T00:00:00Z", "")).json;
    assert_eq!((&answer["txn"], &answer["raised"][0]["focus"]), (&3.into(), &"<x:b>".into()));
    let found = server.transactions("since=2020-01-05&until=2020-01-15");
    assert_eq!(numbers(&found, "txn"), [1, 2]);
    assert_eq!(server.transactions("until=9999-12-31T23:59:59Z").len(), 4);
    server.patch("apply", &at("2019-01-01T00:00:00Z", ""));
    server.logged("never goes back");
}

#[test]
fn kills_lose_no_deadline_and_repeat_none() {
    const DAYS: u32 = 27;
    let day = |day: u32, hour: u32| format!("2030-01-{:02}T{hour:02}:00:00Z", day + 1);
    let folder =
        expiring(&(0..DAYS).map(|own| due(&format!("n{own}"), &day(own, 6))).collect::<String>());
    let step = |own| at(&day(own, 12), &format!("A <x:log> <x:day> \"{own}\" .\n"));
    folder.write("f.rdfp", (0..DAYS).map(step).collect::<String>());
    let arguments =
        format!("d.nt --state s --feed f.rdfp --pace 0.004 --clock feed --now {}", day(0, 0));
    let mut random = SmallRng::seed_from_u64(1);
    for _ in 0..8 {
        let _server = Server::start(&folder, &arguments);
        std::thread::sleep(std::time::Duration::from_micros(random.random_range(0..25_000)));
    }
    let server = Server::start(&folder, &arguments);
    assert_eq!(server.reach(2 * u64::from(DAYS)), [2 * DAYS, 2 * DAYS, DAYS].map(u64::from));
    let raised = numbers(&server.transactions(""), "raised_count");
    assert_eq!(raised[1..], [1, 0].repeat(DAYS as usize));
}

#[test]
fn each_publisher_has_a_report_and_edits_for_its_graph() {
    let catalogue = root().join("datasets/catalogue");
    let read = |name| std::fs::read_to_string(catalogue.join(name)).unwrap();
    let folder = Folder::with(&[("s.ttl", &read("shapes.ttl")), ("d.trig", &read("harvest.trig"))]);
    let serve = "serve -c s.ttl d.trig --listen 127.0.0.1:0 --per-graph --shared-graph http://example.org/themes";
    let server = Server::spawn(folder.command(serve));
    let graph = |name| format!("graph=%3Chttp://example.org/{name}%3E");
    assert!(server.violations(&graph("city")).is_empty());
    assert!(server.get(&format!("/report?{}", graph("region"))).text.contains("timetable"));
    for name in ["regoin", "themes"] {
        assert_eq!(server.get(&format!("/report?{}", graph(name))).status, 404);
    }
    let found = server.violations(&graph("region"));
    assert_eq!(strings(&found, "graph"), ["<http://example.org/region>"]);

    let evidence = server.get(&format!("/violations/{}", strings(&found, "id")[0])).json;
    assert!(evidence["quads"][0].as_str().unwrap().ends_with("<http://example.org/region> ."));
    let patch = evidence["edits"][0]["patch"].as_str().unwrap().replace("_:your-value-1", "\"T\"");
    assert_eq!(server.patch("guard", &patch).json["violations"], 0);
}
