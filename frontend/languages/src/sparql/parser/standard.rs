//! Hands text to `spargebra`, and traces its errors back to the user's file.

use spargebra::{Query, SparqlParser, SparqlSyntaxError, Update};

use crate::Diagnostic;
use crate::syntax::{Parsed, Scanner, Span};

/// Longer than any keyword.
const PADDING: &str = "                ";

type Pieces<'t> = Vec<(&'t str, Origin)>;

/// Parses `opening` and then a part of the file, with some of its parts replaced.
pub(super) fn query(
    scanner: &Scanner,
    opening: &str,
    span: Span,
    edits: &[(Span, String)],
) -> Parsed<Query> {
    let pieces = pieces(scanner, opening, span.clone(), edits);
    let parse = |text: &str| parser(scanner).parse_query(text);
    parse(&joined(&pieces)).map_err(|error| match broken_rule(&error) {
        Some(rule) => {
            let keyword = span.start..span.start + scanner.at(span.start).peek_word().len();
            let help = "with GROUP BY or an aggregate, select only keys and aggregates; give each AS a new variable";
            scanner.file.error(keyword, rule).label("in this query").help(help)
        }
        None => invalid(&scanner.at(offset(&pieces, &error, parse).unwrap_or(span.end))),
    })
}

/// The same for an update.
pub(super) fn update(scanner: &Scanner, span: Span, edits: &[(Span, String)]) -> Parsed<Update> {
    let (file, pieces) = (scanner.file, pieces(scanner, "", span.clone(), edits));
    let parse = |text: &str| parser(scanner).parse_update(text);
    parse(&joined(&pieces)).map_err(|error| {
        let at = offset(&pieces, &error, parse).unwrap_or(span.end);
        match broken_rule(&error) {
            Some(rule) => file.error(at..at, rule),
            None => invalid(&scanner.at(at))
                .help("look for a missing `.`, bracket or keyword, or a blank node in a DELETE"),
        }
    })
}

fn pieces<'t>(
    scanner: &Scanner<'t>,
    opening: &'t str,
    span: Span,
    edits: &'t [(Span, String)],
) -> Pieces<'t> {
    let mut pieces = vec![(opening, Origin::At(span.start))];
    let mut copied = span.start;
    for (replaced, replacement) in edits {
        // A part of what has been replaced already.
        if replaced.start < copied {
            continue;
        }
        pieces.push((&scanner.file.text[copied..replaced.start], Origin::From(copied)));
        pieces.push((replacement, Origin::At(replaced.start)));
        copied = replaced.end;
    }
    pieces.push((&scanner.file.text[copied..span.end], Origin::From(copied)));
    pieces
}

fn joined(pieces: &Pieces) -> String {
    pieces.iter().map(|(text, _)| *text).collect()
}

/// A broken rule that is not about syntax comes as a sentence among the expected tokens.
fn broken_rule(error: &SparqlSyntaxError) -> Option<String> {
    let message = error.to_string();
    let mut items = message
        .split(", ")
        .map(|item| item.rsplit("expected ").next().unwrap_or(item).trim_start_matches("one of "));
    items.find(|item| item.starts_with(char::is_uppercase) && item.contains(' ')).map(String::from)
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
    // An invalid namespace would cost the parser all the others. Names in one are written out.
    let valid = scanner.namespaces().filter(|(_, iri)| oxiri::Iri::parse(*iri).is_ok());
    valid.fold(base.unwrap_or_default(), declare)
}

/// Finds the mistake. `spargebra` reports the furthest place that it looked at, and looks for a
/// keyword by taking as many characters as it has. So the text is parsed again with wide gaps, in
/// which those attempts end before they can hide a later token, and the keyword's length is taken off.
fn offset<T>(
    pieces: &Pieces,
    error: &SparqlSyntaxError,
    parse: impl Fn(&str) -> Result<T, SparqlSyntaxError>,
) -> Option<usize> {
    let near = reached(&joined(pieces), error).0;
    // Each character of the wider text, with its place in the file.
    let characters = || {
        let placed = pieces.iter().flat_map(|(text, origin)| {
            text.char_indices().map(move |(at, c)| match *origin {
                Origin::From(start) => (c, start + at),
                Origin::At(offset) => (c, offset),
            })
        });
        placed.enumerate().flat_map(|(number, (c, offset))| {
            let is_gap = c.is_ascii_whitespace() && number.abs_diff(near) <= 2 * PADDING.len();
            let padding = if is_gap { PADDING } else { "" };
            padding.chars().chain([c]).map(move |c| (c, offset))
        })
    };
    let padded: String = characters().map(|(c, _)| c).chain(PADDING.chars()).collect();
    let (reached, overshoot) = reached(&padded, &parse(&padded).err()?);
    characters().nth(reached.saturating_sub(overshoot)).map(|(_, offset)| offset)
}

/// How many characters stand before the place of an error, and how far that may be past the mistake.
fn reached(text: &str, error: &SparqlSyntaxError) -> (usize, usize) {
    let message = error.to_string();
    let (place, expected) =
        message.trim_start_matches("error at ").split_once(": expected ").unwrap_or_default();
    let mut numbers = place.split(':').map(|number| number.parse::<usize>().unwrap_or(1) - 1);
    let (line, column) = (numbers.next().unwrap_or(0), numbers.next().unwrap_or(0));
    let before: usize = text.split_inclusive('\n').take(line).map(|own| own.chars().count()).sum();

    let is_keyword = |item: &str| item.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    let items = expected.trim_start_matches("one of ").split(", ");
    let overshoot = items.map(|item| if is_keyword(item) { item.len() } else { 0 }).min();
    (before + column, overshoot.unwrap_or(0))
}

fn invalid(here: &Scanner) -> Diagnostic {
    here.unexpected("something else").label("not valid SPARQL from here").help(match here.sees("}") {
        true => "something is missing just before, or these braces BIND a variable in use or SELECT one that is not grouped",
        false => "look for a missing `.`, bracket or operator just before",
    })
}
