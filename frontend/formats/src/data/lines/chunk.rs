//! Parses a run of whole lines: the plain ones by itself, and each other one with `oxttl`.

use memchr::{memchr2, memchr3};
use oxrdf::{GraphName, Quad};
use oxttl::{NQuadsParser, NTriplesParser, TurtleSyntaxError};
use tripline_engine::{Edit, Limit, Term, Transaction, Triple};

use super::Lines;
use super::guess::{is_directive, is_turtle};
use crate::data::guard::Guard;
use crate::data::{LeftOut, Syntax, turtle};
use crate::error::LineColumn;
use crate::plain::PlainTerms;
use crate::terms;

#[derive(Default)]
pub(super) struct Parsed {
    pub(super) triples: Transaction,
    /// One for each bad line, counting from the chunk's first.
    pub(super) mistakes: Vec<(LineColumn, String)>,
    /// A mistake that cannot be skipped, and that ended the parsing.
    pub(super) fatal: Option<(LineColumn, String)>,
    pub(super) lines: u64,
    pub(super) has_statements: bool,
    pub(super) left_out: LeftOut,
}

/// For how many bad lines of a chunk other syntaxes are tried. Later ones are only counted.
const EXPLAINED: usize = 10;

/// A graph and a triple.
type Statement = (Option<Term>, Triple);

pub(super) fn parse(mut text: &[u8], Lines { has_graphs, graphs, .. }: &Lines) -> Parsed {
    let mut parsed = Parsed::default();
    let mut known = PlainTerms::with_capacity(text.len().min(super::CHUNK) / 100);
    let longest = Limit::Term.get();
    while !text.is_empty() && parsed.fatal.is_none() {
        parsed.lines += 1;
        let mut cursor = Cursor { rest: text, known: &mut known };
        let statement = match cursor.statement(*has_graphs, parsed.triples.edits().last()) {
            Some(statement) if text.len() - cursor.rest.len() <= longest => {
                text = cursor.rest;
                Some(statement)
            }
            _ => {
                let line;
                (line, text) = split_line(text);
                parsed.odd_line(line, *has_graphs)
            }
        };
        parsed.has_statements |= statement.is_some();
        if let Some((graph, triple)) = statement
            && parsed.left_out.admits(graph.as_ref(), graphs)
        {
            parsed.triples.insert_in(graph, triple);
        }
    }
    parsed
}

impl Parsed {
    fn odd_line(&mut self, line: &[u8], has_graphs: bool) -> Option<Statement> {
        // Files that are joined end to end bring their byte-order marks along.
        let line = line.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(line);
        let here = LineColumn { line: self.lines, column: 1 };
        if let Err((at, message)) = Guard::default().check(line) {
            self.fatal = Some((here.after(&line[..at]), message));
            return None;
        }
        if line.len() / 2 > Limit::Term.get() + super::CHUNK {
            self.fatal = Some((
                here,
                format!(
                    "this line is over twice as long as a term may be, which is {}",
                    Limit::Term
                ),
            ));
            return None;
        }
        by_oxttl(line, has_graphs).unwrap_or_else(|error| {
            let (LineColumn { column, .. }, mut message) = turtle::mistake(&error, line);
            let said = if has_graphs { Syntax::NQuads } else { Syntax::NTriples };
            let position = LineColumn { column, ..here };
            if is_directive(line) {
                self.fatal = Some((position, Syntax::Turtle.in_place_of(said)));
                return None;
            } else if self.mistakes.len() < EXPLAINED && by_oxttl(line, true).is_ok() {
                message = Syntax::NQuads.in_place_of(said);
            } else if self.mistakes.len() < EXPLAINED && is_turtle(line) {
                message = format!("{message}; {}", Syntax::Turtle.in_place_of(said));
            }
            self.mistakes.push((position, message));
            None
        })
    }
}

/// The first line with its line break, and the rest.
pub(crate) fn split_line(text: &[u8]) -> (&[u8], &[u8]) {
    let end = |at: usize| at + if text[at..].starts_with(b"\r\n") { 2 } else { 1 };
    text.split_at(memchr2(b'\n', b'\r', text).map_or(text.len(), end))
}

fn by_oxttl(line: &[u8], has_graphs: bool) -> Result<Option<Statement>, TurtleSyntaxError> {
    let quads: Result<Vec<Quad>, _> = if has_graphs {
        NQuadsParser::new().for_slice(line).collect()
    } else {
        let triples = NTriplesParser::new().for_slice(line);
        triples.map(|triple| Ok(triple?.in_graph(GraphName::DefaultGraph))).collect()
    };
    Ok(quads?.first().map(|quad| {
        let graph = terms::graph(quad.graph_name.as_ref(), Term::blank);
        (graph, oxrdf::TripleRef::from(quad.as_ref()).into())
    }))
}

/// Moves through a plain line, and gives up with `None` at anything else.
struct Cursor<'t, 'k> {
    rest: &'t [u8],
    known: &'k mut PlainTerms<'t>,
}

impl Cursor<'_, '_> {
    fn statement(&mut self, has_graphs: bool, last: Option<&Edit>) -> Option<Statement> {
        let triple = Triple::new(self.subject(last)?, self.term(b"<")?, self.term(b"<_\"")?);
        let has_graph = has_graphs && !self.rest.starts_with(b".");
        let graph = if has_graph { Some(self.term(b"<_")?) } else { None };
        self.rest = match self.rest {
            [b'.', b'\r', b'\n', rest @ ..] | [b'.', b'\n' | b'\r', rest @ ..] => rest,
            _ => return None,
        };
        Some((graph, triple))
    }

    /// Most lines have the subject of the one before.
    fn subject(&mut self, last: Option<&Edit>) -> Option<Term> {
        if let Some(subject) = last.map(|edit| &edit.triple.subject)
            && let Some([b' ', rest @ ..]) = self.rest.strip_prefix(subject.as_str().as_bytes())
        {
            self.rest = rest;
            return Some(subject.clone());
        }
        self.term(b"<_")
    }

    /// Reads a term that begins with one of these bytes, and the space after it.
    fn term(&mut self, starts: &[u8]) -> Option<Term> {
        let text = self.rest;
        let end = match text.first().filter(|first| starts.contains(first))? {
            b'<' => memchr3(b'>', b'\n', b'\r', text)? + 1,
            b'"' => word_end(text, string_end(text)?),
            _ => word_end(text, 0),
        };
        let spaces = text[end..].iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count();
        self.rest = &text[end + spaces..];
        self.known.read(&text[..end])
    }
}

fn string_end(text: &[u8]) -> Option<usize> {
    let mut at = 1;
    loop {
        at += memchr3(b'"', b'\\', b'\n', text.get(at..)?)?;
        match text[at] {
            b'\\' => at += 2,
            end => return (end == b'"').then_some(at + 1),
        }
    }
}

fn word_end(text: &[u8], from: usize) -> usize {
    from + text[from..].iter().take_while(|byte| **byte > b' ').count()
}
