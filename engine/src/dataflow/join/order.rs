//! A further order of an index's rows, which is made when a join first asks for it.

use std::cell::OnceCell;

use itertools::Itertools;
use smallvec::{SmallVec, smallvec};

use crate::dataflow::{Row, Shared, stateless};
use crate::dictionary::TermId;
use crate::eval::{Formula, Ranges, SortKey, Wanted, interval_key};
use crate::plan::Shortcut;
use crate::store::{Span, Tree};

const KEY_WIDTH: usize = size_of::<SortKey>() / size_of::<u32>();

/// Each entry has the columns that are looked up, then any sort key, and then the other columns.
pub(super) struct Order {
    /// All the columns, those that are looked up first.
    columns: Vec<usize>,
    looked_up: usize,
    /// The filter that the rows have passed, or the comparison that they are sorted for.
    shortcut: Option<Shortcut>,
    entries: Tree,
    /// A bit for the class of each sort key that has been here.
    classes: u64,
    /// A list, so that an order can be added while others are being read.
    pub(super) next: OnceCell<Box<Order>>,
}

impl Order {
    pub(super) fn new(
        looked_up: &[usize],
        width: usize,
        shortcut: Option<&Shortcut>,
        leaf_rows: usize,
    ) -> Self {
        let others = (0..width).filter(|column| !looked_up.contains(column));
        let is_sorted =
            matches!(shortcut, Some(Shortcut::Comparison { .. } | Shortcut::Overlap { .. }));
        Self {
            columns: looked_up.iter().copied().chain(others).collect(),
            looked_up: looked_up.len(),
            shortcut: shortcut.cloned(),
            entries: Tree::new(width + if is_sorted { KEY_WIDTH } else { 0 }, leaf_rows),
            classes: 0,
            next: OnceCell::new(),
        }
    }

    pub(super) fn serves(&self, looked_up: &[usize], shortcut: Option<&Shortcut>) -> bool {
        self.columns[..self.looked_up] == *looked_up
            && match (self.shortcut.as_ref(), shortcut) {
                (
                    Some(Shortcut::Comparison { own, wanted, .. }),
                    Some(Shortcut::Comparison { own: asked, wanted: how, .. }),
                ) => own == asked && (*wanted == Wanted::Equal) == (*how == Wanted::Equal),
                (
                    Some(Shortcut::Overlap { own, .. }),
                    Some(Shortcut::Overlap { own: asked, .. }),
                ) => own == asked,
                (own, asked) => own == asked,
            }
    }

    pub(super) fn entries(&self) -> &Tree {
        &self.entries
    }

    pub(super) fn edit(&mut self, rows: impl Iterator<Item = Row>, insert: bool, shared: &Shared) {
        let mut entries: Vec<TermId> = Vec::new();
        for row in rows {
            let value =
                |own: &Formula| shared.decided(own.evaluate(&|column| shared.term(row[column])));
            let key = match &self.shortcut {
                Some(Shortcut::Filter(test)) if !stateless::holds(test, &row, shared) => continue,
                Some(Shortcut::Comparison { own, wanted, .. }) => Some(wanted.key(&value(own))),
                Some(Shortcut::Overlap { own: [start, end], .. }) => {
                    Some(interval_key(&value(start), &value(end)))
                }
                _ => None,
            };
            let (first, last) = self.columns.split_at(self.looked_up);
            self.classes |= key.map_or(0, |key| 1 << key[0]);
            entries.extend(first.iter().map(|column| row[*column]));
            entries.extend(key.into_iter().flatten().map(TermId));
            entries.extend(last.iter().map(|column| row[*column]));
        }
        let sorted = entries.chunks(self.entries.width()).sorted_unstable().dedup();
        self.entries.edit(&sorted.flatten().copied().collect_vec(), insert, drop);
    }

    /// The entries with these values in the columns that are looked up. If they have keys, `ranges`
    /// picks among those, given their classes.
    pub(super) fn spans(
        &self,
        values: &[TermId],
        ranges: impl FnOnce(u64) -> Ranges,
    ) -> SmallVec<[Span<'_>; 2]> {
        if self.entries.width() == self.columns.len() {
            return smallvec![self.entries.span(values)];
        }
        let span = |keys: [SortKey; 2]| {
            let [low, high]: [SmallVec<[TermId; 8]>; 2] =
                keys.map(|key| values.iter().copied().chain(key.map(TermId)).collect());
            self.entries.between(&low, &high)
        };
        ranges(self.classes).into_iter().map(span).collect()
    }

    /// The columns that are not looked up, each with its value in an entry.
    pub(super) fn others<'e>(
        &'e self,
        entry: &'e [TermId],
    ) -> impl Iterator<Item = (usize, TermId)> {
        let columns = &self.columns[self.looked_up..];
        columns.iter().copied().zip(entry[entry.len() - columns.len()..].iter().copied())
    }
}
