//! The RDF syntaxes, and how to tell which a file is in.

use std::fmt;
use std::path::Path;

use crate::input::{self, Content};

/// A syntax of RDF.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Syntax {
    /// [N-Triples](https://www.w3.org/TR/rdf12-n-triples/).
    NTriples,
    /// [N-Quads](https://www.w3.org/TR/rdf12-n-quads/).
    NQuads,
    /// [Turtle](https://www.w3.org/TR/rdf12-turtle/).
    Turtle,
    /// [TriG](https://www.w3.org/TR/rdf12-trig/).
    TriG,
    /// [RDF/XML](https://www.w3.org/TR/rdf-syntax-grammar/).
    RdfXml,
    /// [JSON-LD](https://www.w3.org/TR/json-ld11/).
    JsonLd,
}

/// Extensions of RDF files that come in more than one syntax.
const VAGUE: [&str; 4] = ["rdf", "rdfs", "owl", "n3"];
/// Extensions of files that may be RDF, or anything else.
const NEUTRAL: [&str; 3] = ["xml", "json", "txt"];

impl Syntax {
    /// The syntax that a file's extension names.
    #[doc(hidden)]
    pub fn named_by(path: &Path) -> Option<Self> {
        match input::extension(path)?.as_str() {
            "nt" | "ntriples" => Some(Self::NTriples),
            "nq" | "nquads" => Some(Self::NQuads),
            "ttl" | "turtle" => Some(Self::Turtle),
            "trig" => Some(Self::TriG),
            "rdfxml" => Some(Self::RdfXml),
            "jsonld" => Some(Self::JsonLd),
            _ => None,
        }
    }

    /// Whether a file's extension says that it is RDF.
    #[doc(hidden)]
    pub fn is_promised_by(path: &Path) -> bool {
        Self::named_by(path).is_some()
            || input::extension(path).is_some_and(|own| VAGUE.contains(&&*own))
    }

    /// Whether a file's extension, if it has one, says nothing of what it holds.
    #[doc(hidden)]
    pub fn is_left_open_by(path: &Path) -> bool {
        input::extension(path).is_none_or(|own| NEUTRAL.contains(&&*own))
    }

    /// The syntax of a file that may have been given one. `None` is text that may be anything from
    /// N-Quads to TriG.
    pub(super) fn settle(
        path: &Path,
        given: Option<Self>,
        content: Content,
    ) -> Result<Option<Self>, String> {
        let said = given.or(Self::named_by(path));
        let found = match content {
            Content::Foreign(what) => return Err(what.into()),
            Content::Patch => {
                return Err("this is an RDF Patch, and not a graph: give it to --feed".into());
            }
            Content::Update => {
                return Err("this is a SPARQL Update, and not a graph: give it to --feed".into());
            }
            Content::Xml { is_rdf: false } if said != Some(Self::RdfXml) => {
                return Err("this is XML, but not RDF/XML: it lacks the rdf: namespace".into());
            }
            Content::Xml { .. } => Self::RdfXml,
            Content::Json { .. } => Self::JsonLd,
            Content::Statements => Self::Turtle,
            Content::Unknown
                if said.is_some() || Self::is_promised_by(path) || Self::is_left_open_by(path) =>
            {
                return Ok(said);
            }
            Content::Unknown => {
                return Err(
                    "unknown format: it does not start like RDF. If it is, give --input-format"
                        .into(),
                );
            }
        };
        let is_text = |syntax| !matches!(syntax, Self::RdfXml | Self::JsonLd);
        match said {
            None => Ok(Some(found).filter(|found| !is_text(*found))),
            Some(said) if said == found || is_text(said) && is_text(found) => Ok(Some(said)),
            // `{}` is an empty graph in TriG.
            Some(Self::TriG) if content == (Content::Json { is_linked: false }) => Ok(said),
            Some(said) => Err(found.in_place_of(said)),
        }
    }

    /// What to say of a file that is in this syntax, and was said to be in another.
    pub(super) fn in_place_of(self, said: Self) -> String {
        let flag = self.to_string().to_lowercase().replace(['-', '/'], "");
        format!("this is {self}, and not {said}: rename the file, or give --input-format {flag}")
    }
}

impl fmt::Display for Syntax {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NTriples => "N-Triples",
            Self::NQuads => "N-Quads",
            Self::Turtle => "Turtle",
            Self::TriG => "TriG",
            Self::RdfXml => "RDF/XML",
            Self::JsonLd => "JSON-LD",
        })
    }
}
