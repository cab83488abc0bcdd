//! Turtle and TriG, by `oxttl`.

use std::io::BufRead;

use oxrdf::{GraphName, Quad};
use oxttl::trig::LowLevelTriGParser;
use oxttl::turtle::LowLevelTurtleParser;
use oxttl::{TriGParser, TurtleParser, TurtleSyntaxError};

use super::Syntax;
use super::file::File;
use super::guard::{Guard, UNCLOSED};
use crate::ReadError;
use crate::error::LineColumn;
use crate::input::{self, Bytes, Filtered};

/// Reads a text that starts on some line of its file.
pub(super) fn read(
    file: &mut File,
    text: Bytes,
    has_graphs: bool,
    first_line: u64,
) -> Result<(), ReadError> {
    let is_lenient = file.sink.reading.is_lenient() || file.sink.mended.is_some();
    let mut parser = Parser::new(has_graphs, file.base.as_deref(), is_lenient);
    let mut text = Filtered::new(text, Guard::default()).starting_on(first_line);
    let (mut next, mut last_bad_line) = (LineColumn { line: first_line, column: 1 }, 0);
    loop {
        let all = text.fill_buf().map_err(|error| file.failure(&error))?;
        // Only a parser that gets a line at a time says on which line a triple is.
        let piece =
            if is_lenient || file.sink.needs_lines { super::lines::split_line(all).0 } else { all };
        let line = next.line;
        parser.push(piece);
        while let Some(result) = parser.next() {
            match result {
                Ok(quad) if is_lenient => file.add_unchecked(&quad, line)?,
                Ok(quad) => file.add(&quad, line)?,
                Err(error) => {
                    let (mut position, message) = mistake(&error, piece);
                    if !has_graphs
                        && ["{ is not", "GRAPH is not"].iter().any(|own| message.starts_with(own))
                    {
                        return Err(ReadError::at(
                            file.name,
                            position,
                            Syntax::TriG.in_place_of(Syntax::Turtle),
                        ));
                    }
                    position.line += first_line - 1;
                    // One bad statement can upset the parser several times.
                    if std::mem::replace(&mut last_bad_line, position.line) != position.line {
                        file.refuse(ReadError::at(file.name, position, message))?;
                    }
                }
            }
        }
        let length = piece.len();
        if length == 0 {
            match &parser {
                Parser::Turtle(parser) => file.declare(parser.prefixes()),
                Parser::TriG(parser) => file.declare(parser.prefixes()),
            }
            return Ok(());
        }
        next = next.after(piece);
        text.consume(length);
    }
}

/// Where an error is and what to say of it, given the text around it.
pub(super) fn mistake(error: &TurtleSyntaxError, text: &[u8]) -> (LineColumn, String) {
    let (start, message) = (error.location().start, error.message());
    let message =
        if message.contains("UTF-8") { input::not_utf8(text) } else { explained(message) };
    (LineColumn { line: start.line + 1, column: start.column + 1 }, message)
}

/// A parser's message, with what to do about it.
pub(crate) fn explained(message: &str) -> String {
    if message.contains(UNCLOSED) {
        "this string or IRI is not closed on its line".to_owned()
    } else if message.contains("No scheme found") {
        format!(
            "{message}: N-Triples and N-Quads have no relative IRIs, and elsewhere they may need --base"
        )
    } else if message.starts_with("Unexpected end") {
        "the text ends within a statement: is the file cut off, or a `.` missing?".to_owned()
    } else {
        message.to_owned()
    }
}

/// `oxttl`'s readers take no token over 16 MB, and its parsers that are pushed to take any.
enum Parser {
    Turtle(LowLevelTurtleParser),
    TriG(LowLevelTriGParser),
}

impl Parser {
    fn new(has_graphs: bool, base: Option<&str>, is_lenient: bool) -> Self {
        let base = base.unwrap_or_default();
        if has_graphs {
            let parser = TriGParser::new().with_base_iri(base).unwrap_or_default();
            Self::TriG(if is_lenient { parser.lenient() } else { parser }.low_level())
        } else {
            let parser = TurtleParser::new().with_base_iri(base).unwrap_or_default();
            Self::Turtle(if is_lenient { parser.lenient() } else { parser }.low_level())
        }
    }

    /// An empty text is the end.
    fn push(&mut self, text: &[u8]) {
        match (self, text) {
            (Self::Turtle(parser), []) => parser.end(),
            (Self::TriG(parser), []) => parser.end(),
            (Self::Turtle(parser), _) => parser.extend_from_slice(text),
            (Self::TriG(parser), _) => parser.extend_from_slice(text),
        }
    }

    fn next(&mut self) -> Option<Result<Quad, TurtleSyntaxError>> {
        match self {
            Self::Turtle(parser) => {
                Some(parser.parse_next()?.map(|own| own.in_graph(GraphName::DefaultGraph)))
            }
            Self::TriG(parser) => parser.parse_next(),
        }
    }
}
