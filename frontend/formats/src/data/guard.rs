//! Stands before the parsers of Turtle and JSON, and holds their input to the limits.
//!
//! It finds only where tokens end and brackets open, which those languages spell alike. It lets whole
//! tokens through, so that the parser never looks at a long one twice.

use memchr::{memchr2, memchr3, memmem};
use tripline_engine::Limit;

use crate::error::Mistake;
use crate::input::Filter;

/// What takes the place of a string or an IRI that its line does not close. It is a mistake wherever it
/// stands, and unlike the original it swallows no later line.
pub(super) const UNCLOSED: &str = "tripline_unclosed";

/// Holds Turtle and its relatives to the limits before a parser sees them.
#[derive(Default)]
pub struct Guard {
    depth: usize,
    /// Whether the parser recurses at every bracket, and not only at triple terms.
    is_recursive: bool,
    /// How the last line outside a string ended.
    line_end: Option<&'static [u8]>,
}

enum Token {
    Plain,
    LineEnd,
    /// Files that are joined end to end bring theirs along.
    ByteOrderMark,
    Open,
    Close,
    FullStop,
    LongString,
    Unclosed,
}

impl Guard {
    pub(super) fn recursive() -> Self {
        Self { is_recursive: true, ..Self::default() }
    }

    /// Checks a whole text.
    pub fn check(mut self, text: &[u8]) -> Result<(), Mistake> {
        let mut at = 0;
        while let Some((_, length)) =
            self.next(&text[at..], true).map_err(|message| (at, message))?
        {
            at += length;
        }
        Ok(())
    }

    /// The first token and its length, if that is whole.
    fn next(&mut self, text: &[u8], is_end: bool) -> Result<Option<(Token, usize)>, String> {
        let (token, length) = token(text);
        // However low the limit is, it is no reason to refuse a comment of ordinary length.
        if length > Limit::Term.get() && (text[0] != b'#' || length > 1 << 20) {
            return Err(term_too_large());
        }
        // Up to two more bytes decide what a token is.
        if length == 0 || !is_end && length + 2 >= text.len() {
            return Ok(None);
        }
        match token {
            Token::Open => {
                self.depth += 1;
                check_depth(self.depth, self.is_recursive || text[0] == b'<')?;
            }
            Token::Close => self.depth = self.depth.saturating_sub(1),
            Token::FullStop if !self.is_recursive => self.depth = 0,
            _ => {}
        }
        Ok(Some((token, length)))
    }
}

impl Filter for Guard {
    fn step(&mut self, text: &[u8], is_end: bool, out: &mut Vec<u8>) -> Result<usize, String> {
        let (mut copied, mut at) = (0, 0);
        let outcome = loop {
            let (token, end) = match self.next(&text[at..], is_end) {
                Ok(Some((token, length))) => (token, at + length),
                outcome => break outcome,
            };
            let own = &text[at..end];
            match token {
                Token::Unclosed => {
                    out.extend(&text[copied..at]);
                    out.extend(
                        out.last().is_none_or(|last| !last.is_ascii_whitespace()).then_some(b' '),
                    );
                    out.extend(UNCLOSED.as_bytes());
                    out.extend(if own.trim_ascii_end().ends_with(b".") { b" ." } else { b"  " });
                    copied = end;
                }
                Token::ByteOrderMark => {
                    out.extend(&text[copied..at]);
                    copied = end;
                }
                Token::LineEnd => self.line_end = first_line_end(own),
                Token::LongString if own.contains(&b'\r') => {
                    out.extend(&text[copied..at]);
                    let line_end = self.line_end.or_else(|| first_line_end(&text[end..]));
                    with_line_feeds(own, line_end.unwrap_or(b"\n"), out);
                    copied = end;
                }
                _ => {}
            }
            at = end;
        };
        out.extend(&text[copied..at]);
        outcome.map(|_| at)
    }
}

fn first_line_end(text: &[u8]) -> Option<&'static [u8]> {
    let rest = &text[memchr2(b'\n', b'\r', text)?..];
    [&b"\r\n"[..], b"\r", b"\n"].into_iter().find(|end| rest.starts_with(end))
}

/// Copies a string with a line feed for each of its file's line ends, which are no part of its value.
fn with_line_feeds(string: &[u8], line_end: &[u8], out: &mut Vec<u8>) {
    let mut from = 0;
    for at in memmem::find_iter(string, line_end) {
        out.extend(string[from..at].iter().chain(b"\n"));
        from = at + line_end.len();
    }
    out.extend(&string[from..]);
}

fn token(text: &[u8]) -> (Token, usize) {
    let line =
        |from: usize| memchr2(b'\n', b'\r', &text[from..]).map_or(text.len(), |at| from + at);
    match *text {
        [] => (Token::Plain, 0),
        [b'\r', b'\n', ..] => (Token::LineEnd, 2),
        [b'\n' | b'\r', ..] => (Token::LineEnd, 1),
        [b' ' | b'\t' | b',' | b';', ..] => (Token::Plain, 1),
        [b'<', b'<', b'(', ..] => (Token::Open, 3),
        [b')', b'>', b'>', ..] => (Token::Close, 3),
        [b'<', b'<', ..] => (Token::Open, 2),
        [b'>', b'>', ..] => (Token::Close, 2),
        [b'[' | b'(' | b'{', ..] => (Token::Open, 1),
        [b']' | b')' | b'}', ..] => (Token::Close, 1),
        [0xEF, 0xBB, 0xBF, ..] => (Token::ByteOrderMark, 3),
        [b'#', ..] => (Token::Plain, line(0)),
        [b'<', ..] => match memchr3(b'>', b'\n', b'\r', text) {
            Some(at) if text[at] == b'>' => (Token::Plain, at + 1),
            end => (Token::Unclosed, end.unwrap_or(text.len())),
        },
        [quote @ (b'"' | b'\''), ..] => {
            let width = if text.starts_with(&[quote; 3]) { 3 } else { 1 };
            let mut at = width;
            loop {
                let rest = text.get(at..).unwrap_or_default();
                let found = if width == 3 {
                    memchr2(quote, b'\\', rest)
                } else {
                    memchr3(quote, b'\\', b'\n', rest)
                };
                at = found.map_or(text.len(), |found| at + found);
                match text[at..] {
                    [] if width == 3 => return (Token::Plain, at),
                    [] | [b'\n', ..] => return (Token::Unclosed, line(0)),
                    [b'\\', b'\n', ..] => at += 1,
                    [b'\\', ..] => at += 2,
                    _ if width == 1 && text[..at].contains(&b'\r') => {
                        return (Token::Unclosed, line(0));
                    }
                    _ if width == 1 => return (Token::Plain, at + 1),
                    _ if text[at..].starts_with(&[quote; 3]) => return (Token::LongString, at + 3),
                    _ => at += 1,
                }
            }
        }
        _ => {
            let mut at = if text[0] == b'\\' { 2 } else { 1 };
            while let Some(byte) = text.get(at).filter(|byte| !ends_word(**byte)) {
                at += if *byte == b'\\' { 2 } else { 1 };
            }
            let word = &text[..at.min(text.len())];
            let is_stop = word.ends_with(b".") && !word.ends_with(b"\\.");
            (if is_stop { Token::FullStop } else { Token::Plain }, word.len())
        }
    }
}

fn ends_word(byte: u8) -> bool {
    byte <= b' '
        || matches!(
            byte,
            b'<' | b'>'
                | b'"'
                | b'\''
                | b'#'
                | b','
                | b';'
                | b'['
                | b']'
                | b'('
                | b')'
                | b'{'
                | b'}'
        )
}

pub(crate) fn check_depth(depth: usize, is_recursive: bool) -> Result<(), String> {
    if depth > Limit::Nesting.get() {
        Err(format!("this is nested deeper than {}", Limit::Nesting))
    } else if is_recursive && depth > Limit::RECURSION {
        let (most, flag) = (Limit::RECURSION, Limit::Nesting.flag());
        Err(format!("this cannot be nested deeper than {most}, whatever {flag} is"))
    } else {
        Ok(())
    }
}

pub(crate) fn term_too_large() -> String {
    format!("this term is larger than {}", Limit::Term)
}
