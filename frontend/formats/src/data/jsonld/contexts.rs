//! The contexts that a JSON-LD file names. They come from local files, and are never fetched.

use std::path::{Path, PathBuf};

use oxjsonld::JsonLdRemoteDocument;

use crate::data::file::File;
use crate::{Document, Reading, input};

#[derive(Clone)]
pub(super) struct Contexts {
    reading: Reading,
    /// The file, if it is on disk, and what its relative URLs resolve against.
    place: Option<(PathBuf, String)>,
}

impl Contexts {
    pub(super) fn of(file: &File) -> Self {
        let path = file.path.filter(|path| !input::is_stdin(path)).map(Path::to_owned);
        Self { reading: file.sink.reading.clone(), place: path.zip(file.base.clone()) }
    }

    pub(super) fn load(&self, url: &str) -> Result<JsonLdRemoteDocument, String> {
        let path =
            self.given(url).map(Path::to_owned).or_else(|| self.beside(url)).ok_or_else(|| {
                format!("nothing is fetched: save it to a file, and give --context {url}=FILE")
            })?;
        let text =
            Document::read_with(&path, &self.reading).map_err(|error| error.to_string())?.text;
        super::depth::check(text.as_bytes()).map_err(|(_, message)| message)?;
        Ok(JsonLdRemoteDocument { document: text.into_bytes(), document_url: url.to_owned() })
    }

    /// Documents spell the URL of one context with either scheme, and with or without a final slash.
    fn given(&self, url: &str) -> Option<&Path> {
        let core = |url: &str| url.trim_end_matches('/').replacen("https://", "http://", 1);
        let contexts = || self.reading.contexts.iter();
        let found = contexts().find(|(own, _)| own == url);
        found
            .or_else(|| contexts().find(|(own, _)| core(own) == core(url)))
            .map(|(_, path)| path.as_path())
    }

    /// The file that a relative URL or a `file:` URL means.
    fn beside(&self, url: &str) -> Option<PathBuf> {
        let (own, base) = self.place.as_ref()?;
        input::file_url::path(url)
            .or_else(|| input::file_url::beside(own, base, url))
            .filter(|path| path.is_file())
    }
}
