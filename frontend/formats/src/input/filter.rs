//! Rewrites or checks a text as it streams by.

use std::io::{self, BufRead, Cursor, Read};

use super::Bytes;
use crate::error::{LineColumn, Placed};

/// How much is read at a time.
const PORTION: usize = 1 << 16;

pub(crate) trait Filter {
    /// Deals with as much of the start of a text as it can, and says how much that was. The rest
    /// comes again, with more after it. A mistake is at the end of what has been added to `out`.
    fn step(&mut self, text: &[u8], is_end: bool, out: &mut Vec<u8>) -> Result<usize, String>;

    /// Whether the rest of the text is for someone else.
    fn has_stopped(&self) -> bool {
        false
    }
}

/// What a filter makes of a text. A mistake comes after all that is before it has been read.
pub(crate) struct Filtered<'a, F> {
    filter: F,
    source: Bytes<'a>,
    buffer: Box<[u8]>,
    pending: Vec<u8>,
    out: Cursor<Vec<u8>>,
    /// Where `out` starts.
    position: LineColumn,
    has_ended: bool,
    mistake: Option<Placed>,
}

impl<'a, F: Filter> Filtered<'a, F> {
    pub(crate) fn new(source: Bytes<'a>, filter: F) -> Self {
        Self {
            filter,
            source,
            buffer: vec![0; PORTION].into(),
            pending: Vec::new(),
            out: Cursor::default(),
            position: LineColumn::START,
            has_ended: false,
            mistake: None,
        }
    }

    /// Counts lines from this one.
    pub(crate) fn starting_on(self, line: u64) -> Self {
        Self { position: LineColumn { line, column: 1 }, ..self }
    }

    /// The text that a filter which has stopped did not take, and the line on which that starts.
    pub(crate) fn rest(self) -> (Bytes<'a>, u64) {
        let source = if self.has_ended { Box::new(io::empty()) } else { self.source };
        (
            Box::new(Cursor::new(self.pending).chain(source)),
            self.position.after(self.out.get_ref()).line,
        )
    }

    fn refill(&mut self) -> io::Result<()> {
        let length = self.source.read(&mut self.buffer)?;
        self.has_ended = length == 0;
        self.pending.extend(&self.buffer[..length]);
        // A long token is looked at again only when it has grown by half, which keeps the time linear.
        if !self.has_ended && self.pending.len() > 2 * PORTION {
            let more = self.pending.len() / 2;
            self.has_ended =
                self.source.by_ref().take(more as u64).read_to_end(&mut self.pending)? < more;
        }
        self.position = self.position.after(self.out.get_ref());
        self.out.set_position(0);
        let out = self.out.get_mut();
        out.clear();
        match self.filter.step(&self.pending, self.has_ended, out) {
            Ok(used) => _ = self.pending.drain(..used),
            Err(message) => {
                self.mistake = Some(Placed(self.position.after(out), message));
            }
        }
        Ok(())
    }
}

impl<F: Filter> BufRead for Filtered<'_, F> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.out.fill_buf()?.is_empty() {
            match &self.mistake {
                Some(mistake) => return Err(io::Error::other(mistake.clone())),
                None if self.has_ended || self.filter.has_stopped() => break,
                None => self.refill()?,
            }
        }
        self.out.fill_buf()
    }

    fn consume(&mut self, length: usize) {
        self.out.consume(length);
    }
}

impl<F: Filter> Read for Filtered<'_, F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.fill_buf()?.read(buffer)?;
        self.consume(length);
        Ok(length)
    }
}
