//! Joins outside recursions. They look up shared indexes, and store nothing in between.
//!
//! Each join belongs to one worker of process 0, which is where the store is. When a time is
//! complete, a layer's operator updates the indexes that its rows are for, and searches each join
//! that reads a changed index.

mod history;
mod index;
mod layout;
mod order;
mod search;

use std::sync::Arc;

use differential_dataflow::consolidation::consolidate;
use itertools::Itertools;

pub(super) use history::Versions;
pub(super) use layout::Layout;

use super::build::Builder;
use super::in_order::{self, Arrival, Machine};
use super::{Diff, Row, Rows, Shared, Time, Wiring};
use crate::dictionary::TermId;
use crate::plan::{Step, StepId};
use crate::store::Tree;
use index::{Context, Index};
use layout::Readers;
use search::{Found, Search};

/// The indexes of one worker.
pub(super) struct Indexes {
    all: Vec<Index>,
    /// Those that have changed in this run.
    changed: Vec<usize>,
    /// Each node with the position of each guard that has it.
    guards: Tree,
}

impl Indexes {
    pub(super) fn new(layout: &Layout, Wiring { plan, tuning, .. }: &Wiring) -> Self {
        let index = |(step, source): (&StepId, &layout::Source)| {
            let scanned =
                if let Step::Scan(pattern) = plan.steps[*step] { Some(pattern) } else { None };
            Index::new(*step, source.width, scanned, tuning.leaf_rows)
        };
        let all = layout.sources.iter().map(index).collect();
        Self { all, changed: Vec::new(), guards: Tree::new(2, tuning.leaf_rows) }
    }

    /// Ends the run. The terms of the rows that go must still have their ids.
    pub(super) fn settle(&mut self, layout: &Layout, shared: &Shared) {
        for at in std::mem::take(&mut self.changed) {
            let gone = self.all[at].settle(shared);
            if layout.sources[at].is_guard {
                self.edit_guards(at, gone.into_iter(), false, shared);
            }
        }
    }

    /// Takes what has arrived for one index, and says whether that changed it.
    fn update(&mut self, arrivals: &[Arrival], layout: &Layout, context: Context) -> bool {
        let at = arrivals[0].target();
        let index = &mut self.all[at];
        let had_changed = index.has_changed();
        // A scan sends one empty update in place of all the rows of a graph that was empty.
        if arrivals.iter().any(|arrival| arrival.diff == 0) {
            index.fill(context.time);
        } else {
            let mut updates =
                arrivals.iter().map(|arrival| (arrival.row.clone(), arrival.diff)).collect_vec();
            consolidate(&mut updates);
            index.update(updates, context);
        }
        self.changed.extend((index.has_changed() && !had_changed).then_some(at));
        let changes = index.changes_at(context.time);
        let has_changed = changes.is_none_or(|changes| !changes.is_empty());
        if layout.sources[at].is_guard {
            let new = match changes {
                Some(changes) => changes
                    .iter()
                    .filter(|change| change.2)
                    .map(|change| change.1.clone())
                    .collect_vec(),
                None => index.rows(context.graph).sorted_unstable().collect(),
            };
            self.edit_guards(at, new.into_iter(), true, context.shared);
        }
        has_changed
    }

    fn edit_guards(
        &mut self,
        guard: usize,
        nodes: impl Iterator<Item = Row>,
        insert: bool,
        shared: &Shared,
    ) {
        let before = self.guards.bytes() as i64;
        let rows = nodes.flat_map(|node| [node[0], TermId(guard as u32)]).collect_vec();
        self.guards.edit(&rows, insert, drop);
        shared.takes(self.guards.bytes() as i64 - before);
    }

    /// Adds the joins that the changes of an index can concern.
    fn concerned(&self, at: usize, readers: &Readers, time: Time, joins: &mut Vec<usize>) {
        let changes = self.all[at].changes_at(time);
        let Some(changes) = changes.filter(|own| own.len() < readers.guarded.len()) else {
            return joins.extend(&readers.all);
        };
        joins.extend(&readers.unguarded);
        for (column, node) in changes.iter().flat_map(|change| change.1.iter().enumerate()) {
            let guards = self.guards.span(&[*node]).rows().map(|row| row[1].0 as usize);
            joins
                .extend(guards.filter_map(|guard| readers.guarded.get(&(column, guard))).flatten());
        }
    }
}

/// The joins of a layer.
pub(super) fn in_order<'scope>(
    rows: Rows<'scope, Time>,
    layer: usize,
    builder: &Builder,
) -> Rows<'scope, Time> {
    let joins = Joins {
        wiring: Arc::clone(&builder.wiring),
        shared: Arc::clone(&builder.shared),
        worker: rows.scope().index(),
        layer,
        time: 0,
        todo: Vec::new(),
        sent: 0,
    };
    in_order::run(rows, "Joins", builder, None, joins)
}

struct Joins {
    wiring: Arc<Wiring>,
    shared: Arc<Shared>,
    worker: usize,
    layer: usize,
    time: Time,
    /// The joins that are still to be searched at that time.
    todo: Vec<usize>,
    /// The bytes of the rows that have been found since the last pause.
    sent: usize,
}

impl Machine for Joins {
    /// A search must know all that changes at its time.
    const NEEDS_WHOLE_TIMES: bool = true;

    fn apply(&mut self, arrivals: &[Arrival], emit: &mut impl FnMut(StepId, Row, Diff)) {
        let (layout, shared) = (&self.wiring.joins[self.worker], &*self.shared);
        let (graph, mut indexes) = (shared.graph.read(), shared.indexes[self.worker].lock());
        let graph = graph.as_ref().expect("no time is complete before its run is launched");
        self.time = arrivals[0].time();
        let context = Context { graph, shared, time: self.time };
        let mut changed = smallvec::SmallVec::<[usize; 8]>::new();
        for arrivals in arrivals.chunk_by(|a, b| a.target() == b.target()) {
            let (step, source) =
                layout.sources.get_index(arrivals[0].target()).expect("a port has its index");
            if source.readers[0].layer == self.layer {
                shared.worked(*step, arrivals.len());
                if !indexes.update(arrivals, layout, context) {
                    continue;
                }
                source.later.iter().for_each(|port| emit(*port as StepId, Row::EMPTY, 0));
            }
            changed.push(arrivals[0].target());
        }
        for at in changed {
            let readers =
                layout.sources[at].readers.iter().filter(|readers| readers.layer == self.layer);
            readers.for_each(|readers| indexes.concerned(at, readers, self.time, &mut self.todo));
        }
        self.todo.sort_unstable();
        self.todo.dedup();
    }

    fn resume(&mut self, emit: &mut impl FnMut(StepId, Row, Diff)) -> Option<usize> {
        let (next, shared) = (self.todo.pop()?, &*self.shared);
        let member = &self.wiring.joins[self.worker].members[next];
        if shared.is_retired(member.step) {
            return Some(0);
        }
        let (graph, indexes) = (shared.graph.read(), shared.indexes[self.worker].lock());
        let context = Context { graph: graph.as_ref()?, shared, time: self.time };
        let (join, few) = (member.join(&self.wiring.plan), self.wiring.tuning.few);
        let Found { rows, work, bytes } = Search::run(join, member, &indexes.all, few, context);
        self.sent += bytes;
        if !shared.is_stopped() {
            rows.into_iter().for_each(|(row, diff)| emit(member.step, row, diff));
        }
        Some(work)
    }

    fn pause(&mut self) {
        self.shared.takes(-(std::mem::take(&mut self.sent) as i64));
    }
}
