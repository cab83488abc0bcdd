//! Keeps the strongly connected components of a step's pairs.

mod graph;

use std::sync::Arc;

use differential_dataflow::consolidation::consolidate;
use hashbrown::HashMap;
use itertools::Itertools;

use super::build::Builder;
use super::in_order::{self, Arrival, Machine};
use super::{Diff, Row, Rows, Shared, Time};
use crate::plan::StepId;
use graph::Graph;

/// About how many bytes an edge takes, with a node of its own.
const EDGE_BYTES: i64 = 300;

pub(super) fn in_order<'scope>(rows: Rows<'scope, Time>, builder: &Builder) -> Rows<'scope, Time> {
    let graphs = Graphs { shared: Arc::clone(&builder.shared), by_step: HashMap::new() };
    in_order::run(rows, "Components", builder, builder.at_home, graphs)
}

struct Graphs {
    shared: Arc<Shared>,
    by_step: HashMap<StepId, Graph>,
}

impl Machine for Graphs {
    /// Many edges at once are cheaper to take from scratch.
    const NEEDS_WHOLE_TIMES: bool = true;

    fn apply(&mut self, arrivals: &[Arrival], emit: &mut impl FnMut(StepId, Row, Diff)) {
        for arrivals in arrivals.chunk_by(|a, b| a.target() == b.target()) {
            let step = arrivals[0].target();
            let mut edges =
                arrivals.iter().map(|own| ([own.row[0], own.row[1]], own.diff)).collect_vec();
            consolidate(&mut edges);
            let more: Diff = edges.iter().map(|(_, diff)| diff).sum();
            self.shared.holds(step, more, more * EDGE_BYTES);
            self.shared.worked(step, edges.len());
            let renamed = self.by_step.entry(step).or_default().update(&edges);
            renamed.into_iter().for_each(|(pair, diff)| emit(step, Row::from_slice(&pair), diff));
        }
    }
}
