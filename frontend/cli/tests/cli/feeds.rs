//! Feeds of updates, whole graphs and folders.

use std::io::Write;

use flate2::write::GzEncoder;

use crate::run::Folder;
use crate::running::{EVERY_P, Running, adding};

fn gzipped(text: &str) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

/// What each transaction after the data added and deleted.
fn changes(folder: &Folder, arguments: &str) -> Vec<String> {
    let outcome = folder.run(&format!("watch -c c.rules --format jsonl {arguments}"));
    assert!(outcome.status < 2, "{outcome:?}");
    let pairs = outcome.field("added").into_iter().zip(outcome.field("deleted"));
    pairs.skip(1).map(|(added, deleted)| format!("+{added} -{deleted}")).collect()
}

#[test]
fn an_update_is_one_transaction_whose_operations_see_each_other() {
    let update = "INSERT DATA { <x:b> <x:q> 3 . [] <x:q> 4 } ;
                  DELETE { ?s <x:q> ?n } INSERT { ?s <x:p> ?n } WHERE { ?s <x:q> ?n FILTER(?n > 1) }";
    let folder = Folder::with(&[EVERY_P, ("d.ttl", "<x:a> <x:q> 1, 2 ."), ("u.RU", update)]);
    assert_eq!(changes(&folder, "d.ttl --feed u.RU"), ["+3 -1"]);
    let mut foci = folder.run("watch -c c.rules d.ttl --feed u.RU --format jsonl").field("focus");
    foci.sort();
    assert_eq!(foci, ["<x:a>", "<x:b>", "_:new-1-1"]);
}

#[test]
fn what_is_for_another_graph_is_reported_as_ignored() {
    let quads = "<x:a> <x:p> \"1\" <x:g> .\n<x:a> <x:p> \"2\" <x:h> .\n<x:a> <x:p> \"3\" .\n";
    let folder = Folder::with(&[
        EVERY_P,
        ("d.nq", quads),
        ("d.trig", "<x:h> { <x:b> <x:p> 1 } <x:i> { <x:b> <x:p> 1 }"),
        ("f/1.rdfp", "A <x:a> <x:p> 4 <x:h> .\nA <x:a> <x:p> 4 <x:g> .\n"),
        ("f/2.ru", "INSERT DATA { <x:a> <x:p> 5, 6 } ; DELETE DATA { <x:a> <x:p> 3 }"),
        ("f/3.ru", "INSERT { GRAPH <x:h> { ?s ?p ?o } } WHERE { GRAPH <x:g> { ?s ?p ?o } }"),
        ("f/4.added.nq", quads),
        ("f/4.removed.nq", quads),
        ("f/5.nq", quads),
        ("f/6.rdfp", "A <x:a> <x:p> 7 <x:g> .\n"),
    ]);
    let watch = "watch -c c.rules d.nq d.trig --graph x:g --feed f";
    let outcome = folder.run(&format!("{watch} --format jsonl"));
    assert_eq!(outcome.field("ignored"), ["1", "3", "2", "4", "2"]);
    let warning = "--graph leaves out 4 triples of the data, in <x:h>, the default graph, <x:i>";
    assert_eq!(outcome.stderr.trim(), format!("warning: {warning}"));
    assert!(folder.run(watch).stdout.contains("txn 1: 1 added, 0 deleted, 1 ignored"));
}

#[test]
fn a_bad_update_names_its_line_and_changes_nothing() {
    let deep = format!("DELETE {{}} WHERE {}", "{".repeat(100_000));
    let long = format!("DELETE {{}} WHERE {{ FILTER(1{}) }}", "+1".repeat(100_000));
    let cases = [
        (
            "INSERT DATA { <x:a> <x:p> 1 } ;\nINSERT DATA { <x:a>\n<x:p> }\n;\nCLEAR ALL",
            "u.ru:3:7: ",
        ),
        ("INSERT DATA {\r\n<x:a> <x:p> 1\r\n", "u.ru:1:13: this `{` is never closed"),
        (
            "CLEAR GRAPH <x:downloads> ; # then load it\nLOAD <http://example.org/a>",
            "u.ru:2:1: LOAD <http://example.org/a> is not fetched",
        ),
        (
            "INSERT { ?s <x:p> 1 } WHERE { SERVICE <x:y> { ?s ?p ?o } }",
            "u.ru:1:31: SERVICE <x:y> is not fetched",
        ),
        (&deep, "deeper than 200 (--max-depth)"),
        (&long, "than 10000 (--max-parts)"),
    ];
    for (update, expected) in cases {
        let outcome = Folder::with(&[EVERY_P, ("u.ru", update)])
            .run("watch -c c.rules --feed u.ru --format jsonl");
        assert_eq!((outcome.status, outcome.field("txn")), (2, vec!["0".into()]));
        assert!(outcome.stderr.contains(expected), "{outcome:?}");
    }
}

#[test]
fn an_rdf_file_is_its_difference_each_time_that_it_is_saved() {
    let folder = Folder::with(&[
        EVERY_P,
        ("old.ttl", "<x:a> <x:p> 1, 2 ."),
        ("new.ttl", "<x:a> <x:p> 2, 3, 4 ."),
    ]);
    assert_eq!(changes(&folder, "old.ttl --feed new.ttl"), ["+2 -1"]);

    let watch = Running::start(&folder, "--feed new.ttl --follow --on-error skip");
    assert_eq!(watch.commit(), (1, 3));
    folder.write("new.ttl", "<x:a> <x:p> 2, ");
    folder.append("new.ttl", "5 .");
    assert_eq!(watch.commit(), (2, 2));
    folder.write("next", "<x:a> <x:p> 6 .");
    std::fs::rename(folder.path("next"), folder.path("new.ttl")).unwrap();
    assert_eq!(watch.commit(), (3, 1));
}

#[test]
fn a_folder_is_read_in_natural_order_with_changesets_as_one() {
    let folder = Folder::with(&[
        EVERY_P,
        ("f/9/patch-0001", &adding(1)),
        ("f/notes.txt", ""),
        ("f/.hidden.rdfp", "?"),
    ]);
    let triple = |n: u8| format!("<x:s> <x:p> \"{n}\" .\n");
    folder.write("f/10/2.added.nt.gz", gzipped(&(triple(2) + &triple(3))));
    folder.write("f/10/10.added.nt.gz", gzipped(&(triple(2) + &triple(4))));
    folder.write("f/10/10.removed.nt.gz", gzipped(&(triple(2) + &triple(3))));
    folder.write("f/10/11.clear.nt.gz", gzipped("<x:s> ?p ?o .\n"));
    folder.write("f/10/11.reinserted.nt.gz", gzipped(&triple(4)));
    folder.write("f/11.ru", "DELETE WHERE { ?s ?p ?o }");
    folder.write("f/12.ttl", "<x:a> <x:p> 1, 2 .");
    assert_eq!(
        changes(&folder, "--feed f"),
        ["+1 -0", "+2 -0", "+1 -1", "+0 -2", "+0 -1", "+2 -0"]
    );
    assert!(folder.run("watch -c c.rules --feed f").stderr.contains("notes.txt: not read"));

    folder.write("f/10/10.added.nt.gz", &gzipped(&triple(2))[..20]);
    let outcome = folder.run("watch -c c.rules --feed f --format jsonl");
    assert_eq!((outcome.status, outcome.field("triples").pop().unwrap()), (2, "3".into()));
    assert!(
        outcome.stderr.contains("10.added.nt.gz: the compressed data is cut off"),
        "{outcome:?}"
    );
}

#[test]
fn the_chain_of_patches_runs_through_a_folder() {
    let patch =
        |id: u8, prev: u8| format!("H id <u:{id}> .\nH prev <u:{prev}> .\n{}", adding(id.into()));
    let folder = Folder::with(&[
        EVERY_P,
        ("f/1.rdfp", &patch(1, 0)),
        ("f/2.rdfp", &patch(2, 1)),
        ("f/4.rdfp", &patch(4, 3)),
    ]);
    let stderr = folder.run("watch -c c.rules --feed f").stderr;
    assert!(
        stderr.contains("4.rdfp:2:1: gap in the feed") && stderr.lines().count() == 1,
        "{stderr}"
    );
}

#[test]
fn a_followed_folder_waits_for_files_to_be_finished() {
    let folder = Folder::with(&[EVERY_P, ("f/1.rdfp", &adding(1))]);
    let watch = Running::start(&folder, "--feed f --follow");
    assert_eq!(watch.commit(), (1, 1));
    let pause = || std::thread::sleep(std::time::Duration::from_millis(250));
    folder.write("f/2.rdfp", "TX .\nA <x:s> <x:p> \"2\" .\n");
    pause();
    folder.append("f/2.rdfp", "TC .\n");
    assert_eq!(watch.commit(), (2, 2));
    folder.append("f/2.rdfp", &adding(9));
    assert_eq!(watch.commit(), (3, 3));
    folder.write("f/3.removed.nt", "<x:s> <x:p> \"2\" .\n");
    pause();
    folder.write("f/3.added.nt", "<x:s> <x:p> \"3\" .\n<x:s> <x:p> \"4\" .\n");
    assert_eq!(watch.commit(), (4, 4));
}

#[test]
fn nesting_that_would_take_exponential_time_is_refused() {
    for (before, after) in
        [("!(", ")"), ("!STR(", ")"), ("SUBSTR(", ", 1)"), ("!EXISTS { FILTER(", ") }")]
    {
        let filter = |depth: usize| {
            format!("{{ ?s ?p ?o FILTER({}?o{}) }}", before.repeat(depth), after.repeat(depth))
        };
        let folder = Folder::with(&[
            EVERY_P,
            ("u.ru", &format!("DELETE {{}} WHERE {}", filter(30))),
            ("q.rq", &format!("ASK {}", filter(30))),
        ]);
        assert!(
            folder.run("watch -c c.rules --feed u.ru").stderr.contains("nested too deeply"),
            "{before}"
        );
        assert!(folder.run("explain -c q.rq").stderr.contains("nested too deeply"), "{before}");
        folder.write("u.ru", format!("DELETE {{}} WHERE {}", filter(8)));
        folder.write("q.rq", format!("ASK {}", filter(8)));
        assert_eq!(folder.run("watch -c q.rq --feed u.ru").status, 0);
    }
}

#[test]
fn a_followed_archive_without_tx_is_no_transaction_until_it_is_whole() {
    let (folder, whole) = (Folder::with(&[EVERY_P]), gzipped("A <x:s> <x:p> 1 .\n"));
    folder.write("f.rdfp.gz", &whole[..whole.len() - 4]);
    let watch = Running::start(&folder, "--feed f.rdfp.gz --follow");
    assert!(watch.records.recv_timeout(std::time::Duration::from_secs(1)).is_err());
    let file = std::fs::OpenOptions::new().append(true).open(folder.path("f.rdfp.gz"));
    file.unwrap().write_all(&whole[whole.len() - 4..]).unwrap();
    assert_eq!(watch.commit(), (1, 1));
}

#[test]
fn the_syntax_that_an_error_recommends_goes_for_a_feed_too() {
    let folder = Folder::with(&[EVERY_P, ("f.nt", "PREFIX x: <x:> x:s x:p 1 .")]);
    folder.run("watch -c c.rules --feed f.nt").assert_refused(&["--input-format turtle"]);
    assert_eq!(folder.run("watch -c c.rules --feed f.nt --input-format turtle").status, 1);
}

#[test]
fn what_is_given_in_place_of_a_patch_is_named() {
    let cases = [
        ("@prefix x: <x:> .\nx:s x:p 1 .\n", "this is Turtle"),
        ("# a dump\n<x:s> <x:p> \"1\" .\n", "this is Turtle"),
        ("PREFIX x: <x:>\nINSERT DATA { x:s x:p 1 }\n", "this is a SPARQL Update"),
        ("delete where { ?s ?p ?o . }", "this is a SPARQL Update"),
        (&crate::input::xml("", "<x:p>1</x:p>"), "this is RDF/XML"),
        (r#"{"@id": "x:s", "x:p": 1}"#, "this is JSON-LD"),
        ("[] <x:p> 1 .", "expected A, D"),
    ];
    for (text, what) in cases {
        let folder = Folder::with(&[EVERY_P, ("f.rdfp", text)]);
        folder
            .run_on("f.rdfp", "watch -c c.rules --feed -")
            .assert_refused(&[what, "standard input is always read as RDF Patch"]);
        folder.run("watch -c c.rules --feed f.rdfp").assert_refused(&["f.rdfp:", what]);
    }
    let folder = Folder::with(&[EVERY_P, ("f", &(adding(1) + "<x:s> <x:p> 2 ."))]);
    let later = folder.run_on("f", "watch -c c.rules --feed -").stderr;
    assert!(later.ends_with("found `<x:s>`\n"), "{later}");
}
