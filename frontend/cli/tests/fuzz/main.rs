//! Seeded mutations of good texts, which no parser may answer with a panic or a hang.
//!
//! `TRIPLINE_FUZZ_ROUNDS` sets how many texts each test tries, and `--nocapture` shows the counts.

mod mutation;

use std::path::Path;

use oxttl::TriGParser;
use tripline::{Compiler, Data, Document, Error, Language, Monitor, Reading, Update, to_rules};
use tripline_formats::read_patch;

use mutation::fuzz;

/// The project's own files with this extension, and some more texts.
fn samples(extension: &str, more: &[&str]) -> Vec<Vec<u8>> {
    let own = Path::new(env!("CARGO_MANIFEST_DIR"));
    let folders = ["tests/cases", "../../datasets"].map(|folder| own.join(folder));
    let files = folders
        .iter()
        .flat_map(|folder| walkdir::WalkDir::new(folder).sort_by_file_name())
        .flatten();
    let texts = files
        .filter(|file| file.path().extension().is_some_and(|own| own == extension))
        .map(|file| std::fs::read(file.path()).unwrap());
    texts
        .filter(|text| text.len() < 5000)
        .chain(more.iter().map(|text| text.as_bytes().into()))
        .collect()
}

fn document(name: &str, bytes: &[u8]) -> Option<Document> {
    Document::from_bytes(name, bytes, &Reading::default().base("x:/"), u64::MAX).ok()
}

/// What compiles must also plan, unless it is past a stated limit, and print as rules that compile.
fn compiles(language: Language, bytes: &[u8]) -> Option<()> {
    let compiled = Compiler::new().add(language, "fuzz", &document("fuzz", bytes)?.text);
    let program =
        compiled.inspect_err(|error| assert!(error.to_string().contains("fuzz:"))).ok()?.finish();
    if let Err(error) = Monitor::new(&program) {
        // An error for a stated limit names the limit's flag.
        let is_past_limit = matches!(&error, Error::Unsupported(why) if why.contains("(--max-"));
        assert!(is_past_limit, "it compiles, but does not plan: {error}");
        return None;
    }
    let rules = to_rules(&program);
    if let Err(error) = Compiler::new().add(Language::Rules, "again", &rules) {
        // The brackets that printing adds count as depth.
        assert!(error.message().contains("--max-depth"), "{rules}\n{error}");
    }
    Some(())
}

#[test]
fn rdd() {
    fuzz("RDD", samples("rdd", &[]), |text| compiles(Language::Rdd, text));
}

#[test]
fn rules() {
    let triple_term = "CONSTRAINT c: <x:p>(?s, <<( _:b a 'é'@ar--rtl )>>) -> FALSE .";
    fuzz("rules", samples("rules", &[triple_term]), |text| compiles(Language::Rules, text));
}

#[test]
fn sparql_with_its_extensions() {
    let triple_term = "SELECT * { ?s ?p <<( <x:s> a 1 )>> FILTER(?s != <<( <x:s> <x:p> 'a' )>>) }";
    fuzz("SPARQL", samples("rq", &[triple_term]), |text| compiles(Language::Sparql, text));
}

#[test]
fn patches() {
    let rare = "H id <u:1> .\nPA \"e\" <x:> .\nTX .\nA <_:b> a <<( e:s e:p '''é\n'''@en )>> e:g .\nPD e .\nTA .\n";
    fuzz("RDF Patch", samples("rdfp", &[rare]), |text| {
        read_patch(&document("fuzz", text)?, &Reading::default()).ok().map(drop)
    });
}

#[test]
fn updates() {
    let texts = [
        "PREFIX e: <x:> INSERT DATA { e:s e:p 'a', [ e:q <<( e:s e:p 1 )>> ] } ; CLEAR ALL",
        "DELETE { ?s ?p ?o } WHERE { ?s ?p ?o VALUES ?p { <x:p> } FILTER(!REGEX(?o, \"a\") && ?o IN (1, 2)) }",
    ];
    fuzz("SPARQL Update", samples("ru", &texts), |text| {
        Update::parse(document("fuzz", text)?, &Reading::default()).ok().map(drop)
    });
}

/// The guard before `oxttl`, and the guess between N-Quads and TriG, change no verdict.
#[test]
fn turtle_is_read_as_oxttl_reads_it() {
    let rare = "<x:s> <x:p> \"a\"@en .\n<x:s> <x:p> '''a'b\n''', \"\\\"\", 1.5, <<( [] a 1 )>> ~ _:r {| a () |} . # '\n";
    fuzz("Turtle", samples("ttl", &[rare]), |text| {
        let document = document("fuzz", text).filter(|own| !own.text.contains('\u{FEFF}'))?;
        let theirs = TriGParser::new().with_base_iri("x:/").unwrap().for_slice(&document.text);
        let theirs = theirs.collect::<Result<Vec<_>, _>>().ok().map(|quads| quads.len());
        let ours = Data::parse_with_sources(&[&document]).ok().map(|(triples, _)| triples.len());
        let has_quads =
            || oxttl::NQuadsParser::new().for_slice(&document.text).all(|quad| quad.is_ok());
        assert!(ours == theirs || theirs.is_none() && has_quads(), "{ours:?} {theirs:?}");
        ours.map(drop)
    });
}

#[test]
fn xml_and_json_ld() {
    let texts = [
        "<?xml version='1.0' encoding='latin1'?><!DOCTYPE r [<!-- c --><!ENTITY e 'x:'><!ENTITY f \"&e;f\">]>\n\
         <r:RDF xmlns:r='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns='x:'><C r:about='&f;'>\n\
         <p xml:lang='en'>a<![CDATA[<é]]></p><p r:parseType='Collection'><C r:nodeID='b'/></p></C></r:RDF>",
        r#"{"@context": {"@vocab": "x:", "l": {"@container": "@list"}}, "@id": "s", "l": [1, [true]],
            "p": {"@value": "é\"", "@language": "en"}, "@graph": [{"@id": "_:b", "@type": "C"}]}"#,
    ];
    fuzz("RDF/XML and JSON-LD", samples("none", &texts), |text| {
        Data::parse_with_sources(&[&document("fuzz", text)?]).ok().map(drop)
    });
}

/// Recovery from a mistake takes the parsers down other ways.
#[test]
fn lenient_reading() {
    let quads = "<x:s> <x:p> \"é\"@en <x:g> .\r\n_:b <x:p> <<( <x:s> <x:p> \"\\u00E9\" )>> .\n";
    let graphs = "@base <x:/a/> . @prefix : <b#> .\n:g { <../s> :p [ :q (1 'a') ], << :a :b :c >> {| :d 2 |} }\n";
    fuzz("lenient", samples("ttl", &[quads, graphs].repeat(10)), |text| {
        let file = tempfile::Builder::new().suffix(".txt").tempfile().unwrap();
        std::fs::write(&file, text).unwrap();
        let data = Data::with_reading(&[&file], &Reading::default().lenient(true)).unwrap();
        (data.read(|_, _| {}).ok()?.count() == 0).then_some(())
    });
}
