//! A text that is held in memory.

use std::path::{Path, PathBuf};

use tripline_engine::Limit;

use crate::error::LineColumn;
use crate::input::{self, Bytes, Comments, Content};
use crate::{ReadError, Reading, Syntax};

/// A file's text, or one that came some other way, with what is needed to read it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Document {
    /// What errors call it. Its extension may say what it holds.
    pub name: String,
    /// What relative IRIs in it resolve against.
    pub base: Option<String>,
    /// The text.
    pub text: String,
    /// Only a text from a file may name other files.
    pub(crate) path: Option<PathBuf>,
    /// How to read the JSON-LD contexts that it names.
    pub(crate) reading: Box<Reading>,
}

impl Document {
    /// A text that is at hand.
    pub fn new(name: &str, base: Option<&str>, text: &str) -> Self {
        Self {
            name: name.to_owned(),
            base: base.map(Into::into),
            text: text.to_owned(),
            path: None,
            reading: Box::default(),
        }
    }

    /// Reads a file, or with `-` standard input. It may be compressed, and in UTF-8 or UTF-16.
    pub fn read(path: &Path) -> Result<Self, ReadError> {
        Self::read_with(path, &Reading::default())
    }

    /// The same, with an encoding or a base.
    pub fn read_with(path: &Path, reading: &Reading) -> Result<Self, ReadError> {
        let _limits = reading.enter_limits();
        let name = input::name_of(path);
        let bytes = input::open(path).map_err(|error| ReadError::io(&name, &error))?;
        let text = decode(&name, bytes, reading, Limit::Text.get() as u64, input::not_utf8)?;
        let text = text.ok_or_else(|| too_large(&name))?;
        let base = reading.base_of(path);
        Ok(Self {
            text,
            path: Some(path.to_owned()),
            ..Self::new(&name, base.as_deref(), "").reading(reading)
        })
    }

    /// Reads bytes in the same way. It is an error if they unpack to more than `limit` bytes.
    pub fn from_bytes(
        name: &str,
        bytes: &[u8],
        reading: &Reading,
        limit: u64,
    ) -> Result<Self, ReadError> {
        Self::from_memory(name, bytes, reading, limit, input::not_utf8)
    }

    /// The same for the body of a request, whose encoding is for its sender to name.
    #[doc(hidden)]
    pub fn from_body(
        name: &str,
        bytes: &[u8],
        reading: &Reading,
        limit: u64,
    ) -> Result<Self, ReadError> {
        Self::from_memory(name, bytes, reading, limit, input::body_not_utf8)
    }

    fn from_memory(
        name: &str,
        bytes: &[u8],
        reading: &Reading,
        limit: u64,
        not_utf8: fn(&[u8]) -> String,
    ) -> Result<Self, ReadError> {
        let text = decode(name, Box::new(bytes), reading, limit, not_utf8)?.ok_or_else(|| {
            ReadError::limit(name, format!("it unpacks to more than {limit} bytes"))
        })?;
        Ok(Self { text, ..Self::new(name, None, "").reading(reading) })
    }

    /// Gives a text that is at hand the base, if there is one, and the JSON-LD contexts.
    pub fn reading(self, reading: &Reading) -> Self {
        let base = reading.base.as_ref().map(ToString::to_string).or(self.base);
        let mut reading = reading.for_texts();
        reading.syntax = self.reading.syntax;
        Self { base, reading: reading.into(), ..self }
    }

    /// Says that it is RDF in this syntax, whatever its name says.
    pub fn syntax(mut self, syntax: Syntax) -> Self {
        self.reading.syntax = Some(syntax);
        self
    }

    /// The extension of its name: in lower case, and before that of any compression.
    #[doc(hidden)]
    pub fn extension(&self) -> Option<String> {
        input::extension(Path::new(&self.name))
    }

    /// Whether that extension is one of RDF files, or it has been given a syntax.
    #[doc(hidden)]
    pub fn is_named_as_rdf(&self) -> bool {
        self.reading.syntax.is_some() || Syntax::is_promised_by(Path::new(&self.name))
    }
}

pub(crate) fn too_large(name: &str) -> ReadError {
    ReadError::limit(name, format!("this text is larger than {}", Limit::Text))
}

/// `None` if the text is longer than the limit. `not_utf8` words the error for a legacy code page.
fn decode(
    name: &str,
    bytes: Bytes,
    reading: &Reading,
    limit: u64,
    not_utf8: fn(&[u8]) -> String,
) -> Result<Option<String>, ReadError> {
    let read =
        input::decode(name, bytes, reading.encoding).and_then(|all| input::read_within(all, limit));
    let Some(text) = read.map_err(|error| ReadError::io(name, &error))? else { return Ok(None) };
    let comments = match Content::of(&text) {
        Content::Foreign(what) => return Err(ReadError::new(name, what)),
        Content::Xml { .. } => Comments::Xml,
        _ if matches!(input::extension(Path::new(name)).as_deref(), Some("sql" | "ddl")) => {
            Comments::Sql
        }
        _ => Comments::Hash,
    };
    let text = String::from_utf8(text).or_else(|error| {
        let mut text = error.into_bytes();
        comments.clean(&mut text);
        String::from_utf8(text)
    });
    let text = text.map_err(|error| {
        let valid = &error.as_bytes()[..error.utf8_error().valid_up_to()];
        ReadError::at(name, LineColumn::START.after(valid), not_utf8(error.as_bytes()))
    })?;
    Ok(Some(with_line_feeds(text)))
}

/// Where all lines end alike, a line end within a string is one too, and no part of its value.
fn with_line_feeds(text: String) -> String {
    let is_crlf = |(at, _)| text[..at].ends_with('\r');
    match text.contains('\r') && text.match_indices('\n').all(is_crlf) {
        true if text.contains('\n') => text.replace("\r\n", "\n"),
        true => text.replace('\r', "\n"),
        false => text,
    }
}
