//! Assembles the operators, layer by layer.

use std::sync::Arc;

use differential_dataflow::AsCollection;
use differential_dataflow::operators::iterate::Variable;
use timely::dataflow::operators::Exchange;
use timely::dataflow::operators::vec::Map;
use timely::progress::Timestamp;

use super::wiring::Inlet;
use super::{
    Round, Row, Rows, Shared, Tag, Time, Update, When, Wiring, aggregate, components, gate, join,
    loop_join, resting, router,
};
use crate::plan::{Place, Step};

#[derive(Clone)]
pub(super) struct Builder {
    pub(super) wiring: Arc<Wiring>,
    pub(super) shared: Arc<Shared>,
    /// In a cluster, the number of workers in process 0. Only they can read terms.
    pub(super) at_home: Option<u64>,
}

impl Builder {
    /// From the rows of scans to the rows for the monitor.
    pub(super) fn build<'scope>(&self, scans: Rows<'scope, Time>) -> Rows<'scope, Time> {
        let mut rows = vec![scans];
        for layer in 0..self.wiring.plan.layers.count {
            let place = Place { layer, inner: None };
            let mut routed = self.route(rows, place);
            rows = vec![routed.onward()];
            rows.extend(routed.take(Inlet::Gates(place)).map(|r| gate::in_order(r, place, self)));
            rows.extend(routed.take(Inlet::Joins(place)).map(|r| join::in_order(r, layer, self)));
            let groups = routed.take(Inlet::Aggregates(place));
            rows.extend(groups.map(|r| aggregate::in_order(r, self)));
            rows.extend(
                routed.take(Inlet::Components(place)).map(|r| components::in_order(r, self)),
            );
            rows.extend(
                routed
                    .take(Inlet::Feedback(layer))
                    .map(|r| resting::when_needed(r, |r| self.fixpoints(r, layer))),
            );
        }
        self.router(rows, 1, |_| 0).remove(0)
    }

    /// The loop that holds all the recursions of one layer.
    fn fixpoints<'scope>(&self, entering: Rows<'scope, Time>, layer: usize) -> Rows<'scope, Time> {
        let outer = entering.scope();
        outer.iterative::<u64, _, _>(|scope| {
            let (variable, previous) = Variable::new(scope, Round::new(0, 1));
            let mut rows = vec![self.in_their_rounds(entering.enter(scope), layer), previous];
            let places = (0..).map(|inner| Place { layer, inner: Some(inner) });
            let is_used =
                |place: &Place| inlets(*place).iter().any(|inlet| self.wiring.uses(*inlet));
            for place in places.take_while(is_used) {
                let mut routed = self.route(rows, place);
                rows = vec![routed.onward()];
                rows.extend(
                    routed.take(Inlet::Gates(place)).map(|r| gate::in_loop(r, place, self)),
                );
                let sides =
                    routed.take(Inlet::JoinLeft(place)).zip(routed.take(Inlet::JoinRight(place)));
                rows.extend(sides.map(|(left, right)| loop_join::join(left, right, self)));
            }
            let output_of = |inlet| usize::from(matches!(inlet, Inlet::Fixpoint(_)));
            let mut ends = self.router(rows, 2, output_of);
            variable.set(self.feedback(ends.remove(0)));
            let wiring = Arc::clone(&self.wiring);
            ends.remove(0).leave(outer).map(move |(tag, row)| (wiring.port(tag).target as Tag, row))
        })
    }

    /// Moves each correction for a deadline to the round of the row that it corrects.
    fn in_their_rounds<'scope>(
        &self,
        rows: Rows<'scope, Round>,
        layer: usize,
    ) -> Rows<'scope, Round> {
        if !self.wiring.uses(Inlet::Corrections(layer)) {
            return rows;
        }
        let wiring = Arc::clone(&self.wiring);
        let moved = rows.inner.map(move |((tag, row), time, diff): Update<Round>| {
            let port = wiring.is_port(tag).then(|| wiring.port(tag));
            match port.filter(|port| port.inlet == Inlet::Corrections(layer)).zip(row.split_last())
            {
                Some((port, (round, row))) => {
                    let time = Round::new(time.outer, round.0.into());
                    ((port.target as Tag, Row::from_slice(row)), time, diff)
                }
                None => ((tag, row), time, diff),
            }
        });
        moved.as_collection()
    }

    /// Relabels a round's results as the input of the next, for as long as the limits allow.
    fn feedback<'scope>(&self, rows: Rows<'scope, Round>) -> Rows<'scope, Round> {
        let Self { wiring, shared, .. } = self.clone();
        let next_round = self.homeward(rows).inner.flat_map(move |((tag, row), time, diff)| {
            let previous = wiring.port(tag).target;
            let Step::Previous { recursion, .. } = wiring.plan.steps[previous] else { return None };
            let creator = wiring.plan.recursions[recursion].creator.as_ref();
            let allowed = !shared.is_stopped()
                && creator.is_none_or(|origin| shared.allows_round(time.inner, origin));
            allowed.then_some(((previous as Tag, row), time, diff))
        });
        next_round.as_collection()
    }

    fn router<'scope, T: When>(
        &self,
        rows: Vec<Rows<'scope, T>>,
        outputs: usize,
        output_of: impl Fn(Inlet) -> usize,
    ) -> Vec<Rows<'scope, T>> {
        let rows = rows.into_iter().map(|rows| self.homeward(rows)).collect();
        router::route(rows, outputs, output_of, &self.wiring, &self.shared)
    }

    /// In a cluster, sends process 0 the rows that only it can take further. The others stay.
    fn homeward<'scope, T: Timestamp>(&self, rows: Rows<'scope, T>) -> Rows<'scope, T> {
        let Some(at_home) = self.at_home else { return rows };
        let (wiring, here) = (Arc::clone(&self.wiring), rows.scope().index() as u64);
        let worker = move |((tag, _), ..): &Update<T>| {
            if wiring.needs_home(*tag) { here % at_home } else { here }
        };
        rows.inner.exchange(worker).as_collection()
    }

    fn route<'scope, T: When>(&self, rows: Vec<Rows<'scope, T>>, here: Place) -> Routed<'scope, T> {
        let inlets: Vec<Inlet> =
            inlets(here).into_iter().filter(|i| self.wiring.uses(*i)).collect();
        let output_of = |inlet| {
            let inlet = if here.inner.is_none() { from_outside(inlet) } else { inlet };
            inlets.iter().position(|served| *served == inlet).unwrap_or(inlets.len())
        };
        let outputs = self.router(rows, inlets.len() + 1, output_of);
        Routed(inlets.into_iter().map(Some).chain([None]).zip(outputs).collect())
    }
}

/// The inlets that a layer can have.
fn inlets(place: Place) -> Vec<Inlet> {
    let operators = [
        Inlet::Gates,
        Inlet::Joins,
        Inlet::JoinLeft,
        Inlet::JoinRight,
        Inlet::Aggregates,
        Inlet::Components,
    ];
    let way_in = place.inner.is_none().then_some(Inlet::Feedback(place.layer));
    operators.into_iter().map(|inlet| inlet(place)).chain(way_in).collect()
}

/// From outside, everything in a loop is reached through one inlet.
fn from_outside(inlet: Inlet) -> Inlet {
    match inlet {
        Inlet::Gates(place) | Inlet::JoinLeft(place) | Inlet::JoinRight(place)
            if place.inner.is_some() =>
        {
            Inlet::Feedback(place.layer)
        }
        Inlet::Corrections(layer) => Inlet::Feedback(layer),
        _ => inlet,
    }
}

/// A router's outputs: one for each inlet of its layer, and last the one for later layers.
struct Routed<'scope, T: Timestamp>(Vec<(Option<Inlet>, Rows<'scope, T>)>);

impl<'scope, T: Timestamp> Routed<'scope, T> {
    fn onward(&mut self) -> Rows<'scope, T> {
        self.0.pop().expect("a router has an onward output").1
    }

    fn take(&mut self, inlet: Inlet) -> Option<Rows<'scope, T>> {
        let index = self.0.iter().position(|(served, _)| *served == Some(inlet))?;
        Some(self.0.remove(index).1)
    }
}
