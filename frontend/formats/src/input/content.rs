//! What a text is, going by how it starts.

use std::path::Path;

use memchr::memmem;

/// The most that is looked at.
const HEAD: usize = 1 << 16;

/// What a text is, to judge by its start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    /// Turtle, or one of its relatives from N-Triples to TriG.
    Statements,
    /// XML.
    Xml {
        /// Whether it is RDF/XML.
        is_rdf: bool,
    },
    /// JSON.
    Json {
        /// Whether it is JSON-LD.
        is_linked: bool,
    },
    /// An RDF Patch.
    Patch,
    /// A SPARQL Update.
    Update,
    /// Something that no command reads, with what to say of it.
    Foreign(&'static str),
    /// None of these.
    Unknown,
}

const HTML: &str =
    "this is an HTML page, perhaps an error page or a view of the file: download the raw file";
const LFS: &str =
    "this is a Git LFS pointer, and not the file itself: fetch that with `git lfs pull`";
const OWL: &str = "this is OWL in a syntax that is not RDF: save it as RDF/XML or Turtle";
const TRIX: &str = "this is TriX, which is not supported: convert it to TriG or N-Quads";
const TAR: &str = "this is a tar archive: unpack it, and give the folder";
const HDT: &str = "this is HDT, which is not supported: convert it to N-Triples";

impl Content {
    /// Looks at the start of a text, and gives the whole text back.
    pub fn peek(text: super::Bytes<'_>) -> std::io::Result<(Self, super::Bytes<'_>)> {
        super::peek(text, HEAD).map(|(head, text)| (Self::of(&head), text))
    }

    /// What a regular file holds. Nothing is taken from a pipe.
    pub fn of_file(path: &Path) -> Self {
        let read = || Self::peek(super::decode("", super::open(path)?, None)?);
        path.is_file().then(read).and_then(Result::ok).map_or(Self::Unknown, |(content, _)| content)
    }

    /// What this is and its usual extension, if it is a change or a graph but no RDF Patch.
    pub fn in_place_of_patch(&self) -> Option<(&'static str, &'static str)> {
        match self {
            Self::Update => Some(("a SPARQL Update", "ru")),
            Self::Statements => Some(("Turtle or the like", "ttl")),
            Self::Xml { is_rdf: true } => Some(("RDF/XML", "rdf")),
            Self::Json { is_linked: true } => Some(("JSON-LD", "jsonld")),
            _ => None,
        }
    }

    /// That of a text, or of its start.
    pub fn of(text: &[u8]) -> Self {
        let head = &text[..text.len().min(HEAD)];
        let has = |part: &str| memmem::find(head, part.as_bytes()).is_some();
        let start = skip_space(head);
        let (first, rest) = word(start);
        match (start, rest) {
            _ if head.starts_with(b"version https://git-lfs.") => Self::Foreign(LFS),
            _ if head.starts_with(b"$HDT") => Self::Foreign(HDT),
            _ if head.get(257..262) == Some(b"ustar") && head[..257].contains(&0) => {
                Self::Foreign(TAR)
            }
            ([b'<', ..], _) => markup(start, has),
            ([b'{', ..], [b'"' | b'}', ..]) | ([b'[', ..], [b'{', ..]) => Self::Json {
                is_linked: ["\"@context\"", "\"@id\"", "\"@graph\""].into_iter().any(has),
            },
            ([b'[', ..], [b']', after @ ..]) if skip_space(after).is_empty() => {
                Self::Json { is_linked: false }
            }
            ([b'_', b':', ..], _) => Self::Statements,
            (_, [b'(' | b':', after @ ..]) if first == b"Prefix" || first == b"Ontology" => {
                // Rules may have a relation of that name, and Turtle may declare the empty prefix.
                match (first, rest[0], skip_space(after)) {
                    (_, b'(', [b'?' | b'$', ..]) | (b"Prefix", b':', [b'<', ..]) => {
                        after_prologue(start)
                    }
                    _ => Self::Foreign(OWL),
                }
            }
            (_, [b'.', ..]) if first == b"TX" || first == b"TB" => Self::Patch,
            (_, [b'<' | b'_', ..]) if first == b"A" || first == b"D" => Self::Patch,
            _ if first == b"PA" || first == b"H" => Self::Patch,
            _ => after_prologue(start),
        }
    }
}

/// A text that starts with `<`: XML, HTML or an IRI.
fn markup(text: &[u8], has: impl Fn(&str) -> bool) -> Content {
    let mut root = text;
    while let Some(end) = [("<?", "?>"), ("<!--", "-->")]
        .into_iter()
        .filter(|(open, _)| root.starts_with(open.as_bytes()))
        .find_map(|(_, close)| Some(memmem::find(root, close.as_bytes())? + close.len()))
    {
        root = root[end..].trim_ascii_start();
    }
    let tag = root.split_inclusive(|byte| *byte == b'>').next().unwrap_or_default();
    let starts = |start: &str| {
        tag.get(..start.len()).is_some_and(|own| own.eq_ignore_ascii_case(start.as_bytes()))
    };
    let has_attribute = |name: &str| {
        memmem::find(tag, name.as_bytes()).is_some() && tag.iter().any(u8::is_ascii_whitespace)
    };
    let closes_page = ["</html>", "</body>", "</head>", "</title>", "</h1>"]
        .into_iter()
        .any(|end| has(end) || has(&end.to_uppercase()));
    if starts("<!doctype html")
        || starts("<html ")
        || closes_page && ["<html", "<head>", "<body", "<h1>", "<title>"].into_iter().any(starts)
    {
        Content::Foreign(HTML)
    } else if starts("<!doctype ontology") && has("<Ontology")
        || starts("<ontology") && has_attribute("owl#") && !has_attribute("about")
    {
        Content::Foreign(OWL)
    } else if starts("<trix") && has_attribute("xmlns") {
        Content::Foreign(TRIX)
    } else if text.starts_with(b"<?xml")
        || starts("<!")
        || text.starts_with(b"<!--")
        || has_attribute("xmlns")
    {
        Content::Xml { is_rdf: has("/22-rdf-syntax-ns#") }
    } else if root.starts_with(b"<<")
        || matches!(word(skip_space(&root[tag.len()..])), (b"<" | b"a" | b"{", _)) && !has("</")
    {
        Content::Statements
    } else {
        Content::Unknown
    }
}

/// Turtle, queries, updates and constraints all start with their prefixes.
fn after_prologue(mut text: &[u8]) -> Content {
    let mut has_prologue = false;
    loop {
        let (first, rest) = word(text.strip_prefix(b"@").unwrap_or(text));
        let is = |keywords: &str| {
            keywords.split(' ').any(|own| own.as_bytes().eq_ignore_ascii_case(first))
        };
        let is_inside =
            |byte: &&u8| byte.is_ascii_alphanumeric() || !byte.is_ascii() || b"_-.".contains(byte);
        let is_name = text.iter().find(|byte| !is_inside(byte)) == Some(&b':');
        match memchr::memchr(b'>', rest) {
            Some(end) if is("PREFIX BASE") && !is_name => {
                let rest = skip_space(&rest[end + 1..]);
                (text, has_prologue) = (skip_space(rest.strip_prefix(b".").unwrap_or(rest)), true);
            }
            _ if is("INSERT DELETE WITH CLEAR DROP LOAD COPY MOVE") && !is_name => {
                return Content::Update;
            }
            _ if has_prologue
                && (is_name || is("< [ ( _ : { GRAPH VERSION") || text.is_empty()) =>
            {
                return Content::Statements;
            }
            _ => return Content::Unknown,
        }
    }
}

/// The word or the single byte that a text starts with, and what comes after it and any space.
fn word(text: &[u8]) -> (&[u8], &[u8]) {
    let letters =
        text.iter().take_while(|byte| byte.is_ascii_alphanumeric() || **byte == b'-').count();
    let (word, rest) = text.split_at(letters.max(1).min(text.len()));
    (word, skip_space(rest))
}

fn skip_space(mut text: &[u8]) -> &[u8] {
    while let [b'#', comment @ ..] = text.trim_ascii_start() {
        text = &comment[memchr::memchr2(b'\n', b'\r', comment).unwrap_or(comment.len())..];
    }
    text.trim_ascii_start()
}

#[cfg(test)]
mod tests {
    use super::Content::*;
    use super::*;

    #[test]
    fn tells_texts_apart() {
        let cases = [
            ("# note\n@prefix a: <x:> .\na:s a:p 1 .", Statements),
            ("Prefix : <x:>\n:s :p 1 .", Statements),
            ("PREFIX insert: <x:> insert:s a 1 .", Statements),
            ("PREFIX copy_of: <x:> copy_of:s a 1 .", Statements),
            ("Ontology(?x) :- <x:p>(?x, _) .", Unknown),
            ("<html> <p> <o> .", Statements),
            ("<x:s> a <x:C> .", Statements),
            ("PREFIX a: <x:> INSERT DATA {}", Update),
            ("PREFIX a: <x:> SELECT * {}", Unknown),
            ("A few notes", Unknown),
            ("<project><name>a</name></project>", Unknown),
            ("", Unknown),
            ("TX .\n", Patch),
            ("[ {\"@id\": \"x:s\"} ]", Json { is_linked: true }),
            ("[] <x:p> 1 .", Unknown),
            ("<?xml version='1.0'?><a/>", Xml { is_rdf: false }),
            (
                "<r:RDF\nxmlns:r='http://www.w3.org/1999/02/22-rdf-syntax-ns#'/>",
                Xml { is_rdf: true },
            ),
            ("\n<!DOCTYPE html>\n<html>", Foreign(HTML)),
            ("<html>\r\n<head><title>404</title></head>", Foreign(HTML)),
            (
                "<?xml version='1.0'?>\n<Ontology xmlns='http://www.w3.org/2002/07/owl#'>",
                Foreign(OWL),
            ),
            ("Prefix(:=<x:>)", Foreign(OWL)),
            ("Prefix: a: <x:>", Foreign(OWL)),
        ];
        for (text, expected) in cases {
            assert_eq!(Content::of(text.as_bytes()), expected, "{text}");
        }
    }
}
