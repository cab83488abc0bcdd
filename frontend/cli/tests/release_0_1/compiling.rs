//! Constraints and queries, from text to a program.

use tripline::vocab::rdf;
use tripline::{
    Answer, Compiler, Data, Diagnostic, Document, Language, Program, ReadError, Reading, Resources,
    Term, Triple, Violation, add_constraints, read_constraints, read_constraints_with, to_rules,
};

use crate::support::{EX, Folder, campus, ex, loaded, matric, prefixed, sorted, student, triple};

/// The same constraint in each language, and in SHACL.
const FILES: [(&str, Option<Language>, &str); 4] = [
    ("a.rdd", Some(Language::Rdd), "OWA CLASSES { OWA CLASS ex:Student { MIN(1) ex:matric; } }"),
    ("b.rules", Some(Language::Rules), "CONSTRAINT b: ex:Student(?x) -> ex:matric(?x, _) ."),
    (
        "c.rq",
        Some(Language::Sparql),
        "SELECT ?this { ?this a ex:Student FILTER NOT EXISTS { ?this ex:matric [] } }",
    ),
    ("d.ttl", None, "ex:S sh:targetClass ex:Student ; sh:path ex:matric ; sh:minCount 1 ."),
];

fn with_shapes(compiler: Compiler, turtle: &str) -> Result<Compiler, Diagnostic> {
    let document = Document::new("shapes.ttl", None, &prefixed(turtle));
    let (graph, prefixes) = Data::parse_with_sources(&[&document]).unwrap();
    compiler.add_shapes(&graph, &prefixes)
}

fn violations(compiler: Compiler, triples: impl IntoIterator<Item = Triple>) -> Vec<Violation> {
    loaded(&compiler.finish(), triples).violations()
}

#[test]
fn a_language_is_told_by_extension_or_by_text() {
    for (name, language, text) in FILES {
        assert_eq!(Language::from_extension(&name[2..].to_uppercase()), language);
        assert_eq!(Language::of_text(&prefixed(text)), language);
    }
    assert_eq!(Language::from_extension("sparql"), Some(Language::Sparql));
}

#[test]
fn files_of_every_language_are_read_once_and_make_one_program() {
    let folder = Folder::new();
    let mut paths = FILES.map(|(name, _, text)| folder.write(name, prefixed(text))).to_vec();
    paths.push(paths[0].clone());
    let documents = read_constraints(&paths).unwrap();
    let compiler = add_constraints(Compiler::default(), &documents).unwrap();
    assert!(compiler.warnings().is_empty());
    let found = violations(compiler, [student("ada"), student("bob"), matric("bob", 1)]);
    assert_eq!(found.len(), FILES.len());
    for (name, ..) in FILES {
        let violation = found.iter().find(|own| own.source().file().ends_with(name));
        assert_eq!(violation.and_then(Violation::focus), Some(&ex("ada")), "{name}");
    }
    assert_eq!(read_constraints(&[folder.path()]).unwrap().len(), 1, "only d.ttl is RDF");
    assert!(read_constraints(&[folder.path().join("missing.rdd")]).is_err());
}

#[test]
fn relative_iris_need_a_base() {
    let text = "CONSTRAINT c: <Student>(?x) -> FALSE .";
    let add = |base| Compiler::new().base(base).add(Language::Rules, "c.rules", text);
    assert!(add(None).is_err());
    assert_eq!(violations(add(Some(EX)).unwrap(), [student("ada")]).len(), 1);

    let folder = Folder::new();
    let paths = [folder.write("c.rules", text)];
    let documents = read_constraints_with(&paths, &Reading::default().base(EX)).unwrap();
    let compiler = add_constraints(Compiler::new(), &documents).unwrap();
    assert_eq!(violations(compiler, [student("ada")]).len(), 1);
}

#[test]
fn a_mistake_has_its_place() {
    let line = "CONSTRAINT c: nope:p(?x, ?y) -> FALSE .";
    let error = Compiler::new().add(Language::Rules, "c.rules", &format!("\n{line}")).unwrap_err();
    assert_eq!((error.file(), error.line(), error.column()), ("c.rules", 2, 15));
    assert!(error.message().contains("nope") && !error.message().contains('\n'));
    let shown = error.to_string();
    assert!([error.message(), line, "^"].iter().all(|part| shown.contains(part)), "{shown}");

    let failure = |name, text| {
        add_constraints(Compiler::new(), &[Document::new(name, None, text)]).unwrap_err()
    };
    assert_eq!(failure("c.rules", line).downcast_ref().map(Diagnostic::line), Some(1));
    assert_eq!(failure("c.ttl", "\n<urn:a> ,").downcast_ref().and_then(ReadError::line), Some(2));
}

#[test]
fn an_ill_formed_shape_is_a_warning_unless_strict() {
    let shapes = "ex:S sh:targetClass ex:Student ;\n sh:sparql [ sh:message 'no query' ] .";
    let lax = with_shapes(Compiler::new(), shapes).unwrap();
    assert_eq!(lax.warnings().iter().map(Diagnostic::file).collect::<Vec<_>>(), ["shapes.ttl"]);
    let error = with_shapes(Compiler::new().strict(true), shapes).unwrap_err();
    assert_eq!((error.file(), error.line(), error.column()), ("shapes.ttl", 2, 0));
}

#[test]
fn constraints_without_a_clock_have_no_standing_warning() {
    let compiler = Compiler::new().add(Language::Sparql, "c.rq", &prefixed(FILES[2].2)).unwrap();
    assert_eq!(compiler.standing_warnings().count(), 0);
}

#[test]
fn rdfs_is_checked_on_request() {
    let schema = "ex:matric <http://www.w3.org/2000/01/rdf-schema#domain> ex:Student .";
    let count = |is_on| {
        let compiler = with_shapes(Compiler::new().rdfs_as_constraints(is_on), schema).unwrap();
        violations(compiler, [matric("ada", 1)]).len()
    };
    assert_eq!([false, true].map(count), [0, 1]);
}

#[test]
fn resources_are_all_nodes_or_only_subjects() {
    let rdd = prefixed("OWA PROPERTIES { TOTAL ex:label; }");
    let unlabelled = |resources| {
        let compiler = Compiler::new().resources(resources).add(Language::Rdd, "c.rdd", &rdd);
        let found = violations(compiler.unwrap(), [triple("s", "p", "o")]);
        sorted(found.iter().map(|violation| violation.focus().unwrap().clone()))
    };
    assert_eq!(unlabelled(Resources::All), ["o", "p", "s"].map(ex));
    assert_eq!(unlabelled(Resources::Subjects), [ex("s")]);
    assert_eq!(Resources::default(), Resources::All);
}

#[test]
fn a_program_printed_as_rules_finds_the_same_violations() {
    let program = campus();
    let again = Compiler::new().add(Language::Rules, "again.rules", &to_rules(&program)).unwrap();
    let ids = |program: &Program| {
        let monitor = loaded(program, [student("ada"), student("bob")]);
        sorted(monitor.violations().iter().map(Violation::id))
    };
    assert_eq!((ids(&program).len(), ids(&program)), (2, ids(&again.finish())));
    assert_eq!(ids(&Program::new()), ids(&Program::default()));
    assert!(program.prefixes().iter().any(|declared| declared == ("ex", EX)));
}

#[test]
fn a_query_is_answered_from_the_violations_of_its_program() {
    let answer = |text: &str| {
        let query = Compiler::new().query("q.rq", &prefixed(text)).unwrap();
        let monitor = loaded(query.program(), [student("ada"), student("bob"), matric("ada", 1)]);
        query.answer(&monitor.violations())
    };
    assert_eq!(
        answer("SELECT ?s ?m { ?s a ex:Student OPTIONAL { ?s ex:matric ?m } } ORDER BY DESC(?s)"),
        Answer::Solutions {
            variables: vec!["s".to_owned(), "m".to_owned()],
            rows: vec![vec![Some(ex("bob")), None], vec![Some(ex("ada")), Some(Term::integer(1))]],
        }
    );
    assert_eq!(answer("ASK { ex:ada ex:matric 1 }"), Answer::Boolean(true));
    assert_eq!(answer("ASK { ex:bob ex:matric 1 }"), Answer::Boolean(false));
    assert_eq!(
        answer("CONSTRUCT { ?s a ex:Known } { ?s ex:matric [] }"),
        Answer::Graph(vec![Triple::new(ex("ada"), Term::iri(rdf::TYPE), ex("Known"))])
    );
    assert_eq!(Compiler::new().query("q.rq", "SELECT {").unwrap_err().file(), "q.rq");
}
