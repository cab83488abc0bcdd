//! Finds the violations that have been cleared.

use std::ops::Range;

use itertools::Itertools;
use rusqlite::{OptionalExtension, params_from_iter};

use super::{Key, WINDOW_BITS, checked, sql};
use crate::history::Subject;
use crate::store::database::Database;
use crate::store::{Cause, Store, StoreError};
use crate::time::Time;
use crate::view::{Filter, Since};

pub(crate) struct Cleared {
    /// Its place in the order of clearing.
    pub(crate) number: u64,
    /// Its `cleared` record.
    pub(crate) record: String,
    pub(crate) raised: Since,
    pub(crate) cleared: Since,
}

impl Store {
    /// The number that a filter admits of those cleared up to the `last` transaction, and up to
    /// `limit` of them from a number on.
    pub(crate) fn cleared(
        &self,
        filter: &Filter,
        last: u64,
        (from, limit): (u64, usize),
    ) -> Result<(u64, Vec<Cleared>), StoreError> {
        self.file()?;
        let all = self.read(|database| {
            let txns = database.between(filter.since, None, last)?;
            Ok(database.first_cleared(txns.start)?..database.first_cleared(txns.end)?)
        })?;
        let (conditions, mut total, mut page) = (conditions(filter), 0, Vec::new());
        if conditions.is_empty() && filter.node.is_none() {
            total = all.end - all.start;
            page.extend((from.max(all.start)..all.end).take(limit));
        } else {
            // The database is let go between windows, so that a long search holds up no writing.
            for window in windows(all) {
                let node = filter.node.as_deref();
                let found = self.read(|database| database.matching(&conditions, node, &window))?;
                total += found.len() as u64;
                let room = limit - page.len();
                page.extend(found.into_iter().filter(|number| *number >= from).take(room));
            }
        }
        let rows = |database: &Database| {
            page.iter().map(|number| database.cleared(*number)).flatten_ok().collect()
        };
        Ok((total, self.read(rows)?))
    }
}

/// The parts of a range of numbers that lie in one window each.
fn windows(numbers: Range<u64>) -> impl Iterator<Item = Range<u64>> {
    let from =
        move |start: u64| start..numbers.end.min(((start >> WINDOW_BITS) + 1) << WINDOW_BITS);
    std::iter::successors(Some(from(numbers.start.min(numbers.end))), move |last| {
        Some(from(last.end))
    })
    .take_while(|window| !window.is_empty())
}

/// Each in SQL with its value, after the name of its index. The most selective comes first.
fn conditions(filter: &Filter) -> Vec<(Option<&'static str>, &'static str, i64)> {
    let key = |text: Option<&str>| text.map(|text| Key::Text.of(text));
    let all = [
        (Some("cleared_by_focus"), "focus = ?", key(filter.focus.as_deref())),
        (Some("cleared_by_graph"), "graph = ?", key(filter.graph.as_deref())),
        (Some("cleared_by_name"), "name = ?", key(filter.constraint.as_deref())),
        (None, "kind = ?", key(filter.kind.as_deref())),
        (None, "severity = ?", key(filter.severity.map(|own| own.name()))),
        (None, "raised_millis <= ?", filter.until.map(|time| time.0)),
    ];
    all.into_iter().filter_map(|(index, test, value)| Some((index, test, value?))).collect()
}

impl Database {
    /// The number of the first violation that a transaction or a later one has cleared.
    fn first_cleared(&self, txn: u64) -> Result<u64, Cause> {
        let select = "SELECT first_cleared FROM transactions WHERE txn >= ? LIMIT 1";
        let first = self.connection.prepare_cached(select)?.query_row([sql(txn)], |row| row.get(0));
        Ok(first.optional()?.map_or(self.head.history.next_cleared, i64::cast_unsigned))
    }

    /// The numbers in a part of a window that meet the conditions, and have a term with the text `node`.
    fn matching(
        &self,
        conditions: &[(Option<&str>, &str, i64)],
        node: Option<&str>,
        part: &Range<u64>,
    ) -> Result<Vec<u64>, Cause> {
        let index = conditions.first().and_then(|(index, ..)| *index);
        let index = index.map_or("NOT INDEXED".into(), |name| format!("INDEXED BY {name}"));
        let tests = conditions.iter().map(|(_, test, _)| format!("AND {test}")).join(" ");
        let mut select = self.connection.prepare_cached(&format!(
            "SELECT number FROM cleared {index}
             WHERE number >> {WINDOW_BITS} = ? AND number >= ? AND number < ? {tests} ORDER BY number"
        ))?;
        let values = [part.start >> WINDOW_BITS, part.start, part.end].map(sql).into_iter();
        let values = params_from_iter(values.chain(conditions.iter().map(|(.., value)| *value)));
        let has_node =
            |own: Cleared, part| Subject::of(&own.record).terms().any(|t| t.contains(part));
        let mut found = Vec::new();
        for number in select.query_map(values, |row| row.get(0).map(i64::cast_unsigned))? {
            let number = number?;
            match node {
                Some(part) if !self.cleared(number)?.is_some_and(|own| has_node(own, part)) => {}
                _ => found.push(number),
            }
        }
        Ok(found)
    }

    fn cleared(&self, number: u64) -> Result<Option<Cleared>, Cause> {
        let select = "SELECT records.record, hash, raised_txn, raised_millis, txn, millis
            FROM cleared JOIN records ON records.number = cleared.record WHERE cleared.number = ?";
        let mut select = self.connection.prepare_cached(select)?;
        let row = select.query_row([sql(number)], |row| row.try_into()).optional()?;
        let Some((record, hash, raised_txn, raised_millis, txn, millis)) = row else {
            return Ok(None);
        };
        let at = |txn: i64, millis| Since { txn: txn.cast_unsigned(), time: Time(millis) };
        let (raised, cleared) = (at(raised_txn, raised_millis), at(txn, millis));
        Ok(Some(Cleared { number, record: checked(record, hash)?, raised, cleared }))
    }
}
