//! Constraints or data: on disk, as text, or as triples.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use tripline_engine::{Prefixes, Transaction, Triple};
use tripline_formats::Document;

/// Constraints or data. A path converts to it, and so do a [`Document`] and a list of triples.
#[derive(Clone, Debug)]
pub struct Input(pub(crate) Form);

#[derive(Clone, Debug)]
pub(crate) enum Form {
    /// A file, a folder, or `-` for standard input.
    Path(PathBuf),
    Text(Document),
    Graph(Arc<Graph>),
}

#[derive(Debug)]
pub(crate) struct Graph {
    pub(crate) name: String,
    pub(crate) insertions: Transaction,
    pub(crate) prefixes: Prefixes,
}

impl Input {
    /// A text. Errors call it `name`, whose extension says what it is in. Without one, its content does.
    pub fn text(name: &str, text: &str) -> Self {
        Document::new(name, None, text).into()
    }

    /// The triples that a transaction inserts. Errors call them `name`, and show terms with these
    /// prefixes. Their blank nodes are those with the same labels in any other input.
    pub fn graph(name: &str, insertions: Transaction, prefixes: Prefixes) -> Self {
        Self(Form::Graph(Arc::new(Graph { name: name.to_owned(), insertions, prefixes })))
    }
}

/// Some inputs by their form, each in their order.
#[derive(Default)]
pub(crate) struct Sorted<'i> {
    pub(crate) paths: Vec<&'i Path>,
    pub(crate) texts: Vec<&'i Document>,
    pub(crate) graphs: Vec<&'i Graph>,
}

impl<'i> Sorted<'i> {
    pub(crate) fn of(inputs: &'i [Input]) -> Self {
        let mut sorted = Self::default();
        for Input(form) in inputs {
            match form {
                Form::Path(path) => sorted.paths.push(path),
                Form::Text(text) => sorted.texts.push(text),
                Form::Graph(graph) => sorted.graphs.push(graph),
            }
        }
        sorted
    }
}

macro_rules! from_path {
    ($($path:ty),*) => {$(
        /// A file, a folder, or `-` for standard input.
        impl From<$path> for Input {
            fn from(path: $path) -> Self {
                Self(Form::Path(path.into()))
            }
        }
    )*};
}

from_path!(&str, String, &String, &Path, PathBuf, &PathBuf);

impl From<Document> for Input {
    fn from(text: Document) -> Self {
        Self(Form::Text(text))
    }
}

impl From<Vec<Triple>> for Input {
    fn from(triples: Vec<Triple>) -> Self {
        Self::graph("triples", triples.into_iter().collect(), Prefixes::default())
    }
}
