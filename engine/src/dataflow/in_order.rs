//! Feeds a state machine its updates in the order of time.
//!
//! Outside loops time is totally ordered, so an operator needs its present state and no history.
//! It also need not wait for a time to be complete. Once all earlier times are, it can take that
//! time's updates in any portions, because its outputs for the portions add up to the right ones.
//! A load thus streams through in bounded memory, and a commit takes no round of coordination per
//! layer. The price is that a machine can see a count below zero between two portions.

use std::cell::Cell;
use std::cmp::Ordering;

use differential_dataflow::{AsCollection, Hashable};
use timely::dataflow::channels::pact::Exchange;
use timely::dataflow::operators::Capability;
use timely::dataflow::operators::generic::OutputBuilder;
use timely::dataflow::operators::generic::builder_rc::OperatorBuilder;
use timely::progress::operate::FrontierInterest;

use super::build::Builder;
use super::{Diff, Row, Rows, Shared, Tag, Time, Update, Wiring};
use crate::dictionary::TermId;
use crate::plan::StepId;

/// An update at one of an operator's ports.
pub(super) struct Arrival {
    time: Time,
    /// The key's first column, if it has any. Most keys have no more.
    first: TermId,
    key: u32,
    target: u32,
    pub(super) row: Row,
    pub(super) diff: Diff,
}

impl Arrival {
    pub(super) fn key(&self) -> &[TermId] {
        &self.row[..self.key as usize]
    }

    pub(super) fn time(&self) -> Time {
        self.time
    }

    /// By time, and then so that equal keys are together.
    fn order(&self, other: &Self) -> Ordering {
        let head = |arrival: &Self| (arrival.time, arrival.first, arrival.key);
        let rest = || if self.key > 1 { self.key().cmp(other.key()) } else { Ordering::Equal };
        head(self).cmp(&head(other)).then_with(rest)
    }

    /// See [`Port::target`](super::wiring::Port::target).
    pub(super) fn target(&self) -> usize {
        self.target as usize
    }
}

pub(super) trait Machine: 'static {
    /// Whether the updates of a time must wait until all of them are there. They then come in the
    /// order of their targets.
    const NEEDS_WHOLE_TIMES: bool = false;

    /// Takes some updates that have the same key and time, and emits the changes that they cause.
    fn apply(&mut self, arrivals: &[Arrival], emit: &mut impl FnMut(StepId, Row, Diff));

    /// Does a piece of the work that `apply` has left, and says how large it was. `None` if none is left.
    fn resume(&mut self, _emit: &mut impl FnMut(StepId, Row, Diff)) -> Option<usize> {
        None
    }

    /// Is called before the operator lets others run.
    fn pause(&mut self) {}
}

/// Runs a machine on each worker. A row goes to the worker that its port names. Otherwise the keys
/// are shared out among all, or among the first few.
pub(super) fn run<'scope, M: Machine>(
    rows: Rows<'scope, Time>,
    name: &str,
    builder: &Builder,
    among: Option<u64>,
    mut machine: M,
) -> Rows<'scope, Time> {
    let (ports, Builder { wiring, shared, .. }) = (builder.wiring.clone(), builder.clone());
    let by_key = move |((tag, row), _, _): &Update<Time>| {
        let port = ports.port(*tag);
        let hash = || (&row[..port.key]).hashed();
        port.worker.map_or_else(|| among.map_or_else(hash, |workers| hash() % workers), u64::from)
    };
    let mut builder = OperatorBuilder::new(name.to_owned(), rows.scope());
    let again = rows.scope().activator_for(builder.operator_info().address);
    let mut input = builder.new_input(rows.inner, Exchange::new(by_key));
    builder.set_notify_for(0, FrontierInterest::IfCapability);
    let (output, stream) = builder.new_output::<Vec<Update<Time>>>();
    let mut output = OutputBuilder::from(output);

    let mut waiting = Waiting::default();
    let mut earliest: Option<Capability<Time>> = None;
    // The time whose work the machine has begun, and may not have finished.
    let mut begun: Option<Time> = None;
    builder.build(|_| {
        move |frontiers| {
            input.for_each(|capability, updates| {
                let candidates = earliest.take().into_iter().chain(capability.retain_least(0));
                earliest = candidates.min_by_key(|capability| *capability.time());
                waiting.extend(updates.drain(..), &wiring);
            });
            waiting.charge(&shared);
            if shared.is_stopped() {
                (waiting, earliest) = (Waiting::default(), None);
            }
            let now = frontiers[0].frontier().first().copied().unwrap_or(Time::MAX);
            let is_ready = |time: Time| time < now || time == now && !M::NEEDS_WHOLE_TIMES;
            let Some(capability) = earliest.take_if(|held| is_ready(*held.time())) else { return };

            waiting.sort(M::NEEDS_WHOLE_TIMES);
            let mut output = output.activate();
            let mut session = output.session(&capability);
            let (mut done, spent) = (0, Cell::new(0));
            let fuel = wiring.tuning.fuel.max(waiting.arrivals.len() / 8);
            let groups = waiting.arrivals.chunk_by(|a, b| a.order(b).is_eq());
            let mut groups = groups.take_while(|group| is_ready(group[0].time));
            let mut give = |time: Time, step: StepId, row: Row, diff: Diff| {
                spent.set(spent.get() + 1);
                session.give(((step as Tag, row), time, diff));
            };
            while spent.get() <= fuel && !shared.is_stopped() {
                if let Some(time) = begun {
                    let work = machine.resume(&mut |step, row, diff| give(time, step, row, diff));
                    spent.set(spent.get() + work.unwrap_or(0));
                    begun = work.and(begun);
                } else if let Some(group) = groups.next() {
                    machine
                        .apply(group, &mut |step, row, diff| give(group[0].time, step, row, diff));
                    (done, begun) =
                        (done + group.len(), M::NEEDS_WHOLE_TIMES.then_some(group[0].time));
                    spent.set(spent.get() + group.len());
                } else {
                    break;
                }
            }
            if spent.get() > fuel || shared.is_stopped() {
                again.activate();
            }
            machine.pause();
            waiting.drop_first(done);
            waiting.charge(&shared);
            let next = begun.or(waiting.arrivals.first().map(|next| next.time));
            earliest = next.map(|next| capability.delayed(&next));
        }
    });
    stream.as_collection()
}

/// The updates that an operator has received and not yet applied.
#[derive(Default)]
struct Waiting {
    arrivals: Vec<Arrival>,
    is_unsorted: bool,
    /// The bytes that count against the limit on memory.
    charged: i64,
}

impl Waiting {
    /// How many arrivals' worth of unused buffer an operator may keep.
    const SPARE: usize = 1 << 10;

    fn extend(&mut self, updates: impl Iterator<Item = Update<Time>>, wiring: &Wiring) {
        self.is_unsorted = true;
        self.arrivals.extend(updates.map(|((tag, row), time, diff)| {
            let port = wiring.port(tag);
            let first = row[..port.key].first().copied().unwrap_or(TermId::UNBOUND);
            Arrival { time, first, key: port.key as u32, target: port.target as u32, row, diff }
        }));
    }

    fn sort(&mut self, by_target: bool) {
        match std::mem::take(&mut self.is_unsorted) {
            true if by_target => self.arrivals.sort_unstable_by_key(|own| (own.time, own.target)),
            true => self.arrivals.sort_unstable_by(Arrival::order),
            false => {}
        }
    }

    fn drop_first(&mut self, count: usize) {
        self.arrivals.drain(..count);
        self.arrivals.shrink_to(2 * self.arrivals.len() + Self::SPARE);
    }

    fn charge(&mut self, shared: &Shared) {
        let bytes =
            (self.arrivals.capacity().saturating_sub(Self::SPARE) * size_of::<Arrival>()) as i64;
        shared.takes(bytes - std::mem::replace(&mut self.charged, bytes));
    }
}
