//! `ORDER BY` with `OFFSET` and `LIMIT`, kept current.
//!
//! A group's rows stand in three sorted parts: before the window, in it, and after it. A change
//! moves at most one row across each border.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use hashbrown::HashMap;

use super::in_order::Arrival;
use super::{Diff, Row, Shared};
use crate::Term;
use crate::eval::Rank;
use crate::plan::Slice;

const INSIDE: usize = 1;

#[derive(Default)]
pub(super) struct Group {
    parts: [BTreeSet<Place>; 3],
    copies: HashMap<Row, Diff>,
}

/// Rows of equal rank are ordered by their terms, so that no result depends on ids.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Place(Vec<Direction>, Vec<Option<Term>>, Row);

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Direction {
    Up(Rank),
    Down(Reverse<Rank>),
}

impl Place {
    fn of(row: &Row, window: &Slice, shared: &Shared) -> Self {
        let terms: Vec<Option<Term>> = row.iter().map(|id| shared.term(*id)).collect();
        let direction =
            |&(column, descending): &(usize, bool)| match Rank::of(terms[column].as_ref()) {
                rank if descending => Direction::Down(Reverse(rank)),
                rank => Direction::Up(rank),
            };
        Self(window.order.iter().map(direction).collect(), terms, row.clone())
    }
}

impl Group {
    pub(super) fn len(&self) -> i64 {
        self.copies.len() as i64
    }

    pub(super) fn is_blank(&self) -> bool {
        self.copies.is_empty()
    }

    pub(super) fn update(
        &mut self,
        window: &Slice,
        arrival: &Arrival,
        shared: &Shared,
        emit: &mut impl FnMut(Row, Diff),
    ) {
        let old = self.copies.remove(&arrival.row).unwrap_or(0);
        let new = old + arrival.diff;
        self.copies.extend((new != 0).then(|| (arrival.row.clone(), new)));
        if (old > 0) == (new > 0) {
            return;
        }
        let place = Place::of(&arrival.row, window, shared);
        let reaches = |part: &BTreeSet<Place>| part.last().is_some_and(|last| place <= *last);
        let part = self.parts.iter().position(reaches).unwrap_or(2);
        if part == INSIDE {
            emit(arrival.row.clone(), if new > 0 { 1 } else { -1 });
        }
        if new > 0 {
            self.parts[part].insert(place)
        } else {
            self.parts[part].remove(&place)
        };
        self.rebalance([window.offset, window.limit], emit);
    }

    /// Fills the first two parts to their sizes, and no further.
    fn rebalance(&mut self, sizes: [usize; 2], emit: &mut impl FnMut(Row, Diff)) {
        for (part, size) in sizes.into_iter().enumerate() {
            let later = (part + 1..3).find(|later| !self.parts[*later].is_empty());
            let (moved, from, to) = match (self.parts[part].len(), later) {
                (length, _) if length > size => (self.parts[part].pop_last(), part, part + 1),
                (length, Some(later)) if length < size => {
                    (self.parts[later].pop_first(), later, part)
                }
                _ => continue,
            };
            let Some(moved) = moved else { continue };
            if from == INSIDE || to == INSIDE {
                emit(moved.2.clone(), if to == INSIDE { 1 } else { -1 });
            }
            self.parts[to].insert(moved);
        }
    }
}
