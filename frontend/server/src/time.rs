//! The times of transactions.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::Offset;
use serde::{Deserialize, Serialize};
use tripline_engine::Commit;

/// Milliseconds since 1970. It is written in RFC 3339, in UTC.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Time(pub(crate) i64);

impl Time {
    /// The system's time, which can jump back.
    pub(crate) fn now() -> Self {
        Self(Timestamp::now().as_millisecond())
    }

    /// The time of a transaction that follows one at `previous`. It is never earlier than that,
    /// because the history finds a span of time as a range of transactions.
    pub(crate) fn of(_commit: &Commit, previous: Self) -> Self {
        Self::now().max(previous)
    }

    pub(crate) fn minus(self, span: Duration) -> Self {
        Self(self.0.saturating_sub(span.as_millis().try_into().unwrap_or(i64::MAX)))
    }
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
        let in_utc = |_| Offset::UTC.to_timestamp(text.parse::<DateTime>()?);
        Ok(Self(text.parse::<Timestamp>().or_else(in_utc)?.as_millisecond()))
    }
}
