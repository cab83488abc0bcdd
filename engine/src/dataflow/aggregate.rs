//! Keeps a summary of each group, at a cost that follows the change and not the group's size.

use std::sync::Arc;

use hashbrown::HashMap;
use itertools::Itertools;

use super::in_order::{self, Arrival, Machine};
use super::{Diff, Row, Rows, Shared, Time, Wiring};
use crate::Term;
use crate::plan::StepId;

pub(super) fn in_order<'scope>(
    rows: Rows<'scope, Time>,
    wiring: &Arc<Wiring>,
    shared: &Arc<Shared>,
) -> Rows<'scope, Time> {
    let groups = Groups { shared: Arc::clone(shared), sizes: HashMap::new() };
    in_order::run(rows, "Aggregates", wiring, groups)
}

struct Groups {
    shared: Arc<Shared>,
    sizes: HashMap<(StepId, Row), Diff>,
}

impl Machine for Groups {
    fn apply(&mut self, arrivals: &[Arrival], emit: &mut impl FnMut(StepId, Row, Diff)) {
        let key = Row::from_slice(arrivals[0].key());
        for (step, arrivals) in arrivals.iter().into_group_map_by(|arrival| arrival.target()) {
            let old = self.sizes.remove(&(step, key.clone())).unwrap_or(0);
            let new = old + arrivals.iter().map(|arrival| arrival.diff).sum::<Diff>();
            if new != 0 {
                self.sizes.insert((step, key.clone()), new);
            }
            for (size, diff) in [(old, -1), (new, 1)] {
                if size != 0 && old != new {
                    let id = self.shared.dictionary.write().computed(&Term::integer(size), diff);
                    emit(step, key.iter().copied().chain([id]).collect(), diff);
                }
            }
        }
    }
}
