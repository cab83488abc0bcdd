//! Compression, which the first bytes tell. An archive may have any number of members.

use std::ffi::OsStr;
use std::io::{self, ErrorKind, Read};
use std::path::Path;

use super::members::Members;
use super::{Bytes, peek};

const EXTENSIONS: [&str; 5] = [".gz", ".gzip", ".bz2", ".zst", ".zstd"];
/// Those of the compressions that are recognised and refused.
const UNSUPPORTED: [&str; 4] = ["xz", "zip", "7z", "lz4"];

/// A name in lower case without the extension of its compression, if it has one.
pub(super) fn stem(name: &str) -> Option<&str> {
    EXTENSIONS.iter().find_map(|extension| name.strip_suffix(extension))
}

/// The name of what a file would unpack to, if its compression is not supported. Otherwise its path.
pub fn without_unsupported(path: &Path) -> &Path {
    let is_unsupported =
        |own: &OsStr| UNSUPPORTED.iter().any(|name| own.eq_ignore_ascii_case(name));
    path.file_stem()
        .filter(|_| path.extension().is_some_and(is_unsupported))
        .map_or(path, Path::new)
}

/// Whether a file is an archive that does not end where a member does. This unpacks all of it.
pub fn is_cut_off(path: &Path) -> bool {
    let fails = |(mut text, is_archive): (Bytes, bool)| {
        is_archive && io::copy(&mut text, &mut io::sink()).is_err()
    };
    super::open(path).and_then(|bytes| unpack("", bytes)).is_ok_and(fails)
}

/// The content, and whether it was compressed.
pub(super) fn unpack<'a>(name: &str, bytes: Bytes<'a>) -> io::Result<(Bytes<'a>, bool)> {
    let (start, bytes) = peek(bytes, 3)?;
    let unpacked: Bytes = match start[..] {
        [0x1F, 0x8B, ..] => Box::new(Members::gzip(bytes)),
        [b'B', b'Z', b'h'] => Box::new(Members::bzip2(bytes)),
        // The second is a frame to be skipped, with which parallel compressors start.
        [0x28, 0xB5, 0x2F] | [0x50..=0x5F, 0x2A, 0x4D] => zstd(bytes)?,
        [0xFD, b'7', b'z'] | [b'P', b'K', 3] | [b'7', b'z', 0xBC] | [0x04, 0x22, 0x4D] => {
            let message =
                "this compression is not supported: unpack it, or use gzip, bzip2 or zstd";
            return Err(io::Error::other(message));
        }
        _ if start.len() < 3 && stem(&name.to_ascii_lowercase()).is_some() => return Err(cut_off()),
        _ => return Ok((bytes, false)),
    };
    Ok((Box::new(Archive(unpacked)), true))
}

#[cfg(feature = "zstd")]
fn zstd(bytes: Bytes) -> io::Result<Bytes> {
    /// The widest window that `zstd --long` uses, as a power of two.
    const WINDOW: u32 = if usize::BITS > 32 { 31 } else { 30 };
    let mut decoder = zstd::Decoder::new(bytes)?;
    decoder.window_log_max(WINDOW)?;
    Ok(Box::new(decoder))
}

#[cfg(not(feature = "zstd"))]
fn zstd(_: Bytes) -> io::Result<Bytes> {
    Err(io::Error::other("this is compressed with zstd, which needs tripline's feature `zstd`"))
}

/// Says of each failure that it is the archive's.
struct Archive<'a>(Bytes<'a>);

impl Read for Archive<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| match error.kind() {
            ErrorKind::UnexpectedEof => cut_off(),
            ErrorKind::InvalidInput | ErrorKind::InvalidData | ErrorKind::Other => {
                io::Error::other(format!("the compressed data is damaged: {error}"))
            }
            _ => error,
        })
    }
}

fn cut_off() -> io::Error {
    io::Error::other("the compressed data is cut off")
}
