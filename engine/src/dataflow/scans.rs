//! Finds the scans that match a triple, by look-up.

use hashbrown::HashMap;

use super::{Row, Tag};
use crate::dictionary::TermId;
use crate::store::TripleIds;

/// Which of a triple's positions a pattern fixes.
type Shape = [bool; 3];
/// The terms there. A tuple hashes more quickly than an array.
type Fixed = (TermId, TermId, TermId);

/// A table for each shape of pattern in use, from the fixed terms to the scan.
#[derive(Default)]
pub(super) struct Scans(Vec<(Shape, HashMap<Fixed, Tag>)>);

impl Scans {
    pub(super) fn add(&mut self, pattern: [Option<TermId>; 3], tag: Tag) {
        let shape = pattern.map(|term| term.is_some());
        let index = self.0.iter().position(|(other, _)| *other == shape).unwrap_or_else(|| {
            self.0.push((shape, HashMap::new()));
            self.0.len() - 1
        });
        self.0[index].1.insert(pattern.map(|term| term.unwrap_or(TermId::UNBOUND)).into(), tag);
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The row that each matching scan makes of the triple.
    pub(super) fn rows(&self, triple: TripleIds) -> impl Iterator<Item = (Tag, Row)> {
        self.0.iter().filter_map(move |(shape, scans)| {
            let fixed = |at: usize| if shape[at] { triple[at] } else { TermId::UNBOUND };
            let tag = *scans.get(&(fixed(0), fixed(1), fixed(2)))?;
            Some((tag, (0..3).filter(|at| !shape[*at]).map(|at| triple[at]).collect()))
        })
    }
}
