//! Finds transactions by their time, their author and their nodes.

use std::ops::Range;

use super::{Key, sql};
use crate::store::database::Database;
use crate::store::{Cause, Store, StoreError};
use crate::time::Time;

/// Which transactions a reader asks for. Both times are included.
pub(crate) struct Search {
    pub(crate) since: Option<Time>,
    pub(crate) until: Option<Time>,
    /// In N-Triples.
    pub(crate) node: Option<String>,
    pub(crate) author: Option<String>,
}

impl Store {
    /// The number of matches up to the `last` transaction, and up to `limit` of them from one on.
    pub(crate) fn search(
        &self,
        search: &Search,
        last: u64,
        (from, limit): (u64, usize),
    ) -> Result<(u64, Vec<u64>), StoreError> {
        self.file()?;
        let all = self.read(|database| database.between(search.since, search.until, last))?;
        let node = search.node.as_deref().map(|node| Key::Text.of(node));
        let author = search.author.as_deref().map(|author| Key::Author.of(author));
        let (Some(first), second) = (node.or(author), node.and(author)) else {
            let page = from.max(all.start)..all.end;
            return Ok((all.end - all.start, page.take(limit).collect()));
        };
        let (mut total, mut page) = (0, Vec::new());
        for window in self.read(|database| database.windows(&all))? {
            let found = self.read(|database| database.mentioning((first, second), window, &all))?;
            total += found.len() as u64;
            let room = limit - page.len();
            page.extend(found.into_iter().filter(|txn| *txn >= from).take(room));
        }
        Ok((total, page))
    }
}

impl Database {
    /// The transactions that are kept from one time to another, up to the `last`.
    pub(super) fn between(
        &self,
        since: Option<Time>,
        until: Option<Time>,
        last: u64,
    ) -> Result<Range<u64>, Cause> {
        let start = since.map_or(Ok(self.head.history.first), |time| self.first_from(time))?;
        let end = until.map_or(Ok(u64::MAX), |time| self.first_from(Time(time.0 + 1)))?;
        Ok(start..end.min(last + 1).max(start))
    }

    /// The windows that have the mentions of some transactions.
    fn windows(&self, txns: &Range<u64>) -> Result<Range<i64>, Cause> {
        let select = "SELECT
            coalesce((SELECT window FROM transactions WHERE txn >= ?1 ORDER BY txn LIMIT 1), 0),
            coalesce((SELECT window + 1 FROM transactions WHERE txn < ?2 ORDER BY txn DESC LIMIT 1), 0)";
        let mut select = self.connection.prepare_cached(select)?;
        Ok(select
            .query_row([sql(txns.start), sql(txns.end)], |row| Ok(row.get(0)?..row.get(1)?))?)
    }

    /// Those among some transactions that have one hash in a window, and a second if that is given.
    fn mentioning(
        &self,
        (first, second): (i64, Option<i64>),
        window: i64,
        txns: &Range<u64>,
    ) -> Result<Vec<u64>, Cause> {
        let select = "SELECT txn FROM mentions AS own
            WHERE window = ?1 AND hash = ?2 AND txn >= ?4 AND txn < ?5 AND (?3 IS NULL OR EXISTS
                (SELECT 1 FROM mentions WHERE window = ?1 AND hash = ?3 AND txn = own.txn))
            ORDER BY txn";
        let mut select = self.connection.prepare_cached(select)?;
        let values = (window, first, second, sql(txns.start), sql(txns.end));
        let rows = select.query_map(values, |row| row.get(0).map(i64::cast_unsigned))?;
        Ok(rows.collect::<Result<_, _>>()?)
    }
}
