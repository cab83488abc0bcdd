//! The parts of dates and times: <https://www.w3.org/TR/sparql11-query/#func-date-time>.

use oxsdatatypes::{DateTime, Time};

use super::Value;
use super::compare::Ordered;
use super::number::Number;
use crate::Term;
use crate::program::Function;
use crate::vocab::xsd;

pub(super) fn part(function: Function, value: &Value) -> Option<Value> {
    let (date, time): (Option<DateTime>, Option<Time>) = match Ordered::of(value)? {
        Ordered::DateTime(both) => (Some(both), Some(both.into())),
        Ordered::Date(date) => (date.try_into().ok(), None),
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
        Function::Seconds => Term::typed(&time?.second().to_string(), xsd::DECIMAL).into(),
        Function::Timezone => Term::typed(
            &oxsdatatypes::DayTimeDuration::from(zone?).to_string(),
            xsd::DAY_TIME_DURATION,
        )
        .into(),
        _ => Term::string(&zone.map(|zone| zone.to_string()).unwrap_or_default()).into(),
    })
}
