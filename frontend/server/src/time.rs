//! The times of transactions.

use std::fmt;
use std::str::FromStr;
use std::time::{Duration, SystemTime};

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::Offset;
use serde::{Deserialize, Serialize};
use tripline_engine::ClockState;

/// Milliseconds since 1970. It is written in RFC 3339, in UTC.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Time(pub(crate) i64);

impl Time {
    /// The system's time, which can jump back.
    pub(crate) fn now() -> Self {
        Self(Timestamp::now().as_millisecond())
    }

    /// The time by a monitor's clock, after a transaction at `previous`. It is never earlier than that,
    /// because the history finds a span of time as a range of transactions.
    pub(crate) fn by(clock: ClockState, previous: Self) -> Self {
        Self(timestamp(clock.present()).as_millisecond()).max(previous)
    }

    /// What precedes the first transaction.
    pub(crate) fn earliest() -> Self {
        Self(Timestamp::MIN.as_millisecond())
    }

    pub(crate) fn minus(self, span: Duration) -> Self {
        Self(self.0.saturating_sub(span.as_millis().try_into().unwrap_or(i64::MAX)))
    }
}

/// The last day of the year 9999 is more than a timestamp can hold, and stands for "never".
pub(crate) fn timestamp(time: SystemTime) -> Timestamp {
    Timestamp::try_from(time).unwrap_or(Timestamp::MAX).min(latest())
}

fn latest() -> Timestamp {
    Timestamp::from_second(Timestamp::MAX.as_second()).unwrap_or_default()
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.3}", Timestamp::from_millisecond(self.0).unwrap_or_default())
    }
}

/// A date alone means its midnight, and a time without an offset is in UTC.
impl FromStr for Time {
    type Err = jiff::Error;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if text.starts_with("9999-12-31") {
            return Ok(Self(latest().as_millisecond()));
        }
        let in_utc = |_| Offset::UTC.to_timestamp(text.parse::<DateTime>()?);
        Ok(Self(text.parse::<Timestamp>().or_else(in_utc)?.as_millisecond()))
    }
}
