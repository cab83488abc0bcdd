//! A URL of server-sent events, each of which is an RDF Patch or a part of a Wikidata mutation.

mod connection;
mod sse;

use std::time::SystemTime;

use url::Url;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::position::Place;
use super::wikidata::{Assembly, Step};
use super::{Entry, Event, Position, Settings, Source, warning};
use connection::{Connection, News};
pub use connection::{cause as innermost_cause, http_client};
use sse::Message;
use tripline_formats::Size;
use tripline_formats::patch::Parser;
use tripline_formats::{Document, ReadError, Reading};

/// How many events are remembered, in order to know one that comes again.
const MEMORY: usize = 1000;

pub(super) struct Web {
    pub(super) name: String,
    connection: Connection,
    /// That of the last event received.
    id: String,
    /// The fingerprints of the last events whose transactions were handed over.
    recent: Vec<u64>,
    patches: Parser,
    wikidata: Assembly,
    has_warned_of_old: bool,
}

impl Web {
    pub(super) fn new(text: &str, reading: &Reading) -> Result<Self, ReadError> {
        // In a malformed URL, there is no telling where a password ends.
        let url = Url::parse(text)
            .map_err(|error| ReadError::new("the feed's URL", error.to_string()))?;
        let name = without_secrets(text);
        if !matches!(url.scheme(), "http" | "https") {
            return Err(ReadError::new(&name, "a feed's URL must start with http:// or https://"));
        }
        Ok(Self {
            patches: Parser::new(name.clone(), false, reading),
            name,
            connection: Connection::new(url),
            id: String::new(),
            recent: Vec::new(),
            wikidata: Assembly::default(),
            has_warned_of_old: false,
        })
    }

    fn take(&mut self, message: Message, made: &mut SystemTime, entries: &mut Vec<Entry>) {
        let Message { id, name: kind, data, is_too_large } = message;
        let name =
            id.as_ref().map_or(self.name.clone(), |id| format!("{} (event {id})", self.name));
        let is_json = data.trim_ascii_start().starts_with(b"{");
        // A Wikidata event has its own id within, and may come again under another.
        let fingerprint = match &id {
            _ if is_json => Some(xxh3_64(&data)),
            Some(id) => Some(xxh3_64_with_seed(&data, xxh3_64(id.as_bytes()))),
            None => data.trim_ascii_start().starts_with(b"H id").then(|| xxh3_64(&data)),
        };
        if fingerprint.is_some_and(|own| self.recent.contains(&own)) {
            return;
        }
        if id.as_deref().is_some_and(|id| self.is_long_past(id)) {
            if !std::mem::replace(&mut self.has_warned_of_old, true) {
                entries.push(warning(&name, format!("passing over events up to {}", self.id)));
            }
            return;
        }
        self.id = id.unwrap_or(std::mem::take(&mut self.id));
        let bad = |message: String| Event::Bad(ReadError::new(&name, message));
        let mut fingerprints = Vec::from_iter(fingerprint);
        let event = match &kind[..] {
            _ if is_too_large => bad(Size::too_large()),
            _ if data.trim_ascii().is_empty() => return,
            "error" | "ping" | "heartbeat" | "keepalive" | "keep-alive" => {
                let said = String::from_utf8_lossy(&data[..data.len().min(300)]);
                let error = format!("the server says: {}", said.trim());
                return entries.extend((kind == "error").then(|| warning(&self.name, error)));
            }
            _ if is_json => {
                let (interrupted, step) = self.wikidata.take(&name, &data, xxh3_64(&data));
                entries.extend(interrupted.map(|event| (event, None)));
                let Step::Done { event, chunks, at } = step else { return };
                (fingerprints, *made) = (chunks, at.unwrap_or(*made));
                event
            }
            _ => {
                // The events of a server that keeps to the standard are UTF-8.
                let reading = &self.patches.reading;
                let decoded =
                    reading.encoding.map(|_| Document::from_bytes(&name, &data, reading, u64::MAX));
                let data = decoded.and_then(Result::ok).map_or(data, |own| own.text.into_bytes());
                let (warnings, transaction) = self.patches.whole(name, &data);
                entries.extend(warnings.into_iter().map(|warning| (Event::Warning(warning), None)));
                transaction.map_or_else(Event::Bad, Event::Transaction)
            }
        };
        self.connection.succeed();
        self.recent.extend(fingerprints);
        self.recent.drain(..self.recent.len().saturating_sub(MEMORY));
        let place = Place::Events { id: self.id.clone(), recent: self.recent.clone() };
        entries.push((event, Some(Position(place))));
    }

    /// Whether ids are numbers, and this one is from before all that is remembered.
    fn is_long_past(&self, id: &str) -> bool {
        let numbers = id.parse::<u64>().ok().zip(self.id.parse::<u64>().ok());
        self.recent.len() == MEMORY
            && numbers.is_some_and(|(own, last)| own.saturating_add(MEMORY as u64) <= last)
    }
}

impl Source for Web {
    fn resume(&mut self, position: Position) -> Result<(), ReadError> {
        if let Place::Events { id, recent } = position.0 {
            (self.id, self.recent) = (id, recent);
        }
        Ok(())
    }

    fn read(&mut self, settings: &Settings) -> Result<Option<(Vec<Entry>, SystemTime)>, ReadError> {
        self.wikidata.is_wanted = settings.reading.graphs.is_empty();
        let news = self.connection.read(&self.id, settings.stall);
        let (mut entries, mut made) = (Vec::new(), SystemTime::now());
        match news {
            News::Messages(messages) => {
                messages
                    .into_iter()
                    .for_each(|message| self.take(message, &mut made, &mut entries));
            }
            News::Broken(cause) if settings.follow || self.connection.has_connected => {
                entries.push(warning(&self.name, format!("{cause}; connecting again")));
            }
            News::Broken(cause) | News::Refused(cause) => {
                return Err(ReadError::new(&self.name, cause));
            }
            News::Ended => {
                let unfinished = self.wikidata.interrupt(&self.name);
                return Ok(unfinished.map(|event| (vec![(event, None)], made)));
            }
        }
        Ok(Some((entries, made)))
    }
}

/// A URL without its user, its password and its query, for messages.
fn without_secrets(url: &str) -> String {
    let (scheme, rest) = url.split_once("://").unwrap_or(("", url));
    let rest = rest.split(['?', '#']).next().unwrap_or(rest);
    let (authority, path) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
    format!("{scheme}://{}{path}", authority.rsplit('@').next().unwrap_or(authority))
}
