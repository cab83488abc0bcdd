//! Finds what `owl:imports` names among the files of a folder. Nothing is fetched.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use itertools::Itertools;
use parking_lot::Mutex;
use tripline_engine::vocab::rdf;
use tripline_engine::{Term, Triple};
use tripline_formats::{Data, Document, ReadError, Reading, Shapes};
use tripline_languages::ontology_name;

use crate::input::Graph;
use crate::{Log, language_of};

const OWL: &str = "http://www.w3.org/2002/07/owl#";

/// What some triples say of ontologies.
#[derive(Default)]
pub(crate) struct Headers {
    /// The ontology and version IRIs that they declare.
    declared: HashSet<String>,
    imported: BTreeSet<Term>,
}

impl Headers {
    /// The patterns of the triples that matter here, each as a predicate and perhaps an object.
    pub(crate) fn patterns() -> [(Term, Option<Term>); 3] {
        let owl = |name: &str| Term::iri(&format!("{OWL}{name}"));
        [
            (owl("imports"), None),
            (owl("versionIRI"), None),
            (Term::iri(rdf::TYPE), Some(owl("Ontology"))),
        ]
    }

    pub(crate) fn note(&mut self, Triple { subject, predicate, object }: &Triple) {
        let in_owl =
            |term: &Term, name| term.as_iri().and_then(|iri| iri.strip_prefix(OWL)) == Some(name);
        if in_owl(predicate, "imports") {
            self.imported.insert(object.clone());
        } else if in_owl(predicate, "versionIRI") {
            self.declared.insert(ontology_name(object).to_owned());
        } else if in_owl(object, "Ontology") && predicate.as_iri() == Some(rdf::TYPE) {
            self.declared.insert(ontology_name(subject).to_owned());
        }
    }
}

/// A folder of ontologies.
#[derive(Clone)]
pub struct Imports {
    folder: PathBuf,
    /// The file of each ontology and version IRI. The folder is read when the first import needs it.
    files: Arc<OnceLock<HashMap<String, PathBuf>>>,
    /// The imports that have been named as missing.
    missing: Arc<Mutex<HashSet<String>>>,
}

impl Imports {
    /// Nothing is read until an import needs it.
    pub fn in_folder(path: &Path) -> Self {
        Self { folder: path.into(), files: Arc::default(), missing: Arc::default() }
    }

    /// Adds to files of constraints those that they or some graphs import, directly or not.
    pub(crate) fn add_imported(
        &self,
        files: &mut Vec<Document>,
        graphs: &[&Graph],
        reading: &Reading,
        log: &dyn Log,
    ) -> Result<(), ReadError> {
        let mut headers = Headers::default();
        graphs
            .iter()
            .flat_map(|graph| graph.insertions.edits())
            .for_each(|edit| headers.note(&edit.triple));
        let note = |file: &Document, headers: &mut Headers| {
            Shapes::read(&[file])
                .map(|shapes| shapes.triples.iter().for_each(|(own, _)| headers.note(own)))
        };
        files
            .iter()
            .filter(|file| language_of(file).is_none())
            .try_for_each(|file| note(file, &mut headers))?;
        while let Some(path) = self.next(&mut headers, reading, log) {
            let file = Document::read_with(path, reading)?;
            note(&file, &mut headers)?;
            files.push(file);
        }
        Ok(())
    }

    /// The file of the next import that nothing declares yet. One that the folder lacks is named, once.
    pub(crate) fn next(
        &self,
        headers: &mut Headers,
        reading: &Reading,
        log: &dyn Log,
    ) -> Option<&Path> {
        while let Some(import) = headers.imported.pop_first() {
            let name = ontology_name(&import);
            if headers.declared.contains(name) {
                continue;
            }
            match self.files.get_or_init(|| self.list(reading, log)).get(name) {
                Some(path) => return Some(path),
                None if self.missing.lock().insert(name.to_owned()) => {
                    log.warn(&format!(
                        "owl:imports {import} is not in {}, and is not fetched",
                        self.folder.display()
                    ));
                }
                None => {}
            }
        }
        None
    }

    /// Of two files that declare the same IRI, the first in the folder counts.
    fn list(&self, reading: &Reading, log: &dyn Log) -> HashMap<String, PathBuf> {
        let folder = Data::new(&[&self.folder]).inspect_err(|error| log.warn(error));
        let mut files = HashMap::new();
        for path in folder.iter().flat_map(Data::paths) {
            let mut headers = Headers::default();
            let read = |data: Data| {
                data.read(|piece, _| {
                    piece.edits().iter().for_each(|edit| headers.note(&edit.triple))
                })
            };
            if let Err(error) = Data::with_reading(&[path], reading).and_then(read) {
                log.warn(&format!("a file among the imports is not valid: {error}"));
            }
            for name in headers.declared.into_iter().sorted() {
                files.entry(name).or_insert_with(|| path.to_owned());
            }
        }
        files
    }
}
