//! What is wrong with an input, and where.

use std::{fmt, io};

use tripline_engine::BadTime;

/// A file that cannot be read, or a mistake in it. It displays as `file:line:column: message`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReadError {
    file: String,
    position: Option<LineColumn>,
    message: String,
    cause: Cause,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Cause {
    Mistake,
    Limit,
}

/// A line and a column, both counted from 1. Column 0 is an unknown one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct LineColumn {
    /// The line.
    pub line: u64,
    /// The column, in characters.
    pub column: u64,
}

impl LineColumn {
    /// That of the first character.
    pub const START: Self = Self { line: 1, column: 1 };

    /// Where the text ends, if it starts here.
    pub fn after(self, text: &[u8]) -> Self {
        let characters =
            |text: &[u8]| text.iter().filter(|byte| **byte & 0xC0 != 0x80).count() as u64;
        let ends_line = |at: &usize| text[*at] == b'\n' || text.get(at + 1) != Some(&b'\n');
        let breaks = memchr::memchr2_iter(b'\n', b'\r', text).filter(ends_line);
        match breaks.enumerate().last() {
            Some((n, at)) => {
                Self { line: self.line + n as u64 + 1, column: 1 + characters(&text[at + 1..]) }
            }
            None => Self { column: self.column + characters(text), ..self },
        }
    }
}

/// What is wrong, at an offset into some text.
pub(crate) type Mistake = (usize, String);

/// A mistake that a reader has found, on its way through an [`io::Error`].
#[derive(Clone, Debug)]
pub(crate) struct Placed(pub(crate) LineColumn, pub(crate) String);

impl fmt::Display for Placed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.1)
    }
}

impl std::error::Error for Placed {}

impl ReadError {
    #[doc(hidden)]
    pub fn new(file: &str, message: impl Into<String>) -> Self {
        let message = abridged(message.into()).replace(char::is_control, "?");
        Self { file: file.to_owned(), position: None, message, cause: Cause::Mistake }
    }

    #[doc(hidden)]
    pub fn at(file: &str, position: LineColumn, message: impl Into<String>) -> Self {
        Self { position: Some(position), ..Self::new(file, message) }
    }

    #[doc(hidden)]
    pub fn on_line(file: &str, line: u64, message: impl Into<String>) -> Self {
        Self::at(file, LineColumn { line, column: 0 }, message)
    }

    #[doc(hidden)]
    pub fn limit(file: &str, message: impl Into<String>) -> Self {
        Self { cause: Cause::Limit, ..Self::new(file, message) }
    }

    #[doc(hidden)]
    pub fn io(file: &str, error: &io::Error) -> Self {
        if let Some(Placed(position, message)) = error.get_ref().and_then(|own| own.downcast_ref())
        {
            return Self::at(file, *position, message);
        }
        Self::new(
            file,
            match error.kind() {
                io::ErrorKind::NotFound => "there is no such file".to_owned(),
                io::ErrorKind::IsADirectory => "this is a folder, and a file is needed".to_owned(),
                _ => error.to_string(),
            },
        )
    }

    /// The same with some more words at its end.
    #[doc(hidden)]
    pub fn adding(mut self, words: &str) -> Self {
        self.message.push_str(words);
        self
    }

    /// Another message for the same place.
    #[doc(hidden)]
    pub fn saying(self, message: String) -> Self {
        Self { message, ..self }
    }

    /// The file's name, or `<stdin>`.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The line, counted from 1.
    pub fn line(&self) -> Option<u64> {
        self.position.map(|position| position.line)
    }

    /// The column, in characters and counted from 1.
    pub fn column(&self) -> Option<u64> {
        self.position.map(|position| position.column).filter(|column| *column > 0)
    }

    /// Whether the input is not malformed, but takes too much time or memory.
    pub fn is_past_limit(&self) -> bool {
        self.cause == Cause::Limit
    }

    /// What is wrong, without the place.
    pub fn message(&self) -> &str {
        &self.message
    }
}

#[doc(hidden)]
impl From<&BadTime> for ReadError {
    fn from(BadTime { file, line, column, message }: &BadTime) -> Self {
        Self::at(file, LineColumn { line: *line, column: *column }, message)
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { file, position, message, .. } = self;
        match position {
            Some(LineColumn { line, column: 0 }) => write!(f, "{file}:{line}: {message}"),
            Some(LineColumn { line, column }) => write!(f, "{file}:{line}:{column}: {message}"),
            None => write!(f, "{file}: {message}"),
        }
    }
}

impl std::error::Error for ReadError {}

/// Leaves out the middle of a message that quotes much of its input.
fn abridged(message: String) -> String {
    const KEPT: usize = 200;
    let start = message.char_indices().nth(KEPT).map(|(at, _)| at);
    match (start, message.char_indices().nth_back(KEPT)) {
        (Some(start), Some((end, _))) if start < end => {
            [&message[..start], &message[end..]].join(" … ")
        }
        _ => message,
    }
}
