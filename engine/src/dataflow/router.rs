//! The operator between layers: runs stateless steps, and sorts their rows by destination.

use std::sync::Arc;

use differential_dataflow::AsCollection;
use timely::dataflow::channels::pact::Pipeline;
use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::progress::Timestamp;
use timely::progress::operate::FrontierInterest;

use super::wiring::{Edge, Inlet};
use super::{Diff, Row, Rows, Shared, Tag, Update, Wiring};
use crate::dictionary::TermId;
use crate::eval::Failure;
use crate::plan::{Condition, Step, StepId};

/// Routes rows to `outputs` collections. `output_of` says which one takes the rows for an inlet.
pub(super) fn route<'scope, T: Timestamp>(
    inputs: Vec<Rows<'scope, T>>,
    outputs: usize,
    output_of: impl Fn(Inlet) -> usize + 'static,
    wiring: &Arc<Wiring>,
    shared: &Arc<Shared>,
) -> Vec<Rows<'scope, T>> {
    let mut builder = OperatorBuilder::new("Route".to_owned(), inputs[0].scope());
    let mut inputs: Vec<_> =
        inputs.into_iter().map(|rows| builder.new_input(rows.inner, Pipeline)).collect();
    (0..inputs.len()).for_each(|input| builder.set_notify_for(input, FrontierInterest::Never));
    let (mut senders, streams): (Vec<_>, Vec<_>) =
        (0..outputs).map(|_| builder.new_output::<Vec<Update<T>>>()).unzip();

    let wiring = Arc::clone(wiring);
    let mut steps =
        Stateless { wiring: Arc::clone(&wiring), shared: Arc::clone(shared), todo: Vec::new() };
    let mut buffers: Vec<Vec<Update<T>>> = (0..outputs).map(|_| Vec::new()).collect();
    builder.build(|_| {
        move |_| {
            for input in &mut inputs {
                input.for_each(|capability, updates| {
                    for ((tag, row), time, diff) in updates.drain(..) {
                        steps.run(tag, row, diff, |tag, row| {
                            let output = output_of(wiring.port(tag).inlet);
                            buffers[output].push(((tag, row), time.clone(), diff));
                        });
                    }
                    for (sender, buffer) in senders.iter_mut().zip(&mut buffers) {
                        if !buffer.is_empty() {
                            sender.activate().give(&capability, buffer);
                            buffer.clear();
                        }
                    }
                });
            }
        }
    });
    streams.into_iter().map(AsCollection::as_collection).collect()
}

/// The interpreter of stateless steps.
struct Stateless {
    wiring: Arc<Wiring>,
    shared: Arc<Shared>,
    todo: Vec<(StepId, Row)>,
}

impl Stateless {
    /// Takes a row as far as it gets without state, and delivers it to each port that it reaches.
    fn run(&mut self, tag: Tag, row: Row, diff: Diff, mut deliver: impl FnMut(Tag, Row)) {
        if self.wiring.is_port(tag) {
            return deliver(tag, row);
        }
        self.todo.push((tag as StepId, row));
        while let Some((step, row)) = self.todo.pop() {
            for edge in &self.wiring.edges[step] {
                match *edge {
                    Edge::Port(tag) => deliver(tag, row.clone()),
                    Edge::Stateless(next) => {
                        if let Some(row) = self.apply(&self.wiring.plan.steps[next], &row, diff) {
                            self.todo.push((next, row));
                        }
                    }
                }
            }
        }
    }

    fn apply(&self, step: &Step, row: &[TermId], diff: Diff) -> Option<Row> {
        match step {
            Step::Filter(_, condition) => self.holds(condition, row).then(|| Row::from_slice(row)),
            Step::Map(_, operands) => {
                Some(operands.iter().map(|operand| operand.of(row)).collect())
            }
            Step::Compute { formula, origin, .. } => {
                if origin.as_ref().is_some_and(|origin| !self.shared.allows_value(origin)) {
                    return None;
                }
                let value = formula.evaluate(&|column| self.shared.term(row[column]));
                if let (Err(Failure::TooLarge), Some(origin)) = (&value, origin) {
                    self.shared.stop(origin, "one of them is too large".into());
                }
                let intern = |term| self.shared.dictionary.write().computed(&term, diff);
                let id = value.map_or(TermId::UNBOUND, |value| intern(value.term()));
                Some(row.iter().copied().chain([id]).collect())
            }
            _ => Some(Row::from_slice(row)),
        }
    }

    fn holds(&self, condition: &Condition, row: &[TermId]) -> bool {
        match condition {
            Condition::Same(a, b) => a.of(row) == b.of(row),
            Condition::Outside(column, ids) => ids.binary_search(&row[*column]).is_err(),
            Condition::True(formula) => {
                formula.truth(&|column| self.shared.term(row[column])) == Ok(true)
            }
            Condition::After(columns) => {
                let dictionary = self.shared.dictionary.read();
                let other = columns.iter().map(|column| dictionary.term(row[*column]));
                row.iter().map(|id| dictionary.term(*id)).gt(other)
            }
            Condition::Not(inner) => !self.holds(inner, row),
            Condition::All(all) => all.iter().all(|inner| self.holds(inner, row)),
        }
    }
}
