//! A clock that moves, against a new monitor whose clock is fixed at the same time.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use tripline_engine::program::*;
use tripline_engine::vocab::xsd;
use tripline_engine::{
    Clock, Commit, Error, Evidence, Monitor, Options, Term, Transaction, Triple,
};

use crate::ex;
use crate::naive::Found;
use crate::properties::{found, history, seeds};
use crate::random::Random;
use crate::revisions::finish;

fn at(milliseconds: u64) -> SystemTime {
    UNIX_EPOCH + Duration::from_millis(milliseconds)
}

fn now() -> Expression {
    Function::Now.of([] as [Arg; 0])
}

impl Random {
    /// A literal that reads the clock, which starts in 1970, and takes a number for so many seconds.
    pub(crate) fn timed(&mut self, value: Arg, bound: &mut Vec<Variable>) -> Literal {
        use Function::*;
        let second = Expression::from(Term::typed("PT1S", xsd::DAY_TIME_DURATION));
        let start = Expression::from(Term::typed("1970-01-01T00:00:00Z", xsd::DATE_TIME));
        let number = Coalesce.of([Plus.of([&value]), Term::integer(self.below(5) as i64).into()]);
        let since = Subtract.of([now(), start.clone()]);
        let test = match self.below(6) {
            0 => Less.of([Add.of([start, Multiply.of([second, number])]), now()]),
            1 => LessOrEqual.of([since, Multiply.of([second, number])]),
            2 => Equal.of([Floor.of([Divide.of([since, second])]), number]),
            // This one gives no deadline.
            3 => Contains.of([Str.of([since]), Str.of([number])]),
            _ => {
                let seconds = Divide.of([since, second]);
                bound.push(self.fresh());
                let value = if self.below(2) == 0 { Floor.of([seconds]) } else { seconds };
                return Literal::Bind(value, bound[bound.len() - 1].clone());
            }
        };
        if self.below(4) == 0 {
            Literal::Not(vec![Literal::Filter(test)])
        } else {
            Literal::Filter(test)
        }
    }
}

fn checked_at(program: &Program, graph: &BTreeSet<Triple>, time: SystemTime) -> BTreeSet<Found> {
    let mut monitor = Monitor::with_options(program, &Options::default().now(time)).unwrap();
    found(&monitor.apply(&graph.iter().cloned().collect()).unwrap().raised)
}

fn follow(open: &mut BTreeSet<Found>, commit: &Commit) {
    assert!(found(&commit.cleared).iter().all(|own| open.remove(own)));
    assert!(found(&commit.raised).into_iter().all(|own| open.insert(own)));
}

fn agrees_with_a_fixed_clock(program_of: impl Fn(&mut Random) -> Program) {
    let mut by_time = 0;
    for seed in 0..seeds().end / 3 {
        let mut random = Random::new(seed);
        random.has_clock = true;
        let program = program_of(&mut random);
        let options = random.options().workers(1 + seed as usize % 2).undoable(true);
        let options = options.clock(Clock::Feed).now(at(0));
        let mut monitor = Monitor::with_options(&program, &options).unwrap();
        let (mut open, mut time) = (BTreeSet::new(), 0);
        for (transaction, graph) in history(&mut random) {
            // A failure makes the dataflow start again.
            if random.below(6) == 0 && monitor.triples() > 0 {
                monitor.fail_after(0);
                if let Ok(commit) = monitor.apply(&transaction) {
                    monitor.undo(&commit).unwrap();
                }
            }
            follow(&mut open, &monitor.apply(&transaction).unwrap());

            time += [0, 1, 250, 500, 1000][random.below(5)];
            let (deadline, before) = (monitor.next_deadline(), monitor.snapshot().next_txn());
            if let Some(commit) = monitor.advance_clock(at(time)).unwrap() {
                assert!(deadline.unwrap() <= at(time) && commit.txn == before, "seed {seed}");
                assert!(commit.raised.len() + commit.cleared.len() > 0 && commit.added == 0);
                monitor.undo(&commit).unwrap();
                assert_eq!(found(&monitor.violations()), open, "seed {seed} at {time}");
                assert_eq!(monitor.advance_clock(at(time)), Ok(Some(commit.clone())));
                follow(&mut open, &commit);
                by_time += 1;
            } else {
                assert_eq!(monitor.snapshot().next_txn(), before);
            }
            assert_eq!(open, checked_at(&program, &graph, at(time)), "seed {seed} at {time}");
        }
    }
    assert!(by_time > seeds().end / 10, "the programs are too tame: {by_time}");
}

#[test]
fn constraints_follow_the_clock() {
    agrees_with_a_fixed_clock(Random::program);
}

#[test]
fn derived_triples_follow_the_clock() {
    agrees_with_a_fixed_clock(|random| random.inferring_program(true));
}

/// `expires(?c, ?t), BIND(NOW() AS ?now), ?t < ?now -> FALSE`, which shows some of its variables.
fn expiry(shown: &[&str]) -> Program {
    let [c, t, time] = ["c", "t", "now"].map(Variable::new);
    let body = vec![
        Atom::property(ex("expires"), &c, &t).into(),
        Literal::Bind(now(), time.clone()),
        Literal::Filter(Function::Less.of([&t, &time])),
    ];
    let shown: Vec<_> = shown.iter().map(|name| Variable::new(name)).collect();
    let report = Report::new("expired").focus(&c).bindings(&shown);
    let mut program = Program::new();
    let dependency = Dependency::new(body, Vec::new()).reporting(report);
    program.add_constraint(Constraint::new("valid", Source::new("test", 1), [dependency]));
    program
}

fn expires(name: &str, second: u64) -> Triple {
    let time = Term::typed(&format!("1970-01-01T00:00:{second:02}Z"), xsd::DATE_TIME);
    Triple::new(ex(name), ex("expires"), time)
}

fn started(program: &Program, clock: Clock) -> Monitor {
    let mut monitor =
        Monitor::with_options(program, &Options::default().clock(clock).now(at(0))).unwrap();
    monitor.apply(&[expires("a", 10), expires("b", 20)].into_iter().collect()).unwrap();
    monitor
}

#[test]
fn a_bound_time_has_a_deadline_unless_it_is_shown() {
    assert_eq!(tripline_engine::rechecked_sources(&expiry(&["t"])), []);
    assert_eq!(tripline_engine::rechecked_sources(&expiry(&["now"])), [Source::new("test", 1)]);
    let mut monitor = started(&expiry(&["t"]), Clock::Feed);
    assert!((at(9_999)..=at(10_000)).contains(&monitor.next_deadline().unwrap()));
    assert_eq!(monitor.advance_clock(at(10_000)), Ok(None));
    assert_eq!(
        monitor.advance_clock(at(10_001)).unwrap().unwrap().raised[0].focus(),
        Some(&ex("a"))
    );
    assert_eq!((monitor.advance_clock(at(5)), monitor.now()), (Ok(None), at(10_001)));
    monitor.apply(Transaction::new().delete(expires("b", 20))).unwrap();
    assert_eq!(monitor.next_deadline(), None);
}

#[test]
fn a_wall_clock_renews_a_time_that_is_shown_once_a_minute() {
    let program = expiry(&["now"]);
    let mut monitor = started(&program, Clock::Wall);
    let first = monitor.advance_clock(at(11_000)).unwrap().unwrap().raised.remove(0);
    assert_eq!(monitor.advance_clock(at(19_000)), Ok(None));
    let commit = monitor.advance_clock(at(61_000)).unwrap().unwrap();
    assert_eq!((commit.cleared, commit.raised.len()), (vec![first], 2));
    monitor.advance_clock(at(62_000)).unwrap();
    let evidence =
        Evidence::find(&commit.raised[0], &program, &monitor.snapshot(), Duration::from_secs(60));
    assert!(evidence.is_complete && evidence.triples == [expires("a", 10)]);
}

#[test]
fn new_constraints_catch_up_with_the_clock() {
    let (none, program) = (Arc::new(Program::new()), Arc::new(expiry(&[])));
    let mut monitor = started(&none, Clock::Feed);
    let mut revision = monitor.revise(&none, &program);
    while !revision.advance().unwrap() {}
    monitor.advance_clock(at(15_000)).unwrap();
    finish(&mut monitor, revision);
    assert_eq!(monitor.violations().len(), 1);
    assert_eq!(monitor.advance_clock(at(25_000)).unwrap().unwrap().violations, 2);
}

#[test]
fn a_fixed_clock_does_not_move() {
    let mut monitor = started(&expiry(&[]), Clock::Fixed);
    assert!(matches!(monitor.advance_clock(at(15_000)), Err(Error::Unsupported(_))));
    assert_eq!((monitor.tick(), monitor.now(), monitor.next_deadline()), (Ok(None), at(0), None));
}
