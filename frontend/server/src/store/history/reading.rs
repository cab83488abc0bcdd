//! Reads the history by the number or the time of a transaction.

use rusqlite::{OptionalExtension, Row};

use super::{Point, checked, sql};
use crate::history::{Cut, Excerpt, Portion, Summary};
use crate::store::Cause;
use crate::store::database::Database;
use crate::time::Time;

/// The summary in a row that starts with its hash and its text.
pub(super) fn summary_of(row: &Row) -> Result<Summary, Cause> {
    let summary = checked(row.get(1)?, row.get(0)?)?;
    serde_json::from_str(&summary).map_err(|error| Cause::Damaged(error.to_string()))
}

impl Database {
    /// The summary of the first transaction that a condition with one parameter picks.
    fn summary_where(&self, condition: &str, value: i64) -> Result<Option<Summary>, Cause> {
        let select =
            format!("SELECT summary_hash, summary FROM transactions WHERE {condition} LIMIT 1");
        let mut select = self.connection.prepare_cached(&select)?;
        select.query_row([value], |row| Ok(summary_of(row))).optional()?.transpose()
    }

    /// Takes the records of a transaction from after a position, while `take` wants more and none is missing.
    fn records(
        &self,
        txn: u64,
        after: u64,
        mut take: impl FnMut(String) -> bool,
    ) -> Result<(), Cause> {
        let select = "SELECT position, hash, record FROM records
            WHERE txn = ? AND position > ? ORDER BY position";
        let mut select = self.connection.prepare_cached(select)?;
        let (mut rows, mut previous) = (select.query([sql(txn), sql(after)])?, sql(after));
        while let Some(row) = rows.next()?
            && row.get::<_, i64>(0)? == previous + 1
            && take(checked(row.get(2)?, row.get(1)?)?)
        {
            previous += 1;
        }
        Ok(())
    }

    pub(in crate::store) fn excerpt(&self, txn: u64, cut: Cut) -> Result<Option<Excerpt>, Cause> {
        let Some(summary) = self.summary_where("txn = ?", sql(txn))? else { return Ok(None) };
        let list = |after: u64, length: usize| {
            let (mut records, wanted) = (Vec::new(), length.min(cut.records));
            if wanted > 0 {
                self.records(txn, after, |record| {
                    records.push(record);
                    records.len() < wanted
                })?;
            }
            Ok::<_, Cause>(records)
        };
        let raised = list(summary.skips, summary.raised)?;
        let cleared = list(summary.skips + summary.raised as u64, summary.cleared)?;
        let select =
            "SELECT patch, patch_hash FROM transactions WHERE txn = ? AND octet_length(patch) <= ?";
        let mut select = self.connection.prepare_cached(select)?;
        let patch = select.query_row([sql(txn), sql(cut.patch_bytes as u64)], |row| row.try_into());
        let patch = patch.optional()?.map(|(text, hash)| checked(text, hash)).transpose()?;
        Ok(Some(Excerpt { summary, raised, cleared, patch }))
    }

    /// Goes on with a portion of events, until it is full or the next is not kept.
    pub(in crate::store) fn add_events(&self, portion: &mut Portion) -> Result<(), Cause> {
        while !portion.is_full() {
            let txn = portion.end.txn + 1;
            self.records(txn, portion.end.after, |record| {
                portion.add_record(&record);
                !portion.is_full()
            })?;
            match self.summary_where("txn = ?", sql(txn))? {
                Some(summary) if portion.end.after >= summary.records() => {
                    portion.add_commit(&summary)
                }
                _ => break,
            }
        }
        Ok(())
    }

    /// The first transaction from a number on that raised or cleared something.
    pub(in crate::store) fn first_alert(&self, from: u64) -> Result<Option<u64>, Cause> {
        let select =
            "SELECT min(txn) FROM transactions INDEXED BY alerts WHERE is_alert AND txn >= ?";
        let mut select = self.connection.prepare_cached(select)?;
        let txn: Option<i64> = select.query_row([sql(from)], |row| row.get(0))?;
        Ok(txn.map(i64::cast_unsigned))
    }

    /// The first transaction at or after a time, or else the next to come.
    pub(super) fn first_from(&self, time: Time) -> Result<u64, Cause> {
        let first = self.summary_where("millis >= ? ORDER BY millis, txn", time.0)?;
        Ok(first.map_or(self.head.mark.txn + 1, |summary| summary.txn))
    }

    /// How things stood at each multiple of `step` milliseconds from one time to another, as far as
    /// that is known. If the history starts later than that, so do the points.
    pub(in crate::store) fn points(
        &self,
        [from, to]: [Time; 2],
        step: i64,
    ) -> Result<Vec<Point>, Cause> {
        let (origin, first) = (self.head.history.origin, self.summary_where("txn >= ?", 0)?);
        let Some(start) = origin.or(first.as_ref().map(Point::after)) else {
            return Ok(Vec::new());
        };
        let mut points = Vec::from_iter((start.time >= from).then_some(start));
        let from = from.max(start.time).0 / step + 1;
        for time in (from..=to.0 / step).map(|steps| Time(steps * step)) {
            let last = self.summary_where("millis <= ? ORDER BY millis DESC, txn DESC", time.0)?;
            points.push(Point { time, ..last.as_ref().map_or(start, Point::after) });
        }
        Ok(points)
    }
}
