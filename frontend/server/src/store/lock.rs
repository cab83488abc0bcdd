//! The folder of a state, held by one process.

use std::fs::{self, File, TryLockError};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;
use xxhash_rust::xxh3::xxh3_64;

use super::{Cause, StoreError, journal};

const DATABASE: &str = "state.db";
/// SQLite's write-ahead log.
const LOG: &str = "state.db-wal";
/// The number of the last transaction that was stored. Damage to a log looks like a write that was
/// torn, and all that follows would be dropped without a word. This file is written after each sync, so
/// it is never ahead of what a sound state has.
const WITNESS: &str = "acknowledged";
/// How the names of files start that are not finished.
const SCRATCH: &str = "unfinished-";

pub(crate) struct Lock {
    pub(super) folder: PathBuf,
    /// Where a folder cannot be locked, SQLite's own lock keeps others out.
    handle: Option<File>,
    witness: Option<File>,
}

impl Lock {
    pub(crate) fn take(folder: &Path) -> Result<Self, StoreError> {
        let take = || {
            fs::create_dir_all(folder)?;
            let handle = cfg!(unix).then(|| File::open(folder)).transpose()?;
            match handle.as_ref().map(File::try_lock) {
                Some(Err(TryLockError::WouldBlock)) => Err(Cause::InUse),
                Some(Err(TryLockError::Error(error))) => Err(error.into()),
                _ => Ok(Self { folder: folder.to_owned(), handle, witness: None }),
            }
        };
        take().map_err(|cause| StoreError { folder: Some(folder.to_owned()), cause })
    }

    pub(super) fn database(&self) -> PathBuf {
        self.folder.join(DATABASE)
    }

    pub(super) fn log(&self) -> PathBuf {
        self.folder.join(LOG)
    }

    /// Whether there is a state, or what is left of one.
    pub(crate) fn has_state(&self) -> bool {
        [DATABASE, LOG, WITNESS]
            .iter()
            .chain(&journal::FILES)
            .any(|name| self.folder.join(name).exists())
    }

    /// A file that the next start removes, unless it is given another name.
    pub(super) fn scratch(&self) -> io::Result<NamedTempFile> {
        tempfile::Builder::new().prefix(SCRATCH).tempfile_in(&self.folder)
    }

    /// Waits until the names in the folder are on disk.
    pub(super) fn sync(&self) -> io::Result<()> {
        self.handle.as_ref().map_or(Ok(()), File::sync_all)
    }

    /// Checks that the state goes as far as it once did.
    pub(super) fn check_witness(&self, txn: u64) -> Result<(), Cause> {
        let text = fs::read(self.folder.join(WITNESS)).unwrap_or_default();
        let said =
            String::from_utf8_lossy(&text).split(' ').next().and_then(|txn| txn.parse().ok());
        match said.filter(|said| *said > txn && text.starts_with(testimony(*said).as_bytes())) {
            Some(said) => Err(Cause::Damaged(format!(
                "transaction {said} was acknowledged, but it ends at {txn}; \
                 to go on from there, delete the file `{WITNESS}`"
            ))),
            None => Ok(()),
        }
    }

    pub(super) fn witness(&mut self, txn: u64) -> io::Result<()> {
        let file = match &mut self.witness {
            Some(file) => file,
            none => none.insert(File::create(self.folder.join(WITNESS))?),
        };
        file.rewind()?;
        file.write_all(testimony(txn).as_bytes())
    }

    /// Removes what a process that was killed has left half written.
    pub(super) fn tidy(&self) -> io::Result<()> {
        let is_scratch =
            |file: &fs::DirEntry| file.file_name().to_string_lossy().starts_with(SCRATCH);
        self.folder
            .read_dir()?
            .flatten()
            .filter(is_scratch)
            .try_for_each(|file| fs::remove_file(file.path()))
    }
}

fn testimony(txn: u64) -> String {
    format!("{txn} {:016x}\n", xxh3_64(&txn.to_le_bytes()))
}
