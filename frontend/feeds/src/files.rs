//! Files that are one transaction each, and how to tell that a file is finished.

use std::path::Path;
use std::time::{Duration, Instant, SystemTime};

use super::{Event, Update};
use tripline_formats::Size;
use tripline_formats::blanks::WholeFile;
use tripline_formats::input::{self, Content};
use tripline_formats::{Data, Document, ReadError, Reading, Skipped, Syntax, is_rdf};

/// A file that has stayed the same for this long is probably written.
pub(super) const SETTLED: Duration = Duration::from_millis(100);
/// One that seems cut off gets this long to be finished.
pub(super) const PATIENCE: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Patch,
    Update,
    /// A whole graph.
    Graph,
}

impl Kind {
    /// What a file in a folder is: what its extension says or, if that says nothing, its content.
    pub(super) fn of(path: &Path) -> Option<Self> {
        // RDF Delta numbers the patches of a log, and gives them no extension.
        let is_numbered = input::extension(path).is_none()
            && path.to_string_lossy().ends_with(|c: char| c.is_ascii_digit());
        Self::named_by(path)
            .or_else(|| Syntax::is_left_open_by(path).then(|| Self::found_in(path))?)
            .or(is_numbered.then_some(Self::Patch))
    }

    /// What a file that was given as the feed is, whatever its extension.
    pub(super) fn of_feed(path: &Path, reading: &Reading) -> Option<Self> {
        let has_text = path.metadata().is_ok_and(|own| own.is_file() && own.len() > 0);
        let given = (has_text && reading.syntax.is_some()).then_some(Self::Graph);
        Self::named_by(path).or_else(|| Self::found_in(path)).or(given)
    }

    pub(super) fn named_by(path: &Path) -> Option<Self> {
        match input::extension(path)?.as_str() {
            "rdfp" | "patch" => Some(Self::Patch),
            "ru" => Some(Self::Update),
            _ => Syntax::is_promised_by(path).then_some(Self::Graph),
        }
    }

    fn found_in(path: &Path) -> Option<Self> {
        match Content::of_file(path) {
            Content::Patch => Some(Self::Patch),
            Content::Update => Some(Self::Update),
            content => is_rdf(content).then_some(Self::Graph),
        }
    }
}

/// The transaction that a SPARQL Update or a whole graph is.
pub(super) fn event(path: &Path, kind: Kind, reading: &Reading, skipped: &mut Skipped) -> Event {
    let event = match kind {
        Kind::Update => {
            Document::read_with(path, reading).and_then(|text| Update::parse(text, reading))
        }
        _ => quads(path, reading, None, skipped)
            .map(|graph| Event::Update(Update::replacing_all(graph))),
    };
    event.unwrap_or_else(Event::Bad)
}

/// The quads of an RDF file, as insertions.
pub(super) fn quads(
    path: &Path,
    reading: &Reading,
    size: Option<&mut Size>,
    skipped: &mut Skipped,
) -> Result<WholeFile, ReadError> {
    // The syntax was given for the data, so here it goes only where it takes in the file's own.
    let syntax = match (reading.syntax, Syntax::named_by(path)) {
        (given @ Some(Syntax::Turtle | Syntax::TriG | Syntax::NQuads), Some(Syntax::NTriples))
        | (given @ Some(Syntax::TriG), Some(Syntax::Turtle)) => given,
        (given, named) => named.or(given),
    };
    let mut reading = reading.clone();
    reading.syntax = syntax;
    Data::with_reading(&[path], &reading)?.read_whole(size, skipped)
}

/// The size of a file, and when it was written.
pub(super) type Stamp = Option<(u64, SystemTime)>;

pub(super) fn stamp(path: &Path) -> Stamp {
    let metadata = path.metadata().ok()?;
    Some((metadata.len(), metadata.modified().ok()?))
}

/// Notices for how long some files have not changed.
#[derive(Default)]
pub(super) struct Stillness(Option<(Vec<Stamp>, Instant)>);

impl Stillness {
    pub(super) fn of(&mut self, stamps: Vec<Stamp>) -> Duration {
        self.0.take_if(|(before, _)| *before != stamps);
        self.0.get_or_insert((stamps, Instant::now())).1.elapsed()
    }
}
