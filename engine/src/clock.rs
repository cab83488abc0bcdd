//! The time that `NOW()` stands for.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use oxsdatatypes::{DateTime, DayTimeDuration, Decimal};

use crate::Term;
use crate::vocab::xsd;

const NANOSECONDS: i128 = 1_000_000_000;
/// A [`Decimal`] counts in units of which a nanosecond has this many.
const DECIMAL_UNITS: i128 = 1_000_000_000;

/// Nanoseconds since the start of 1970, in UTC.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Moment(i128);

impl Moment {
    pub(crate) const NEVER: Self = Self(i128::MAX);

    pub(crate) fn of(time: SystemTime) -> Self {
        Self(match time.duration_since(UNIX_EPOCH) {
            Ok(after) => after.as_nanos() as i128,
            Err(before) => -(before.duration().as_nanos() as i128),
        })
    }

    /// `None` if the system cannot name a time so far away.
    pub(crate) fn time(self) -> Option<SystemTime> {
        let length = self.0.checked_abs()?;
        let seconds = (length / NANOSECONDS).try_into().ok()?;
        let length = Duration::new(seconds, (length % NANOSECONDS) as u32);
        if self.0 < 0 { UNIX_EPOCH.checked_sub(length) } else { UNIX_EPOCH.checked_add(length) }
    }

    /// The next moment, or a later one that is no more than so many seconds away.
    pub(crate) fn within(self, seconds: f64) -> Self {
        // The seconds have been rounded, and too early is the safe side.
        let nanoseconds = (seconds * (1.0 - 1e-12) * NANOSECONDS as f64) as i128;
        Self(self.0.checked_add(nanoseconds.max(1)).filter(|_| seconds < 1e18).unwrap_or(i128::MAX))
    }

    /// As an `xsd:dateTime`. `None` past the years that one can have.
    pub(crate) fn term(self) -> Option<Term> {
        let seconds = Decimal::from_be_bytes(self.0.checked_mul(DECIMAL_UNITS)?.to_be_bytes());
        let at = epoch().checked_add_day_time_duration(DayTimeDuration::new(seconds))?;
        Some(Term::typed(&at.to_string(), xsd::DATE_TIME))
    }
}

fn epoch() -> DateTime {
    static EPOCH: std::sync::LazyLock<DateTime> =
        std::sync::LazyLock::new(|| "1970-01-01T00:00:00Z".parse().expect("it is well formed"));
    *EPOCH
}

/// The value of `NOW()` at some time.
#[doc(hidden)]
pub fn now_at(time: SystemTime) -> Option<Term> {
    Moment::of(time).term()
}

/// What a monitor's clock shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Clock {
    pub(crate) now: Moment,
    /// What an expression sees that gives no deadline: the time when those were last checked.
    pub(crate) checked: Moment,
    /// How often they are. `None` if the clock stands still.
    recheck: Option<Duration>,
}

impl Clock {
    pub(crate) fn new(start: SystemTime, recheck: Option<Duration>) -> Self {
        Self { now: Moment::of(start), checked: Moment::of(start), recheck }
    }

    pub(crate) fn moves(self) -> bool {
        self.recheck.is_some()
    }

    pub(crate) fn next_check(self) -> Moment {
        let after = |wait: Duration| Moment(self.checked.0 + (wait.as_nanos() as i128).max(1));
        self.recheck.map_or(Moment::NEVER, after)
    }

    /// The clock at a later time. An earlier one leaves it as it is.
    pub(crate) fn at(self, time: SystemTime) -> Self {
        let now = self.now.max(Moment::of(time));
        Self { now, checked: if now >= self.next_check() { now } else { self.checked }, ..self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_moment_is_written_in_utc() {
        let times = [
            (UNIX_EPOCH + Duration::from_millis(1_700_000_000_250), "2023-11-14T22:13:20.25Z"),
            (UNIX_EPOCH - Duration::from_secs(1), "1969-12-31T23:59:59Z"),
        ];
        for (time, text) in times {
            assert_eq!(now_at(time), Some(Term::typed(text, xsd::DATE_TIME)));
            assert_eq!(Moment::of(time).time(), Some(time));
        }
        assert_eq!(Moment::NEVER.time(), None);
    }
}
