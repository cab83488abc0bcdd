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
    let graphs = Graphs { shared: Arc::clone(&builder.shared), by_key: HashMap::new() };
    in_order::run(rows, "Components", builder, builder.at_home, graphs)
}

struct Graphs {
    shared: Arc<Shared>,
    /// By step, and by the columns before the pair.
    by_key: HashMap<(StepId, Row), Graph>,
}

impl Machine for Graphs {
    /// Many edges at once are cheaper to take from scratch.
    const NEEDS_WHOLE_TIMES: bool = true;

    fn apply(&mut self, arrivals: &[Arrival], emit: &mut impl FnMut(StepId, Row, Diff)) {
        let split = |own: &Arrival| {
            let (key, pair) = own.row.split_last_chunk().expect("an edge has two ends");
            (((own.target(), Row::from_slice(key)), *pair), own.diff)
        };
        let mut all = arrivals.iter().map(split).collect_vec();
        consolidate(&mut all);
        for own in all.chunk_by(|a, b| a.0.0 == b.0.0) {
            let place @ (step, key) = &own[0].0.0;
            let edges = own.iter().map(|((_, pair), diff)| (*pair, *diff)).collect_vec();
            let more: Diff = edges.iter().map(|(_, diff)| diff).sum();
            self.shared.holds(*step, more, more * EDGE_BYTES);
            self.shared.worked(*step, edges.len());
            let graph = self.by_key.entry(place.clone()).or_default();
            for (pair, diff) in graph.update(&edges) {
                emit(*step, key.iter().copied().chain(pair).collect(), diff);
            }
            if graph.is_empty() {
                self.by_key.remove(place);
            }
        }
    }
}
