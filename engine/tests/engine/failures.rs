//! A transaction that fails changes nothing, whatever stopped it and wherever.

use std::collections::BTreeSet;

use itertools::Itertools;
use tripline_engine::program::*;
use tripline_engine::{Commit, Error, Monitor, Options, Program, Term, Transaction, Triple};

use crate::behaviour::{edge, has, variables, with};
use crate::ex;
use crate::properties::{history, seeds};
use crate::random::Random;

/// Applies transactions by one of the three ways in, and stops at the first that fails.
fn attempt(
    monitor: &mut Monitor,
    way: usize,
    transactions: &[Transaction],
) -> Vec<Result<Commit, Error>> {
    let one = |transaction| match way {
        0 => monitor.apply(transaction),
        _ => {
            let mut load = monitor.load();
            load.extend_from(|add| add(transaction));
            load.commit()
        }
    };
    match way {
        0 | 1 => transactions.iter().map(one).take_while_inclusive(Result::is_ok).collect(),
        _ => monitor.apply_all(transactions),
    }
}

#[test]
fn a_monitor_that_fails_at_random_moments_says_what_one_that_never_fails_does() {
    let mut failures = 0;
    for seed in seeds() {
        let mut random = Random::new(seed);
        let program = random.program();
        let mut steady = Monitor::new(&program).unwrap();
        let options = random.options().workers(1 + seed as usize % 2);
        let mut failing = Monitor::with_options(&program, &options).unwrap();
        let transactions = history(&mut random).into_iter().map(|step| step.0).collect_vec();
        let mut rest = &transactions[..];
        while !rest.is_empty() {
            if random.below(3) > 0 {
                failing.fail_after(1 << random.below(9));
            }
            for result in attempt(&mut failing, random.below(3), &rest[..rest.len().min(3)]) {
                if result == Err(Error::Deadline) {
                    failures += 1;
                } else {
                    assert_eq!(result, steady.apply(&rest[0]), "seed {seed}");
                    rest = &rest[1..];
                }
            }
            let quads = |monitor: &mut Monitor| {
                monitor.snapshot().quads([None; 3]).collect::<BTreeSet<_>>()
            };
            assert_eq!(quads(&mut failing), quads(&mut steady), "seed {seed}");
            assert_eq!(failing.violations(), steady.violations(), "seed {seed}");
        }
    }
    assert!(failures > seeds().end, "{failures}");
}

#[test]
fn a_value_that_a_recursion_computes_within_braces_is_held_to_the_limit_in_a_backlog() {
    let [x, y, v, w] = variables(["x", "y", "v", "w"]);
    let mut program = Program::new();
    let (reached, source) = (program.relation("reached"), Source::new("test", 1));
    let is_reached = |node: &Variable| Literal::from(Atom::derived(&reached, [node]));
    let is_large = vec![
        has("n", &y, &v),
        Literal::Bind(Function::Add.of([Arg::from(&v), Term::integer(1).into()]), w.clone()),
        Literal::Filter(Function::Greater.of([Arg::from(&w), Term::integer(1000).into()])),
    ];
    program.add_rule(Rule::new(&reached, [ex("0")], vec![], source.clone()));
    program.add_rule(Rule::new(
        &reached,
        [&y],
        vec![is_reached(&x), has("p", &x, &y), Literal::Not(is_large)],
        source,
    ));
    let program = with(program, vec![is_reached(&x)], vec![]);
    let mut monitor = Monitor::with_options(&program, &Options::default().max_values(10)).unwrap();
    let numbers = (0..20).map(|n| Triple::new(ex(&n.to_string()), ex("n"), Term::integer(n)));
    let backlog = [numbers.collect(), [edge(0, 1)].into_iter().collect()];
    assert!(matches!(monitor.apply_all(&backlog)[..], [Err(Error::Runaway { .. })]));
    let commit = monitor.apply(&backlog[1]).unwrap();
    assert_eq!((commit.txn, commit.added, commit.triples, commit.violations), (0, 1, 1, 2));
}

#[test]
fn a_commit_whose_number_has_been_used_again_cannot_be_undone() {
    let undoable =
        || Monitor::with_options(&Program::new(), &Options::default().undoable(true)).unwrap();
    let (mut monitor, mut other) = (undoable(), undoable());
    let stale = monitor.apply(Transaction::new().insert(edge(0, 1))).unwrap();
    monitor.undo(&stale).unwrap();
    let current = monitor.apply(&[edge(0, 1), edge(1, 2)].into_iter().collect()).unwrap();
    let foreign = other.apply(Transaction::new().insert(edge(1, 2))).unwrap();
    assert_eq!([stale.txn, foreign.txn], [current.txn; 2]);
    assert_eq!(
        [&stale, &foreign].map(|commit| monitor.undo(commit)),
        [const { Err(Error::NotUndoable(0)) }; 2]
    );
    assert_eq!(monitor.triples(), 2);
    monitor.undo(&current).unwrap();
    assert_eq!(monitor.triples(), 0);
}

/// Programs whose state on a star of edges is quadratic: in violations, in counts, and in a recursion.
fn quadratic_programs() -> [Program; 3] {
    let [x, y, z] = variables(["x", "y", "z"]);
    let siblings = vec![has("p", &x, &z), has("p", &y, &z)];
    let count =
        Literal::count(std::slice::from_ref(&y), siblings.clone(), Comparison::Less, 100_000);
    let mut recursive = Program::new();
    let (linked, source) = (recursive.relation("linked"), Source::new("test", 1));
    let is_linked = |a: &Variable, b: &Variable| Literal::from(Atom::derived(&linked, [a, b]));
    recursive.add_rule(Rule::new(&linked, [&x, &y], vec![has("p", &x, &y)], source.clone()));
    recursive.add_rule(Rule::new(
        &linked,
        [&x, &y],
        vec![is_linked(&x, &z), is_linked(&y, &z)],
        source,
    ));
    [
        with(Program::new(), siblings, vec![]),
        with(Program::new(), vec![has("p", &x, Arg::Any)], vec![vec![count]]),
        with(recursive, vec![is_linked(&x, &y), has("q", &x, &y)], vec![]),
    ]
}

#[test]
fn what_needs_too_much_memory_is_refused_by_name_and_the_monitor_goes_on() {
    for (program, (way, workers)) in
        quadratic_programs().iter().cartesian_product([(0, 1), (1, 2), (2, 1)])
    {
        let options = Options::default().max_memory(4 << 20).workers(workers);
        let mut monitor = Monitor::with_options(program, &options).unwrap();
        let star = |rays: std::ops::Range<usize>| rays.map(|n| edge(n, 0)).collect::<Transaction>();
        monitor.apply(&star(1..4)).unwrap();
        let (violations, terms) = (monitor.violations(), monitor.terms());

        let results = attempt(&mut monitor, way, &[star(4..3000), star(0..1)]);
        let [Err(error @ Error::Memory { holders, .. })] = &results[..] else {
            panic!("{results:?}")
        };
        assert!(holders[0].starts_with("`c` at test:1"), "{error}");
        assert!(error.to_string().contains("4 MB (--max-memory)"), "{error}");
        assert_eq!(
            (monitor.triples(), monitor.violations(), monitor.terms()),
            (3, violations, terms)
        );
        assert!(monitor.snapshot().spare_memory().0 > 3 << 20);
        assert_eq!(monitor.apply(&star(4..9)).unwrap().txn, 1);
    }
}

#[test]
fn a_graph_that_is_too_large_is_refused_and_a_full_monitor_can_shrink() {
    let mut monitor =
        Monitor::with_options(&Program::new(), &Options::default().max_memory(1 << 20)).unwrap();
    let piece = |n: usize| (100 * n..100 * n + 100).map(|n| edge(n, n)).collect::<Transaction>();
    let pieces = (0..).take_while(|n| monitor.apply(&piece(*n)).is_ok()).count();
    let error = monitor.apply(&piece(pieces)).unwrap_err().to_string();
    assert!(pieces > 10 && error.contains("most is held by the graph"), "{pieces}: {error}");
    let mut deletion = Transaction::new();
    (0..100 * pieces).for_each(|n| _ = deletion.delete(edge(n, n)));
    assert_eq!(monitor.apply(&deletion).unwrap().triples, 0);
    assert_eq!(monitor.apply(&piece(pieces)).unwrap().triples, 100);
}
