//! Adds entries to the history, and drops the oldest.

use itertools::Itertools;
use rusqlite::{OptionalExtension, params};

use super::reading::summary_of;
use super::{Extent, Key, Point, WINDOW_OF_MENTIONS, sql};
use crate::history::{Entry, Finding, Kind, Subject, Summary, Transaction};
use crate::store::Cause;
use crate::store::rows::Writer;
use crate::time::Time;

/// How many records of each list are kept, at most, of a transaction that is too large to keep whole.
const ABRIDGED: usize = 100;

impl Writer<'_> {
    /// Adds entries, and then drops the transactions before a time and those that the room cannot hold.
    pub(in crate::store) fn remember<'e>(
        &mut self,
        entries: impl Iterator<Item = &'e Entry>,
        oldest: Time,
        room: u64,
    ) -> Result<(), Cause> {
        let others = self.used_bytes()?.saturating_sub(self.head.history.bytes);
        for entry in entries {
            match entry {
                Entry::Transaction(own) => self.add_transaction(own, room)?,
                Entry::Skip(id, record) => _ = self.add_record(id.txn + 1, id.after, record)?,
            }
            self.head.history.end = entry.end();
        }
        if let Some(last) = self.last_before(oldest)? {
            self.drop_through(last)?;
        }
        loop {
            self.head.history.bytes = self.used_bytes()?.saturating_sub(others);
            let excess = self.head.history.bytes.saturating_sub(room);
            if excess == 0 {
                return Ok(());
            }
            // The sizes of transactions are estimates, so this aims short and measures again. The
            // hundredth of the room keeps the steps from getting tiny.
            match self.last_within(excess / 2 + room / 100)? {
                Some(last) => self.drop_through(last)?,
                None if self.connection.execute("DELETE FROM records", [])? > 0 => {}
                None => return Ok(()),
            }
        }
    }

    fn used_bytes(&self) -> Result<u64, Cause> {
        let number = |name| self.connection.pragma_query_value(None, name, |row| row.get(0));
        let (all, free, size): (i64, i64, i64) =
            (number("page_count")?, number("freelist_count")?, number("page_size")?);
        Ok(((all - free) * size).cast_unsigned())
    }

    /// One that would take over half of the room is abridged, so that it does not push out all others.
    fn add_transaction(&mut self, own: &Transaction, room: u64) -> Result<(), Cause> {
        let Summary { txn, time, skips, .. } = own.summary;
        let (first_cleared, is_whole) = (self.head.history.next_cleared, own.bytes() <= room / 2);
        let mut mentions = Vec::from_iter(own.summary.author.as_deref().map(|a| Key::Author.of(a)));
        let (mut position, mut bytes) = (skips, if is_whole { own.bytes() } else { 300 });
        for (kind, findings) in [(Kind::Raised, &own.raised), (Kind::Cleared, &own.cleared)] {
            let mut left = room / 8;
            let fits = |(at, finding): &(usize, &Finding)| {
                left = left.saturating_sub(finding.fields.len() as u64);
                is_whole || *at < ABRIDGED && left > 0
            };
            for (at, finding) in findings.iter().enumerate().take_while(fits) {
                let (record, subject) =
                    (kind.record(txn, &finding.fields), Subject::of(&finding.fields));
                let number = self.add_record(txn, position + at as u64 + 1, &record)?;
                if kind == Kind::Cleared {
                    self.add_cleared(number, time, finding, &subject)?;
                }
                mentions.extend(subject.focus.map(|focus| Key::Text.of(&focus)));
                bytes += if is_whole { 0 } else { record.len() as u64 };
            }
            position += own.summary.raised as u64;
        }
        let patch = is_whole.then(|| own.patch.text());
        for ([subject, _, object, graph], _) in own.patch.edits().filter(|_| is_whole) {
            let nodes = [subject, object, graph].into_iter().filter(|node| !node.is_empty());
            mentions.extend(nodes.map(|node| Key::Text.of(node)));
        }

        let mentions = mentions.into_iter().sorted_unstable().dedup().collect_vec();
        let window = self.head.history.window_for(mentions.len() as u64);

        let summary = serde_json::to_string(&own.summary).map_err(std::io::Error::other)?;
        let insert = "INSERT INTO transactions VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)";
        self.connection.prepare_cached(insert)?.execute(params![
            sql(txn),
            time.0,
            own.summary.is_alert(),
            sql(first_cleared),
            sql(window),
            sql(bytes),
            Key::Text.of(&summary),
            summary,
            patch.map(|text| Key::Text.of(text)),
            patch,
        ])?;
        let mut insert = self.connection.prepare_cached("INSERT INTO mentions VALUES (?, ?, ?)")?;
        for hash in mentions {
            insert.execute([sql(window), hash, sql(txn)])?;
        }
        Ok(())
    }

    /// Returns the number of its row.
    fn add_record(&self, txn: u64, position: u64, record: &str) -> Result<i64, Cause> {
        let mut insert =
            self.connection.prepare_cached("INSERT INTO records VALUES (NULL, ?, ?, ?, ?)")?;
        Ok(insert.insert(params![sql(txn), sql(position), Key::Text.of(record), record])?)
    }

    fn add_cleared(
        &mut self,
        record: i64,
        time: Time,
        Finding { since, .. }: &Finding,
        subject: &Subject,
    ) -> Result<(), Cause> {
        let key = |text: &str| Key::Text.of(text);
        let insert = "INSERT INTO cleared VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)";
        self.connection.prepare_cached(insert)?.execute(params![
            sql(self.head.history.next_cleared),
            record,
            time.0,
            sql(since.txn),
            since.time.0,
            key(&subject.constraint),
            key(&subject.kind),
            key(&subject.severity),
            subject.focus.as_deref().map(key),
            subject.graph.as_deref().map(key),
        ])?;
        self.head.history.next_cleared += 1;
        Ok(())
    }

    fn last_before(&self, time: Time) -> Result<Option<u64>, Cause> {
        let select =
            "SELECT txn FROM transactions WHERE millis < ? ORDER BY millis DESC, txn DESC LIMIT 1";
        let last = self.connection.prepare_cached(select)?.query_row([time.0], |row| row.get(0));
        Ok(last.optional()?.map(i64::cast_unsigned))
    }

    /// The transaction with which the oldest ones add up to so many bytes.
    fn last_within(&self, bytes: u64) -> Result<Option<u64>, Cause> {
        let select = "SELECT txn, bytes FROM transactions ORDER BY txn";
        let mut select = self.connection.prepare_cached(select)?;
        let (mut rows, mut left, mut last) = (select.query([])?, sql(bytes), None);
        while left >= 0
            && let Some(row) = rows.next()?
        {
            last = Some(row.get::<_, i64>(0)?.cast_unsigned());
            left -= row.get::<_, i64>(1)?;
        }
        Ok(last)
    }

    fn drop_through(&mut self, last: u64) -> Result<(), Cause> {
        let (connection, extent) = (self.connection, &mut self.head.history);
        // A damaged row must be dropped like any other.
        let select = "SELECT summary_hash, summary FROM transactions WHERE txn = ?";
        let summary = connection.query_row(select, [sql(last)], |row| Ok(summary_of(row).ok()))?;
        extent.origin = summary.as_ref().map(Point::after);
        let select =
            "SELECT max(txn) FROM transactions INDEXED BY alerts WHERE is_alert AND txn <= ?";
        let alert: Option<i64> = connection.query_row(select, [sql(last)], |row| row.get(0))?;
        extent.dropped_alert = alert.map(i64::cast_unsigned).or(extent.dropped_alert);
        extent.first = last + 1;

        let delete = "DELETE FROM cleared WHERE number <
            coalesce((SELECT first_cleared FROM transactions WHERE txn = ?1 + 1), ?2)";
        connection.execute(delete, [sql(last), sql(extent.next_cleared)])?;
        let delete = "DELETE FROM mentions
            WHERE window <= (SELECT window FROM transactions WHERE txn = ?1) AND txn <= ?1";
        connection.execute(delete, [sql(last)])?;
        connection.execute("DELETE FROM records WHERE txn <= ?", [sql(last)])?;
        connection.execute("DELETE FROM transactions WHERE txn <= ?", [sql(last)])?;
        Ok(())
    }
}

impl Extent {
    /// The window for so many more mentions.
    fn window_for(&mut self, rows: u64) -> u64 {
        if self.window_rows > 0 && self.window_rows + rows > WINDOW_OF_MENTIONS {
            (self.window, self.window_rows) = (self.window + 1, 0);
        }
        self.window_rows += rows;
        self.window
    }
}

impl Point {
    pub(super) fn after(summary: &Summary) -> Self {
        Self { time: summary.time, txn: summary.txn, violations: summary.violations }
    }
}
