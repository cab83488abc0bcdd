//! Errors and warnings that point at their place in a file.

use std::fmt;
use std::ops::Range;

use codespan_reporting::diagnostic::{self, Label, Severity};
use codespan_reporting::files::{self, Files, Location};
use codespan_reporting::term;
use itertools::Itertools;
use tripline_engine::program::Source;

use crate::syntax::{File, Span};

/// How many characters of a long line are shown on either side of the place.
const CONTEXT: usize = 80;

/// A mistake in constraints. It displays as the source line, a caret and a hint.
#[derive(Clone, Debug)]
pub struct Diagnostic(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    severity: Severity,
    message: String,
    /// What it has in common with others of its kind, unless that is the fixed words of the message.
    kind: Option<String>,
    label: String,
    help: Option<String>,
    note: Option<&'static str>,
    file: String,
    line: usize,
    column: usize,
    excerpt: String,
    /// Within the excerpt.
    marked: Span,
}

impl Diagnostic {
    pub(crate) fn error(file: &File, span: Span, message: impl Into<String>) -> Self {
        let (line, bounds) = file.line(span.start);
        let before = &file.text[bounds.start..span.start];
        let after = &file.text[span.start..bounds.end.max(span.start)];
        let shown_before =
            before.char_indices().nth_back(CONTEXT).map_or(before, |(at, _)| &before[at..]);
        let shown_after = after.char_indices().nth(CONTEXT).map_or(after, |(at, _)| &after[..at]);
        let start = shown_before.len();
        let is_harmless = |c: char| c == '\t' || !c.is_ascii_control();
        Self(Box::new(Details {
            severity: Severity::Error,
            message: abridged(message.into()),
            kind: None,
            label: String::new(),
            help: None,
            note: None,
            file: file.name.to_owned(),
            line,
            column: before.chars().count() + 1,
            excerpt: [shown_before, shown_after].concat().replace(|c| !is_harmless(c), "?"),
            marked: start..start + span.len().min(shown_after.len()),
        }))
    }

    pub(crate) fn warning(file: &File, span: Span, message: impl Into<String>) -> Self {
        Self::error(file, span, message).into_warning()
    }

    /// An error of which only the line is known, as for a triple.
    pub(crate) fn at(source: &Source, message: impl Into<String>) -> Self {
        let mut error = Self::error(&File::new(source.file(), "", None), 0..0, message);
        (error.0.line, error.0.column) = (source.line(), 0);
        error
    }

    pub(crate) fn into_warning(mut self) -> Self {
        self.0.severity = Severity::Warning;
        self
    }

    pub(crate) fn of_kind(mut self, kind: String) -> Self {
        self.0.kind = Some(kind);
        self
    }

    /// The same for warnings that say the same about different places.
    #[doc(hidden)]
    pub fn kind(&self) -> String {
        let Details { kind, message, note, .. } = &*self.0;
        kind.clone().unwrap_or_else(|| fixed_words(message)) + note.unwrap_or_default()
    }

    /// Sets the words beside the caret.
    pub(crate) fn label(mut self, label: impl Into<String>) -> Self {
        self.0.label = abridged(label.into());
        self
    }

    pub(crate) fn help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(abridged(help.into()));
        self
    }

    /// Sets a last line, on what follows from it.
    pub(crate) fn note(mut self, note: &'static str) -> Self {
        self.0.note = Some(note);
        self
    }

    /// Suggests the candidate that `found` is probably a misspelling of, if there is one.
    pub(crate) fn suggest<'a>(
        self,
        found: &str,
        candidates: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        let found = found.to_lowercase();
        let distance = |name: &str| strsim::damerau_levenshtein(&found, &name.to_lowercase());
        let is_close = |name: &&str| {
            name.len().abs_diff(found.len()) <= 2 && distance(name) <= (name.len() / 3).clamp(1, 2)
        };
        match candidates.into_iter().filter(is_close).min_by_key(|name| (distance(name), *name)) {
            Some(name) if !found.is_empty() => self.help(format!("did you mean `{name}`?")),
            _ => self,
        }
    }

    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The message and the hint, in one line.
    #[doc(hidden)]
    pub fn message_with_help(&self) -> String {
        [&self.0.message].into_iter().chain(&self.0.help).join(": ")
    }

    /// The file's name.
    pub fn file(&self) -> &str {
        &self.0.file
    }

    /// The file and the line. Those of a query within shapes are where its text starts.
    #[doc(hidden)]
    pub fn place(&self) -> String {
        let Details { file, line, .. } = &*self.0;
        let around = file.strip_prefix("the ").and_then(|own| own.rsplit_once(" at "));
        around.map_or_else(|| Source::new(file, *line).to_string(), |(_, place)| place.to_owned())
    }

    /// The line, counted from 1.
    pub fn line(&self) -> usize {
        self.0.line
    }

    /// The column, in characters and counted from 1. It is 0 for a mistake in RDF, which has only a line.
    pub fn column(&self) -> usize {
        self.0.column
    }
}

/// A message without the names, numbers and quotations that it takes from the input.
pub(crate) fn fixed_words(message: &str) -> String {
    let unquoted = message.split('`').step_by(2).flat_map(|part| part.split('"').step_by(2));
    let words =
        unquoted.flat_map(str::split_whitespace).map(|own| own.trim_end_matches([',', ':']));
    words.filter(|word| word.chars().all(char::is_alphabetic)).join(" ")
}

/// Cuts a text that quotes a long term.
fn abridged(mut text: String) -> String {
    const KEPT: usize = 300;
    let start = text.char_indices().nth(KEPT).zip(text.char_indices().nth_back(KEPT));
    if let Some(((start, _), (end, _))) = start.filter(|(start, end)| start.0 < end.0) {
        text.replace_range(start..end, " … ");
    }
    text
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { severity, message, label, help, note, marked, .. } = &*self.0;
        let help = help.iter().map(|help| format!("help: {help}"));
        let notes = help.chain(note.iter().map(|note| format!("note: {note}")));
        if self.0.column == 0 {
            let heading = if *severity == Severity::Error { "error" } else { "warning" };
            write!(f, "{heading}: {}: {message}", Source::new(&self.0.file, self.0.line))?;
            return notes.into_iter().try_for_each(|note| write!(f, "\n  = {note}"));
        }
        let diagnostic = diagnostic::Diagnostic::new(*severity)
            .with_message(message)
            .with_label(Label::primary((), marked.clone()).with_message(label))
            .with_notes(notes.collect());
        let text = term::emit_into_string(&term::Config::default(), &*self.0, &diagnostic);
        f.write_str(text.as_deref().unwrap_or(message).trim_end())
    }
}

impl std::error::Error for Diagnostic {}

/// The excerpt, as a file of one line that has the numbers of the original.
impl<'a> Files<'a> for Details {
    type FileId = ();
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, (): ()) -> Result<&'a str, files::Error> {
        Ok(&self.file)
    }

    fn source(&'a self, (): ()) -> Result<&'a str, files::Error> {
        Ok(&self.excerpt)
    }

    fn line_index(&'a self, (): (), _: usize) -> Result<usize, files::Error> {
        Ok(0)
    }

    fn line_number(&'a self, (): (), _: usize) -> Result<usize, files::Error> {
        Ok(self.line)
    }

    fn location(&'a self, (): (), _: usize) -> Result<Location, files::Error> {
        Ok(Location { line_number: self.line, column_number: self.column })
    }

    fn line_range(&'a self, (): (), _: usize) -> Result<Range<usize>, files::Error> {
        Ok(0..self.excerpt.len())
    }
}
