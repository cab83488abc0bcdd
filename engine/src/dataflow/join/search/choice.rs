//! Chooses the input through which a binding is extended next: the one with the fewest candidates.
//!
//! The indexes count candidates exactly. So the order suits each row, and neither an empty start nor
//! a drift of the data can make it a bad one.

use smallvec::SmallVec;

use super::{Candidates, Input, Role, Search};
use crate::dictionary::TermId;
use crate::eval::{Formula, Ranges, interval_ranges};
use crate::plan::Shortcut;

/// How many times fewer rows an input needs to be taken before one that shares a bound variable.
const UNLINKED: usize = 4;
/// How many times fewer rows an input needs to be taken before the changes themselves.
const UNCHANGED: usize = 16;

impl<'s> Search<'s> {
    /// The input with the fewest candidates, or `None` if every variable is bound.
    pub(super) fn choose(&mut self, is_first: bool) -> Option<(usize, Candidates<'s>)> {
        let mut best: Option<(usize, usize, Candidates)> = None;
        let starts = self.inputs.iter().position(|input| input.role == Role::StartsToHold);
        if let Some((at, changes)) = starts.zip(self.changes).filter(|(at, _)| self.is_open(*at)) {
            if is_first && changes.len() <= self.few {
                return Some((at, Candidates::Changes(changes)));
            }
            best = Some((changes.len(), at, Candidates::Changes(changes)));
        }
        let unlinked = if is_first && best.is_some() { UNCHANGED } else { UNLINKED };
        for (is_linked, factor) in [(true, 1), (false, unlinked)] {
            for at in 0..self.inputs.len() {
                if best.as_ref().is_some_and(|(weight, ..)| *weight <= factor) {
                    break;
                }
                if self.is_open(at) && (self.latest_stamp(at) > 0) == is_linked {
                    let candidates = self.look_up(at);
                    let weight = candidates.len() * factor;
                    if best.as_ref().is_none_or(|(least, ..)| weight < *least) {
                        best = Some((weight, at, candidates.clone()));
                    }
                }
            }
        }
        let (_, at, candidates) = best?;
        Some(if candidates.len() > self.few && !is_first {
            self.shortened(at, candidates)
        } else {
            (at, candidates)
        })
    }

    /// Whether an input has a variable to bind. A negated one can bind only by its changes.
    fn is_open(&self, at: usize) -> bool {
        let Input { plan, role, .. } = self.inputs[at];
        (!plan.is_negated || role == Role::StartsToHold)
            && self.completed(&plan.variables).is_none()
    }

    fn latest_stamp(&self, at: usize) -> u64 {
        self.inputs[at].plan.variables.iter().map(|v| self.stamps[*v]).max().unwrap_or(0)
    }

    fn known(&self, at: usize) -> SmallVec<[Option<TermId>; 4]> {
        self.inputs[at]
            .plan
            .variables
            .iter()
            .map(|v| (self.stamps[*v] > 0).then_some(self.values[*v]))
            .collect()
    }

    fn look_up(&mut self, at: usize) -> &Candidates<'s> {
        let stamp = self.latest_stamp(at);
        if self.inputs[at].looked_up.as_ref().is_none_or(|(own, _)| *own != stamp) {
            let candidates = self.inputs[at].index.look_up(&self.known(at), self.context);
            self.inputs[at].looked_up = Some((stamp, candidates));
        }
        &self.inputs[at].looked_up.as_ref().expect("it has just been looked up").1
    }

    /// Fewer candidates than these, if a condition narrows some input down.
    fn shortened(&self, chosen: usize, candidates: Candidates<'s>) -> (usize, Candidates<'s>) {
        let mut best = (chosen, candidates);
        for (at, Input { plan, index, .. }) in
            self.inputs.iter().enumerate().filter(|(at, _)| self.is_open(*at))
        {
            let can_take = |shortcut: &&Shortcut| match shortcut {
                Shortcut::Filter(_) => at == chosen,
                _ => self.completed(&shortcut.variables()).is_some(),
            };
            for shortcut in plan.shortcuts.iter().filter(can_take) {
                let ranges = |classes| self.ranges(shortcut, classes);
                let fewer = index.in_order(&self.known(at), Some(shortcut), ranges, self.context);
                if fewer.len() < best.1.len() {
                    best = (at, fewer);
                }
                if best.1.len() <= self.few {
                    return best;
                }
            }
        }
        best
    }

    /// The keys that a shortcut's order may have matches under, for the present binding.
    fn ranges(&self, shortcut: &Shortcut, classes: u64) -> Ranges {
        let under = |values: &[TermId], formula: &Formula| {
            self.context
                .shared
                .decided(formula.evaluate(&|at| self.context.shared.term(values[at])))
        };
        let value = |formula| under(&self.values, formula);
        match shortcut {
            Shortcut::Filter(_) => Ranges::new(),
            Shortcut::Overlap { other: [latest, earliest], .. } => {
                interval_ranges(&value(latest), &value(earliest), classes)
            }
            Shortcut::Comparison { wanted, other, .. } => match self
                .values_across_move()
                .filter(|_| self.is_moved(other))
            {
                Some(moved) => wanted.ranges_without(&value(other), &under(&moved, other), classes),
                None => wanted.ranges(&value(other), classes),
            },
        }
    }
}
