//! The constraints in force: the files that the server was started with, as changed over HTTP.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use tripline_engine::Program;
use tripline_formats::Document;
use tripline_languages::Compiler;
use tripline_loading::Compiled;

use crate::{Failure, Settings};

/// What was set over HTTP, by file name. `None` takes away a file that the server was started with.
pub(crate) type Overrides = BTreeMap<String, Option<String>>;

pub(crate) struct File {
    /// What it is called in routes.
    pub(crate) name: String,
    pub(crate) document: Document,
    pub(crate) is_from_http: bool,
}

pub(crate) struct Constraints {
    /// The `-c` files, as they were last read.
    pub(crate) given: Arc<[Document]>,
    pub(crate) overrides: Overrides,
    pub(crate) files: Vec<File>,
    pub(crate) program: Arc<Program>,
    pub(crate) compiler: Compiler,
    pub(crate) warnings: Vec<String>,
}

impl Constraints {
    pub(crate) fn compile(
        Settings { setup, .. }: &Settings,
        read: Arc<[Document]>,
        mut overrides: Overrides,
    ) -> Result<Self, Failure> {
        let given = named(&read);
        // What says no more than the command line does is forgotten, so that the file counts again.
        overrides.retain(|name, text| {
            text.as_ref() != given.iter().find(|(own, _)| own == name).map(|(_, file)| &file.text)
        });
        let added = overrides.keys().filter(|name| given.iter().all(|(own, _)| own != *name));
        let added = added.map(|name| (name.clone(), Document::new(name, Some(&url_of(name)), "")));
        let file = |(name, mut document): (String, Document)| {
            if let Some(text) = overrides.get(&name) {
                document = Document::new(&document.name, document.base.as_deref(), text.as_ref()?);
            }
            Some(File { is_from_http: overrides.contains_key(&name), name, document })
        };
        let files: Vec<File> = given.iter().cloned().chain(added).filter_map(file).collect();
        let documents: Vec<Document> = files.iter().map(|file| file.document.clone()).collect();
        let Compiled { program, compiler, mut warnings } = setup
            .compile_constraints(&documents, true)
            .map_err(tripline_loading::Failure::into_inner)?;
        for (name, file) in given.iter().filter(|(name, _)| overrides.contains_key(name)) {
            let path = &file.name;
            warnings.push(format!(
                "{path} is not used, because it was changed over HTTP: PUT its text to /constraints/{name} to use it again"
            ));
        }
        Ok(Self { given: read, overrides, files, program: program.into(), compiler, warnings })
    }

    /// These with the `-c` files as they are now. `None` if nothing can have changed.
    pub(crate) fn read_again(&self, settings: &Settings) -> Result<Option<Self>, Failure> {
        if settings.has_piped_constraints {
            return Err(
                "some came from standard input or a pipe, which cannot be read again".into()
            );
        }
        let setup = &settings.setup;
        let read = setup.read_constraints().map_err(tripline_loading::Failure::into_inner)?;
        let texts = |files: &[Document]| -> Vec<_> {
            files.iter().map(|file| (file.name.clone(), file.text.clone())).collect()
        };
        if texts(&read) == texts(&self.given) && setup.imports.is_none() {
            return Ok(None);
        }
        Self::compile(settings, read.into(), self.overrides.clone()).map(Some)
    }

    pub(crate) fn file(&self, name: &str) -> Option<&File> {
        self.files.iter().find(|file| file.name == name)
    }
}

/// What relative IRIs resolve against in a file that came over HTTP.
fn url_of(name: &str) -> String {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'.').remove(b'-').remove(b'_');
    format!("file:///{}", utf8_percent_encode(name, ESCAPED))
}

/// Each file goes by the last part of its path or, if an earlier one has that, by the whole.
fn named(files: &[Document]) -> Vec<(String, Document)> {
    let mut named: Vec<(String, Document)> = Vec::new();
    for file in files {
        let short = Path::new(&file.name).file_name().and_then(|name| name.to_str());
        let short = short.filter(|short| named.iter().all(|(taken, _)| taken != short));
        named.push((short.unwrap_or(&file.name).to_owned(), file.clone()));
    }
    named
}
