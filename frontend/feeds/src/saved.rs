//! A SPARQL Update or an RDF file, which is a transaction each time that it is saved.

use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use xxhash_rust::xxh3::Xxh3;

use super::files::{self, Kind, PATIENCE, SETTLED, Stamp, Stillness};
use super::position::Place;
use super::{Entry, Event, Position, Settings, Source, warnings};
use tripline_formats::{ReadError, Skipped, input};

pub(super) struct Saved {
    path: PathBuf,
    kind: Kind,
    /// The file as it was when it was last looked at, and the hash of what was last handed over.
    seen: Stamp,
    digest: Option<u64>,
    stillness: Stillness,
    /// The file seemed cut off when it was like this.
    doubted: Stamp,
}

impl Saved {
    pub(super) fn open(path: &Path, kind: Kind) -> Result<Self, ReadError> {
        path.metadata().map_err(|error| ReadError::io(&input::name_of(path), &error))?;
        let (path, stillness) = (path.to_owned(), Stillness::default());
        Ok(Self { path, kind, seen: None, digest: None, stillness, doubted: None })
    }

    fn digest(&self) -> Option<u64> {
        let mut hasher = Xxh3::new();
        io::copy(&mut input::open(&self.path).ok().filter(|_| self.path.is_file())?, &mut hasher)
            .ok()?;
        Some(hasher.digest())
    }
}

impl Source for Saved {
    fn resume(&mut self, position: Position) -> Result<(), ReadError> {
        if let Place::File { digest } = position.0 {
            self.digest = Some(digest);
        }
        Ok(())
    }

    fn read(&mut self, settings: &Settings) -> Result<Option<(Vec<Entry>, SystemTime)>, ReadError> {
        if !settings.follow && self.seen.is_some() {
            return Ok(None);
        }
        let (stamp, nothing) = (files::stamp(&self.path), Some((Vec::new(), SystemTime::now())));
        // An editor may empty the file, or remove it, just before it writes it.
        let is_doubtful = stamp == self.doubted || stamp.is_some_and(|(size, _)| size == 0);
        let still = self.stillness.of(vec![stamp]);
        let is_ready = still >= if is_doubtful { PATIENCE } else { SETTLED };
        if settings.follow && (stamp.is_none() || stamp == self.seen || !is_ready) {
            input::pause();
            return Ok(nothing);
        }
        let digest = self.digest();
        if digest.is_some() && digest == self.digest {
            self.seen = stamp;
            return Ok(nothing);
        }
        let mut skipped = Skipped::default();
        let event = files::event(&self.path, self.kind, &settings.reading, &mut skipped);
        let is_early = (matches!(event, Event::Bad(_)) || skipped.count() > 0) && still < PATIENCE;
        if settings.follow && (is_early || files::stamp(&self.path) != stamp) {
            self.doubted = stamp;
            return Ok(nothing);
        }
        let (size, written) = stamp.unwrap_or((0, SystemTime::now()));
        self.seen = Some((size, written));
        if !matches!(event, Event::Bad(_)) {
            self.digest = digest;
        }
        let mut entries = warnings(&self.path, &skipped);
        entries.push((event, digest.map(|digest| Position(Place::File { digest }))));
        Ok(Some((entries, written)))
    }
}
