//! The parts of dates and times (<https://www.w3.org/TR/sparql11-query/#func-date-time>), and their
//! arithmetic (<https://github.com/w3c/sparql-dev/blob/main/SEP/SEP-0002/sep-0002.md>).

use oxsdatatypes::{
    DateTime, DayTimeDuration, Decimal, Duration, GDay, GMonth, GMonthDay, GYear, GYearMonth, Time,
    TimezoneOffset, YearMonthDuration,
};

use super::Value;
use super::compare::Ordered;
use super::number::{Number, Operator};
use crate::Term;
use crate::program::Function;
use crate::vocab::xsd;

/// The datatypes that hold only some parts of a date.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Period {
    Year,
    YearMonth,
    Month,
    MonthDay,
    Day,
}

impl Period {
    pub(super) fn of(datatype: &str) -> Option<Self> {
        Some(match datatype.strip_prefix(xsd::NAMESPACE)? {
            "gYear" => Self::Year,
            "gYearMonth" => Self::YearMonth,
            "gMonth" => Self::Month,
            "gMonthDay" => Self::MonthDay,
            "gDay" => Self::Day,
            _ => return None,
        })
    }

    /// When the period with this text starts. One without a year is taken to be in a leap year.
    pub(super) fn start(self, text: &str) -> Option<DateTime> {
        let zone_length =
            if text.contains(':') { "+00:00".len() } else { usize::from(text.ends_with('Z')) };
        let (own, zone) = text.split_at_checked(text.len().checked_sub(zone_length)?)?;
        let date = match self {
            Self::Year => format!("{own}-01-01"),
            Self::YearMonth => format!("{own}-01"),
            Self::Month => format!("1972-{}-01", own.strip_prefix("--")?),
            Self::MonthDay => format!("1972-{}", own.strip_prefix("--")?),
            Self::Day => format!("1972-01-{}", own.strip_prefix("---")?),
        };
        format!("{date}T00:00:00{zone}").parse().ok()
    }

    /// The text of the period that a moment lies in.
    pub(super) fn around(self, at: DateTime) -> Option<String> {
        Some(match self {
            Self::Year => GYear::try_from(at).ok()?.to_string(),
            Self::YearMonth => GYearMonth::try_from(at).ok()?.to_string(),
            Self::Month => GMonth::from(at).to_string(),
            Self::MonthDay => GMonthDay::from(at).to_string(),
            Self::Day => GDay::from(at).to_string(),
        })
    }

    fn has(self, part: Function) -> bool {
        match part {
            Function::Year => matches!(self, Self::Year | Self::YearMonth),
            Function::Month => !matches!(self, Self::Year | Self::Day),
            Function::Day => matches!(self, Self::MonthDay | Self::Day),
            _ => true,
        }
    }
}

fn typed(value: impl ToString, datatype: &str) -> Value {
    Term::typed(&value.to_string(), datatype).into()
}

pub(super) fn part(function: Function, value: &Value) -> Option<Value> {
    let (date, time): (Option<DateTime>, Option<Time>) = match Ordered::of(value)? {
        Ordered::DateTime(both) => (Some(both), Some(both.into())),
        Ordered::Date(date) => (date.try_into().ok(), None),
        Ordered::Period(period, start) if period.has(function) => (Some(start), None),
        Ordered::Time(time) => (None, Some(time)),
        _ => return None,
    };
    let zone = date.map_or_else(|| time?.timezone_offset(), DateTime::timezone_offset);
    let integer = |value: i64| Number::integer(value).into();
    Some(match function {
        Function::Year => integer(date?.year()),
        Function::Month => integer(date?.month().into()),
        Function::Day => integer(date?.day().into()),
        Function::Hours => integer(time?.hour().into()),
        Function::Minutes => integer(time?.minute().into()),
        Function::Seconds => typed(time?.second(), xsd::DECIMAL),
        Function::Timezone => typed(DayTimeDuration::from(zone?), xsd::DAY_TIME_DURATION),
        _ => Term::string(&zone.map(|zone| zone.to_string()).unwrap_or_default()).into(),
    })
}

/// The same moment in another zone. The empty string takes the zone away.
pub(super) fn adjusted(value: &Value, zone: &Value) -> Option<Value> {
    let zone = match Ordered::of(zone)? {
        Ordered::Duration(offset) => Some(offset.try_into().ok()?),
        Ordered::String(text) if text.is_empty() => None,
        _ => return None,
    };
    Some(match Ordered::of(value)? {
        Ordered::DateTime(at) => typed(at.adjust(zone)?, xsd::DATE_TIME),
        Ordered::Date(date) => typed(date.adjust(zone)?, xsd::DATE),
        Ordered::Time(time) => typed(time.adjust(zone)?, xsd::TIME),
        Ordered::Period(period, start) => {
            typed(period.around(start.adjust(zone)?)?, value.as_term().datatype()?)
        }
        _ => return None,
    })
}

/// Arithmetic of which an operand is no number.
pub(super) fn combined(operator: Operator, a: &Value, b: &Value) -> Option<Value> {
    use Operator::{Add, Divide, Multiply, Subtract};
    use Ordered::{Date, DateTime, Duration, Number, Time};
    match (Ordered::of(a)?, operator, Ordered::of(b)?) {
        (end @ DateTime(_), Subtract, start @ DateTime(_))
        | (end @ Date(_), Subtract, start @ Date(_))
        | (end @ Time(_), Subtract, start @ Time(_)) => {
            Some(typed(instant(end)?.checked_sub(instant(start)?)?, xsd::DAY_TIME_DURATION))
        }
        (Duration(first), Add | Subtract, Duration(second)) => {
            let sum = first.checked_add(signed(second, operator)?)?;
            let (a, b) = (a.as_term(), b.as_term());
            duration(sum, if a.datatype() == b.datatype() { a.datatype()? } else { xsd::DURATION })
        }
        (moment, Add | Subtract, Duration(span)) => moved(moment, signed(span, operator)?),
        (Duration(span), Add, moment) => moved(moment, span),
        (Duration(span), Multiply | Divide, Number(factor)) => scaled(a, span, operator, &factor),
        (Number(factor), Multiply, Duration(span)) => scaled(b, span, operator, &factor),
        (Duration(first), Divide, Duration(second))
            if a.as_term().datatype() == b.as_term().datatype() =>
        {
            Some(length(a, first)?.combine(Divide, &length(b, second)?).ok()?.into())
        }
        _ => None,
    }
}

/// A moment as XPath subtracts it: one without a zone is in the implicit zone, which is UTC here. A date
/// is its first moment, and all times are on one day.
/// <https://www.w3.org/TR/xpath-functions-31/#func-subtract-dateTimes>
fn instant(moment: Ordered) -> Option<DateTime> {
    let at: DateTime = match moment {
        Ordered::DateTime(at) => at,
        Ordered::Date(date) => date.try_into().ok()?,
        Ordered::Time(time) => format!("1972-12-31T{time}").parse().ok()?,
        _ => return None,
    };
    at.adjust(at.timezone_offset().or(Some(TimezoneOffset::UTC)))
}

pub(super) fn negated(value: &Value) -> Option<Value> {
    let Ordered::Duration(span) = Ordered::of(value)? else { return None };
    duration(span.checked_neg()?, value.as_term().datatype()?)
}

fn signed(span: Duration, operator: Operator) -> Option<Duration> {
    if matches!(operator, Operator::Subtract) { span.checked_neg() } else { Some(span) }
}

fn moved(moment: Ordered, by: Duration) -> Option<Value> {
    Some(match moment {
        Ordered::DateTime(at) => typed(at.checked_add_duration(by)?, xsd::DATE_TIME),
        Ordered::Date(date) => typed(date.checked_add_duration(by)?, xsd::DATE),
        Ordered::Time(time) => typed(time.checked_add_duration(by)?, xsd::TIME),
        _ => return None,
    })
}

/// A duration in one of the three datatypes, without the parts that this has no room for.
pub(super) fn duration(span: Duration, datatype: &str) -> Option<Value> {
    let months = YearMonthDuration::new(span.years().checked_mul(12)?.checked_add(span.months())?);
    Some(match datatype {
        xsd::DURATION => typed(span, datatype),
        xsd::YEAR_MONTH_DURATION => typed(months, datatype),
        xsd::DAY_TIME_DURATION => {
            typed(DayTimeDuration::try_from(span.checked_sub(months)?).ok()?, datatype)
        }
        _ => return None,
    })
}

/// The months of a `yearMonthDuration`, or the seconds of any other duration that has no months.
fn length(value: &Value, span: Duration) -> Option<Number> {
    if value.as_term().datatype()? == xsd::YEAR_MONTH_DURATION {
        return Some(Number::integer(span.years().checked_mul(12)?.checked_add(span.months())?));
    }
    let seconds = DayTimeDuration::try_from(span).ok()?.as_seconds();
    seconds.to_string().parse().ok().map(Number::Decimal)
}

fn scaled(value: &Value, span: Duration, operator: Operator, factor: &Number) -> Option<Value> {
    let length = length(value, span)?.combine(operator, factor).ok()?.finite()?;
    let length: Decimal = length.round(18).to_plain_string().parse().ok()?;
    let datatype = value.as_term().datatype()?.to_owned();
    let span = match &*datatype {
        xsd::YEAR_MONTH_DURATION => {
            YearMonthDuration::new(oxsdatatypes::Integer::try_from(length.checked_round()?).ok()?)
                .into()
        }
        _ => DayTimeDuration::new(length).into(),
    };
    duration(span, &datatype)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `date:2020-01-01` is a literal of that datatype.
    fn term(text: &str) -> Term {
        let (datatype, form) = text.split_once(':').unwrap();
        Term::typed(form, &format!("{}{datatype}", xsd::NAMESPACE))
    }

    #[test]
    fn dates_and_durations_compute_as_in_xpath() {
        use Function::*;
        let cases = [
            (
                Subtract,
                "dateTime:2020-03-01T06:00:00Z dateTime:2020-02-28T05:00:00+01:00",
                "dayTimeDuration:P2DT2H",
            ),
            (
                Subtract,
                "dateTime:2020-03-01T06:00:00Z dateTime:2020-02-28T05:00:00",
                "dayTimeDuration:P2DT1H",
            ),
            (
                Subtract,
                "dateTime:2020-01-02T00:00:00 dateTime:2020-01-01T00:00:00+02:00",
                "dayTimeDuration:P1DT2H",
            ),
            (Subtract, "dateTime:2024-02-01T06:00:00 date:2024-01-01", ""),
            (Subtract, "date:2024-01-02Z date:2024-01-01", "dayTimeDuration:P1D"),
            (Subtract, "time:11:00:00 time:04:00:00-05:00", "dayTimeDuration:PT2H"),
            (Subtract, "time:17:00:00-06:00 time:08:00:00+09:00", "dayTimeDuration:P1D"),
            (Subtract, "time:11:00:00 date:2024-01-01", ""),
            (Subtract, "date:2020-01-01 date:2020-01-03", "dayTimeDuration:-P2D"),
            (Subtract, "time:11:12:00Z time:04:00:00-05:00", "dayTimeDuration:PT2H12M"),
            (Subtract, "date:2020-03-31 yearMonthDuration:P1M", "date:2020-02-29"),
            (Subtract, "dayTimeDuration:P1D date:2020-01-01", ""),
            (
                Add,
                "dateTime:2020-01-01T00:00:00 dayTimeDuration:PT48H",
                "dateTime:2020-01-03T00:00:00",
            ),
            (Add, "duration:P1Y1D date:2020-01-01", "date:2021-01-02"),
            (Add, "time:23:12:00+03:00 dayTimeDuration:P1DT3H15M", "time:02:27:00+03:00"),
            (Add, "yearMonthDuration:P1Y yearMonthDuration:-P12M", "yearMonthDuration:P0M"),
            (Add, "yearMonthDuration:P1Y dayTimeDuration:P1D", "duration:P1Y1D"),
            (Add, "date:2020-01-01 integer:1", ""),
            (Multiply, "dayTimeDuration:PT2H10M decimal:2.1", "dayTimeDuration:PT4H33M"),
            (Multiply, "decimal:2.3 yearMonthDuration:P2Y11M", "yearMonthDuration:P6Y9M"),
            (Divide, "dayTimeDuration:P1D integer:0", ""),
            (Divide, "yearMonthDuration:P3Y4M yearMonthDuration:-P1Y4M", "decimal:-2.5"),
            (Minus, "dayTimeDuration:P1D", "dayTimeDuration:-P1D"),
            (
                Adjust,
                "dateTime:2002-03-07T10:00:00-07:00 dayTimeDuration:PT10H",
                "dateTime:2002-03-08T03:00:00+10:00",
            ),
            (Adjust, "date:2002-03-07-07:00 string:", "date:2002-03-07"),
            (Less, "gYear:0999 gYear:2024", "boolean:true"),
            (Less, "gYear:-0002 gYear:-0001", "boolean:true"),
            (Less, "gMonthDay:--02-29 gMonthDay:--03-01", "boolean:true"),
            (Less, "gYear:2020 gYearMonth:2021-01", ""),
            (Equal, "gYear:2020Z gYear:2020+00:00", "boolean:true"),
            (Year, "gYearMonth:2021-05", "integer:2021"),
            (Day, "gYearMonth:2021-05", ""),
        ];
        for (function, args, expected) in cases {
            let value = function.of(args.split(' ').map(term)).evaluate(&|_| None);
            assert_eq!(
                value,
                (!expected.is_empty()).then(|| term(expected)),
                "{function:?} {args}"
            );
        }
        let casts = [
            ("date:2020-05-06Z", "gYearMonth:2020-05Z"),
            ("date:2020-02-29", "gMonthDay:--02-29"),
            ("duration:P1Y2DT3H", "dayTimeDuration:P2DT3H"),
            ("dayTimeDuration:P1D", "yearMonthDuration:P0M"),
        ];
        for (from, to) in casts.map(|(from, to)| (term(from), term(to))) {
            let datatype = Term::iri(to.datatype().unwrap());
            assert_eq!(Cast.of([from, datatype]).evaluate(&|_| None), Some(to));
        }
    }
}
