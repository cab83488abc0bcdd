//! The operator between layers: runs stateless steps, and sorts their rows by destination.

use std::sync::Arc;

use differential_dataflow::AsCollection;
use timely::dataflow::channels::pact::Pipeline;
use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::progress::operate::FrontierInterest;

use super::stateless::Stateless;
use super::wiring::Inlet;
use super::{Rows, Shared, Update, When, Wiring};

/// Routes rows to `outputs` collections. `output_of` says which one takes the rows for an inlet.
pub(super) fn route<'scope, T: When>(
    inputs: Vec<Rows<'scope, T>>,
    outputs: usize,
    output_of: impl Fn(Inlet) -> usize,
    wiring: &Arc<Wiring>,
    shared: &Arc<Shared>,
) -> Vec<Rows<'scope, T>> {
    let mut builder = OperatorBuilder::new("Route".to_owned(), inputs[0].scope());
    let mut inputs: Vec<_> =
        inputs.into_iter().map(|rows| builder.new_input(rows.inner, Pipeline)).collect();
    (0..inputs.len()).for_each(|input| builder.set_notify_for(input, FrontierInterest::Never));
    let (mut senders, streams): (Vec<_>, Vec<_>) =
        (0..outputs).map(|_| builder.new_output::<Vec<Update<T>>>()).unzip();

    let mut steps = Stateless::new(wiring, shared);
    let (wiring, shared) = (Arc::clone(wiring), Arc::clone(shared));
    let by_inlet: Vec<u8> = wiring.inlets.iter().map(|inlet| output_of(*inlet) as u8).collect();
    let mut buffers: Vec<Vec<Update<T>>> = (0..outputs).map(|_| Vec::new()).collect();
    builder.build(|_| {
        move |_| {
            let output = |port| usize::from(by_inlet[wiring.inlet(port)]);
            for input in &mut inputs {
                input.for_each(|capability, updates| {
                    for update in updates.drain(..).take_while(|_| !shared.is_stopped()) {
                        if wiring.is_port(update.0.0) {
                            buffers[output(update.0.0)].push(update);
                            continue;
                        }
                        let ((step, row), time, diff) = update;
                        steps.round = time.round();
                        steps.run(step as usize, row, diff, |tag, row| {
                            buffers[output(tag)].push(((tag, row), time.clone(), diff));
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
