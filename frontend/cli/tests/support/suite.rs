//! What the W3C's suites have in common.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use itertools::Itertools;
use oxrdf::vocab::rdf;
use oxrdf::{Graph, NamedNode, NamedOrBlankNodeRef, TermRef};
use oxrdfio::{RdfFormat, RdfParser};
use rand::prelude::*;
use tripline::{Monitor, Program, Transaction, Violation};

pub(crate) const MF: &str = "http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#";

/// The file at a `file:` IRI.
pub(crate) fn path_of(iri: TermRef) -> PathBuf {
    iri.to_string().trim_start_matches("<file://").trim_end_matches('>').into()
}

pub(crate) fn base_of(path: &Path) -> String {
    format!("file://{}", path.display())
}

pub(crate) fn read_graph(path: &Path) -> Graph {
    let format = RdfFormat::from_extension(path.extension().unwrap().to_str().unwrap()).unwrap();
    let parser =
        RdfParser::from_format(format).with_base_iri(base_of(path)).unwrap().rename_blank_nodes();
    parser
        .for_slice(&fs::read(path).unwrap())
        .map(|quad| oxrdf::Triple::from(quad.unwrap()))
        .collect()
}

pub(crate) fn values<'g>(
    graph: &'g Graph,
    node: TermRef<'g>,
    namespace: &str,
    name: &str,
) -> Vec<TermRef<'g>> {
    let subject: NamedOrBlankNodeRef = match node {
        TermRef::NamedNode(node) => node.into(),
        TermRef::BlankNode(node) => node.into(),
        _ => panic!("{node}"),
    };
    let predicate = NamedNode::new_unchecked(format!("{namespace}{name}"));
    graph
        .triples_for_subject(subject)
        .filter(|triple| triple.predicate == predicate)
        .map(|triple| triple.object)
        .collect()
}

pub(crate) fn instance<'g>(graph: &'g Graph, namespace: &str, class: &str) -> Option<TermRef<'g>> {
    graph
        .subject_for_predicate_object(
            rdf::TYPE,
            &NamedNode::new_unchecked(format!("{namespace}{class}")),
        )
        .map(Into::into)
}

/// Inserts the triples one at a time in random order, deletes a third of them, and puts those back.
pub(crate) fn incrementally(
    program: &Program,
    data: &Transaction,
    random: &mut SmallRng,
) -> Vec<Violation> {
    let mut all = data.edits().to_vec();
    all.shuffle(random);
    let some = all.choose_multiple(random, all.len().div_ceil(3)).cloned().collect_vec();
    let mut monitor = Monitor::new(program).unwrap();
    monitor.apply(&Transaction::new()).unwrap();
    for (edits, insert) in [(all, true), (some.clone(), false), (some, true)] {
        for mut edit in edits {
            edit.insert = insert;
            monitor.apply(&Transaction::of([edit])).unwrap();
        }
    }
    monitor.violations()
}

/// The entries of a manifest whose type ends with `class`.
pub(crate) fn tests<'g>(manifest: &'g Graph, class: &str) -> Vec<TermRef<'g>> {
    let get = |node, name| values(manifest, node, tripline::vocab::rdf::NAMESPACE, name).pop();
    let first = instance(manifest, MF, "Manifest")
        .and_then(|node| values(manifest, node, MF, "entries").pop());
    let entries = std::iter::successors(first, |cell| get(*cell, "rest"))
        .filter_map(|cell| get(cell, "first"));
    entries
        .filter(|test| {
            get(*test, "type").is_some_and(|own| own.to_string().ends_with(&format!("{class}>")))
        })
        .collect()
}

/// Writes past the test runner's capture, so that it always shows.
pub(crate) fn print_count(suite: &str, passed: usize, excluded: usize, failed: usize) {
    let line = format!("{suite}: {passed} pass, {excluded} are excluded, {failed} fail\n");
    std::io::stderr().write_all(line.as_bytes()).unwrap();
}
