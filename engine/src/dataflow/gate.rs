//! Gates: a row passes while its counts in some steps pass some tests.
//!
//! All the gates of a layer share one table from a row to its counts, one count per *slot*. Forty
//! constraints on a subject therefore cost one look-up, and the count of a node with a million
//! values changes as quickly as any other.

use std::sync::Arc;

use differential_dataflow::AsCollection;
use hashbrown::HashMap;
use indexmap::IndexMap;
use itertools::{EitherOrBoth, Itertools};
use timely::dataflow::operators::vec::Map;

use super::build::Builder;
use super::counts::Counts;
use super::in_order::{self, Arrival, Machine};
use super::loop_join::ARRANGED_BYTES;
use super::nearby::Nearby;
use super::{Diff, Round, Row, Rows, Shared, Tag, Time, Wiring};
use crate::plan::{Place, StepId, Test};
use crate::program::Comparison;

/// About how many bytes a row takes in the table, with room for the table to grow.
const ROW_BYTES: i64 = 100;
const COUNT_BYTES: i64 = 8;

/// The gates of one layer.
#[derive(Default)]
pub(super) struct Gates {
    gates: Vec<Gate>,
    /// By the step whose rows the slot counts.
    slots: IndexMap<StepId, Slot>,
}

struct Gate {
    step: StepId,
    tests: Vec<(usize, Comparison, u64)>,
}

#[derive(Default)]
struct Slot {
    /// The gates that test this slot.
    watchers: Vec<usize>,
    /// Gates that are closed unless this slot's count is positive. Each gate is in one such list.
    guarded: Vec<usize>,
}

impl Gate {
    fn is_open(&self, counts: &Counts) -> bool {
        let count = |slot: usize| counts.get(slot).try_into().unwrap_or(0);
        self.tests.iter().all(|&(slot, comparison, bound)| comparison.holds(count(slot), bound))
    }
}

impl Gates {
    /// Adds a [`Step::Gate`](crate::plan::Step::Gate). Returns each step that it reads with its slot.
    pub(super) fn add(
        &mut self,
        step: StepId,
        input: StepId,
        tests: &[Test],
    ) -> Vec<(StepId, usize)> {
        let present = Test { counted: input, comparison: Comparison::GreaterOrEqual, bound: 1 };
        let mut gate = Gate { step, tests: Vec::new() };
        let mut sources = Vec::new();
        for test in [&present].into_iter().chain(tests) {
            let entry = self.slots.entry(test.counted);
            gate.tests.push((entry.index(), test.comparison, test.bound));
            sources.push((test.counted, entry.index()));
            entry.or_default().watchers.push(self.gates.len());
        }
        self.gates.push(gate);
        sources
    }

    /// Gives each gate the guard that it shares with the fewest others.
    pub(super) fn choose_guards(&mut self) {
        for (index, gate) in self.gates.iter().enumerate() {
            let required =
                gate.tests.iter().filter(|(_, comparison, bound)| !comparison.holds(0, *bound));
            let guard =
                required.map(|test| test.0).min_by_key(|slot| self.slots[*slot].watchers.len());
            self.slots[guard.expect("a gate requires its input")].guarded.push(index);
        }
    }

    /// Lists the gates whose output can change, by the shorter of two ways: through the slots that
    /// changed, or through the guards that are present. The second spares a property that a thousand
    /// classes constrain from visiting a thousand gates.
    fn affected(&self, arrivals: &[Arrival], old: &Counts, new: &Counts, gates: &mut Vec<usize>) {
        let watchers = arrivals.iter().map(|arrival| &self.slots[arrival.target()].watchers);
        let guarded = old.slots().chain(new.slots()).map(|slot| &self.slots[slot].guarded);
        gates.clear();
        if watchers.clone().map(Vec::len).sum::<usize>() <= guarded.clone().map(Vec::len).sum() {
            gates.extend(watchers.flatten());
        } else {
            gates.extend(guarded.flatten());
        }
        gates.sort_unstable();
        gates.dedup();
    }
}

/// The gates of a layer outside any loop.
pub(super) fn in_order<'scope>(
    rows: Rows<'scope, Time>,
    place: Place,
    builder: &Builder,
) -> Rows<'scope, Time> {
    let state = State {
        wiring: Arc::clone(&builder.wiring),
        shared: Arc::clone(&builder.shared),
        place,
        counts: HashMap::default(),
        old: Counts::default(),
        new: Counts::default(),
        affected: Vec::new(),
        unreported: vec![Usage::default(); builder.wiring.gates[&place].slots.len()],
        used: Vec::new(),
    };
    in_order::run(rows, "Gates", builder, None, state)
}

struct State {
    wiring: Arc<Wiring>,
    shared: Arc<Shared>,
    place: Place,
    counts: HashMap<Row, Counts, Nearby>,
    /// Room for the work on one row.
    old: Counts,
    new: Counts,
    affected: Vec<usize>,
    /// By slot: what the ledger has not been told yet.
    unreported: Vec<Usage>,
    /// The slots that have some.
    used: Vec<usize>,
}

#[derive(Clone, Default)]
struct Usage {
    is_used: bool,
    rows: i64,
    bytes: i64,
    work: usize,
}

impl State {
    fn usage(&mut self, slot: usize) -> &mut Usage {
        if !std::mem::replace(&mut self.unreported[slot].is_used, true) {
            self.used.push(slot);
        }
        &mut self.unreported[slot]
    }

    /// Charges each count to its slot, and the row itself to the first slot that counts it.
    fn charge(&mut self, width: usize) {
        let (old, new) = (std::mem::take(&mut self.old), std::mem::take(&mut self.new));
        for change in old.slots().merge_join_by(new.slots(), usize::cmp) {
            let (usage, more) = match change {
                EitherOrBoth::Both(..) => continue,
                EitherOrBoth::Left(slot) => (self.usage(slot), -1),
                EitherOrBoth::Right(slot) => (self.usage(slot), 1),
            };
            (usage.rows, usage.bytes) = (usage.rows + more, usage.bytes + more * COUNT_BYTES);
        }
        for (counts, more) in [(&old, -1), (&new, 1)] {
            if let Some(first) = counts.slots().next() {
                self.usage(first).bytes += more * (ROW_BYTES + Row::heap_bytes(width) as i64);
            }
        }
        (self.old, self.new) = (old, new);
    }
}

impl Machine for State {
    fn apply(&mut self, arrivals: &[Arrival], emit: &mut impl FnMut(StepId, Row, Diff)) {
        let (gates, row) = (&self.wiring.gates[&self.place], &arrivals[0].row);
        let counts = self.counts.entry(row.clone()).or_default();
        let (old, new) = (&mut self.old, &mut self.new);
        old.copy_from(counts);
        new.copy_from(counts);
        arrivals.iter().for_each(|arrival| new.add(arrival.target(), arrival.diff));

        gates.affected(arrivals, old, new, &mut self.affected);
        for gate in self.affected.iter().map(|index| &gates.gates[*index]) {
            let change = Diff::from(gate.is_open(new)) - Diff::from(gate.is_open(old));
            if change != 0 {
                emit(gate.step, row.clone(), change);
            }
        }
        if new.is_empty() {
            self.counts.remove(row);
        } else {
            counts.copy_from(new);
        }
        arrivals.iter().for_each(|arrival| self.usage(arrival.target()).work += 1);
        self.charge(row.len());
    }

    fn pause(&mut self) {
        let slots = &self.wiring.gates[&self.place].slots;
        for slot in self.used.drain(..) {
            let (step, _) = slots.get_index(slot).expect("a used slot exists");
            let Usage { rows, bytes, work, .. } = std::mem::take(&mut self.unreported[slot]);
            self.shared.holds(*step, rows, bytes);
            self.shared.worked(*step, work);
        }
        if self.counts.capacity() > 8 * self.counts.len() + (1 << 12) {
            self.counts.shrink_to(2 * self.counts.len());
        }
    }
}

/// The gates of a layer inside a loop, where time is only partially ordered. A row's values are its
/// slots, and their weights are its counts, so `reduce` reads as little at a hub as anywhere else.
pub(super) fn in_loop<'scope>(
    rows: Rows<'scope, Round>,
    place: Place,
    builder: &Builder,
) -> Rows<'scope, Round> {
    let (ports, Builder { wiring, shared, .. }) = (Arc::clone(&builder.wiring), builder.clone());
    let by_row = rows.map(move |(tag, row)| (row, ports.port(tag).target as Tag));
    let passed = by_row.reduce_named("Gates", move |_, input, output| {
        let gates = &wiring.gates[&place];
        let mut counts = Counts::default();
        input.iter().for_each(|(slot, diff)| counts.add(**slot as usize, *diff));
        let guarded = counts.slots().flat_map(|slot| &gates.slots[slot].guarded);
        let open = guarded.map(|index| &gates.gates[*index]).filter(|gate| gate.is_open(&counts));
        output.extend(open.map(|gate| (gate.step as Tag, 1)));
    });
    let charged = passed.inner.map(move |((row, step), round, diff): ((Row, Tag), Round, Diff)| {
        // `reduce` arranges both what it reads and what it yields.
        let bytes = 2 * (ARRANGED_BYTES + Row::heap_bytes(row.len()) as i64);
        shared.holds(step as StepId, diff, diff * bytes);
        shared.worked(step as StepId, 1);
        ((step, row), round, diff)
    });
    charged.as_collection()
}
