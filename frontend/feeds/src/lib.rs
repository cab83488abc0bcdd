//! Sources of transactions.
//!
//! Each kind of source yields *entries*: an event, with the position from which a later run would go
//! on after it. A new kind is a module that implements `Source`.
//!
//! This crate is internal, and any release may change it. The crate `tripline` is the public API.

mod batch;
mod changeset;
#[cfg(unix)]
mod eager;
mod files;
mod folder;
mod growing;
mod position;
mod saved;
mod stream;
mod update;
#[cfg(feature = "http")]
mod web;
#[cfg(feature = "http")]
mod wikidata;

use std::path::Path;
use std::time::{Duration, SystemTime};

use tripline_engine::Transaction;

pub use batch::{Batch, Outcome, too_early};
use files::Kind;
pub use position::Position;
pub use update::Update;
#[cfg(feature = "http")]
#[doc(hidden)]
pub use web::{http_client, innermost_cause};

use tripline_formats::{ReadError, Reading, Skipped, input};

/// What a feed has to say.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// A whole transaction.
    Transaction(Transaction),
    /// A transaction whose edits depend on the graph that it meets.
    Update(Update),
    /// A transaction that is malformed or cut off. Nothing of it is handed over.
    Bad(ReadError),
    /// Something that does not stop a transaction, such as a sign that one is missing.
    Warning(ReadError),
}

pub(crate) type Entry = (Event, Option<Position>);

/// The transactions of an [RDF Patch](https://afs.github.io/rdf-delta/rdf-patch.html), a SPARQL
/// Update, an RDF file, a folder of those, or a URL of server-sent events.
///
/// ```
/// use tripline_engine::{Monitor, Program};
/// use tripline_feeds::{Feed, Outcome};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("changes.rdfp");
/// # std::fs::write(&path, "TX .\nA <urn:ex:ada> <urn:ex:age> 36 .\nTC .\n")?;
/// let mut monitor = Monitor::new(&Program::new())?;
/// let mut feed = Feed::open(&path, false)?;
/// while let Some(batch) = feed.next_batch()? {
///     batch.apply(&mut monitor, |outcome| match outcome {
///         Outcome::Refused(error) => Err(error),
///         _ => Ok(()),
///     })?;
/// }
/// assert_eq!(monitor.triples(), 1);
/// # Ok::<(), Box<dyn std::error::Error + Send + Sync>>(())
/// ```
pub struct Feed {
    name: String,
    source: Box<dyn Source>,
    settings: Settings,
    resumed: Option<Position>,
}

struct Settings {
    follow: bool,
    /// How long a server may say nothing.
    stall: Duration,
    reading: Reading,
}

trait Source: Send {
    /// Goes on from a position, if it is one of this kind of source.
    fn resume(&mut self, position: Position) -> Result<(), ReadError>;

    /// Reads or waits a little. It gives the entries that are ready, which may be none, and about
    /// when their changes were made. `None` is the end.
    fn read(&mut self, settings: &Settings) -> Result<Option<(Vec<Entry>, SystemTime)>, ReadError>;
}

impl Feed {
    /// The default of [`stall`](Self::stall).
    pub const STALL: Duration = Duration::from_secs(20);

    /// Opens a file, a folder, an `http(s)` URL, or with `-` standard input. With `follow`, the feed
    /// waits for a patch to grow, for new files in a folder, or for any other file to be saved.
    pub fn open(source: &Path, follow: bool) -> Result<Self, ReadError> {
        Self::with_reading(source, follow, &Reading::default())
    }

    /// The same, to be read in a certain way.
    pub fn with_reading(source: &Path, follow: bool, reading: &Reading) -> Result<Self, ReadError> {
        let mut name = input::name_of(source);
        let source: Box<dyn Source> = if name.contains("://") && !source.exists() {
            from_url(&mut name, reading)?
        } else if source.is_dir() {
            Box::new(folder::Folder::new(source, reading))
        } else if let Some(kind @ (Kind::Update | Kind::Graph)) = Kind::of_feed(source, reading) {
            Box::new(saved::Saved::open(source, kind)?)
        } else {
            Box::new(stream::Stream::open(source, follow, reading)?)
        };
        let settings = Settings { follow, stall: Self::STALL, reading: reading.clone() };
        Ok(Self { name, source, settings, resumed: None })
    }

    /// What messages call the source. A URL comes without its password and its query.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Sets how long a server may say nothing before the feed connects again.
    pub fn stall(mut self, stall: Duration) -> Self {
        self.settings.stall = stall;
        self
    }

    /// Starts after the transaction that had this position, in an earlier run on the same source.
    pub fn resume(self, position: Position) -> Self {
        Self { resumed: Some(position), ..self }
    }

    /// Waits for an event, and returns it with all that have arrived behind it. `None` is the end.
    pub fn next_batch(&mut self) -> Result<Option<Batch>, ReadError> {
        let _limits = self.settings.reading.enter_limits();
        if let Some(position) = self.resumed.take() {
            self.source.resume(position)?;
        }
        let reading = &self.settings.reading;
        while let Some((mut entries, made)) = self.source.read(&self.settings)? {
            for (event, _) in &mut entries {
                match event {
                    Event::Transaction(edits) => *edits = reading.typed(std::mem::take(edits)),
                    Event::Update(update) => update.reading = reading.clone().into(),
                    Event::Bad(_) | Event::Warning(_) => {}
                }
            }
            if !entries.is_empty() {
                return Ok(Some(Batch { entries, made }));
            }
        }
        Ok(None)
    }
}

/// The name is a URL, and becomes one without its secrets.
#[cfg(feature = "http")]
fn from_url(name: &mut String, reading: &Reading) -> Result<Box<dyn Source>, ReadError> {
    let web = web::Web::new(name, reading)?;
    name.clone_from(&web.name);
    Ok(Box::new(web))
}

#[cfg(not(feature = "http"))]
fn from_url(_: &mut String, _: &Reading) -> Result<Box<dyn Source>, ReadError> {
    Err(ReadError::new("the feed's URL", "following one needs tripline's feature `http`"))
}

fn warning(file: &str, message: impl Into<String>) -> Entry {
    (Event::Warning(ReadError::new(file, message)), None)
}

/// The warnings about what was left out of a transaction from this file.
fn warnings(file: &Path, skipped: &Skipped) -> Vec<Entry> {
    let each = skipped.first().iter().map(|mistake| (Event::Warning(mistake.clone()), None));
    each.chain((skipped.count() > 0).then(|| warning(&input::name_of(file), skipped.total())))
        .collect()
}
