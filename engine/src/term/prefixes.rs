//! Prefixed names, for showing terms to people.

use std::borrow::Cow;
use std::collections::HashSet;

use indexmap::IndexMap;

use super::Term;
use super::vocab::xsd;
use crate::Triple;

/// Short names for namespaces. Each prefix and each namespace keeps its first declaration.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Prefixes {
    /// Namespace to prefix.
    prefixes: IndexMap<String, String>,
    taken: HashSet<String>,
}

impl Prefixes {
    /// Declares a prefix, unless it or its namespace is declared already.
    pub fn declare(&mut self, prefix: &str, namespace: &str) {
        if !self.prefixes.contains_key(namespace) && self.taken.insert(prefix.to_owned()) {
            self.prefixes.insert(namespace.to_owned(), prefix.to_owned());
        }
    }

    /// These, and those of the others that they leave free.
    #[doc(hidden)]
    pub fn followed_by(mut self, others: &Self) -> Self {
        others.iter().for_each(|(prefix, namespace)| self.declare(prefix, namespace));
        self
    }

    /// Each prefix with its namespace, in the order of declaration.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.prefixes.iter().map(|(namespace, prefix)| (prefix.as_str(), namespace.as_str()))
    }

    /// The term in Turtle, as short as these prefixes allow.
    pub fn show<'t>(&self, term: &'t Term) -> Cow<'t, str> {
        self.shorten(term).map_or(Cow::Borrowed(term.as_str()), Cow::Owned)
    }

    /// The prefixes that must be declared where the term is [shown](Self::show).
    #[doc(hidden)]
    pub fn needed_by(&self, term: &Term) -> Vec<String> {
        if let Some(Triple { subject, predicate, object }) = term.as_triple() {
            let shortened = [subject, predicate, object].into_iter().filter(|own| !own.is_triple());
            return shortened.flat_map(|own| self.needed_by(&own)).collect();
        }
        let shown = self.shorten(term).unwrap_or_default();
        let name = shown.rsplit("^^").next().and_then(|name| name.split_once(':'));
        name.into_iter().map(|(prefix, _)| prefix.to_owned()).collect()
    }

    fn shorten(&self, term: &Term) -> Option<String> {
        if let Some(iri) = term.as_iri() {
            return self.prefixed_name(iri);
        }
        if let Some(Triple { subject, predicate, object }) = term.as_triple() {
            let object =
                if object.is_triple() { object.as_str().into() } else { self.show(&object) };
            return Some(format!(
                "<<( {} {} {object} )>>",
                self.show(&subject),
                self.show(&predicate)
            ));
        }
        let (text, suffix) = term.split_literal()?;
        let datatype = suffix.strip_prefix("^^<")?.strip_suffix('>')?;
        let bare = match datatype {
            xsd::BOOLEAN => text == "true" || text == "false",
            xsd::INTEGER => true,
            xsd::DECIMAL => text.contains('.') && !text.ends_with('.'),
            _ => false,
        };
        if bare && term.is_well_formed() {
            return Some(text.to_owned());
        }
        Some(format!("\"{text}\"^^{}", self.prefixed_name(datatype)?))
    }

    fn prefixed_name(&self, iri: &str) -> Option<String> {
        let split = |(prefix, namespace)| Some((prefix, iri.strip_prefix(namespace)?));
        let names = self.iter().filter_map(split).filter(|(_, local)| is_plain_local_name(local));
        let (prefix, local) = names.min_by_key(|(_, local)| local.len())?;
        Some([prefix, ":", local].concat())
    }
}

/// Whether Turtle and SPARQL take this local name without any escape.
fn is_plain_local_name(local: &str) -> bool {
    let plain = |c: char| {
        c.is_ascii_alphanumeric()
            || matches!(c, '_' | '-' | '.')
            || (c.is_alphabetic() && matches!(c, 'À'..='˿' | 'Ͱ'..='\u{1FFF}' | 'ぁ'..='\u{D7FF}'))
    };
    local.chars().all(plain) && !local.starts_with(['-', '.']) && !local.ends_with('.')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shows_only_what_reads_back_as_the_same_term() {
        let mut prefixes = Prefixes::default();
        prefixes.declare("ex", "http://e/");
        prefixes.declare("ex", "http://other/");
        prefixes.declare("xsd", xsd::NAMESPACE);
        let show = |term| prefixes.show(&term).into_owned();
        assert_eq!(show(Term::iri("http://e/a.b")), "ex:a.b");
        assert_eq!(show(Term::iri("http://e/a/b")), "<http://e/a/b>");
        assert_eq!(show(Term::iri("http://other/a")), "<http://other/a>");
        assert_eq!(show(Term::typed("01", xsd::INTEGER)), "01");
        assert_eq!(show(Term::typed("1", xsd::DECIMAL)), "\"1\"^^xsd:decimal");
        assert_eq!(show(Term::typed("one", xsd::INTEGER)), "\"one\"^^xsd:integer");
    }
}
