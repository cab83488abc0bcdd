//! Reads the ontology of a setup, and what it and the data import.

use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};
use std::thread::{self, JoinHandle};

use tripline_engine::{LimitSet, Load, Term, Transaction, Triple};
use tripline_formats::{Data, Document, ReadError, Reading};

use crate::imports::{Headers, Imports};
use crate::input::Sorted;
use crate::{Failure, Input, Log, Setup, files};

/// An ontology that another thread reads, while constraints are compiled and the data is read.
pub struct Ontology {
    imports: Option<Imports>,
    coming: Option<Coming>,
    reader: Reader,
    pieces: Vec<Transaction>,
}

/// The pieces to come, and the thread, which ends with the reader that it was given.
type Coming = (Receiver<Transaction>, JoinHandle<Result<Reader, ReadError>>);

#[derive(Clone)]
struct Reader {
    reading: Reading,
    log: Arc<dyn Log>,
    /// How many files it has read.
    files: usize,
}

impl Reader {
    fn read_all(
        mut self,
        inputs: &[Input],
        take: &mut dyn FnMut(Transaction),
    ) -> Result<Self, ReadError> {
        let Sorted { paths, texts, graphs } = Sorted::of(inputs);
        for path in files::each_once(&Data::new(&paths)?) {
            self.read(&[path], None, take)?;
        }
        for text in texts {
            self.read(&[], Some(text), take)?;
        }
        graphs.iter().flat_map(|graph| self.reading.pieces_of(&graph.insertions)).for_each(take);
        Ok(self)
    }

    /// Reads a file or a text. By its number, its blank nodes are kept apart from those of all others.
    fn read(
        &mut self,
        path: &[&Path],
        text: Option<&Document>,
        take: &mut dyn FnMut(Transaction),
    ) -> Result<(), ReadError> {
        self.files += 1;
        let apart = |term: &Term| match term.label() {
            Some(label) => Term::blank(&format!("ontology{}-{label}", self.files)),
            None => term.clone(),
        };
        let own = |Triple { subject, predicate, object }: &Triple| {
            Triple::new(apart(subject), predicate.clone(), apart(object))
        };
        let data = Data::with_reading(path, &self.reading)?.and_texts(text.cloned());
        let skipped = data
            .read(|piece, _| take(piece.edits().iter().map(|edit| own(&edit.triple)).collect()))?;
        if skipped.count() > 0 {
            self.log.warn(&skipped);
        }
        Ok(())
    }
}

impl Setup {
    /// Starts to read the ontology.
    pub fn start_ontology(&self) -> Ontology {
        let reader =
            Reader { reading: self.reading.for_texts(), log: Arc::clone(&self.log), files: 0 };
        let start = || {
            let ((sender, pieces), reader, inputs) =
                (mpsc::channel(), reader.clone(), self.ontology.clone());
            let read = move || reader.read_all(&inputs, &mut |piece| _ = sender.send(piece));
            (pieces, thread::spawn(LimitSet::carried(read)))
        };
        let coming = (!self.ontology.is_empty()).then(start);
        Ontology { imports: self.imports.clone(), coming, reader, pieces: Vec::new() }
    }
}

impl Ontology {
    /// Adds the ontology to a load that has all the data.
    pub fn add_to(&mut self, load: &mut Load) -> Result<(), Failure> {
        self.pieces.iter().for_each(|piece| load.extend_ontology(piece));
        if let Some((pieces, thread)) = self.coming.take() {
            self.pieces.extend(pieces.iter().inspect(|piece| load.extend_ontology(piece)));
            self.reader = thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        }
        self.imports.clone().map_or(Ok(()), |imports| self.add_imported(&imports, load))
    }

    fn add_imported(&mut self, imports: &Imports, load: &mut Load) -> Result<(), Failure> {
        let (data, mut headers, mut noted) = (load.snapshot(), Headers::default(), 0);
        for (predicate, object) in Headers::patterns() {
            data.triples([None, Some(&predicate), object.as_ref()])
                .for_each(|triple| headers.note(&triple));
        }
        loop {
            let new = self.pieces[noted..].iter().flat_map(Transaction::edits);
            new.for_each(|edit| headers.note(&edit.triple));
            noted = self.pieces.len();
            let Some(path) = imports.next(&mut headers, &self.reader.reading, &*self.reader.log)
            else {
                return Ok(());
            };
            self.reader.read(&[path], None, &mut |piece| {
                load.extend_ontology(&piece);
                self.pieces.push(piece);
            })?;
        }
    }

    /// The triples that have been added.
    pub fn pieces(&self) -> &[Transaction] {
        &self.pieces
    }
}
