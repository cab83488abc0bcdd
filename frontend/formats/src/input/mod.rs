//! The one way in for all text: a file or standard input, unpacked and turned into UTF-8.

mod comments;
mod content;
mod encoding;
pub(crate) mod file_url;
mod filter;
mod members;
mod unpack;

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use crate::ReadError;
pub(crate) use comments::Comments;
pub use content::Content;
pub use encoding::Encoding;
pub(crate) use encoding::{body_not_utf8, not_utf8};
pub(crate) use filter::{Filter, Filtered};
pub use unpack::{is_cut_off, without_unsupported};

/// Any source of bytes.
pub type Bytes<'a> = Box<dyn Read + Send + 'a>;

/// Waits a moment for a file to grow.
pub fn pause() {
    std::thread::sleep(std::time::Duration::from_millis(10));
}

/// Whether a path stands for standard input.
pub fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

/// What errors call an input.
pub fn name_of(path: &Path) -> String {
    if is_stdin(path) { "<stdin>".to_owned() } else { path.display().to_string() }
}

/// Opens a file or standard input.
pub fn open(path: &Path) -> io::Result<Bytes<'static>> {
    Ok(if is_stdin(path) { Box::new(io::stdin()) } else { Box::new(File::open(path)?) })
}

/// The extension that names a file's format: in lower case, and before that of any compression.
pub fn extension(path: &Path) -> Option<String> {
    let name = path.file_name()?.to_string_lossy().to_ascii_lowercase();
    Some(unpack::stem(&name).unwrap_or(&name).rsplit_once('.')?.1.to_owned())
}

/// The text in the bytes of some file, as UTF-8 without a byte-order mark.
///
/// Bytes that claim no encoding and are given none pass as they are, for the parser to check.
pub fn decode<'a>(
    name: &str,
    bytes: Bytes<'a>,
    encoding: Option<Encoding>,
) -> io::Result<Bytes<'a>> {
    encoding::to_utf8(unpack::unpack(name, bytes)?.0, encoding)
}

/// The first bytes, as many as there are up to `length`, and all the bytes again.
pub fn peek(mut bytes: Bytes<'_>, length: usize) -> io::Result<(Vec<u8>, Bytes<'_>)> {
    let mut start = Vec::new();
    while let Err(error) =
        bytes.by_ref().take((length - start.len()) as u64).read_to_end(&mut start)
    {
        match error.kind() {
            io::ErrorKind::WouldBlock => pause(),
            _ => return Err(error),
        }
    }
    // A terminal, or a file that was rotated, would not say a second time that it has ended.
    let rest = if start.len() < length { Box::new(io::empty()) } else { bytes };
    Ok((start.clone(), Box::new(Cursor::new(start).chain(rest))))
}

/// The files in and below a folder, in the order of their names. Hidden ones are left out.
pub fn files_below(folder: &Path) -> Result<Vec<PathBuf>, ReadError> {
    let is_visible = |entry: &walkdir::DirEntry| {
        entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
    };
    let walk = WalkDir::new(folder).follow_links(true).sort_by_file_name();
    let mut files = Vec::new();
    for entry in walk.into_iter().filter_entry(is_visible) {
        match entry {
            Ok(entry) => files.extend(entry.file_type().is_file().then(|| entry.into_path())),
            // Someone may be tidying up.
            Err(error)
                if error.depth() > 0
                    && error.path().is_some_and(|path| path.symlink_metadata().is_err()) => {}
            Err(error) => return Err(ReadError::new(&name_of(folder), error.to_string())),
        }
    }
    Ok(files)
}

/// All of a text, unless it has more bytes than the limit. It is read in blocks, so that one that is
/// refused has taken no more memory than that.
pub(crate) fn read_within(text: impl Read, limit: u64) -> io::Result<Option<Vec<u8>>> {
    let (mut text, mut blocks) = (text.take(limit.saturating_add(1)), Vec::new());
    loop {
        let mut block = Vec::new();
        if text.by_ref().take(4_000_000).read_to_end(&mut block)? == 0 {
            return Ok((text.limit() > 0).then(|| blocks.concat()));
        }
        blocks.push(block);
    }
}
