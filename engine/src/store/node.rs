//! The nodes of a [`Tree`](super::Tree). Rows lie one after another in flat vectors.

use std::cmp::Ordering;
use std::sync::Arc;

use crate::dictionary::TermId;

#[derive(Clone)]
pub(super) enum Node {
    Leaf(Vec<TermId>),
    Branch(Branch),
}

#[derive(Clone)]
pub(super) struct Branch {
    children: Vec<Arc<Node>>,
    /// A row between each two children. It is greater than all on its left, and at most all on its right.
    separators: Vec<TermId>,
    /// For each child, the number of rows in it and in those before it.
    ends: Vec<usize>,
}

/// How many of the sorted rows start with less than `key` or, if `inclusive`, with at most that.
pub(super) fn count_before(
    rows: &[TermId],
    width: usize,
    key: &[TermId],
    inclusive: bool,
) -> usize {
    /// Compares the first `N` columns as one number, which takes no branches.
    fn packed<const N: usize>(rows: &[TermId], width: usize, key: &[TermId], up: bool) -> usize {
        let pack = |row: &[TermId]| row[..N].iter().fold(0, |all, id| all << 32 | u128::from(id.0));
        let limit = pack(key).saturating_add(up.into());
        partition_point(rows.len() / width, |at| pack(&rows[at * width..]) < limit)
    }
    match key.len() {
        1 => packed::<1>(rows, width, key, inclusive),
        2 => packed::<2>(rows, width, key, inclusive),
        3 => packed::<3>(rows, width, key, inclusive),
        4 if key[0].0 < u32::MAX => packed::<4>(rows, width, key, inclusive),
        _ => partition_point(rows.len() / width, |at| {
            let order = rows[at * width..][..key.len()].cmp(key);
            order.is_lt() || inclusive && order.is_eq()
        }),
    }
}

fn partition_point(len: usize, is_before: impl Fn(usize) -> bool) -> usize {
    let (mut base, mut size) = (0, len);
    while size > 1 {
        let half = size / 2;
        base = std::hint::select_unpredictable(is_before(base + half), base + half, base);
        size -= half;
    }
    base + usize::from(len > 0 && is_before(base))
}

impl Node {
    pub(super) fn len(&self, width: usize) -> usize {
        match self {
            Self::Leaf(rows) => rows.len() / width,
            Self::Branch(branch) => branch.rows_before(branch.children.len()),
        }
    }

    /// The number of rows before a key, as in [`count_before`], and those that follow in the same leaf.
    pub(super) fn seek(&self, width: usize, key: &[TermId], inclusive: bool) -> (usize, &[TermId]) {
        let (mut node, mut before) = (self, 0);
        loop {
            match node {
                Self::Leaf(rows) => {
                    let at = count_before(rows, width, key, inclusive);
                    return (before + at, &rows[at * width..]);
                }
                Self::Branch(branch) => {
                    let at = count_before(&branch.separators, width, key, inclusive);
                    (node, before) = (&branch.children[at], before + branch.rows_before(at));
                }
            }
        }
    }

    /// The row at a position, and those that follow in the same leaf.
    pub(super) fn rows_from(&self, width: usize, position: usize) -> &[TermId] {
        match self {
            Self::Leaf(rows) => &rows[position * width..],
            Self::Branch(branch) => {
                let at = branch.ends.partition_point(|end| *end <= position);
                branch.children[at].rows_from(width, position - branch.rows_before(at))
            }
        }
    }
}

impl Branch {
    fn new(children: Vec<Arc<Node>>, separators: Vec<TermId>, width: usize) -> Self {
        let mut branch = Self { children, separators, ends: Vec::new() };
        branch.recount(width);
        branch
    }

    fn rows_before(&self, child: usize) -> usize {
        child.checked_sub(1).map_or(0, |last| self.ends[last])
    }

    fn recount(&mut self, width: usize) {
        self.ends.clear();
        self.ends.extend(self.children.iter().scan(0, |end, child| {
            *end += child.len(width);
            Some(*end)
        }));
    }
}

/// The insertion or removal of some sorted rows.
pub(super) struct Edit<'e> {
    pub(super) width: usize,
    pub(super) leaf_rows: usize,
    pub(super) insert: bool,
    /// How many of the rows have been dealt with.
    pub(super) done: usize,
    pub(super) unchanged: &'e mut dyn FnMut(usize),
}

impl Edit<'_> {
    pub(super) fn root(&mut self, root: &mut Arc<Node>, rows: &[TermId]) {
        self.node(root, rows);
        while self.pieces(root) > 1 {
            let mut above = Branch::new(vec![Arc::clone(root)], Vec::new(), self.width);
            self.split(&mut above, 0);
            *root = Arc::new(Node::Branch(above));
        }
        while let Node::Branch(Branch { children, .. }) = &**root
            && let [only] = &children[..]
        {
            *root = Arc::clone(only);
        }
    }

    fn node(&mut self, node: &mut Arc<Node>, rows: &[TermId]) {
        match Arc::make_mut(node) {
            Node::Branch(branch) => self.branch(branch, rows),
            Node::Leaf(leaf) if rows.len() <= 4 * self.width => {
                rows.chunks(self.width).for_each(|row| self.row_in_leaf(leaf, row));
            }
            Node::Leaf(leaf) => *leaf = self.merged(leaf, rows),
        }
    }

    fn branch(&mut self, branch: &mut Branch, mut rows: &[TermId]) {
        let width = self.width;
        while !rows.is_empty() {
            let at = count_before(&branch.separators, width, &rows[..width], true);
            let own = match branch.separators.get(at * width..(at + 1) * width) {
                Some(next) if rows.len() > width => count_before(rows, width, next, false) * width,
                _ => rows.len(),
            };
            let before = branch.ends[at] - branch.rows_before(at);
            self.node(&mut branch.children[at], &rows[..own]);
            let after = branch.children[at].len(width);
            branch.ends[at..].iter_mut().for_each(|end| *end = *end + after - before);
            rows = &rows[own..];

            let (size, most) = self.fill(&branch.children[at]);
            if size > most {
                self.split(branch, at);
            } else if size * 4 <= most && !self.insert && branch.children.len() > 1 {
                self.merge(branch, at.saturating_sub(1));
            }
        }
    }

    fn row_in_leaf(&mut self, leaf: &mut Vec<TermId>, row: &[TermId]) {
        let start = count_before(leaf, self.width, row, false) * self.width;
        if leaf[start..].starts_with(row) == self.insert {
            (self.unchanged)(self.done);
        } else if self.insert {
            // Doubling would leave a third of a tree's memory unused.
            if leaf.len() + row.len() > leaf.capacity() {
                leaf.reserve_exact(8 * row.len());
            }
            leaf.splice(start..start, row.iter().copied());
        } else {
            leaf.drain(start..start + row.len());
        }
        self.done += 1;
    }

    fn merged(&mut self, mut leaf: &[TermId], rows: &[TermId]) -> Vec<TermId> {
        let mut merged = Vec::with_capacity(leaf.len() + if self.insert { rows.len() } else { 0 });
        for row in rows.chunks(self.width) {
            let mut order = Ordering::Greater;
            while let Some(old) = leaf.get(..self.width) {
                order = old.cmp(row);
                if order.is_gt() {
                    break;
                }
                leaf = &leaf[self.width..];
                if order.is_eq() {
                    break;
                }
                merged.extend_from_slice(old);
            }
            if order.is_eq() == self.insert {
                (self.unchanged)(self.done);
            }
            if self.insert {
                merged.extend_from_slice(row);
            }
            self.done += 1;
        }
        merged.extend_from_slice(leaf);
        merged
    }

    /// A node's rows or children, and how many it may have.
    fn fill(&self, node: &Node) -> (usize, usize) {
        match node {
            Node::Leaf(rows) => (rows.len() / self.width, self.leaf_rows),
            Node::Branch(branch) => (branch.children.len(), self.leaf_rows.max(4)),
        }
    }

    fn pieces(&self, node: &Node) -> usize {
        let (size, most) = self.fill(node);
        size.div_ceil(most)
    }

    /// Replaces a child by as few equal ones as will hold it.
    fn split(&self, branch: &mut Branch, at: usize) {
        let (width, child) = (self.width, &*branch.children[at]);
        let (size, pieces) = (self.fill(child).0, self.pieces(child).max(1));
        let (mut nodes, mut separators) = (Vec::new(), Vec::new());
        for piece in 0..pieces {
            let (from, to) = (size * piece / pieces, size * (piece + 1) / pieces);
            nodes.push(Arc::new(match child {
                Node::Leaf(rows) => {
                    if piece > 0 {
                        separators.extend_from_slice(&rows[from * width..][..width]);
                    }
                    Node::Leaf(rows[from * width..to * width].to_vec())
                }
                Node::Branch(Branch { children, separators: own, .. }) => {
                    separators.extend(&own[from.saturating_sub(1) * width..from * width]);
                    let between = own[from * width..(to - 1) * width].to_vec();
                    Node::Branch(Branch::new(children[from..to].to_vec(), between, width))
                }
            }));
        }
        let ends = nodes.iter().scan(branch.rows_before(at), |end, node| {
            *end += node.len(width);
            Some(*end)
        });
        branch.ends.splice(at..=at, ends);
        branch.children.splice(at..=at, nodes);
        branch.separators.splice(at * width..at * width, separators);
    }

    /// Joins a child and the next, and splits them again if that is too much.
    fn merge(&self, branch: &mut Branch, at: usize) {
        let right = Arc::unwrap_or_clone(branch.children.remove(at + 1));
        let separator = branch.separators.drain(at * self.width..(at + 1) * self.width);
        match (Arc::make_mut(&mut branch.children[at]), right) {
            (Node::Leaf(left), Node::Leaf(right)) => {
                drop(separator);
                left.extend(right);
            }
            (Node::Branch(left), Node::Branch(right)) => {
                left.separators.extend(separator.chain(right.separators));
                left.children.extend(right.children);
                left.recount(self.width);
            }
            _ => unreachable!("all leaves are at one depth"),
        }
        branch.ends.remove(at);
        self.split(branch, at);
    }
}
