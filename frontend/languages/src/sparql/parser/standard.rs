//! Hands text to `spargebra`, and traces its errors back to the user's file.

use spargebra::{Query, SparqlParser};

use crate::Diagnostic;
use crate::syntax::{Parsed, Scanner, Span};

/// Longer than any keyword.
const PADDING: &str = "                ";

/// Parses `opening` and then a part of the file, with some of its parts replaced.
pub(super) fn parse(
    scanner: &Scanner,
    opening: &str,
    span: Span,
    edits: &[(Span, String)],
) -> Parsed<Query> {
    let mut pieces = vec![(opening, Origin::At(span.start))];
    let mut copied = span.start;
    for (replaced, replacement) in edits {
        pieces.push((&scanner.file.text[copied..replaced.start], Origin::From(copied)));
        pieces.push((replacement, Origin::At(replaced.start)));
        copied = replaced.end;
    }
    pieces.push((&scanner.file.text[copied..span.end], Origin::From(copied)));
    let text: String = pieces.iter().map(|(text, _)| *text).collect();
    parser(scanner).parse_query(&text).map_err(|error| {
        // A broken rule that is not about syntax comes as a sentence among the expected tokens.
        let message = error.to_string();
        let mut items = message.split(", ").map(|item| item.rsplit("expected ").next().unwrap_or(item).trim_start_matches("one of "));
        match items.find(|item| item.starts_with(char::is_uppercase) && item.contains(' ')) {
            Some(rule) => {
                let error = scanner.file.error(span.start..span.start + scanner.at(span.start).peek_word().len(), rule);
                error.label("in this query").help("with GROUP BY or an aggregate, select only keys and aggregates; give each AS a new variable")
            }
            None => explain(scanner, &pieces, span.end),
        }
    })
}

/// Where a piece of the rewritten text comes from.
#[derive(Clone, Copy)]
enum Origin {
    /// It is a copy of the file from this offset.
    From(usize),
    /// It stands for what is at this offset.
    At(usize),
}

fn parser(scanner: &Scanner) -> SparqlParser {
    let base = scanner.base();
    let base =
        base.as_ref().and_then(|base| SparqlParser::new().with_base_iri(base.as_iri()?).ok());
    let declare =
        |parser: SparqlParser, (prefix, iri)| parser.with_prefix(prefix, iri).unwrap_or_default();
    scanner.namespaces().fold(base.unwrap_or_default(), declare)
}

/// Finds the mistake. `spargebra` reports the furthest place that it looked at, and looks for a
/// keyword by taking as many characters as it has. So the text is parsed again with wide gaps, in
/// which those attempts end before they can hide a later token, and the keyword's length is taken off.
fn explain(scanner: &Scanner, pieces: &[(&str, Origin)], end: usize) -> Diagnostic {
    let (mut padded, mut offsets) = (String::new(), Vec::new());
    for (text, origin) in pieces {
        for (at, c) in text.char_indices() {
            let offset = match *origin {
                Origin::From(start) => start + at,
                Origin::At(offset) => offset,
            };
            let padding = if c.is_ascii_whitespace() { PADDING } else { "" };
            padded.extend(padding.chars().chain([c]));
            offsets.extend(std::iter::repeat_n(offset, padding.len() + 1));
        }
    }
    padded.push_str(PADDING);
    let message = parser(scanner)
        .parse_query(&padded)
        .err()
        .map(|error| error.to_string())
        .unwrap_or_default();
    let (place, expected) =
        message.trim_start_matches("error at ").split_once(": expected ").unwrap_or_default();
    let mut numbers = place.split(':').map(|number| number.parse::<usize>().unwrap_or(1) - 1);
    let (line, column) = (numbers.next().unwrap_or(0), numbers.next().unwrap_or(0));
    let reached: usize =
        padded.split_inclusive('\n').take(line).map(|line| line.chars().count()).sum::<usize>()
            + column;

    let items: Vec<&str> = expected.trim_start_matches("one of ").split(", ").collect();
    let is_keyword = |item: &&str| item.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    let overshoot =
        items.iter().map(|item| if is_keyword(item) { item.len() } else { 0 }).min().unwrap_or(0);
    let offset = offsets.get(reached.saturating_sub(overshoot)).copied().unwrap_or(end);
    let here = scanner.at(offset);
    here.unexpected("something else").label("not valid SPARQL from here").help(match here.sees("}") {
        true => "something is missing just before, or these braces BIND a variable in use or SELECT one that is not grouped",
        false => "look for a missing `.`, bracket or operator just before",
    })
}
