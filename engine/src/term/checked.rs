//! Constructors that refuse what RDF does not allow.

use std::str::FromStr;

use oxilangtag::LanguageTag;
use oxiri::Iri;

use super::vocab::rdf;
use super::{Term, split_tag};
use crate::Triple;

/// Why a text is no term, or three terms are no triple.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct InvalidTerm(pub(super) String);

/// The text with each character percent-encoded that an IRI cannot hold where it stands.
pub fn mended_iri(iri: &str) -> String {
    let (fragment, mut mended) = (iri.find('#'), String::new());
    for (at, c) in iri.char_indices() {
        let is_escape = || {
            iri.get(at + 1..at + 3).is_some_and(|hex| hex.bytes().all(|b| b.is_ascii_hexdigit()))
        };
        let is_allowed = match c {
            '#' => fragment == Some(at),
            '%' => is_escape(),
            _ => Iri::parse(format!("x:#{c}")).is_ok(),
        };
        match is_allowed {
            true => mended.push(c),
            false => mended.extend(c.to_string().bytes().map(|byte| format!("%{byte:02X}"))),
        }
    }
    mended
}

impl Term {
    /// An absolute IRI.
    ///
    /// ```
    /// use tripline_engine::Term;
    ///
    /// assert_eq!(Term::try_iri("urn:ex:ada"), Ok(Term::iri("urn:ex:ada")));
    /// assert!(Term::try_iri("ada lovelace").is_err());
    /// ```
    pub fn try_iri(iri: &str) -> Result<Self, InvalidTerm> {
        Iri::parse(iri).map_err(|error| InvalidTerm(format!("invalid IRI {iri:?}: {error}")))?;
        Ok(Self::iri(iri))
    }

    /// A blank node whose label N-Triples can write.
    pub fn try_blank(label: &str) -> Result<Self, InvalidTerm> {
        match oxrdf::BlankNodeRef::new(label).is_ok() && !label.contains(':') {
            true => Ok(Self::blank(label)),
            false => Err(InvalidTerm(format!("{label:?} is no label for a blank node"))),
        }
    }

    /// A literal with a well-formed language tag, which may end in `--ltr` or `--rtl`.
    pub fn try_tagged(text: &str, language: &str) -> Result<Self, InvalidTerm> {
        LanguageTag::parse(split_tag(language).0)
            .map_err(|error| InvalidTerm(format!("invalid language tag {language:?}: {error}")))?;
        Ok(Self::tagged(text, language))
    }

    /// A literal whose datatype is an absolute IRI, and needs no language. Its text need not be
    /// [well-formed](Self::is_well_formed): finding such literals is a job for constraints.
    pub fn try_typed(lexical_form: &str, datatype: &str) -> Result<Self, InvalidTerm> {
        if [rdf::LANG_STRING, rdf::DIR_LANG_STRING].contains(&datatype) {
            return Err(InvalidTerm(format!("a literal of type <{datatype}> needs a language")));
        }
        Self::try_iri(datatype).map(|_| Self::typed(lexical_form, datatype))
    }
}

/// Reads a term as N-Triples writes it, such as `<urn:ex:ada>` or `"Ada"@en`.
impl FromStr for Term {
    type Err = InvalidTerm;

    fn from_str(text: &str) -> Result<Self, InvalidTerm> {
        let term = text.parse::<oxrdf::Term>();
        term.map(Self::from).map_err(|error| InvalidTerm(error.to_string()))
    }
}

impl Triple {
    /// A triple whose subject is an IRI or a blank node, and whose predicate is an IRI.
    pub fn try_new(subject: Term, predicate: Term, object: Term) -> Result<Self, InvalidTerm> {
        let triple = Self::new(subject, predicate, object);
        match (triple.is_rdf(), triple.predicate.is_iri()) {
            (true, _) => Ok(triple),
            (_, true) => Err(InvalidTerm(format!("{} cannot be a subject", triple.subject))),
            (_, false) => Err(InvalidTerm(format!("{} cannot be a predicate", triple.predicate))),
        }
    }
}
