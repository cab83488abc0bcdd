//! RDF that holds constraints, whose mistakes must be pointed out later.

use std::cell::RefCell;

use tripline_engine::program::Source;
use tripline_engine::{Edit, Prefixes, Transaction, Triple};

use super::blank::Labels;
use super::file::{File, Sink};
use super::{Skipped, beside};
use crate::{Document, ReadError, Reading};

/// The triples of some texts, each with its file and line.
#[derive(Debug)]
pub struct Shapes {
    /// In the order of the texts.
    pub triples: Vec<(Triple, Source)>,
    /// Those that the texts declare.
    pub prefixes: Prefixes,
    /// What JSON-LD drops.
    pub(super) dropped: Skipped,
    /// The IRIs that were invalid.
    mended: Vec<ReadError>,
}

impl Shapes {
    /// Reads the texts, and mends an IRI that has a character that it cannot have.
    pub fn read(documents: &[&Document]) -> Result<Self, ReadError> {
        // The parsers that check everything say best where a mistake is.
        Self::parse(documents, false).or_else(|error| match Self::parse(documents, true) {
            Ok(shapes) if !shapes.mended.is_empty() => Ok(shapes),
            Err(later) if (later.file(), later.line()) != (error.file(), error.line()) => {
                Err(later)
            }
            _ => Err(error),
        })
    }

    /// What is not read as it is written, each with its kind.
    pub fn flaws(&self) -> impl Iterator<Item = (&'static str, &ReadError)> {
        let dropped = self.dropped.first().iter().map(|own| ("dropped by JSON-LD", own));
        dropped.chain(self.mended.iter().map(|own| ("invalid IRI", own)))
    }

    pub(super) fn parse(documents: &[&Document], mends: bool) -> Result<Self, ReadError> {
        let _limits = documents.first().map(|first| first.reading.enter_limits());
        let parse = || {
            let (mut triples, mut dropped) = (Vec::new(), Skipped::default());
            let file = RefCell::new(Source::new("", 0));
            let take = &mut |piece: Transaction, line: u64| {
                let placed =
                    |edit: &Edit| (edit.triple.clone(), file.borrow().on_line(line as usize));
                triples.extend(piece.edits().iter().map(placed));
                Ok(())
            };
            let mut sink = Sink {
                reading: &Reading::default(),
                needs_lines: true,
                labels: Labels::new(true),
                prefixes: Prefixes::default(),
                skipped: &mut dropped,
                mended: mends.then(Vec::new),
                take,
            };
            for Document { name, base, text, path, reading } in documents {
                sink.reading = reading;
                file.replace(Source::new(name, 0));
                File::new(name, base.clone(), path.as_deref(), &mut sink)
                    .read(Box::new(text.trim_start_matches('\u{FEFF}').as_bytes()))?;
            }
            let (prefixes, mended) = (sink.prefixes, sink.mended.unwrap_or_default());
            Ok(Self { triples, prefixes, dropped, mended })
        };
        beside(parse, || ())
    }
}
