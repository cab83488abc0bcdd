//! The files in and below a folder, in the natural order of their paths.

use std::cmp::Ordering;
use std::collections::{HashSet, VecDeque};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use itertools::{EitherOrBoth, Itertools};

use super::changeset::{self, Part};
use super::files::{self, Kind, PATIENCE, SETTLED, Stillness};
use super::position::Place;
use super::stream::Stream;
use super::{Entry, Event, Position, Settings, Source, warning, warnings};
use tripline_formats::patch::Bookmark;
use tripline_formats::{ReadError, Reading, Skipped, input};

/// The files of one transaction, or one patch. Their paths are relative to the folder.
type Group = Vec<PathBuf>;

pub(super) struct Folder {
    root: PathBuf,
    reading: Reading,
    /// Every file that the last look found, once there has been one.
    seen: Option<HashSet<PathBuf>>,
    waiting: VecDeque<Group>,
    /// The group that was read last, or is being read as `patch`.
    last: Group,
    patch: Option<Stream>,
    /// How its last file was when it was read, and how far into it that has got if it is a patch.
    stamp: files::Stamp,
    reached: Option<Bookmark>,
    /// The `H id` of the last patch.
    chain: Option<Bookmark>,
    stillness: Stillness,
    look_took: Duration,
}

impl Folder {
    pub(super) fn new(root: &Path, reading: &Reading) -> Self {
        Self {
            root: root.to_owned(),
            reading: reading.clone(),
            seen: None,
            waiting: VecDeque::new(),
            last: Vec::new(),
            patch: None,
            stamp: None,
            reached: None,
            chain: None,
            stillness: Stillness::default(),
            look_took: Duration::ZERO,
        }
    }

    /// Puts the files that are new in line, and warns of those that will not be read.
    fn look(&mut self) -> Result<Vec<Entry>, ReadError> {
        let (started, mut warnings) = (Instant::now(), Vec::new());
        let relative = |path: PathBuf| Some(path.strip_prefix(&self.root).ok()?.to_owned());
        let files = input::files_below(&self.root)?.into_iter().filter_map(relative);
        let files: HashSet<PathBuf> = files.filter(|file| !is_unfinished(file)).collect();
        let mut line = self.waiting.drain(..).flatten().filter(|f| files.contains(f)).collect_vec();
        for file in
            files.iter().filter(|f| self.seen.as_ref().is_none_or(|seen| !seen.contains(*f)))
        {
            let name = self.root.join(file).display().to_string();
            match self
                .last
                .first()
                .map_or(Ordering::Greater, |last| compare(&key(file).0, &key(last).0))
            {
                _ if Kind::of(&self.root.join(file)).is_none() => {
                    warnings.push(warning(&name, "not read: it is no patch, update or RDF file"));
                }
                Ordering::Greater => line.push(file.clone()),
                Ordering::Equal if !self.last.contains(file) => {
                    let message =
                        "it came after the rest of its change, and is a transaction of its own";
                    warnings.push(warning(&name, message));
                    line.push(file.clone());
                }
                Ordering::Less if self.seen.is_some() => {
                    warnings
                        .push(warning(&name, "not read: it sorts before a file that was applied"));
                }
                _ => {}
            }
        }
        let keyed = line.into_iter().map(|file| (key(&file), file));
        let sorted = keyed.sorted_by(|(a, _), (b, _)| compare(&a.0, &b.0).then(a.1.cmp(&b.1)));
        let groups = sorted.chunk_by(|((stem, _), _)| stem.clone());
        self.waiting =
            groups.into_iter().map(|(_, group)| group.map(|(_, f)| f).collect()).collect();
        (self.seen, self.look_took) = (Some(files), started.elapsed());
        Ok(warnings)
    }

    /// Whether the first group in line has been written to its end, as far as one can tell.
    fn is_finished(&mut self, paths: &[PathBuf], settings: &Settings) -> bool {
        let stamps = paths.iter().map(|path| files::stamp(path)).collect_vec();
        let age = |stamp: &files::Stamp| stamp.and_then(|(_, written)| written.elapsed().ok());
        let (least_age, is_empty) =
            (stamps.iter().map(age).min(), stamps.iter().flatten().any(|s| s.0 == 0));
        let still = self.stillness.of(stamps);
        if self.waiting.len() > 1 && least_age.flatten() > Some(PATIENCE) || still >= PATIENCE {
            return true;
        }
        let parts =
            paths.iter().filter_map(|path| changeset::part_of(path)).map(|p| p.1).collect_vec();
        let has_pair = parts.contains(&Part::Added) && parts.contains(&Part::Removed);
        let lacks_parts = !parts.is_empty() && (!has_pair || parts.contains(&Part::Clear));
        let is_quiet =
            still >= SETTLED || self.waiting.len() > 1 && least_age.flatten() > Some(SETTLED);
        is_quiet
            && !is_empty
            && (self.waiting.len() > 1 || !lacks_parts)
            && is_whole(paths, settings)
    }

    fn start_patch(&mut self, bookmark: Option<&Bookmark>) -> Result<(), ReadError> {
        let path = self.root.join(&self.last[0]);
        let mut stream = Stream::open(&path, false, &self.reading)?;
        self.chain.iter().for_each(|before| stream.parser.follow_on(before));
        let seek = |bookmark| stream.seek(bookmark);
        let is_same = bookmark.map(seek).transpose();
        let is_same = is_same.map_err(|error| ReadError::io(&input::name_of(&path), &error))?;
        self.patch = (is_same != Some(false)).then_some(stream);
        Ok(())
    }

    /// The file that was read last, if it has changed since.
    fn changed(&self) -> Option<PathBuf> {
        let path = self.root.join(self.last.last()?);
        files::stamp(&path).is_some_and(|own| Some(own) != self.stamp).then_some(path)
    }

    /// Reads on in a patch that has grown. Any other change comes too late.
    fn read_on(&mut self, path: &Path) -> Result<Option<Entry>, ReadError> {
        self.stamp = files::stamp(path);
        if Kind::of(path) == Some(Kind::Patch) {
            self.start_patch(self.reached.clone().as_ref())?;
        }
        let message = "not read again: it has changed after it was applied";
        Ok(self.patch.is_none().then(|| warning(&input::name_of(path), message)))
    }

    fn placed(&mut self, (event, inner): Entry) -> Entry {
        let patch = match inner {
            Some(Position(Place::Patch(bookmark))) => Some(self.chain.insert(bookmark).clone()),
            _ => None,
        };
        self.reached = patch.clone().or(self.reached.take());
        (event, Some(Position(Place::Folder { files: self.last.clone(), patch })))
    }
}

impl Source for Folder {
    fn resume(&mut self, position: Position) -> Result<(), ReadError> {
        if let Place::Folder { files, patch } = position.0 {
            (self.last, self.chain, self.reached) = (files, patch.clone(), patch.clone());
            self.stamp = self.last.last().and_then(|file| files::stamp(&self.root.join(file)));
            if patch.is_some()
                && self.last.first().is_some_and(|file| self.root.join(file).exists())
            {
                self.start_patch(patch.as_ref())?;
            }
        }
        Ok(())
    }

    fn read(&mut self, settings: &Settings) -> Result<Option<(Vec<Entry>, SystemTime)>, ReadError> {
        let mut entries = Vec::new();
        if let Some(patch) = &mut self.patch {
            match patch.read(settings).unwrap_or_else(|error| {
                entries.push((Event::Bad(error), None));
                None
            }) {
                Some((own, _)) => entries.extend(own.into_iter().map(|entry| self.placed(entry))),
                None => self.patch = None,
            }
        } else if self.seen.is_none() {
            entries = self.look()?;
        } else if let Some(path) = self.changed().filter(|_| settings.follow) {
            match self.is_finished(std::slice::from_ref(&path), settings) {
                true => entries.extend(self.read_on(&path)?),
                false => std::thread::sleep(SETTLED / 2),
            }
        } else {
            let paths =
                self.waiting.iter().take(1).flatten().map(|f| self.root.join(f)).collect_vec();
            if settings.follow && (paths.is_empty() || !self.is_finished(&paths, settings)) {
                // A large folder is looked at less often.
                std::thread::sleep(Duration::from_millis(20).max(self.look_took * 10));
                return Ok(Some((self.look()?, SystemTime::now())));
            }
            let Some(group) = self.waiting.pop_front() else { return Ok(None) };
            self.last.retain(|file| key(file).0 == key(&group[0]).0);
            self.last.extend(group);
            (self.stamp, self.reached) = (paths.last().and_then(|path| files::stamp(path)), None);
            let mut skipped = Skipped::default();
            match event(&paths, &self.reading, &mut skipped) {
                Some(event) => {
                    entries = warnings(&paths[0], &skipped);
                    entries.push(self.placed((event, None)));
                }
                None => entries.extend(self.start_patch(None).err().map(|e| (Event::Bad(e), None))),
            }
        }
        let written = self.last.first().and_then(|file| files::stamp(&self.root.join(file)));
        Ok(Some((entries, written.map_or_else(SystemTime::now, |(_, written)| written))))
    }
}

/// The transaction of a group, unless it is a patch.
fn event(paths: &[PathBuf], reading: &Reading, skipped: &mut Skipped) -> Option<Event> {
    match Kind::of(&paths[0]).filter(|kind| *kind != Kind::Patch)? {
        _ if changeset::part_of(&paths[0]).is_some() => {
            Some(changeset::event(paths, reading, skipped).unwrap_or_else(Event::Bad))
        }
        kind => Some(files::event(&paths[0], kind, reading, skipped)),
    }
}

/// Whether the files can be read without a mistake.
fn is_whole(paths: &[PathBuf], settings: &Settings) -> bool {
    let is_good = |event: &Event| !matches!(event, Event::Bad(_));
    let patch_is_good = || {
        let Ok(mut patch) = Stream::open(&paths[0], false, &settings.reading) else { return false };
        std::iter::from_fn(|| patch.read(settings).transpose()).all(|read| {
            read.is_ok_and(|(entries, _)| entries.iter().all(|entry| is_good(&entry.0)))
        })
    };
    let mut skipped = Skipped::default();
    event(paths, &settings.reading, &mut skipped).as_ref().map_or_else(patch_is_good, is_good)
        && skipped.count() == 0
}

/// Whether the name is one that programs give a file while they write it.
fn is_unfinished(file: &Path) -> bool {
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    name.starts_with("tmp-") || [".tmp", ".part", "~"].iter().any(|end| name.ends_with(end))
}

/// What a file sorts by. The files of one changeset have the same path there.
fn key(file: &Path) -> (PathBuf, Option<Part>) {
    changeset::part_of(file).map_or((file.to_owned(), None), |(stem, part)| (stem, Some(part)))
}

/// Compares name by name, with runs of digits as numbers.
fn compare(a: &Path, b: &Path) -> Ordering {
    let names = a.iter().zip_longest(b).map(|names| match names {
        EitherOrBoth::Both(a, b) => alphanumeric_sort::compare_os_str(a, b).then_with(|| a.cmp(b)),
        EitherOrBoth::Left(_) => Ordering::Greater,
        EitherOrBoth::Right(_) => Ordering::Less,
    });
    names.fold(Ordering::Equal, Ordering::then)
}
