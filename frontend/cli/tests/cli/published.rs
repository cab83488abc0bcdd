//! Published shape libraries on their own data: CGMES on a power grid, and ASHRAE 223P on a building.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use itertools::Itertools;
use rand::prelude::*;
use serde_json::Value;
use tripline::{Data, Document, Triple};

use crate::run::{Folder, Outcome, outcome, root};

/// How many triples a feed deletes, and how many of those it puts back.
const DELETED: usize = 200;
const PUT_BACK: usize = 150;

/// Paths in the folder of public data.
struct Library {
    shapes: &'static str,
    /// The file whose triples change.
    model: &'static str,
    /// The rest of the graph.
    ontologies: &'static [&'static str],
}

const CGMES: Library =
    Library { shapes: "cgmes/mended", model: "cgmes/small-grid.nt.gz", ontologies: &[] };

const S223: Library = Library {
    shapes: "s223/223p.ttl.gz",
    model: "s223/pnnl-compiled.ttl.gz",
    ontologies: &["s223/223p.ttl.gz", "qudt/unit.ttl.gz", "qudt/quantitykind.ttl.gz"],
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
        [self.model].iter().chain(self.ontologies).map(|path| real(path)).collect()
    }

    fn run(&self, folder: &Folder, arguments: &str, data: &[impl AsRef<Path>]) -> Outcome {
        let mut command = folder.command(arguments);
        command.args(["--format=jsonl", "-c"]).arg(real(self.shapes));
        let outcome = outcome(command.args(data.iter().map(AsRef::as_ref)));
        assert!(outcome.status < 2, "{}", outcome.stderr);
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
        fields.as_object_mut().unwrap().retain(|name, _| name != "type" && name != "txn");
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
    let watched = library.run(&folder, "watch --feed feed.rdfp", &library.data()).records();
    let checked = library.run(&folder, "check", &["changed.nt"]).records();

    let commits = watched.iter().filter(|record| record["type"] == "commit").collect_vec();
    let total =
        |field| commits[1..].iter().map(|own| own[field].as_u64().unwrap() as usize).sum::<usize>();
    assert_eq!(["deleted", "added"].map(total), [DELETED, PUT_BACK]);
    assert!(total("raised") > 0 && total("cleared") > 0, "the feed must change the violations");
    for field in ["triples", "violations"] {
        assert_eq!(commits.last().unwrap()[field], checked.last().unwrap()[field], "{field}");
    }
    let lines = |records| open_violations(records).values().map(Value::to_string).collect();
    assert_same(&lines(&watched), &lines(&checked));
}

#[test]
#[ignore = "needs CGMES in ../shared"]
fn cgmes_has_the_expected_violations() {
    let records = CGMES.run(&Folder::with(&[]), "check", &CGMES.data()).records();
    let row = |violation: &Value| {
        let cells = ["kind", "focus", "value"].map(|field| violation[field].as_str().unwrap_or(""));
        cells.map(|cell| if cell.starts_with("_:") { "_" } else { cell }).join("\t")
    };
    let table = Document::read(&real("cgmes/small-grid.violations.tsv.gz")).unwrap().text;
    let expected: BTreeSet<_> = table.lines().skip(1).map(str::to_owned).collect();
    assert_eq!(expected.len(), 4_646);
    assert_same(&open_violations(&records).values().map(row).collect(), &expected);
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
