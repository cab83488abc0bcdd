//! Exported queries on `spareval`, and exported shapes read back, find the focus nodes that the monitor does.

use std::collections::BTreeSet;
use std::path::Path;

use itertools::Itertools;
use rand::prelude::*;
use tripline::{Compiler, Data, Document, Language, Program, Term, Triple, Violation};
use tripline_languages::{Form, QueryForm, to_shacl, to_sparql};

use crate::oracle::{answers, iri, parse, triples, violations};
use crate::random::{DECIDABLE, OTHERS, compile, seeds};

fn shapes(text: &str) -> Program {
    let document = Document::new("shapes.ttl", None, text);
    let (triples, prefixes) =
        Data::parse_with_sources(&[&document]).unwrap_or_else(|error| panic!("{text}\n{error}"));
    Compiler::new()
        .strict(true)
        .add_shapes(&triples, &prefixes)
        .unwrap_or_else(|error| panic!("{text}\n{error}"))
        .finish()
}

fn foci<'v>(violations: impl Iterator<Item = &'v Violation>) -> BTreeSet<String> {
    violations
        .filter_map(Violation::focus)
        .map(Term::to_string)
        .filter(|node| node != "<urn:tripline:shape:graph>")
        .collect()
}

/// Returns the names of the constraints that SPARQL, and that SHACL, cannot express.
fn assert_same_culprits(program: &Program, graphs: &[Vec<Triple>]) -> [Vec<String>; 2] {
    let [selects, asks] = [QueryForm::Select, QueryForm::Ask].map(|form| to_sparql(program, form));
    let exported = to_shacl(program, None, false);
    let (lost, read_back) = (
        exported.lost.iter().map(|own| own.constraint.clone()).collect_vec(),
        shapes(&exported.text),
    );
    for graph in graphs {
        let (found, shown) = (violations(program, graph), graph.iter().join("\n"));
        for ((name, select), (_, ask)) in selects.parts.iter().zip(&asks.parts) {
            let own = found.iter().filter(|own| own.constraint() == name).collect_vec();
            let culprits = answers(&parse(select), graph).into_iter().filter_map(|row| {
                Some(row.strip_prefix("?this=")?.split(" ?value=").next()?.to_owned())
            });
            assert_eq!(
                culprits.collect::<BTreeSet<_>>(),
                foci(own.iter().copied()),
                "{select}{shown}"
            );
            assert_eq!(
                answers(&parse(ask), graph),
                [(!own.is_empty()).to_string()],
                "{ask}{shown}"
            );
        }
        let (theirs, ours) = (
            foci(violations(&read_back, graph).iter()),
            foci(found.iter().filter(|own| !lost.iter().any(|name| name == own.constraint()))),
        );
        assert!(
            ours.is_subset(&theirs) && theirs.is_subset(&foci(found.iter())),
            "{}{shown}\n{ours:?}\n{theirs:?}",
            exported.text
        );
    }
    [selects.lost.iter().map(|own| own.constraint.clone()).collect(), lost]
}

/// What the random graphs are drawn from.
fn possible_triples() -> Vec<Triple> {
    let below = Triple::new(
        iri("A"),
        Term::iri("http://www.w3.org/2000/01/rdf-schema#subClassOf"),
        iri("B"),
    );
    [triples(3), vec![below, Triple::new(iri("n0"), iri("p"), Term::integer(1))]].concat()
}

#[test]
fn of_random_constraints() {
    let all = possible_triples();
    for mut random in seeds(80) {
        let text = random.constraints(&[&DECIDABLE[..], &OTHERS].concat(), 2);
        let graphs =
            [4, 8, 12, 20].map(|size| all.choose_multiple(&mut random.0, size).cloned().collect());
        assert_eq!(assert_same_culprits(&compile(&text), &graphs), [[""; 0]; 2], "{text}");
    }
}

#[test]
fn of_variables_that_shacl_reserves_or_that_are_unbound() {
    let graph = [("n0", iri("n1")), ("n1", Term::integer(1))]
        .map(|(subject, object)| Triple::new(iri(subject), iri("p"), object));
    for dependency in [
        ":p(?x, ?currentShape) -> :q(?currentShape, ?x)",
        ":p(?x, ?shapesGraph) -> :q(?shapesGraph, ?x)",
        ":p(?x, ?y), BIND(?y + 1 AS ?z) -> FALSE @focus(?z)",
        ":p(?x, ?y), BIND(?y + 1 AS ?z) -> FALSE @value(?z)",
    ] {
        let program = compile(&format!("PREFIX : <x:> CONSTRAINT c: {dependency} ."));
        assert_eq!(assert_same_culprits(&program, &[graph.to_vec()]), [[""; 0]; 2]);
        let rows = answers(&parse(&to_sparql(&program, QueryForm::Select).text), &graph);
        assert!(rows.len() == 2 && !rows.concat().contains("urn:tripline"), "{rows:?}");
    }
}

#[test]
fn two_wildcards_are_not_the_one_node_of_a_foreign_key() {
    let program = compile("PREFIX : <x:> CONSTRAINT c: :A(?x), :p(?x, ?k) -> :B(_), :q(_, ?k) .");
    assert_eq!(Form::of(&program.constraints()[0].dependencies[0]), None);
}

#[test]
fn of_the_cases() {
    let mut lost = Vec::new();
    for folder in Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../cli/tests/cases")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .sorted()
    {
        let file = |extension: &str| {
            Some((
                Language::from_extension(extension)?,
                Document::read(&folder.join("constraints").with_extension(extension)).ok()?,
            ))
        };
        let (language, document) = ["rdd", "rules", "rq"].into_iter().find_map(file).unwrap();
        let program = Compiler::new().add(language, "case", &document.text).unwrap().finish();
        let mut graph = Vec::new();
        Data::new(&[folder.join("graph.ttl")])
            .unwrap()
            .read(|piece, _| graph.extend(piece.edits().iter().map(|edit| edit.triple.clone())))
            .unwrap();
        // `spareval` has no integers past 64 bits.
        graph.retain(|triple| {
            triple
                .object
                .lexical_form()
                .is_none_or(|text| text.len() < 20 || text.parse::<i128>().is_err())
        });
        let without = (0..graph.len()).map(|at| [&graph[..at], &graph[at + 1..]].concat());
        let names = assert_same_culprits(&program, &without.chain([graph.clone()]).collect_vec());
        lost.extend(
            (!names.concat().is_empty()).then(|| folder.file_name().unwrap().display().to_string()),
        );
    }
    assert_eq!(lost, ["rules-aggregates", "sparql-aggregates", "sparql-constrained-path"]);
}

#[test]
fn of_shapes() {
    let text = "@prefix sh: <http://www.w3.org/ns/shacl#> . @prefix : <x:> . :S sh:targetClass :B ; sh:property [ sh:path PATH ; DEMAND ] .";
    let all = possible_triples();
    for mut random in seeds(60) {
        let path = random.pick(&[
            ":p",
            ":p",
            "[ sh:inversePath :q ]",
            "( :p :q )",
            "[ sh:oneOrMorePath :p ]",
        ]);
        let demand = random.pick(&[
            "sh:minCount 2",
            "sh:maxCount 1",
            "sh:class :B",
            "sh:nodeKind sh:IRI",
            "sh:datatype <http://www.w3.org/2001/XMLSchema#integer>",
            "sh:in ( :n0 1 )",
            "sh:hasValue :n1",
            "sh:equals :q",
            "sh:pattern 'n1'",
            "sh:node [ sh:property [ sh:path :q ; sh:minCount 1 ] ]",
            "sh:not [ sh:class :A ]",
            "sh:or ( [ sh:class :A ] [ sh:minInclusive 1 ] )",
            "sh:qualifiedValueShape [ sh:class :A ] ; sh:qualifiedMinCount 2",
            "sh:xone ( [ sh:class :A ] [ sh:class :B ] )",
        ]);
        let graphs =
            [8, 12, 20].map(|size| all.choose_multiple(&mut random.0, size).cloned().collect());
        let program = shapes(&text.replace("PATH", path).replace("DEMAND", demand));
        assert_eq!(assert_same_culprits(&program, &graphs), [[""; 0]; 2], "{path} {demand}");
    }
}
