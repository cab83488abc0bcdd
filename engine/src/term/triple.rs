//! Triple terms: <https://www.w3.org/TR/rdf12-concepts/#section-triple-terms>.

use super::Term;
use crate::Triple;

impl Term {
    /// The term `<<( subject predicate object )>>`.
    pub fn triple(Triple { subject, predicate, object }: &Triple) -> Self {
        Self(format!("<<( {subject} {predicate} {object} )>>").into())
    }

    /// Whether the term is a triple term.
    pub fn is_triple(&self) -> bool {
        self.0.starts_with("<<")
    }

    /// The triple, if the term is a triple term.
    pub fn as_triple(&self) -> Option<Triple> {
        // Only the object can hold a space.
        let mut parts = self.0.strip_prefix("<<( ")?.strip_suffix(" )>>")?.splitn(3, ' ');
        let mut next = || Self::from_canonical(parts.next()?);
        Some(Triple::new(next()?, next()?, next()?))
    }

    /// The term if it is a blank node, or those within it if it is a triple term.
    #[doc(hidden)]
    pub fn blank_nodes(&self) -> impl Iterator<Item = Self> {
        // A literal can only come last.
        let words = self.is_triple().then(|| self.0.split(' ')).into_iter().flatten();
        let nodes =
            words.take_while(|word| !word.starts_with('"')).filter(|own| own.starts_with('_'));
        self.is_blank().then(|| self.clone()).into_iter().chain(nodes.map(Self::from_text))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_triple_term_is_of_no_other_kind_and_gives_its_triple_back() {
        let about = |object| Triple::new(Term::blank("s"), Term::iri("x:p"), object);
        let triple = about(Term::triple(&about(Term::string("a )>> b"))));
        let term = Term::triple(&triple);
        assert_eq!(term.as_str(), r#"<<( _:s <x:p> <<( _:s <x:p> "a )>> b" )>> )>>"#);
        assert_eq!(term.as_triple(), Some(triple));
        assert!(!term.is_iri() && !term.is_blank() && !term.is_literal());
        assert_eq!((term.as_iri(), term.lexical_form()), (None, None));
    }
}
