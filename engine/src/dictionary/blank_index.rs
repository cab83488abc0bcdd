//! The places of blank nodes that the store cannot look up: in triple terms, and as names of graphs.

use std::collections::BTreeSet;

use hashbrown::{HashMap, HashSet};

use super::TermId;
use crate::Term;

/// It covers the terms that have an id, so it may list more than a graph has.
#[derive(Default)]
pub(crate) struct BlankIndex {
    /// Each blank node with each triple term that it is in, and the other way round.
    triple_terms: BTreeSet<(Term, TermId)>,
    nodes: HashMap<TermId, Vec<Term>>,
    graph_names: HashSet<TermId>,
}

impl BlankIndex {
    pub(super) fn add_triple_term(&mut self, id: TermId, term: &Term) {
        for node in term.blank_nodes() {
            self.nodes.entry(id).or_default().push(node.clone());
            self.triple_terms.insert((node, id));
        }
    }

    pub(crate) fn add_graph_name(&mut self, node: TermId) {
        self.graph_names.insert(node);
    }

    pub(super) fn remove(&mut self, id: TermId) {
        self.graph_names.remove(&id);
        for node in self.nodes.remove(&id).into_iter().flatten() {
            self.triple_terms.remove(&(node, id));
        }
    }

    pub(crate) fn triple_terms_with(&self, node: &Term) -> impl Iterator<Item = TermId> {
        let range = (node.clone(), TermId::UNBOUND)..=(node.clone(), TermId(u32::MAX));
        self.triple_terms.range(range).map(|(_, id)| *id)
    }

    /// Whether the node has been the name of a graph since it got its id.
    pub(crate) fn has_named_a_graph(&self, node: TermId) -> bool {
        self.graph_names.contains(&node)
    }
}
