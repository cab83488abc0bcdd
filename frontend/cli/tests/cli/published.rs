//! Published shape libraries on their own data: CGMES on a power grid, Brick and ASHRAE 223P on buildings, and others.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use itertools::Itertools;
use rand::prelude::*;
use serde_json::Value;
use tripline::{Data, Document, Triple};

use crate::run::{Folder, Outcome, outcome, root, run};

/// How many triples a feed deletes, and how many of those it puts back.
const DELETED: usize = 200;
const PUT_BACK: usize = 150;

/// In lines.
const MOST_WARNINGS: usize = 40;

/// Paths in the folder of public data.
struct Library {
    shapes: &'static str,
    /// The file whose triples change.
    model: &'static str,
    /// The rest of the graph.
    ontologies: &'static [&'static str],
    /// Whether the shapes' rules run. The ontologies are then given as such, and not as data.
    infers: bool,
}

const CGMES: Library = Library {
    shapes: "cgmes/shapes",
    model: "cgmes/small-grid.nt.gz",
    ontologies: &[],
    infers: false,
};

const S223: Library = Library {
    shapes: "s223/223p.ttl.gz",
    model: "s223/pnnl-compiled.ttl.gz",
    ontologies: &["s223/223p.ttl.gz", "qudt/unit.ttl.gz", "qudt/quantitykind.ttl.gz"],
    infers: false,
};

const NIST: Library = Library { model: "s223/nist.ttl", infers: true, ..S223 };
const GUIDELINE: Library = Library { model: "s223/guideline.ttl", ..NIST };

const BRICK: Library = Library {
    shapes: "brick/Brick.ttl.gz",
    model: "brick/soda.ttl",
    ontologies: &["brick/Brick.ttl.gz"],
    infers: true,
};

fn real(path: &str) -> PathBuf {
    root().join("../shared/real").join(path)
}

/// The triples of some files, with the labels that the command gives their blank nodes.
fn triples(files: &[PathBuf]) -> BTreeSet<Triple> {
    let mut triples = BTreeSet::new();
    let data = Data::new(files).unwrap();
    data.read(|piece, _| triples.extend(piece.edits().iter().map(|edit| edit.triple.clone())))
        .unwrap();
    triples
}

impl Library {
    /// The model comes first, so its blank nodes have the labels that they have when it is read alone.
    fn data(&self) -> Vec<PathBuf> {
        let rest = self.ontologies.iter().filter(|_| !self.infers);
        [self.model].iter().chain(rest).map(|path| real(path)).collect()
    }

    fn run(&self, folder: &Folder, arguments: &str, data: &[impl AsRef<Path>]) -> Outcome {
        let mut command = folder.command(arguments);
        command.args(self.infers.then_some("--infer=shacl")).arg("-c").arg(real(self.shapes));
        for ontology in self.ontologies.iter().filter(|_| self.infers) {
            command.arg("--ontology").arg(real(ontology));
        }
        let outcome = outcome(command.args(data.iter().map(AsRef::as_ref)));
        assert!(
            outcome.status < 2 && outcome.stderr.lines().count() <= MOST_WARNINGS,
            "{}",
            outcome.stderr
        );
        outcome
    }
}

/// Deletions (`D`) of random triples, mixed with insertions (`A`) of some that were deleted before.
fn edits(model: BTreeSet<Triple>) -> Vec<(char, Triple)> {
    let mut random = SmallRng::seed_from_u64(1);
    let model = model.into_iter().collect_vec();
    let mut edits = Vec::new();
    for (number, triple) in model.choose_multiple(&mut random, DELETED).enumerate() {
        let deletion = random.random_range(0..=edits.len());
        edits.insert(deletion, ('D', triple.clone()));
        if number < PUT_BACK {
            edits.insert(random.random_range(deletion + 1..=edits.len()), ('A', triple.clone()));
        }
    }
    edits
}

/// The violations that are open after the records of `check` or `watch`, by id.
fn open_violations(records: &[Value]) -> BTreeMap<&str, Value> {
    let mut open = BTreeMap::new();
    for record in records {
        let Some(id) = record["id"].as_str() else { continue };
        let mut fields = record.clone();
        // A message depends on the prefixes of the files.
        fields
            .as_object_mut()
            .unwrap()
            .retain(|name, _| !["type", "txn", "message"].contains(&&**name));
        if record["type"] == "cleared" {
            assert!(open.remove(id).is_some(), "cleared, but not open: {record}");
        } else {
            assert!(open.insert(id, fields).is_none(), "raised twice: {record}");
        }
    }
    open
}

#[track_caller]
fn assert_same(found: &BTreeSet<String>, expected: &BTreeSet<String>) {
    let [extra, missing] = [found - expected, expected - found];
    let show =
        |lines: &BTreeSet<String>| format!("{}\n{}", lines.len(), lines.iter().take(5).join("\n"));
    assert!(found == expected, "extra: {}\nmissing: {}", show(&extra), show(&missing));
}

fn watch_ends_as_a_fresh_check(library: &Library) {
    let (mut graph, mut feed) = (triples(&library.data()), String::new());
    for (code, triple) in edits(triples(&[real(library.model)])) {
        feed += &format!("TX .\n{code} {triple}\nTC .\n");
        assert!(if code == 'A' { graph.insert(triple) } else { graph.remove(&triple) });
    }
    // Blank nodes keep their labels in a single file, so both runs name them alike.
    let changed = graph.iter().map(|triple| format!("{triple}\n")).join("");
    let folder = Folder::with(&[("feed.rdfp", &feed), ("changed.nt", &changed)]);
    let watched =
        library.run(&folder, "watch --format=jsonl --feed feed.rdfp", &library.data()).records();
    let checked = library.run(&folder, "check --format=jsonl", &["changed.nt"]).records();

    let commits = watched.iter().filter(|record| record["type"] == "commit").collect_vec();
    let total =
        |field| commits[1..].iter().map(|own| own[field].as_u64().unwrap() as usize).sum::<usize>();
    assert_eq!(["deleted", "added"].map(total), [DELETED, PUT_BACK]);
    assert!(total("raised") > 0 && total("cleared") > 0, "the feed must change the violations");
    for field in ["triples", "derived", "violations"] {
        assert_eq!(commits.last().unwrap()[field], checked.last().unwrap()[field], "{field}");
    }
    let lines = |records| open_violations(records).values().map(Value::to_string).collect();
    assert_same(&lines(&watched), &lines(&checked));
}

/// The distinct kinds, foci and values of the violations.
fn rows(library: &Library) -> BTreeSet<String> {
    let records =
        library.run(&Folder::with(&[]), "check --format=jsonl", &library.data()).records();
    let row = |violation: &Value| {
        let cells = ["kind", "focus", "value"].map(|field| violation[field].as_str().unwrap_or(""));
        cells.map(|cell| if cell.starts_with("_:") { "_" } else { cell }).join("\t")
    };
    open_violations(&records).values().map(row).collect()
}

fn expected_rows(table: &str, count: usize) -> BTreeSet<String> {
    let table = Document::read(&real(table)).unwrap().text;
    let rows: BTreeSet<_> = table.lines().skip(1).map(str::to_owned).collect();
    assert_eq!(rows.len(), count);
    rows
}

/// The expected files have no blank nodes, and say nothing about the ontologies' own subjects.
fn derives_what_is_expected(library: &Library, count: usize) {
    let folder = Folder::with(&[]);
    folder.write("derived.nt", library.run(&folder, "infer", &library.data()).stdout);
    let ontologies = triples(&library.ontologies.iter().map(|path| real(path)).collect_vec());
    let described: BTreeSet<_> = ontologies.iter().map(|triple| &triple.subject).collect();
    let is_listed = |Triple { subject, object, .. }: &&Triple| {
        !subject.is_blank() && !object.is_blank() && !described.contains(subject)
    };
    let lines = |file| triples(&[file]).iter().filter(is_listed).map(Triple::to_string).collect();
    let expected: BTreeSet<_> = lines(real(&library.model.replace(".ttl", ".inferred.nt.gz")));
    assert_eq!(expected.len(), count);
    assert_same(&lines(folder.path("derived.nt")), &expected);
}

#[test]
#[ignore = "needs CGMES in ../shared"]
fn cgmes_has_the_expected_violations() {
    assert_same(&rows(&CGMES), &expected_rows("cgmes/small-grid.violations.tsv.gz", 4_646));
}

#[test]
#[ignore = "needs Brick in ../shared"]
fn brick_has_the_expected_triples_and_violations() {
    derives_what_is_expected(&BRICK, 14_145);
    assert_same(&rows(&BRICK), &expected_rows("brick/soda.violations.tsv", 783));
}

#[test]
#[ignore = "needs ASHRAE 223P and QUDT in ../shared"]
fn the_rules_of_223p_derive_what_is_expected() {
    derives_what_is_expected(&NIST, 1_396);
    derives_what_is_expected(&GUIDELINE, 608);
    assert_same(&rows(&NIST), &BTreeSet::new());
}

#[test]
#[ignore = "needs Brick, ASHRAE 223P and QUDT in ../shared"]
fn watching_a_building_with_rules_ends_as_a_fresh_check() {
    watch_ends_as_a_fresh_check(&BRICK);
    watch_ends_as_a_fresh_check(&NIST);
}

#[test]
#[ignore = "needs CGMES in ../shared"]
fn watching_cgmes_ends_as_a_fresh_check() {
    watch_ends_as_a_fresh_check(&CGMES);
}

#[test]
#[ignore = "needs ASHRAE 223P and QUDT in ../shared"]
fn watching_a_223p_building_ends_as_a_fresh_check() {
    watch_ends_as_a_fresh_check(&S223);
}

#[test]
#[ignore = "needs CASE, SPDX and gist in ../shared"]
fn smaller_libraries_give_their_published_results() {
    let foci = |arguments: &str| {
        let outcome = run(&real(""), &format!("check --format jsonl {arguments}"));
        assert!(
            outcome.status < 2 && outcome.stderr.lines().count() <= MOST_WARNINGS,
            "{outcome:?}"
        );
        outcome.field("focus").into_iter().sorted().collect_vec()
    };
    for name in ["Oresteia", "accounts", "device", "exif_data", "file", "location", "message"] {
        let report = triples(&[real(&format!("case/examples/{name}_validation.ttl"))]);
        let expected =
            report.iter().filter(|triple| triple.predicate.as_str().ends_with("#focusNode>"));
        assert_eq!(
            foci(&format!("-c case/case.ttl.gz case/examples/{name}.json case/case.ttl.gz")),
            expected.map(|triple| triple.object.to_string()).sorted().collect_vec()
        );
    }
    let context = "--context https://spdx.org/rdf/3.0.1/spdx-context.jsonld=spdx/context.jsonld";
    assert_eq!(
        foci(&format!("-c spdx/model.ttl {context} spdx/broken-sbom.json spdx/model.ttl")).len(),
        2
    );
    assert_eq!(foci("-c gist/shapes.ttl gist/ontologies").len(), 0);
}

#[test]
#[ignore = "needs QUDT in ../shared"]
fn qudt_runs_and_its_functions_find_faults_in_single_units() {
    let check = |data: &[PathBuf]| {
        let mut command = Folder::with(&[]).command("check --format jsonl");
        command.current_dir(real("qudt")).args(["-c", "qa-shapes.ttl", "-c", "functions.ttl"]);
        let outcome = outcome(command.args(data));
        assert!(
            outcome.status == 1 && outcome.stderr.lines().count() <= MOST_WARNINGS,
            "{}",
            outcome.stderr
        );
        let errors = outcome.records().into_iter().filter(|own| own["severity"] == "violation");
        errors
            .map(|own| own["message"].as_str().unwrap().split_whitespace().join(" "))
            .collect_vec()
    };
    assert_eq!(check(&["qudt/unit.ttl.gz", "qudt/quantitykind.ttl.gz"].map(real)), [""; 0]);

    let units = "PREFIX qudt: <http://qudt.org/schema/qudt/> PREFIX v: <http://qudt.org/vocab/dimensionvector/>
        PREFIX u: <http://qudt.org/vocab/unit/>
        u:M qudt:hasDimensionVector v:A0E0L1I0M0H0T0D0 . u:SEC qudt:hasDimensionVector v:A0E0L0I0M0H0T1D0 .
        _:m qudt:hasUnit u:M ; qudt:exponent 1 . _:s qudt:hasUnit u:SEC ; qudt:exponent -2 .
        u:RIGHT a qudt:Unit ; qudt:hasFactorUnit _:m, _:s ; qudt:hasDimensionVector v:A0E0L1I0M0H0T-2D0 .
        u:WRONG a qudt:Unit ; qudt:hasFactorUnit _:m, _:s ; qudt:hasDimensionVector v:A0E0L1I0M0H0T-1D0 .
        u:NONE a qudt:Unit ; qudt:hasFactorUnit _:s .
        u:BOTH a qudt:Concept ; qudt:hasFactorUnit _:m, _:s ; qudt:scalingOf u:M .";
    let folder = Folder::with(&[("units.ttl", units)]);
    let messages = check(&[folder.path("units.ttl")]);
    let found = |unit: &str, part: &str| {
        messages.iter().any(|own| own.contains(unit) && own.contains(part))
    };
    assert!(found("WRONG", "from its factor units v:A0E0L1I0M0H0T-2D0"), "{messages:#?}");
    assert!(found("NONE", "derived to be v:A0E0L0I0M0H0T-2D0"), "{messages:#?}");
    assert!(found("BOTH", "has factor units M^1, SEC^-2"), "{messages:#?}");
    assert!(!found("RIGHT", "dimension vector"), "{messages:#?}");
}
