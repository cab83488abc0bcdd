//! Strongly connected components under insertions and deletions of edges.
//!
//! The components are kept in a topological order, as in Pearce and Kelly's algorithm. An edge that
//! agrees with the order costs a look-up. One that does not costs the components between its ends,
//! where any new cycle must lie. Deleting an edge within a component costs a search for another way,
//! and the size of the component if there is none.

use std::cmp::Reverse;
use std::collections::{BTreeSet, VecDeque};

use differential_dataflow::consolidation::consolidate;
use hashbrown::{HashMap, HashSet};
use indexmap::IndexSet;
use itertools::Itertools;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::dataflow::Diff;
use crate::dictionary::TermId;

type Node = TermId;
type Position = i128;

/// The room between positions, into which a component can be split.
const GAP: Position = 1 << 64;
const FORWARD: usize = 0;
const BACKWARD: usize = 1;

#[derive(Default)]
pub(super) struct Graph {
    /// By direction.
    edges: [BTreeSet<[Node; 2]>; 2],
    /// The component of each node that has an edge. A component is named after one of its members.
    names: HashMap<Node, Node>,
    components: HashMap<Node, Component>,
    positions: BTreeSet<Position>,
    /// The changes of the pairs of a node on a cycle and its component's name.
    output: Vec<([Node; 2], Diff)>,
}

struct Component {
    /// Every edge between components leads to a higher position.
    position: Position,
    members: Vec<Node>,
    is_cyclic: bool,
}

impl Graph {
    /// Inserts (1) and deletes (-1) edges. Returns the changes of the pairs of a node on a cycle and
    /// the name of its component.
    pub(super) fn update(&mut self, edges: &[([Node; 2], Diff)]) -> Vec<([Node; 2], Diff)> {
        let is_large = edges.len() > 1 && edges.len() * 8 > self.edges[FORWARD].len();
        for &([from, to], diff) in edges.iter().sorted_by_key(|(_, diff)| *diff) {
            for (edges, edge) in self.edges.iter_mut().zip([[from, to], [to, from]]) {
                _ = if diff > 0 { edges.insert(edge) } else { edges.remove(&edge) };
            }
            match diff > 0 {
                _ if is_large => {}
                true => self.inserted(from, to),
                false => self.deleted(from, to),
            }
        }
        if is_large {
            self.recompute();
        }
        consolidate(&mut self.output);
        std::mem::take(&mut self.output)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.edges[FORWARD].is_empty()
    }

    fn neighbours(&self, node: Node, direction: usize) -> impl Iterator<Item = Node> {
        self.edges[direction]
            .range([node, TermId(0)]..=[node, TermId(u32::MAX)])
            .map(|edge| edge[1])
    }

    fn position(&self, name: Node) -> Position {
        self.components[&name].position
    }

    fn inserted(&mut self, from: Node, to: Node) {
        if !self.names.contains_key(&from) {
            self.add(vec![from], self.positions.first().map_or(0, |first| first - GAP), &[]);
        }
        if !self.names.contains_key(&to) {
            self.add(vec![to], self.positions.last().map_or(0, |last| last + GAP), &[]);
        }
        let (source, target) = (self.names[&from], self.names[&to]);
        if source == target && !self.components[&source].is_cyclic {
            self.split(source);
        } else if self.position(source) > self.position(target) {
            self.reorder(source, target);
        }
    }

    /// Mends the order after an edge from one component to an earlier one.
    fn reorder(&mut self, source: Node, target: Node) {
        let between = self.position(target)..=self.position(source);
        let [after, before] = [(target, FORWARD), (source, BACKWARD)].map(|(start, direction)| {
            let mut found = IndexSet::from([start]);
            for next in 0.. {
                let Some(name) = found.get_index(next) else { break };
                let members = self.components[name].members.iter();
                let names = members
                    .flat_map(|node| self.neighbours(*node, direction))
                    .map(|node| self.names[&node]);
                found.extend(names.filter(|name| between.contains(&self.position(*name))));
            }
            found.sort_by_cached_key(|name| self.position(*name));
            found
        });
        let places = after.union(&before).map(|name| self.position(*name)).sorted().collect_vec();
        let mut cycle = after.intersection(&before).copied().collect_vec();
        cycle.sort_by_key(|name| Reverse(self.components[name].members.len()));
        let members = cycle.iter().flat_map(|name| self.remove(*name)).collect_vec();
        places.iter().for_each(|place| _ = self.positions.remove(place));
        let earlier = before.difference(&after).zip(&places);
        let later = after.difference(&before).rev().zip(places.iter().rev());
        for (name, place) in earlier.chain(later) {
            self.components.get_mut(name).expect("it is not on the cycle").position = *place;
            self.positions.insert(*place);
        }
        if !members.is_empty() {
            self.add(members, places[before.len() - cycle.len()], &cycle);
        }
    }

    fn deleted(&mut self, from: Node, to: Node) {
        let name = self.names[&from];
        let is_last_loop = from == to && self.components[&name].members.len() == 1;
        if is_last_loop || from != to && name == self.names[&to] && !self.leads(from, to) {
            self.split(name);
        }
        for node in [from, to].into_iter().dedup() {
            if [FORWARD, BACKWARD]
                .iter()
                .all(|direction| self.neighbours(node, *direction).next().is_none())
            {
                self.remove(node);
            }
        }
    }

    /// Whether there is a way between two members of a component. It searches from both ends in turn.
    fn leads(&self, from: Node, to: Node) -> bool {
        let name = self.names[&from];
        let mut seen: [HashSet<Node>; 2] = [from, to].map(|node| HashSet::from([node]));
        let mut queues = [(from, FORWARD), (to, BACKWARD)]
            .map(|(node, way)| VecDeque::from([self.neighbours(node, way)]));
        for direction in [FORWARD, BACKWARD].into_iter().cycle() {
            let Some(nearest) = queues[direction].front_mut() else { break };
            match nearest.next() {
                None => _ = queues[direction].pop_front(),
                Some(node) if seen[1 - direction].contains(&node) => return true,
                Some(node) if self.names[&node] == name && seen[direction].insert(node) => {
                    queues[direction].push_back(self.neighbours(node, direction));
                }
                Some(_) => {}
            }
        }
        false
    }

    /// Replaces a component by those that its members now form.
    fn split(&mut self, name: Node) {
        let Component { position, members, .. } = &self.components[&name];
        let (low, size) = (*position, members.len() as Position);
        let room = self.positions.range(low + 1..).next().map_or(GAP, |next| next - low);
        if room < size {
            self.spread();
            return self.split(name);
        }
        let members = self.remove(name);
        self.add_all(members.into_iter().collect(), low, room / size, &[name]);
    }

    /// Makes room between all positions again.
    fn spread(&mut self) {
        let in_order = self.components.values_mut().sorted_by_key(|component| component.position);
        in_order.zip(0..).for_each(|(component, number)| component.position = number * GAP);
        self.positions = self.components.values().map(|component| component.position).collect();
    }

    fn recompute(&mut self) {
        let names = self.components.keys().copied().collect_vec();
        let cyclic = names
            .iter()
            .copied()
            .filter(|name| self.components[name].is_cyclic)
            .sorted()
            .collect_vec();
        names.into_iter().for_each(|name| _ = self.remove(name));
        self.add_all(self.edges[FORWARD].iter().flatten().copied().collect(), 0, GAP, &cyclic);
    }

    /// Adds the components that these nodes form among themselves, from a position on.
    fn add_all(
        &mut self,
        nodes: IndexSet<Node>,
        first: Position,
        step: Position,
        old_names: &[Node],
    ) {
        let mut graph = DiGraph::<(), ()>::new();
        nodes.iter().for_each(|_| _ = graph.add_node(()));
        for (from, node) in nodes.iter().enumerate() {
            for to in self.neighbours(*node, FORWARD).filter_map(|next| nodes.get_index_of(&next)) {
                graph.add_edge(NodeIndex::new(from), NodeIndex::new(to), ());
            }
        }
        let old_names: HashSet<Node> = old_names.iter().copied().collect();
        for (component, number) in kosaraju_scc(&graph).into_iter().rev().zip(0..) {
            let members = component.into_iter().map(|at| nodes[at.index()]).collect_vec();
            let old = members.iter().copied().find(|node| old_names.contains(node));
            self.add(members, first + number * step, old.as_slice());
        }
    }

    /// Adds a component. It keeps the first of the old names, so that few of its pairs change.
    fn add(&mut self, members: Vec<Node>, position: Position, old_names: &[Node]) {
        let name = old_names.first().copied().unwrap_or(members[0]);
        let is_cyclic = members.len() > 1 || self.edges[FORWARD].contains(&[name, name]);
        self.names.extend(members.iter().map(|node| (*node, name)));
        self.output.extend(members.iter().filter(|_| is_cyclic).map(|node| ([*node, name], 1)));
        self.positions.insert(position);
        self.components.insert(name, Component { position, members, is_cyclic });
    }

    /// Takes a component away, and returns its members.
    fn remove(&mut self, name: Node) -> Vec<Node> {
        let Component { position, members, is_cyclic } =
            self.components.remove(&name).expect("it is a name");
        members.iter().for_each(|node| _ = self.names.remove(node));
        self.output.extend(members.iter().filter(|_| is_cyclic).map(|node| ([*node, name], -1)));
        self.positions.remove(&position);
        members
    }
}

#[cfg(test)]
mod tests {
    use rand::prelude::*;

    use super::*;

    #[test]
    fn nodes_share_a_name_exactly_if_they_lead_to_each_other() {
        for seed in 0..60 {
            let mut rng = SmallRng::seed_from_u64(seed);
            let nodes = (1..3 + seed as u32 % 12).map(TermId).collect_vec();
            let (mut graph, mut edges, mut named) =
                (Graph::default(), BTreeSet::new(), BTreeSet::new());
            for _ in 0..300 {
                let mut changes = Vec::new();
                for _ in 0..*[1, 1, 1, 2, 6].choose(&mut rng).unwrap() {
                    let old = edges
                        .iter()
                        .copied()
                        .choose(&mut rng)
                        .filter(|_| edges.len() > nodes.len() + 2);
                    let edge = old.unwrap_or([(); 2].map(|()| *nodes.choose(&mut rng).unwrap()));
                    changes.push((edge, if edges.insert(edge) { 1 } else { -1 }));
                    edges.retain(|own| changes.last() != Some(&(*own, -1)));
                }
                consolidate(&mut changes);
                for (pair, diff) in graph.update(&changes) {
                    assert!(if diff == 1 {
                        named.insert(pair)
                    } else {
                        diff == -1 && named.remove(&pair)
                    });
                }
                let mut leads = edges.clone();
                for (via, a, b) in itertools::iproduct!(&nodes, &nodes, &nodes) {
                    if leads.contains(&[*a, *via]) && leads.contains(&[*via, *b]) {
                        leads.insert([*a, *b]);
                    }
                }
                for (a, b) in itertools::iproduct!(&nodes, &nodes) {
                    let share = nodes
                        .iter()
                        .any(|name| named.contains(&[*a, *name]) && named.contains(&[*b, *name]));
                    assert_eq!(
                        share,
                        leads.contains(&[*a, *b]) && leads.contains(&[*b, *a]),
                        "seed {seed}"
                    );
                }
            }
        }
    }
}
