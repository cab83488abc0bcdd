//! The parameters that several routes have.

use std::fmt::Display;

use axum::http::{HeaderMap, StatusCode};
use percent_encoding::percent_decode_str;
use tripline_engine::Term;

use super::{Answer, Problem};
use crate::committer::Author;
use crate::time::Time;
use crate::view::View;

/// The default and the greatest size of a page.
const PAGE: [usize; 2] = [100, 10_000];
const LONGEST_AUTHOR: usize = 1000;

/// The parameters in a request's query, or in a form.
pub(super) fn parameters<T: serde::de::DeserializeOwned>(query: Option<&str>) -> Answer<T> {
    let wrong = |cause: &dyn Display| wrong(format!("a parameter is wrong: {cause}"));
    let query = query.unwrap_or_default();
    // The parser would replace such bytes in silence.
    percent_decode_str(query)
        .decode_utf8()
        .map_err(|_| wrong(&"its `%` escapes must spell UTF-8"))?;
    serde_urlencoded::from_str(query).map_err(|error| wrong(&error))
}

pub(super) fn wrong(detail: impl Display) -> Problem {
    Problem::new(StatusCode::BAD_REQUEST, detail)
}

pub(super) fn page_size(limit: Option<usize>) -> usize {
    limit.unwrap_or(PAGE[0]).min(PAGE[1])
}

/// `since` and `until`.
pub(super) fn span(given: [Option<String>; 2]) -> Answer<[Option<Time>; 2]> {
    let time = |text: String| {
        // A `+` that was not escaped has become a space.
        let mended = if text.contains('T') { text.replace(' ', "+") } else { text };
        mended.parse().map_err(|_| {
            wrong("`since` and `until` must be times, like 2026-03-01T09:30:00Z or 2026-03-01")
        })
    };
    let [since, until] = given.map(|text| text.map(time).transpose());
    match [since?, until?] {
        [Some(since), Some(until)] if since > until => Err(wrong("`since` is later than `until`")),
        span => Ok(span),
    }
}

/// The start of an IRI in N-Triples, for the start of a prefixed name.
pub(super) fn expanded(name: &str, view: &View) -> Option<String> {
    let (prefix, local) = name.split_once(':')?;
    let mut prefixes = view.constraints.program.prefixes().iter().chain(view.data_prefixes.iter());
    let (_, namespace) = prefixes.find(|(own, _)| *own == prefix)?;
    Some(format!("<{namespace}{local}"))
}

/// A term, a bare IRI or a prefixed name, in N-Triples.
pub(super) fn term(text: String, view: &View) -> String {
    match Term::from_canonical(&text) {
        Some(_) => text,
        None => expanded(&text, view).unwrap_or_else(|| format!("<{text}")) + ">",
    }
}

/// The `Tripline-Author` header. What is not UTF-8 is Latin-1, which browsers and Python send.
pub(super) fn author(headers: &HeaderMap) -> Answer<Author> {
    let name = headers.get("tripline-author").map_or(&[][..], |name| name.as_bytes());
    if name.len() > LONGEST_AUTHOR {
        return Err(wrong(format!("Tripline-Author may have {LONGEST_AUTHOR} bytes")));
    }
    let latin = |_| name.iter().copied().map(char::from).collect::<String>().into();
    Ok((!name.is_empty()).then(|| str::from_utf8(name).map_or_else(latin, Into::into)))
}
