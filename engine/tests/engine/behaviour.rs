//! What random programs over a few terms do not reach.

use tripline_engine::program::*;
use tripline_engine::{Error, Monitor, Options, Term, Transaction, Triple, describe_plan};

use crate::ex;

pub(crate) fn variables<const N: usize>(names: [&str; N]) -> [Variable; N] {
    names.map(Variable::new)
}

pub(crate) fn has(property: &str, subject: impl Into<Arg>, object: impl Into<Arg>) -> Literal {
    Atom::property(ex(property), subject, object).into()
}

pub(crate) fn with(mut program: Program, body: Vec<Literal>, head: Vec<Vec<Literal>>) -> Program {
    program.add_constraint(Constraint::new(
        "c",
        Source::new("test", 1),
        [Dependency::new(body, head)],
    ));
    program
}

pub(crate) fn edge(from: usize, to: usize) -> Triple {
    Triple::new(ex(&from.to_string()), ex("p"), ex(&to.to_string()))
}

/// Denies nodes that are more than 5 steps from node 0. On a cycle, the distances never end.
fn distances() -> Program {
    let [x, y, n, m] = variables(["x", "y", "n", "m"]);
    let mut program = Program::new();
    let far = program.relation("far");
    let step = Literal::Bind(Function::Add.of([Arg::from(&n), Term::integer(1).into()]), m.clone());
    program.add_rule(Rule::new(&far, [ex("0"), Term::integer(0)], vec![], Source::new("test", 1)));
    let body = vec![Atom::derived(&far, [&x, &n]).into(), has("p", &x, &y), step];
    program.add_rule(Rule::new(&far, [&y, &m], body, Source::new("test", 2)));
    let near = Literal::Filter(Function::LessOrEqual.of([Arg::from(&n), Term::integer(5).into()]));
    with(program, vec![Atom::derived(&far, [&x, &n]).into()], vec![vec![near]])
}

#[test]
fn terms_are_freed_when_nothing_uses_them() {
    let mut monitor = Monitor::new(&distances()).unwrap();
    monitor.apply(&Transaction::new()).unwrap();
    let at_rest = monitor.terms();
    for round in 0..20 {
        let path: Vec<_> = (1..9)
            .map(|n| edge(if n == 1 { 0 } else { 10 * round + n - 1 }, 10 * round + n))
            .collect();
        let raised = monitor.apply(&path.iter().cloned().collect()).unwrap().raised;
        assert_eq!(raised.len(), 3);
        assert!(monitor.terms() > at_rest + 8);
        let mut deletion = Transaction::new();
        path.into_iter().chain([edge(998, 999)]).for_each(|triple| _ = deletion.delete(triple));
        assert_eq!(monitor.apply(&deletion).unwrap().cleared, raised);
        assert_eq!(monitor.terms(), at_rest);
    }
}

#[test]
fn a_runaway_recursion_fails_its_transaction_and_changes_nothing() {
    let limits = [Options::default().max_rounds(50), Options::default().max_values(50).workers(2)];
    for options in limits {
        let mut monitor = Monitor::with_options(&distances(), &options).unwrap();
        monitor.apply(&(0..7).map(|n| edge(n, n + 1)).collect()).unwrap();
        let before = monitor.violations();
        let results = monitor.apply_all(&[[edge(7, 0)].into_iter().collect(), Transaction::new()]);
        assert!(
            matches!(&results[..], [Err(Error::Runaway { origin, .. })] if origin == "`far` at test:2")
        );
        assert_eq!((monitor.violations(), monitor.triples()), (before.clone(), 7));

        let commit = monitor.apply(Transaction::new().delete(edge(0, 1))).unwrap();
        assert_eq!((commit.txn, commit.cleared), (1, before));
    }
}

#[test]
fn a_load_that_is_dropped_changes_nothing() {
    let [x] = variables(["x"]);
    let mut monitor = Monitor::new(&with(Program::new(), vec![has("p", &x, &x)], vec![])).unwrap();
    monitor.apply(Transaction::new().insert(edge(1, 1))).unwrap();
    monitor.load().extend(Transaction::new().delete(edge(1, 1)).insert(edge(2, 2)));
    let commit = monitor.apply(Transaction::new().insert(edge(1, 1))).unwrap();
    assert_eq!((commit.txn, commit.added, commit.triples, commit.violations), (1, 0, 1, 1));
}

#[test]
fn a_triple_stays_while_any_graph_holds_it() {
    let [x] = variables(["x"]);
    let mut monitor = Monitor::new(&with(Program::new(), vec![has("p", &x, &x)], vec![])).unwrap();
    let graphs = [Some(ex("g")), None, Some(ex("h"))];
    let mut change = |insert: bool, graph: &Option<Term>| {
        let mut transaction = Transaction::new();
        let edit = if insert { Transaction::insert_in } else { Transaction::delete_in };
        let commit = monitor.apply(edit(&mut transaction, graph.clone(), edge(1, 1))).unwrap();
        (commit.added, commit.deleted, commit.violations)
    };
    assert_eq!(
        graphs.each_ref().map(|graph| change(true, graph)),
        [(1, 0, 1), (0, 0, 1), (0, 0, 1)]
    );
    assert_eq!(
        graphs.each_ref().map(|graph| change(false, graph)),
        [(0, 0, 1), (0, 0, 1), (0, 1, 0)]
    );
}

#[test]
fn a_transaction_that_enters_in_portions_equals_its_parts() {
    let [x, y, z] = variables(["x", "y", "z"]);
    let program = with(
        Program::new(),
        vec![has("p", &x, &y), has("p", &y, &z)],
        vec![vec![has("p", &z, Arg::Any)]],
    );
    let edges = (0..10_000)
        .filter(|n| n % 7 != 0)
        .map(|n| edge(n * 7919 % 10_000, (n * 7919 + 1) % 10_000));
    let parts: Vec<Transaction> =
        edges.clone().map(|triple| [triple].into_iter().collect()).collect();
    let mut by_parts = Monitor::new(&program).unwrap();
    by_parts.apply_all(&parts);
    let mut at_once = Monitor::with_options(&program, &Options::default().workers(2)).unwrap();
    let raised = at_once.apply(&edges.collect()).unwrap().raised;
    assert!(raised.len() > 1000);
    assert_eq!(raised, by_parts.violations());
}

#[test]
fn a_key_is_counted_and_not_joined_with_itself() {
    let [x, y, k] = variables(["x", "y", "k"]);
    let key = Dependency::new(
        vec![has("p", &x, &k), has("p", &y, &k)],
        vec![vec![Literal::equal(&x, &y)]],
    );
    let mut program = Program::new();
    program.add_constraint(Constraint::new(
        "key",
        Source::new("test", 1),
        [key.reporting(Report::new("key").focus(&x))],
    ));
    let mut monitor = Monitor::new(&program).unwrap();
    monitor.fail_after(10 * 5000);
    let commit = monitor.apply(&(1..=5000).map(|n| edge(n, 0)).collect()).unwrap();
    assert_eq!(commit.raised.len(), 5000);
}

#[test]
fn more_constraints_share_their_scans_and_add_no_layers() {
    let [x, y] = variables(["x", "y"]);
    let at_most = |program, n| {
        let count = Literal::count(
            std::slice::from_ref(&y),
            vec![has("p", &x, &y)],
            Comparison::LessOrEqual,
            n,
        );
        with(program, vec![Atom::class(ex("C"), &x).into()], vec![vec![count]])
    };
    let plan = describe_plan(&(1..100).fold(Program::new(), at_most)).unwrap();
    assert!(plan.lines().next().unwrap().ends_with(" in 1 layers"), "{plan}");
    assert_eq!(plan.matches(" scan ").count(), 2);
}

#[test]
fn the_order_of_atoms_does_not_change_the_plan() {
    let [a, b, c, d] = variables(["a", "b", "c", "d"]);
    let mut body =
        vec![has("q", &b, &c), has("s", &d, ex("0")), has("p", &a, &b), has("r", &c, &d)];
    let mut plan = || {
        body.rotate_left(1);
        let mut program = Program::new();
        let denial = Dependency::new(body.clone(), vec![])
            .reporting(Report::new("denial").focus(&a).value(&d));
        program.add_constraint(Constraint::new("c", Source::new("test", 1), [denial]));
        describe_plan(&program).unwrap()
    };
    let first = plan();
    assert_eq!([plan(), plan(), plan()], [first.clone(), first.clone(), first]);
}
