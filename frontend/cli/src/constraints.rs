//! Constraints from files, in whatever language.

use std::error::Error;
use std::path::Path;

use itertools::{Either, Itertools};
use tripline_formats::Shapes;

use crate::{Compiler, Data, Document, Language, Reading, Source};

type Failure = Box<dyn Error + Send + Sync>;

/// The language that a file's extension names or, if that names none, that its text is in. `None` is RDF.
pub fn language_of(file: &Document) -> Option<Language> {
    let named = file.extension().and_then(|extension| Language::from_extension(&extension));
    named.or_else(|| (!file.is_named_as_rdf()).then(|| Language::of_text(&file.text))?)
}

/// Reads files of constraints, each once, for [`add_constraints`]. A folder means the RDF files in it.
pub fn read_constraints(paths: &[impl AsRef<Path>]) -> Result<Vec<Document>, Failure> {
    read_constraints_with(paths, &Reading::default())
}

/// The same, with an encoding, a base or JSON-LD contexts.
pub fn read_constraints_with(
    paths: &[impl AsRef<Path>],
    reading: &Reading,
) -> Result<Vec<Document>, Failure> {
    let files = Data::new(paths)?;
    let files = files.paths().unique_by(|path| path.canonicalize().unwrap_or_else(|_| path.into()));
    Ok(files.map(|path| Document::read_with(path, reading)).try_collect()?)
}

/// Compiles each file in the language that its extension names, or else that its text is in. All the RDF
/// files together are one shapes graph.
///
/// The error is a [`Diagnostic`](crate::Diagnostic) or a [`ReadError`](crate::ReadError).
///
/// ```
/// use tripline::{Compiler, Document, add_constraints};
///
/// let shapes = "PREFIX sh: <http://www.w3.org/ns/shacl#>
///               <urn:shape> sh:targetClass <urn:Student> ; sh:nodeKind sh:IRI .";
/// let compiler = add_constraints(Compiler::new(), &[Document::new("shapes.ttl", None, shapes)])?;
/// assert!(compiler.warnings().is_empty());
/// let program = compiler.finish();
/// # Ok::<(), Box<dyn std::error::Error + Send + Sync>>(())
/// ```
pub fn add_constraints(mut compiler: Compiler, files: &[Document]) -> Result<Compiler, Failure> {
    let is_compact =
        |file: &&Document| matches!(file.extension().as_deref(), Some("shaclc" | "shc"));
    if let Some(file) = files.iter().find(is_compact) {
        let cause = "SHACL's compact syntax is not implemented: convert the file to Turtle";
        return Err(format!("{}: {cause}", file.name).into());
    }
    let (texts, graphs): (Vec<_>, Vec<_>) =
        files.iter().partition_map(|file| match language_of(file) {
            Some(language) => Either::Left((language, file)),
            None => Either::Right(file),
        });
    let shapes = (!graphs.is_empty()).then(|| Shapes::read(&graphs)).transpose()?;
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
