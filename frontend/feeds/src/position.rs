//! How far a feed has been read. Positions are stored, so their JSON is part of the state's format.

use std::fmt;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use tripline_formats::patch::Bookmark;

/// A place in a feed, between two transactions. It can be stored with `serde`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Position(pub(super) Place);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub(super) enum Place {
    Patch(Bookmark),
    /// After the file whose text has this hash.
    File {
        digest: u64,
    },
    /// After these files, which are one transaction, or at a bookmark in the one patch.
    Folder {
        files: Vec<PathBuf>,
        patch: Option<Bookmark>,
    },
    /// After the event with this id. `recent` are the fingerprints of the last events.
    Events {
        id: String,
        recent: Vec<u64>,
    },
}

impl From<Bookmark> for Position {
    fn from(bookmark: Bookmark) -> Self {
        Self(Place::Patch(bookmark))
    }
}

/// Writes the place for people.
impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Place::Patch(bookmark) => write!(f, "line {}", bookmark.position.line),
            Place::File { digest } => write!(f, "version {digest:016x}"),
            Place::Folder { files, patch } => {
                files.last().iter().try_for_each(|file| write!(f, "{}", file.display()))?;
                patch.iter().try_for_each(|bookmark| write!(f, ":{}", bookmark.position.line))
            }
            Place::Events { id, .. } => write!(f, "event {id}"),
        }
    }
}
