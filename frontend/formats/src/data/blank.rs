//! Labels for blank nodes that are the same on every run, and never shared between files.
//!
//! The parser gives an unlabelled node a random label, a long hexadecimal number, and does not say
//! that it did. So the text is watched for labels of that form, and any other such label is its own.

use std::io::{self, Read};
use std::sync::{Arc, Mutex, PoisonError};

use hashbrown::{HashMap, HashSet};
use tripline_engine::{Edit, Term, Transaction, Triple};

use super::Syntax;
use crate::input::Bytes;
use crate::terms;

/// The lengths of a random 128-bit number in hexadecimal, but for one in 2^64.
const RANDOM_LENGTHS: std::ops::RangeInclusive<usize> = 16..=32;

type Written = Arc<Mutex<HashSet<Vec<u8>>>>;

pub(super) struct Labels {
    /// Whether two nodes could ask for one label. If not, nothing needs to be remembered.
    can_clash: bool,
    taken: HashSet<Term>,
    in_this_file: HashMap<String, Term>,
    /// The labels in this file's text that look random, if it can have unlabelled nodes.
    written: Option<Written>,
    files: usize,
    /// What the labels start with that are made up.
    prefix: &'static str,
    /// The nodes that had no label.
    pub(super) unlabelled: Vec<Term>,
}

impl Labels {
    pub(super) fn new(can_clash: bool) -> Self {
        Self {
            can_clash,
            taken: HashSet::new(),
            in_this_file: HashMap::new(),
            written: None,
            files: 0,
            prefix: "anon-",
            unlabelled: Vec::new(),
        }
    }

    /// The same with made-up labels that no file can write, so that they displace none that it does.
    pub(super) fn provisional(self) -> Self {
        Self { prefix: "anon:", ..self }
    }

    /// Moves on to the next file, which must be parsed from the text that this returns.
    pub(super) fn start_file<'a>(&mut self, text: Bytes<'a>, syntax: Option<Syntax>) -> Bytes<'a> {
        let has_unlabelled = !matches!(syntax, Some(Syntax::NTriples | Syntax::NQuads));
        let marker = if syntax == Some(Syntax::RdfXml) { "nodeID=" } else { "_:" };
        self.can_clash |= has_unlabelled;
        self.in_this_file.clear();
        self.files += 1;
        self.written = has_unlabelled.then(Written::default);
        match self.written.clone() {
            Some(written) => Box::new(Watched { text, marker, written, window: Vec::new() }),
            None => text,
        }
    }

    /// The node that the parser calls `label`.
    pub(super) fn node(&mut self, label: &str) -> Term {
        if !self.can_clash {
            return Term::blank(label);
        }
        if let Some(node) = self.in_this_file.get(label) {
            return node.clone();
        }
        let mut wanted = label.to_owned();
        // XML and JSON-LD allow labels that no feed could name.
        let is_unlabelled = self.is_made_up(label.as_bytes()) || !terms::is_label(label);
        if is_unlabelled {
            wanted = format!("{}{}", self.prefix, self.unlabelled.len() + 1);
        }
        let mut node = Term::blank(&wanted);
        while !self.taken.insert(node.clone()) {
            wanted = format!("{wanted}_{}", self.files);
            node = Term::blank(&wanted);
        }
        self.unlabelled.extend(is_unlabelled.then(|| node.clone()));
        self.in_this_file.entry(label.to_owned()).or_insert(node).clone()
    }

    /// The same triples with the nodes of this file, where they had its labels as written.
    pub(super) fn relabel(&mut self, piece: Transaction) -> Transaction {
        let is_ground = |edit: &Edit| {
            let Triple { subject, object, .. } = &edit.triple;
            !object.is_triple()
                && ![subject, object].into_iter().chain(&edit.graph).any(Term::is_blank)
        };
        if !self.can_clash || piece.edits().iter().all(is_ground) {
            return piece;
        }
        let mut relabelled = Transaction::new();
        for Edit { triple, graph, .. } in piece.edits() {
            let triple = self.own_triple(triple);
            relabelled.insert_in(graph.as_ref().map(|graph| self.own(graph)), triple);
        }
        relabelled
    }

    fn own_triple(&mut self, Triple { subject, predicate, object }: &Triple) -> Triple {
        Triple::new(self.own(subject), predicate.clone(), self.own(object))
    }

    fn own(&mut self, term: &Term) -> Term {
        match (term.label(), term.as_triple()) {
            (Some(label), _) => self.node(label),
            (_, Some(triple)) => Term::triple(&self.own_triple(&triple)),
            _ => term.clone(),
        }
    }

    fn is_made_up(&self, label: &[u8]) -> bool {
        let is_unwritten = |written: &Written| {
            !written.lock().unwrap_or_else(PoisonError::into_inner).contains(label)
        };
        random_start(label) == Some(label) && self.written.as_ref().is_some_and(is_unwritten)
    }
}

/// The start of the text, if it looks like a random label.
fn random_start(text: &[u8]) -> Option<&[u8]> {
    let length = text.iter().take_while(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f')).count();
    RANDOM_LENGTHS.contains(&length).then(|| &text[..length])
}

struct Watched<'a> {
    text: Bytes<'a>,
    /// What stands before a label, but for any quote.
    marker: &'static str,
    written: Written,
    /// What was just read, after enough of the read before for a label that spans both.
    window: Vec<u8>,
}

impl Read for Watched<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.text.read(buffer)?;
        self.window.drain(..self.window.len().saturating_sub(RANDOM_LENGTHS.end() + 10));
        self.window.extend(&buffer[..length]);
        let labels = memchr::memmem::find_iter(&self.window, self.marker).filter_map(|at| {
            match &self.window[at + self.marker.len()..] {
                [b'"' | b'\'', label @ ..] | label => random_start(label),
            }
        });
        self.written
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .extend(labels.map(<[u8]>::to_vec));
        Ok(length)
    }
}
