//! `GRAPH` in constraints, and `--per-graph`.

use std::collections::BTreeSet;

use rand::prelude::*;
use serde_json::Value;

use crate::run::{Folder, root, run};

const SHAPES: &str = "PREFIX sh: <http://www.w3.org/ns/shacl#> PREFIX : <x:>
    :S sh:targetClass :C ;
      sh:property [ sh:path :p ; sh:minCount 1 ; sh:maxCount 2 ; sh:class :D ] , [ sh:path [ sh:oneOrMorePath :q ] ; sh:node :T ] ;
      sh:sparql [ sh:select 'SELECT $this { $this :q+ $this }' ] ,
        [ sh:select 'SELECT $this ?value { GRAPH ?value { $this :p ?o } FILTER NOT EXISTS { GRAPH ?value { ?o a [] } } }' ] .
    :T sh:property [ sh:path :p ; sh:node :T ; sh:maxCount 1 ] .
    :U sh:targetNode :n0 ; sh:class :D .";

/// What a violation says, but for its id and its message.
fn said(record: &Value, graph: &str) -> String {
    let fields =
        ["constraint", "kind", "focus", "path", "value"].map(|name| record[name].to_string());
    format!("{graph} {}", fields.join(" "))
}

#[test]
fn each_graph_has_the_violations_of_one_check_of_it() {
    let (folder, mut random) =
        (Folder::with(&[("shapes.ttl", SHAPES)]), SmallRng::seed_from_u64(1));
    let (mut patch, mut quads, mut expected) =
        (String::new(), BTreeSet::new(), vec![BTreeSet::new()]);
    for size in [30, 1, 2, 8, 1, 12] {
        patch += "TX .\n";
        for _ in 0..size {
            let [node, other] = [(); 2].map(|()| random.random_range(0..4));
            let rest = match random.random_range(0..8) {
                0..3 => {
                    format!("<{}> <x:{}>", tripline::vocab::rdf::TYPE, ["C", "D", "E"][other % 3])
                }
                3..6 => format!("<x:p> <x:n{other}>"),
                _ => format!("<x:q> <x:n{other}>"),
            };
            let graph = *["", "<x:shared>", "<x:a>", "<x:a>", "<x:b>", "<x:b>"]
                .choose(&mut random)
                .unwrap();
            let new = match random.random_bool(0.06) {
                true => {
                    ("<x:E> <http://www.w3.org/2000/01/rdf-schema#subClassOf> <x:D>".into(), graph)
                }
                false => (format!("<x:n{node}> {rest}"), graph),
            };
            let quad = quads
                .iter()
                .choose(&mut random)
                .filter(|_| random.random_bool(0.25))
                .cloned()
                .unwrap_or(new);
            let row = if quads.remove(&quad) || !quads.insert(quad.clone()) { 'D' } else { 'A' };
            patch += &format!("{row} {} {} .\n", quad.0, quad.1);
        }
        patch += "TC .\n";
        let mut all = BTreeSet::new();
        for graph in
            ["<x:a>", "<x:b>"].into_iter().filter(|own| quads.iter().any(|quad| quad.1 == *own))
        {
            let seen = quads.iter().filter(|quad| ["", "<x:shared>", graph].contains(&quad.1));
            folder.write(
                "one.nq",
                seen.map(|(triple, graph)| format!("{triple} {graph} .\n")).collect::<String>(),
            );
            let records = folder.run("check -c shapes.ttl one.nq --format jsonl").records();
            all.extend(records.split_last().unwrap().1.iter().map(|own| said(own, graph)));
        }
        expected.push(all);
    }
    folder.write("feed.rdfp", patch);
    let watch = folder.run(
        "watch -c shapes.ttl --feed feed.rdfp --per-graph --shared-graph x:shared --format jsonl",
    );
    let (mut open, mut found) = (BTreeSet::new(), Vec::new());
    for record in watch.records() {
        let own = || (record["id"].to_string(), said(&record, record["graph"].as_str().unwrap()));
        match record["type"].as_str().unwrap() {
            "raised" => assert!(open.insert(own())),
            "cleared" => assert!(open.remove(&own())),
            _ => found.push(open.iter().map(|(_, said)| said.clone()).collect::<BTreeSet<_>>()),
        }
    }
    assert_eq!(found, expected);
    assert!(expected.last().unwrap().len() > 5);
}

#[test]
fn every_report_names_the_graph() {
    let check =
        "check -c shapes.ttl harvest.trig --per-graph --shared-graph http://example.org/themes";
    for format in ["text", "jsonl", "turtle", "csv", "junit", "html"] {
        let outcome =
            run(&root().join("datasets/catalogue"), &format!("{check} --format {format}"));
        assert!(outcome.status == 1 && outcome.stdout.contains("region"), "{outcome:?}");
        assert!(
            !outcome.stdout.contains("ex:city") && !outcome.stdout.contains("/city"),
            "{outcome:?}"
        );
    }
}

#[test]
fn a_check_of_no_graph_says_so() {
    let data = "<x:n1> a <x:C> . <x:shared> { <x:n2> a <x:C> }";
    let folder = Folder::with(&[("shapes.ttl", SHAPES), ("data.trig", data)]);
    let check = "check -c shapes.ttl data.trig --per-graph --shared-graph";
    assert!(folder.run(&format!("{check} x:shared")).stderr.contains("nothing was checked"));
    assert_eq!(folder.run(&format!("{check} x:shared --fail-on-empty")).status, 2);
    assert!(folder.run(&format!("{check} x:typo")).stderr.contains("<x:typo> has no triples"));
}

#[test]
fn a_shape_can_ask_for_the_graph_that_its_focus_names() {
    let shapes = "PREFIX sh: <http://www.w3.org/ns/shacl#>
        <x:S> sh:targetNode <x:g>, <x:h> ; sh:sparql [ sh:select 'SELECT $this { GRAPH $this { ?s <x:p> ?o } }' ] .";
    let data = "<x:a> <x:p> 1 . <x:g> { <x:a> <x:p> 1 } <x:h> { <x:a> <x:q> 1 }";
    let folder = Folder::with(&[("shapes.ttl", shapes), ("data.trig", data)]);
    assert_eq!(
        folder.run("check -c shapes.ttl data.trig --format jsonl").field("focus"),
        ["<x:g>"]
    );
    for (language, name) in [("sparql", "out.rq"), ("shacl", "out.ttl")] {
        folder.write("in.rules", "CONSTRAINT c: triple(?s, <x:p>, _, ?g) -> FALSE .");
        folder.write(name, folder.run(&format!("export -c in.rules --to {language}")).stdout);
        let outcome = folder.run(&format!("check -c {name} data.trig --format jsonl"));
        assert_eq!(outcome.field("violations"), ["1"], "{outcome:?}");
    }
}

#[test]
fn what_one_graph_entails_stays_in_it() {
    let shapes = "PREFIX sh: <http://www.w3.org/ns/shacl#>
        <x:S> sh:targetClass <x:C> ; sh:property [ sh:path <x:p> ; sh:minCount 1 ] .";
    let ontology = "PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
        <x:q> rdfs:subPropertyOf <x:p> . <x:r> rdfs:domain <x:C> .";
    let data = "<x:a> { <x:n> <x:r> 1 ; <x:q> 1 } <x:b> { <x:n> <x:r> 1 } <x:c> { <x:n> <x:s> 1 }";
    let folder = Folder::with(&[("shapes.ttl", shapes), ("o.ttl", ontology), ("data.trig", data)]);
    for rules in ["rdfs", "owl-rl"] {
        let check = format!(
            "check -c shapes.ttl data.trig --ontology o.ttl --infer {rules} --format jsonl"
        );
        assert_eq!(folder.run(&check).status, 0);
        let outcome = folder.run(&format!("{check} --per-graph"));
        assert_eq!(outcome.field("graph"), ["<x:b>"], "{outcome:?}");
    }
}

#[test]
fn an_operation_on_a_graph_that_is_left_out_counts_as_ignored() {
    let update = "DROP GRAPH <x:b> ; DELETE WHERE { GRAPH <x:b> { ?s ?p ?o } } ; CLEAR GRAPH <x:a>";
    let data = "<x:a> { <x:n> <x:p> 1 } <x:b> { <x:n> <x:p> 2 }";
    let folder = Folder::with(&[("shapes.ttl", SHAPES), ("data.trig", data), ("f.ru", update)]);
    let outcome =
        folder.run("watch -c shapes.ttl data.trig --graph x:a --feed f.ru --format jsonl");
    assert_eq!(
        (outcome.field("ignored"), outcome.field("deleted")),
        (vec!["2".into()], vec!["0".into(), "1".into()])
    );
}
