//! An RDF Patch in a file or a pipe.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::growing::Growing;
use super::position::Place;
use super::{Entry, Event, Position, Settings, Source, files};
use tripline_formats::input::{self, Bytes, Content};
use tripline_formats::patch::{Bookmark, Found, Parser};
use tripline_formats::{ReadError, Reading};

/// How much is read at a time, which bounds the backlog that is handed over together.
const READ_SIZE: usize = 1 << 16;

pub(super) struct Stream {
    path: PathBuf,
    follow: bool,
    text: Text,
    pub(super) parser: Parser,
    buffer: Box<[u8]>,
    /// When there was last nothing more to read.
    caught_up: SystemTime,
    is_behind: bool,
    /// How the file was when it was last found to be an archive that is cut off.
    cut_off: files::Stamp,
    /// How the text starts, until its first transaction shows whether it is a patch at all.
    head: Option<Vec<u8>>,
}

enum Text {
    /// Nothing has been read yet, because even a first look can block.
    Opened(Bytes<'static>),
    Current(Bytes<'static>),
    /// The rest of a file that was rotated away while no one was reading.
    Rotated(Bytes<'static>),
    Ended,
}

impl Stream {
    pub(super) fn open(path: &Path, follow: bool, reading: &Reading) -> Result<Self, ReadError> {
        let (name, follow) = (input::name_of(path), follow && !input::is_stdin(path));
        Ok(Self {
            text: Text::Opened(open(path, follow).map_err(|error| ReadError::io(&name, &error))?),
            path: path.to_owned(),
            follow,
            parser: Parser::new(name, path.is_file(), reading),
            buffer: vec![0; READ_SIZE].into(),
            caught_up: SystemTime::now(),
            is_behind: true,
            cut_off: None,
            head: Some(Vec::new()),
        })
    }

    /// Goes to the bookmark, and says whether the file still has the text that was read up to it.
    pub(super) fn seek(&mut self, bookmark: &Bookmark) -> io::Result<bool> {
        if !self.path.is_file() || self.path.metadata()?.len() == 0 {
            return Ok(false);
        }
        let mut text = self.decode(open(&self.path, self.follow)?)?;
        let is_same = self.parser.resume(bookmark, &mut text);
        if is_same {
            (self.text, self.head) = (Text::Current(text), None);
        }
        Ok(is_same)
    }

    /// Looks for the bookmark in the files beside this one whose names start like its own.
    fn seek_rotated(&mut self, bookmark: &Bookmark) -> Option<Bytes<'static>> {
        let name = &self.path.file_name()?.to_str()?.to_owned();
        let stem = name.split('.').next()?;
        let beside = std::path::absolute(&self.path).ok()?.parent()?.read_dir().ok()?.flatten();
        let rotated = beside.filter(|file| {
            file.file_name().to_str().is_some_and(|other| other != name && other.starts_with(stem))
        });
        let rotated: Vec<PathBuf> =
            rotated.map(|file| file.path()).filter(|path| path.is_file()).collect();
        let (found, rest) = rotated.iter().find_map(|path| {
            let mut text = input::open(path).and_then(|bytes| self.decode(bytes)).ok()?;
            self.parser.resume(bookmark, &mut text).then_some((path, text))
        })?;
        let written = |path: &Path| files::stamp(path).map(|(_, written)| written);
        let is_between = |path: &&PathBuf| {
            *path != found
                && written(path) >= written(found)
                && path.to_string_lossy().contains(name)
        };
        for path in rotated.iter().filter(is_between) {
            let message = "not read, though it may have been rotated away after the file that is taken up again";
            self.parser.found.push(found_warning(path, message));
        }
        Some(rest)
    }

    fn decode(&self, bytes: Bytes<'static>) -> io::Result<Bytes<'static>> {
        input::decode(&input::name_of(&self.path), bytes, self.parser.reading.encoding)
    }

    /// A pause ends a transaction of a patch without `TX`, but not within a member of an archive.
    fn awaits_rest_of_archive(&mut self) -> bool {
        let Some(stamp) = files::stamp(&self.path).filter(|_| self.parser.has_loose_rows()) else {
            return false;
        };
        let is_cut_off =
            self.cut_off == Some(stamp) || self.path.is_file() && input::is_cut_off(&self.path);
        if is_cut_off && self.cut_off.is_none() {
            let message = "the compressed data is cut off: waiting for the rest";
            self.parser.found.push(found_warning(&self.path, message));
        }
        self.cut_off = is_cut_off.then_some(stamp);
        is_cut_off
    }

    fn step(&mut self) -> io::Result<()> {
        if let Text::Opened(bytes) = &mut self.text {
            let bytes = std::mem::replace(bytes, Box::new(io::empty()));
            self.text = Text::Current(self.decode(bytes)?);
        }
        let (Text::Current(text) | Text::Rotated(text)) = &mut self.text else { return Ok(()) };
        let read = text.read(&mut self.buffer);
        if !self.is_behind {
            self.caught_up = SystemTime::now();
        }
        self.is_behind = read.as_ref().is_ok_and(|length| *length >= READ_SIZE / 2);
        match read {
            Ok(0) if self.follow || matches!(self.text, Text::Rotated(_)) => {
                self.parser.next_file();
                self.text = Text::Opened(open(&self.path, self.follow)?);
            }
            Ok(0) => {
                self.parser.end();
                self.text = Text::Ended;
            }
            Ok(length) => {
                if let Some(head) = self.head.as_mut().filter(|head| head.len() < READ_SIZE) {
                    head.extend(&self.buffer[..length]);
                }
                self.parser.push(&self.buffer[..length]);
            }
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                input::pause();
                if !self.awaits_rest_of_archive() {
                    self.parser.idle();
                }
            }
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
        Ok(())
    }
}

/// The mistake in the first transaction of a text that starts like this, and may be no patch.
fn explained(mistake: ReadError, head: &[u8], is_stdin: bool) -> ReadError {
    const STDIN: &str = "a feed on standard input is always read as RDF Patch";
    let content = Content::of(head);
    let Some((what, extension)) = content.in_place_of_patch() else {
        let is_known = matches!(content, Content::Patch | Content::Foreign(_));
        return if is_stdin && !is_known { mistake.adding(&format!("; {STDIN}")) } else { mistake };
    };
    let but = if is_stdin { format!("but {STDIN}") } else { "and not an RDF Patch".to_owned() };
    mistake.saying(format!("this is {what}, {but}: give it as a file, such as feed.{extension}"))
}

fn open(path: &Path, follow: bool) -> io::Result<Bytes<'static>> {
    #[cfg(unix)]
    if input::is_stdin(path) {
        return Ok(Box::new(super::eager::EagerStdin::default()));
    }
    Ok(if follow { Box::new(Growing::open(path)?) } else { input::open(path)? })
}

impl Source for Stream {
    fn resume(&mut self, position: Position) -> Result<(), ReadError> {
        let (name, Place::Patch(bookmark)) = (input::name_of(&self.path), position.0) else {
            return Ok(());
        };
        if !self.path.is_file() || self.seek(&bookmark).map_err(|e| ReadError::io(&name, &e))? {
            return Ok(());
        }
        match self.seek_rotated(&bookmark) {
            Some(rest) => (self.text, self.head) = (Text::Rotated(rest), None),
            None => self.parser.found.push(found_warning(
                &self.path,
                "this is not the file that was read before, and that one is not beside it: \
                 reading this one from its start",
            )),
        }
        Ok(())
    }

    fn read(&mut self, _: &Settings) -> Result<Option<(Vec<Entry>, SystemTime)>, ReadError> {
        if matches!(self.text, Text::Ended) {
            return Ok(None);
        }
        self.step().map_err(|error| ReadError::io(&input::name_of(&self.path), &error))?;
        let mut entries: Vec<Entry> = self.parser.found.drain(..).map(entry).collect();
        let first = entries.iter_mut().find(|(event, _)| !matches!(event, Event::Warning(_)));
        if let Some((first, _)) = first
            && let (Some(head), Event::Bad(mistake)) = (self.head.take(), first)
        {
            *mistake = explained(mistake.clone(), &head, input::is_stdin(&self.path));
        }
        Ok(Some((entries, self.caught_up)))
    }
}

fn found_warning(path: &Path, message: impl Into<String>) -> Found {
    Found::Warning(ReadError::new(&input::name_of(path), message))
}

fn entry(found: Found) -> Entry {
    match found {
        Found::Transaction(edits, after) => (Event::Transaction(edits), after.map(Into::into)),
        Found::Bad(error) => (Event::Bad(error), None),
        Found::Warning(warning) => (Event::Warning(warning), None),
    }
}
