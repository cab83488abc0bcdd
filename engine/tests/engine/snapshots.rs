//! Snapshots, undoing and evidence, under random programs and transactions.

use std::collections::BTreeSet;
use std::time::Duration;

use itertools::Itertools;
use tripline_engine::{Error, Evidence, Monitor, Options, Program, Term, Transaction, Triple};

use crate::ex;
use crate::properties::{history, seeds};
use crate::random::Random;

#[test]
fn a_snapshot_stays_as_it_was_and_matches_any_pattern() {
    for seed in 0..20 {
        let mut random = Random::new(seed);
        let mut monitor = Monitor::new(&Program::new()).unwrap();
        let mut taken = Vec::new();
        for (transaction, graph) in history(&mut random) {
            let mut ahead = monitor.snapshot();
            ahead.apply(&transaction);
            monitor.apply(&transaction).unwrap();
            taken.extend([(ahead, graph.clone()), (monitor.snapshot(), graph)]);
        }
        for ((snapshot, graph), mask) in taken.iter().cartesian_product(0..8) {
            let Triple { subject, predicate, object } = &random.triple();
            let terms = [subject, predicate, object];
            let pattern = [0, 1, 2].map(|at| (mask >> at & 1 == 1).then_some(terms[at]));
            let matches = |t: &&Triple| {
                let own = [&t.subject, &t.predicate, &t.object];
                pattern.iter().zip(own).all(|(wanted, own)| wanted.is_none_or(|w| w == own))
            };
            let expected = graph.iter().filter(matches).cloned().collect_vec();
            assert_eq!(snapshot.triples(pattern).sorted().collect_vec(), expected);
        }
    }
}

#[test]
fn terms_are_freed_once_no_snapshot_shows_them() {
    let numbered = |n: i64| Triple::new(ex("s"), ex("p"), Term::integer(n));
    let mut monitor = Monitor::new(&Program::new()).unwrap();
    drop(monitor.snapshot());
    monitor.apply(&(0..20_000).map(numbered).collect()).unwrap();
    let mut first = Some(monitor.snapshot());
    let mut latest = monitor.snapshot();
    for n in 0..20_000 {
        monitor.apply(Transaction::new().delete(numbered(n)).insert(numbered(-n - 1))).unwrap();
        latest = monitor.snapshot();
        if let Some(first) = first.take_if(|_| n == 100) {
            assert!(first.triples([None; 3]).sorted().eq((0..20_000).map(numbered).sorted()));
        }
    }
    assert_eq!(latest.triples([None; 3]).count(), 20_000);
    assert!(monitor.terms() < 20_010, "{}", monitor.terms());
}

#[test]
fn undoing_leaves_no_trace() {
    for seed in 0..30 {
        let mut random = Random::new(seed);
        let program = random.program();
        let mut plain = Monitor::new(&program).unwrap();
        let mut fickle =
            Monitor::with_options(&program, &Options::default().undoable(true)).unwrap();
        for (transaction, graph) in history(&mut random) {
            let (expected, commit) = (plain.apply(&transaction), fickle.apply(&transaction));
            let mut commit = commit.unwrap();
            commit.changes = None;
            assert_eq!(commit, expected.unwrap());

            let detours = history(&mut random).into_iter().take(3).map(|step| step.0).collect_vec();
            let commits = fickle.apply_all(&detours).into_iter().map(Result::unwrap).collect_vec();
            assert_eq!(fickle.undo(&commits[0]), Err(Error::NotUndoable(commits[0].txn)));
            commits.iter().rev().for_each(|commit| fickle.undo(commit).unwrap());
            assert_eq!(fickle.snapshot().triples([None; 3]).collect::<BTreeSet<_>>(), graph);
        }
    }
}

#[test]
fn every_violation_has_evidence_and_most_have_a_cure() {
    let (mut explained, mut cured) = (0, 0);
    for seed in 0..seeds().end.max(100) {
        let mut random = Random::new(seed);
        let program = random.program();
        let (transaction, graph) = history(&mut random).remove(0);
        let mut monitor =
            Monitor::with_options(&program, &Options::default().undoable(true)).unwrap();
        for violation in monitor.apply(&transaction).unwrap().raised.iter().step_by(3).take(4) {
            let limit = Duration::from_secs(600);
            let evidence = Evidence::find(violation, &program, &monitor.snapshot(), limit);
            assert!(evidence.is_complete, "seed {seed}: {violation:?}");
            assert!(evidence.triples.iter().all(|triple| graph.contains(triple)));
            let clears = |candidate: &Transaction| {
                let commit = monitor.apply(candidate).unwrap();
                monitor.undo(&commit).unwrap();
                commit.cleared.contains(violation)
            };
            cured += usize::from(evidence.candidates.iter().any(clears));
            explained += 1;
        }
    }
    assert!(explained > 100 && cured * 10 > explained * 8, "{cured} of {explained}");
}
