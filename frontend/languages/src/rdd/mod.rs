//! RDF Data Descriptions, after Schmidt and Lausen: *Pleasantly Consuming Linked Data with RDF Data
//! Descriptions*.

mod lower;
mod parser;
mod tree;

use crate::Compiler;
use crate::syntax::{File, Parsed};

/// What the lines of an RDD's `PROPERTIES` section range over.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Resources {
    /// Every IRI and blank node in any position of any triple.
    #[default]
    All,
    /// Only the subjects of triples.
    Subjects,
}

pub(crate) fn compile(file: &File, compiler: &mut Compiler) -> Parsed<()> {
    let description = parser::parse(file, &mut compiler.warnings)?;
    lower::lower(&description, file, compiler.resources, &mut compiler.program);
    Ok(())
}
