//! Files as strangers have them.

mod as_it_comes;
mod encodings;
mod lenient;
mod syntaxes;
mod triple_terms;

use crate::run::{Folder, Outcome};

/// Reports every triple with the property `x:p`.
const EVERY_P: (&str, &str) = ("c.rules", "CONSTRAINT c: <x:p>(?s, ?o) -> FALSE @value(?o) .");

/// Checks one file of data.
fn check(name: &str, contents: impl AsRef<[u8]>, flags: &str) -> Outcome {
    let folder = Folder::with(&[EVERY_P]);
    folder.write(name, contents);
    match name {
        "stdin" => folder.run_on(name, &format!("check -c c.rules - --format jsonl {flags}")),
        _ => folder.run(&format!("check -c c.rules {name} --format jsonl {flags}")),
    }
}

pub(crate) fn xml(prologue: &str, body: &str) -> String {
    let root = "rdf:RDF xmlns:rdf='http://www.w3.org/1999/02/22-rdf-syntax-ns#' xmlns:x='x:'";
    format!(
        "{prologue}<{root}>\n<rdf:Description rdf:about='x:s'>\n{body}\n</rdf:Description>\n</rdf:RDF>\n"
    )
}

#[track_caller]
fn assert_values(outcome: &Outcome, values: &[&str]) {
    assert_eq!(outcome.field("value"), values, "{outcome:?}");
}
