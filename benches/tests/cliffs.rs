//! Each case of the benchmark `cliffs`, in each variant, has the violations that it expects.

use tripline::{Compiler, Data, Document, Feed, Monitor, Outcome, add_constraints};
use tripline_benches::cliffs::{BOOKINGS, CASES, Variant, Workload};
use tripline_benches::scratch::Scratch;

const SIZE: usize = 30;

/// The number of violations on the graph, after the edit, and after it is undone.
fn violations(workload: &Workload, is_fed: bool) -> Vec<usize> {
    let (folder, (name, text)) = (Scratch::new().unwrap(), workload.constraints());
    let compiler =
        add_constraints(Compiler::new().strict(true), &[Document::new(&name, None, &text)]);
    let mut monitor = Monitor::new(&compiler.unwrap().finish()).unwrap();
    let (mut counts, mut patch) = (Vec::new(), workload.edits(1).concat());
    if is_fed {
        patch.insert_str(0, &workload.patch());
    } else {
        let data = Data::new(&[folder.text("data.ttl", &workload.turtle()).unwrap()]).unwrap();
        let mut load = monitor.load();
        data.read(|piece, _| load.extend(piece)).unwrap();
        counts.push(load.commit().unwrap().violations);
    }
    let mut feed = Feed::open(&folder.text("feed.rdfp", &patch).unwrap(), false).unwrap();
    while let Some(batch) = feed.next_batch().unwrap() {
        let tell = |outcome| match outcome {
            Outcome::Committed { commit, .. } if commit.added + commit.deleted > 0 => {
                counts.push(commit.violations);
                Ok(())
            }
            other => Err(format!("{other:?}")),
        };
        batch.apply(&mut monitor, tell).unwrap();
    }
    counts
}

#[test]
fn every_variant_finds_the_planted_faults() {
    for case in CASES.iter().chain([&BOOKINGS]) {
        let plain = case.workload(SIZE);
        let [without, with] = plain.violations;
        for variant in Variant::ALL {
            let Some(workload) = plain.variant(variant) else { continue };
            let is_rewritten = matches!(variant, Variant::Renamed | Variant::Reordered);
            let name = format!("{}, {variant:?}", case.name);
            assert_eq!(workload.constraints() != plain.constraints(), is_rewritten, "{name}");
            let found = violations(&workload, variant == Variant::Fed);
            assert_eq!(found, [without, with, without], "{name}");
        }
    }
}

#[test]
fn renaming_reverses_the_order_of_the_properties() {
    let renamed = CASES[0].workload(SIZE).variant(Variant::Renamed).unwrap();
    assert!(renamed.turtle().contains("ex:c1 z:p02area ex:a1 .\nex:c1 z:p01label \"1\" .\n"));
}
