//! Readers that keep count of what has passed through them.

use std::cell::Cell;
use std::io::{self, BufRead, Read};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::input;

/// Adds up the bytes that are read.
pub(super) struct Counted<'a> {
    pub(super) bytes: input::Bytes<'a>,
    pub(super) progress: &'a AtomicU64,
}

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.bytes
            .read(buffer)
            .inspect(|length| _ = self.progress.fetch_add(*length as u64, Relaxed))
    }
}

/// Hands over no more than a line at a time, so that `line` is the one that a parser has got to.
pub(super) struct ByLine<'a, R> {
    pub(super) text: R,
    pub(super) line: &'a Cell<usize>,
    pub(super) is_at_start: bool,
}

impl<R: BufRead> Read for ByLine<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut line =
            self.text.fill_buf()?.split_inclusive(|byte| *byte == b'\n').next().unwrap_or_default();
        let length = line.read(buffer)?;
        if length > 0 {
            self.line.set(self.line.get() + usize::from(self.is_at_start));
            self.is_at_start = buffer[length - 1] == b'\n';
        }
        self.text.consume(length);
        Ok(length)
    }
}
