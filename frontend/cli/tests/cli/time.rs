//! `--now` and `--clock`.

use std::collections::BTreeSet;
use std::io::{BufRead, BufReader};
use std::process::Stdio;

use rand::prelude::*;

use crate::run::{Folder, signal};

const XSD: &str = "PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> PREFIX : <x:>\n";

/// One for each language, and each way in which the time reaches a comparison.
const CONSTRAINTS: [(&str, &str); 7] = [
    ("plain.rules", "CONSTRAINT c: :due(?x, ?t), FILTER(?t < NOW()) -> FALSE ."),
    (
        "derived.rules",
        ":Late(?x) :- :due(?x, ?t), FILTER(?t < NOW()) . CONSTRAINT d: :Late(?x) -> :next(?x, _) .",
    ),
    (
        "ask.rdd",
        "USER { FALSE ASK { ?x :due ?t FILTER(NOW() - ?t > 'P3D'^^xsd:dayTimeDuration) }; }",
    ),
    (
        "bound.rq",
        "SELECT ?this { BIND(NOW() AS ?now) ?this :due ?t OPTIONAL { ?this :next ?n . ?n :due ?u } FILTER(COALESCE(?u, ?t) < ?now) }",
    ),
    (
        "age.rq",
        "SELECT ?this ?days { { ?this :due ?t } UNION { ?this :next/:due ?t } BIND(NOW() - ?t AS ?age) BIND(FLOOR(?age / 'P1D'^^xsd:dayTimeDuration) AS ?days) FILTER(?days IN (1, 2)) }",
    ),
    (
        "none.rq",
        "SELECT ?this { ?this :next [] BIND(NOW() AS ?now) FILTER NOT EXISTS { { ?this :next+/:due ?t } UNION { ?this :due ?t } FILTER(?t > ?now) } }",
    ),
    (
        "shapes.ttl",
        "PREFIX sh: <http://www.w3.org/ns/shacl#> :S sh:targetSubjectsOf :due ; sh:sparql [ sh:select 'SELECT $this ?value { BIND(NOW() AS ?now) $this :due ?value FILTER(xsd:date(?value) = xsd:date(?now)) }' ] .",
    ),
];

fn time(hour: u32) -> String {
    format!("2030-01-{:02}T{:02}:00:00Z", 1 + hour / 24, hour % 24)
}

#[test]
fn a_feeds_clock_agrees_with_a_check_at_each_time() {
    let (folder, mut random) = (Folder::with(&[("empty.nt", "")]), SmallRng::seed_from_u64(1));
    CONSTRAINTS.iter().for_each(|(name, text)| folder.write(name, format!("{XSD}{text}")));
    let constraints = CONSTRAINTS.map(|(name, _)| format!("-c {name}")).join(" ");
    let (mut patch, mut graph, mut hour, mut expected) =
        (String::new(), BTreeSet::new(), 0, Vec::new());
    for _ in 0..14 {
        hour += random.random_range(0..40);
        patch += &format!("H time \"{}\"^^xsd:dateTime .\nTX .\n", time(hour));
        for _ in 0..3 {
            let [node, other] = [(); 2].map(|()| random.random_range(0..5));
            let due = time(hour.saturating_sub(10) + random.random_range(0..60));
            let new = match random.random_bool(0.3) {
                true => format!("<x:n{node}> <x:next> <x:n{other}> .\n"),
                false => format!(
                    "<x:n{node}> <x:due> \"{due}\"^^<http://www.w3.org/2001/XMLSchema#dateTime> .\n"
                ),
            };
            let triple = graph
                .iter()
                .choose(&mut random)
                .filter(|_| random.random_bool(0.4))
                .cloned()
                .unwrap_or(new);
            patch +=
                if graph.remove(&triple) || !graph.insert(triple.clone()) { "D " } else { "A " };
            patch += &triple;
        }
        // This tells the feed's transactions from those of time alone.
        patch += &format!("A <x:log> <x:step> \"{}\" .\nTC .\n", expected.len());
        folder.write("now.nt", graph.iter().cloned().collect::<String>());
        let check =
            folder.run(&format!("check {constraints} now.nt --now {} --format jsonl", time(hour)));
        assert!(check.status < 2, "{check:?}");
        expected.push(BTreeSet::from_iter(check.field("id")));
    }
    folder.write("feed.rdfp", patch);
    let arguments = format!(
        "watch {constraints} --feed feed.rdfp --clock feed --now {} --format jsonl",
        time(0)
    );
    let watch = folder.run(&arguments);
    assert!(!watch.stderr.contains("NOW()"), "each of them has deadlines: {}", watch.stderr);
    let (mut open, mut found, mut by_time) = (BTreeSet::new(), Vec::new(), 0);
    for (txn, records) in watch.records().split_inclusive(|own| own["type"] == "commit").enumerate()
    {
        let (commit, changes) = records.split_last().unwrap();
        for record in changes {
            let id = record["id"].as_str().unwrap().to_owned();
            assert!(if record["type"] == "raised" { open.insert(id) } else { open.remove(&id) });
        }
        assert_eq!(commit["txn"], txn);
        if commit["added"] != 0 {
            found.push(open.clone());
        } else if txn > 0 {
            assert!(!changes.is_empty() && commit["deleted"] == 0);
            by_time += 1;
        }
    }
    assert_eq!(found, expected);
    assert!(by_time > 5);
}

fn expiring(feed: &str) -> Folder {
    let data = format!("{XSD}:a :due '2030-01-01T00:00:01Z'^^xsd:dateTime .");
    Folder::with(&[
        ("c.rules", &format!("{XSD}{}", CONSTRAINTS[0].1)),
        ("d.ttl", &data),
        ("f.rdfp", feed),
    ])
}

#[test]
fn a_followed_feed_raises_a_violation_while_it_is_silent() {
    let folder = expiring("");
    let mut command = folder.command(
        "watch -c c.rules d.ttl --feed f.rdfp --follow --format jsonl --now 2030-01-01T00:00:00Z",
    );
    let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
    let lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    let lines: Vec<String> = lines.take(3).collect();
    signal(&child, "INT");
    child.wait().unwrap();
    assert!(lines[1].contains(r#""type":"raised","txn":1"#), "{lines:?}");
    assert!(lines[2].contains(r#""txn":1,"added":0,"deleted":0,"raised":1"#), "{lines:?}");
}

#[test]
fn the_feeds_time_counts_only_under_its_clock_and_never_goes_back() {
    let patch = |times: &[&str]| {
        times
            .iter()
            .map(|time| format!("H time \"{time}\"^^xsd:dateTime .\nTX .\nTC .\n"))
            .collect::<String>()
    };
    let watch = "watch -c c.rules d.ttl --feed f.rdfp --format jsonl --now 2030-01-01T00:00:00Z";
    let folder =
        expiring(&patch(&["2029-01-01T00:00:00Z", "2031-01-01T00:00:00Z", "2029-01-01T00:00:00Z"]));
    assert_eq!(folder.run(watch).field("violations"), ["0"; 4]);
    let outcome = folder.run(&format!("{watch} --clock feed"));
    assert_eq!(outcome.field("violations"), ["0", "0", "1", "1"]);
    assert!(outcome.stderr.contains("never goes back"), "{outcome:?}");

    let folder = expiring(&patch(&["tomorrow"]));
    assert_eq!(folder.run(watch).status, 0);
    folder.run(&format!("{watch} --clock feed")).assert_refused(&["f.rdfp:1", "expected a time"]);
    folder
        .run("check -c c.rules d.ttl --now tomorrow")
        .assert_refused(&["--now", "expected a time"]);
}

#[test]
fn an_expression_with_no_deadline_says_how_often_it_is_checked() {
    let folder = expiring("");
    folder.write(
        "c.rq",
        format!("{XSD}SELECT ?this ?age {{ ?this :due ?t BIND(NOW() - ?t AS ?age) }}"),
    );
    for (clock, often) in [("wall", "once a minute"), ("feed", "each time the clock moves")] {
        let outcome =
            folder.run(&format!("watch -c c.rq -c c.rules d.ttl --feed f.rdfp --clock {clock}"));
        assert!(outcome.stderr.contains("no deadline at c.rq:2, so"), "{outcome:?}");
        assert!(outcome.stderr.contains(often), "{outcome:?}");
    }
}

#[test]
fn queries_and_updates_see_the_same_time() {
    let folder = expiring("");
    folder.write("planned.rq", "SELECT (NOW() AS ?now) {}");
    folder.write("searched.rq", "SELECT (NOW() AS ?now) { FILTER(RAND() < 2) }");
    for query in ["planned.rq", "searched.rq"] {
        let outcome =
            folder.run(&format!("query {query} --format csv --now 2030-01-01T02:00:00+02:00"));
        assert_eq!(outcome.stdout, "now\r\n2030-01-01T00:00:00Z\r\n");
    }
    folder.write("f.ru", "DELETE { ?x <x:due> ?t } WHERE { ?x <x:due> ?t FILTER(?t < NOW()) }");
    let outcome =
        folder.run("watch -c c.rules d.ttl --feed f.ru --format jsonl --now 2999-01-01T00:00:00Z");
    assert_eq!(outcome.field("violations"), ["1", "0"]);
}

#[test]
fn what_holds_only_for_a_time_proves_nothing() {
    let folder = Folder::with(&[(
        "c.rules",
        &format!(
            "{XSD}CONSTRAINT a: :C(?x) -> FILTER(NOW() > '2000-01-01T00:00:00Z'^^xsd:dateTime) ."
        ),
    )]);
    let outcome = folder.run("analyze -c c.rules");
    assert!(outcome.status != 1 && outcome.stdout.contains("NOW()"), "{outcome:?}");
}

#[test]
fn a_time_that_is_only_bound_is_no_part_of_a_violation() {
    let patch = [2031, 2032]
        .map(|year| format!("H time \"{year}-01-01T00:00:00Z\"^^xsd:dateTime .\nTX .\nTC .\n"));
    let folder = expiring(&patch.concat());
    let pattern = "{ BIND(NOW() AS ?now) ?x :due ?t OPTIONAL { ?x :next ?y } BIND(?now - ?t AS ?age) FILTER(?t < ?now) }";
    let all = [
        (
            "c.rules",
            "CONSTRAINT c: BIND(NOW() AS ?now), :due(?x, ?t), ?t < ?now -> FALSE .".to_owned(),
        ),
        ("ask.rq", format!("ASK {pattern}")),
        ("all.rq", format!("SELECT * {pattern}")),
    ];
    for (name, text) in all {
        folder.write(name, format!("{XSD}{text}"));
        let outcome = folder.run(&format!("watch -c {name} d.ttl --feed f.rdfp --format jsonl --clock feed --now 2030-01-01T00:00:00Z"));
        assert_eq!(outcome.field("raised"), ["0", "1", "0"], "{outcome:?}");
        assert_eq!((outcome.field("focus"), &*outcome.stderr), (vec!["<x:a>".into()], ""));
    }
}

#[test]
fn a_date_that_is_held_against_the_time_gets_a_warning() {
    let folder = expiring("");
    folder.write("d.ttl", format!("{XSD}:a :due '2001-01-01'^^xsd:date ."));
    let filters = [
        ("FILTER(?t < NOW())", true),
        ("BIND(NOW() AS ?now) FILTER(?now - ?t > 'P1D'^^xsd:duration)", true),
        ("FILTER(?t < xsd:date(NOW()))", false),
        ("FILTER(?t < NOW() || ?t < xsd:date(NOW()))", false),
    ];
    for (filter, warns) in filters {
        folder.write("c.rq", format!("{XSD}SELECT ?this {{ ?this :due ?t {filter} }}"));
        let outcome = folder.run("check -c c.rq d.ttl");
        assert_eq!(outcome.stderr.contains("cannot be compared with NOW()"), warns, "{outcome:?}");
        assert_eq!(outcome.status, i32::from(!warns));
    }
}
