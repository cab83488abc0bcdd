//! The whole state as one file, which has no name and is gone once it is closed.

use std::fs::File;
use std::io::{self, Seek};
use std::sync::Arc;

use rusqlite::Connection;
use tempfile::NamedTempFile;

use super::database::Database;
use super::head::Head;
use super::{Cause, Store, StoreError};
use crate::view::View;

impl Store {
    /// `view` gives the newest view.
    pub(crate) fn back_up(&self, view: impl Fn() -> Arc<View>) -> Result<File, StoreError> {
        let (Some(folder), Some(original)) = (&self.folder, &self.original) else {
            return self.back_up_from_memory(view);
        };
        // Filing goes on meanwhile, but only as far as SQLite's log.
        let mut original = original.lock();
        self.file()?;
        self.read(Database::checkpoint)?;
        let mut copy = || {
            let mut copy = tempfile::tempfile_in(folder)?;
            original.rewind()?;
            io::copy(&mut *original, &mut copy)?;
            copy.rewind().map(|()| copy)
        };
        copy().map_err(|error| self.error(error.into()))
    }

    /// Copies the history, and adds the graph of the view that it ends with.
    fn back_up_from_memory(&self, view: impl Fn() -> Arc<View>) -> Result<File, StoreError> {
        let file = NamedTempFile::new().map_err(|error| self.error(error.into()))?;
        let copy = |database: &Database, view: &View| {
            let is_same = database.head.mark.txn == view.txn;
            if is_same {
                database.connection.execute("VACUUM INTO ?", [file.path().to_string_lossy()])?;
            }
            Ok(is_same.then(|| database.head.clone()))
        };
        let (view, head) = loop {
            let view = view();
            self.file_through(view.txn)?;
            if let Some(head) = self.read(|database| copy(database, &view))? {
                break (view, head);
            }
        };
        add_graph(&file, head, &view).map_err(|cause| self.error(cause))
    }
}

fn add_graph(file: &NamedTempFile, head: Head, view: &View) -> Result<File, Cause> {
    let connection = Connection::open(file.path())?;
    connection.execute_batch("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF")?;
    let mut database = Database { connection, head, keeps_graph: true };
    database.change(|writer| writer.write_view(view))?;
    database.connection.execute_batch("PRAGMA journal_mode = WAL")?;
    database.connection.close().map_err(|(_, error)| error)?;
    Ok(file.reopen()?)
}
