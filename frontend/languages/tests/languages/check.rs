//! Checks texts through the library.

use std::sync::mpsc;

use itertools::Itertools;
use tripline::{Builder, Compiler, Input, Term, Violation};

/// They share a line with the text, so its lines keep their numbers.
const PREFIXES: &str = "PREFIX : <x:> PREFIX sh: <http://www.w3.org/ns/shacl#> \
    PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> PREFIX owl: <http://www.w3.org/2002/07/owl#> \
    PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> \
    PREFIX dash: <http://datashapes.org/dash#> PREFIX rsx: <http://rdf4j.org/shacl-extensions#> ";

#[derive(Debug)]
pub(crate) struct Checked {
    pub(crate) violations: Vec<Violation>,
    /// One for each kind.
    pub(crate) warnings: Vec<String>,
}

/// Checks data against some files, each with its name. All of them get the prefixes.
pub(crate) fn check_files(
    files: &[(&str, &str)],
    data: &str,
    settings: impl FnOnce(Compiler) -> Compiler,
) -> Result<Checked, String> {
    let input = |name: &str, text: &str| Input::text(name, &[PREFIXES, text].concat());
    let (sender, warnings) = mpsc::channel();
    let builder = Builder::new().on_warning(move |own| sender.send(own.to_owned()).unwrap());
    let builder =
        files.iter().fold(builder, |all, (name, text)| all.constraints(input(name, text)));
    let built = builder.data(input("d.ttl", data)).compiler(settings).build();
    let violations = built.map_err(|error| error.to_string())?.violations();
    Ok(Checked { violations, warnings: warnings.try_iter().collect() })
}

#[track_caller]
pub(crate) fn check(shapes: &str, data: &str) -> Checked {
    check_files(&[("s.ttl", shapes)], data, |own| own).expect(shapes)
}

pub(crate) fn strictly(shapes: &str, data: &str) -> Result<Checked, String> {
    check_files(&[("s.ttl", shapes)], data, |own| own.strict(true))
}

/// Asserts that there is an error which says all of these things.
#[track_caller]
pub(crate) fn assert_refused(result: Result<Checked, String>, parts: &[&str]) {
    let says_all = |error: &String| parts.iter().all(|part| error.contains(part));
    assert!(result.as_ref().is_err_and(says_all), "{parts:?} {result:?}");
}

/// Asserts that shapes find so many violations with one warning, which is an error if they are strict.
#[track_caller]
pub(crate) fn assert_flawed(shapes: &str, data: &str, violations: usize, warning: &str) {
    let checked = check(shapes, data);
    let is_told = matches!(&checked.warnings[..], [only] if only.contains(warning));
    let found = checked.messages();
    assert!(is_told && found.len() == violations, "{shapes}: {found:?} {:?}", checked.warnings);
    assert_refused(strictly(shapes, data), &["s.ttl:", warning]);
}

impl Checked {
    pub(crate) fn messages(&self) -> Vec<String> {
        self.violations.iter().map(Violation::message).collect()
    }

    /// The text of each literal that is a value, and each other value as in N-Triples.
    pub(crate) fn values(&self) -> String {
        let text = |value: &Term| value.lexical_form().map_or(value.to_string(), String::from);
        self.violations.iter().filter_map(Violation::value).map(text).join(" ")
    }
}
