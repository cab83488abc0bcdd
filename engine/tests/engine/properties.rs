//! Random programs under random transactions, against the naive evaluator.

use std::collections::{BTreeMap, BTreeSet};

use rand::prelude::*;
use tripline_engine::{Commit, Monitor, Transaction, Triple, Violation, programs_after_passes};

use crate::naive::{self, Found};
use crate::random::Random;

/// `TRIPLINE_SEEDS=10000` searches for longer.
pub(crate) fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("TRIPLINE_SEEDS").map_or(60, |count| count.parse().unwrap())
}

pub(crate) fn found(violations: &[Violation]) -> BTreeSet<Found> {
    let found = |v: &Violation| {
        let bindings = v.bindings().map(|(name, term)| (name.to_owned(), term.clone()));
        (v.constraint().to_owned(), v.focus().cloned(), bindings.collect())
    };
    let set: BTreeSet<Found> = violations.iter().map(found).collect();
    assert_eq!(set.len(), violations.len(), "a violation is reported twice");
    set
}

/// Transactions, each with the graph that it leaves.
pub(crate) fn history(random: &mut Random) -> Vec<(Transaction, BTreeSet<Triple>)> {
    let mut quads = BTreeSet::new();
    let mut next = |size| {
        let mut transaction = Transaction::new();
        for _ in 0..size {
            let present = quads
                .iter()
                .choose(&mut random.rng)
                .cloned()
                .filter(|_| random.rng.random_bool(0.4));
            let quad @ (triple, name) =
                &present.unwrap_or_else(|| (random.triple(), random.graph_name()));
            if quads.contains(quad) == random.rng.random_bool(0.1) {
                quads.insert(quad.clone());
                transaction.insert_in(name.clone(), triple.clone());
            } else {
                quads.remove(quad);
                transaction.delete_in(name.clone(), triple.clone());
            }
        }
        (transaction, quads.iter().map(|(triple, _)| triple.clone()).collect())
    };
    [40, 1, 1, 3, 0, 1, 6, 1, 2, 1, 20, 1].map(&mut next).into()
}

fn agrees_with_naive(workers: usize, backlog: usize) {
    let (mut raised, mut cleared) = (0, 0);
    for seed in seeds() {
        let mut random = Random::new(seed * 4 + (workers + backlog) as u64 % 4);
        let program = random.program();
        let history = history(&mut random);
        let mut monitor =
            Monitor::with_options(&program, &random.options().workers(workers)).unwrap();
        let (mut open, mut triples) = (BTreeSet::new(), &BTreeSet::new());
        for batch in history.chunks(backlog) {
            let transactions: Vec<Transaction> = batch.iter().map(|step| step.0.clone()).collect();
            let commits: Vec<Commit> =
                monitor.apply_all(&transactions).into_iter().map(Result::unwrap).collect();
            assert_eq!(commits.len(), batch.len());
            for (commit, (_, graph)) in commits.iter().zip(batch) {
                let expected = naive::violations(&program, graph);
                let context = || {
                    format!(
                        "seed {seed}, txn {}\n{:?}\n{:?}\n{graph:?}",
                        commit.txn,
                        program.rules(),
                        program.constraints()
                    )
                };
                assert_eq!(found(&commit.raised), &expected - &open, "{}", context());
                assert_eq!(found(&commit.cleared), &open - &expected, "{}", context());
                assert_eq!(
                    (commit.added, commit.deleted),
                    ((graph - triples).len(), (triples - graph).len())
                );
                assert_eq!((commit.violations, commit.triples), (expected.len(), graph.len()));
                (raised, cleared) = (raised + commit.raised.len(), cleared + commit.cleared.len());
                (open, triples) = (expected, graph);
            }
            assert_eq!(found(&monitor.violations()), open);
        }
    }
    assert!(
        raised.min(cleared) as u64 > 5 * seeds().end,
        "the programs are too tame: {raised}, {cleared}"
    );
}

#[test]
fn each_pass_keeps_the_meaning() {
    let mut changed = BTreeMap::new();
    for seed in seeds().start..4 * seeds().end {
        let mut random = Random::new(seed);
        // The naive evaluator has no clock, so `NOW()` is unbound there, before a pass and after it.
        random.has_clock = seed % 4 == 0;
        let (program, graph) = (random.program(), history(&mut random).remove(0).1);
        let (expected, mut before) = (naive::violations(&program, &graph), program.clone());
        for (pass, after) in programs_after_passes(&program).unwrap() {
            let is_changed = after.rules() != before.rules();
            if is_changed {
                let found = naive::violations_as(&after, &program, &graph);
                assert_eq!(
                    found,
                    expected,
                    "seed {seed}, {pass}\n{:?}\n{:?}",
                    before.rules(),
                    after.rules()
                );
            }
            *changed.entry(pass).or_insert(0) += usize::from(is_changed);
            before = after;
        }
    }
    assert!(changed.values().all(|count| *count >= 3), "the programs are too tame: {changed:?}");
}

#[test]
fn one_worker() {
    agrees_with_naive(1, 1);
}

#[test]
fn two_workers() {
    agrees_with_naive(2, 1);
}

#[test]
fn one_worker_with_a_backlog() {
    agrees_with_naive(1, 4);
}

#[test]
fn three_workers_with_a_backlog() {
    agrees_with_naive(3, 5);
}

#[test]
fn a_load_that_is_checked_as_it_is_read_can_be_committed_or_dropped() {
    for seed in seeds() {
        let mut random = Random::new(seed);
        let program = random.program();
        let (kept, dropped) = (history(&mut random), history(&mut random));
        let [mut monitor, mut reference] =
            [(); 2].map(|()| Monitor::with_options(&program, &random.options()).unwrap());
        for (kept, dropped) in kept.chunks(4).zip(dropped.chunks(4)) {
            monitor.load().extend_from(|add| dropped.iter().for_each(|(piece, _)| add(piece)));
            let (mut load, mut whole) = (monitor.load(), Transaction::new());
            for (piece, _) in kept {
                match random.rng.random_bool(0.7) {
                    true => load.extend_from(|add| add(piece)),
                    false => load.extend(piece),
                }
                whole.append(piece.clone());
            }
            assert_eq!(load.commit(), reference.apply(&whole), "seed {seed}");
        }
    }
}
