//! A sorted set of rows that can count, and that shares its unchanged parts with its copies.
//!
//! It is a B-tree whose leaves are short sorted runs. A branch knows how many rows lie below each
//! child, so one descent tells how many rows start with a prefix. Joins choose their order by those
//! counts. A copy costs one pointer, and a later edit copies only the nodes on its path.

use std::sync::Arc;

use super::node::{Edit, Node, count_before};
use crate::dictionary::TermId;

#[derive(Clone)]
pub(crate) struct Tree {
    /// The number of columns, at least 1.
    width: usize,
    /// The most rows in a leaf.
    leaf_rows: usize,
    root: Arc<Node>,
}

/// Consecutive rows of a tree.
#[derive(Clone, Copy)]
pub(crate) struct Span<'t> {
    tree: &'t Tree,
    /// How many rows of the tree come before these.
    start: usize,
    len: usize,
    /// The first few rows, which the search has found already.
    head: &'t [TermId],
}

impl Tree {
    pub(crate) fn new(width: usize, leaf_rows: usize) -> Self {
        Self { width, leaf_rows, root: Arc::new(Node::Leaf(Vec::new())) }
    }

    /// An empty tree with the same columns.
    pub(crate) fn emptied(&self) -> Self {
        Self::new(self.width, self.leaf_rows)
    }

    pub(crate) fn width(&self) -> usize {
        self.width
    }

    pub(crate) fn len(&self) -> usize {
        self.root.len(self.width)
    }

    /// About how much memory the rows take.
    pub(crate) fn bytes(&self) -> usize {
        self.len() * (self.width * size_of::<TermId>() + 3)
    }

    /// Inserts or removes rows, which are given one after another, sorted and distinct. `unchanged` is
    /// called with the position of each row that was in the wanted state already.
    pub(crate) fn edit(&mut self, rows: &[TermId], insert: bool, mut unchanged: impl FnMut(usize)) {
        debug_assert!(rows.chunks(self.width).is_sorted_by(|a, b| a < b));
        if rows.is_empty() {
            return;
        }
        let (width, leaf_rows) = (self.width, self.leaf_rows);
        Edit { width, leaf_rows, insert, done: 0, unchanged: &mut unchanged }
            .root(&mut self.root, rows);
    }

    /// The rows that start with a prefix.
    pub(crate) fn span(&self, prefix: &[TermId]) -> Span<'_> {
        if prefix.is_empty() {
            return Span { tree: self, start: 0, len: self.len(), head: &[] };
        }
        self.between(prefix, prefix)
    }

    /// The rows from the first that starts with `low` to the last that starts with `high`.
    pub(crate) fn between(&self, low: &[TermId], high: &[TermId]) -> Span<'_> {
        let (start, rest) = self.root.seek(self.width, low, false);
        // Most spans have no row, or one.
        let near = &rest[..rest.len().min(2 * self.width)];
        let mut len = count_before(near, self.width, high, true);
        if len * self.width == near.len() {
            len = count_before(rest, self.width, high, true);
        }
        let head = &rest[..len * self.width];
        if head.len() == rest.len() {
            len = self.root.seek(self.width, high, true).0.saturating_sub(start);
        }
        Span { tree: self, start, len, head }
    }
}

impl<'t> Span<'t> {
    pub(crate) fn len(self) -> usize {
        self.len
    }

    pub(crate) fn rows(self) -> impl Iterator<Item = &'t [TermId]> + use<'t> {
        let Self { tree, start, len, mut head } = self;
        (start..start + len).map(move |position| {
            if head.is_empty() {
                head = tree.root.rows_from(tree.width, position);
            }
            let row;
            (row, head) = head.split_at(tree.width);
            row
        })
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use itertools::Itertools;
    use rand::prelude::*;

    use super::*;

    #[test]
    fn a_tree_and_its_copies_are_sets() {
        for seed in 0..40 {
            let mut rng = SmallRng::seed_from_u64(seed);
            let (width, ids) = [(1, 600), (2, 30), (5, 4)][seed as usize % 3];
            let mut versions = vec![(Tree::new(width, 2 + seed as usize % 9), BTreeSet::new())];
            for round in 0..60 {
                let (mut tree, mut set) = versions[round].clone();
                let size = *[1, 2, 20, 900].choose(&mut rng).unwrap();
                let row = |_| (0..width).map(|_| TermId(rng.random_range(0..ids))).collect_vec();
                let rows = (0..size).map(row).sorted().dedup().collect_vec();
                let (insert, mut unchanged) = (rng.random_bool(0.5), Vec::new());
                tree.edit(&rows.concat(), insert, |at| unchanged.push(at));
                let mut edit =
                    |row: &Vec<_>| if insert { set.insert(row.clone()) } else { set.remove(row) };
                assert_eq!(unchanged, rows.iter().positions(|row| !edit(row)).collect_vec());
                versions.push((tree, set));
            }
            for (tree, set) in &versions {
                let mut prefix = || {
                    let columns = 0..rng.random_range(0..=width);
                    columns.map(|_| TermId(rng.random_range(0..ids))).collect_vec()
                };
                let (low, high) = (prefix(), prefix());
                let is_between =
                    |row: &&Vec<_>| row[..low.len()] >= *low && row[..high.len()] <= *high;
                assert!(tree.between(&low, &high).rows().eq(set.iter().filter(is_between)));
                assert!(tree.span(&low).rows().eq(set.iter().filter(|row| row.starts_with(&low))));
            }
        }
    }
}
