//! The one row of the state that says how far it goes, and holds the checksums of the others.

use std::collections::BTreeMap;
use std::sync::Arc;

use rusqlite::{Connection, params};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::Cause;
use super::history::Extent;
use crate::time::{Time, timestamp};
use crate::view::{Bookmark, View};

/// For each webhook, by the hash of its URL, the first transaction that it may still need.
pub(super) type Positions = BTreeMap<String, u64>;

/// The defaults are for format 1, which has only some of these.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Head {
    #[serde(flatten)]
    pub(super) mark: Mark,
    /// Those of the data, each with its namespace.
    pub(super) prefixes: Vec<(String, String)>,
    /// What `--graph` has named, in order. Format 1 does not say.
    pub(super) graphs: Option<Vec<String>>,
    /// The checksum of each table.
    pub(super) quads: u64,
    pub(super) violations: u64,
    pub(super) constraints: u64,
    /// The number of the last frame of the journal that the tables hold.
    pub(super) frame: u64,
    /// Seeds the journal's checksums, so that no text in an old frame can pass for a new frame.
    pub(super) salt: u64,
    pub(super) history: Extent,
    pub(super) webhooks: Positions,
}

/// How far the monitor has got. It is stored with every round.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Mark {
    pub(super) txn: u64,
    pub(super) time: Time,
    pub(super) feed: Option<Arc<Bookmark>>,
    /// The monitor's `NOW()`, in RFC 3339.
    pub(super) clock: Option<String>,
}

impl Mark {
    pub(super) fn of(view: &View) -> Self {
        let clock = Some(timestamp(view.clock).to_string());
        Self { txn: view.txn, time: view.time, feed: view.feed.clone(), clock }
    }
}

impl Head {
    pub(super) fn read(connection: &Connection) -> Result<Self, Cause> {
        let (json, hash): (String, i64) =
            connection.query_row("SELECT json, hash FROM head", [], |row| row.try_into())?;
        let head = serde_json::from_str(&json).ok();
        head.filter(|_| xxh3_64(json.as_bytes()) == hash.cast_unsigned())
            .ok_or_else(|| Cause::Damaged("its head does not match its checksum".into()))
    }

    pub(super) fn write(&self, connection: &Connection) -> Result<(), Cause> {
        let json = serde_json::to_string(self).map_err(std::io::Error::other)?;
        let mut write =
            connection.prepare_cached("REPLACE INTO head (rowid, json, hash) VALUES (1, ?, ?)")?;
        write.execute(params![json, xxh3_64(json.as_bytes()).cast_signed()])?;
        Ok(())
    }
}
