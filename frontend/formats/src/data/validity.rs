//! Checks the IRIs and language tags that a parser has let through.

use oxilangtag::LanguageTag;
use oxiri::Iri;
use oxrdf::{GraphName, NamedNode, NamedOrBlankNode, Quad, Term, TermRef, TripleRef};
use tripline_engine::mended_iri;

/// The text that is wrong, and why.
type Checked<'t> = Result<(), (&'t str, String)>;

pub(super) fn check(quad: &Quad) -> Checked<'_> {
    if let GraphName::NamedNode(name) = &quad.graph_name {
        check_term(name.into())?;
    }
    check_triple(quad.as_ref().into())
}

fn check_triple(triple: TripleRef<'_>) -> Checked<'_> {
    [triple.subject.into(), triple.predicate.into(), triple.object]
        .into_iter()
        .try_for_each(check_term)
}

fn check_term(term: TermRef<'_>) -> Checked<'_> {
    match term {
        TermRef::NamedNode(node) => Iri::parse(node.as_str())
            .map(drop)
            .map_err(|error| (node.as_str(), format!("invalid IRI {node}: {error}"))),
        TermRef::Literal(literal) => match literal.language() {
            Some(tag) => LanguageTag::parse(tag)
                .map(drop)
                .map_err(|error| (tag, format!("invalid language tag @{tag}: {error}"))),
            None => check_term(literal.datatype().into()),
        },
        TermRef::Triple(triple) => check_triple(triple.as_ref()),
        TermRef::BlankNode(_) => Ok(()),
    }
}

/// The quad with each character escaped that its IRIs cannot hold, if that makes it valid.
pub(super) fn mended(quad: &Quad) -> Option<Quad> {
    let mut quad = quad.clone();
    if let NamedOrBlankNode::NamedNode(node) = &mut quad.subject {
        mend(node);
    }
    mend(&mut quad.predicate);
    if let Term::NamedNode(node) = &mut quad.object {
        mend(node);
    }
    check(&quad).is_ok().then_some(quad)
}

fn mend(node: &mut NamedNode) {
    if Iri::parse(node.as_str()).is_err() {
        *node = NamedNode::new_unchecked(mended_iri(node.as_str()));
    }
}
