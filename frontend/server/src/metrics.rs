//! Counts and times since the server started.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use crate::time::Time;

/// The upper bounds of the buckets of commit latency, in seconds.
pub(crate) const BUCKETS: [f64; 14] = [
    0.00005, 0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.25, 1.0, 2.5, 10.0,
];
/// The seconds between the samples of each series.
pub(crate) const STEPS: [u64; 3] = [1, 60, 3600];
pub(crate) const SAMPLES: usize = 600;

pub(crate) struct Metrics {
    pub(crate) started: Instant,
    pub(crate) counts: Mutex<Counts>,
    /// The feed's lag in seconds, oldest first.
    lags: Mutex<[VecDeque<(Time, f64)>; STEPS.len()]>,
}

#[derive(Clone, Default)]
pub(crate) struct Counts {
    pub(crate) commits: u64,
    pub(crate) syncs: u64,
    pub(crate) raised: u64,
    pub(crate) cleared: u64,
    /// By a guard.
    pub(crate) refused: u64,
    /// Of the feed's transactions.
    pub(crate) skipped: u64,
    /// The commits that took no longer than each bucket's bound, and the time of them all.
    pub(crate) within: [u64; BUCKETS.len()],
    pub(crate) seconds: f64,
}

impl Counts {
    pub(crate) fn time_commit(&mut self, took: Duration) {
        let seconds = took.as_secs_f64();
        self.commits += 1;
        self.seconds += seconds;
        self.within
            .iter_mut()
            .zip(BUCKETS)
            .for_each(|(count, bound)| *count += u64::from(seconds <= bound));
    }
}

impl Metrics {
    pub(crate) fn new() -> Self {
        Self { started: Instant::now(), counts: Mutex::default(), lags: Mutex::default() }
    }

    /// Takes the sample of this second, counted from 0.
    pub(crate) fn sample_lag(&self, second: u64, time: Time, lag: f64) {
        let mut all = self.lags.lock();
        for (series, _) in
            all.iter_mut().zip(STEPS).filter(|(_, step)| second.is_multiple_of(*step))
        {
            series.push_back((time, lag));
            series.drain(..series.len().saturating_sub(SAMPLES));
        }
    }

    /// The last sample of a series up to a time. It is 0 for a time before the start.
    pub(crate) fn lag_at(&self, series: usize, time: Time) -> f64 {
        let samples = &self.lags.lock()[series];
        let after = samples.partition_point(|(own, _)| *own <= time);
        after.checked_sub(1).map_or(0.0, |at| samples[at].1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_series_keeps_only_its_newest_samples() {
        let metrics = Metrics::new();
        for second in 0..700 {
            metrics.sample_lag(second, Time(second as i64 * 1000), second as f64);
        }
        assert_eq!(metrics.lags.lock().each_ref().map(VecDeque::len), [SAMPLES, 12, 1]);
        assert_eq!([0, 1].map(|series| metrics.lag_at(series, Time(650_500))), [650.0, 600.0]);
    }
}
