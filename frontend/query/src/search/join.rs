//! Joins. For each row anew, the part with the fewest matches goes next.

use smallvec::SmallVec;

use super::{Emit, Flow, Search, Stop};
use crate::formula::Formula;
use crate::pattern::{Form, Join, Pattern, Row, Slots};

/// The guesses for a path with one known end, and with none.
const PATH_MATCHES: [usize; 2] = [32, usize::MAX / 2];

type Tests<'j> = SmallVec<[&'j (Slots, Formula); 4]>;

impl Search<'_> {
    pub(super) fn join(&self, join: &Join, row: &mut Row, emit: Emit) -> Flow {
        let mut parts: SmallVec<[&Pattern; 8]> = join.parts.iter().collect();
        self.rest(&mut parts, join.keeps_first, &join.tests.iter().collect(), row, emit)
    }

    fn rest(
        &self,
        parts: &mut [&Pattern],
        keeps_first: bool,
        tests: &Tests,
        row: &mut Row,
        emit: Emit,
    ) -> Flow {
        self.graphs.budget.step()?;
        let mut waiting = Tests::new();
        for test @ (needed, condition) in tests.iter().copied() {
            if needed.iter().any(|slot| row[*slot].is_none()) {
                waiting.push(test);
            } else if !condition.holds(self, row)? {
                return Ok(());
            }
        }
        if parts.len() > 1 && !keeps_first {
            let next = self.fewest(parts, row)?.0;
            parts[..=next].rotate_right(1);
        }
        let Some((next, later)) = parts.split_first_mut() else { return emit(row) };
        self.run(next, row, &mut |row| self.rest(later, false, &waiting, row, emit))
    }

    /// Which part has the fewest matches, and how many.
    fn fewest(&self, parts: &[&Pattern], row: &Row) -> Result<(usize, usize), Stop> {
        let mut best = (usize::MAX, 0);
        for (at, part) in parts.iter().enumerate() {
            best = best.min((self.estimate(part, row)?, at));
            if best.0 <= 1 {
                break;
            }
        }
        Ok((best.1, best.0))
    }

    /// About how many matches the first look-up of a pattern has.
    fn estimate(&self, pattern: &Pattern, row: &Row) -> Result<usize, Stop> {
        self.graphs.budget.step()?;
        Ok(match &pattern.form {
            Form::Triple(places, _) => {
                let known = places.each_ref().map(|place| place.value(row));
                self.graphs.snapshot.estimate(known.each_ref().map(Option::as_ref))
            }
            Form::Path(ends, _, graph) => {
                let has_graph = graph.is_none_or(|slot| row[slot].is_some());
                let has_end = ends.iter().any(|end| end.value(row).is_some());
                PATH_MATCHES[usize::from(!(has_graph && has_end))]
            }
            Form::Values(table) => table.candidates(row)?.len(),
            Form::Stored(stored) => self.table(stored)?.candidates(row)?.len(),
            Form::Join(Join { parts, keeps_first, .. }) => {
                let first = parts.iter().take(if *keeps_first { 1 } else { usize::MAX });
                let first: SmallVec<[&Pattern; 8]> = first.collect();
                if first.is_empty() { 1 } else { self.fewest(&first, row)?.1 }
            }
            Form::Union(branches) => branches.iter().try_fold(0_usize, |sum, own| {
                self.estimate(own, row).map(|n| sum.saturating_add(n))
            })?,
            Form::Optional(sides) => self.estimate(&sides[0], row)?,
            Form::Minus(inner, _)
            | Form::Filter(inner, _)
            | Form::Bind(inner, ..)
            | Form::Graph { inner, finds: true, .. } => self.estimate(inner, row)?,
            _ => usize::MAX,
        })
    }
}
