//! Data that lacks datatypes, or that has parts which are no RDF.

use crate::inference::folder;
use crate::run::Folder;
use crate::running::EVERY_P;

#[test]
fn json_ld_drops_what_is_no_rdf_with_a_warning() {
    let data = r#"{ "@context": { "p": "x:p", "off": null }, "@id": "x:a", "off": 1, "@Type": "x:C",
        "x:other name": 1,
        "typo": [2, 3],
        "p": [4, { "@value": "v", "@language": "not a tag" }] }"#;
    let shapes = r#"{ "@context": { "sh": "http://www.w3.org/ns/shacl#" }, "sh:nodeKind": { "@id": "sh:Literal" },
        "sh:targetNode": { "@id": "x:a", "@type": "@id" } }"#;
    let folder = Folder::with(&[
        EVERY_P,
        ("d.jsonld", data),
        ("s.jsonld", shapes),
        ("d.ttl", "<x:a> <x:q> 1 ."),
    ]);
    for arguments in ["d.jsonld", "d.ttl --ontology d.jsonld"] {
        let outcome = folder.run(&format!("check -c c.rules {arguments} --format jsonl"));
        assert_eq!((outcome.status, outcome.field("focus").len()), (1, 1), "{outcome:?}");
        for part in [
            "skipped 4",
            "\"@Type\", which is no keyword",
            "d.jsonld:2: JSON-LD drops",
            "d.jsonld:3: JSON-LD drops each key \"typo\"",
        ] {
            assert!(outcome.stderr.contains(part), "{outcome:?}");
        }
    }
    let outcome = folder.run("check -c s.jsonld d.ttl");
    assert!(
        outcome.status == 1 && outcome.stderr.contains("s.jsonld:2: JSON-LD drops"),
        "{outcome:?}"
    );
    folder.run("check -c s.jsonld d.ttl --strict").assert_refused(&["JSON-LD drops"]);
}

#[test]
fn an_error_names_the_flag_only_where_that_gets_past_it() {
    let xml = |inner| {
        format!(
            "<RDF xmlns='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns:x='x:'>{inner}</RDF>"
        )
    };
    let markup = xml("<x:C><x:p><b xmlns=''>bold</b></x:p></x:C>");
    let cases = [
        ("d.nt", "<x:a> <x:p> <x:b> .\n<x:a> <x:p> <x: b> .", "", true),
        ("d.ttl", "<x:a> <x:p> 1 .\n<x:a> no:p 1 .", "", true),
        ("d.rdf", &markup, "rdf:parseType=\"Literal\"", false),
    ];
    for (name, text, hint, is_skipped) in cases {
        let folder = Folder::with(&[EVERY_P, (name, text)]);
        let run = |arguments: &str| folder.run(&format!("check -c c.rules {arguments}"));
        run(name).assert_refused(&[hint]);
        assert_eq!(run(name).stderr.contains("--lenient"), is_skipped, "{name}");
        assert_eq!(run(&format!("{name} --lenient")).status < 2, is_skipped, "{name}");
        folder.write("empty.nt", "");
        assert!(
            !run(&format!("empty.nt --lenient --ontology {name}")).stderr.contains("--lenient")
        );
    }
}

#[test]
fn plain_literals_get_the_one_datatype_of_their_property() {
    let shapes = "PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>
        :S sh:targetSubjectsOf :r ; sh:property [ sh:path :r ; sh:datatype xsd:float ; sh:minInclusive 0 ],
            [ sh:path :on ; sh:node [ sh:datatype xsd:boolean ] ],
            [ sh:path :or ; sh:or ( [ sh:datatype xsd:integer ] [ sh:in ( 'n/a' ) ] ) ],
            [ sh:path :either ; sh:or ( [ sh:datatype xsd:integer ] [ sh:datatype xsd:date ] ) ] ;
          sh:not [ sh:path :r ; sh:datatype xsd:date ] .";
    let data = ":a :r '0.5' ; :on 'true' ; :or 'n/a' . :b :r '-1' . :c :r 'x'@en . :d :r '1' ; :either '1' .";
    let folder = folder(&[("s.ttl", shapes), ("d.ttl", data)]);
    let checked = folder.run("check -c s.ttl d.ttl --type-literals --format jsonl");
    assert_eq!(checked.field("focus"), ["<x:c>", "<x:b>", "<x:c>", "<x:d>"]);
    assert!(checked.stderr.contains("several datatypes: <x:or>, <x:either>"), "{checked:?}");

    folder.write("p.rdfp", "D <x:b> <x:r> \"-1\" .\nA <x:b> <x:r> \"2\" .");
    folder.write(
        "u.ru",
        "DELETE DATA { <x:b> <x:r> '-1' } ; INSERT DATA { <x:e> <x:r> '-2' } ; DELETE { <x:e> ?p ?v } WHERE { <x:e> ?p ?v FILTER(?v < 0) }",
    );
    for feed in ["p.rdfp", "u.ru"] {
        let watched = folder
            .run(&format!("watch -c s.ttl d.ttl --type-literals --feed {feed} --format jsonl"));
        assert_eq!(watched.field("violations"), ["4", "3"], "{feed}");
    }
    folder.write(EVERY_P.0, EVERY_P.1);
    folder.run("check -c c.rules d.ttl --type-literals").assert_refused(&["needs SHACL shapes"]);
}
