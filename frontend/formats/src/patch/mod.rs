//! RDF Patch: <https://afs.github.io/rdf-delta/rdf-patch.html>.
//!
//! `tokens` cuts text into rows, `row` reads a row's terms, and this module groups rows into
//! transactions. Text is pushed in as it arrives, in pieces that can end anywhere.

mod row;
mod tokens;

use std::collections::HashMap;

use tripline_engine::{Term, Transaction};

use crate::error::Position;
use crate::{Event, ReadError, terms};
use row::Row;
use tokens::Cut;

/// A mistake, at an offset into the text being parsed.
type Mistake = (usize, String);

type Prefixes = HashMap<String, String>;

pub(crate) struct Parser {
    pub(crate) events: Vec<Event>,
    pub(crate) graphs: Vec<Term>,
    name: String,
    /// The text that is not yet a whole row, and where it starts.
    pending: Vec<u8>,
    position: Position,
    state: State,
    has_seen_tx: bool,
    prefixes: Prefixes,
    /// The prefixes to go back to if the open transaction, which has changed them, is dropped.
    saved_prefixes: Option<Prefixes>,
    /// The `H id` of the patch before, and that of the patch whose header is being read.
    ids: [Option<Term>; 2],
}

enum State {
    Between,
    /// `start` is the position of the `TX`, or of the first row in a file that has none.
    Open {
        transaction: Transaction,
        start: Position,
    },
    /// In a transaction that has been reported as bad.
    Skipping,
}

impl Parser {
    pub(crate) fn new(name: String) -> Self {
        Self {
            events: Vec::new(),
            graphs: Vec::new(),
            name,
            pending: Vec::new(),
            position: Position::START,
            state: State::Between,
            has_seen_tx: false,
            prefixes: Prefixes::new(),
            saved_prefixes: None,
            ids: [None, None],
        }
    }

    pub(crate) fn push(&mut self, text: &[u8]) {
        self.pending.extend_from_slice(text);
        // A writer may wait for its answer without ending the line of its `TC .`.
        if self.pending.trim_ascii_end().ends_with(b"\nTC .")
            || self.pending.trim_ascii() == b"TC ."
        {
            self.parse(self.pending.len(), false);
        } else if let Some(at) =
            memchr::memrchr2(b'\n', b'\r', text.strip_suffix(b"\r").unwrap_or(text))
        {
            self.parse(self.pending.len() - text.len() + at + 1, false);
        }
    }

    /// No more text has come for now. In a file without `TX`, what came so far is a transaction.
    pub(crate) fn idle(&mut self) {
        if !self.has_seen_tx && self.pending.trim_ascii().is_empty() {
            self.commit();
        }
    }

    /// The text goes on in another file.
    pub(crate) fn next_file(&mut self) {
        self.position = Position::START;
    }

    pub(crate) fn end(&mut self) {
        self.parse(self.pending.len(), true);
        match self.state {
            State::Open { start, .. } if self.has_seen_tx => {
                self.refuse(start, "this transaction is cut off: the input ends before its `TC .`");
            }
            _ => self.commit(),
        }
    }

    /// Takes the whole rows in the first `length` pending bytes.
    fn parse(&mut self, length: usize, is_end: bool) {
        let mut pending = std::mem::take(&mut self.pending);
        let mut text = &pending[..length];
        let mut tokens = Vec::new();
        loop {
            let (row, used) = match tokens::cut(text, &mut tokens) {
                Cut::Row(used) => (Row::read(&tokens, &self.prefixes), used),
                Cut::Bad(mistake, used) => (Err(mistake), used),
                Cut::Unfinished(start) if is_end && start < text.len() => (
                    Err((start, "this row is cut off: the input ends before its `.`".into())),
                    text.len(),
                ),
                Cut::Unfinished(start) => {
                    self.position = self.position.after(&text[..start]);
                    text = &text[start..];
                    break;
                }
            };
            match row {
                Ok(row) => self.take(row, self.position.after(&text[..tokens[0].0])),
                Err(_) if matches!(self.state, State::Skipping) => {}
                Err((at, message)) => self.refuse(self.position.after(&text[..at]), &message),
            }
            self.position = self.position.after(&text[..used]);
            text = &text[used..];
        }
        let used = length - text.len();
        pending.drain(..used);
        self.pending = pending;
    }

    fn take(&mut self, row: Row, here: Position) {
        if !matches!(row, Row::Header(..)) {
            self.ids[0] = self.ids[1].take().or(self.ids[0].take());
        }
        match (row, &mut self.state) {
            (Row::Header(key, value), _) => self.header(&key, value, here),
            (Row::Begin, state) => {
                if let State::Open { start, .. } = *state {
                    self.refuse(start, match self.has_seen_tx {
                        true => "this transaction is cut off: the next `TX .` comes before its `TC .`",
                        false => OUTSIDE,
                    });
                }
                self.has_seen_tx = true;
                self.saved_prefixes = None;
                self.state = State::Open { transaction: Transaction::new(), start: here };
            }
            (Row::Commit | Row::Abort, State::Skipping) => self.state = State::Between,
            (_, State::Skipping) | (Row::Segment, _) => {}
            (Row::Commit, State::Open { .. }) if self.has_seen_tx => self.commit(),
            (Row::Abort, State::Open { .. }) if self.has_seen_tx => {
                self.drop_transaction(State::Between)
            }
            (Row::Commit | Row::Abort, _) => {
                self.refuse(here, "this ends a transaction, but no `TX .` began one");
                self.state = State::Between;
            }
            (Row::Prefix(prefix, namespace), state) => {
                if matches!(state, State::Open { .. }) && self.has_seen_tx {
                    self.saved_prefixes.get_or_insert_with(|| self.prefixes.clone());
                }
                match namespace {
                    Some(namespace) => self.prefixes.insert(prefix, namespace),
                    None => self.prefixes.remove(&prefix),
                };
            }
            (Row::Change { .. }, State::Between) if self.has_seen_tx => self.refuse(here, OUTSIDE),
            (row @ Row::Change { .. }, State::Between) => {
                self.state = State::Open { transaction: Transaction::new(), start: here };
                self.take(row, here);
            }
            (Row::Change { add, triple, graph }, State::Open { transaction, .. }) => {
                match (terms::is_chosen(graph.as_ref(), &self.graphs), add) {
                    (true, true) => transaction.insert_in(graph, triple),
                    (true, false) => transaction.delete_in(graph, triple),
                    (false, _) => transaction,
                };
            }
        }
    }

    fn header(&mut self, key: &str, value: Term, here: Position) {
        match (key, &self.ids[0]) {
            ("id", _) => self.ids[0] = self.ids[1].replace(value).or(self.ids[0].take()),
            ("prev" | "previous", Some(last)) if *last != value => {
                let message = format!(
                    "gap in the feed: this patch follows {value}, but the one before it is {last}"
                );
                self.events.push(Event::Warning(ReadError::at(&self.name, here, message)));
            }
            _ => {}
        }
    }

    fn commit(&mut self) {
        self.saved_prefixes = None;
        if let State::Open { transaction, .. } = std::mem::replace(&mut self.state, State::Between)
        {
            self.events.push(Event::Transaction(transaction));
        }
    }

    fn refuse(&mut self, position: Position, message: &str) {
        self.events.push(Event::Bad(ReadError::at(&self.name, position, message)));
        self.drop_transaction(State::Skipping);
    }

    fn drop_transaction(&mut self, next: State) {
        self.state = next;
        if let Some(saved) = self.saved_prefixes.take() {
            self.prefixes = saved;
        }
    }
}

const OUTSIDE: &str = "this row is outside any transaction: put it between `TX .` and `TC .`";

#[cfg(test)]
mod tests;
