//! Fourteen releases of schema.org, against the counts of a brute-force checker.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::run::{Folder, root, run};

#[test]
#[ignore = "needs the schema.org history in ../shared"]
fn every_release_has_the_expected_violations() {
    let folder = root().join("../shared/real/schemaorg");
    let expected = std::fs::read_to_string(folder.join("expected.jsonl")).unwrap();
    let expected: Vec<Value> =
        expected.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let explained = Folder::with(&[("c.rules", &run(&folder, "explain -c vocabulary.rdd").stdout)]);
    let as_rules = format!("-c {}", explained.path("c.rules").display());

    for options in ["-c vocabulary.rdd", "-c vocabulary.rdd --workers 2", &as_rules] {
        let outcome = run(
            &folder,
            &format!("watch {options} release-9.0.nt.gz --feed releases.rdfp --format jsonl"),
        );
        assert_eq!((outcome.status, &*outcome.stderr), (1, ""));
        let mut open = BTreeMap::new();
        let mut releases = expected.iter();
        for record in outcome.records() {
            let text = |field: &str| record[field].as_str().unwrap().to_owned();
            match &*text("type") {
                "raised" => assert_eq!(open.insert(text("id"), text("kind")), None),
                "cleared" => assert_eq!(open.remove(&text("id")), Some(text("kind"))),
                _ => {
                    let release = releases.next().unwrap();
                    ["txn", "triples", "violations"]
                        .iter()
                        .for_each(|key| assert_eq!(record[key], release[key]));
                    assert_eq!(
                        json!(itertools::Itertools::counts(open.values())),
                        release["by_kind"]
                    );
                }
            }
        }
        assert_eq!((expected.len(), releases.next()), (15, None));
    }
}
