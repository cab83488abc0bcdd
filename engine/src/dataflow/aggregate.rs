//! Keeps a summary or a window of each group, at a cost that follows the change and not the group.

use std::sync::Arc;

use hashbrown::HashMap;
use itertools::Itertools;

use super::build::Builder;
use super::in_order::{self, Arrival, Machine};
use super::window::Group;
use super::{Diff, Row, Rows, Shared, Time, Wiring};
use crate::dictionary::TermId;
use crate::eval::Summary;
use crate::plan::{Step, StepId};
use crate::program::Aggregator;

/// About how many bytes a group takes, or a value that it lists.
const ENTRY_BYTES: i64 = 320;
/// The same for each term of a row in a window.
const COLUMN_BYTES: i64 = 100;

pub(super) fn in_order<'scope>(
    rows: Rows<'scope, Time>,
    builder @ Builder { wiring, shared, at_home }: &Builder,
) -> Rows<'scope, Time> {
    let groups = Groups {
        wiring: Arc::clone(wiring),
        shared: Arc::clone(shared),
        summaries: HashMap::new(),
        windows: HashMap::new(),
    };
    in_order::run(rows, "Aggregates", builder, *at_home, groups)
}

/// By step and key.
struct Groups {
    wiring: Arc<Wiring>,
    shared: Arc<Shared>,
    summaries: HashMap<(StepId, Row), Summary>,
    windows: HashMap<(StepId, Row), Group>,
}

impl Machine for Groups {
    fn apply(&mut self, arrivals: &[Arrival], emit: &mut impl FnMut(StepId, Row, Diff)) {
        for (step, arrivals) in arrivals.iter().into_group_map_by(|arrival| arrival.target()) {
            let group = (step, Row::from_slice(arrivals[0].key()));
            let mut emit = |row, diff| emit(step, row, diff);
            let (more, each) = match &self.wiring.plan.steps[step] {
                Step::Aggregate { function, .. } => {
                    let mut summary = self.summaries.remove(&group).unwrap_or_default();
                    let before = summary.entries();
                    summarise(&mut summary, function, &arrivals, &self.shared, emit);
                    let more = summary.entries() - before;
                    self.summaries.extend((!summary.is_blank()).then_some((group, summary)));
                    (more, ENTRY_BYTES)
                }
                Step::Window { window, .. } => {
                    let mut rows = self.windows.remove(&group).unwrap_or_default();
                    let before = rows.len();
                    for arrival in &arrivals {
                        rows.update(window, arrival, &self.shared, &mut emit);
                    }
                    let more = rows.len() - before;
                    self.windows.extend((!rows.is_blank()).then_some((group, rows)));
                    (more, ENTRY_BYTES + COLUMN_BYTES * arrivals[0].row.len() as i64)
                }
                _ => unreachable!("no other step is routed here"),
            };
            self.shared.holds(step, more, more * each);
            self.shared.worked(step, arrivals.len());
        }
    }
}

fn summarise(
    summary: &mut Summary,
    function: &Aggregator,
    arrivals: &[&Arrival],
    shared: &Shared,
    mut emit: impl FnMut(Row, Diff),
) {
    let key = arrivals[0].key();
    let result = |summary: &Summary| summary.has_values().then(|| summary.result(function));
    let old = result(summary);
    for arrival in arrivals {
        summary.add(function, |at| shared.term(*arrival.row.get(key.len() + at)?), arrival.diff);
    }
    let new = result(summary);
    if old != new {
        for (value, diff) in old.map(|old| (old, -1)).into_iter().chain(new.map(|new| (new, 1))) {
            let id = value
                .map_or(TermId::UNBOUND, |term| shared.computed(arrivals[0].target(), &term, diff));
            emit(key.iter().copied().chain([id]).collect(), diff);
        }
    }
}
