//! Pairs the nodes of groups that are nearly the same, greedily and in about linear time.
//!
//! Two nodes are a candidate pair if they alone have some feature, such as a title, or if they have the
//! same link to two nodes that are paired. The candidate that shares most is paired first. Where there
//! is a choice between several nodes, it is made last, and the smallest first.
//!
//! A blank node is known by what it hangs from: Ada's address never becomes Bob's. A group that hangs
//! from nothing is paired only by way of two nodes that share more than half of their features.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::HashMap;
use itertools::{EitherOrBoth, Itertools};
use petgraph::unionfind::UnionFind;
use tripline_engine::Term;

use super::{Group, mix};

/// The points for a quad that would stay, for a link whose other end is not yet paired, and for
/// being equal all the way down.
const SAME_QUAD: usize = 2;
const SAME_LINK: usize = 1;
const SAME_TREE: usize = 4;
/// A choice among up to this many pairs is made by their points, and a larger one by their order.
const FEW_PAIRS: usize = 64;
/// How many features of a node are compared at most.
const COMPARED: usize = 256;

/// Adds the old node for each new one that is much like it.
pub(super) fn pair(old: &[Group], new: &[Group], pairs: &mut HashMap<Term, Term>) {
    if old.is_empty() || new.is_empty() {
        return;
    }
    let (groups, mut nodes) = (old.iter().chain(new).collect_vec(), Vec::new());
    for (group, home) in groups.iter().zip(homes(&groups)) {
        nodes.extend(describe(group, home, nodes.len()));
    }
    let mut pairing = Pairing {
        nodes: &nodes,
        first_new: old.iter().map(|group| group.nodes.len()).sum(),
        partners: vec![None; nodes.len()],
        points: HashMap::new(),
        candidates: BinaryHeap::new(),
        choices: BinaryHeap::new(),
    };
    pairing.run();
    let terms = groups.iter().flat_map(|group| &group.nodes).collect_vec();
    for (new, old) in pairing.partners.iter().enumerate().skip(pairing.first_new) {
        pairs.extend(old.map(|old| (terms[new].clone(), terms[old].clone())));
    }
}

#[derive(Clone, Default)]
struct Node {
    /// The same for the groups that hang from the same subjects, and `None` for those that hang from none.
    home: Option<usize>,
    /// A hash of each template and the node's hole in it, with the points for sharing it. They are sorted.
    features: Vec<(u64, usize)>,
    /// A hash of its features and of those of all the nodes below it, short of cycles.
    tree: u64,
    /// A hash of each template and two of its holes, with the node in the second. They are sorted.
    links: Vec<(u64, usize)>,
}

fn homes(groups: &[&Group]) -> Vec<Option<usize>> {
    let (mut homes, mut first_of_subject) = (UnionFind::new(groups.len()), HashMap::new());
    let mut hangs = vec![false; groups.len()];
    for (index, group) in groups.iter().enumerate() {
        for fact in group.facts.iter().filter(|fact| !fact.is_about_node) {
            homes.union(index, *first_of_subject.entry(&fact.quad.triple.subject).or_insert(index));
            hangs[index] = true;
        }
    }
    homes
        .into_labeling()
        .into_iter()
        .zip(hangs)
        .map(|(home, hangs)| hangs.then_some(home))
        .collect()
}

/// The nodes of a group, which are numbered from `first`.
fn describe(group: &Group, home: Option<usize>, first: usize) -> Vec<Node> {
    let mut nodes = vec![Node { home, ..Node::default() }; group.nodes.len()];
    let (mut parents, mut children) = (vec![Vec::new(); nodes.len()], vec![0; nodes.len()]);
    for fact in &group.facts {
        for (hole, &own) in (0..).zip(&fact.nodes) {
            let (feature, node) = (mix(fact.template, hole), &mut nodes[own]);
            node.features
                .push((feature, if fact.nodes.len() == 1 { SAME_QUAD } else { SAME_LINK }));
            node.tree = node.tree.wrapping_add(feature);
            let others = (0..).zip(&fact.nodes).filter(|(_, other)| **other != own);
            node.links.extend(others.map(|(hole, other)| (mix(feature, hole), first + other)));
            if fact.is_about_node && hole > 0 {
                parents[own].push((fact.nodes[0], feature));
                children[fact.nodes[0]] += 1;
            }
        }
    }
    let mut finished = children.iter().positions(|count| *count == 0).collect_vec();
    while let Some(child) = finished.pop() {
        for &(parent, feature) in &parents[child] {
            nodes[parent].tree = nodes[parent].tree.wrapping_add(mix(feature, nodes[child].tree));
            children[parent] -= 1;
            finished.extend((children[parent] == 0).then_some(parent));
        }
    }
    for node in &mut nodes {
        node.features.sort_unstable();
        node.features.dedup();
        node.links.sort_unstable();
    }
    nodes
}

/// Some old nodes, and some new ones that have something in common with them.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Choice {
    sides: [Vec<usize>; 2],
    /// Whether that is a link to two nodes that are paired.
    is_linked: bool,
}

struct Pairing<'n> {
    /// The old nodes, and then the new.
    nodes: &'n [Node],
    first_new: usize,
    partners: Vec<Option<usize>>,
    points: HashMap<[usize; 2], usize>,
    candidates: BinaryHeap<(usize, Reverse<[usize; 2]>)>,
    /// The choices that have been put off, by their number of nodes.
    choices: BinaryHeap<Reverse<(usize, Choice)>>,
}

impl Pairing<'_> {
    fn run(&mut self) {
        let features = self.nodes.iter().enumerate().flat_map(|(index, node)| {
            let features = node.features.iter().map(|(feature, _)| *feature);
            features.chain([mix(0, node.tree)]).map(move |feature| ((node.home, feature), index))
        });
        for sharing in features.sorted_unstable().as_slice().chunk_by(|a, b| a.0 == b.0) {
            let nodes = sharing.iter().map(|(_, node)| *node);
            let sides: (Vec<_>, _) = nodes.partition(|node| *node < self.first_new);
            self.consider(Choice { sides: sides.into(), is_linked: false });
        }
        self.pair_candidates();
        while let Some(Reverse((_, choice))) = self.choices.pop() {
            self.choose(choice);
        }
    }

    /// Makes a candidate of the only pair that there is, or else puts the choice off.
    fn consider(&mut self, choice: Choice) {
        match choice.sides.each_ref().map(Vec::as_slice) {
            [[], _] | [_, []] => {}
            [[old], [new]] => self.propose([*old, *new], choice.is_linked),
            [old, new] => self.choices.push(Reverse((old.len() + new.len(), choice))),
        }
    }

    fn choose(&mut self, Choice { sides, is_linked }: Choice) {
        let sides = sides.map(|side| self.unpaired(side));
        if sides[0].len().saturating_mul(sides[1].len()) <= FEW_PAIRS {
            for (old, new) in sides[0].iter().cartesian_product(&sides[1]) {
                self.propose([*old, *new], is_linked);
            }
            return self.pair_candidates();
        }
        let (equal, [old, new]) = self.equal_trees(sides);
        for pair in equal.into_iter().chain(old.into_iter().zip(new).map(Into::into)) {
            self.propose(pair, is_linked);
            self.pair_candidates();
        }
    }

    fn propose(&mut self, pair: [usize; 2], is_linked: bool) {
        let [old, new] = pair.map(|node| &self.nodes[node]);
        let (few, many) =
            if old.features.len() < new.features.len() { (old, new) } else { (new, old) };
        let compared = few.features.iter().take(COMPARED);
        let shared = compared.filter(|feature| many.features.binary_search(feature).is_ok());
        let is_most = || 2 * shared.clone().count() > many.features.len().min(COMPARED);
        if !is_linked && old.home.is_none() && !is_most() {
            return;
        }
        let points = self.points.entry(pair).or_insert_with(|| {
            let of_tree = if old.tree == new.tree { SAME_TREE } else { 0 };
            of_tree + shared.map(|(_, points)| points).sum::<usize>()
        });
        *points += if is_linked { SAME_QUAD } else { 0 };
        self.candidates.push((*points, Reverse(pair)));
    }

    fn pair_candidates(&mut self) {
        while let Some((_, Reverse([old, new]))) = self.candidates.pop() {
            if self.partners[old].is_none() && self.partners[new].is_none() {
                (self.partners[old], self.partners[new]) = (Some(new), Some(old));
                self.follow_links([old, new]);
            }
        }
    }

    /// Proposes the neighbours of two nodes that have just been paired.
    fn follow_links(&mut self, pair: [usize; 2]) {
        let [old, new] = pair.map(|node| self.nodes[node].links.chunk_by(|a, b| a.0 == b.0));
        for links in
            old.merge_join_by(new, |a, b| a[0].0.cmp(&b[0].0)).filter_map(EitherOrBoth::both)
        {
            let sides =
                [links.0, links.1].map(|own| self.unpaired(own.iter().map(|link| link.1).dedup()));
            let (equal, sides) = self.equal_trees(sides);
            for pair in equal {
                self.propose(pair, true);
            }
            self.consider(Choice { sides, is_linked: true });
        }
    }

    /// Pairs of nodes that are equal all the way down, and the nodes that are left on each side.
    fn equal_trees(&self, sides: [Vec<usize>; 2]) -> (Vec<[usize; 2]>, [Vec<usize>; 2]) {
        let tree = |node: &usize| self.nodes[*node].tree;
        let [old, new] = sides.map(|side| side.into_iter().sorted_by_key(tree));
        let (mut equal, mut left) = (Vec::new(), [Vec::new(), Vec::new()]);
        for nodes in old.merge_join_by(new, |a, b| tree(a).cmp(&tree(b))) {
            match nodes {
                EitherOrBoth::Both(old, new) => equal.push([old, new]),
                EitherOrBoth::Left(old) => left[0].push(old),
                EitherOrBoth::Right(new) => left[1].push(new),
            }
        }
        (equal, left.map(|side| side.into_iter().sorted_unstable().collect()))
    }

    fn unpaired(&self, nodes: impl IntoIterator<Item = usize>) -> Vec<usize> {
        nodes.into_iter().filter(|node| self.partners[*node].is_none()).collect()
    }
}
