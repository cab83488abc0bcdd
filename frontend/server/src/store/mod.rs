//! The state: the graph, its open violations, and its history.
//!
//! A round is durable once it is a *frame* of the journal. About once a second, another thread
//! *files* the new frames in an SQLite database, which has the tables and their indexes. So a commit
//! waits for one sequential write, and the scattered writes of many commits share their cost.
//!
//! Without a folder there is no journal, and the database is in memory and has only the history.

mod back_up;
mod database;
mod error;
mod filing;
mod frame;
mod head;
mod history;
mod journal;
mod lock;
mod quads;
mod reading;
mod recent;
mod rows;

use std::fs::File;
use std::path::PathBuf;
use std::sync::Arc;

use itertools::Itertools;
use parking_lot::{Condvar, Mutex};
use tokio::sync::watch;

use database::Database;
use error::Cause;
pub(crate) use error::StoreError;
use filing::Retention;
pub(crate) use frame::Frame;
use head::{Head, Mark};
pub(crate) use history::{Cleared, Search};
use journal::Journal;
pub(crate) use lock::Lock;
pub(crate) use reading::Stored;
pub(crate) use recent::Alert;
use recent::Recent;

use crate::Settings;
use crate::history::{Entry, EventId, Transaction};
use crate::view::View;

pub(crate) struct Store {
    folder: Option<PathBuf>,
    retention: Retention,
    /// `None` once it is closed. It is locked before `disk` and `recent`, never after.
    database: Mutex<Option<Database>>,
    disk: Option<Mutex<Disk>>,
    /// The database's file. While a back-up has this locked, no checkpoint writes to it. It stays
    /// open, because closing a handle would release SQLite's lock on the file.
    original: Option<Mutex<File>>,
    recent: Mutex<Recent>,
    /// These go with `recent`.
    has_published: Condvar,
    is_due: Condvar,
    /// The newest event.
    pub(crate) latest: watch::Sender<EventId>,
}

struct Disk {
    journal: Journal,
    lock: Lock,
}

impl Store {
    /// The first state of a folder, or one in memory, with the load as its first transaction.
    pub(crate) fn create(
        lock: Option<Lock>,
        settings: &Settings,
        view: &View,
        load: Transaction,
    ) -> Result<Self, StoreError> {
        let (folder, retention) = (settings.state.clone(), Retention::of(settings));
        let webhooks = settings.webhooks.iter().map(|webhook| (webhook.key(), view.txn)).collect();
        let head = Head { graphs: Some(chosen_graphs(settings)), webhooks, ..Head::default() };
        let create = || {
            let load = Entry::Transaction(load.into());
            let database = Database::create(lock.as_ref(), (view, &load), head, retention)?;
            let disk = lock.map(|lock| {
                database.make_durable()?;
                let journal = Journal::empty(&lock.folder, database.head.salt, retention.turn());
                Ok::<_, Cause>(Disk { journal, lock })
            });
            let disk = disk.transpose()?;
            Self::new(database, disk, Vec::new(), retention)
        };
        create().map_err(|cause| StoreError { folder, cause })
    }

    /// Starts to write after the `frames` that the database lacks.
    fn new(
        database: Database,
        mut disk: Option<Disk>,
        frames: Vec<Arc<Frame>>,
        retention: Retention,
    ) -> Result<Self, Cause> {
        let (head, mut original) = (&database.head, None);
        let latest = frames.last().map_or(head.history.end, |frame| frame.end());
        if let Some(Disk { journal, lock }) = &mut disk {
            lock.tidy()?;
            journal.open()?;
            lock.sync()?;
            // On a full disk the monitor can still be read.
            _ = lock.witness(latest.txn);
            original = Some(Mutex::new(File::open(lock.database())?));
        }
        database.connection.set_prepared_statement_cache_capacity(64);
        let recent = Recent {
            last: frames.last().map_or(head.frame, |frame| frame.number),
            filed: head.frame,
            unfiled_bytes: frames.iter().map(|frame| frame.bytes()).sum(),
            frames,
            extent: head.history,
            webhooks: head.webhooks.clone(),
        };
        Ok(Self {
            folder: disk.as_ref().map(|disk| disk.lock.folder.clone()),
            retention,
            database: Mutex::new(Some(database)),
            disk: disk.map(Mutex::new),
            original,
            recent: Mutex::new(recent),
            has_published: Condvar::new(),
            is_due: Condvar::new(),
            latest: watch::Sender::new(latest),
        })
    }

    pub(crate) fn is_durable(&self) -> bool {
        self.disk.is_some()
    }

    /// Moves the state on to a view by some entries, and returns once that is on disk. If it fails,
    /// it changes nothing. The frame must be published before the next is appended.
    pub(crate) fn append(
        &self,
        view: &View,
        entries: Vec<Entry>,
        has_new_constraints: bool,
    ) -> Result<Frame, StoreError> {
        if !self.has_room() {
            self.file()?;
        }
        let Recent { last, filed, .. } = *self.recent.lock();
        let frame = Frame {
            number: last + 1,
            previous: *self.latest.borrow(),
            mark: Mark::of(view),
            constraints: has_new_constraints.then(|| view.constraints.overrides.clone()),
            entries,
        };
        if let Some(Disk { journal, lock }) = self.disk.as_ref().map(Mutex::lock).as_deref_mut() {
            journal.append(&frame, filed).map_err(|error| self.error(error.into()))?;
            _ = lock.witness(view.txn);
        }
        Ok(frame)
    }

    /// Lets readers see a frame.
    pub(crate) fn publish(&self, frame: Frame) {
        let (end, bytes, mut recent) = (frame.end(), frame.bytes(), self.recent.lock());
        (recent.last, recent.unfiled_bytes) = (frame.number, recent.unfiled_bytes + bytes);
        recent.frames.push(Arc::new(frame));
        self.has_published.notify_all();
        if recent.unfiled_bytes >= self.retention.turn() {
            self.is_due.notify_one();
        }
        self.latest.send_replace(end);
    }

    fn read<T>(&self, read: impl FnOnce(&Database) -> Result<T, Cause>) -> Result<T, StoreError> {
        let outcome = self.database.lock().as_ref().ok_or(Cause::Closed).and_then(read);
        outcome.map_err(|cause| self.error(cause.when_reading()))
    }

    fn error(&self, cause: Cause) -> StoreError {
        StoreError { folder: self.folder.clone(), cause }
    }
}

/// What `--graph` names, as the head keeps it.
fn chosen_graphs(settings: &Settings) -> Vec<String> {
    settings.reading.graphs.iter().map(ToString::to_string).sorted().dedup().collect()
}
