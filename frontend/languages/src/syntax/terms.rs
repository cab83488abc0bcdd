//! Prefixes, IRIs, literals and variables: <https://www.w3.org/TR/turtle/#sec-grammar-grammar>.

use oxilangtag::LanguageTag;
use oxiri::Iri;
use tripline_engine::program::Variable;
use tripline_engine::vocab::{rdf, xsd};
use tripline_engine::{Prefixes, Term, Triple, mended_iri};

use super::names::{is_name_char, is_name_start, local_part, number, variable_name};
use super::scanner::Mended;
use super::{Parsed, Scanner};
use crate::Diagnostic;

/// For the hint on a prefix that is not declared.
const WELL_KNOWN: [(&str, &str); 9] = [
    ("rdf", rdf::NAMESPACE),
    ("xsd", xsd::NAMESPACE),
    ("rdfs", "http://www.w3.org/2000/01/rdf-schema#"),
    ("owl", "http://www.w3.org/2002/07/owl#"),
    ("sh", "http://www.w3.org/ns/shacl#"),
    ("skos", "http://www.w3.org/2004/02/skos/core#"),
    ("foaf", "http://xmlns.com/foaf/0.1/"),
    ("dcterms", "http://purl.org/dc/terms/"),
    ("schema", "https://schema.org/"),
];

impl<'t> Scanner<'t> {
    /// Reads any `PREFIX` and `BASE` declarations that come next, in SPARQL's form or Turtle's.
    pub(crate) fn declarations(&mut self) -> Parsed<()> {
        loop {
            let mark = self.mark();
            let turtle = self.eat("@");
            if self.eat_keyword("PREFIX") && !self.sees("(") {
                let help = "declare a prefix like this: PREFIX ex: <http://example.org/>";
                let prefix = self
                    .peek_prefix()
                    .ok_or_else(|| self.unexpected("a prefix with its colon").help(help))?;
                self.advance(prefix.len() + 1);
                let namespace = self.iri_reference()?.into_inner();
                self.namespaces.insert(prefix.to_owned(), namespace);
            } else if self.eat_keyword("BASE") && !self.sees("(") {
                self.base = Some(self.iri_reference()?);
            } else {
                self.rewind(mark);
                return Ok(());
            }
            if turtle {
                self.expect(".", "a declaration that starts with `@` ends with a full stop")?;
            }
        }
    }

    /// The prefixes declared so far.
    pub(crate) fn prefixes(&self) -> Prefixes {
        let mut prefixes = Prefixes::default();
        self.namespaces.iter().for_each(|(prefix, namespace)| prefixes.declare(prefix, namespace));
        prefixes
    }

    /// Every prefix declared so far, with its namespace.
    pub(crate) fn namespaces(&self) -> impl Iterator<Item = (&str, &str)> {
        self.namespaces.iter().map(|(prefix, namespace)| (prefix.as_str(), namespace.as_str()))
    }

    /// Declares prefixes that the text may use, or declare anew.
    pub(crate) fn inherit<'p>(&mut self, prefixes: impl Iterator<Item = (&'p str, &'p str)>) {
        self.namespaces.extend(prefixes.map(|(prefix, iri)| (prefix.to_owned(), iri.to_owned())));
    }

    pub(crate) fn is_declared(&self, prefix: &str) -> bool {
        self.namespaces.contains_key(prefix)
    }

    pub(crate) fn base(&self) -> Option<Term> {
        self.base.as_ref().map(|base| Term::iri(base.as_str()))
    }

    /// The prefix, if a prefixed name comes next.
    pub(crate) fn peek_prefix(&self) -> Option<&'t str> {
        let rest = self.rest();
        let (prefix, after) = rest.split_at(rest.find(|c| !is_name_char(c) && c != '.')?);
        let is_prefix = !prefix.starts_with(|c| !is_name_start(c)) && !prefix.ends_with('.');
        (is_prefix && after.starts_with(':')).then_some(prefix)
    }

    pub(crate) fn sees_iri(&self) -> bool {
        self.sees("<") && !self.sees("<<") || self.peek_prefix().is_some()
    }

    /// An IRI in angle brackets, or a prefixed name. `what` says what it stands for.
    pub(crate) fn iri(&mut self, what: &str) -> Parsed<Term> {
        if self.sees("<") {
            return Ok(Term::iri(self.iri_reference()?.as_str()));
        }
        let help = "write a prefixed name like ex:name, or an IRI like <http://example.org/name>";
        let (_, local) =
            self.peek_prefixed_name().ok_or_else(|| self.unexpected(what).help(help))?;
        self.prefixed_name(local.len())
    }

    /// The prefix and the local part, if a prefixed name comes next.
    pub(crate) fn peek_prefixed_name(&self) -> Option<(&'t str, &'t str)> {
        self.peek_prefix().map(|prefix| (prefix, local_part(&self.rest()[prefix.len() + 1..])))
    }

    /// Takes the prefixed name that comes next, but only so many bytes of its local part.
    pub(crate) fn prefixed_name(&mut self, local_length: usize) -> Parsed<Term> {
        let (start, (prefix, local)) =
            (self.position(), self.peek_prefixed_name().unwrap_or_default());
        let namespace = self.namespaces.get(prefix).ok_or_else(|| self.unknown_prefix(prefix))?;
        self.check_size(local_length)?;
        let text = format!("{namespace}{}", local[..local_length].replace('\\', ""));
        self.advance(prefix.len() + 1 + local_length);
        Ok(Term::iri(self.checked_iri(start, &text, false)?.as_str()))
    }

    fn unknown_prefix(&self, prefix: &str) -> Diagnostic {
        let span = self.position()..self.position() + prefix.len() + 1;
        let error =
            self.file.error(span, format!("unknown prefix `{prefix}:`")).label("not declared");
        match WELL_KNOWN.iter().find(|(known, _)| *known == prefix) {
            Some((_, namespace)) => error.help(format!("add PREFIX {prefix}: <{namespace}>")),
            None => error
                .help(format!("add PREFIX {prefix}: <…> at the top"))
                .suggest(prefix, self.namespaces.keys().map(String::as_str)),
        }
    }

    fn iri_reference(&mut self) -> Parsed<Iri<String>> {
        let start = self.position();
        let inside = self.rest().strip_prefix('<').and_then(|rest| {
            let (inside, after) = rest.split_at(rest.find(['>', '\n', '\r'])?);
            after.starts_with('>').then_some(inside)
        });
        let help = "an IRI stands between `<` and `>` on one line";
        let inside =
            inside.ok_or_else(|| self.unexpected("an IRI in angle brackets").help(help))?;
        self.check_size(inside.len())?;
        let text = self.unescape(inside, start + 1)?;
        self.advance(inside.len() + 2);
        self.checked_iri(start, &text, true)
    }

    /// The IRI that has been read since `start`. One with a `<` is never mended: it lacks its own `>`.
    fn checked_iri(
        &mut self,
        start: usize,
        text: &str,
        may_be_relative: bool,
    ) -> Parsed<Iri<String>> {
        let parse = |text: &str| match self.base.as_ref().filter(|_| may_be_relative) {
            Some(base) => base.resolve(text),
            None => Iri::parse(text.to_owned()),
        };
        let span = self.since(start);
        let flaw = match parse(text) {
            Ok(iri) => return Ok(iri),
            Err(error) => self.file.error(span.clone(), "invalid IRI").label(error.to_string()),
        };
        if let Some(all) = self.mended.as_mut().filter(|_| !text.contains('<'))
            && let Ok(iri) = parse(&mended_iri(text))
        {
            let flaw = flaw.help("the character is percent-encoded, as in the rest of the shapes");
            all.insert(start, Mended { span, iri: format!("<{iri}>"), flaw });
            return Ok(iri);
        }
        let help =
            "an IRI has no spaces, and starts with a scheme such as http: unless BASE is declared";
        Err(flaw.help(help))
    }

    pub(crate) fn sees_variable(&self) -> bool {
        self.rest().starts_with(['?', '$'])
    }

    pub(crate) fn variable(&mut self) -> Parsed<Variable> {
        let name = variable_name(self.rest().strip_prefix(['?', '$']).unwrap_or_default());
        if name.is_empty() {
            return Err(self
                .unexpected("a variable")
                .help("a variable is `?` and a name, like ?x"));
        }
        self.advance(name.len() + 1);
        Ok(Variable::new(name))
    }

    /// An IRI, a blank node, a literal or a triple term.
    pub(crate) fn term(&mut self) -> Parsed<Term> {
        if let Some(rest) = self.rest().strip_prefix("_:") {
            let label = rest[..rest.find(|c| !is_name_char(c) && c != '.').unwrap_or(rest.len())]
                .trim_end_matches('.');
            if label.is_empty() {
                return Err(self.unexpected("a blank node with a label").help("write it like _:b"));
            }
            self.advance(label.len() + 2);
            Ok(Term::blank(label))
        } else if self.sees("<<") {
            self.triple_term()
        } else if self.sees_string() {
            self.literal()
        } else if let Some((length, datatype)) = number(self.rest()) {
            Ok(Term::typed(self.advance(length), datatype))
        } else if let Some(truth) = ["false", "true"].iter().position(|word| self.eat_keyword(word))
        {
            Ok(Term::boolean(truth == 1))
        } else if self.sees_iri() {
            self.iri("a term")
        } else {
            let help = r#"write a variable (?x), an IRI (ex:a), a string ("a") or a number"#;
            Err(self.unexpected("a variable or a term").help(help))
        }
    }

    fn triple_term(&mut self) -> Parsed<Term> {
        let (mark, start) = (self.mark(), self.position());
        let help =
            "a triple term is three constants, like <<( ex:s ex:p 1 )>>, and cannot be taken apart";
        self.descend()?;
        self.expect("<<(", help)?;
        let mut part = || match self.sees_variable() {
            true => Err(self.unexpected("a constant").help(help)),
            false if self.eat_keyword("a") => Ok(Term::iri(rdf::TYPE)),
            false => self.term(),
        };
        let triple = Triple::new(part()?, part()?, part()?);
        self.expect(")>>", help)?;
        self.ascend(mark);
        if !triple.is_rdf() {
            let message =
                "a triple has an IRI or a blank node as its subject, and an IRI as its predicate";
            return Err(self.file.error(self.since(start), message));
        }
        Ok(Term::triple(&triple))
    }

    pub(crate) fn sees_number(&self) -> bool {
        number(self.rest()).is_some()
    }

    pub(crate) fn sees_string(&self) -> bool {
        self.rest().starts_with(['"', '\''])
    }

    fn literal(&mut self) -> Parsed<Term> {
        let text = self.string()?;
        if self.eat("^^") {
            return Ok(Term::typed(&text, self.iri("a datatype")?.as_iri().unwrap_or_default()));
        }
        // An annotation starts with `@` too, but stands apart, and has brackets.
        let rest = self.rest().strip_prefix('@').unwrap_or_default();
        let (tag, after) = rest.split_at(
            rest.find(|c: char| !c.is_ascii_alphanumeric() && c != '-').unwrap_or(rest.len()),
        );
        let tag = tag.trim_end_matches('-');
        let is_attached = self.since(0).end == self.position();
        if tag.is_empty() || !is_attached && after.trim_start().starts_with('(') {
            return Ok(Term::string(&text));
        }
        let start = self.position();
        self.advance(tag.len() + 1);
        let language = tag.strip_suffix("--ltr").or(tag.strip_suffix("--rtl")).unwrap_or(tag);
        LanguageTag::parse(language).map(|_| Term::tagged(&text, tag)).map_err(|error| {
            let invalid = self.file.error(self.since(start), "invalid language tag");
            invalid.label(error.to_string()).help("a language tag looks like @en or @pt-BR")
        })
    }

    /// Text in any of Turtle's four kinds of quotes.
    pub(crate) fn string(&mut self) -> Parsed<String> {
        let start = self.position();
        let quote = ["\"\"\"", "'''", "\"", "'"].into_iter().find(|quote| self.sees(quote));
        let quote = quote
            .ok_or_else(|| self.unexpected("a string").help("put the text in double quotes"))?;
        let rest = &self.rest()[quote.len()..];
        let mut chars = rest.char_indices();
        while let Some((at, c)) = chars.next() {
            if rest[at..].starts_with(quote) {
                self.check_size(at)?;
                self.advance(at + 2 * quote.len());
                return self.unescape(&rest[..at], start + quote.len());
            } else if c == '\\' {
                chars.next();
            } else if quote.len() == 1 && matches!(c, '\n' | '\r') {
                break;
            }
        }
        let unclosed = self.file.error(start..start + quote.len(), "this string never ends");
        Err(unclosed.label("opened here").help(format!("close it with {quote}")))
    }

    fn unescape(&self, escaped: &str, offset: usize) -> Parsed<String> {
        let mut text = String::new();
        let mut rest = escaped;
        while let Some((before, after)) = rest.split_once('\\') {
            let code = |digits: usize| {
                let hex = after.get(1..=digits).filter(|hex| !hex.starts_with('+'))?;
                Some((char::from_u32(u32::from_str_radix(hex, 16).ok()?)?, digits + 1))
            };
            let escape = after.chars().next().and_then(|letter| match letter {
                'u' => code(4),
                'U' => code(8),
                _ => "tbnrf\"'\\".find(letter).map(|at| (b"\t\x08\n\r\x0C\"'\\"[at].into(), 1)),
            });
            let Some((c, length)) = escape else {
                let at = offset + escaped.len() - after.len() - 1;
                let error = self.file.error(at..at + 1, "unknown escape");
                return Err(error.help(r"for a backslash, as in a regular expression, write \\"));
            };
            text.extend(before.chars().chain([c]));
            rest = &after[length..];
        }
        Ok(text + rest)
    }
}
