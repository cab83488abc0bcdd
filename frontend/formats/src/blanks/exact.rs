//! Pairs the groups that are isomorphic, by individualisation and refinement.
//!
//! Where refinement leaves several nodes in a cell, one is singled out on each side and both sides
//! are refined again. In a tree or a cycle any choice is right. In a more regular graph a choice can
//! be wrong, and is taken back. Only wrong choices are paid from the budget. Once that is spent, each
//! group gets one try.

use std::collections::VecDeque;

use hashbrown::HashMap;
use itertools::Itertools;
use tripline_engine::Term;

use super::{Group, Partition};

/// The steps that wrong choices may take: so many in all, and so many more for each new quad.
const BUDGET: usize = 1 << 20;
const BUDGET_PER_QUAD: usize = 64;

/// Adds the old node for each node of a new group that has an equal, and gives the groups that are left.
pub(super) fn pair<'e>(
    old: Vec<Group<'e>>,
    new: Vec<Group<'e>>,
    pairs: &mut HashMap<Term, Term>,
) -> [Vec<Group<'e>>; 2] {
    let mut budget =
        BUDGET + BUDGET_PER_QUAD * new.iter().map(|own| own.facts.len()).sum::<usize>();
    let mut by_hash = HashMap::<u64, VecDeque<usize>>::new();
    for (index, group) in old.iter().enumerate() {
        by_hash.entry(Partition::of(group).hash).or_default().push_back(index);
    }
    let (mut is_taken, mut new_left) = (vec![false; old.len()], Vec::new());
    for group in new {
        let mut partition = Partition::of(&group);
        let alike = by_hash.entry(partition.hash).or_default();
        let choices = if alike.is_empty() { Vec::new() } else { choose(&mut partition) };
        let mut found = None;
        for (at, index) in alike.iter().enumerate() {
            let mut other = Partition::of(&old[*index]);
            if follow(&choices, &mut other, &mut budget).is_some() {
                let nodes = partition.order().iter().zip(other.order());
                pairs.extend(nodes.filter_map(|(new_node, old_node)| {
                    let old_node = old[*index].nodes.get(*old_node)?;
                    Some((group.nodes.get(*new_node)?.clone(), old_node.clone()))
                }));
                found = Some(at);
            }
            if found.is_some() || budget == 0 {
                break;
            }
        }
        match found.and_then(|at| alike.remove(at)) {
            Some(index) => is_taken[index] = true,
            None => new_left.push(group),
        }
    }
    let old_left = old.into_iter().zip(is_taken).filter(|(_, is_taken)| !is_taken);
    [old_left.map(|(group, _)| group).collect(), new_left]
}

/// A cell from which a vertex was singled out, and the trace of what followed.
type Choice = (usize, Vec<u64>);

/// Singles out vertices until each has a cell of its own.
fn choose(partition: &mut Partition) -> Vec<Choice> {
    let (mut choices, mut cell) = (Vec::new(), 0);
    loop {
        match *partition.members(cell) {
            [] => return choices,
            [_] => cell += 1,
            [first, ..] => choices.push((cell, partition.single_out(first).collect_vec())),
        }
    }
}

/// Searches for choices that leave the same traces. Then the two orders of vertices are an isomorphism.
fn follow(choices: &[Choice], partition: &mut Partition, budget: &mut usize) -> Option<()> {
    // For each choice so far: the state before it, and which member of its cell was taken.
    let (mut made, mut member) = (Vec::new(), 0);
    while let Some((cell, trace)) = choices.get(made.len()) {
        let (before, vertex) = (partition.mark(), partition.members(*cell).get(member).copied());
        if vertex.is_some_and(|own| partition.single_out(own).eq(trace.iter().copied())) {
            made.push((before, std::mem::take(&mut member)));
            continue;
        }
        *budget = budget.saturating_sub(1 + std::mem::take(&mut partition.work));
        let (before, wrong) = if vertex.is_some() { (before, member) } else { made.pop()? };
        if *budget == 0 {
            return None;
        }
        partition.undo(before);
        member = wrong + 1;
    }
    Some(())
}
