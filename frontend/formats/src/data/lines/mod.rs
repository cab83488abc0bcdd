//! Reads N-Triples and N-Quads on several threads.
//!
//! Each line stands alone, so the text is cut into chunks at line ends. Threads take turns to read
//! a chunk, parse theirs side by side, and the results are handed over in the order of the text.

mod chunk;
mod guess;

use std::io::{self, Read};
use std::num::NonZero;
use std::sync::Mutex;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread;

use tripline_engine::{Limit, LimitSet, Term, Transaction};

use crate::error::LineColumn;
use crate::{LeftOut, ReadError};
use chunk::Parsed;
pub(super) use chunk::split_line;
pub(super) use guess::WhileLines;

/// How many bytes are read for a chunk. Its terms should fit in a core's cache.
const CHUNK: usize = 250_000;
/// More threads than this would only wait for the one that takes their results.
const MAX_THREADS: usize = 4;

/// How to read a file.
pub(super) struct Lines<'a> {
    /// What errors call it.
    pub(super) name: &'a str,
    /// Whether it is N-Quads.
    pub(super) has_graphs: bool,
    /// The named graphs that count. With none, all graphs do.
    pub(super) graphs: &'a [Term],
}

/// What some lines hold.
pub(super) struct Piece {
    pub(super) triples: Transaction,
    /// One for each bad line.
    pub(super) mistakes: Vec<ReadError>,
    /// Whether any line is a statement, even one of a graph that does not count.
    pub(super) has_statements: bool,
    pub(super) left_out: LeftOut,
    pub(super) last_line: u64,
}

type Promise = Receiver<io::Result<Parsed>>;

impl Lines<'_> {
    /// Gives the text to `take` piece by piece, until that returns an error.
    pub(super) fn read(
        &self,
        text: impl Read + Send,
        mut take: impl FnMut(Piece) -> Result<(), ReadError>,
    ) -> Result<(), ReadError> {
        let threads = thread::available_parallelism().map_or(1, NonZero::get).min(MAX_THREADS);
        let chunks = &Mutex::new(Chunks { text: Some(text), rest: Vec::new() });
        thread::scope(|scope| {
            let (promise, promises) = mpsc::sync_channel(MAX_THREADS);
            for promise in vec![promise; threads] {
                let work = move || while self.parse_next(chunks, &promise).is_some() {};
                let thread = thread::Builder::new()
                    .stack_size(Limit::stack())
                    .spawn_scoped(scope, LimitSet::carried(work));
                thread.map_err(|error| ReadError::io(self.name, &error))?;
            }
            let mut lines_before = 0;
            for parsed in promises.iter().map_while(|promise| promise.recv().ok()) {
                let parsed = parsed.map_err(|error| ReadError::io(self.name, &error))?;
                self.hand_over(parsed, &mut lines_before, &mut take)?;
            }
            Ok(())
        })
    }

    /// The same, with a piece for each line.
    pub(super) fn read_each(
        &self,
        text: impl Read,
        mut take: impl FnMut(Piece) -> Result<(), ReadError>,
    ) -> Result<(), ReadError> {
        let mut lines_before = 0;
        for chunk in (Chunks { text: Some(text), rest: Vec::new() }) {
            let chunk = chunk.map_err(|error| ReadError::io(self.name, &error))?;
            let mut rest = &chunk[..];
            while let (line @ [_, ..], after) = split_line(rest) {
                self.hand_over(chunk::parse(line, self), &mut lines_before, &mut take)?;
                rest = after;
            }
        }
        Ok(())
    }

    fn hand_over(
        &self,
        Parsed { triples, mistakes, fatal, lines, has_statements, left_out }: Parsed,
        lines_before: &mut u64,
        take: impl FnOnce(Piece) -> Result<(), ReadError>,
    ) -> Result<(), ReadError> {
        let before = std::mem::replace(lines_before, *lines_before + lines);
        let placed = |(LineColumn { line, column }, message)| {
            ReadError::at(self.name, LineColumn { line: before + line, column }, message)
        };
        let mistakes = mistakes.into_iter().map(placed).collect();
        take(Piece { triples, mistakes, has_statements, left_out, last_line: before + lines })?;
        fatal.map(placed).map_or(Ok(()), Err)
    }

    /// Takes a chunk with its place in the queue, and parses it. `None` if no more are wanted.
    fn parse_next(
        &self,
        chunks: &Mutex<Chunks<impl Read>>,
        promises: &SyncSender<Promise>,
    ) -> Option<()> {
        let (result, promise) = mpsc::sync_channel(1);
        let chunk = {
            let mut chunks = chunks.lock().ok()?;
            promises.send(promise).ok()?;
            chunks.next()?
        };
        result.send(chunk.map(|text| chunk::parse(&text, self))).ok()
    }
}

/// Cuts a text into runs of whole lines.
struct Chunks<R> {
    /// Until it ends or fails.
    text: Option<R>,
    /// The start of a line that has been read.
    rest: Vec<u8>,
}

impl<R: Read> Iterator for Chunks<R> {
    type Item = io::Result<Vec<u8>>;

    fn next(&mut self) -> Option<Self::Item> {
        let (mut text, mut chunk) = (self.text.take()?, std::mem::take(&mut self.rest));
        loop {
            let start = chunk.len();
            chunk.reserve(CHUNK);
            match text.by_ref().take(CHUNK as u64).read_to_end(&mut chunk) {
                Ok(CHUNK) => {}
                end => return Some(end.map(|_| chunk)),
            }
            // A carriage return at the very end may be half of a line break.
            let fresh = chunk[start..].strip_suffix(b"\r").unwrap_or(&chunk[start..]);
            if let Some(at) = memchr::memrchr2(b'\n', b'\r', fresh) {
                (self.text, self.rest) = (Some(text), chunk.split_off(start + at + 1));
                return Some(Ok(chunk));
            } else if chunk.len() / 2 > Limit::Term.get() + CHUNK {
                // So long a line is refused, and what follows it is never read.
                return Some(Ok(chunk));
            }
        }
    }
}

#[cfg(test)]
mod tests;
