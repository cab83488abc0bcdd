use std::time::{Duration, SystemTime, UNIX_EPOCH};

use rand::prelude::*;

use super::*;
use crate::Clock;
use crate::program::Function::*;
use crate::program::{Arg, Expression};
use crate::vocab::xsd;

const DAY: u64 = 86_400;
/// 2024-02-27T00:00:00Z, shortly before a leap day.
const START: u64 = 1_708_992_000;

/// `date:2020-01-01` is a literal of that datatype.
fn term(text: &str) -> Expression {
    let (datatype, form) = text.split_once(':').unwrap();
    Term::typed(form, &format!("{}{datatype}", xsd::NAMESPACE)).into()
}

fn now() -> Expression {
    Now.of([] as [Arg; 0])
}

fn cast(value: Expression, datatype: &str) -> Expression {
    Cast.of([value, Term::iri(&format!("{}{datatype}", xsd::NAMESPACE)).into()])
}

fn at(timed: &Timed, time: SystemTime) -> (Option<Term>, Option<SystemTime>) {
    let (value, deadline) =
        timed.evaluate(&|_| None, ClockState::new(Clock::Feed, Some(time), None));
    (value.ok().map(|value| value.term()), deadline.time())
}

fn timed(expression: &Expression) -> Option<Timed> {
    Timed::of(&Formula::new(expression, &|_| 0)).filter(|timed| timed.has_deadlines)
}

struct Random(SmallRng);

impl Random {
    fn constant(&mut self, choices: &str) -> Expression {
        term(choices.split(' ').choose(&mut self.0).unwrap())
    }

    /// Mostly of the kind that is asked for: a time, a duration, a number, a date or a truth.
    fn of(&mut self, kind: char, depth: u32) -> Expression {
        let kind = if self.0.random_bool(0.03) {
            "tdnab".chars().choose(&mut self.0).unwrap()
        } else {
            kind
        };
        let choice = if depth == 0 { self.0.random_range(0..2) } else { self.0.random_range(0..9) };
        let mut call = |function: Function, kinds: &str| {
            function
                .of(kinds.chars().map(|own| self.of(own, depth.saturating_sub(1))).collect_vec())
        };
        match (kind, choice) {
            ('t', 0) => self.constant("dateTime:2024-02-29T12:00:00Z dateTime:2024-03-01T00:00:00 dateTime:2024-03-31T23:30:00+05:30 dateTime:2023-02-28T10:00:00Z dateTime:2025-01-01T00:00:00Z dateTime:soon"),
            ('t', 1..4) => now(),
            ('t', 4) => call(Add, "td"),
            ('t', 5) => call(Subtract, "td"),
            ('t', 6) => Adjust.of([call(Coalesce, "tt"), self.constant("string: dayTimeDuration:-PT5H dayTimeDuration:PT14H")]),
            ('t', 7) => cast(call(Coalesce, "a"), "dateTime"),
            ('t', _) => call(If, "btt"),
            ('d', 0..3) => self.constant("dayTimeDuration:P2D dayTimeDuration:-PT90M dayTimeDuration:PT0.5S yearMonthDuration:P1M duration:P1Y duration:P1M2D dayTimeDuration:P400D"),
            ('d', 3 | 4) => call(Subtract, "tt"),
            ('d', 5) => call(Subtract, "aa"),
            ('d', 6) => call(Multiply, "dn"),
            ('d', 7) => call(Add, "dd"),
            ('d', _) => cast(call(Minus, "d"), "dayTimeDuration"),
            ('n', 0 | 1) => self.constant("integer:0 integer:2 integer:-3 decimal:0.25 double:1.5e1 float:30 integer:2025"),
            ('n', 2 | 3) => Divide.of([call(Subtract, "tt"), term("dayTimeDuration:P1D")]),
            ('n', 4) => {
                let of = call(Coalesce, ["t", "a"][depth as usize % 2]);
                [Year, Month, Day, Hours, Minutes, Seconds].choose(&mut self.0).unwrap().of([of])
            }
            ('n', 5) => {
                let of = call(Plus, "n");
                [Floor, Ceil, Round, Abs].choose(&mut self.0).unwrap().of([of])
            }
            ('n', 6) => cast(call(Minus, "n"), ["integer", "double", "byte"][depth as usize % 3]),
            ('n', 7) => call(Subtract, "nn"),
            ('n', _) => call([Multiply, Divide][depth as usize % 2], "nn"),
            ('a', 0) => self.constant("date:2024-03-01 date:2024-02-29Z date:2024-06-30-08:00 date:2023-03-01"),
            ('a', 2) => call(Subtract, "ad"),
            ('a', 3) => {
                let text = Str.of([call(Coalesce, "t")]);
                cast(SubStr.of([text, term("integer:1"), term("integer:10")]), "date")
            }
            ('a', _) => cast(call(Coalesce, "t"), "date"),
            (_, 2) => call(And, "bb"),
            (_, 3) => call(Or, "bb"),
            (_, 4) => call(In, "nnn"),
            (_, 5) => Less.of([cast(call(Coalesce, "t"), "time"), self.constant("time:12:00:00Z time:20:00:00 time:01:00:00+03:00")]),
            _ => {
                let sides = ["tt", "dd", "nn", "aa"].choose(&mut self.0).unwrap();
                let sides = sides.chars().map(|own| self.of(own, depth.saturating_sub(1))).collect_vec();
                [Less, LessOrEqual, Equal, Greater].choose(&mut self.0).unwrap().of(sides)
            }
        }
    }
}

#[test]
fn no_value_changes_before_its_deadline() {
    let seeds = std::env::var("TRIPLINE_SEEDS").map_or(60, |count| count.parse().unwrap());
    let mut changes = 0;
    // In the last, a difference of two doubles is all rounding.
    for seed in (0..seeds * 20).chain([6641]) {
        let mut random = Random(SmallRng::seed_from_u64(seed));
        let expression = random.of(['b', 'b', 'n', 'a'][seed as usize % 4], 3);
        let Some(timed) = timed(&expression) else { continue };
        let mut time =
            UNIX_EPOCH + Duration::from_secs(START + random.0.random_range(0..48) * DAY / 8);
        for _ in 0..12 {
            let (value, deadline) = at(&timed, time);
            let end = deadline.unwrap_or(time + Duration::from_secs(2000 * DAY));
            let last = end.duration_since(time).unwrap() - Duration::from_nanos(1);
            let within = (0..4).map(|_| last.mul_f64(random.0.random::<f64>().powi(3)).min(last));
            for wait in within.chain([last]) {
                assert_eq!(
                    at(&timed, time + wait).0,
                    value,
                    "seed {seed}: {expression:?} {time:?} {wait:?}"
                );
            }
            changes += u64::from(at(&timed, end).0 != value);
            time = end.min(time + Duration::from_secs(20_000 * DAY));
        }
    }
    assert!(changes > 10 * seeds, "the expressions are too tame: {changes}");
}

#[test]
fn the_usual_forms_are_looked_at_a_few_times_in_years() {
    let (moment, date) = (term("dateTime:2026-06-15T08:00:00Z"), term("date:2026-06-15"));
    let age = Subtract.of([now(), moment.clone()]);
    let forms = [
        Less.of([moment.clone(), now()]),
        Less.of([term("dateTime:2026-06-15T08:00:00"), now()]),
        Greater.of([age.clone(), term("dayTimeDuration:P30D")]),
        Greater.of([age.clone(), term("duration:P1Y")]),
        Greater
            .of([Floor.of([Divide.of([age, term("dayTimeDuration:PT1H")])]), term("integer:48")]),
        Less.of([Add.of([moment.clone(), term("yearMonthDuration:P1Y")]), now()]),
        Less.of([moment.clone(), Subtract.of([now(), term("yearMonthDuration:P2Y")])]),
        Less.of([date, cast(now(), "date")]),
        GreaterOrEqual.of([Subtract.of([Year.of([now()]), Year.of([moment])]), term("integer:18")]),
    ];
    for form in forms {
        let timed = timed(&form).unwrap();
        let start = UNIX_EPOCH + Duration::from_secs(START);
        let looks =
            std::iter::successors(Some(start), |time| at(&timed, *time).1).take(1000).collect_vec();
        assert!(looks.len() <= 80, "{form:?}: {}", looks.len());
        assert_eq!(at(&timed, looks[looks.len() - 1]).0, Some(Term::boolean(true)), "{form:?}");
    }
}

#[test]
fn a_value_that_flows_has_no_deadline() {
    let age = Subtract.of([now(), term("dateTime:2026-06-15T08:00:00Z")]);
    for form in [now(), age, Contains.of([Str.of([now()]), term("string:7")])] {
        assert!(timed(&form).is_none(), "{form:?}");
    }
}
