//! Groups rows into transactions.

use std::sync::Arc;

use tripline_engine::{Term, Transaction};

use super::recent::{LONG, RecentTerms};
use super::row::Row;
use super::{Found, Parser, header};
use crate::error::LineColumn;
use crate::size::Size;
use crate::{ReadError, terms};

pub(super) enum State {
    Between,
    /// `start` is the position of the `TX`, or of the first row in a file that has none.
    Open {
        transaction: Transaction,
        recent: RecentTerms,
        size: Size,
        start: LineColumn,
    },
    /// In a transaction that has been reported as bad.
    Skipping,
}

impl State {
    pub(super) fn open(start: LineColumn) -> Self {
        let recent = RecentTerms::default();
        Self::Open { transaction: Transaction::new(), recent, size: Size::default(), start }
    }
}

impl Parser {
    pub(super) fn take(&mut self, row: Row, here: LineColumn) {
        if !matches!(row, Row::Header(..)) {
            self.ids[0] = self.ids[1].take().or(self.ids[0].take());
        }
        // A header is for the transaction of the next row, and is dropped if that one is.
        if self.header.is_some() && matches!(row, Row::Change { .. } | Row::Commit | Row::Abort) {
            match self.state {
                State::Open { .. } => self.attach_header(),
                State::Between if !self.has_seen_tx => {}
                State::Between | State::Skipping => self.header = None,
            }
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
                self.state = State::open(here);
                self.attach_header();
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
                    Some(namespace) => Arc::make_mut(&mut self.prefixes).insert(prefix, namespace),
                    None => Arc::make_mut(&mut self.prefixes).remove(&prefix),
                };
            }
            (Row::Change { .. }, State::Between) if self.has_seen_tx => self.refuse(here, OUTSIDE),
            (row @ Row::Change { .. }, State::Between) => {
                self.state = State::open(here);
                self.take(row, here);
            }
            (
                Row::Change { add, mut triple, mut graph },
                State::Open { transaction, recent, size, start },
            ) => {
                if let Err(message) = size.add(&triple, graph.as_ref()) {
                    let start = *start;
                    return self.refuse(start, &message);
                }
                if transaction.len() >= LONG {
                    recent.share(&mut triple, &mut graph);
                }
                match (terms::is_chosen(graph.as_ref(), &self.reading.graphs), add) {
                    (true, true) => _ = transaction.insert_in(graph, triple),
                    (true, false) => _ = transaction.delete_in(graph, triple),
                    (false, _) => transaction.header.ignored += 1,
                }
            }
        }
    }

    fn header(&mut self, key: &str, value: Term, here: LineColumn) {
        match (key, &self.ids[0]) {
            ("id", _) => self.ids[0] = self.ids[1].replace(value).or(self.ids[0].take()),
            ("author", _) => self.header.get_or_insert_default().merge(&header::author(&value)),
            ("time", _) => {
                self.header.get_or_insert_default().merge(&header::time(&value, &self.name, here));
            }
            ("prev" | "previous", Some(last)) if *last != value => {
                let message = format!(
                    "gap in the feed: this patch follows {value}, but the one before it is {last}"
                );
                self.found.push(Found::Warning(ReadError::at(&self.name, here, message)));
            }
            _ => {}
        }
    }

    /// Gives the open transaction, if there is one, the header that has been read.
    fn attach_header(&mut self) {
        if let State::Open { transaction, .. } = &mut self.state
            && let Some(header) = self.header.take()
        {
            transaction.header.merge(&header);
        }
    }

    pub(super) fn commit(&mut self) {
        self.attach_header();
        self.saved_prefixes = None;
        if let State::Open { transaction, .. } = std::mem::replace(&mut self.state, State::Between)
        {
            self.found.push(Found::Transaction(transaction, self.bookmark()));
        }
    }

    pub(super) fn refuse(&mut self, position: LineColumn, message: &str) {
        self.found.push(Found::Bad(ReadError::at(&self.name, position, message)));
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
