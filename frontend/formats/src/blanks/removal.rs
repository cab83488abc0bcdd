//! Finds the nodes of a graph that a file of removals means by its unlabelled ones.

use hashbrown::HashSet;
use itertools::Itertools;
use tripline_engine::{Edit, Snapshot, Term, Transaction, Triple};

use super::{Group, WholeFile, matching, nodes_of, rename};

/// Deletes a file's quads. Those of a group of unlabelled nodes go only if the graph has them all.
pub(super) fn deletions(file: &WholeFile, graph: &Snapshot) -> Transaction {
    let unlabelled: HashSet<&Term> = file.unlabelled.iter().collect();
    let (quads, is_open) = (file.quads.edits(), |node: &Term| unlabelled.contains(node));
    let named: HashSet<Term> =
        quads.iter().flat_map(nodes_of).filter(|own| !is_open(own)).collect();
    let groups = Group::all(quads, is_open);

    // Each group is looked for by its rarest quad.
    let patterns = groups.iter().filter_map(|group| {
        let patterns = group.facts.iter().map(|fact| pattern(fact.quad, is_open));
        patterns.min_by_key(|pattern| graph.estimate(*pattern))
    });
    let found = patterns.unique().flat_map(|pattern| graph.quads(pattern));
    let around = connected(found.fold(Transaction::new(), with_quad), graph, &named);
    let old = Group::all(around.edits(), |node| !named.contains(node));
    let names = matching(old, Group::all(quads, is_open));

    let there: HashSet<&Edit> = around.edits().iter().collect();
    let mut gone =
        quads.iter().filter(|quad| !nodes_of(quad).any(|own| is_open(&own))).cloned().collect_vec();
    for group in groups.iter().filter(|group| group.nodes.iter().all(|own| names.contains_key(own)))
    {
        let own = group.facts.iter().map(|fact| fact.quad.clone());
        let own = own.update(|quad| rename(quad, &names)).collect_vec();
        if own.iter().all(|quad| there.contains(quad)) {
            gone.extend(own);
        }
    }
    let mut deletions = Transaction::of(gone.into_iter().update(|quad| quad.insert = false));
    deletions.header.clone_from(&file.quads.header);
    deletions
}

fn pattern(Edit { triple, .. }: &Edit, is_open: impl Fn(&Term) -> bool) -> [Option<&Term>; 3] {
    [&triple.subject, &triple.predicate, &triple.object]
        .map(|term| Some(term).filter(|term| !term.blank_nodes().any(|node| is_open(&node))))
}

/// Some quads, and all that their blank nodes lead to, but for those that are named.
fn connected(mut quads: Transaction, graph: &Snapshot, named: &HashSet<Term>) -> Transaction {
    let (mut seen, mut next) = (HashSet::new(), 0);
    while let Some(quad) = quads.edits().get(next).cloned() {
        for node in nodes_of(&quad).filter(|own| !named.contains(own) && seen.insert(own.clone())) {
            let patterns = [[Some(&node), None, None], [None, None, Some(&node)]];
            quads = patterns.into_iter().flat_map(|own| graph.quads(own)).fold(quads, with_quad);
        }
        next += 1;
    }
    quads
}

fn with_quad(mut quads: Transaction, (triple, graph): (Triple, Option<Term>)) -> Transaction {
    quads.insert_in(graph, triple);
    quads
}
