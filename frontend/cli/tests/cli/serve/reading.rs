//! The routes that change nothing.

use itertools::Itertools;
use reqwest::Method;
use serde_json::json;

use super::server::{Server, strings};
use crate::run::{Folder, root};
use crate::running::EVERY_P;

#[test]
fn violations_are_paged_and_filtered() {
    let rules = "PREFIX x: <x:> CONSTRAINT c: x:p(?s, ?o) -> FALSE . CONSTRAINT d: x:p(?s, ?a), x:p(?s, ?b) -> ?a = ?b .";
    let data = (0..250).map(|n| format!("<x:s{n}> <x:p> 1 .\n")).join("") + "<x:s7> <x:p> 2 .";
    let folder = Folder::with(&[("c.rules", rules), ("d.ttl", &data)]);
    let server = Server::start(&folder, "d.ttl");
    let checked = folder.run("check -c c.rules d.ttl --format jsonl").field("id");
    assert_eq!(
        strings(&server.violations("limit=70"), "id"),
        checked.into_iter().sorted().collect_vec()
    );
    let totals = [
        ("constraint=d", 1),
        ("kind=denial", 251),
        ("severity=info", 0),
        ("node=s24", 11),
        ("focus=%3Cx:s7%3E", 3),
        ("focus=x:s7&kind=egd", 1),
        ("limit=0", 252),
        ("constraint=c&kind=denial&severity=violation", 251),
        ("until=2001-01-01", 0),
        ("state=cleared", 0),
    ];
    for (filter, total) in totals {
        assert_eq!(server.get(&format!("/violations?{filter}")).json["total"], total, "{filter}");
        assert!(filter == "limit=0" || server.violations(filter).len() == total, "{filter}");
    }
    for route in ["/report", "/violations"] {
        assert_eq!(server.get(&format!("{route}?graph=x:g")).status, 400);
    }
    for wrong in [
        "limit=many",
        "severity=bad",
        "after=zz",
        "focsu=x",
        "state=shut",
        "since=2002-01-01&until=2001-01-01",
    ] {
        assert_eq!(server.get(&format!("/violations?{wrong}")).status, 400);
    }
    assert_eq!(
        server.get("/report").text,
        folder.run("check -c c.rules d.ttl --format turtle").stdout
    );
}

/// On the cases of every language, each violation has evidence, and each suggested edit clears it.
#[test]
fn suggested_edits_clear_their_violations() {
    let (mut explained, mut cured) = (0, 0);
    for case in
        root().join("frontend/cli/tests/cases").read_dir().unwrap().map(|case| case.unwrap().path())
    {
        let mut command = Folder::with(&[]).command("serve --listen 127.0.0.1:0 --on-error skip");
        for name in
            case.read_dir().unwrap().map(|file| file.unwrap().file_name().into_string().unwrap())
        {
            match name.split('.').next().unwrap() {
                "constraints" => command.args(["-c", &name]),
                "data" | "graph" => command.arg(name),
                _ => &mut command,
            };
        }
        command.current_dir(&case);
        let server = Server::spawn(command);
        for id in strings(&server.violations(""), "id") {
            let detail = server.get(&format!("/violations/{id}")).json;
            assert_eq!(detail["complete"], true, "{case:?} {detail}");
            for edit in detail["edits"].as_array().unwrap() {
                let cleared =
                    server.patch("dry-run", edit["patch"].as_str().unwrap()).json["cleared"]
                        .clone();
                assert!(strings(cleared.as_array().unwrap(), "id").contains(&id), "{detail}");
            }
            (explained, cured) = (explained + 1, cured + usize::from(detail["edits"] != json!([])));
        }
    }
    assert!(explained > 15 && cured * 10 >= explained * 9, "{cured} of {explained}");
}

#[test]
fn an_edit_that_reaches_most_of_the_graph_is_named_and_not_tried() {
    let rules =
        "CONSTRAINT c: <x:in>(?s, ?g), <x:checked>(?g, 1), <x:on>(<x:all>, 1) -> <x:name>(?s, _) .";
    let members = (0..6000).map(|n| format!("<x:s{n}> <x:in> <x:g> .\n")).join("");
    let data = members + "<x:g> <x:checked> 1 . <x:all> <x:on> 1 .";
    let server = Server::start(&Folder::with(&[("c.rules", rules), ("d.ttl", &data)]), "d.ttl");
    let id = strings(&server.violations("focus=x:s7"), "id").remove(0);
    let detail = server.get(&format!("/violations/{id}")).json;
    let edits = detail["edits"].as_array().unwrap();
    assert!(edits.len() == 2 && edits.iter().all(|edit| edit["clears"] == 1), "{detail}");
    let untried = detail["untried"].to_string();
    assert!(
        untried.contains("D <x:all> <x:on>") && untried.contains("D <x:g> <x:checked>"),
        "{detail}"
    );
}

#[test]
fn evidence_follows_a_recursion() {
    let rules = "up(?x, ?y) :- <x:p>(?x, ?y) . up(?x, ?z) :- up(?x, ?y), <x:p>(?y, ?z) . CONSTRAINT c: up(?x, ?x) -> FALSE .";
    let server = Server::start(
        &Folder::with(&[
            ("c.rules", rules),
            ("d.ttl", "<x:a> <x:p> <x:b>, <x:z> . <x:b> <x:p> <x:c> ."),
        ]),
        "d.ttl",
    );
    server.patch("apply", "A <x:c> <x:p> <x:a> .");
    let detail = server
        .get(&format!("/violations/{}", strings(&server.violations("focus=x:a"), "id")[0]))
        .json;
    assert_eq!(
        detail["triples"],
        json!(["<x:a> <x:p> <x:b> .", "<x:b> <x:p> <x:c> .", "<x:c> <x:p> <x:a> ."])
    );
    assert_eq!(
        detail["edits"][0],
        json!({ "patch": "D <x:a> <x:p> <x:b> .\n", "placeholder": false, "raises": 0, "clears": 3 })
    );
    assert_eq!((&detail["txn"], server.get("/violations/0").status), (&json!(1), 404));
}

#[test]
fn text_stays_text_in_events_and_metrics() {
    let server = Server::start(
        &Folder::with(&[("c.rules", r#"CONSTRAINT "a\"\n} 1\\": <x:p>(?s, ?o) -> FALSE ."#)]),
        "",
    );
    server.patch("apply", r#"A <x:s> <x:p> "<b>\n\ndata: {}\r" ."#);
    assert_eq!(server.events("0").next().unwrap().1["bindings"]["o"], r#""<b>\n\ndata: {}\r""#);
    let metrics = server.get("/metrics").text;
    assert!(
        metrics.contains(r#"tripline_constraint_violations{constraint="a\"\n} 1\\"} 1"#),
        "{metrics}"
    );
    assert!(metrics.contains("\ntripline_commit_seconds_count 1\n"));
}

#[test]
fn every_operation_in_the_description_is_served() {
    let server = Server::start(&Folder::with(&[EVERY_P, ("d.ttl", "<x:a> <x:p> 1 .")]), "d.ttl");
    let id = strings(&server.violations(""), "id").remove(0);
    let paths = server.get("/openapi.json").json["paths"].as_object().unwrap().clone();
    assert_eq!(paths.len(), 18);
    for (path, operations) in paths {
        for method in operations.as_object().unwrap().keys() {
            let route = path.replace("{id}", &id).replace("{n}", "0").replace("{name}", "c.rules");
            let status = server
                .request(Method::from_bytes(method.to_uppercase().as_bytes()).unwrap(), &route)
                .send()
                .unwrap()
                .status();
            assert!([200, 400, 415].contains(&status.as_u16()), "{method} {path}: {status}");
        }
    }
}
