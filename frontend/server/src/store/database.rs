//! The SQLite database of a state: how it is made, upgraded, and brought up to date.

use std::hash::{BuildHasher, RandomState};
use std::io;
use std::sync::Arc;

use rusqlite::Connection;
use rusqlite::config::DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE;

use super::frame::{Frame, Net};
use super::head::{Head, Mark, Positions};
use super::history::{self, Extent, Point};
use super::rows::{self, Writer};
use super::{Cause, Lock, Retention};
use crate::history::{Entry, EventId, Finding};
use crate::time::Time;
use crate::view::View;

/// SQLite's `user_version`.
pub(super) const FORMAT: i32 = 2;
/// SQLite's `application_id`: "trip".
pub(super) const APPLICATION: i32 = 0x7472_6970;

pub(super) struct Database {
    pub(super) connection: Connection,
    pub(super) head: Head,
    /// One in memory keeps only the history.
    pub(super) keeps_graph: bool,
}

impl Database {
    /// Makes the first state of a folder, which is there whole or not at all. Without a folder, it
    /// is in memory.
    pub(super) fn create(
        lock: Option<&Lock>,
        (view, load): (&View, &Entry),
        head: Head,
        retention: Retention,
    ) -> Result<Self, Cause> {
        let scratch = lock.map(Lock::scratch).transpose()?;
        let connection = match &scratch {
            Some(file) => Connection::open(file.path())?,
            None => Connection::open_in_memory()?,
        };
        connection.execute_batch(
            "PRAGMA auto_vacuum = FULL; PRAGMA locking_mode = EXCLUSIVE; PRAGMA synchronous = OFF;
             PRAGMA journal_mode = MEMORY; PRAGMA temp_store = MEMORY;",
        )?;
        let head = Head { mark: Mark::of(view), ..head };
        let mut database = Self { connection, head, keeps_graph: lock.is_some() };
        database.change(|writer| {
            writer.connection.pragma_update(None, "application_id", APPLICATION)?;
            writer.connection.execute_batch(rows::SCHEMA)?;
            writer.add_format_2()?;
            if lock.is_some() {
                writer.write_view(view)?;
            }
            writer.remember([load].into_iter(), Time::default(), retention.room())
        })?;
        let Some((lock, scratch)) = lock.zip(scratch) else { return Ok(database) };
        database.connection.execute_batch("PRAGMA journal_mode = WAL")?;
        database.connection.close().map_err(|(_, error)| error)?;
        scratch.as_file().sync_all()?;
        scratch.into_temp_path().persist(lock.database()).map_err(io::Error::from)?;
        database.connection = Connection::open(lock.database())?;
        database.connection.pragma_update(None, "locking_mode", "EXCLUSIVE")?;
        Ok(database)
    }

    /// Readies one on disk for writing.
    pub(super) fn make_durable(&self) -> Result<(), Cause> {
        self.connection.set_db_config(SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, false)?;
        Ok(self.connection.execute_batch(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;
             PRAGMA cache_size = -16384; PRAGMA temp_store = MEMORY; PRAGMA wal_autocheckpoint = 0;",
        )?)
    }

    /// Turns format 1 into format 2 in one transaction, so a kill leaves either of them whole. The
    /// view gives the fields of the violations, of which these were `stored`.
    pub(super) fn upgrade(
        &mut self,
        view: &View,
        stored: impl ExactSizeIterator<Item = u64>,
    ) -> Result<(), Cause> {
        self.change(|writer| {
            writer.add_format_2()?;
            let (Mark { txn, time, .. }, violations) = (writer.head.mark.clone(), stored.len());
            writer.head.history = Extent {
                first: txn + 1,
                origin: Some(Point { time, txn, violations }),
                end: EventId::commit(txn),
                ..Extent::default()
            };
            for (id, open) in stored.filter_map(|id| Some((id, view.open.get(id)?))) {
                writer.clear(id)?;
                writer.raise(id, open.since, &Finding::fields_of(&open.violation))?;
            }
            Ok(())
        })
    }

    /// Takes in frames and the positions of the webhooks, and drops the history that is past keeping.
    pub(super) fn file(
        &mut self,
        frames: &[Arc<Frame>],
        webhooks: Positions,
        (retention, oldest): (Retention, Time),
    ) -> Result<(), Cause> {
        let net = if self.keeps_graph { Net::of(frames) } else { Net::default() };
        self.change(|writer| {
            writer.apply(&net)?;
            if let Some(last) = frames.last() {
                (writer.head.frame, writer.head.mark) = (last.number, last.mark.clone());
            }
            writer.head.webhooks = webhooks;
            let entries = frames.iter().flat_map(|frame| &frame.entries);
            writer.remember(entries, oldest, retention.room())
        })
    }

    /// Whether some of the history is past keeping.
    pub(super) fn has_surplus(
        &self,
        (retention, oldest): (Retention, Time),
    ) -> Result<bool, Cause> {
        let mut select = self.connection.prepare_cached("SELECT min(millis) FROM transactions")?;
        let first: Option<i64> = select.query_row([], |row| row.get(0))?;
        Ok(first
            .is_some_and(|first| first < oldest.0 || self.head.history.bytes > retention.room()))
    }

    /// Moves SQLite's own log into the database's file, and gives back its room.
    pub(super) fn checkpoint(&self) -> Result<(), Cause> {
        Ok(self.connection.execute_batch("PRAGMA wal_checkpoint(TRUNCATE)")?)
    }

    /// Changes the tables and the head in one transaction. If it fails, it changes nothing.
    pub(super) fn change(
        &mut self,
        write: impl FnOnce(&mut Writer) -> Result<(), Cause>,
    ) -> Result<(), Cause> {
        let transaction = self.connection.transaction()?;
        let mut writer = Writer { connection: &transaction, head: self.head.clone() };
        write(&mut writer)?;
        let head = writer.head;
        head.write(&transaction)?;
        transaction.commit()?;
        self.head = head;
        Ok(())
    }
}

impl Writer<'_> {
    fn add_format_2(&mut self) -> Result<(), Cause> {
        self.connection.execute_batch(rows::WITH_FIELDS)?;
        self.connection.execute_batch(history::SCHEMA)?;
        self.connection.pragma_update(None, "user_version", FORMAT)?;
        self.head.salt = RandomState::new().hash_one(0);
        Ok(())
    }
}
