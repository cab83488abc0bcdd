//! Where a value goes as time passes.
//!
//! Two things are known of it. For the near future, its exact rate. For all the future, a [`Drift`].
//! Without that, each row that is compared with today's date would be looked at each day.

pub(super) const FOREVER: f64 = f64::INFINITY;

#[derive(Clone, Copy)]
pub(super) struct Course {
    /// How much the value gains each second: seconds for a time or a duration.
    pub(super) rate: f64,
    /// For how many seconds it does.
    pub(super) lasts: f64,
    pub(super) drift: Option<Drift>,
    /// How far rounding may have taken a number that moves from where its rate puts it.
    pub(super) error: f64,
}

/// The value keeps its type forever, and stays within `slack` of the line that starts here at `rate`.
#[derive(Clone, Copy)]
pub(super) struct Drift {
    rate: f64,
    slack: f64,
}

impl Course {
    const UNKNOWN: Self = Self { rate: 0.0, lasts: 0.0, drift: None, error: 0.0 };
    pub(super) const NOW: Self = Self {
        rate: 1.0,
        lasts: FOREVER,
        drift: Some(Drift { rate: 1.0, slack: 0.0 }),
        error: 0.0,
    };

    pub(super) fn steady(lasts: f64) -> Self {
        let drift = (lasts == FOREVER).then_some(Drift { rate: 0.0, slack: 0.0 });
        Self { rate: 0.0, lasts, drift, error: 0.0 }
    }

    /// For how many seconds the value stays the same.
    pub(super) fn stays(self) -> f64 {
        if self.rate == 0.0 { self.lasts } else { 0.0 }
    }

    /// For how many seconds it keeps its type, or stays an error.
    pub(super) fn keeps_kind(self) -> f64 {
        if self.drift.is_some() { FOREVER } else { self.lasts }
    }

    pub(super) fn plus(self, other: Self) -> Self {
        let both =
            |(a, b): (Drift, Drift)| Drift { rate: a.rate + b.rate, slack: a.slack + b.slack };
        let drift = self.drift.zip(other.drift).map(both);
        let (lasts, error) = (self.lasts.min(other.lasts), self.error + other.error);
        Self { rate: self.rate + other.rate, lasts, drift, error }
    }

    pub(super) fn times(self, factor: f64) -> Self {
        let scaled =
            |own: Drift| Drift { rate: own.rate * factor, slack: own.slack * factor.abs() };
        let (rate, error) = (self.rate * factor, self.error * factor.abs());
        let scaled = Self { rate, drift: self.drift.map(scaled), error, ..self };
        if factor.is_finite() { scaled } else { Self::UNKNOWN }
    }

    /// The same, for as long as something else lasts.
    pub(super) fn during(self, seconds: f64) -> Self {
        let drift = self.drift.filter(|_| seconds == FOREVER);
        Self { lasts: self.lasts.min(seconds), drift, ..self }
    }

    pub(super) fn blurred(self, more: f64) -> Self {
        Self { drift: self.drift.map(|own| Drift { slack: own.slack + more, ..own }), ..self }
    }

    /// The same, until the value has gained so much. That is not known for a value that falls.
    pub(super) fn until(self, gain: Option<f64>) -> Self {
        let seconds = match gain {
            _ if self.rate == 0.0 => FOREVER,
            Some(gain) if self.rate > 0.0 => gain / self.rate,
            _ => 0.0,
        };
        Self { lasts: self.lasts.min(seconds), ..self }
    }

    /// That of a value which is cut down to whole steps of at most this size.
    pub(super) fn in_steps(self, size: f64) -> Self {
        Self { rate: 0.0, error: 0.0, ..self.blurred(size + self.error) }
    }

    /// For how many seconds the value neither reaches nor leaves a point at this distance.
    pub(super) fn before_reaching(self, gap: f64) -> f64 {
        let at = |rate: f64, slack: f64| match gap.abs() - slack {
            _ if rate == 0.0 && slack == 0.0 => FOREVER,
            ..=0.0 => 0.0,
            distance if gap * rate > 0.0 => distance / rate.abs(),
            _ => FOREVER,
        };
        let by_drift = self.drift.map_or(0.0, |Drift { rate, slack }| at(rate, slack + self.error));
        at(self.rate, self.error).min(self.lasts).max(by_drift)
    }
}
