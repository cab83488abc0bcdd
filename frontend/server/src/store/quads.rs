//! Reads the stored graph: the table of quads, as the journal has changed it since.

use std::collections::HashSet;

use rusqlite::Connection;
use rusqlite::types::ValueRef;
use tripline_engine::{Term, Transaction, Triple};
use xxhash_rust::xxh3::xxh3_64;

use super::frame::Net;
use super::{Cause, rows};

/// How many quads are handed over at a time.
const PIECE: usize = 2048;

/// Hands over the quads, and returns the checksum of the table.
pub(super) fn read_quads(
    connection: &Connection,
    journal: &Net,
    mut take: impl FnMut(Transaction),
) -> Result<u64, Cause> {
    let (mut piece, mut recent) = (Transaction::new(), RecentTerms::new());
    let mut add = |texts: [&[u8]; 4]| {
        if let [Some(subject), Some(predicate), Some(object), graph] =
            texts.map(|text| recent.term(text))
        {
            piece.insert_in(graph, Triple::new(subject, predicate, object));
        }
        if piece.len() == PIECE {
            // Threads that share a term slow each other down.
            recent = RecentTerms::new();
            take(std::mem::take(&mut piece));
        }
    };
    let changed = |wanted: bool| {
        let quads = journal.quads.iter().filter(move |(_, is_inserted)| **is_inserted == wanted);
        quads.map(|(quad, _)| quad.map(str::as_bytes))
    };
    let deleted: HashSet<[&[u8]; 4]> = changed(false).collect();
    let mut select = connection.prepare("SELECT subject, predicate, object, graph FROM quads")?;
    let (mut rows, mut sum) = (select.query([])?, 0_u64);
    while let Some(row) = rows.next()? {
        let text = |at: usize| match row.get_ref(at) {
            Ok(ValueRef::Text(text)) => text,
            _ => b"?",
        };
        let texts = [text(0), text(1), text(2), text(3)];
        sum = sum.wrapping_add(rows::hash_quad(texts));
        if !deleted.contains(&texts) {
            add(texts);
        }
    }
    changed(true).for_each(add);
    take(piece);
    Ok(sum)
}

/// The terms of the last rows, by their hash. Most terms were in a row not long before.
struct RecentTerms(Vec<Option<Term>>);

impl RecentTerms {
    fn new() -> Self {
        Self(vec![None; PIECE])
    }

    /// `None` for the default graph, and for a text that the checksum will refuse.
    fn term(&mut self, text: &[u8]) -> Option<Term> {
        if text.is_empty() {
            return None;
        }
        let known = &mut self.0[xxh3_64(text) as usize % PIECE];
        if known.as_ref().is_none_or(|term| term.as_str().as_bytes() != text) {
            *known = str::from_utf8(text).ok().and_then(Term::from_canonical);
        }
        known.clone()
    }
}
