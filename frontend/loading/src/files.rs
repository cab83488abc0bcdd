//! Constraints from files, in whatever language.

use std::error::Error;
use std::path::Path;

use itertools::{Either, Itertools};
use tripline_engine::program::Source;
use tripline_formats::{Data, Document, ReadError, Reading, Shapes};
use tripline_languages::{Compiler, Language};

use crate::Failure;
use crate::input::Graph;

type Boxed = Box<dyn Error + Send + Sync>;

/// The language that a file's extension names or, if that names none, that its text is in. `None` is RDF.
pub fn language_of(file: &Document) -> Option<Language> {
    let named = file.extension().and_then(|extension| Language::from_extension(&extension));
    named.or_else(|| (!file.is_named_as_rdf()).then(|| Language::of_text(&file.text))?)
}

/// Reads files of constraints, each once, for [`add_constraints`]. A folder means the RDF files in it.
pub fn read_constraints(paths: &[impl AsRef<Path>]) -> Result<Vec<Document>, Boxed> {
    read_constraints_with(paths, &Reading::default())
}

/// The same, with an encoding, a base or JSON-LD contexts.
pub fn read_constraints_with(
    paths: &[impl AsRef<Path>],
    reading: &Reading,
) -> Result<Vec<Document>, Boxed> {
    Ok(read(paths, reading)?)
}

pub(crate) fn read(
    paths: &[impl AsRef<Path>],
    reading: &Reading,
) -> Result<Vec<Document>, ReadError> {
    each_once(&Data::new(paths)?).map(|path| Document::read_with(path, reading)).collect()
}

/// The paths of some files, without those that lead to an earlier one.
pub(crate) fn each_once(files: &Data) -> impl Iterator<Item = &Path> {
    files.paths().unique_by(|path| path.canonicalize().unwrap_or_else(|_| path.into()))
}

/// Compiles each file in the language that its extension names, or else that its text is in. All the RDF
/// files together are one shapes graph.
///
/// The error is a [`Diagnostic`](tripline_languages::Diagnostic) or a [`ReadError`].
///
/// ```
/// # use {tripline_formats::Document, tripline_languages::Compiler, tripline_loading::add_constraints};
///
/// let shapes = "PREFIX sh: <http://www.w3.org/ns/shacl#>
///               <urn:shape> sh:targetClass <urn:Student> ; sh:nodeKind sh:IRI .";
/// let compiler = add_constraints(Compiler::new(), &[Document::new("shapes.ttl", None, shapes)])?;
/// assert!(compiler.warnings().is_empty());
/// let program = compiler.finish();
/// # Ok::<(), Box<dyn std::error::Error + Send + Sync>>(())
/// ```
pub fn add_constraints(compiler: Compiler, files: &[Document]) -> Result<Compiler, Boxed> {
    compile(compiler, files, &[]).map_err(Failure::into_inner)
}

/// The same with more shapes, which are triples already.
pub(crate) fn compile(
    mut compiler: Compiler,
    files: &[Document],
    more: &[&Graph],
) -> Result<Compiler, Failure> {
    let is_compact =
        |file: &&Document| matches!(file.extension().as_deref(), Some("shaclc" | "shc"));
    if let Some(file) = files.iter().find(is_compact) {
        let cause = "SHACL's compact syntax is not implemented: convert the file to Turtle";
        return Err(ReadError::new(&file.name, cause).into());
    }
    let (texts, graphs): (Vec<_>, Vec<_>) =
        files.iter().partition_map(|file| match language_of(file) {
            Some(language) => Either::Left((language, file)),
            None => Either::Right(file),
        });
    let has_shapes = !graphs.is_empty() || !more.is_empty();
    let shapes = has_shapes.then(|| Shapes::read(&graphs)).transpose()?.map(|mut shapes| {
        for Graph { name, insertions, prefixes } in more {
            let place = Source::new(name, 0);
            // The names of constraints depend on their order.
            let triples = insertions.edits().iter().map(|edit| &edit.triple).sorted().dedup();
            shapes.triples.extend(triples.map(|triple| (triple.clone(), place.clone())));
            shapes.prefixes = std::mem::take(&mut shapes.prefixes).followed_by(prefixes);
        }
        shapes
    });
    if let Some(shapes) = shapes.as_ref().filter(|_| !texts.is_empty()) {
        compiler = compiler.add_functions(&shapes.triples, &shapes.prefixes);
    }
    for (language, file) in texts {
        compiler = compiler.base(file.base.as_deref()).add(language, &file.name, &file.text)?;
    }
    if let Some(shapes) = shapes {
        for (kind, flaw) in shapes.flaws() {
            let place = Source::new(flaw.file(), flaw.line().unwrap_or(0) as usize);
            compiler = compiler.tolerating(&place, kind, flaw.message())?;
        }
        compiler = compiler.add_shapes(&shapes.triples, &shapes.prefixes)?;
    }
    Ok(compiler)
}
