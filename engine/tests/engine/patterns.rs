//! A regular expression that gives up on a text hides no violation.

use tripline_engine::program::*;
use tripline_engine::{Clock, Error, Monitor, Options, Term, Transaction, Triple};

use crate::behaviour::{has, variables, with};
use crate::ex;

/// It matches any text that ends in `c`, but on a long row of `a` it backtracks too often to find out.
fn matches() -> Expression {
    let [v] = variables(["v"]);
    Function::Regex.of([Arg::from(&v), Term::string(r"^(a|aa)+\1b|c$").into()])
}

fn adding(text: &str) -> Transaction {
    Transaction::from_iter([Triple::new(ex("s"), ex("p"), Term::string(text))])
}

fn hard() -> Transaction {
    adding(&format!("{}c", "a".repeat(40)))
}

#[test]
fn where_it_could_hide_a_violation_the_transaction_fails_and_changes_nothing() {
    let [x, v, found] = variables(["x", "v", "found"]);
    let (no, error) = (Expression::from(Term::boolean(false)), Expression::from(Arg::Unbound));
    let tests = [
        vec![Literal::Filter(matches())],
        vec![Literal::Filter(Function::Coalesce.of([matches(), no]))],
        vec![Literal::Filter(Function::Or.of([matches(), error]))],
        vec![Literal::Bind(matches(), found.clone()), Literal::Filter(Arg::from(&found).into())],
    ];
    for test in tests {
        let body = [vec![has("p", &x, &v)], test].concat();
        let mut monitor = Monitor::new(&with(Program::new(), body, Vec::new())).unwrap();
        assert_eq!(monitor.apply(&adding("ac")).unwrap().raised.len(), 1);
        let error = monitor.apply(&hard()).unwrap_err();
        assert!(matches!(&error, Error::Expression(own) if own.contains("(a|aa)+")), "{error}");
        assert_eq!((monitor.triples(), monitor.violations().len()), (1, 1));
        assert_eq!(monitor.apply(&adding("aac")).unwrap().raised.len(), 1);
    }
}

#[test]
fn in_a_head_it_is_a_violation() {
    let [x, v] = variables(["x", "v"]);
    let program =
        with(Program::new(), vec![has("p", &x, &v)], vec![vec![Literal::Filter(matches())]]);
    let mut monitor = Monitor::new(&program).unwrap();
    assert_eq!(monitor.apply(&adding("ac")).unwrap().raised.len(), 0);
    assert_eq!(monitor.apply(&hard()).unwrap().raised.len(), 1);
}

#[test]
fn a_head_may_read_the_clock_too() {
    let [x, v] = variables(["x", "v"]);
    let year = Function::Year.of([Expression::Call(Function::Now, Vec::new())]);
    let is_late = Function::Greater.of([year, Term::integer(2000).into()]);
    let head = vec![vec![Literal::Filter(Function::And.of([is_late, matches()]))]];
    let program = with(Program::new(), vec![has("p", &x, &v)], head);
    let mut monitor =
        Monitor::with_options(&program, &Options::default().clock(Clock::Wall)).unwrap();
    assert_eq!(monitor.apply(&adding("ac")).unwrap().raised.len(), 0);
    assert_eq!(monitor.apply(&hard()).unwrap().raised.len(), 1);
}
