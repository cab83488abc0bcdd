//! The tables of the graph, its open violations and its constraints, and the checksums over them.
//!
//! SQLite does not check what it reads. So the head holds the sum of a hash of each row, which a
//! change keeps current at its own cost.

use itertools::Itertools;
use rusqlite::{Connection, params};
use tripline_engine::Term;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::Cause;
use super::frame::Net;
use super::head::Head;
use crate::constraints::Overrides;
use crate::history::{Finding, Quad};
use crate::view::{Since, View};

/// Those of format 1. Terms are in canonical N-Triples. The default graph is the empty text.
pub(super) const SCHEMA: &str = "
    CREATE TABLE head (json TEXT NOT NULL, hash INTEGER NOT NULL);
    CREATE TABLE quads (subject TEXT, predicate TEXT, object TEXT, graph TEXT,
        PRIMARY KEY (subject, predicate, object, graph)) WITHOUT ROWID;
    CREATE TABLE violations (id INTEGER PRIMARY KEY, txn INTEGER NOT NULL, millis INTEGER NOT NULL);
    CREATE TABLE constraints (name TEXT NOT NULL, text TEXT);";

/// Since format 2, a violation has the fields of its record. If the constraints have changed at a
/// start, only those can tell what was cleared.
pub(super) const WITH_FIELDS: &str = "ALTER TABLE violations ADD COLUMN fields TEXT;";

pub(super) fn hash_quad(terms: [&[u8]; 4]) -> u64 {
    terms.iter().fold(0, |hash, term| xxh3_64_with_seed(term, hash))
}

pub(super) fn hash_violation(row: [i64; 3], fields: Option<&str>) -> u64 {
    let hash = xxh3_64(row.map(i64::to_le_bytes).as_flattened());
    fields.map_or(hash, |fields| xxh3_64_with_seed(fields.as_bytes(), hash))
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
    /// Fills the tables, which are empty.
    pub(super) fn write_view(&mut self, view: &View) -> Result<(), Cause> {
        // In the order of the table, with one subject's quads in memory at a time.
        for subject in view.graph.subjects() {
            for (own, graph) in view.graph.quads([Some(&subject), None, None]).sorted_unstable() {
                let terms =
                    [Some(&subject), Some(&own.predicate), Some(&own.object), graph.as_ref()];
                self.quad(terms.map(|term| term.map_or("", Term::as_str)), true)?;
            }
        }
        // SQLite orders ids as signed numbers, and packs rows tightest if they come in order.
        for is_negative in [true, false] {
            let half = view.open.iter().filter(|(id, _)| (id.cast_signed() < 0) == is_negative);
            for (id, open) in half {
                self.raise(id, open.since, &Finding::fields_of(&open.violation))?;
            }
        }
        let prefixes = view.data_prefixes.iter();
        self.head.prefixes = prefixes.map(|(own, iri)| (own.into(), iri.into())).collect();
        self.constraints(&view.constraints.overrides)
    }

    pub(super) fn apply(&mut self, net: &Net) -> Result<(), Cause> {
        for (quad, is_inserted) in &net.quads {
            self.quad(*quad, *is_inserted)?;
        }
        for (id, (was_open, now)) in &net.violations {
            if *was_open {
                self.clear(*id)?;
            }
            if let Some(Finding { since, fields, .. }) = now {
                self.raise(*id, *since, fields)?;
            }
        }
        net.constraints.map_or(Ok(()), |overrides| self.constraints(overrides))
    }

    fn quad(&mut self, terms: Quad, is_inserted: bool) -> Result<(), Cause> {
        let hash = hash_quad(terms.map(str::as_bytes));
        let (statement, hash) = match is_inserted {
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

    pub(super) fn raise(&mut self, id: u64, since: Since, fields: &str) -> Result<(), Cause> {
        let row = [id.cast_signed(), since.txn.cast_signed(), since.time.0];
        let mut insert =
            self.connection.prepare_cached("INSERT INTO violations VALUES (?, ?, ?, ?)")?;
        insert.execute(params![row[0], row[1], row[2], fields])?;
        self.head.violations = self.head.violations.wrapping_add(hash_violation(row, Some(fields)));
        Ok(())
    }

    pub(super) fn clear(&mut self, id: u64) -> Result<(), Cause> {
        let mut delete =
            self.connection.prepare_cached("DELETE FROM violations WHERE id = ? RETURNING *")?;
        let (id, txn, millis, fields): (i64, i64, i64, Option<String>) =
            delete.query_row([id.cast_signed()], |row| row.try_into())?;
        let hash = hash_violation([id, txn, millis], fields.as_deref());
        self.head.violations = self.head.violations.wrapping_sub(hash);
        Ok(())
    }

    fn constraints(&mut self, overrides: &Overrides) -> Result<(), Cause> {
        self.connection.execute("DELETE FROM constraints", [])?;
        for (name, text) in overrides {
            self.connection
                .execute("INSERT INTO constraints VALUES (?, ?)", params![name, text])?;
        }
        self.head.constraints = hash_constraints(overrides);
        Ok(())
    }
}
