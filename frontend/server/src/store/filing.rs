//! Moves frames from the journal to the database, and keeps both within their room.

use std::time::Duration;

use parking_lot::Mutex;

use super::{Cause, Store, StoreError};
use crate::Settings;
use crate::time::Time;

/// The longest that a frame waits to be filed.
const PAUSE: Duration = Duration::from_secs(1);

/// How much history is kept.
#[derive(Clone, Copy)]
pub(super) struct Retention {
    pub(super) age: Duration,
    /// For the journal and the history's tables together.
    bytes: u64,
}

impl Retention {
    pub(super) fn of(settings: &Settings) -> Self {
        let default = match settings.state {
            Some(_) => Settings::RETAIN_SIZE,
            None => Settings::RETAIN_SIZE_IN_MEMORY,
        };
        Self { age: settings.retain, bytes: settings.retain_size.unwrap_or(default) }
    }

    /// The length at which the journal's two files take turns. Each can reach twice that.
    pub(super) fn turn(self) -> u64 {
        (self.bytes / 32).clamp(1 << 10, 4 << 20)
    }

    /// What is left for the tables.
    pub(super) fn room(self) -> u64 {
        self.bytes.saturating_sub(4 * self.turn())
    }
}

impl Store {
    /// Whether a frame can be appended before more are filed.
    pub(super) fn has_room(&self) -> bool {
        let recent = self.recent.lock();
        let (filed, bytes) = (recent.filed, recent.unfiled_bytes);
        drop(recent);
        match &self.disk {
            Some(disk) => disk.lock().journal.has_room(filed),
            None => bytes < 4 * self.retention.turn(),
        }
    }

    /// Waits until it is time to file.
    pub(crate) fn wait_until_due(&self) {
        let mut recent = self.recent.lock();
        let is_early = |recent: &mut super::Recent| recent.unfiled_bytes < self.retention.turn();
        self.is_due.wait_while_for(&mut recent, is_early, PAUSE);
    }

    /// Brings the database up to date. If there is nothing to do, that costs one look-up.
    pub(crate) fn file(&self) -> Result<(), StoreError> {
        self.file_through(u64::MAX)
    }

    /// The same, but for the frames after a transaction.
    pub(super) fn file_through(&self, txn: u64) -> Result<(), StoreError> {
        let mut database = self.database.lock();
        let database = database.as_mut().ok_or_else(|| self.error(Cause::Closed))?;
        let recent = self.recent.lock();
        let unfiled = recent.frames.partition_point(|frame| frame.number <= recent.filed);
        let frames = recent.frames[unfiled..].iter().take_while(|frame| frame.mark.txn <= txn);
        let (frames, webhooks) = (Vec::from_iter(frames.cloned()), recent.webhooks.clone());
        drop(recent);
        let limits = (self.retention, Time::now().minus(self.retention.age));
        if frames.is_empty()
            && webhooks == database.head.webhooks
            && !database.has_surplus(limits).map_err(|cause| self.error(cause))?
        {
            return Ok(());
        }
        let outcome = database.file(&frames, webhooks, limits);
        if let Some(_no_back_up) = self.original.as_ref().and_then(Mutex::try_lock) {
            // If this fails, SQLite's log still has it all.
            _ = database.checkpoint();
        }
        outcome.map_err(|cause| self.error(cause))?;

        let (filed, bytes) =
            (database.head.frame, frames.iter().map(|own| own.bytes()).sum::<u64>());
        let mut recent = self.recent.lock();
        // They are freed once the lock is released.
        let older =
            Vec::from_iter(recent.frames.drain(..if frames.is_empty() { 0 } else { unfiled }));
        (recent.filed, recent.extent) = (filed, database.head.history);
        recent.unfiled_bytes -= bytes;
        drop((recent, older));
        if let Some(disk) = &self.disk {
            disk.lock().journal.shrink(filed, false);
        }
        Ok(())
    }

    /// After a frame could not be appended: makes what room it can, and finds out if that would work now.
    pub(crate) fn try_to_recover(&self) -> Result<(), StoreError> {
        self.file()?;
        let Some(disk) = &self.disk else { return Ok(()) };
        let filed = self.recent.lock().filed;
        let journal = &mut disk.lock().journal;
        journal.shrink(filed, true);
        journal.probe().map_err(|error| self.error(error.into()))
    }

    /// Files all that is left, so that the database alone is the state.
    pub(crate) fn close(&self) -> Result<(), StoreError> {
        self.file()?;
        *self.database.lock() = None;
        let remove = |disk: &Mutex<super::Disk>| disk.lock().journal.remove();
        self.disk.as_ref().map_or(Ok(()), remove).map_err(|error| self.error(error.into()))
    }
}
