//! The arguments that say how to read files.

use std::path::PathBuf;

use anyhow::{Context, Result, anyhow};
use oxiri::{Iri, IriParseError};
use tripline::{Encoding, Reading, Syntax, Term};

/// For any text.
#[derive(clap::Args)]
pub(crate) struct Texts {
    /// The encoding of files that are neither UTF-8 nor UTF-16, such as windows-1252
    #[arg(long, value_name = "NAME", value_parser = encoding, help_heading = "Input")]
    encoding: Option<Encoding>,
    /// What relative IRIs resolve against [default: each file's URL]
    #[arg(long, value_name = "IRI", value_parser = iri, help_heading = "Input")]
    base: Option<String>,
    /// The local file of a JSON-LD context; repeat it for more
    #[arg(long = "context", value_name = "URL=FILE", value_parser = context, help_heading = "Input")]
    contexts: Vec<(String, PathBuf)>,
}

/// For data.
#[derive(clap::Args)]
pub(crate) struct Dumps {
    /// The syntax of the data [default: by extension, or else by content]
    #[arg(long, value_enum, value_name = "SYNTAX", ignore_case = true, help_heading = "Input")]
    input_format: Option<Format>,
    /// Skip the bad statements of the data, and say how many there were
    #[arg(long, help_heading = "Input")]
    lenient: bool,
    /// Take only this named graph; repeat it for more [default: the union of all graphs]
    #[arg(long = "graph", value_name = "IRI", value_parser = graph_name, help_heading = "Input")]
    pub(crate) graphs: Vec<Term>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    #[value(aliases = ["nt", "n-triples"])]
    Ntriples,
    #[value(aliases = ["nq", "n-quads"])]
    Nquads,
    #[value(aliases = ["ttl", "n3"])]
    Turtle,
    Trig,
    #[value(aliases = ["rdf", "xml", "rdf-xml", "rdf/xml"])]
    Rdfxml,
    #[value(aliases = ["json", "json-ld"])]
    Jsonld,
}

pub(crate) fn encoding(label: &str) -> Result<Encoding> {
    label.parse().map_err(|error: tripline::ReadError| anyhow!("{}", error.message()))
}

fn iri(text: &str) -> Result<String, IriParseError> {
    let iri = text.strip_prefix('<').and_then(|rest| rest.strip_suffix('>')).unwrap_or(text);
    Iri::parse(iri.to_owned()).map(Iri::into_inner)
}

pub(super) fn graph_name(text: &str) -> Result<Term, IriParseError> {
    iri(text).map(|iri| Term::iri(&iri))
}

fn context(text: &str) -> Result<(String, PathBuf)> {
    let help = "expected a URL, `=` and a file, like https://schema.org=schema.jsonld";
    let (url, file) = text.rsplit_once('=').context(help)?;
    Ok((url.to_owned(), file.into()))
}

impl Texts {
    pub(crate) fn reading(&self) -> Reading {
        let reading = self.encoding.into_iter().fold(Reading::default(), Reading::encoding);
        let reading = self.base.as_deref().into_iter().fold(reading, Reading::base);
        self.contexts.iter().fold(reading, |reading, (url, file)| reading.context(url, file))
    }
}

impl Dumps {
    /// Adds to how any text is read.
    pub(crate) fn reading(&self, of_texts: Reading) -> Reading {
        let syntax = self.input_format.map(|format| match format {
            Format::Ntriples => Syntax::NTriples,
            Format::Nquads => Syntax::NQuads,
            Format::Turtle => Syntax::Turtle,
            Format::Trig => Syntax::TriG,
            Format::Rdfxml => Syntax::RdfXml,
            Format::Jsonld => Syntax::JsonLd,
        });
        syntax
            .into_iter()
            .fold(of_texts, Reading::syntax)
            .lenient(self.lenient)
            .graphs(&self.graphs)
    }
}
