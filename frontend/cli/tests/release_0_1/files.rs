//! Data and documents, and the ways to read them.

use std::path::{Path, PathBuf};

use tripline::{Data, Document, Encoding, ReadError, Reading, Skipped, Syntax, Term, Triple};

use crate::support::{EX, Folder, ex, prefixed, sorted, triple};

fn read(paths: &[PathBuf], reading: &Reading) -> Result<(Vec<Triple>, Skipped), ReadError> {
    let mut triples = Vec::new();
    let skipped = Data::with_reading(paths, reading)?
        .read(|piece, _| triples.extend(piece.edits().iter().map(|edit| edit.triple.clone())))?;
    Ok((sorted(triples), skipped))
}

#[test]
fn a_folder_is_the_union_of_its_rdf_files() {
    let (folder, text) = (Folder::new(), "_:b <urn:p> <urn:o> .\n");
    let files = ["1.nt", "2.nt"].map(|name| folder.write(name, text));
    folder.write("notes.md", "No RDF.");
    let data = Data::new(&[folder.path()]).unwrap();
    assert_eq!(data.paths().collect::<Vec<&Path>>(), files);
    let (size, mut so_far, mut subjects) = (2 * text.len() as u64, 0, Vec::new());
    let skipped = data.read(|piece, bytes| {
        subjects.extend(piece.edits().iter().map(|edit| edit.triple.subject.clone()));
        so_far = bytes;
    });
    assert_eq!(skipped, Ok(Skipped::default()));
    assert_eq!(sorted(subjects), ["b", "b_2"].map(Term::blank));
    assert_eq!(data.size(), Some(size));
    assert!((1..=size).contains(&so_far));
}

#[test]
fn each_syntax_can_be_named() {
    let xml = format!(
        "<r:RDF xmlns:r='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns='{EX}'>
         <r:Description r:about='{EX}s'><p r:resource='{EX}o'/></r:Description></r:RDF>"
    );
    let json = format!(r#"{{"@id": "{EX}s", "{EX}p": {{"@id": "{EX}o"}}}}"#);
    let texts = [
        (Syntax::NTriples, "N-Triples", format!("<{EX}s> <{EX}p> <{EX}o> .\n")),
        (Syntax::NQuads, "N-Quads", format!("<{EX}s> <{EX}p> <{EX}o> <{EX}g> .\n")),
        (Syntax::Turtle, "Turtle", prefixed("ex:s ex:p ex:o .")),
        (Syntax::TriG, "TriG", prefixed("ex:g { ex:s ex:p ex:o }")),
        (Syntax::RdfXml, "RDF/XML", xml),
        (Syntax::JsonLd, "JSON-LD", json),
    ];
    let folder = Folder::new();
    for (syntax, name, text) in texts {
        let found = read(&[folder.write("data.txt", text)], &Reading::default().syntax(syntax));
        assert_eq!(found.unwrap().0, [triple("s", "p", "o")], "{syntax}");
        assert_eq!(syntax.to_string(), name);
    }
}

#[test]
fn a_reading_sets_the_base_the_graphs_the_encoding_and_contexts() {
    let (folder, plain) = (Folder::new(), Reading::default);
    let found =
        |name, bytes: &[u8], reading| read(&[folder.write(name, bytes)], &reading).unwrap().0;
    let expected = [triple("s", "p", "o")];
    assert_eq!(found("a.ttl", b"<s> <p> <o> .", plain().base(EX)), expected);

    let graphs = prefixed("ex:g { ex:s ex:p ex:o } ex:h { ex:s ex:p ex:other }");
    assert_eq!(found("b.trig", graphs.as_bytes(), plain().graphs(&[ex("g")])), expected);

    let latin1: Encoding = "latin1".parse().unwrap();
    let accented = found("c.nt", b"<urn:s> <urn:p> \"\xE9\" .\n", plain().encoding(latin1));
    assert_eq!(accented[0].object, Term::string("é"));
    assert!("no such encoding".parse::<Encoding>().is_err());

    let context = folder.write("context.json", format!(r#"{{"@context": {{"@vocab": "{EX}"}}}}"#));
    let json = format!(r#"{{"@context": "urn:context", "@id": "{EX}s", "p": {{"@id": "{EX}o"}}}}"#);
    let reading = plain().context("urn:context", &context);
    assert_eq!(found("d.jsonld", json.as_bytes(), reading), expected);
}

#[test]
fn a_bad_statement_is_an_error_unless_lenient() {
    let folder = Folder::new();
    let text = "<urn:a> <urn:p> <urn:o> .\n<urn:b> <urn:p> ?? .\n<urn:c> <urn:p> <urn:o> .\n";
    let paths = [folder.write("data.nt", text)];
    let error = read(&paths, &Reading::default()).unwrap_err();
    assert!(error.file().ends_with("data.nt") && !error.is_past_limit());
    assert_eq!((error.line(), error.column()), (Some(2), Some(17)));
    assert!(error.to_string().starts_with(&format!("{}:2:17: {}", error.file(), error.message())));

    let (triples, skipped) = read(&paths, &Reading::default().lenient(true)).unwrap();
    assert_eq!((triples.len(), skipped.count()), (2, 1));
    assert_eq!(skipped.first().iter().map(ReadError::line).collect::<Vec<_>>(), [Some(2)]);
    assert!(skipped.to_string().contains(skipped.first()[0].message()));

    let missing = read(&[folder.path().join("missing.nt")], &Reading::default()).unwrap_err();
    assert_eq!((missing.line(), missing.column()), (None, None));
}

#[test]
fn triples_come_with_their_sources_and_prefixes() {
    let (folder, text) = (Folder::new(), prefixed("\nex:a ex:p ex:o .\nex:b ex:p ex:o .\n"));
    let from_file = Data::new(&[folder.write("s.ttl", &text)]).unwrap().read_with_sources();
    let at_hand = Data::parse_with_sources(&[&Document::new("s.ttl", None, &text)]);
    for (triples, prefixes) in [from_file.unwrap(), at_hand.unwrap()] {
        let lines = sorted(triples.iter().map(|(own, source)| (own.clone(), source.line())));
        assert_eq!(lines, [(triple("a", "p", "o"), 2), (triple("b", "p", "o"), 3)]);
        assert!(triples.iter().all(|(_, source)| source.file().ends_with("s.ttl")));
        assert_eq!(prefixes.show(&ex("a")), "ex:a");
    }
}

#[test]
fn a_document_comes_from_a_text_a_file_or_bytes() {
    let parts = |document: Document| (document.name, document.base, document.text);
    let expected = ("c.rules".to_owned(), Some(EX.to_owned()), "é".to_owned());
    let reading = Reading::default().base(EX).encoding("latin1".parse().unwrap());
    assert_eq!(parts(Document::new("c.rules", Some(EX), "é")), expected);
    assert_eq!(parts(Document::new("c.rules", None, "é").reading(&reading)), expected);
    assert_eq!(parts(Document::from_bytes("c.rules", b"\xE9", &reading, 100).unwrap()), expected);
    let too_long = Document::from_bytes("c.rules", &[b' '; 101], &reading, 100).unwrap_err();
    assert!(too_long.is_past_limit(), "{too_long}");

    let folder = Folder::new();
    let (name, base, text) = parts(Document::read(&folder.write("c.rules", "é")).unwrap());
    assert!(name.ends_with("c.rules") && base.unwrap().starts_with("file:") && text == "é");
    let other = Document::read_with(&folder.write("c.rules", b"\xE9"), &reading).unwrap();
    assert_eq!((other.base, other.text), (expected.1, expected.2));
}
