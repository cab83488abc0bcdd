//! Finds what `owl:imports` names among the files of a folder. Nothing is fetched.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use anyhow::{Result, ensure};
use itertools::Itertools;
use parking_lot::Mutex;
use tripline::vocab::rdf;
use tripline::{Data, Document, ReadError, Reading, Term, Triple, language_of};
use tripline_formats::Shapes;
use tripline_languages::ontology_name;

use super::console;

const OWL: &str = "http://www.w3.org/2002/07/owl#";

/// What some triples say of ontologies.
#[derive(Default)]
pub(super) struct Headers {
    /// The ontology and version IRIs that they declare.
    declared: HashSet<String>,
    imported: BTreeSet<Term>,
}

impl Headers {
    /// The patterns of the triples that matter here, each as a predicate and perhaps an object.
    pub(super) fn patterns() -> [(Term, Option<Term>); 3] {
        let owl = |name: &str| Term::iri(&format!("{OWL}{name}"));
        [
            (owl("imports"), None),
            (owl("versionIRI"), None),
            (Term::iri(rdf::TYPE), Some(owl("Ontology"))),
        ]
    }

    pub(super) fn note(&mut self, Triple { subject, predicate, object }: &Triple) {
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

#[derive(Clone)]
pub(super) struct Imports {
    folder: PathBuf,
    /// The file of each ontology and version IRI. The folder is read when the first import needs it.
    files: Arc<OnceLock<HashMap<String, PathBuf>>>,
    /// The imports that have been named as missing.
    missing: Arc<Mutex<HashSet<String>>>,
}

impl Imports {
    pub(super) fn in_folder(path: &str) -> Result<Self> {
        ensure!(Path::new(path).is_dir(), "there is no such folder");
        Ok(Self { folder: path.into(), files: Arc::default(), missing: Arc::default() })
    }

    /// Files of constraints, and then those that their shapes import, directly or not.
    pub(super) fn with_imported(
        &self,
        files: &[Document],
        reading: &Reading,
    ) -> Result<Vec<Document>, ReadError> {
        let (mut all, mut headers) = (files.to_vec(), Headers::default());
        let note = |file: &Document, headers: &mut Headers| {
            Shapes::read(&[file])
                .map(|shapes| shapes.triples.iter().for_each(|(own, _)| headers.note(own)))
        };
        files
            .iter()
            .filter(|file| language_of(file).is_none())
            .try_for_each(|file| note(file, &mut headers))?;
        while let Some(path) = self.next(&mut headers, reading) {
            let file = Document::read_with(path, reading)?;
            note(&file, &mut headers)?;
            all.push(file);
        }
        Ok(all)
    }

    /// The file of the next import that nothing declares yet. One that the folder lacks is named, once.
    pub(super) fn next(&self, headers: &mut Headers, reading: &Reading) -> Option<&Path> {
        while let Some(import) = headers.imported.pop_first() {
            let name = ontology_name(&import);
            if headers.declared.contains(name) {
                continue;
            }
            match self.files.get_or_init(|| self.list(reading)).get(name) {
                Some(path) => return Some(path),
                None if self.missing.lock().insert(name.to_owned()) => {
                    console::warning(&format!(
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
    fn list(&self, reading: &Reading) -> HashMap<String, PathBuf> {
        let folder = Data::new(&[&self.folder]).inspect_err(|error| console::warning(error));
        let mut files = HashMap::new();
        for path in folder.iter().flat_map(Data::paths) {
            let mut headers = Headers::default();
            let read = |data: Data| {
                data.read(|piece, _| {
                    piece.edits().iter().for_each(|edit| headers.note(&edit.triple))
                })
            };
            if let Err(error) = Data::with_reading(&[path], reading).and_then(read) {
                console::warning(&format!("a file among the imports is not valid: {error}"));
            }
            for name in headers.declared.into_iter().sorted() {
                files.entry(name).or_insert_with(|| path.to_owned());
            }
        }
        files
    }
}
