//! The tables of the history.
//!
//! | Table | Has a row for |
//! |---|---|
//! | `transactions` | Each transaction, with its summary and its patch |
//! | `records` | Each `error`, `raised` and `cleared` record, under the transaction whose commit follows it |
//! | `cleared` | Each cleared violation, numbered in the order of clearing |
//! | `mentions` | The author of each transaction, and each node that it is about |
//!
//! An index by a term would have each transaction write to a page of its own. So these indexes start
//! with a *window*, which is a run of consecutive rows. Writes then fall on the few pages of the
//! newest window, and a search seeks once in each window. Terms are indexed by a 64-bit hash.

mod cleared;
mod reading;
mod search;
mod writing;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64_with_seed;

pub(crate) use cleared::Cleared;
pub(crate) use search::Search;

use super::Cause;
use crate::history::EventId;
use crate::time::Time;

/// A window of `cleared` has 2 to this power of rows. Its indexes spell that out.
const WINDOW_BITS: u32 = 14;
/// The rows of a window of `mentions`, unless one transaction has more. They take about 1 MB.
const WINDOW_OF_MENTIONS: u64 = 1 << 16;

pub(super) const SCHEMA: &str = "
    CREATE TABLE transactions (txn INTEGER PRIMARY KEY, millis INTEGER NOT NULL,
        is_alert INTEGER NOT NULL, first_cleared INTEGER NOT NULL, window INTEGER NOT NULL,
        bytes INTEGER NOT NULL, summary_hash INTEGER NOT NULL, summary TEXT NOT NULL,
        patch_hash INTEGER, patch TEXT);
    CREATE INDEX transactions_by_time ON transactions (millis);
    CREATE INDEX alerts ON transactions (txn) WHERE is_alert;
    CREATE TABLE records (number INTEGER PRIMARY KEY, txn INTEGER NOT NULL, position INTEGER NOT NULL,
        hash INTEGER NOT NULL, record TEXT NOT NULL);
    CREATE UNIQUE INDEX records_in_order ON records (txn, position);
    CREATE TABLE cleared (number INTEGER PRIMARY KEY, record INTEGER NOT NULL, millis INTEGER NOT NULL,
        raised_txn INTEGER NOT NULL, raised_millis INTEGER NOT NULL, name INTEGER NOT NULL,
        kind INTEGER NOT NULL, severity INTEGER NOT NULL, focus INTEGER, graph INTEGER);
    CREATE INDEX cleared_by_name ON cleared (number >> 14, name);
    CREATE INDEX cleared_by_focus ON cleared (number >> 14, focus);
    CREATE INDEX cleared_by_graph ON cleared (number >> 14, graph) WHERE graph IS NOT NULL;
    CREATE TABLE mentions (window INTEGER, hash INTEGER, txn INTEGER,
        PRIMARY KEY (window, hash, txn)) WITHOUT ROWID;";

/// How far the tables reach.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Extent {
    /// The oldest transaction that is kept, or the next if none is.
    pub(crate) first: u64,
    /// How things stood before that one, unless it is the load.
    pub(super) origin: Option<Point>,
    /// The newest transaction that raised or cleared something and is no longer kept.
    pub(super) dropped_alert: Option<u64>,
    /// The newest event.
    pub(super) end: EventId,
    /// The number that the next cleared violation gets.
    pub(super) next_cleared: u64,
    /// The newest window of `mentions`, and its rows. Those of one transaction are in one window.
    pub(super) window: u64,
    pub(super) window_rows: u64,
    /// The size of their pages.
    pub(crate) bytes: u64,
}

/// A point of the chart.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Point {
    pub(crate) time: Time,
    pub(crate) txn: u64,
    pub(crate) violations: usize,
}

/// What a hash stands for. A node and an author with the same text have different ones.
#[derive(Clone, Copy)]
enum Key {
    Text,
    Author,
}

impl Key {
    fn of(self, text: &str) -> i64 {
        xxh3_64_with_seed(text.as_bytes(), self as u64).cast_signed()
    }
}

/// A text that has been stored with this hash. The history is checked as it is read, since a start
/// would otherwise take as long as the history is.
fn checked(text: String, hash: i64) -> Result<String, Cause> {
    match Key::Text.of(&text) == hash {
        true => Ok(text),
        false => Err(Cause::Damaged("a row of its history does not match its checksum".into())),
    }
}

/// A number as SQLite takes it. One that is too large for that is larger than any that is stored.
fn sql(number: u64) -> i64 {
    number.try_into().unwrap_or(i64::MAX)
}
