//! Evaluates a formula, and works out where its value goes from here.

use itertools::Itertools;

use super::Terms;
use super::calendar::{DAY, Unit, YEAR};
use super::course::{Course, FOREVER};
use super::gap::{gaps, rounding, size};
use super::pace::{is_comparison, reads_kind, start_of_text};
use crate::eval::compare::Ordered;
use crate::eval::number::Number;
use crate::eval::time::Period;
use crate::eval::{Formula, Outcome, Value, functions, undecided};
use crate::program::Function::{self, *};
use crate::vocab::xsd;

/// Adding some months moves two moments by lengths that differ by less than this.
const MONTHS_VARY: f64 = 8.0 * DAY;

pub(super) struct Trend {
    pub(super) value: Outcome,
    course: Course,
}

impl Trend {
    /// For how many seconds the value stays the same.
    pub(super) fn stays(&self) -> f64 {
        self.course.stays()
    }

    pub(super) fn of(formula: &Formula, row: Terms) -> Self {
        let with = |course| Self { value: formula.evaluate(row), course };
        let (function, args) = match formula {
            Formula::Call(Now, _) => return with(Course::NOW),
            Formula::Call(function, args) if formula.reads_clock() => (*function, args),
            _ => return with(Course::steady(FOREVER)),
        };
        if let Some((time, unit)) = start_of_text(formula) {
            let time = Self::of(time, row);
            let is_date_time = matches!(time.ordered(), Some(Ordered::DateTime(_)));
            return with(Course::steady(if is_date_time {
                time.within(unit).lasts
            } else {
                time.stays()
            }));
        }
        let mut args = args.iter().map(|arg| Self::of(arg, row)).collect_vec();
        match function {
            If => match args[0].truth() {
                Some(truth) => args.swap_remove(if truth { 1 } else { 2 }).during(args[0].stays()),
                None => with(Course::steady(args[0].stays())),
            },
            Coalesce => {
                let ends = |arg: &Self| arg.value.is_ok() || undecided(&arg.value).is_some();
                let first = args.iter().position(ends).unwrap_or(args.len() - 1);
                let errors = least(args[..first].iter().map(|arg| arg.course.keeps_kind()));
                args.swap_remove(first).during(errors)
            }
            And | Or => {
                let deciding = args.iter().filter(|arg| arg.truth() == Some(function == Or));
                let decided = deciding.map(Self::stays).reduce(f64::max);
                with(Course::steady(decided.unwrap_or(least(args.iter().map(Self::stays)))))
            }
            In => with(Course::steady(least(args[1..].iter().map(|own| args[0].compares(own))))),
            Digest | Blank | Proven => with(Course::steady(least(args.iter().map(Self::stays)))),
            Bound => with(Course::steady(args[0].course.keeps_kind())),
            _ => Self::applied(function, &args),
        }
    }

    /// For a function that needs a value for each argument.
    fn applied(function: Function, args: &[Self]) -> Self {
        let values: Outcome<Vec<Value>> = args.iter().map(|arg| arg.value.clone()).collect();
        let value = values.and_then(|values| functions::apply(function, &values));
        let errors = args.iter().filter(|arg| arg.value.is_err());
        let course = match (errors.map(|arg| arg.course.keeps_kind()).reduce(f64::max), &value) {
            (Some(error_lasts), _) => Course::steady(error_lasts),
            _ if is_comparison(function) => Course::steady(args[0].compares(&args[1])),
            _ if reads_kind(function) => Course::steady(args[0].course.keeps_kind()),
            (_, Err(_)) => Course::steady(Self::error_lasts(function, args)),
            (_, Ok(value)) => {
                let stays = least(args.iter().map(Self::stays));
                let known = Self::course(function, args, value).filter(|_| stays < FOREVER);
                known.and_then(|course| allowed(course, value)).unwrap_or(Course::steady(stays))
            }
        };
        Self { value, course }
    }

    /// Arguments of the wrong type stay so. A few functions can fail for a value alone.
    fn error_lasts(function: Function, args: &[Self]) -> f64 {
        let is_duration = |arg: &Self| matches!(arg.ordered(), Some(Ordered::Duration(_)));
        let lasts = |(at, arg): (usize, &Self)| {
            let is_by_type = match function {
                Year | Month | Day | Hours | Minutes | Seconds => true,
                Floor | Ceil | Round | Abs | Plus | Minus | Multiply => true,
                Add | Subtract => !args.iter().all(is_duration),
                Divide | Adjust => at == 0,
                Cast => !matches!(arg.ordered(), Some(Ordered::Number(_))),
                _ => false,
            };
            if is_by_type { arg.course.keeps_kind() } else { arg.stays() }
        };
        least(args.iter().enumerate().map(lasts))
    }

    /// `None` if nothing is known but that the same arguments give the same value.
    fn course(function: Function, args: &[Self], value: &Value) -> Option<Course> {
        let first = args[0].course;
        Some(match (function, args) {
            (Plus, _) => first,
            (Minus, _) => first.times(-1.0),
            (Add, [a, b]) => a.summand(b)?.plus(b.summand(a)?),
            (Subtract, [a, b]) => a.summand(b)?.plus(b.summand(a)?.times(-1.0)),
            (Multiply, [a, b]) if a.stays() > b.stays() => b.scaled(size_of(a)?, a)?,
            (Multiply, [a, b]) => a.scaled(size_of(b)?, b)?,
            (Divide, [a, b]) => a.scaled(size_of(b)?.recip(), b)?,
            (Abs, [a]) => {
                let size = size_of(a)?;
                first.times(size.signum()).during(first.before_reaching(-size))
            }
            (Floor | Ceil | Round, [a]) => a.rounded()?,
            (Year, [a]) => a.within(Unit::Year).times(YEAR.recip()).in_steps(1.02),
            (Month, [a]) => Course::steady(a.within(Unit::Month).lasts),
            (Day, [a]) => Course::steady(a.within(Unit::Day).lasts),
            (Hours, [a]) => Course::steady(a.within(Unit::Hour).lasts),
            (Minutes, [a]) => Course::steady(a.within(Unit::Minute).lasts),
            (Seconds, [a]) => Course { drift: None, ..a.within(Unit::Minute) },
            (Adjust, [_, zone]) => first.blurred(2.0 * DAY).during(zone.stays()),
            (Cast, [a, datatype]) => a.cast_to(value)?.during(datatype.stays()),
            _ => return None,
        })
    }

    /// As a part of a sum. Where months are added to a moment, the sum jumps at the end of a day.
    fn summand(&self, other: &Self) -> Option<Course> {
        match (self.has_months(), other.has_months()) {
            (true, _) => Some(Course::steady(self.stays())),
            (_, true) if self.stays() < FOREVER => {
                Some(self.within(Unit::Day).blurred(MONTHS_VARY))
            }
            _ => Some(self.course),
        }
    }

    fn scaled(&self, by: f64, factor: &Self) -> Option<Course> {
        size_of(self).map(|_| self.course.times(by).during(factor.stays()))
    }

    /// A number keeps its whole part, and its nearest whole number, until it passes a half.
    fn rounded(&self) -> Option<Course> {
        let number = self.value.as_ref().ok()?.number().ok()?;
        let (halves, rate) = (2.0 * number.double(), self.course.rate);
        let next = if rate < 0.0 { halves - halves.floor() } else { halves.ceil() - halves };
        let gain = (next / 2.0 - self.course.error).max(0.0);
        let rising = Course { rate: rate.abs(), ..self.course };
        Some(rising.until(Some(gain)).in_steps(1.0))
    }

    fn cast_to(&self, result: &Value) -> Option<Course> {
        let is = |datatype: &str| result.as_term().datatype() == Some(datatype);
        Some(match (self.ordered()?, Ordered::of(result)?) {
            (Ordered::Number(_), _) if is(xsd::INTEGER) => self.rounded()?.blurred(1.0),
            (Ordered::Number(_), Ordered::Number(Number::Integer(_))) => {
                Course::steady(self.rounded()?.lasts)
            }
            (Ordered::Number(_), Ordered::Number(_)) => self.course,
            (Ordered::Duration(_), Ordered::Duration(_)) if !is(xsd::YEAR_MONTH_DURATION) => {
                self.course
            }
            (Ordered::DateTime(_) | Ordered::Date(_), Ordered::DateTime(_)) => self.course,
            (Ordered::DateTime(_) | Ordered::Date(_), Ordered::Date(_)) => {
                self.within(Unit::Day).in_steps(DAY)
            }
            (Ordered::DateTime(_), Ordered::Time(_)) => self.course,
            (Ordered::DateTime(_), Ordered::Period(period, _)) => {
                let unit = match period {
                    Period::Year => Unit::Year,
                    Period::YearMonth | Period::Month => Unit::Month,
                    Period::MonthDay | Period::Day => Unit::Day,
                };
                Course::steady(self.within(unit).lasts)
            }
            _ => return None,
        })
    }

    /// For how many seconds the two values stay in the same order.
    fn compares(&self, other: &Self) -> f64 {
        let kinds = self.course.keeps_kind().min(other.course.keeps_kind());
        let (Ok(a), Ok(b)) = (&self.value, &other.value) else { return kinds };
        let difference = self.course.plus(other.course.times(-1.0));
        least(gaps(a, b).into_iter().map(|gap| difference.before_reaching(gap))).min(kinds)
    }

    /// Its course until the end of a unit of the calendar.
    fn within(&self, unit: Unit) -> Course {
        self.course.until(self.value.as_ref().ok().and_then(|value| unit.left_of(value)))
    }

    fn during(self, seconds: f64) -> Self {
        Self { course: self.course.during(seconds), ..self }
    }

    fn has_months(&self) -> bool {
        matches!(self.ordered(), Some(Ordered::Duration(_))) && size_of(self).is_none()
    }

    fn ordered(&self) -> Option<Ordered<'_>> {
        Ordered::of(self.value.as_ref().ok()?)
    }

    fn truth(&self) -> Option<bool> {
        self.value.as_ref().ok()?.truth().ok()
    }
}

/// As much of a course as a value of this type can follow. A date moves by whole days, and a time of
/// day starts again at midnight.
fn allowed(course: Course, value: &Value) -> Option<Course> {
    match Ordered::of(value)? {
        Ordered::DateTime(_) => Some(course),
        Ordered::Date(_) => (course.rate == 0.0).then(|| course.blurred(DAY)),
        Ordered::Time(_) => Some(Course { drift: None, ..course.until(Unit::Day.left_of(value)) }),
        Ordered::Number(number) if course.rate != 0.0 && number.double().is_finite() => {
            Some(Course { error: course.error + rounding(&number), ..course })
        }
        Ordered::Number(_) | Ordered::Duration(_) if size(value)?.is_finite() => Some(course),
        _ => Some(Course::steady(course.stays())),
    }
}

fn size_of(trend: &Trend) -> Option<f64> {
    size(trend.value.as_ref().ok()?)
}

fn least(seconds: impl Iterator<Item = f64>) -> f64 {
    seconds.fold(FOREVER, f64::min)
}
