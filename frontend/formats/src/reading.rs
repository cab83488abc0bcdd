//! The choices in reading that a file does not make for itself.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use oxiri::Iri;
use tripline_engine::{InForce, Limit, LimitSet, Prefixes, Term, Transaction};

use crate::literal_types::LiteralTypes;
use crate::{Encoding, Syntax, input, terms};

/// How to read [`Data`](crate::Data), a feed or a [`Document`](crate::Document).
///
/// ```
/// use tripline_formats::{Reading, Syntax};
///
/// let reading = Reading::default().syntax(Syntax::Turtle).encoding("latin1".parse()?).lenient(true);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Reading {
    #[doc(hidden)]
    pub encoding: Option<Encoding>,
    #[doc(hidden)]
    pub syntax: Option<Syntax>,
    #[doc(hidden)]
    pub base: Option<Iri<String>>,
    /// `None` where nobody has had the choice.
    pub(crate) lenience: Option<bool>,
    #[doc(hidden)]
    pub graphs: Vec<Term>,
    /// Those that a SPARQL Update need not declare.
    #[doc(hidden)]
    pub prefixes: Arc<Prefixes>,
    pub(crate) contexts: Vec<(String, PathBuf)>,
    literal_types: LiteralTypes,
    limits: LimitSet,
}

impl Reading {
    /// Sets the encoding of text that is neither UTF-8 nor UTF-16.
    pub fn encoding(self, encoding: Encoding) -> Self {
        Self { encoding: Some(encoding), ..self }
    }

    /// Sets the syntax of data, whatever its extension says, and that of a feed's RDF files whose
    /// extension names none.
    pub fn syntax(self, syntax: Syntax) -> Self {
        Self { syntax: Some(syntax), ..self }
    }

    /// Sets what relative IRIs resolve against, in place of each file's URL. One that is no absolute
    /// IRI sets none.
    pub fn base(self, iri: &str) -> Self {
        Self { base: Iri::parse(iri.to_owned()).ok(), ..self }
    }

    /// Sets whether bad statements in data are [skipped](crate::Skipped), and are no error.
    pub fn lenient(self, is_lenient: bool) -> Self {
        Self { lenience: Some(is_lenient), ..self }
    }

    pub(crate) fn is_lenient(&self) -> bool {
        self.lenience == Some(true)
    }

    /// Gives the plain literals of each of these properties a datatype, in data and in changes.
    #[doc(hidden)]
    pub fn literal_types(self, types: impl IntoIterator<Item = (Term, Term)>) -> Self {
        Self { literal_types: types.into_iter().collect(), ..self }
    }

    /// The edits with those datatypes.
    #[doc(hidden)]
    pub fn typed(&self, edits: Transaction) -> Transaction {
        self.literal_types.applied_to(edits)
    }

    /// Some insertions as data that has been read in this way.
    #[doc(hidden)]
    pub fn pieces_of(&self, insertions: &Transaction) -> impl Iterator<Item = Transaction> {
        insertions.edits().chunks(crate::data::PIECE).map(|edits| {
            let mut piece = Transaction::new();
            for own in edits
                .iter()
                .filter(|own| own.insert && terms::is_chosen(own.graph.as_ref(), &self.graphs))
            {
                piece.insert_in(own.graph.clone(), own.triple.clone());
            }
            self.typed(piece)
        })
    }

    /// Sets a limit for what is read in this way, in place of that of the process.
    pub fn limit(self, limit: Limit, value: usize) -> Self {
        Self { limits: self.limits.with(limit, value), ..self }
    }

    /// Puts those limits in force on this thread.
    #[doc(hidden)]
    pub fn enter_limits(&self) -> InForce {
        self.limits.enter()
    }

    /// Keeps only what is in these named graphs. With none, all graphs count.
    pub fn graphs(self, graphs: &[Term]) -> Self {
        Self { graphs: graphs.to_vec(), ..self }
    }

    /// Gives the file that holds the JSON-LD context with this URL.
    pub fn context(mut self, url: &str, file: &Path) -> Self {
        self.contexts.push((url.to_owned(), file.to_owned()));
        self
    }

    /// The same without the choices that are only for data.
    #[doc(hidden)]
    pub fn for_texts(&self) -> Self {
        let (encoding, base, contexts) = (self.encoding, self.base.clone(), self.contexts.clone());
        Self { encoding, base, contexts, limits: self.limits, ..Self::default() }
    }

    /// What relative IRIs in this file resolve against.
    pub(crate) fn base_of(&self, file: &Path) -> Option<String> {
        self.base.as_ref().map(Iri::to_string).or_else(|| input::file_url::of(file))
    }
}
