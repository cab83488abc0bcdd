//! The rows that have passed a step which reads the clock, in the order of their deadlines.
//!
//! Such a step is stateless like any other that computes a value, but its rows are noted here. When
//! the clock passes a deadline, the driver takes back each row that the step has given with the old
//! value, and gives it with the new one.

use std::collections::{BTreeMap, BTreeSet};

use hashbrown::HashMap;

use super::{Diff, Row, Shared, Wiring};
use crate::Term;
use crate::clock::{ClockState, Moment};
use crate::dictionary::TermId;
use crate::eval::{Outcome, Timed};
use crate::plan::StepId;

/// About how many bytes a row takes here, with a group of its own.
const ROW_BYTES: i64 = 280;

/// A step, and the values that its formula reads. Rows that agree in those share one evaluation.
type Key = (StepId, Row);

pub(super) struct Deadlines {
    clock: ClockState,
    groups: HashMap<Key, Group>,
    /// The net number of copies of each row, by group and round of a recursion.
    rows: BTreeMap<(Key, u64, Row), Diff>,
    order: BTreeSet<(Moment, Key)>,
}

struct Group {
    value: Outcome<Term>,
    deadline: Moment,
    rows: usize,
}

/// A change of what a step has given in some round.
pub(super) struct Correction {
    pub(super) step: StepId,
    pub(super) round: u64,
    pub(super) row: Row,
    pub(super) diff: Diff,
}

impl Deadlines {
    pub(super) fn new(clock: ClockState) -> Self {
        Self { clock, groups: HashMap::new(), rows: BTreeMap::new(), order: BTreeSet::new() }
    }

    pub(super) fn next(&self) -> Moment {
        self.order.first().map_or(Moment::NEVER, |(deadline, _)| *deadline)
    }

    /// Notes that a step has more copies of a row, or fewer, and returns the row's value.
    pub(super) fn note(
        &mut self,
        (step, timed): (StepId, &Timed),
        (row, round, diff): (&[TermId], u64, Diff),
        shared: &Shared,
    ) -> Outcome<Term> {
        let key: Key = (step, timed.columns.iter().map(|column| row[*column]).collect());
        let group = self.groups.entry(key.clone()).or_insert_with(|| {
            let (value, deadline) = evaluate(timed, &key, self.clock, shared);
            self.order.extend((deadline < Moment::NEVER).then(|| (deadline, key.clone())));
            Group { value, deadline, rows: 0 }
        });
        let place = (key.clone(), round, Row::from_slice(row));
        let before = self.rows.remove(&place).unwrap_or(0);
        self.rows.extend((before + diff != 0).then_some((place, before + diff)));
        let more = i64::from(before + diff != 0) - i64::from(before != 0);
        shared.holds(step, more, more * ROW_BYTES);
        group.rows = group.rows.wrapping_add_signed(more as isize);
        let value = group.value.clone();
        if group.rows == 0 {
            self.order.remove(&(group.deadline, key.clone()));
            self.groups.remove(&key);
        }
        value
    }

    /// Looks again at the groups that are due, which are all if the clock goes back for an undo.
    pub(super) fn move_clock(
        &mut self,
        clock: ClockState,
        wiring: &Wiring,
        shared: &Shared,
    ) -> Vec<Correction> {
        let mut due = Vec::new();
        if clock.now < std::mem::replace(&mut self.clock, clock).now {
            self.order.clear();
            due.extend(self.groups.keys().cloned());
        }
        while self.next() <= clock.now {
            due.extend(self.order.pop_first().map(|(_, key)| key));
        }
        let mut corrections = Vec::new();
        // A retired step hears of no deletion, so its rows may have terms that are gone.
        for key @ (step, _) in due.iter().filter(|(step, _)| !shared.is_retired(*step)) {
            let (value, deadline) = evaluate(&wiring.timed[step], key, clock, shared);
            shared.worked(*step, 1);
            self.order.extend((deadline < Moment::NEVER).then(|| (deadline, key.clone())));
            let group = self.groups.get_mut(key).expect("what is due has a group");
            group.deadline = deadline;
            if group.value == value {
                continue;
            }
            let old = std::mem::replace(&mut group.value, value.clone());
            let rows = self.rows.range((key.clone(), 0, Row::EMPTY)..).take(group.rows);
            for ((_, round, row), copies) in rows {
                for (value, diff) in [(&old, -copies), (&value, *copies)] {
                    let id = |term| shared.computed(*step, term, diff);
                    let last = value.as_ref().map_or(TermId::UNBOUND, id);
                    let row = row.iter().copied().chain([last]).collect();
                    corrections.push(Correction { step: *step, round: *round, row, diff });
                }
            }
        }
        corrections
    }
}

fn evaluate(
    timed: &Timed,
    (_, values): &Key,
    clock: ClockState,
    shared: &Shared,
) -> (Outcome<Term>, Moment) {
    let term = |column| shared.term(values[timed.columns.iter().position(|own| *own == column)?]);
    let (value, deadline) = timed.evaluate(&term, clock);
    (value.map(|value| value.term()), deadline)
}
