//! Monitors, with their commits, violations, loads, snapshots and evidence.

use std::time::{Duration, Instant};

use tripline::{
    Commit, Error, Evidence, Monitor, Options, Program, Severity, Snapshot, Source, Term,
    Transaction, Triple, Violation,
};

use crate::support::{EX, campus, ex, inserting, loaded, matric, rules, sorted, student, triple};

/// It never ends once a node has an `ex:matric`.
const ENDLESS: &str = "n(?a) :- ex:matric(_, ?a) . n(?b) :- n(?a), BIND(?a + 1 AS ?b) .
                       CONSTRAINT positive: n(?a) -> ?a >= 0 .";

fn graph(snapshot: &Snapshot) -> Vec<Triple> {
    sorted(snapshot.triples([None; 3]))
}

fn counts(commit: &Commit) -> (u64, [usize; 4]) {
    (commit.txn, [commit.added, commit.deleted, commit.violations, commit.triples])
}

fn focuses(violations: &[Violation]) -> Vec<Term> {
    violations.iter().map(|violation| violation.focus().unwrap().clone()).collect()
}

#[test]
fn a_commit_tells_what_changed() {
    let mut monitor = Monitor::new(&campus()).unwrap();
    let first = monitor.apply(&inserting(["bob", "ada", "bob"].map(student))).unwrap();
    assert_eq!(counts(&first), (0, [2, 0, 2, 2]));
    assert_eq!(focuses(&monitor.violations()), [ex("ada"), ex("bob")]);
    assert_eq!(sorted(first.raised), monitor.violations());
    assert_eq!((first.cleared, first.changes), (vec![], None));

    let open = monitor.violations();
    let mut mend = inserting([matric("ada", 1), student("eve")]);
    mend.delete(student("eve")).delete(student("bob")).delete(student("nobody"));
    let second = monitor.apply(&mend).unwrap();
    assert_eq!(counts(&second), (1, [1, 1, 0, 2]));
    assert_eq!((second.raised, sorted(second.cleared)), (vec![], open));
    assert_eq!((monitor.triples(), monitor.violations()), (2, vec![]));
    assert!(monitor.terms() >= 5, "the graph alone has five terms");
    assert_eq!(counts(&Commit::default()), (0, [0; 4]));
}

#[test]
fn the_first_transaction_raises_the_violations_of_the_empty_graph() {
    let mut monitor = Monitor::new(&rules("CONSTRAINT c: TRUE -> ex:Student(_) .")).unwrap();
    assert_eq!(monitor.apply(&Transaction::new()).unwrap().raised.len(), 1);
    assert_eq!(monitor.apply(&inserting([student("ada")])).unwrap().cleared.len(), 1);
}

#[test]
fn a_triple_stays_while_any_graph_holds_it() {
    let mut monitor = loaded(&campus(), [student("ada")]);
    let mut moving = Transaction::new();
    moving.insert_in(Some(ex("g")), student("ada")).delete(student("ada"));
    assert_eq!(counts(&monitor.apply(&moving).unwrap()), (1, [0, 0, 1, 1]));
    let commit = monitor.apply(Transaction::new().delete_in(Some(ex("g")), student("ada")));
    assert_eq!(counts(&commit.unwrap()), (2, [0, 1, 0, 0]));
}

#[test]
fn a_violation_has_the_fields_of_a_report() {
    let program = campus();
    let violation = loaded(&program, [student("ada")]).violations().remove(0);
    assert_eq!(violation.constraint(), "ex:Student TOTAL ex:matric");
    assert_eq!(violation.source(), &Source::new("campus.rdd", 2));
    assert_eq!((violation.kind(), violation.severity()), ("min-count", Severity::Violation));
    assert_eq!((violation.focus(), violation.value()), (Some(&ex("ada")), None));
    assert_eq!(violation.path(), Some(&*format!("<{EX}matric>")));
    assert_eq!(violation.message(), "ex:ada has no ex:matric");
    assert_eq!(violation.prefixes(), program.prefixes());
    let text = violation.to_string();
    assert!(text.starts_with(violation.constraint()) && text.ends_with(&violation.message()));
    // Users store ids, and expect the same in every run.
    assert_eq!(violation.id(), 0x00f7_bde9_0024_aa0f);
}

#[test]
fn violations_sort_by_constraint_and_count_by_severity() {
    let program = rules(
        r#"CONSTRAINT z: ex:p(?x, ?y) -> FALSE @severity(warning) @value(?y) .
           CONSTRAINT a: ex:q(?x, ?y) -> FALSE ."#,
    );
    let monitor = loaded(&program, [triple("a", "q", "o"), triple("b", "p", "o")]);
    let [warning, violation]: [Violation; 2] = monitor.violations().try_into().unwrap();
    assert_eq!([warning.constraint(), violation.constraint()], ["z", "a"]);
    assert!(warning < violation && warning.id() != violation.id());
    assert_eq!((warning.severity(), warning.value()), (Severity::Warning, Some(&ex("o"))));
    assert_eq!(sorted(violation.bindings()), [("x", &ex("a")), ("y", &ex("o"))]);
    assert_eq!(Severity::ALL.map(|severity| monitor.count(severity)), [2, 2, 1]);
}

#[test]
fn backlogs_and_workers_change_no_result() {
    let mut backlog = ["ada", "bob"].map(|name| inserting([student(name)])).to_vec();
    backlog.extend([inserting([matric("ada", 1)]), inserting([matric("ada", 2)])]);
    let mut single = Monitor::new(&campus()).unwrap();
    let expected: Vec<_> = backlog.iter().map(|transaction| single.apply(transaction)).collect();
    let open: Vec<_> = expected.iter().flatten().map(|commit| commit.violations).collect();
    assert_eq!(open, [1, 2, 1, 2]);
    for workers in [1, 2] {
        let options = Options::default().workers(workers);
        assert_eq!(
            Monitor::with_options(&campus(), &options).unwrap().apply_all(&backlog),
            expected
        );
    }
}

#[test]
fn a_load_is_one_transaction_or_none() {
    let mut monitor = Monitor::new(&campus()).unwrap();
    let mut dropped = monitor.load();
    dropped.extend(&inserting([student("eve")]));
    dropped.extend_from(|add| add(&inserting([student("joe")])));
    drop(dropped);
    assert_eq!(monitor.triples(), 0);

    let mut load = monitor.load();
    load.extend(&inserting([student("ada")]));
    let piece = inserting([student("bob"), matric("ada", 1)]);
    let read = load.extend_from(|add| {
        add(&piece);
        piece.len()
    });
    let commit = load.commit().unwrap();
    assert_eq!((read, counts(&commit)), (2, (0, [3, 0, 1, 3])));
    assert_eq!(focuses(&commit.raised), [ex("bob")]);
}

#[test]
fn the_last_commits_can_be_undone_in_reverse() {
    let options = Options::default().undoable(true).first_txn(7);
    let mut monitor = Monitor::with_options(&campus(), &options).unwrap();
    let first = monitor.apply(&inserting([student("ada")])).unwrap();
    let second = monitor.apply(&inserting([student("ada"), matric("ada", 1)])).unwrap();
    assert_eq!((second.txn, &second.changes), (8, &Some(inserting([matric("ada", 1)]))));

    assert_eq!(monitor.undo(&first), Err(Error::NotUndoable(7)));
    assert_eq!(monitor.undo(&second), Ok(()));
    assert_eq!(monitor.violations(), first.raised);
    assert_eq!(monitor.undo(&first), Ok(()));
    assert_eq!(counts(&monitor.apply(&Transaction::new()).unwrap()), (7, [0; 4]));

    let mut plain = Monitor::new(&campus()).unwrap();
    let commit = plain.apply(&inserting([student("ada")])).unwrap();
    assert_eq!((plain.undo(&commit), plain.triples()), (Err(Error::NotUndoable(0)), 1));
}

#[test]
fn a_runaway_transaction_changes_nothing_and_ends_a_backlog() {
    assert_eq!((Options::MAX_ROUNDS, Options::MAX_VALUES), (10_000, 2_000_000));
    for options in [Options::default().max_rounds(20), Options::default().max_values(20)] {
        let mut monitor = Monitor::with_options(&rules(ENDLESS), &options).unwrap();
        let backlog = [student("ada"), matric("ada", 1), student("bob")].map(|t| inserting([t]));
        let results = monitor.apply_all(&backlog);
        let [Ok(_), Err(error @ Error::Runaway { origin, reason })] = &results[..] else {
            panic!("{results:?}")
        };
        assert!(origin.contains("test.rules:1") && reason.contains("20"), "{error}");
        assert!(error.to_string().contains(origin));
        assert_eq!(graph(&monitor.snapshot()), [student("ada")]);
        assert_eq!(counts(&monitor.apply(&backlog[2]).unwrap()), (1, [1, 0, 0, 2]));
    }
}

#[test]
fn transactions_fail_after_the_deadline() {
    let apply = |deadline| {
        let mut monitor = Monitor::with_options(&campus(), &Options::default().deadline(deadline))?;
        monitor.apply(&inserting([student("ada")])).map(|commit| commit.violations)
    };
    assert_eq!(apply(Instant::now()), Err(Error::Deadline));
    assert_eq!(apply(Instant::now() + Duration::from_secs(86_400)), Ok(1));
}

#[test]
fn an_error_shows_what_it_holds() {
    let name = || "needle".to_owned();
    let errors = [
        Error::Undefined(name()),
        Error::Arity { relation: name(), expected: 1, found: 2 },
        Error::Unstratified { relation: name(), through: "negation", rule: 0 },
        Error::Expression(name()),
        Error::Unsupported(name()),
        Error::Worker(name()),
        Error::Cluster(name()),
    ];
    for error in errors {
        assert!(error.to_string().contains("needle"), "{error}");
    }
}

#[test]
fn a_snapshot_matches_patterns_in_every_graph() {
    let [a, b, c] = [triple("a", "p", "x"), triple("a", "q", "y"), triple("b", "p", "y")];
    let mut monitor = loaded(&Program::new(), [a.clone(), b.clone(), c.clone()]);
    monitor.apply(Transaction::new().insert_in(Some(ex("g")), a.clone())).unwrap();
    let snapshot = monitor.snapshot();
    let matching = |names: [&str; 3]| {
        let terms = names.map(|name| (!name.is_empty()).then(|| ex(name)));
        sorted(snapshot.triples(terms.each_ref().map(Option::as_ref)))
    };
    assert_eq!(matching(["a", "", ""]), [a.clone(), b.clone()]);
    assert_eq!(matching(["", "p", ""]), [a.clone(), c.clone()]);
    assert_eq!(matching(["", "", "y"]), [b.clone(), c.clone()]);
    assert_eq!(matching(["a", "", "y"]), [b]);
    assert_eq!(matching(["b", "p", "y"]), [c]);
    assert_eq!(matching(["unknown", "", ""]), []);
    let quads = sorted(snapshot.quads([None, None, Some(&ex("x"))]));
    assert_eq!(quads, [(a.clone(), None), (a, Some(ex("g")))]);

    let mut copy = Monitor::new(&Program::new()).unwrap();
    let mut load = copy.load();
    for piece in snapshot.pieces() {
        load.extend(&piece);
    }
    load.commit().unwrap();
    assert_eq!(sorted(copy.snapshot().quads([None; 3])), sorted(snapshot.quads([None; 3])));
}

#[test]
fn a_snapshot_is_apart_from_its_monitor_and_its_clones() {
    let mut monitor = loaded(&campus(), [student("ada")]);
    let before = monitor.snapshot();
    let mut changed = before.clone();
    changed.apply(inserting([student("eve")]).delete(student("ada")));
    assert_eq!(graph(&monitor.snapshot()), [student("ada")]);
    monitor.apply(Transaction::new().delete(student("ada"))).unwrap();
    monitor.apply(&inserting([student("bob")])).unwrap();
    let after = monitor.snapshot();
    drop(monitor);

    assert_eq!((after.next_txn(), graph(&after)), (3, vec![student("bob")]));
    assert_eq!(graph(&changed), [student("eve")]);
    let elsewhere = std::thread::spawn(move || (before.next_txn(), graph(&before)));
    assert_eq!(elsewhere.join().unwrap(), (1, vec![student("ada")]));
}

#[test]
fn evidence_has_the_triples_and_an_edit_that_clears() {
    let program = campus();
    let mut monitor = loaded(&program, [student("ada"), student("bob"), matric("bob", 1)]);
    let violation = monitor.violations().remove(0);
    let limit = Duration::from_secs(600);
    let evidence = Evidence::find(&violation, &program, &monitor.snapshot(), limit);
    assert_eq!((evidence.triples, evidence.is_complete), (vec![student("ada")], true));

    assert_eq!(Evidence::PLACEHOLDER, "your-value-");
    let supplies_a_value = |candidate: &&Transaction| {
        let mut labels = candidate.edits().iter().filter_map(|edit| edit.triple.object.label());
        labels.any(|label| label.starts_with(Evidence::PLACEHOLDER))
    };
    let candidate = evidence.candidates.iter().find(supplies_a_value).unwrap();
    assert_eq!(monitor.apply(candidate).unwrap().cleared, [violation]);
    assert_eq!(Evidence::default().triples, []);
}
