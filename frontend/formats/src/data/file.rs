//! One file's way from text to triples. The parser of each syntax hands its findings to this.

use std::path::Path;

use itertools::Itertools;
use oxiri::Iri;
use oxrdf::Quad;
use tripline_engine::{Limit, Prefixes, Transaction, Triple};

use super::blank::Labels;
use super::lines::{Lines, Piece, WhileLines};
use super::{Skipped, Syntax, guard, jsonld, turtle, validity, xml};
use crate::input::{Bytes, Content, Filtered};
use crate::{ReadError, Reading, terms};

/// How many triples are handed over at a time.
pub(crate) const PIECE: usize = 2048;

/// How many prefixes of data are kept. Showing a term tries each.
const PREFIXES_OF_DATA: usize = 100;

/// Takes some triples, with their line if that was asked for.
pub(super) type Take<'a> = dyn FnMut(Transaction, u64) -> Result<(), ReadError> + 'a;

/// What the files of one graph have in common.
pub(super) struct Sink<'a> {
    pub(super) reading: &'a Reading,
    /// Whether each triple is handed over by itself, with its line.
    pub(super) needs_lines: bool,
    pub(super) labels: Labels,
    pub(super) prefixes: Prefixes,
    pub(super) skipped: &'a mut Skipped,
    /// If invalid IRIs are to be mended: those that have been.
    pub(super) mended: Option<Vec<ReadError>>,
    pub(super) take: &'a mut Take<'a>,
}

pub(super) struct File<'a, 's> {
    pub(super) name: &'a str,
    pub(super) base: Option<String>,
    /// Where it is, if it is on disk.
    pub(super) path: Option<&'a Path>,
    /// The syntax, if that is given.
    pub(super) syntax: Option<Syntax>,
    pub(super) sink: &'a mut Sink<'s>,
    piece: Transaction,
    has_statements: bool,
    first_skipped: Option<ReadError>,
}

impl<'a, 's> File<'a, 's> {
    pub(super) fn new(
        name: &'a str,
        base: Option<String>,
        path: Option<&'a Path>,
        sink: &'a mut Sink<'s>,
    ) -> Self {
        Self {
            name,
            base,
            path,
            syntax: sink.reading.syntax,
            sink,
            piece: Transaction::new(),
            has_statements: false,
            first_skipped: None,
        }
    }

    pub(super) fn read(mut self, text: Bytes) -> Result<(), ReadError> {
        let (content, text) = Content::peek(text).map_err(|error| self.failure(&error))?;
        let syntax = Syntax::settle(Path::new(self.name), self.syntax, content)
            .map_err(|message| ReadError::new(self.name, message))?;
        // Only these parsers can let an invalid IRI through.
        let syntax = match syntax.filter(|_| self.sink.mended.is_some()) {
            Some(Syntax::NTriples) => Some(Syntax::Turtle),
            _ => syntax.or(self.sink.mended.as_ref().map(|_| Syntax::TriG)),
        };
        let mut text = self.sink.labels.start_file(text, syntax);
        match syntax {
            Some(Syntax::NTriples) => self.lines(&mut text, false)?,
            Some(Syntax::NQuads) => self.lines(&mut text, true)?,
            Some(Syntax::Turtle) => turtle::read(&mut self, text, false, 1)?,
            Some(Syntax::TriG) => turtle::read(&mut self, text, true, 1)?,
            Some(Syntax::RdfXml) => xml::read(&mut self, text)?,
            Some(Syntax::JsonLd) => jsonld::read(&mut self, text)?,
            None => {
                let mut lines =
                    Filtered::new(text, WhileLines::new(self.sink.reading.is_lenient()));
                self.lines(&mut lines, true)?;
                let (rest, line) = lines.rest();
                turtle::read(&mut self, rest, true, line)?;
            }
        }
        match self.first_skipped {
            Some(mistake) if !self.has_statements => {
                Err(mistake.adding("; nothing in the file could be read"))
            }
            _ => (self.sink.take)(self.piece, 0),
        }
    }

    fn lines(
        &mut self,
        text: &mut (impl std::io::Read + Send),
        has_graphs: bool,
    ) -> Result<(), ReadError> {
        let reading = self.sink.reading;
        let lines = Lines { name: self.name, has_graphs, graphs: &reading.graphs };
        let needs_lines = self.sink.needs_lines;
        let take = |parsed: Piece| {
            parsed.mistakes.into_iter().try_for_each(|mistake| self.refuse(mistake))?;
            self.has_statements |= parsed.has_statements;
            self.sink.skipped.left_out.append(&parsed.left_out);
            (self.sink.take)(self.sink.labels.relabel(parsed.triples), parsed.last_line)
        };
        match needs_lines {
            true => lines.read_each(text, take),
            false => lines.read(text, take),
        }
    }

    /// Takes a quad whose IRIs and language tags the parser has checked.
    pub(super) fn add(&mut self, quad: &Quad, line: u64) -> Result<(), ReadError> {
        let Sink { labels, reading, needs_lines, skipped, take, .. } = self.sink;
        let triple = Triple::relabelled(quad.as_ref().into(), &mut |label| labels.node(label));
        let graph = terms::graph(quad.graph_name.as_ref(), |label| labels.node(label));
        if triple.object.as_str().len() > Limit::Term.get() {
            return Err(ReadError::on_line(self.name, line, guard::term_too_large()));
        }
        self.has_statements = true;
        if skipped.left_out.admits(graph.as_ref(), &reading.graphs) {
            self.piece.insert_in(graph, triple);
        }
        match *needs_lines || self.piece.len() >= PIECE {
            true => take(std::mem::take(&mut self.piece), line),
            false => Ok(()),
        }
    }

    /// Takes a quad that the parser has not checked, so that a bad IRI costs no more than its quad.
    pub(super) fn add_unchecked(&mut self, quad: &Quad, line: u64) -> Result<(), ReadError> {
        let Err((_, message)) = validity::check(quad) else { return self.add(quad, line) };
        let mistake = ReadError::on_line(self.name, line, turtle::explained(&message));
        match self.sink.mended.as_mut().and_then(|all| Some((all, validity::mended(quad)?))) {
            Some((all, quad)) => {
                all.push(mistake.adding(", so the character is percent-encoded"));
                self.add(&quad, line)
            }
            None => self.refuse(mistake),
        }
    }

    /// Deals with a mistake after which the parser can go on.
    pub(super) fn refuse(&mut self, mistake: ReadError) -> Result<(), ReadError> {
        match self.sink.reading.lenience {
            Some(true) => self.leave_out(mistake),
            Some(false) => return Err(mistake.adding("; --lenient skips bad statements")),
            None => return Err(mistake),
        }
        Ok(())
    }

    pub(super) fn leave_out(&mut self, mistake: ReadError) {
        self.first_skipped.get_or_insert_with(|| mistake.clone());
        self.sink.skipped.add(mistake);
    }

    pub(super) fn declare<'p>(&mut self, prefixes: impl Iterator<Item = (&'p str, &'p str)>) {
        let is_valid = |(_, iri): &(&str, &str)| Iri::parse(*iri).is_ok();
        let most = if self.sink.needs_lines { usize::MAX } else { PREFIXES_OF_DATA };
        let room = most.saturating_sub(self.sink.prefixes.iter().count());
        let prefixes = prefixes.filter(is_valid).sorted().take(room);
        prefixes.for_each(|(prefix, iri)| self.sink.prefixes.declare(prefix, iri));
    }

    pub(super) fn failure(&self, error: &std::io::Error) -> ReadError {
        ReadError::io(self.name, error)
    }
}
