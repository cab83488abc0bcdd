//! How far two values are from comparing differently. Times and durations are measured in seconds.

use oxsdatatypes::{DateTime, DayTimeDuration, Double, Duration};
use smallvec::{SmallVec, smallvec};

use crate::eval::Value;
use crate::eval::compare::Ordered;
use crate::eval::number::{Number, Operator};

/// A time without a zone may lie this far to either side of UTC.
const ANY_ZONE: f64 = 14.0 * 3600.0;

/// Durations with months are compared by adding them to some moments. These are those of
/// <https://www.w3.org/TR/xmlschema11-2/#duration>, and the one that `oxsdatatypes` has for the first.
const REFERENCES: [&str; 5] = ["1696-09", "1697-02", "1903-03", "1903-07", "1969-09"];

/// The amounts that, added to `a`, bring it to a point where its order with `b` changes. There are
/// none for values that have no order.
pub(super) fn gaps(a: &Value, b: &Value) -> SmallVec<[f64; 4]> {
    let between = |a: Option<DateTime>, b: Option<DateTime>| between_moments(a?, b?);
    let gaps = Ordered::of(a).zip(Ordered::of(b)).map(|pair| match pair {
        (Ordered::Number(a), Ordered::Number(b)) => between_numbers(&a, &b),
        (Ordered::DateTime(a), Ordered::DateTime(b)) => between_moments(a, b),
        (Ordered::Date(a), Ordered::Date(b)) => between(a.try_into().ok(), b.try_into().ok()),
        (Ordered::Time(a), Ordered::Time(b)) => {
            let on_one_day = |time| format!("1972-12-31T{time}").parse().ok();
            between(on_one_day(a), on_one_day(b))
        }
        (Ordered::Duration(a), Ordered::Duration(b)) => between_durations(a, b),
        _ => Some(SmallVec::new()),
    });
    // What cannot be measured may change at once.
    gaps.map_or_else(SmallVec::new, |gaps| gaps.unwrap_or(smallvec![0.0]))
}

/// A number, or the seconds of a duration that has no months.
pub(super) fn size(value: &Value) -> Option<f64> {
    match Ordered::of(value)? {
        Ordered::Number(number) => Some(number.double()),
        Ordered::Duration(span) => span.try_into().ok().map(seconds),
        _ => None,
    }
}

/// By how much rounding may have moved a computed number of this type and size.
pub(super) fn rounding(number: &Number) -> f64 {
    let relative = if matches!(number, Number::Float(_)) { 1e-6 } else { 1e-14 };
    number.double().abs() * relative + 1e-17
}

fn seconds(span: DayTimeDuration) -> f64 {
    Double::from(span.as_seconds()).into()
}

fn between_numbers(a: &Number, b: &Number) -> Option<SmallVec<[f64; 4]>> {
    let gap = b.combine(Operator::Subtract, a).ok()?;
    if !gap.double().is_finite() {
        return Some(SmallVec::new());
    }
    // Where one is a float, both are compared as floats.
    let as_compared = |own: &Number| match gap {
        Number::Float(_) => rounding(&Number::Float(own.double() as f32)),
        _ => rounding(own),
    };
    let (gap, blur) = (gap.double(), as_compared(a) + as_compared(b));
    Some(smallvec![(gap.abs() - blur).max(0.0).copysign(gap)])
}

fn between_moments(a: DateTime, b: DateTime) -> Option<SmallVec<[f64; 4]>> {
    if a.timezone().is_some() == b.timezone().is_some() {
        return Some(smallvec![seconds(b.checked_sub(a)?)]);
    }
    let in_utc = |at: DateTime| at.adjust(Some(oxsdatatypes::TimezoneOffset::UTC));
    let gap = in_utc(b)?.checked_sub(in_utc(a)?)?;
    let beyond = |by: f64| Some(seconds(gap.checked_add(DayTimeDuration::new(by as i64))?));
    Some(smallvec![beyond(-ANY_ZONE)?, beyond(ANY_ZONE)?])
}

fn between_durations(a: Duration, b: Duration) -> Option<SmallVec<[f64; 4]>> {
    if let (Ok(a), Ok(b)) = (DayTimeDuration::try_from(a), DayTimeDuration::try_from(b)) {
        return Some(smallvec![seconds(b.checked_sub(a)?)]);
    }
    let from = |reference: &&str| {
        let start: DateTime = format!("{reference}-01T00:00:00Z").parse().ok()?;
        Some(seconds(start.checked_add_duration(b)?.checked_sub(start.checked_add_duration(a)?)?))
    };
    REFERENCES.iter().map(from).collect()
}
