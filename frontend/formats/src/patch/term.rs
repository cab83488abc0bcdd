//! Reads the terms of a row. Those that are not plain are left to the Turtle parser.

use oxiri::Iri;
use oxttl::TurtleParser;
use tripline_engine::vocab::rdf;
use tripline_engine::{Limit, Term, Triple};

use super::Prefixes;
use super::tokens::Token;
use crate::data::guard::term_too_large;
use crate::error::Mistake;
use crate::plain::{PlainTerms, is_iri};
use crate::{input, terms};

pub(super) struct Terms<'t, 'p> {
    pub(super) known: &'p mut PlainTerms<'t>,
    pub(super) prefixes: &'p Prefixes,
    /// A patch has none of its own.
    pub(super) base: Option<&'p Iri<String>>,
}

/// A triple and the tokens after it, if there were enough for one.
type Taken<'a, 't> = Option<(Triple, &'a [Token<'t>])>;

impl<'t> Terms<'t, '_> {
    pub(super) fn triple<'a>(&mut self, tokens: &'a [Token<'t>]) -> Result<Taken<'a, 't>, Mistake> {
        let [subject, predicate, object, rest @ ..] = tokens else { return Ok(None) };
        let subject = self.node(subject, "a subject")?;
        let predicate = match predicate {
            (_, b"a") => Term::iri(rdf::TYPE),
            (at, _) => Some(self.read(predicate)?)
                .filter(Term::is_iri)
                .ok_or_else(|| (*at, "a predicate must be an IRI".to_owned()))?,
        };
        if object.1 != b"<<(" {
            return Ok(Some((Triple::new(subject, predicate, self.read(object)?), rest)));
        }
        let Some((inner, [(_, b")>>"), rest @ ..])) = self.triple(rest)? else {
            return Err((
                object.0,
                "a triple term is written `<<( subject predicate object )>>`".into(),
            ));
        };
        match Term::triple(&inner) {
            term if term.as_str().len() > Limit::Term.get() => Err((object.0, term_too_large())),
            term => Ok(Some((Triple::new(subject, predicate, term), rest))),
        }
    }

    /// An IRI or a blank node. `what` says what it stands for.
    pub(super) fn node(&mut self, token: &Token<'t>, what: &str) -> Result<Term, Mistake> {
        let term = (token.1 != b"<<(").then(|| self.read(token)).transpose()?;
        term.filter(|term| !term.is_literal())
            .ok_or_else(|| (token.0, format!("{what} must be an IRI or a blank node")))
    }

    /// The term that is one token.
    pub(super) fn read(&mut self, token: &Token<'t>) -> Result<Term, Mistake> {
        match self.known.read(token.1).or_else(|| self.plain_name(token.1)) {
            Some(term) => Ok(term),
            None => self.odd(text(token)?).map_err(|message| (token.0, message)),
        }
    }

    /// The same, where `xsd:` needs no declaration: the headers of a patch come before its prefixes.
    pub(super) fn header_value(&mut self, token: &Token<'t>) -> Result<Term, Mistake> {
        self.read(token).or_else(|mistake| {
            let xsd = Prefixes::from([("xsd".into(), "http://www.w3.org/2001/XMLSchema#".into())]);
            as_in_turtle(text(token)?, &xsd, self.base).map_err(|_| mistake)
        })
    }

    /// A prefixed name that is two plain words.
    fn plain_name(&self, token: &[u8]) -> Option<Term> {
        let (prefix, local) = str::from_utf8(token).ok()?.split_once(':')?;
        let is_plain = prefix.bytes().all(|byte| byte.is_ascii_alphabetic())
            && local.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        let iri = [self.prefixes.get(prefix).filter(|_| is_plain)?, local].concat();
        is_iri(&iri).then(|| Term::iri(&iri))
    }

    fn odd(&self, token: &str) -> Result<Term, String> {
        let iri = token.strip_prefix('<').and_then(|rest| rest.strip_suffix('>'));
        let Some(iri) = iri.filter(|iri| !iri.contains('\\')) else {
            return as_in_turtle(
                &token.replace("\r\n", "\n").replace('\r', "\n"),
                self.prefixes,
                self.base,
            );
        };
        match (iri.strip_prefix("_:"), self.base) {
            (Some(label), _) if !label.is_empty() && !label.contains(|c: char| c <= ' ') => {
                Ok(Term::blank(&writable(label)))
            }
            (Some(_), _) => Err("a blank node needs a label without spaces".into()),
            (None, base) => base
                .map_or_else(|| Iri::parse(iri.to_owned()), |base| base.resolve(iri))
                .map(|iri| Term::iri(&iri))
                .map_err(|error| crate::data::explained(&format!("invalid IRI: {error}"))),
        }
    }
}

/// A label between `<_:` and `>` may hold what no other syntax allows. Its bytes are then spelt out.
fn writable(label: &str) -> String {
    if terms::is_label(label) {
        return label.to_owned();
    }
    let spelt = |byte: u8| match byte.is_ascii_alphanumeric() {
        true => char::from(byte).to_string(),
        false => format!("_{byte:02X}"),
    };
    label.bytes().map(spelt).collect()
}

pub(super) fn text<'t>(token: &Token<'t>) -> Result<&'t str, Mistake> {
    str::from_utf8(token.1)
        .map_err(|error| (token.0 + error.valid_up_to(), input::not_utf8(token.1)))
}

fn as_in_turtle(
    token: &str,
    prefixes: &Prefixes,
    base: Option<&Iri<String>>,
) -> Result<Term, String> {
    let name = token.rsplit_once("^^").map_or(token, |(_, datatype)| datatype);
    let is_prefixed = !name.starts_with(['<', '"', '\'', '_']) && !name.ends_with(['"', '\'']);
    let mut parser =
        TurtleParser::new().with_base_iri(base.map_or("", Iri::as_str)).unwrap_or_default();
    if let Some((prefix, _)) =
        name.split_once(':').filter(|(prefix, _)| is_prefixed && !prefix.contains(['"', '\'']))
    {
        match prefixes.get(prefix) {
            Some(namespace) => {
                parser = parser.with_prefix(prefix, namespace).map_err(|e| e.to_string())?
            }
            None if !token.starts_with(['"', '\'']) => {
                return Err(format!(
                    "unknown prefix `{prefix}:`: declare it with `PA \"{prefix}\" <…> .`"
                ));
            }
            None => {}
        }
    }
    let document = format!("<x:> <x:> {token} .");
    let triples: Result<Vec<_>, _> = parser.for_slice(&document).collect();
    match &triples.map_err(|error| error.message().to_owned())?[..] {
        [triple] if !token.starts_with(['[', '(']) => Ok(triple.object.as_ref().into()),
        _ => Err("expected a single term".into()),
    }
}
