//! Reads the files of `--ontology`, and what they and the data import.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver};
use std::thread::{self, JoinHandle};

use anyhow::Result;
use itertools::Itertools;
use tripline::{Data, Load, ReadError, Reading, Term, Transaction, Triple};

use super::Texts;
use super::imports::{Headers, Imports};

pub(crate) struct Ontology<'o> {
    texts: &'o Texts,
    imports: Option<&'o Imports>,
    reader: Option<Reader>,
    /// How many files have been read.
    files: usize,
    pieces: Vec<Transaction>,
}

/// Reads the files that were named, while constraints are compiled and the data is read.
struct Reader {
    pieces: Receiver<Transaction>,
    /// Ends with the number of files.
    thread: JoinHandle<Result<usize, ReadError>>,
}

/// Reads one file. By its number, its blank nodes are kept apart from those of the data and of other files.
fn read(
    path: &Path,
    number: usize,
    reading: &Reading,
    mut take: impl FnMut(Transaction),
) -> Result<(), ReadError> {
    let apart = |term: &Term| match term.label() {
        Some(label) => Term::blank(&format!("ontology{number}-{label}")),
        None => term.clone(),
    };
    let own = |Triple { subject, predicate, object }: &Triple| {
        Triple::new(apart(subject), predicate.clone(), apart(object))
    };
    let data = Data::with_reading(&[path], reading)?;
    let skipped =
        data.read(|piece, _| take(piece.edits().iter().map(|edit| own(&edit.triple)).collect()))?;
    if skipped.count() > 0 {
        super::console::warning(&skipped);
    }
    Ok(())
}

impl Reader {
    fn start(paths: Vec<PathBuf>, reading: Reading) -> Self {
        let (sender, pieces) = mpsc::channel();
        let thread = thread::spawn(move || {
            let (named, mut files) = (Data::new(&paths)?, 0);
            for path in
                named.paths().unique_by(|path| path.canonicalize().unwrap_or_else(|_| path.into()))
            {
                files += 1;
                read(path, files, &reading, |piece| _ = sender.send(piece))?;
            }
            Ok(files)
        });
        Self { pieces, thread }
    }
}

impl<'o> Ontology<'o> {
    pub(super) fn start(paths: &[PathBuf], imports: Option<&'o Imports>, texts: &'o Texts) -> Self {
        let reader = (!paths.is_empty()).then(|| Reader::start(paths.to_vec(), texts.reading()));
        Self { texts, imports, reader, files: 0, pieces: Vec::new() }
    }

    /// Adds the ontology to a load that has all the data.
    pub(crate) fn add_to(&mut self, load: &mut Load) -> Result<()> {
        self.pieces.iter().for_each(|piece| load.extend_ontology(piece));
        if let Some(Reader { pieces, thread }) = self.reader.take() {
            self.pieces.extend(pieces.iter().inspect(|piece| load.extend_ontology(piece)));
            self.files = thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        }
        self.imports.map_or(Ok(()), |imports| self.add_imported(imports, load))
    }

    fn add_imported(&mut self, imports: &Imports, load: &mut Load) -> Result<()> {
        let (data, reading) = (load.snapshot(), self.texts.reading());
        let (mut headers, mut noted) = (Headers::default(), 0);
        for (predicate, object) in Headers::patterns() {
            data.triples([None, Some(&predicate), object.as_ref()])
                .for_each(|triple| headers.note(&triple));
        }
        loop {
            let new = self.pieces[noted..].iter().flat_map(Transaction::edits);
            new.for_each(|edit| headers.note(&edit.triple));
            noted = self.pieces.len();
            let Some(path) = imports.next(&mut headers, &reading) else { return Ok(()) };
            self.files += 1;
            read(path, self.files, &reading, |piece| {
                load.extend_ontology(&piece);
                self.pieces.push(piece);
            })?;
        }
    }

    /// The triples that have been added.
    pub(crate) fn pieces(&self) -> &[Transaction] {
        &self.pieces
    }
}
