//! The rows `H author` and `H time`, which are about the next transaction.

use std::sync::Arc;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use oxsdatatypes::DateTime;
use tripline_engine::vocab::xsd;
use tripline_engine::{BadTime, Header, Term};

use crate::error::LineColumn;

/// A literal's text, or an IRI without its brackets.
pub(super) fn author(value: &Term) -> Header {
    let (mut header, text) = (Header::default(), value.lexical_form());
    header.author = Some(text.as_deref().or(value.as_iri()).unwrap_or(value.as_str()).into());
    header
}

/// A value that is no time is not an error yet, because most runs do not use the time.
pub(super) fn time(value: &Term, file: &str, LineColumn { line, column }: LineColumn) -> Header {
    let mut header = Header::default();
    header.time = instant(value);
    header.bad_time = header.time.is_none().then(|| {
        let found: String = value.as_str().chars().take(100).collect();
        let message = format!(
            "expected a time such as \"2026-01-31T12:00:00Z\"^^xsd:dateTime, found {found}"
        );
        Arc::new(BadTime { file: file.to_owned(), line, column, message })
    });
    header
}

fn instant(value: &Term) -> Option<SystemTime> {
    value
        .datatype()
        .filter(|own| [xsd::DATE_TIME, xsd::DATE_TIME_STAMP, xsd::STRING].contains(own))?;
    time_of(&value.lexical_form()?)
}

/// Reads an `xsd:dateTime` whose year has four digits. One without a zone is in UTC.
pub fn time_of(text: &str) -> Option<SystemTime> {
    let time: DateTime =
        text.parse().ok().filter(|own: &DateTime| (0..=9999).contains(&own.year()))?;
    let zone = if time.timezone_offset().is_some() { "Z" } else { "" };
    let epoch: DateTime = format!("1970-01-01T00:00:00{zone}").parse().ok()?;
    let span = |from: DateTime, to: DateTime| Duration::try_from(to.checked_sub(from)?).ok();
    match time >= epoch {
        true => UNIX_EPOCH.checked_add(span(epoch, time)?),
        false => UNIX_EPOCH.checked_sub(span(time, epoch)?),
    }
}
