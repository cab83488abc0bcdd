//! Tells blank nodes apart by their triples, whatever their labels and their order.
//!
//! `group` cuts quads into connected groups of blank nodes. `exact` pairs the groups that are
//! isomorphic, by the colour refinement of `partition`, and `near` pairs nodes of the other groups by
//! what they share. [`NewNodes`] uses that to keep a transaction from replacing a node by its like.
//!
//! A pairing is one to one whatever the hashes and the heuristics do. So they decide how much a
//! transaction changes, and never whether its result is right.

mod exact;
mod group;
mod near;
mod new_nodes;
mod partition;
mod removal;

use hashbrown::HashMap;
use tripline_engine::{Edit, Term, Triple};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use group::Group;
pub use new_nodes::{NewNodes, WholeFile};
use partition::Partition;

/// A hash for each blank node, of its place in its group and of all that group's quads.
///
/// Labels and the order of the quads play no part, and neither do other groups. Nodes that colour
/// refinement cannot tell apart, such as two equal addresses of one person, have the same hash.
pub fn fingerprints<'e>(quads: impl IntoIterator<Item = &'e Edit>) -> HashMap<Term, u64> {
    let mut all = HashMap::new();
    for group in Group::all(quads, |_| true) {
        let partition = Partition::of(&group);
        let hash = |node| mix(partition.hash, partition.cell_of(node) as u64);
        all.extend(group.nodes.into_iter().zip((0..).map(hash)));
    }
    all
}

/// The old node that each new one stands for, if any does.
fn matching(old: Vec<Group>, new: Vec<Group>) -> HashMap<Term, Term> {
    let mut pairs = HashMap::new();
    let [old, new] = exact::pair(old, new, &mut pairs);
    near::pair(&old, &new, &mut pairs);
    pairs
}

/// The blank nodes of a quad, with its graph's name and those within a triple term.
fn nodes_of(Edit { triple, graph, .. }: &Edit) -> impl Iterator<Item = Term> {
    [&triple.subject, &triple.object].into_iter().chain(graph).flat_map(Term::blank_nodes)
}

/// Gives other labels to some blank nodes of a quad.
fn rename(Edit { triple, graph, .. }: &mut Edit, names: &HashMap<Term, Term>) {
    fn in_term(term: &mut Term, names: &HashMap<Term, Term>) {
        if let Some(mut inner) = term.as_triple() {
            in_triple(&mut inner, names);
            *term = Term::triple(&inner);
        } else if term.is_blank()
            && let Some(name) = names.get(term)
        {
            term.clone_from(name);
        }
    }
    fn in_triple(triple: &mut Triple, names: &HashMap<Term, Term>) {
        in_term(&mut triple.subject, names);
        in_term(&mut triple.object, names);
    }
    if names.is_empty() {
        return;
    }
    in_triple(triple, names);
    if let Some(graph) = graph {
        in_term(graph, names);
    }
}

/// The hash of two numbers in this order, which is the same on every run and every machine.
fn mix(first: u64, second: u64) -> u64 {
    xxh3_64_with_seed(&second.to_le_bytes(), xxh3_64_with_seed(&first.to_le_bytes(), 0))
}

#[cfg(test)]
mod tests;
