//! A cursor over a file's text.
//!
//! There is no separate lexer, because what a character means depends on what the parser expects:
//! `:` can start a prefixed name or introduce a range type, and `<` an IRI or a comparison.

use std::collections::BTreeMap;

use indexmap::IndexMap;
use oxiri::Iri;
use tripline_engine::Limit;

use super::{File, Parsed, Span};
use crate::Diagnostic;

pub(crate) struct Scanner<'t> {
    pub(crate) file: &'t File<'t>,
    /// Where the next token starts.
    start: usize,
    /// Where the last token ended.
    end: usize,
    depth: usize,
    pub(super) namespaces: IndexMap<String, String>,
    pub(super) base: Option<Iri<String>>,
    /// If invalid IRIs are to be mended: those that have been, by where they start.
    pub(crate) mended: Option<BTreeMap<usize, Mended>>,
}

/// An invalid IRI that has been read as a valid one.
pub(crate) struct Mended {
    pub(crate) span: Span,
    pub(crate) iri: String,
    pub(crate) flaw: Diagnostic,
}

/// A position to come back to.
#[derive(Clone, Copy)]
pub(crate) struct Mark(usize, usize, usize);

impl<'t> Scanner<'t> {
    pub(crate) fn new(file: &'t File<'t>) -> Self {
        let mut scanner = Self {
            file,
            start: 0,
            end: 0,
            depth: 0,
            namespaces: IndexMap::new(),
            base: file.base.clone(),
            mended: None,
        };
        scanner.advance(0);
        scanner
    }

    /// Another scanner, at the first token from an offset on.
    pub(crate) fn at(&self, offset: usize) -> Self {
        let mut scanner = Self { start: offset, ..Self::new(self.file) };
        scanner.advance(0);
        scanner
    }

    pub(crate) fn rest(&self) -> &'t str {
        &self.file.text[self.start..]
    }

    pub(crate) fn at_end(&self) -> bool {
        self.rest().is_empty()
    }

    /// Where the next token starts.
    pub(crate) fn position(&self) -> usize {
        self.start
    }

    /// From `start` to the end of the last token.
    pub(crate) fn since(&self, start: usize) -> Span {
        start..self.end.max(start)
    }

    pub(crate) fn mark(&self) -> Mark {
        Mark(self.start, self.end, self.depth)
    }

    pub(crate) fn rewind(&mut self, mark: Mark) {
        Mark(self.start, self.end, self.depth) = mark;
    }

    /// Takes a token of this many bytes, and the white space and comments after it.
    pub(crate) fn advance(&mut self, length: usize) -> &'t str {
        let (token, mut rest) = self.rest().split_at(length);
        self.end = self.start + length;
        while let Some(comment) = rest.trim_start().strip_prefix('#') {
            rest = comment.trim_start_matches(|c| c != '\n' && c != '\r');
        }
        self.start = self.file.text.len() - rest.trim_start().len();
        token
    }

    pub(crate) fn sees(&self, symbol: &str) -> bool {
        self.rest().starts_with(symbol)
    }

    pub(crate) fn eat(&mut self, symbol: &str) -> bool {
        self.sees(symbol) && !self.advance(symbol.len()).is_empty()
    }

    pub(crate) fn expect(&mut self, symbol: &str, help: &str) -> Parsed<()> {
        if self.eat(symbol) { Ok(()) } else { Err(self.missing(&format!("`{symbol}`")).help(help)) }
    }

    /// The letters, digits and underscores that come next, with hyphens between them.
    pub(crate) fn peek_name(&self) -> &'t str {
        let rest = self.rest();
        let is_letter = |c: char| c.is_alphanumeric() || c == '_';
        let ends = |&(at, c): &(usize, char)| {
            !(is_letter(c) || c == '-' && at > 0 && rest[at + 1..].starts_with(is_letter))
        };
        &rest[..rest.char_indices().find(ends).map_or(rest.len(), |(at, _)| at)]
    }

    /// A name that the user gives to something, bare or as a string, if one comes next.
    pub(crate) fn name(&mut self) -> Parsed<Option<String>> {
        match self.peek_name() {
            "" => self.sees_string().then(|| self.string()).transpose(),
            name => Ok(Some(self.advance(name.len()).to_owned())),
        }
    }

    /// The bare word that comes next: empty before a prefixed name, a number or a symbol.
    pub(crate) fn peek_word(&self) -> &'t str {
        let is_word = self.peek_prefix().is_none() && !self.rest().starts_with(char::is_numeric);
        if is_word { self.peek_name() } else { "" }
    }

    pub(crate) fn sees_keyword(&self, keyword: &str) -> bool {
        self.peek_word().eq_ignore_ascii_case(keyword)
    }

    pub(crate) fn eat_keyword(&mut self, keyword: &str) -> bool {
        self.sees_keyword(keyword) && !self.advance(keyword.len()).is_empty()
    }

    /// Takes one of the keywords, and returns it as it is spelt in the list.
    pub(crate) fn keyword<'k>(&mut self, keywords: &[&'k str], help: &str) -> Parsed<&'k str> {
        keywords.iter().copied().find(|keyword| self.eat_keyword(keyword)).ok_or_else(|| {
            let (last, others) = keywords.split_last().expect("there is a keyword");
            let choice = match others {
                [] => (*last).to_owned(),
                _ => format!("{} or {last}", others.join(", ")),
            };
            self.unexpected(&choice).help(help).suggest(self.peek_word(), keywords.iter().copied())
        })
    }

    pub(crate) fn integer(&mut self) -> Parsed<u64> {
        let digits = self.rest().bytes().take_while(u8::is_ascii_digit).count();
        match self.rest()[..digits].parse() {
            Ok(number) => {
                self.advance(digits);
                Ok(number)
            }
            Err(_) => {
                Err(self.unexpected("a count").help("a count is a whole number from 0 to 2^64 - 1"))
            }
        }
    }

    /// One or more items with a separator between them.
    pub(crate) fn separated<T>(
        &mut self,
        separator: &str,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Goes one level deeper, which [`Scanner::ascend`] takes back.
    pub(crate) fn descend(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth > Limit::Depth.get() {
            let message = format!("this is nested deeper than {}", Limit::Depth);
            return Err(self.file.error(self.next_token(), message).help("split it into parts"));
        }
        Ok(())
    }

    /// Refuses a term that starts here and has this many bytes, if that is too many.
    pub(super) fn check_size(&self, length: usize) -> Parsed<()> {
        if length > Limit::Term.get() {
            let message = format!("this term is larger than {}", Limit::Term);
            return Err(self.file.error(self.next_token(), message));
        }
        Ok(())
    }

    pub(crate) fn ascend(&mut self, to: Mark) {
        self.depth = to.2;
    }

    /// An error at the next token.
    pub(crate) fn unexpected(&self, expected: &str) -> Diagnostic {
        if self.at_end() {
            return self.missing(expected);
        }
        self.file
            .error(self.next_token(), self.complaint(expected))
            .label(format!("expected {expected}"))
    }

    /// An error about something left out: after the last token if that ends its line.
    pub(crate) fn missing(&self, expected: &str) -> Diagnostic {
        if !self.at_end() && !self.file.text[self.end..self.start].contains(['\n', '\r']) {
            return self.unexpected(expected);
        }
        self.file
            .error(self.end..self.end, self.complaint(expected))
            .label(format!("expected {expected}"))
    }

    fn complaint(&self, expected: &str) -> String {
        match &self.file.text[self.next_token()] {
            "" => format!("expected {expected}, found the end of the file"),
            token => {
                format!("expected {expected}, found `{}`", token.replace(char::is_control, "?"))
            }
        }
    }

    fn next_token(&self) -> Span {
        let rest = self.rest();
        let is_word = |c: char| c.is_alphanumeric() || "_:?$".contains(c);
        let word: usize =
            rest.chars().take(40).take_while(|c| is_word(*c)).map(char::len_utf8).sum();
        self.start..self.start + word.max(rest.chars().next().map_or(0, char::len_utf8))
    }
}
