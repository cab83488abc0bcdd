//! Where a parser has got to, with all that it needs in order to go on from there.

use std::io::{self, Read};
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use tripline_engine::Term;
use xxhash_rust::xxh3::Xxh3;

use super::{Parser, Prefixes};
use crate::error::LineColumn;

/// A place between two transactions of a patch.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Bookmark {
    /// How many bytes of text came before, and their hash, which tells whether a file is the same.
    offset: u64,
    digest: u64,
    /// Where that text ends.
    #[serde(flatten)]
    pub position: LineColumn,
    prefixes: Arc<Prefixes>,
    has_seen_tx: bool,
    /// The last `H id`.
    id: Option<String>,
}

/// Keeps count of the text that has been parsed.
#[derive(Default)]
pub(super) struct Trail {
    hasher: Xxh3,
    offset: u64,
    /// How much of the text still to be parsed is from the file before.
    carried: usize,
}

impl Trail {
    pub(super) fn after_rotation(carried: usize) -> Self {
        Self { carried, ..Self::default() }
    }

    pub(super) fn pass(&mut self, text: &[u8]) {
        let (old, new) = text.split_at(self.carried.min(text.len()));
        self.carried -= old.len();
        self.offset += new.len() as u64;
        self.hasher.update(new);
    }
}

impl Parser {
    pub(super) fn bookmark(&self) -> Option<Bookmark> {
        self.trail.as_ref().map(|trail| Bookmark {
            offset: trail.offset,
            digest: trail.hasher.digest(),
            position: self.position,
            prefixes: Arc::clone(&self.prefixes),
            has_seen_tx: self.has_seen_tx,
            id: self.ids[0].as_ref().map(Term::to_string),
        })
    }

    /// Reads a text up to the bookmark. If it is the text that the bookmark was made in, the parser
    /// is ready for the rest of it.
    pub fn resume(&mut self, bookmark: &Bookmark, text: &mut impl Read) -> bool {
        let mut hasher = Xxh3::new();
        let read = io::copy(&mut text.take(bookmark.offset), &mut hasher);
        let is_same = read.ok() == Some(bookmark.offset) && hasher.digest() == bookmark.digest;
        if is_same {
            self.trail = Some(Trail { hasher, offset: bookmark.offset, carried: 0 });
            (self.position, self.has_seen_tx) = (bookmark.position, bookmark.has_seen_tx);
            self.prefixes = Arc::clone(&bookmark.prefixes);
            self.follow_on(bookmark);
        }
        is_same
    }

    /// Expects the next patch to follow the one with this bookmark.
    pub fn follow_on(&mut self, before: &Bookmark) {
        self.ids[0] = before.id.as_deref().and_then(Term::from_canonical);
    }
}
