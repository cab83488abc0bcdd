//! `--max-memory`, `--profile`, idle workers, and what `explain --plan` says of a constraint's cost.

use serde_json::json;

use crate::run::{Folder, outcome};

/// Every two nodes with one tag are a violation.
pub(crate) const PAIRS: (&str, &str) =
    ("pairs.rules", "CONSTRAINT pairs: <x:tag>(?a, ?t), <x:tag>(?b, ?t) -> FALSE .");

/// So many nodes with one tag, each on a line that starts as given.
pub(crate) fn tagged(nodes: usize, start: &str) -> String {
    (0..nodes).map(|n| format!("{start}<x:n{n}> <x:tag> <x:t> .\n")).collect()
}

#[test]
fn a_load_that_needs_too_much_memory_names_its_constraint() {
    let folder = Folder::with(&[PAIRS, ("d.nt", &tagged(20_000, ""))]);
    let parts = ["20 MB (--max-memory)", "`pairs` at pairs.rules:1"];
    folder.run("check -c pairs.rules d.nt --max-memory 20MB").assert_refused(&parts);
    folder.run("check -c pairs.rules d.nt --max-memory 20MB --workers 2").assert_refused(&parts);
    folder.run("check -c pairs.rules d.nt --max-memory 100KB").assert_refused(&["the graph"]);
    folder.write("q.rq", "SELECT * { ?a ?p ?t . ?b ?p ?t }");
    folder.run("query q.rq d.nt --max-memory 20MB").assert_refused(&["--max-memory", "q.rq:1"]);
}

#[test]
fn the_default_limit_follows_that_of_the_process() {
    let folder = Folder::with(&[PAIRS, ("d.nt", &tagged(20_000, ""))]);
    let mut limited = std::process::Command::new("sh");
    let script = "ulimit -v 1024000 && exec \"$0\" check -c pairs.rules d.nt";
    limited.args(["-c", script, env!("CARGO_BIN_EXE_tripline")]).current_dir(folder.path(""));
    outcome(&mut limited).assert_refused(&["800 MB (--max-memory)", "`pairs`"]);
}

#[test]
fn a_feed_goes_on_after_a_transaction_that_needs_too_much_memory() {
    let feed = format!("TX .\n{}TC .\nTX .\n{}TC .\n", tagged(5000, "A "), tagged(2, "A "));
    let folder = Folder::with(&[PAIRS, ("f.rdfp", &feed)]);
    let watched = folder
        .run("watch -c pairs.rules --feed f.rdfp --max-memory 20MB --on-error skip --format jsonl");
    assert_eq!(
        (watched.field("triples"), watched.field("violations")),
        (vec!["0".into(), "2".into()], vec!["0".into(), "4".into()])
    );
    assert!(watched.field("message")[0].contains("`pairs`"), "{watched:?}");
}

#[test]
fn a_profile_lists_the_constraints_by_cost() {
    let rules = "CONSTRAINT few: <x:C>(?a) -> <x:name>(?a, _) .\nCONSTRAINT many: <x:tag>(?a, _) -> <x:C>(?a) .";
    let data = tagged(500, "") + "<x:n1> a <x:C> . <x:n2> a <x:C> ; <x:name> 2 .";
    let folder =
        Folder::with(&[("c.rules", rules), ("d.ttl", &data), ("f.rdfp", "A <x:n3> a <x:C> .\n")]);
    for (command, nodes) in [("check", 2), ("watch --feed f.rdfp", 3)] {
        let records =
            folder.run(&format!("{command} -c c.rules d.ttl --profile --format jsonl")).records();
        let [.., many, few] = &records[..] else { panic!("{records:?}") };
        let named = |record: &serde_json::Value| {
            json!([record["type"], record["constraint"], record["focus_nodes"]])
        };
        assert_eq!(
            [named(many), named(few)],
            [json!(["profile", "many", 500]), json!(["profile", "few", nodes])]
        );
        for figure in ["rows", "bytes", "micros"] {
            assert!(many[figure].as_u64().unwrap() > few[figure].as_u64().unwrap(), "{many} {few}");
        }
    }
    assert!(
        folder.run("check -c c.rules d.ttl --profile").stdout.contains("500  many (c.rules:2)")
    );
    let table = folder.run("check -c c.rules d.ttl --profile --format csv");
    assert!(table.stderr.contains("Focus nodes") && !table.stdout.contains("Focus nodes"));
}

#[test]
fn a_plan_points_out_a_cross_product_and_shows_its_passes() {
    let rules = "CONSTRAINT crossed: <x:p>(?a, _), <x:q>(?b, _) -> FALSE .
        CONSTRAINT compared: <x:p>(?a, ?v), <x:q>(?b, ?w), ?v < ?w -> FALSE .
        CONSTRAINT counted: <x:p>(?a, ?v), ?n = COUNT { ?b : <x:q>(?b, _) } -> FALSE .";
    let folder = Folder::with(&[("c.rules", rules)]);
    let plan = folder.run("explain -c c.rules --plan --passes").stdout;
    let warnings: Vec<_> = plan.lines().filter(|line| line.contains("cross product")).collect();
    assert!(matches!(warnings[..], [only] if only.contains("\"crossed\" (c.rules:1)")), "{plan}");
    assert!(plan.contains("# After the pass \"violations as relations\":"), "{plan}");
    folder.write("again.rules", &plan);
    assert_eq!(folder.run("explain -c again.rules").status, 0);
}

#[test]
#[cfg(target_os = "linux")]
fn workers_sleep_while_they_wait() {
    use crate::running::{EVERY_P, Running, adding};

    let folder = Folder::with(&[EVERY_P]);
    let mut watch = Running::start(&folder, "--feed - --workers 3");
    watch.send(&adding(1));
    assert_eq!(watch.commit(), (1, 1));
    crate::run::eventually(|| {
        let threads = std::fs::read_dir(format!("/proc/{}/task", watch.child.id())).unwrap();
        let stats =
            threads.map(|thread| std::fs::read_to_string(thread.unwrap().path().join("stat")));
        stats.flatten().filter(|stat| stat.contains("(tripline-worker) S")).count() == 2
    });
}
