//! A stretch of a query as tokens, for looking at its outline before `spargebra` does.

use crate::syntax::{Scanner, Span};

const AGGREGATES: [&str; 7] = ["COUNT", "SUM", "MIN", "MAX", "AVG", "SAMPLE", "GROUP_CONCAT"];

/// A variable, a word, a term or a symbol. Comments, and all that stands in braces, give none.
pub(super) struct Token<'t> {
    text: &'t str,
    pub(super) span: Span,
    /// How many round brackets are open after it.
    depth: usize,
    /// Whether it is the name of an aggregate, or stands in the brackets of one.
    pub(super) is_aggregated: bool,
}

impl<'t> Token<'t> {
    pub(super) fn is(&self, word: &str) -> bool {
        self.text.eq_ignore_ascii_case(word)
    }

    /// Its name, if it is a variable.
    pub(super) fn variable(&self) -> Option<&'t str> {
        self.text.strip_prefix(['?', '$'])
    }
}

/// The tokens from where a scanner is, up to `end` or to a `}` that closes an earlier `{`.
pub(super) fn tokens(mut scanner: Scanner<'_>, end: usize) -> Vec<Token<'_>> {
    let (mut all, mut depth, mut braces) = (Vec::new(), 0_usize, 0);
    // The depth at which the aggregate that is being read stands.
    let mut aggregate = None;
    while scanner.position() < end && !scanner.at_end() && !(braces == 0 && scanner.sees("}")) {
        let start = scanner.position();
        pass(&mut scanner);
        let span = scanner.since(start);
        let text = &scanner.file.text[span.clone()];
        match text {
            "{" => braces += 1,
            "}" => braces -= 1,
            _ if braces > 0 => {}
            _ => {
                depth = (depth + usize::from(text == "(")).saturating_sub(usize::from(text == ")"));
                if AGGREGATES.iter().any(|name| name.eq_ignore_ascii_case(text)) {
                    aggregate.get_or_insert(depth);
                }
                all.push(Token { text, span, depth, is_aggregated: aggregate.is_some() });
                aggregate.take_if(|at| text == ")" && *at == depth);
            }
        }
    }
    all
}

/// Passes over one token. What is malformed is left for the parser to report.
fn pass(scanner: &mut Scanner) {
    let (start, rest) = (scanner.position(), scanner.rest());
    if scanner.sees_variable() {
        _ = scanner.variable();
    } else if scanner.sees_string() {
        _ = scanner.string();
    } else if let Some((prefix, local)) = scanner.peek_prefixed_name() {
        scanner.advance(prefix.len() + 1 + local.len());
    } else if let Some(inside) = rest.strip_prefix('<')
        && let Some(length) = inside.find(|c: char| c <= ' ' || "<>\"{}|^`".contains(c))
        && inside[length..].starts_with('>')
    {
        scanner.advance(length + 2);
    }
    if scanner.position() == start {
        scanner
            .advance(scanner.peek_word().len().max(rest.chars().next().map_or(0, char::len_utf8)));
    }
}

/// The parts of a list such as `?a (?b AS ?c) STR(?d)`. A function's name is one of its own.
pub(super) fn items<'a, 't>(tokens: &'a [Token<'t>]) -> impl Iterator<Item = &'a [Token<'t>]> {
    tokens.split_inclusive(|token| token.depth == 0)
}

/// The expression and the variable of an item like `(expression AS ?variable)`.
pub(super) fn definition<'a, 't>(item: &'a [Token<'t>]) -> Option<(&'a [Token<'t>], &'t str)> {
    match item {
        [_, expression @ .., word, alias, _] if word.is("AS") && !expression.is_empty() => {
            Some((expression, alias.variable()?))
        }
        _ => None,
    }
}

/// From the first token to the last.
pub(super) fn span_of(tokens: &[Token]) -> Span {
    tokens.first().zip(tokens.last()).map_or(0..0, |(first, last)| first.span.start..last.span.end)
}

pub(super) fn are_alike(a: &[Token], b: &[Token]) -> bool {
    a.iter().map(|token| token.text).eq(b.iter().map(|token| token.text))
}
