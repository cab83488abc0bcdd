//! Format 1 of the state: its tables, and the checksums over them.
//!
//! SQLite does not check what it reads. So the head holds the sum of a hash of each row, which a
//! change keeps current at its own cost.

use rusqlite::{Connection, params};
use serde::{Deserialize, Serialize};
use tripline_engine::{Term, Triple};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::Cause;
use crate::constraints::Overrides;
use crate::view::{Bookmark, Since};

/// SQLite's `user_version`.
pub(super) const FORMAT: i32 = 1;
/// SQLite's `application_id`: "trip".
pub(super) const APPLICATION: i32 = 0x7472_6970;

/// Terms are in canonical N-Triples. The default graph is the empty text.
pub(super) const SCHEMA: &str = "
    CREATE TABLE head (json TEXT NOT NULL, hash INTEGER NOT NULL);
    CREATE TABLE quads (subject TEXT, predicate TEXT, object TEXT, graph TEXT,
        PRIMARY KEY (subject, predicate, object, graph)) WITHOUT ROWID;
    CREATE TABLE violations (id INTEGER PRIMARY KEY, txn INTEGER NOT NULL, millis INTEGER NOT NULL);
    CREATE TABLE constraints (name TEXT NOT NULL, text TEXT);";

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Head {
    pub(super) txn: u64,
    pub(super) feed: Option<std::sync::Arc<Bookmark>>,
    /// Those of the data, each with its namespace.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) prefixes: Vec<(String, String)>,
    /// The checksum of each table.
    pub(super) quads: u64,
    pub(super) violations: u64,
    pub(super) constraints: u64,
}

pub(super) fn hash_quad(terms: [&[u8]; 4]) -> u64 {
    terms.iter().fold(0, |hash, term| xxh3_64_with_seed(term, hash))
}

pub(super) fn hash_violation(row: [i64; 3]) -> u64 {
    xxh3_64(row.map(i64::to_le_bytes).as_flattened())
}

pub(super) fn hash_constraints(overrides: &Overrides) -> u64 {
    xxh3_64(&serde_json::to_vec(overrides).unwrap_or_default())
}

/// Changes the tables within one transaction of SQLite's, and the head with them.
pub(super) struct Writer<'c> {
    pub(super) connection: &'c Connection,
    pub(super) head: Head,
}

impl Writer<'_> {
    pub(super) fn quad(
        &mut self,
        insert: bool,
        triple: &Triple,
        graph: Option<&Term>,
    ) -> Result<(), Cause> {
        let terms = [Some(&triple.subject), Some(&triple.predicate), Some(&triple.object), graph];
        let terms = terms.map(|term| term.map_or("", Term::as_str));
        let hash = hash_quad(terms.map(str::as_bytes));
        let (statement, hash) = match insert {
            true => ("INSERT INTO quads VALUES (?, ?, ?, ?)", hash),
            false => (
                "DELETE FROM quads WHERE (subject, predicate, object, graph) = (?, ?, ?, ?)",
                hash.wrapping_neg(),
            ),
        };
        if self.connection.prepare_cached(statement)?.execute(terms)? != 1 {
            return Err(Cause::Damaged("a triple is missing".into()));
        }
        self.head.quads = self.head.quads.wrapping_add(hash);
        Ok(())
    }

    pub(super) fn raise(&mut self, id: u64, since: Since) -> Result<(), Cause> {
        let row = [id.cast_signed(), since.txn.cast_signed(), since.time.as_millisecond()];
        self.connection.prepare_cached("INSERT INTO violations VALUES (?, ?, ?)")?.execute(row)?;
        self.head.violations = self.head.violations.wrapping_add(hash_violation(row));
        Ok(())
    }

    pub(super) fn clear(&mut self, id: u64) -> Result<(), Cause> {
        let mut delete =
            self.connection.prepare_cached("DELETE FROM violations WHERE id = ? RETURNING *")?;
        let row: (i64, i64, i64) = delete.query_row([id.cast_signed()], |row| row.try_into())?;
        self.head.violations = self.head.violations.wrapping_sub(hash_violation(row.into()));
        Ok(())
    }

    pub(super) fn constraints(&mut self, overrides: &Overrides) -> Result<(), Cause> {
        self.connection.execute("DELETE FROM constraints", [])?;
        for (name, text) in overrides {
            self.connection
                .execute("INSERT INTO constraints VALUES (?, ?)", params![name, text])?;
        }
        self.head.constraints = hash_constraints(overrides);
        Ok(())
    }

    pub(super) fn finish(self) -> Result<Head, Cause> {
        let json = serde_json::to_string(&self.head).map_err(std::io::Error::other)?;
        let mut write = self
            .connection
            .prepare_cached("REPLACE INTO head (rowid, json, hash) VALUES (1, ?, ?)")?;
        write.execute(params![json, xxh3_64(json.as_bytes()).cast_signed()])?;
        Ok(self.head)
    }
}
