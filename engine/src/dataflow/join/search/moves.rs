//! Spares a join the matches that only go and come again when a [`Threshold`] moves.
//!
//! In `?price > ?mean`, a new mean takes away every match with the old one, and adds nearly the same
//! with itself. Those cancel out. So a row that replaces another keeps only the matches for which the
//! other fails the condition, and an ordered index has those between the two values.

use itertools::Itertools;
use smallvec::SmallVec;

use super::{Change, Search, Threshold};
use crate::dataflow::{Row, Time, stateless};
use crate::dictionary::TermId;
use crate::eval::Formula;

/// The row that a change replaces or is replaced by, if those two alone agree outside the threshold.
pub(super) fn counterpart<'c>(
    change: &Change,
    changes: &'c [Change],
    threshold: &Threshold,
) -> Option<&'c Row> {
    let fixed = || (0..change.1.len()).filter(|column| !threshold.columns.contains(column));
    let alike =
        changes.iter().filter(|other| fixed().all(|column| other.1[column] == change.1[column]));
    let other = alike.filter(|other| other.1 != change.1).exactly_one().ok()?;
    (other.2 != change.2).then_some(&other.1)
}

impl<'s> Search<'s> {
    /// A threshold that moves at this time, among so few changes that the search starts from them.
    pub(super) fn moving_threshold(&self, time: Time) -> Option<&'s Threshold> {
        self.member.thresholds.iter().find(|threshold| {
            let changes = self.inputs[threshold.input].index.changes_at(time).unwrap_or_default();
            changes.len() <= self.few
                && changes.iter().any(|change| counterpart(change, changes, threshold).is_some())
        })
    }

    /// Whether a condition holds, and for a threshold that moves, fails on the other side of the move.
    pub(super) fn is_met(&self, condition: usize) -> bool {
        let holds = |values: &[TermId]| {
            stateless::holds(&self.join.conditions[condition], values, self.context.shared)
        };
        let is_threshold = self.moving.is_some_and(|threshold| threshold.condition == condition);
        holds(&self.values)
            && !(is_threshold && self.values_across_move().is_some_and(|values| holds(&values)))
    }

    /// The binding with the threshold on the other side of its move.
    pub(super) fn values_across_move(&self) -> Option<SmallVec<[TermId; 8]>> {
        let (threshold, row) = self.moving.zip(self.counterpart)?;
        let (mut values, variables) =
            (self.values.clone(), &self.inputs[threshold.input].plan.variables);
        threshold.columns.iter().for_each(|column| values[variables[*column]] = row[*column]);
        Some(values)
    }

    /// Whether a formula reads the threshold that moves.
    pub(super) fn is_moved(&self, formula: &Formula) -> bool {
        self.moving.is_some_and(|Threshold { input, columns, .. }| {
            let variables = &self.inputs[*input].plan.variables;
            columns.iter().any(|column| formula.columns().contains(&variables[*column]))
        })
    }
}
