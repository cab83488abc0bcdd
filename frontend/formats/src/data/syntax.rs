//! The RDF syntaxes, and their parsers.

use std::io::{BufReader, Read};
use std::path::Path;

use oxrdf::{GraphName, Quad};
use oxttl::{NQuadsParser, NTriplesParser, TriGParser, TurtleParseError, TurtleParser};

use crate::error::Position;
use crate::{ReadError, input};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Syntax {
    NTriples,
    NQuads,
    Turtle,
    TriG,
}

/// Extensions of RDF files that cannot be read, which a folder must not pass over in silence.
const UNSUPPORTED: [&str; 6] = ["rdf", "owl", "jsonld", "n3", "bz2", "zst"];

impl Syntax {
    pub(super) fn of(path: &Path) -> Result<Self, ReadError> {
        match input::extension(path).as_deref() {
            Some("nt") => Ok(Self::NTriples),
            Some("nq") => Ok(Self::NQuads),
            Some("ttl") => Ok(Self::Turtle),
            Some("trig") => Ok(Self::TriG),
            // TriG takes in Turtle and N-Triples too.
            None if input::is_stdin(path) || !path.is_file() => Ok(Self::TriG),
            _ => Err(ReadError::new(
                &input::name_of(path),
                "unknown format: data is read from .nt, .ttl, .nq and .trig files, plain or gzipped",
            )),
        }
    }

    pub(super) fn looks_like_rdf(path: &Path) -> bool {
        Self::of(path).is_ok() || input::extension(path).is_some_and(|e| UNSUPPORTED.contains(&&*e))
    }

    /// Whether the syntax can write a blank node without a label.
    pub(super) fn has_unlabelled(self) -> bool {
        matches!(self, Self::Turtle | Self::TriG)
    }

    /// Parses a file's text. Relative IRIs resolve against the file's URL.
    pub(super) fn parse<'a>(
        self,
        path: &Path,
        text: impl Read + 'a,
    ) -> impl Iterator<Item = Result<Quad, ReadError>> + 'a {
        let text = BufReader::with_capacity(1 << 16, text);
        let base = input::file_url(path).unwrap_or_default();
        let quad = |triple: Result<oxrdf::Triple, _>| Ok(triple?.in_graph(GraphName::DefaultGraph));
        let quads: Box<dyn Iterator<Item = Result<Quad, TurtleParseError>>> = match self {
            Self::NTriples => Box::new(NTriplesParser::new().for_reader(text).map(quad)),
            Self::NQuads => Box::new(NQuadsParser::new().for_reader(text)),
            Self::Turtle => Box::new(
                TurtleParser::new()
                    .with_base_iri(base)
                    .unwrap_or_default()
                    .for_reader(text)
                    .map(quad),
            ),
            Self::TriG => {
                Box::new(TriGParser::new().with_base_iri(base).unwrap_or_default().for_reader(text))
            }
        };
        let name = input::name_of(path);
        quads.map(move |quad| {
            quad.map_err(|error| match error {
                TurtleParseError::Io(error) => ReadError::io(&name, &error),
                TurtleParseError::Syntax(error) => {
                    let start = error.location().start;
                    let position = Position { line: start.line + 1, column: start.column + 1 };
                    let is_encoding = error.message().contains("UTF-8");
                    ReadError::at(
                        &name,
                        position,
                        if is_encoding { input::NOT_UTF8 } else { error.message() },
                    )
                }
            })
        })
    }
}
