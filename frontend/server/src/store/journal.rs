//! The append-only log that makes a round durable, with one write and one sync.
//!
//! It has two files that take turns. A file is written again from its start once the database holds
//! all its frames, because a sync is cheaper if the file does not grow. So old frames can follow
//! the newest, and a file's frames end where a checksum fails or the numbers do not go on.

use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::Cause;
use super::frame::Frame;

pub(super) const FILES: [&str; 2] = ["journal-a", "journal-b"];
/// Before each frame stand its length and its checksum, as little-endian numbers of 8 bytes.
const HEADER: usize = 16;

pub(super) struct Journal {
    /// The first is being written.
    files: [JournalFile; 2],
    salt: u64,
    /// The length from which a file gives way to the other.
    turn: u64,
    /// The size of the last frame that could not be written.
    refused: usize,
}

struct JournalFile {
    path: PathBuf,
    /// `None` until the store starts to write.
    handle: Option<File>,
    /// Where its frames end, and the number of the last.
    end: u64,
    last: u64,
}

impl Journal {
    pub(super) fn empty(folder: &Path, salt: u64, turn: u64) -> Self {
        let file = |name| JournalFile { path: folder.join(name), handle: None, end: 0, last: 0 };
        Self { files: FILES.map(file), salt, turn, refused: 0 }
    }

    /// Finds the frames after those that are `filed` in the database, and writes nothing.
    pub(super) fn recover(&mut self, filed: u64) -> Result<Vec<Arc<Frame>>, Cause> {
        let mut frames = Vec::new();
        for file in &mut self.files {
            let bytes = match fs::read(&file.path) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => continue,
                bytes => bytes?,
            };
            while let Some((frame, size)) = first_frame(&bytes[file.end as usize..], self.salt)
                && (file.end == 0 || frame.number == file.last + 1)
            {
                (file.end, file.last) = (file.end + size as u64, frame.number);
                frames.extend((frame.number > filed).then(|| Arc::new(frame)));
            }
        }
        self.files.sort_by_key(|file| std::cmp::Reverse(file.last));
        frames.sort_by_key(|frame| frame.number);
        if !frames.iter().zip(filed + 1..).all(|(frame, number)| frame.number == number) {
            return Err(Cause::Damaged("a part of its journal is missing".into()));
        }
        if frames.is_empty() {
            self.files.iter_mut().for_each(|file| file.end = 0);
        }
        Ok(frames)
    }

    /// Opens the files for writing. The folder must be synced afterwards.
    pub(super) fn open(&mut self) -> io::Result<()> {
        let mut options = File::options();
        options.write(true).create(true).truncate(false);
        // Like the database, they are for the owner alone.
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        for file in &mut self.files {
            file.handle = Some(options.open(&file.path)?);
        }
        // A killed process can have written a frame without syncing it.
        self.files.iter_mut().try_for_each(|file| file.handle()?.sync_data())
    }

    /// Whether a frame can be appended before more are filed.
    pub(super) fn has_room(&self, filed: u64) -> bool {
        self.files[0].end < self.turn || self.files[1].last <= filed
    }

    /// Returns once the frame is on disk. If it fails, it changes nothing.
    pub(super) fn append(&mut self, frame: &Frame, filed: u64) -> io::Result<()> {
        let mut bytes = vec![0; HEADER];
        frame.encode(&mut bytes)?;
        let (header, body) = bytes.split_at_mut(HEADER);
        let numbers = [body.len() as u64, xxh3_64_with_seed(body, self.salt)];
        header.copy_from_slice(numbers.map(u64::to_le_bytes).as_flattened());
        if self.files[0].end >= self.turn && self.files[1].last <= filed {
            self.files.swap(0, 1);
            self.files[0].end = 0;
        }
        let file = &mut self.files[0];
        file.write_at_end(&bytes).inspect_err(|_| self.refused = bytes.len())?;
        (file.end, file.last) = (file.end + bytes.len() as u64, frame.number);
        Ok(())
    }

    /// Finds out whether the frame that could not be written would fit now.
    pub(super) fn probe(&mut self) -> io::Result<()> {
        self.files[0].write_at_end(&vec![0; self.refused])
    }

    /// Gives back the room of files whose frames are all `filed`: of any if room `is_short`, and
    /// otherwise of those that a large frame has blown up.
    pub(super) fn shrink(&mut self, filed: u64, is_short: bool) {
        for file in self.files.iter_mut().filter(|file| file.last <= filed) {
            let size = file.handle().and_then(|own| own.metadata()).map_or(0, |own| own.len());
            if (is_short || size > 2 * self.turn)
                && file.handle().and_then(|own| own.set_len(0)).is_ok()
            {
                file.end = 0;
            }
        }
    }

    /// Removes the files, whose frames must all be filed.
    pub(super) fn remove(&mut self) -> io::Result<()> {
        self.files.iter_mut().try_for_each(|file| {
            file.handle = None;
            fs::remove_file(&file.path)
        })
    }
}

impl JournalFile {
    fn handle(&mut self) -> io::Result<&mut File> {
        self.handle.as_mut().ok_or_else(|| io::Error::other("its journal is closed"))
    }

    fn write_at_end(&mut self, bytes: &[u8]) -> io::Result<()> {
        let (end, handle) = (self.end, self.handle()?);
        handle.seek(SeekFrom::Start(end))?;
        // What was refused must not come back after a kill.
        (handle.write_all(bytes).and_then(|()| handle.sync_data()))
            .inspect_err(|_| _ = handle.set_len(end).and_then(|()| handle.sync_data()))
    }
}

/// The frame that some bytes start with, and its size.
fn first_frame(bytes: &[u8], salt: u64) -> Option<(Frame, usize)> {
    let (length, rest) = bytes.split_first_chunk()?;
    let (checksum, rest) = rest.split_first_chunk()?;
    let body = rest.get(..usize::try_from(u64::from_le_bytes(*length)).ok()?)?;
    (xxh3_64_with_seed(body, salt) == u64::from_le_bytes(*checksum)).then_some(())?;
    Some((Frame::decode(body)?, HEADER + body.len()))
}
