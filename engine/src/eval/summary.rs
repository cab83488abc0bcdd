//! Aggregates that values can be added to and taken from:
//! <https://www.w3.org/TR/sparql11-query/#setFunctions>.
//!
//! A summary depends on the values that are there, and never on the order in which they came and
//! went. That is why floating-point numbers are summed exactly, and rounded only in the result.

use std::collections::BTreeMap;

use bigdecimal::{BigDecimal, Zero};

use super::number::{Number, Operator};
use super::{Directed, Rank, text};
use crate::Term;
use crate::program::Aggregator;

/// The state of one aggregate of one group.
#[derive(Default)]
pub struct Summary {
    size: i64,
    /// Of the finite numbers, for `SUM` and `AVG`.
    total: BigDecimal,
    /// How many values there are of each sort that affects their sum.
    sorts: BTreeMap<Sort, i64>,
    /// For the functions that pick or list values.
    values: BTreeMap<Entry, i64>,
}

/// A value, after all that it is sorted by.
type Entry = (Vec<Directed>, Rank, Option<Term>);

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Sort {
    Decimal,
    Float,
    Double,
    Infinity,
    NegativeInfinity,
    NaN,
    NoNumber,
}

fn count<K: Ord>(counts: &mut BTreeMap<K, i64>, key: K, diff: i64) {
    let count = counts.remove(&key).unwrap_or(0) + diff;
    if count != 0 {
        counts.insert(key, count);
    }
}

impl Summary {
    /// Adds a value `diff` times, or takes it away. `column` gives the value for 0, and then what it
    /// is sorted by. It is called only if the function needs it.
    pub fn add(
        &mut self,
        function: &Aggregator,
        column: impl Fn(usize) -> Option<Term>,
        diff: i64,
    ) {
        self.size += diff;
        match function {
            Aggregator::Count => {}
            Aggregator::Sum | Aggregator::Average => {
                match column(0).as_ref().and_then(Number::parse) {
                    Some(number) => self.add_number(&number, diff),
                    None => count(&mut self.sorts, Sort::NoNumber, diff),
                }
            }
            _ => {
                let descending =
                    if let Aggregator::Concat(_, own) = function { &own[..] } else { &[] };
                let place =
                    |(at, own): (usize, &bool)| Rank::of(column(at).as_ref()).directed(*own);
                let (places, value) = ((1..).zip(descending).map(place).collect(), column(0));
                count(&mut self.values, (places, Rank::of(value.as_ref()), value), diff);
            }
        }
    }

    /// Drops the values that cannot be the result as long as none is taken away.
    pub fn shrink(&mut self, function: &Aggregator) {
        if self.values.len() > 3 && !matches!(function, Aggregator::Concat(..)) {
            // The first may be the unbound value.
            let ends = [self.values.pop_last(), self.values.pop_first(), self.values.pop_first()];
            self.values = ends.into_iter().flatten().collect();
        }
    }

    fn add_number(&mut self, number: &Number, diff: i64) {
        match number {
            Number::Integer(_) => {}
            Number::Decimal(_) => count(&mut self.sorts, Sort::Decimal, diff),
            Number::Float(_) => count(&mut self.sorts, Sort::Float, diff),
            Number::Double(_) => count(&mut self.sorts, Sort::Double, diff),
        }
        match number.finite() {
            Some(exact) => self.total += exact * diff,
            None if number.double().is_nan() => count(&mut self.sorts, Sort::NaN, diff),
            None if number.double() > 0.0 => count(&mut self.sorts, Sort::Infinity, diff),
            None => count(&mut self.sorts, Sort::NegativeInfinity, diff),
        }
    }

    /// One for the summary itself unless it is blank, and one for each value that it lists.
    pub fn entries(&self) -> i64 {
        self.values.len() as i64 + i64::from(!self.is_blank())
    }

    /// Whether there is a value to summarise.
    pub(crate) fn has_values(&self) -> bool {
        self.size > 0
    }

    /// Whether all that was added has been taken away again.
    pub(crate) fn is_blank(&self) -> bool {
        self.size == 0 && self.total.is_zero() && self.sorts.is_empty() && self.values.is_empty()
    }

    /// `None` is SPARQL's error, which a value that is unbound or of the wrong type causes.
    pub fn result(&self, function: &Aggregator) -> Option<Term> {
        let mut values = self.values.keys().map(|(.., value)| value.clone());
        match function {
            Aggregator::Count => Some(Term::integer(self.size)),
            Aggregator::Sum => Some(self.sum()?.term()),
            Aggregator::Average if self.size == 0 => Some(Term::integer(0)),
            Aggregator::Average => Some(
                self.sum()?.combine(Operator::Divide, &Number::integer(self.size)).ok()?.term(),
            ),
            Aggregator::Min => values.next()?,
            Aggregator::Max => {
                values.next()?.map(|least| values.next_back().flatten().unwrap_or(least))
            }
            Aggregator::Sample => values.flatten().next(),
            Aggregator::Concat(separator, _) => {
                let copies = |((.., value), count): (&Entry, &i64)| {
                    let text = value.as_ref().and_then(text::of).map(String::from);
                    std::iter::repeat_n(text, (*count).try_into().unwrap_or(0))
                };
                let texts: Option<Vec<String>> = self.values.iter().flat_map(copies).collect();
                Some(Term::string(&texts?.join(separator)))
            }
        }
    }

    fn sum(&self) -> Option<Number> {
        let has = |sort| self.sorts.contains_key(&sort);
        let exact = Number::Decimal(self.total.clone());
        let rounded = || match (has(Sort::NaN), has(Sort::Infinity), has(Sort::NegativeInfinity)) {
            (false, false, false) => exact.double(),
            (false, true, false) => f64::INFINITY,
            (false, false, true) => f64::NEG_INFINITY,
            _ => f64::NAN,
        };
        (!has(Sort::NoNumber)).then(|| {
            match (has(Sort::Double), has(Sort::Float), has(Sort::Decimal)) {
                (true, ..) => Number::Double(rounded()),
                (_, true, _) => Number::Float(rounded() as f32),
                (.., true) => exact.clone(),
                _ => Number::Integer(self.total.with_scale(0)),
            }
        })
    }
}
