//! The joins of a layer inside a loop, as one of differential's.

use std::cell::Cell;
use std::rc::Rc;

use differential_dataflow::AsCollection;
use timely::dataflow::operators::vec::Map;

use super::build::Builder;
use super::{Round, Row, Rows, Tag, Update};
use crate::plan::{Step, StepId};

/// About how many bytes a row takes in an arrangement, with room for a merge.
pub(super) const ARRANGED_BYTES: i64 = 120;
/// The ledger hears of a round's results after this many.
const REPORTED: usize = 1 << 12;

/// The key is the right input's step and the joined columns, so joins that have the same right input
/// share its rows. A left row carries the step of its join.
pub(super) fn join<'scope>(
    left: Rows<'scope, Round>,
    right: Rows<'scope, Round>,
    builder: &Builder,
) -> Rows<'scope, Round> {
    // The results of the present round, and the most that a round of this transaction has had.
    let results = Rc::new(Cell::new([0_usize, 0]));
    let [left, right] = [left, right].map(|rows| {
        let (Builder { wiring, shared, .. }, results) = (builder.clone(), Rc::clone(&results));
        let mut latest = Round::default();
        let keyed = rows.inner.map(move |((tag, row), round, diff): Update<Round>| {
            if round != latest {
                results.set([0, if round.outer == latest.outer { results.get()[1] } else { 0 }]);
                latest = round;
            }
            let port = wiring.port(tag);
            shared.holds(
                port.target,
                diff,
                diff * (ARRANGED_BYTES + Row::heap_bytes(row.len()) as i64),
            );
            shared.worked(port.target, 1);
            let right = match wiring.plan.steps[port.target] {
                Step::LoopJoin { right, .. } if port.is_left() => right,
                _ => port.target,
            };
            let (key, rest) = row.split_at(port.key);
            (
                ((right as Tag, Row::from_slice(key)), (port.target as Tag, Row::from_slice(rest))),
                round,
                diff,
            )
        });
        keyed.as_collection().arrange_by_key()
    });
    let shared = builder.shared.clone();
    left.join_core(right, move |(_, key), (step, left), (_, right)| {
        let [count, most] = results.get();
        results.set([count + 1, most.max(count + 1)]);
        if count == most && (count + 1).is_multiple_of(REPORTED) {
            shared.holds_briefly(*step as StepId, REPORTED * 2 * size_of::<Update<Round>>());
        }
        (!shared.is_stopped())
            .then(|| (*step, key.iter().chain(&**left).chain(&**right).copied().collect()))
    })
}
