//! The forms that look at all the solutions of a pattern.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::HashSet;
use indexmap::IndexMap;
use itertools::Itertools;
use tripline_engine::program::Aggregator;
use tripline_engine::{Rank, Summary, Term};

use super::matching::with_values;
use super::{Emit, Flow, Search, stops};
use crate::Error;
use crate::budget::Share;
use crate::pattern::{Aggregate, Pattern, Row, Slot};

type Values = Vec<Option<Term>>;

/// One aggregate of one group.
#[derive(Default)]
struct Tally {
    summary: Summary,
    /// With `DISTINCT`, what has been counted.
    seen: HashSet<Values>,
}

fn values<'s>(slots: impl IntoIterator<Item = &'s Slot>, row: &Row) -> Values {
    slots.into_iter().map(|slot| row[*slot].clone()).collect()
}

/// Adds values to a set, and says whether they are new.
fn is_new(seen: &mut HashSet<Values>, values: Values, share: &mut Share) -> Result<bool, Error> {
    if seen.contains(&values) {
        return Ok(false);
    }
    share.hold(values.iter().map(Option::as_ref))?;
    Ok(seen.insert(values))
}

impl Tally {
    fn add(&mut self, aggregate: &Aggregate, row: &Row, share: &mut Share) -> Result<(), Error> {
        let Aggregate { function, columns, apart, .. } = aggregate;
        let is_uncounted =
            *function == Aggregator::Count && columns.iter().any(|slot| row[*slot].is_none());
        let is_first = match apart {
            Some(apart) => is_new(&mut self.seen, values(apart, row), share)?,
            None => true,
        };
        if is_first && !is_uncounted {
            self.summary.add(function, |at| row[columns[at]].clone(), 1);
            self.summary.shrink(function);
            if matches!(function, Aggregator::Concat(..)) {
                share.hold(columns.iter().map(|slot| row[*slot].as_ref()))?;
            }
        }
        Ok(())
    }
}

impl Search<'_> {
    pub(super) fn group(
        &self,
        inner: &Pattern,
        keys: &[Slot],
        aggregates: &[Aggregate],
        row: &mut Row,
        emit: Emit,
    ) -> Flow {
        let empty = || aggregates.iter().map(|_| Tally::default()).collect_vec();
        // Without GROUP BY there is one group, even if it is empty.
        let mut groups =
            IndexMap::<Values, _>::from_iter(keys.is_empty().then(|| (Vec::new(), empty())));
        let mut share = self.graphs.budget.share();
        self.run(inner, row, &mut |row| {
            let key = values(keys, row);
            if !groups.contains_key(&key) {
                share
                    .hold(key.iter().map(Option::as_ref).chain(aggregates.iter().map(|_| None)))?;
            }
            let mut tallies = groups.entry(key).or_insert_with(empty).iter_mut().zip(aggregates);
            Ok(tallies.try_for_each(|(tally, aggregate)| tally.add(aggregate, row, &mut share))?)
        })?;
        let slots =
            keys.iter().copied().chain(aggregates.iter().map(|own| own.result)).collect_vec();
        groups.into_iter().try_for_each(|(mut values, tallies)| {
            self.graphs.budget.step()?;
            let results = tallies.iter().zip(aggregates);
            values.extend(results.map(|(tally, own)| tally.summary.result(&own.function)));
            with_values(&slots, &values, row, emit)
        })
    }

    /// Solutions that tie are ordered by their text.
    pub(super) fn order(
        &self,
        inner: &Pattern,
        keys: &[(Slot, bool)],
        row: &mut Row,
        emit: Emit,
    ) -> Flow {
        let (mut rows, mut share) = (Vec::new(), self.graphs.budget.share());
        let slots = inner.uses.bound.iter().copied().collect_vec();
        self.run(inner, row, &mut |row| {
            let rank = |(slot, is_descending): &(Slot, bool)| {
                Rank::of(row[*slot].as_ref()).directed(*is_descending)
            };
            share.hold(
                slots
                    .iter()
                    .chain(keys.iter().map(|(slot, _)| slot))
                    .map(|slot| row[*slot].as_ref()),
            )?;
            rows.push((keys.iter().map(rank).collect_vec(), values(&slots, row)));
            Ok(())
        })?;
        // A heap sorts only as far as a LIMIT lets it.
        let mut heap: BinaryHeap<_> = rows.into_iter().map(Reverse).collect();
        while let Some(Reverse((_, values))) = heap.pop() {
            self.graphs.budget.step()?;
            with_values(&slots, &values, row, emit)?;
        }
        Ok(())
    }

    pub(super) fn distinct(&self, inner: &Pattern, row: &mut Row, emit: Emit) -> Flow {
        let (mut seen, mut share) = (HashSet::new(), self.graphs.budget.share());
        self.run(inner, row, &mut |row| {
            if is_new(&mut seen, values(&inner.uses.bound, row), &mut share)? {
                emit(row)
            } else {
                Ok(())
            }
        })
    }

    pub(super) fn slice(
        &self,
        inner: &Pattern,
        offset: usize,
        limit: usize,
        row: &mut Row,
        emit: Emit,
    ) -> Flow {
        if limit == 0 {
            return Ok(());
        }
        let mut found = 0;
        let search = |stop: &mut dyn FnMut() -> Flow| {
            self.run(inner, row, &mut |row| {
                found += 1;
                if found > offset {
                    emit(row)?;
                }
                if found == offset.saturating_add(limit) { stop() } else { Ok(()) }
            })
        };
        stops(search).map(drop)
    }
}
