//! What the tests of this program share.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use tripline::{Compiler, Language, Monitor, Program, Term, Transaction, Triple, vocab::rdf};

pub(crate) const EX: &str = "http://example.org/";

pub(crate) fn ex(name: &str) -> Term {
    Term::iri(&format!("{EX}{name}"))
}

pub(crate) fn triple(subject: &str, predicate: &str, object: &str) -> Triple {
    Triple::new(ex(subject), ex(predicate), ex(object))
}

pub(crate) fn student(name: &str) -> Triple {
    Triple::new(ex(name), Term::iri(rdf::TYPE), ex("Student"))
}

pub(crate) fn matric(name: &str, number: i64) -> Triple {
    Triple::new(ex(name), ex("matric"), Term::integer(number))
}

pub(crate) fn inserting(triples: impl IntoIterator<Item = Triple>) -> Transaction {
    triples.into_iter().collect()
}

/// The text, with `ex:` and `sh:` declared on its first line.
pub(crate) fn prefixed(text: &str) -> String {
    format!("PREFIX ex: <{EX}> PREFIX sh: <http://www.w3.org/ns/shacl#> {text}")
}

pub(crate) fn rules(text: &str) -> Program {
    Compiler::new().add(Language::Rules, "test.rules", &prefixed(text)).unwrap().finish()
}

/// Each student has exactly one `ex:matric`, by line 2 of `campus.rdd`.
pub(crate) fn campus() -> Program {
    let rdd = prefixed("OWA CLASSES { OWA CLASS ex:Student {\n TOTAL ex:matric; } }");
    Compiler::new().add(Language::Rdd, "campus.rdd", &rdd).unwrap().finish()
}

pub(crate) fn loaded(program: &Program, triples: impl IntoIterator<Item = Triple>) -> Monitor {
    let mut monitor = Monitor::new(program).unwrap();
    monitor.apply(&inserting(triples)).unwrap();
    monitor
}

pub(crate) fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.into_iter().collect();
    items.sort();
    items
}

/// A folder that is deleted when it is dropped.
pub(crate) struct Folder(PathBuf);

impl Folder {
    pub(crate) fn new() -> Self {
        static NEXT: AtomicUsize = AtomicUsize::new(0);
        let number = NEXT.fetch_add(1, Ordering::Relaxed);
        let name = format!("release-0-1-{}-{number}", std::process::id());
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
        _ = fs::remove_dir_all(&path);
        fs::create_dir_all(&path).unwrap();
        Self(path)
    }

    pub(crate) fn path(&self) -> &Path {
        &self.0
    }

    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        let path = self.0.join(name);
        fs::write(&path, contents).unwrap();
        path
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        _ = fs::remove_dir_all(&self.0);
    }
}
