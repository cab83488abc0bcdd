//! Graphs with blank nodes that are replaced by their like.

use serde_json::{Value, json};

use super::server::{Server, UPDATE, send};
use crate::run::Folder;

/// Every distribution needs a licence.
const SHAPES: (&str, &str) = (
    "shapes.ttl",
    "PREFIX sh: <http://www.w3.org/ns/shacl#>
     <x:S> sh:targetObjectsOf <x:file> ; sh:property [ sh:path <x:licence> ; sh:minCount 1 ] .",
);

const TREES: &str = "<x:trees> <x:file> [ <x:format> 'csv' ; <x:columns> ( 1 1 2 ) ] .";
const ROADS: &str = "<x:roads> <x:file> [ <x:format> 'csv' ; <x:licence> [ <x:name> 'CC0' ] ] .";

fn serve(data: &str) -> (Folder, Server) {
    let folder = Folder::with(&[SHAPES, ("d.trig", data)]);
    let server = Server::spawn(folder.command("serve -c shapes.ttl d.trig --listen 127.0.0.1:0"));
    (folder, server)
}

/// The status, the triples added and deleted, and the violations raised and cleared.
fn guarded(server: &Server, update: &str) -> Value {
    let reply = send(server.posting("/changes?mode=guard", UPDATE, update));
    let length = |name: &str| reply.json[name].as_array().expect(&reply.text).len();
    let (added, deleted) = (&reply.json["added"], &reply.json["deleted"]);
    json!([reply.status, added, deleted, length("raised"), length("cleared")])
}

fn harvest(triples: &str) -> String {
    format!("DROP GRAPH <x:city> ; INSERT DATA {{ GRAPH <x:city> {{ {triples} }} }}")
}

#[test]
fn the_guard_accepts_a_harvest_that_brings_no_new_violation() {
    let (_folder, server) =
        serve(&format!("<x:city> {{ {TREES} {ROADS} }} <x:town> {{ {TREES} }}"));
    let (open, both) = (server.violations(""), format!("{ROADS} {TREES}"));
    assert_eq!(open.len(), 2);
    let same = [
        harvest(&both),
        format!(
            "DELETE WHERE {{ GRAPH <x:city> {{ ?s ?p ?o }} }} ;
             INSERT {{ GRAPH <x:city> {{ {both} }} }} WHERE {{}}"
        ),
        format!(
            "CLEAR ALL ; INSERT DATA {{ GRAPH <x:town> {{ {TREES} }} GRAPH <x:city> {{ {both} }} }}"
        ),
        format!("INSERT DATA {{ GRAPH <x:new> {{ {both} }} }} ; MOVE <x:new> TO <x:city>"),
    ];
    for update in same {
        assert_eq!(guarded(&server, &update), json!([200, 0, 0, 0, 0]), "{update}");
    }
    assert_eq!(guarded(&server, &harvest(&both.replace("csv", "tsv"))), json!([200, 2, 2, 0, 0]));
    assert_eq!(server.violations(""), open);

    let unlicensed = both.replace("csv", "tsv").replace("x:licence", "x:note");
    assert_eq!(guarded(&server, &harvest(&unlicensed)), json!([422, 1, 1, 1, 0]));
    assert_eq!(guarded(&server, &harvest(&both.replace("x:trees", "x:parks")))[0], 422);
}

#[test]
fn a_node_that_is_still_in_use_is_not_taken_over() {
    let others = [
        "<x:town> { _:b <x:size> 1 }",
        "<x:town> { <x:a> <x:sees> _:b }",
        "<x:town> { <x:a> <x:says> <<( _:b <x:size> 1 )>> }",
        "_:b { <x:a> <x:size> 1 }",
    ];
    for other in others {
        let (_folder, server) = serve(&format!("<x:city> {{ <x:a> <x:p> _:b }} {other}"));
        assert_eq!(
            guarded(&server, &harvest("<x:a> <x:p> []")),
            json!([200, 1, 1, 0, 0]),
            "{other}"
        );
    }
}

#[test]
fn a_dump_whose_labels_an_update_could_give_out_is_matched() {
    let (_folder, server) =
        serve("<x:city> { <x:a> <x:file> _:new-1-2 . <x:b> <x:file> _:new-1-1 }");
    let update = harvest("<x:a> <x:file> [] . <x:b> <x:file> []");
    assert_eq!(guarded(&server, &update), json!([200, 0, 0, 0, 0]));
}

#[test]
fn the_unlabelled_nodes_of_a_feed_are_matched() {
    let parks = TREES.replace("trees", "parks");
    let folder = Folder::with(&[
        SHAPES,
        ("d.ttl", &format!("{TREES} {ROADS}")),
        ("f/1.ttl", &format!("{ROADS} {TREES}")),
        ("f/2.ttl", &format!("{parks} {ROADS} {TREES}")),
        ("f/3.removed.ttl", TREES),
        ("f/3.added.ttl", &TREES.replace("csv", "tsv")),
        ("f/4.added.ttl", "<x:bins> <x:file> [] ."),
        ("f/4.reinserted.ttl", "<x:bins> <x:file> [] ."),
        ("f/5.removed.ttl", &parks),
        // A label is kept, so that the patch can name it.
        ("f/6.ttl", "<x:bins> <x:file> _:mine, [] ."),
        ("f/7.rdfp", "A _:mine <x:licence> 1 .\n"),
    ]);
    let records = folder.run("watch -c shapes.ttl d.ttl --feed f --format jsonl").records();
    let commits = records.iter().filter(|record| record["type"] == "commit").skip(1);
    let counts =
        commits.map(|own| json!([own["added"], own["deleted"], own["raised"], own["cleared"]]));
    let expected = json!([
        [0, 0, 0, 0],
        [9, 0, 1, 0],
        [1, 1, 0, 0],
        [2, 0, 2, 0],
        [0, 9, 0, 1],
        [1, 14, 1, 2],
        [1, 0, 0, 1]
    ]);
    assert_eq!(counts.collect::<Value>(), expected);
}
