//! Reads a file that is still being written.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use same_file::Handle;
use xxhash_rust::xxh3::Xxh3;

/// How many of the last bytes read are compared, to notice a file that is written over.
const TAIL: usize = 4096;

/// At the end of what is there so far, a read fails with [`io::ErrorKind::WouldBlock`]. The true end
/// comes when the file has been rotated: truncated, written over, or replaced by another at its path.
pub(crate) struct Growing {
    path: PathBuf,
    file: Handle,
    /// The length, the hash and the end of what has been read.
    position: u64,
    hasher: Xxh3,
    tail: Vec<u8>,
}

impl Growing {
    pub(crate) fn open(path: &Path) -> io::Result<Self> {
        let (path, file) = (path.to_owned(), Handle::from_file(File::open(path)?)?);
        Ok(Self { path, file, position: 0, hasher: Xxh3::new(), tail: Vec::new() })
    }

    fn is_written_over(&self) -> io::Result<bool> {
        let (mut file, mut tail) = (self.file.as_file(), Vec::new());
        if !file.metadata()?.is_file() {
            return Ok(false);
        }
        file.seek(SeekFrom::Start(self.position - self.tail.len() as u64))?;
        file.take(self.tail.len() as u64).read_to_end(&mut tail)?;
        Ok(tail != self.tail)
    }

    /// Another file at the path, once it has some text. Until then the writer may still have the old one.
    fn successor(&self) -> Option<Handle> {
        let has_text = self.path.metadata().is_ok_and(|own| own.is_file() && own.len() > 0);
        has_text
            .then(|| Handle::from_path(&self.path).ok())
            .flatten()
            .filter(|current| *current != self.file)
    }

    /// Whether this file was not moved away, but saved anew as the other, which goes on from here.
    fn is_saved_as(&self, other: &Handle) -> io::Result<bool> {
        #[cfg(unix)]
        if std::os::unix::fs::MetadataExt::nlink(&self.file.as_file().metadata()?) > 0 {
            return Ok(false);
        }
        let mut hasher = Xxh3::new();
        io::copy(&mut other.as_file().take(self.position), &mut hasher)?;
        Ok(hasher.digest() == self.hasher.digest())
    }
}

impl Read for Growing {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if buffer.is_empty() || self.is_written_over()? {
            return Ok(0);
        }
        let mut length = self.file.as_file().read(buffer)?;
        if length == 0 {
            let successor = self.successor().ok_or(io::ErrorKind::WouldBlock)?;
            // The writer may have added a last piece just before it moved on.
            length = self.file.as_file().read(buffer)?;
            if length == 0 && self.is_saved_as(&successor)? {
                self.file = successor;
                return Err(io::ErrorKind::WouldBlock.into());
            }
        }
        self.position += length as u64;
        self.hasher.update(&buffer[..length]);
        self.tail.extend(&buffer[length.saturating_sub(TAIL)..length]);
        self.tail.drain(..self.tail.len().saturating_sub(TAIL));
        Ok(length)
    }
}
