//! RDF terms.

mod checked;
mod conversions;
mod lexical;
mod prefixes;
mod triple;
pub mod vocab;

use std::borrow::Cow;
use std::cell::RefCell;
use std::fmt::{self, Write};
use std::sync::Arc;

pub use checked::{InvalidTerm, mended_iri};
pub(crate) use lexical::is_integer_type;
pub use prefixes::Prefixes;
use vocab::{rdf, xsd};

/// An IRI, a blank node, a literal or a triple term, kept as it was written.
///
/// A term is its text in canonical N-Triples, so `"01"^^xsd:integer` and `"1"^^xsd:integer` are
/// two terms. Cloning is cheap. The constructors escape what needs it and validate nothing.
///
/// ```
/// use tripline_engine::{Term, vocab::xsd};
///
/// let age = Term::typed("42", xsd::INTEGER);
/// assert_eq!(age.as_str(), r#""42"^^<http://www.w3.org/2001/XMLSchema#integer>"#);
/// assert_eq!(age.lexical_form().as_deref(), Some("42"));
/// assert_eq!(Term::typed("a", xsd::STRING), Term::string("a"));
/// ```
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Term(Arc<str>);

impl Term {
    /// An IRI.
    pub fn iri(iri: &str) -> Self {
        Self::joined(&["<", iri, ">"])
    }

    /// The blank node with this label.
    pub fn blank(label: &str) -> Self {
        Self::joined(&["_:", label])
    }

    /// Parsers make terms by the million, so this allocates only once.
    fn joined(parts: &[&str]) -> Self {
        thread_local!(static TEXT: RefCell<String> = const { RefCell::new(String::new()) });
        TEXT.with_borrow_mut(|text| {
            text.clear();
            text.extend(parts.iter().copied());
            Self(text.as_str().into())
        })
    }

    /// A literal of type `xsd:string`.
    pub fn string(text: &str) -> Self {
        Self::quoted(text, &[])
    }

    /// A literal with a language tag, which is kept in lower case. It may end in a direction, as in
    /// `ar--rtl`.
    pub fn tagged(text: &str, language: &str) -> Self {
        Self::quoted(text, &["@", &language.to_ascii_lowercase()])
    }

    /// A literal with a datatype.
    pub fn typed(lexical_form: &str, datatype: &str) -> Self {
        match datatype {
            xsd::STRING => Self::string(lexical_form),
            _ => Self::quoted(lexical_form, &["^^<", datatype, ">"]),
        }
    }

    /// A literal of type `xsd:integer`.
    pub fn integer(value: i64) -> Self {
        Self::typed(&value.to_string(), xsd::INTEGER)
    }

    /// A literal of type `xsd:boolean`.
    pub fn boolean(value: bool) -> Self {
        Self::typed(if value { "true" } else { "false" }, xsd::BOOLEAN)
    }

    /// The term whose [`as_str`](Self::as_str) is this text. Only its first character is checked.
    pub fn from_canonical(text: &str) -> Option<Self> {
        text.starts_with(['<', '_', '"']).then(|| Self(text.into()))
    }

    /// The term whose text is known to be canonical.
    pub(crate) fn from_text(text: &str) -> Self {
        Self(text.into())
    }

    fn quoted(text: &str, suffix: &[&str]) -> Self {
        let suffix_len: usize = suffix.iter().map(|part| part.len()).sum();
        let mut quoted = String::with_capacity(text.len() + suffix_len + 2);
        quoted.push('"');
        escape(text, &mut quoted);
        quoted.push('"');
        quoted.extend(suffix.iter().copied());
        Self(quoted.into())
    }

    /// The term in N-Triples.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Whether the term is an IRI.
    pub fn is_iri(&self) -> bool {
        self.0.starts_with('<') && !self.is_triple()
    }

    /// Whether the term is a blank node.
    pub fn is_blank(&self) -> bool {
        self.0.starts_with('_')
    }

    /// Whether the term is a literal.
    pub fn is_literal(&self) -> bool {
        self.0.starts_with('"')
    }

    /// The IRI, if the term is one.
    pub fn as_iri(&self) -> Option<&str> {
        self.0.strip_prefix('<')?.strip_suffix('>').filter(|iri| !iri.starts_with('<'))
    }

    /// A blank node's label.
    pub fn label(&self) -> Option<&str> {
        self.0.strip_prefix("_:")
    }

    /// A literal's text, without quotes or escapes.
    pub fn lexical_form(&self) -> Option<Cow<'_, str>> {
        self.split_literal().map(|(escaped, _)| unescape(escaped))
    }

    /// A literal's datatype: `rdf:langString` if it has a language tag, and `rdf:dirLangString` if
    /// it has a direction too.
    pub fn datatype(&self) -> Option<&str> {
        match self.split_literal()?.1 {
            "" => Some(xsd::STRING),
            suffix if suffix.starts_with('@') => Some(if split_tag(suffix).1.is_some() {
                rdf::DIR_LANG_STRING
            } else {
                rdf::LANG_STRING
            }),
            suffix => suffix.strip_prefix("^^<")?.strip_suffix('>'),
        }
    }

    /// A literal's language tag.
    pub fn language(&self) -> Option<&str> {
        Some(split_tag(self.tag()?).0)
    }

    /// A literal's base direction: `ltr` or `rtl`.
    pub fn direction(&self) -> Option<&str> {
        split_tag(self.tag()?).1
    }

    /// All that follows a literal's `@`.
    pub(crate) fn tag(&self) -> Option<&str> {
        self.split_literal()?.1.strip_prefix('@')
    }

    /// Whether the term is a literal whose text is valid for its datatype. Any text is valid for
    /// a datatype outside XML Schema.
    pub fn is_well_formed(&self) -> bool {
        match (self.lexical_form(), self.datatype()) {
            (_, Some(rdf::LANG_STRING | rdf::DIR_LANG_STRING)) => self.language().is_some(),
            (Some(text), Some(datatype)) => lexical::is_valid(&text, datatype),
            _ => false,
        }
    }

    /// What stands between a literal's quotes, and what follows them.
    fn split_literal(&self) -> Option<(&str, &str)> {
        self.0.strip_prefix('"')?.rsplit_once('"')
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// A tag's language and direction.
fn split_tag(tag: &str) -> (&str, Option<&str>) {
    match tag.strip_suffix("--ltr").or_else(|| tag.strip_suffix("--rtl")) {
        Some(language) => (language, Some(&tag[language.len() + 2..])),
        None => (tag, None),
    }
}

const ESCAPES: [(char, char); 7] =
    [('\x08', 'b'), ('\t', 't'), ('\n', 'n'), ('\x0C', 'f'), ('\r', 'r'), ('"', '"'), ('\\', '\\')];

/// Escapes as in <https://www.w3.org/TR/rdf12-n-triples/#canonical-ntriples>.
fn escape(text: &str, out: &mut String) {
    let suspect = |byte| matches!(byte, 0..=0x1F | b'"' | b'\\' | 0x7F | 0xEF);
    if !text.bytes().any(suspect) {
        return out.push_str(text);
    }
    for c in text.chars() {
        if let Some((_, letter)) = ESCAPES.iter().find(|(plain, _)| *plain == c) {
            out.extend(['\\', *letter]);
        } else if c.is_ascii_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}') {
            let _ = write!(out, "\\u{:04X}", u32::from(c));
        } else {
            out.push(c);
        }
    }
}

fn unescape(escaped: &str) -> Cow<'_, str> {
    if !escaped.contains('\\') {
        return Cow::Borrowed(escaped);
    }
    let mut text = String::with_capacity(escaped.len());
    let mut chars = escaped.chars();
    while let Some(c) = chars.next() {
        text.extend(match (c == '\\').then(|| chars.next()).flatten() {
            None => Some(c),
            Some('u') => {
                let digits = chars.by_ref().take(4).filter_map(|digit| digit.to_digit(16));
                char::from_u32(digits.fold(0, |code, digit| code * 16 + digit))
            }
            Some(letter) => ESCAPES.iter().find(|(_, l)| *l == letter).map(|(plain, _)| *plain),
        });
    }
    Cow::Owned(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_text_survives_quoting() {
        let text = "a \"b\" \\u0041\n\t\0\u{7F}é\u{FFFF}\"@en";
        let term = Term::tagged(text, "en-GB");
        assert_eq!(term.as_str(), r#""a \"b\" \\u0041\n\t\u0000\u007Fé\uFFFF\"@en"@en-gb"#);
        assert_eq!(term.lexical_form().unwrap(), text);
        assert_eq!(term.language(), Some("en-gb"));
        assert_eq!(term.datatype(), Some(rdf::LANG_STRING));
    }

    #[test]
    fn a_direction_is_no_part_of_the_language() {
        let term = Term::tagged("a", "AR--rtl");
        assert_eq!((term.language(), term.direction()), (Some("ar"), Some("rtl")));
        assert_eq!(term.datatype(), Some(rdf::DIR_LANG_STRING));
    }
}
