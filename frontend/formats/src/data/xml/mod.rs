//! RDF/XML, by `oxrdfxml`.

mod entities;
mod guard;

use std::cell::Cell;

use oxrdf::{GraphName, Literal, Term};
use oxrdfxml::{RdfXmlParseError, RdfXmlParser};

use super::counting::ByLine;
use super::file::File;
use super::turtle::explained;
use crate::ReadError;
use crate::input::{Bytes, Filtered};
use guard::Guard;

pub(super) fn read(file: &mut File, text: Bytes) -> Result<(), ReadError> {
    let line = Cell::new(0);
    let text = ByLine { text: Filtered::new(text, Guard::default()), line: &line, last: b'\n' };
    let base = file.base.as_deref().unwrap_or_default();
    let mut parser =
        RdfXmlParser::new().with_base_iri(base).unwrap_or_default().lenient().for_reader(text);
    let mut is_first = true;
    while let Some(triple) = parser.next() {
        // The parser is lost after a mistake in the structure, so none of those can be skipped.
        let mut triple = triple.map_err(|error| match error {
            RdfXmlParseError::Io(error) => file.failure(&error),
            RdfXmlParseError::Syntax(error) => {
                ReadError::on_line(file.name, line.get(), with_hint(&error.to_string()))
            }
        })?;
        // An empty `xml:lang` takes the language away.
        if let Term::Literal(literal) = &mut triple.object
            && literal.language() == Some("")
        {
            *literal = Literal::new_simple_literal(literal.value());
        }
        // Namespaces end with their element.
        if std::mem::take(&mut is_first) {
            file.declare(parser.prefixes());
        }
        file.add_unchecked(&triple.in_graph(GraphName::DefaultGraph), line.get())?;
    }
    Ok(())
}

fn with_hint(message: &str) -> String {
    match message.contains("XML namespaces are required") {
        true => format!(
            "{message}: give the element one or, if it is markup in a literal, write rdf:parseType=\"Literal\" on its property"
        ),
        false => explained(message),
    }
}
