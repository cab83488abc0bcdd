//! Wikidata's mutation events, of the schema `/mediawiki/wikibase/entity/rdf_change/2.0.0`. They are
//! applied as the updater of the Wikidata Query Service applies them.

use std::collections::BTreeMap;
use std::time::SystemTime;

use itertools::Itertools;
use oxttl::TurtleParser;
use serde::Deserialize;
use tripline_engine::{Snapshot, Term, Transaction, Triple};

use super::update::without_subjects;
use super::{Event, Update};
use tripline_formats::Guard;
use tripline_formats::ReadError;
use tripline_formats::Size;

const ABOUT: &str = "http://schema.org/about";
const LEXEME_PARTS: [&str; 2] =
    ["http://www.w3.org/ns/lemon/ontolex#lexicalForm", "http://www.w3.org/ns/lemon/ontolex#sense"];
const MAX_CHUNKS: usize = 10_000;

#[derive(Deserialize)]
struct Chunk {
    entity_id: String,
    #[serde(default)]
    rev_id: u64,
    operation: Operation,
    dt: Option<String>,
    #[serde(default)]
    sequence: usize,
    sequence_length: Option<usize>,
    rdf_added_data: Option<Rdf>,
    rdf_deleted_data: Option<Rdf>,
    /// References and values. Those that are *unlinked* are not read: other entities may use them.
    rdf_linked_shared_data: Option<Rdf>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Operation {
    Diff,
    Import,
    Delete,
    Reconcile,
}

#[derive(Deserialize)]
struct Rdf {
    data: String,
    mime_type: Option<String>,
}

/// What an event has led to.
pub(super) enum Step {
    Nothing,
    /// With the fingerprints of its chunks, and the time that they state.
    Done {
        event: Event,
        chunks: Vec<u64>,
        at: Option<SystemTime>,
    },
}

/// Collects the chunks of one mutation.
#[derive(Default)]
pub(super) struct Assembly {
    /// By their place in the sequence, each with its fingerprint.
    chunks: BTreeMap<usize, (Chunk, u64)>,
    has_seen_a_start: bool,
    /// Whether the default graph counts.
    pub(super) is_wanted: bool,
}

impl Assembly {
    /// Takes an event's data. The first result is about an earlier mutation that it cuts off.
    pub(super) fn take(
        &mut self,
        name: &str,
        data: &[u8],
        fingerprint: u64,
    ) -> (Option<Event>, Step) {
        let parsed = serde_json::from_slice::<serde_json::Value>(data);
        if parsed.as_ref().is_ok_and(|event| event["meta"]["domain"] == "canary") {
            return (None, Step::Nothing);
        }
        let chunk = parsed.and_then(Chunk::deserialize).map_err(|error| error.to_string());
        let chunk = match chunk.and_then(Chunk::checked) {
            Ok(chunk) => chunk,
            Err(cause) => {
                let error = ReadError::new(name, format!("this is no Wikidata mutation: {cause}"));
                return (
                    None,
                    Step::Done { event: Event::Bad(error), chunks: vec![fingerprint], at: None },
                );
            }
        };
        let is_other =
            self.chunks.values().next().is_some_and(|(first, _)| first.key() != chunk.key());
        let interrupted = is_other.then(|| self.interrupt(name)).flatten();
        let (length, at) =
            (chunk.length(), chunk.dt.as_ref().and_then(|dt| dt.parse::<jiff::Timestamp>().ok()));
        let at = at.map(SystemTime::from);
        self.has_seen_a_start |= chunk.sequence == 0;
        self.chunks.insert(chunk.sequence, (chunk, fingerprint));
        if self.chunks.len() < length {
            return (interrupted, Step::Nothing);
        }
        let (chunks, fingerprints): (Vec<_>, _) =
            std::mem::take(&mut self.chunks).into_values().unzip();
        let event = match Mutation::of(&chunks, at) {
            Ok(mutation) if !self.is_wanted => Event::Transaction(mutation.ignored()),
            Ok(mutation) if mutation.needs_graph() => Event::Update(Update::wikidata(mutation)),
            Ok(mutation) => Event::Transaction(mutation.edits(Transaction::new(), |_| true)),
            Err(cause) => Event::Bad(ReadError::new(name, cause)),
        };
        (interrupted, Step::Done { event, chunks: fingerprints, at })
    }

    /// Gives up on the mutation under way, if there is one.
    pub(super) fn interrupt(&mut self, name: &str) -> Option<Event> {
        let chunks = std::mem::take(&mut self.chunks);
        let (first, _) = chunks.values().next()?;
        let (entity, count, length) = (&first.entity_id, chunks.len(), first.length());
        let message =
            format!("the change to {entity} is cut off: {count} of its {length} chunks came");
        // A stream that is joined at any moment can start in the middle of a mutation.
        Some((if self.has_seen_a_start { Event::Bad } else { Event::Warning })(ReadError::new(
            name, message,
        )))
    }
}

impl Chunk {
    fn length(&self) -> usize {
        self.sequence_length.unwrap_or(1)
    }

    fn key(&self) -> (&str, u64, Operation, usize) {
        (&self.entity_id, self.rev_id, self.operation, self.length())
    }

    fn checked(self) -> Result<Self, String> {
        let is_plain = |c: char| c.is_ascii_alphanumeric() || c == '-';
        if self.entity_id.is_empty() || !self.entity_id.chars().all(is_plain) {
            return Err("its entity_id is not like Q42".into());
        }
        if self.sequence >= self.length() || self.length() > MAX_CHUNKS {
            return Err(format!(
                "its sequence must be less than its sequence_length, of at most {MAX_CHUNKS}"
            ));
        }
        Ok(self)
    }
}

/// A whole change to one entity.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Mutation {
    entity_id: String,
    operation: Operation,
    deleted: Vec<Triple>,
    added: Vec<Triple>,
    time: Option<SystemTime>,
}

impl Mutation {
    fn of(chunks: &[Chunk], time: Option<SystemTime>) -> Result<Self, String> {
        let (mut deleted, mut added) = (Vec::new(), Vec::new());
        for chunk in chunks {
            deleted.extend(triples(&chunk.rdf_deleted_data, "rdf_deleted_data")?);
            added.extend(triples(&chunk.rdf_added_data, "rdf_added_data")?);
            added.extend(triples(&chunk.rdf_linked_shared_data, "rdf_linked_shared_data")?);
        }
        let mut size = Size::default();
        deleted.iter().chain(&added).try_for_each(|triple| size.add(triple, None))?;
        Ok(Self {
            entity_id: chunks[0].entity_id.clone(),
            operation: chunks[0].operation,
            deleted,
            added,
            time,
        })
    }

    /// What is left of it if the default graph does not count.
    fn ignored(&self) -> Transaction {
        let mut nothing = Transaction::new();
        nothing.header.time = self.time;
        nothing.header.ignored = self.deleted.len() + self.added.len();
        nothing
    }

    fn needs_graph(&self) -> bool {
        matches!(self.operation, Operation::Delete | Operation::Reconcile)
            || self.deleted.iter().any(is_sitelink)
    }

    fn edits(&self, mut edits: Transaction, may_delete: impl Fn(&Triple) -> bool) -> Transaction {
        self.deleted.iter().filter(|t| may_delete(t)).for_each(|t| _ = edits.delete(t.clone()));
        self.added.iter().for_each(|triple| _ = edits.insert(triple.clone()));
        edits.header.time = self.time;
        edits
    }

    pub(super) fn resolve(&self, graph: &Snapshot) -> Transaction {
        let is_media = self.entity_id.starts_with('M');
        let root =
            if is_media { "https://commons.wikimedia.org" } else { "http://www.wikidata.org" };
        let (entity, about) =
            (Term::iri(&format!("{root}/entity/{}", self.entity_id)), Term::iri(ABOUT));
        let values = |subject: &Term, property: Option<&Term>| {
            graph.triples([Some(subject), property, None]).map(|triple| triple.object).collect_vec()
        };
        let mut subjects = match self.operation {
            Operation::Diff | Operation::Import => Vec::new(),
            Operation::Delete => vec![entity.clone()],
            Operation::Reconcile => {
                let parts = LEXEME_PARTS.map(|part| values(&entity, Some(&Term::iri(part))));
                [vec![entity.clone()], parts.concat()].concat()
            }
        };
        if !subjects.is_empty() {
            let statements = format!("<{root}/entity/statement/");
            let objects = subjects.iter().flat_map(|subject| values(subject, None)).collect_vec();
            subjects.extend(objects.into_iter().filter(|o| o.as_str().starts_with(&statements)));
            subjects.extend(graph.triples([None, Some(&about), Some(&entity)]).map(|t| t.subject));
        }
        // An article that moves to another entity can arrive there before it leaves here.
        let unlinked = self.deleted.iter().filter(|triple| is_sitelink(triple));
        let moved =
            unlinked.filter(|t| values(&t.subject, Some(&about)).iter().any(|e| *e != t.object));
        let moved = moved.map(|triple| &triple.subject).collect_vec();
        self.edits(without_subjects(graph, &subjects), |t| {
            is_sitelink(t) || !moved.contains(&&t.subject)
        })
    }
}

fn is_sitelink(triple: &Triple) -> bool {
    triple.predicate.as_iri() == Some(ABOUT)
}

fn triples(rdf: &Option<Rdf>, field: &str) -> Result<Vec<Triple>, String> {
    let Some(Rdf { data, mime_type }) = rdf else { return Ok(Vec::new()) };
    if let Some(other) = mime_type
        .as_deref()
        .filter(|t| !t.starts_with("text/turtle") && *t != "application/n-triples")
    {
        return Err(format!("{field} is {other}, and only text/turtle is read"));
    }
    Guard::default()
        .check(data.as_bytes())
        .map_err(|(_, message)| format!("{field}: {message}"))?;
    let convert = <Triple as From<oxrdf::Triple>>::from;
    let triples = TurtleParser::new().for_slice(data).map_ok(convert).try_collect();
    triples.map_err(|error| {
        format!("{field}, line {}: {}", error.location().start.line + 1, error.message())
    })
}
