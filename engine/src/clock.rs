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

    /// The system's time, to the millisecond.
    fn of_system() -> Self {
        let Self(now) = Self::of(SystemTime::now());
        Self(now - now.rem_euclid(1_000_000))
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

/// How `NOW()` moves. It never goes back.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Clock {
    /// Not at all.
    #[default]
    Fixed,
    /// With the system's clock, at each [`tick`](crate::Monitor::tick). An expression that gives no
    /// deadline is checked again once a minute.
    Wall,
    /// To the times that a feed states, or that [`advance_clock`](crate::Monitor::advance_clock) is
    /// given. An expression that gives no deadline is checked again each time.
    Feed,
}

/// What a monitor's clock shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[doc(hidden)]
pub struct ClockState {
    pub(crate) kind: Clock,
    pub(crate) now: Moment,
    /// What an expression sees that gives no deadline: the time when those were last checked.
    pub(crate) checked: Moment,
    /// By how many nanoseconds it runs ahead of the system's clock. `None` if it has no tie to that.
    ahead: Option<i128>,
}

impl ClockState {
    /// It starts no earlier than `least`, and waits there until its time has come. One that follows a
    /// feed goes on from there.
    pub(crate) fn new(kind: Clock, start: Option<SystemTime>, least: Option<SystemTime>) -> Self {
        let start = start.or(least.filter(|_| kind == Clock::Feed)).map(Moment::of);
        let system = Moment::of_system();
        let ahead = match (kind, start) {
            (Clock::Wall, Some(start)) => Some(start.0 - system.0),
            (Clock::Wall | Clock::Fixed, None) => Some(0),
            _ => None,
        };
        let now = least.map(Moment::of).into_iter().fold(start.unwrap_or(system), Moment::max);
        Self { kind, now, checked: now, ahead }
    }

    pub(crate) fn moves(self) -> bool {
        self.kind != Clock::Fixed
    }

    /// The time by the system's clock, if it has a tie to that.
    pub(crate) fn latest(self) -> Moment {
        self.ahead.map_or(self.now, |ahead| self.now.max(Moment(Moment::of_system().0 + ahead)))
    }

    /// The time for a query or a record. It is the present, unless the clock has a time of its own.
    pub fn present(self) -> SystemTime {
        self.latest().time().unwrap_or_else(SystemTime::now)
    }

    pub(crate) fn next_check(self) -> Moment {
        match self.kind {
            Clock::Fixed => Moment::NEVER,
            Clock::Wall => Moment(self.checked.0 + 60 * NANOSECONDS),
            Clock::Feed => Moment(self.checked.0 + 1),
        }
    }

    /// The clock at a later time. An earlier one leaves it as it is.
    pub(crate) fn at(self, time: Moment) -> Self {
        let now = self.now.max(time);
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
