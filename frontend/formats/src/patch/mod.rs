//! RDF Patch: <https://afs.github.io/rdf-delta/rdf-patch.html>.
//!
//! `tokens` cuts text into rows, `row` and `term` read one, and `grouping` makes transactions of them.
//! Text is pushed in as it arrives, in pieces that can end anywhere.

mod bookmark;
mod grouping;
mod header;
mod recent;
mod row;
mod term;
mod tokens;

use std::collections::HashMap;
use std::sync::Arc;

use tripline_engine::{Header, Limit, Term, Transaction};

use crate::data::guard::term_too_large;
use crate::error::LineColumn;
use crate::input::Content;
use crate::plain::PlainTerms;
use crate::size::Size;
use crate::{Document, ReadError, Reading};
pub use bookmark::Bookmark;
use bookmark::Trail;
use grouping::State;
pub use header::time_of;
use row::Row;
use term::Terms;
use tokens::Cut;

type Prefixes = HashMap<String, String>;

/// After this many pauses, a row that ends with a full stop does not wait for its line break.
const LONG_IDLE: usize = 50;

/// A row that is unfinished after this many bytes is not looked at again for every piece of it.
const LONG_ROW: usize = 1 << 16;

/// Reads an RDF Patch as one transaction: all that it commits, in order.
pub fn read_patch(patch: &Document, reading: &Reading) -> Result<Transaction, ReadError> {
    let (text, _limits) = (patch.text.as_bytes(), reading.enter_limits());
    let (_, read) = Parser::new(String::new(), false, reading).whole(patch.name.clone(), text);
    let edits = read.map_err(|mistake| match Content::of(text).in_place_of_patch() {
        Some((what, _)) => mistake.saying(format!("this is {what}, and not an RDF Patch")),
        None => mistake,
    })?;
    Ok(reading.typed(edits))
}

/// What the parser finds in a patch.
#[derive(Debug, PartialEq, Eq)]
pub enum Found {
    /// A whole transaction, and the place after it if the text can be read again.
    Transaction(Transaction, Option<Bookmark>),
    /// A transaction that is malformed or cut off.
    Bad(ReadError),
    /// A sign that a patch is missing.
    Warning(ReadError),
}

/// Reads a patch in pieces.
pub struct Parser {
    /// What has been found, and not yet taken away.
    pub found: Vec<Found>,
    /// How the text is read.
    pub reading: Reading,
    name: String,
    /// The text that is not yet a whole row, and where it starts.
    pending: Vec<u8>,
    position: LineColumn,
    /// How much was pending after the last parse.
    left_over: usize,
    state: State,
    has_seen_tx: bool,
    prefixes: Arc<Prefixes>,
    /// The prefixes to go back to if the open transaction, which has changed them, is dropped.
    saved_prefixes: Option<Arc<Prefixes>>,
    /// The `H id` of the patch before, and that of the patch whose header is being read.
    ids: [Option<Term>; 2],
    /// What the last rows have said about the transaction to come.
    header: Option<Header>,
    /// If the text can be read again.
    trail: Option<Trail>,
    /// How often in a row no text has come.
    pauses: usize,
}

impl Parser {
    /// Errors call the text `name`.
    pub fn new(name: String, has_bookmarks: bool, reading: &Reading) -> Self {
        Self {
            found: Vec::new(),
            reading: reading.clone(),
            left_over: 0,
            name,
            pending: Vec::new(),
            position: LineColumn::START,
            state: State::Between,
            has_seen_tx: false,
            prefixes: Arc::default(),
            saved_prefixes: None,
            ids: [None, None],
            header: None,
            trail: has_bookmarks.then(Trail::default),
            pauses: 0,
        }
    }

    /// Reads a text that stands alone but for the prefixes and the `H id` before it, as one
    /// transaction. Its warnings come first.
    pub fn whole(
        &mut self,
        name: String,
        text: &[u8],
    ) -> (Vec<ReadError>, Result<Transaction, ReadError>) {
        (self.name, self.position, self.has_seen_tx) = (name, LineColumn::START, false);
        self.pending = [text, b"\n"].concat();
        self.end();
        let (mut warnings, mut all) = (Vec::new(), Ok(Transaction::new()));
        for found in self.found.drain(..) {
            match (found, &mut all) {
                (Found::Transaction(transaction, _), Ok(all)) => _ = all.append(transaction),
                (Found::Bad(error), Ok(_)) => all = Err(error),
                (Found::Warning(warning), _) => warnings.push(warning),
                _ => {}
            }
        }
        self.state = State::Between;
        // The text is one transaction, so a header with no rows after it is its own too.
        if let (Ok(all), Some(header)) = (&mut all, self.header.take()) {
            all.header.merge(&header);
        }
        let check = |all| {
            Size::default()
                .add_all(&all)
                .map(|()| all)
                .map_err(|message| ReadError::new(&self.name, message))
        };
        (warnings, all.and_then(check))
    }

    /// Takes the next piece of text.
    pub fn push(&mut self, text: &[u8]) {
        self.pending.extend_from_slice(text);
        self.pauses = 0;
        let is_growing = self.left_over > LONG_ROW && self.pending.len() < 2 * self.left_over;
        // A writer may wait for its answer without ending the line of its `TC .`.
        if self.pending.trim_ascii_end().ends_with(b"\nTC .")
            || self.pending.trim_ascii() == b"TC ."
        {
            self.parse(self.pending.len(), false);
        } else if let Some(at) =
            memchr::memrchr2(b'\n', b'\r', text.strip_suffix(b"\r").unwrap_or(text))
            && (!is_growing || self.pending.trim_ascii_end().ends_with(b"."))
        {
            self.parse(self.pending.len() - text.len() + at + 1, false);
        }
        if self.pending.len() / 2 > Limit::Term.get() + LONG_ROW {
            if !matches!(self.state, State::Skipping) {
                self.refuse(self.position, &term_too_large());
            }
            let row = std::mem::take(&mut self.pending);
            self.pass(&row);
            self.left_over = 0;
        }
    }

    /// Whether there is text that no `TX` came before, and that is in no transaction yet.
    pub fn has_loose_rows(&self) -> bool {
        !self.has_seen_tx
            && (matches!(self.state, State::Open { .. }) || !self.pending.trim_ascii().is_empty())
    }

    /// No more text has come for now. In a file without `TX`, what came so far is a transaction.
    pub fn idle(&mut self) {
        self.pauses += 1;
        if self.pauses == LONG_IDLE && self.pending.trim_ascii_end().ends_with(b" .") {
            self.parse(self.pending.len(), false);
        }
        if !self.has_seen_tx && self.pending.trim_ascii().is_empty() {
            self.commit();
        }
    }

    /// The text goes on in another file.
    pub fn next_file(&mut self) {
        self.position = LineColumn::START;
        self.trail = self.trail.take().map(|_| Trail::after_rotation(self.pending.len()));
    }

    /// No more text will come.
    pub fn end(&mut self) {
        self.parse(self.pending.len(), true);
        let has_time = |header: &Header| header.time.is_some() || header.bad_time.is_some();
        match self.state {
            State::Open { start, .. } if self.has_seen_tx => {
                self.refuse(start, "this transaction is cut off: the input ends before its `TC .`");
            }
            State::Between if !self.has_seen_tx && self.header.as_ref().is_some_and(has_time) => {
                self.state = State::open(self.position);
                self.commit();
            }
            _ => self.commit(),
        }
    }

    /// Takes the whole rows in the first `length` pending bytes.
    fn parse(&mut self, length: usize, is_end: bool) {
        let mut pending = std::mem::take(&mut self.pending);
        let (mut tokens, mut known) = (Vec::new(), PlainTerms::default());
        // Lines are counted only where a row may need its position.
        let (mut passed, mut from) = (0, 0);
        loop {
            let text = &pending[from..length];
            let (row, used) = match tokens::cut(text, &mut tokens) {
                Cut::Row(used) => {
                    let (prefixes, base) = (&*self.prefixes, self.reading.base.as_ref());
                    (Row::read(&tokens, &mut Terms { known: &mut known, prefixes, base }), used)
                }
                Cut::Bad(mistake, used) => (Err(mistake), used),
                Cut::Unfinished(start) if is_end && start < text.len() => (
                    Err((start, "this row is cut off: the input ends before its `.`".into())),
                    text.len(),
                ),
                Cut::Unfinished(start) => {
                    from += start;
                    break;
                }
            };
            match (row, &self.state) {
                (Ok(row @ Row::Change { .. }), State::Open { .. }) => self.take(row, self.position),
                (Err(_), State::Skipping) => {}
                (row, _) => {
                    let at = from + row.as_ref().map_or_else(|(at, _)| *at, |_| tokens[0].0);
                    self.pass(&pending[passed..at]);
                    let here = self.position;
                    passed = from + used;
                    self.pass(&pending[at..passed]);
                    match row {
                        Ok(row) => self.take(row, here),
                        Err((_, message)) => {
                            match (!self.has_seen_tx).then(|| Content::of(&pending)) {
                                Some(Content::Foreign(what)) => self.refuse(here, what),
                                _ => self.refuse(here, &message),
                            }
                        }
                    }
                }
            }
            from += used;
        }
        self.pass(&pending[passed..from]);
        drop(known);
        pending.drain(..from);
        (self.left_over, self.pending) = (pending.len(), pending);
    }

    fn pass(&mut self, text: &[u8]) {
        self.position = self.position.after(text);
        self.trail.iter_mut().for_each(|trail| trail.pass(text));
    }
}

#[cfg(test)]
mod tests;
