//! Turns the terms of a transaction into ids.

use super::Quad;
use crate::dictionary::{Dictionary, TermId};
use crate::{Edit, Term};

/// Most terms of a transaction are clones of a few, and a clone is known by its address, without a
/// look at its text. The transaction is borrowed, so no address changes hands.
pub(crate) struct Encoder<'t>(Vec<Option<(&'t str, TermId)>>);

impl<'t> Encoder<'t> {
    pub(crate) fn new(edits: usize) -> Self {
        Self(vec![None; edits.min(2048).next_power_of_two()])
    }

    pub(crate) fn quad(&mut self, edit: &'t Edit, dictionary: &mut Dictionary) -> Quad {
        let (Edit { triple, graph, .. }, mut id) = (edit, |term| self.id(term, dictionary));
        let quad = Quad {
            triple: [id(&triple.subject), id(&triple.predicate), id(&triple.object)],
            graph: graph.as_ref().map_or(TermId::UNBOUND, id),
        };
        if graph.as_ref().is_some_and(Term::is_blank) {
            dictionary.blanks.add_graph_name(quad.graph);
        }
        quad
    }

    fn id(&mut self, term: &'t Term, dictionary: &mut Dictionary) -> TermId {
        let text = term.as_str();
        let hash = (text.as_ptr().addr() as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 40;
        let place = hash as usize & (self.0.len() - 1);
        match self.0[place] {
            Some((known, id)) if std::ptr::eq(known, text) => id,
            _ => self.0[place].insert((text, dictionary.intern(term))).1,
        }
    }
}
