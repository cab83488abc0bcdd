//! The state on disk: one SQLite database, with a row for each quad and each open violation.

mod lock;
mod reading;
mod rows;

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use itertools::Itertools;
use rusqlite::config::DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE;
use rusqlite::{Connection, ErrorCode};
use tempfile::TempPath;
use tripline_engine::Edit;

pub(crate) use lock::Lock;
pub(crate) use reading::Stored;
use rows::{APPLICATION, FORMAT, Head, Writer};

use crate::view::View;

#[derive(Debug, thiserror::Error)]
#[error("the state in {} {cause}", folder.display())]
pub(crate) struct StoreError {
    folder: PathBuf,
    cause: Cause,
}

#[derive(Debug, thiserror::Error)]
enum Cause {
    #[error("is in use by another process")]
    InUse,
    #[error(
        "has format {0}, which needs a newer tripline; this one reads up to {FORMAT}. Nothing was changed"
    )]
    Newer(i32),
    #[error("is damaged: {0}. Nothing was changed; restore a back-up into an empty folder")]
    Damaged(String),
    #[error("cannot be used: {0}")]
    Io(#[from] io::Error),
    #[error("cannot be used: {0}")]
    Sqlite(#[from] rusqlite::Error),
}

impl Cause {
    /// Whatever SQLite cannot read is damage, unless the system stood in its way.
    fn when_reading(self) -> Self {
        use ErrorCode::{
            CannotOpen, DatabaseBusy, OutOfMemory, PermissionDenied, ReadOnly, SystemIoFailure,
        };
        let Self::Sqlite(error) = &self else { return self };
        match error.sqlite_error_code() {
            Some(DatabaseBusy) => Self::InUse,
            Some(CannotOpen | OutOfMemory | PermissionDenied | ReadOnly | SystemIoFailure) => self,
            _ => Self::Damaged(error.to_string()),
        }
    }
}

/// What has changed between two views, besides the number and the feed's position.
#[derive(Default)]
pub(crate) struct Difference<'a> {
    /// Those that had an effect, in order.
    pub(crate) edits: Vec<&'a Edit>,
    /// The violations that were open and are not, or that have been raised anew since.
    pub(crate) cleared: Vec<u64>,
    /// Those that are open now and were not, or that have been raised anew.
    pub(crate) raised: Vec<u64>,
    pub(crate) has_new_constraints: bool,
}

pub(crate) struct Store {
    connection: Connection,
    lock: Lock,
    head: Head,
}

impl Store {
    /// Makes the first state of a folder. It is there whole, or not at all.
    pub(crate) fn create(lock: Lock, view: &View) -> Result<Self, StoreError> {
        let create = || {
            let (file, head) = write_whole(&lock.folder, view)?;
            file.persist(lock.database()).map_err(io::Error::from)?;
            let connection = Connection::open(lock.database())?;
            connection.pragma_update(None, "locking_mode", "EXCLUSIVE")?;
            Ok((connection, head))
        };
        let (connection, head) =
            create().map_err(|cause| StoreError { folder: lock.folder.clone(), cause })?;
        Self::new(connection, lock, head)
    }

    fn new(connection: Connection, mut lock: Lock, head: Head) -> Result<Self, StoreError> {
        let mut prepare = || {
            connection.set_db_config(SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, false)?;
            connection.execute_batch(
                "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;
                 PRAGMA cache_size = -32768; PRAGMA temp_store = MEMORY;
                 PRAGMA wal_autocheckpoint = 500; PRAGMA journal_size_limit = 2500000;",
            )?;
            lock.tidy()?;
            lock.sync()?;
            // On a full disk the monitor can still be read.
            _ = lock.witness(head.txn);
            Ok(())
        };
        prepare().map_err(|cause| StoreError { folder: lock.folder.clone(), cause })?;
        Ok(Self { connection, lock, head })
    }

    /// Moves the state on to a view, and returns once that is on disk. If it fails, it changes nothing.
    pub(crate) fn advance(
        &mut self,
        view: &View,
        difference: &Difference,
    ) -> Result<(), StoreError> {
        let mut write = || {
            let transaction = self.connection.transaction()?;
            let head = Head { txn: view.txn, feed: view.feed.clone(), ..self.head.clone() };
            let mut writer = Writer { connection: &transaction, head };
            for edit in &difference.edits {
                writer.quad(edit.insert, &edit.triple, edit.graph.as_ref())?;
            }
            difference.cleared.iter().try_for_each(|id| writer.clear(*id))?;
            difference.raised.iter().try_for_each(|id| writer.raise(*id, view.open[id].since))?;
            if difference.has_new_constraints {
                writer.constraints(&view.constraints.overrides)?;
            }
            let head = writer.finish()?;
            transaction.commit()?;
            Ok(head)
        };
        self.head = write().map_err(|cause| {
            // The log may have outgrown the room that the database would need.
            _ = self.connection.execute_batch("PRAGMA wal_checkpoint(TRUNCATE)");
            StoreError { folder: self.lock.folder.clone(), cause }
        })?;
        _ = self.lock.witness(view.txn);
        Ok(())
    }
}

/// A whole state as one file, which has no name and is gone once it is closed.
pub(crate) fn back_up(folder: &Path, view: &View) -> Result<File, StoreError> {
    let file = write_whole(folder, view).and_then(|(path, _)| Ok(File::open(&path)?));
    file.map_err(|cause| StoreError { folder: folder.to_owned(), cause })
}

fn write_whole(folder: &Path, view: &View) -> Result<(TempPath, Head), Cause> {
    let (file, path) =
        tempfile::Builder::new().prefix(lock::SCRATCH).tempfile_in(folder)?.into_parts();
    let mut connection = Connection::open(&path)?;
    connection.execute_batch(&format!(
        "PRAGMA auto_vacuum = FULL; PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = OFF;
         PRAGMA synchronous = OFF; PRAGMA application_id = {APPLICATION}; PRAGMA user_version = {FORMAT};
         {}",
        rows::SCHEMA
    ))?;
    let transaction = connection.transaction()?;
    let prefixes = view.data_prefixes.iter().map(|(own, iri)| (own.into(), iri.into())).collect();
    let head = Head { txn: view.txn, feed: view.feed.clone(), prefixes, ..Head::default() };
    let mut writer = Writer { connection: &transaction, head };
    // In the order of the table, with one subject's quads in memory at a time.
    for subject in view.graph.subjects() {
        for (triple, graph) in view.graph.quads([Some(&subject), None, None]).sorted_unstable() {
            writer.quad(true, &triple, graph.as_ref())?;
        }
    }
    view.open.iter().try_for_each(|(id, open)| writer.raise(*id, open.since))?;
    writer.constraints(&view.constraints.overrides)?;
    let head = writer.finish()?;
    transaction.commit()?;
    connection.execute_batch("PRAGMA journal_mode = WAL")?;
    connection.close().map_err(|(_, error)| error)?;
    file.sync_all()?;
    Ok((path, head))
}
