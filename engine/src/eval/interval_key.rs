//! Keys by which an index finds the intervals that may overlap a given one.
//!
//! Intervals are filed in classes by their length, and within a class by their start. One that ends
//! after a given point starts at most its class's length before that. Like a
//! [sort key](super::sort_key), this is approximate.

use super::Outcome;
use super::sort_key::{Ranges, SortKey, bounds, code, each_class, key};

/// The class of intervals whose ends are not like numbers. They are always candidates.
const UNKNOWN: u32 = 0;

/// The greatest length in a class.
fn longest(class: u32) -> f64 {
    4.0_f64.powi(class as i32 - 12)
}

/// The key of the interval from `start` to `end`.
pub(crate) fn interval_key(start: &Outcome, end: &Outcome) -> SortKey {
    let filed = bounds(start).zip(bounds(end)).and_then(|([start, _], [_, end])| {
        Some(key((1..u64::BITS).find(|class| end - start <= longest(*class))?, code(start)))
    });
    filed.unwrap_or(key(UNKNOWN, 0))
}

/// The ranges that hold the intervals which start at most at `latest`, and end at least at `earliest`.
pub(crate) fn interval_ranges(latest: &Outcome, earliest: &Outcome, classes: u64) -> Ranges {
    let (latest, earliest) = (bounds(latest), bounds(earliest));
    let range = |class: u32| {
        // Twice the length leaves room for rounding.
        let low =
            earliest.map_or(0, |[earliest, _]| code((earliest - 2.0 * longest(class)).next_down()));
        let high = latest.map_or(u128::MAX, |[_, latest]| code(latest));
        if class == UNKNOWN { [0, 0] } else { [low, high] }.map(|code| key(class, code))
    };
    each_class(classes).map(range).collect()
}

#[cfg(test)]
mod tests {
    use std::cmp::Ordering;

    use itertools::Itertools;
    use rand::prelude::*;

    use super::*;
    use crate::Term;
    use crate::eval::{compare, sort_key};

    fn is_found([start, end, latest, earliest]: [&Outcome; 4]) -> bool {
        let own = interval_key(start, end);
        interval_ranges(latest, earliest, 1 << own[0])
            .iter()
            .any(|[low, high]| (low..=high).contains(&&own))
    }

    #[test]
    fn ranges_hold_every_interval_that_overlaps() {
        let values = sort_key::tests::values();
        let in_order = |(a, b): &(&Outcome, &Outcome)| match (a, b) {
            (Ok(a), Ok(b)) => compare::in_order(a, b, Ordering::is_le) == Ok(true),
            _ => false,
        };
        let pairs = values.iter().cartesian_product(&values).filter(in_order).collect_vec();
        let mut rng = SmallRng::seed_from_u64(0);
        for _ in 0..20_000 {
            let [(start, latest), (earliest, end)] =
                [(); 2].map(|()| *pairs.choose(&mut rng).unwrap());
            assert!(
                is_found([start, end, latest, earliest]),
                "{start:?} {end:?} {latest:?} {earliest:?}"
            );
        }
    }

    #[test]
    fn intervals_far_away_are_left_out() {
        let found =
            |numbers: [i64; 4]| is_found(numbers.map(|n| Ok(Term::integer(n).into())).each_ref());
        assert_eq!(
            [[0, 10, 9, 5], [0, 10, 105, 100], [100, 110, 9, 5]].map(found),
            [true, false, false]
        );
    }
}
