//! Lets a part of the dataflow sleep through the transactions that send it nothing.
//!
//! Differential's operators do some work whenever time moves on, with or without data, and a loop
//! has many of them. Most loops are idle most of the time: a class hierarchy rarely changes. So time
//! is held still for the part until a row enters it on some worker, and what follows the part is
//! told that time has moved on without waiting for it.

use differential_dataflow::AsCollection;
use timely::dataflow::channels::pact::Pipeline;
use timely::dataflow::operators::Capability;
use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::dataflow::operators::vec::{Broadcast, Map};
use timely::progress::frontier::MutableAntichain;

use super::{Rows, Time, Update};

/// Builds `part` on these rows. It must yield updates only at times at which it was given some.
pub(super) fn when_needed<'scope>(
    rows: Rows<'scope, Time>,
    part: impl FnOnce(Rows<'scope, Time>) -> Rows<'scope, Time>,
) -> Rows<'scope, Time> {
    let times = rows.inner.clone().map(|(_, time, _)| time).broadcast();
    let mut builder = OperatorBuilder::new("Resting".to_owned(), rows.scope());
    let mut entering = builder.new_input(rows.inner, Pipeline);
    let mut times = builder.new_input(times, Pipeline);
    let (mut to_part, inside) = builder.new_output::<Vec<Update<Time>>>();
    let (mut onward, results) = builder.new_output::<Vec<Update<Time>>>();
    // This input holds back no output by itself, which is what lets the rest run ahead of the part.
    let mut leaving =
        builder.new_input_connection(part(inside.as_collection()).inner, Pipeline, []);

    builder.build(|mut capabilities| {
        let (mut outer, mut inner) = (capabilities.pop(), capabilities.pop());
        // One past the last time at which a row has entered, on any worker.
        let mut busy_before: Time = 0;
        move |frontiers| {
            times.for_each(|_, times| {
                busy_before = times.drain(..).map(|time| time + 1).fold(busy_before, Time::max)
            });
            if let Some(inner) = &inner {
                entering.for_each(|_, updates| to_part.activate().give(inner, updates));
            }
            if let Some(outer) = &outer {
                leaving.for_each(|_, updates| onward.activate().give(outer, updates));
            }
            let (outside, done) =
                (least(&frontiers[0]).min(least(&frontiers[1])), least(&frontiers[2]));
            if outside == Time::MAX || inner.as_ref().is_some_and(|held| *held.time() < busy_before)
            {
                advance(&mut inner, outside);
            }
            advance(&mut outer, if done < busy_before { outside.min(done) } else { outside });
        }
    });
    results.as_collection()
}

/// The earliest time that can still arrive, or `Time::MAX` if none can.
fn least(frontier: &MutableAntichain<Time>) -> Time {
    frontier.frontier().first().copied().unwrap_or(Time::MAX)
}

fn advance(capability: &mut Option<Capability<Time>>, time: Time) {
    match capability {
        _ if time == Time::MAX => *capability = None,
        Some(held) if *held.time() < time => held.downgrade(&time),
        _ => {}
    }
}
