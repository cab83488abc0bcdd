//! How far a value is from the start of the next year, day or minute.

use oxsdatatypes::Double;

use crate::eval::Value;
use crate::eval::compare::Ordered;

pub(super) const DAY: f64 = 86_400.0;
/// The mean length of a year.
pub(super) const YEAR: f64 = 365.2425 * DAY;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Unit {
    Year,
    Month,
    Day,
    Hour,
    Minute,
}

impl Unit {
    /// The seconds that are left of this unit, in the value's own time zone. `None` unless the value
    /// is an `xsd:dateTime`, or an `xsd:time` and the unit at most a day.
    pub(super) fn left_of(self, value: &Value) -> Option<f64> {
        let (date, time) = match Ordered::of(value)? {
            Ordered::DateTime(at) => (Some(at), at.into()),
            Ordered::Time(time) => (None, time),
            _ => return None,
        };
        let days_after = |last_month: Option<u8>| {
            let at = date?;
            let months = at.month()..=last_month.unwrap_or(at.month());
            let days: u32 = months.map(|month| days_in(at.year(), month)).sum();
            Some(days - u32::from(at.day()))
        };
        let hours_after = |days: u32| days * 24 + 23 - u32::from(time.hour());
        let minutes_after = |hours: u32| hours * 60 + 59 - u32::from(time.minute());
        let minutes = match self {
            Self::Year => minutes_after(hours_after(days_after(Some(12))?)),
            Self::Month => minutes_after(hours_after(days_after(None)?)),
            Self::Day => minutes_after(hours_after(0)),
            Self::Hour => minutes_after(0),
            Self::Minute => 0,
        };
        let seconds = oxsdatatypes::Decimal::from(60).checked_sub(time.second())?;
        Some(f64::from(minutes) * 60.0 + f64::from(Double::from(seconds)))
    }
}

fn days_in(year: i64, month: u8) -> u32 {
    match month {
        2 if year % 4 == 0 && (year % 100 != 0 || year % 400 == 0) => 29,
        2 => 28,
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}
