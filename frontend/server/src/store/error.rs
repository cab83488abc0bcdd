//! Why a state cannot be used.

use std::io;
use std::path::{Path, PathBuf};

use rusqlite::ErrorCode;

use super::database::FORMAT;

#[derive(Debug, thiserror::Error)]
#[error("the state in {} {cause}", folder.as_deref().unwrap_or(Path::new("memory")).display())]
pub(crate) struct StoreError {
    pub(super) folder: Option<PathBuf>,
    pub(super) cause: Cause,
}

#[derive(Debug, thiserror::Error)]
pub(super) enum Cause {
    #[error("is in use by another process")]
    InUse,
    #[error("is closed, since the server is shutting down")]
    Closed,
    #[error(
        "has format {0}, which needs a newer tripline; this one reads up to {FORMAT}. Nothing was changed"
    )]
    Newer(i32),
    #[error(
        "was made for {stored}, and not for {wanted}. Nothing was changed; \
         give the same --graph as before, or start with an empty folder to load the data anew"
    )]
    OtherGraphs { stored: String, wanted: String },
    #[error("is damaged: {0}. Nothing was changed; restore a back-up into an empty folder")]
    Damaged(String),
    #[error("cannot be used: {0}")]
    Io(#[from] io::Error),
    #[error("cannot be used: {0}")]
    Sqlite(#[from] rusqlite::Error),
}

impl StoreError {
    pub(crate) fn is_damage(&self) -> bool {
        matches!(self.cause, Cause::Damaged(_))
    }
}

impl Cause {
    /// Whatever SQLite cannot read is damage, unless the system stood in its way.
    pub(super) fn when_reading(self) -> Self {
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
