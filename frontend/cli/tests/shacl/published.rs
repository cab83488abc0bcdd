//! The W3C's SHACL test suite, and DCAT-AP.

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use itertools::Itertools;
use oxrdf::{Graph, TermRef};
use rand::prelude::*;
use serde_json::{Value, json};
use tripline::{Compiler, Data, Language, Monitor, Program, Violation, to_rules};

use crate::reports::{SH, report, shared};
use crate::suite::{MF, incrementally, instance, path_of, print_count, read_graph, tests, values};

const SHT: &str = "http://www.w3.org/ns/shacl-test#";

fn check(shapes: &Path, data: &Path, format: &str) -> Output {
    Command::new(env!("CARGO_BIN_EXE_tripline"))
        .args(["check", "--format", format, "-c"])
        .args([shapes, data])
        .output()
        .unwrap()
}

fn run(manifest: &Graph, test: TermRef, random: &mut SmallRng) -> Result<(), String> {
    let (action, expected) =
        (values(manifest, test, MF, "action")[0], values(manifest, test, MF, "result")[0]);
    let [shapes, data] =
        ["shapesGraph", "dataGraph"].map(|name| path_of(values(manifest, action, SHT, name)[0]));
    let output = check(&shapes, &data, "turtle");
    match (expected.is_named_node(), output.status.code()) {
        (true, Some(2)) => return Ok(()),
        (false, Some(0 | 1)) => {}
        (_, status) => {
            return Err(format!("status {status:?}: {}", String::from_utf8_lossy(&output.stderr)));
        }
    }
    let file = tempfile::Builder::new().suffix(".ttl").tempfile().unwrap();
    fs::write(&file, output.stdout).unwrap();
    let ours = read_graph(file.path());
    let with_messages = values(manifest, expected, SH, "result")
        .iter()
        .any(|r| !values(manifest, *r, SH, "resultMessage").is_empty());
    let (found, expected) = (
        report(&ours, instance(&ours, SH, "ValidationReport").unwrap(), with_messages),
        report(manifest, expected, with_messages),
    );
    if found != expected {
        return Err(format!("expected {expected:#?}\nfound {found:#?}"));
    }

    let read = |path: &Path| Data::new(&[path]).unwrap().read_with_sources().unwrap();
    let ((graph, prefixes), triples) =
        (read(&shapes), read(&data).0.into_iter().map(|(triple, _)| triple).collect_vec());
    let program = Compiler::new().add_shapes(&graph, &prefixes).unwrap().finish();
    let explained = Compiler::new()
        .add(Language::Rules, "explained", &to_rules(&program))
        .map_err(|e| e.to_string())?
        .finish();
    let at_once = |program: &Program| {
        Monitor::new(program).unwrap().apply(&triples.iter().cloned().collect()).unwrap().raised
    };
    let ids = |violations: Vec<Violation>| {
        // Rules have one message for a constraint, also where its values cannot be compared.
        let complaint = regex::Regex::new("cannot be compared with|is not [<>]=?").unwrap();
        let message = |v: &Violation| complaint.replace(&v.message(), "").into_owned();
        violations.iter().map(|v| (v.id(), message(v))).sorted().collect_vec()
    };
    let batch = ids(at_once(&program));
    match (
        batch.len() + 1 == found.len(),
        ids(incrementally(&program, &triples.iter().cloned().collect(), random)) == batch,
        ids(at_once(&explained)) == batch,
    ) {
        (true, true, true) => Ok(()),
        agreement => Err(format!("library, incrementally, as rules: {agreement:?}")),
    }
}

#[test]
#[ignore = "needs the W3C's SHACL suite in ../shared"]
fn w3c_suite() {
    let mut files = vec![shared("suites/shacl/manifest.ttl")];
    let (mut passed, mut failures, mut random) = (0, Vec::new(), SmallRng::seed_from_u64(1));
    while let Some(file) = files.pop() {
        let manifest = read_graph(&file);
        files.extend(
            instance(&manifest, MF, "Manifest")
                .into_iter()
                .flat_map(|node| values(&manifest, node, MF, "include"))
                .map(path_of)
                .sorted(),
        );
        // A few tests are in the suite's folders but not in their manifests.
        if file.ends_with("manifest.ttl") {
            let beside =
                fs::read_dir(file.parent().unwrap()).unwrap().map(|entry| entry.unwrap().path());
            files.extend(
                beside
                    .filter(|path| path.is_file() && *path != file && !files.contains(path))
                    .sorted()
                    .collect_vec(),
            );
        }
        for test in tests(&manifest, "Validate") {
            match run(&manifest, test, &mut random) {
                Ok(()) => passed += 1,
                Err(error) => failures.push(format!("{}: {error}", file.display())),
            }
        }
    }
    print_count("W3C SHACL tests", passed, 0, failures.len());
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    assert_eq!(passed, 121);
}

#[test]
#[ignore = "needs DCAT-AP in ../shared"]
fn dcat_ap() {
    let folder = shared("real/dcat-ap");
    let rows = fs::read_to_string(folder.join("expected.jsonl")).unwrap();
    for row in rows.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()) {
        let [shapes, data] =
            ["shapes", "data"].map(|name| folder.join(row[name].as_str().unwrap()));
        let output = check(&shapes, &data, "jsonl");
        let records = serde_json::Deserializer::from_slice(&output.stdout)
            .into_iter::<Value>()
            .map(Result::unwrap)
            .collect_vec();
        assert_eq!(
            json!(records.iter().filter_map(|record| record["kind"].as_str()).counts()),
            row["by_kind"],
            "{row}"
        );
        assert_eq!(records.last().unwrap()["violations"], row["violations"]);
    }
    assert_eq!(rows.lines().count(), 51);
    for (example, line) in [("api", 20), ("combined", 32)] {
        let name = format!("example-bee-population-dataset-series-{example}.ttl");
        let output =
            check(&folder.join("shapes.ttl"), &folder.join("examples").join(&name), "text");
        let error = String::from_utf8(output.stderr).unwrap();
        assert!(
            output.status.code() == Some(2) && error.contains(&format!("{name}:{line}:")),
            "{error}"
        );
    }
}
