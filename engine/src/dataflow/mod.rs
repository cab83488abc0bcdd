//! Runs a plan as one differential dataflow.
//!
//! Every collection has the same type: rows of term ids, each with a tag that says what it is.
//! Between two layers stands a router. It takes the rows that steps have produced, runs the
//! stateless steps that follow, and hands the results to this layer's operators or sends them on.
//!
//! ```text
//!            ┌─► gates ──────┐          ┌─► gates ─►
//! scans ─► router ─► joins ──┼───────► router ─► joins ─►   …   ─► violations
//!            ├─► loop ───────┤          │
//!            └───────────────┘          └──────────►
//! ```

mod aggregate;
mod build;
mod components;
mod computed;
mod counts;
mod deadlines;
mod driver;
mod entrance;
mod gate;
mod in_order;
mod join;
mod ledger;
mod loop_join;
mod nearby;
mod resting;
mod router;
mod row;
mod scans;
mod shared;
mod stateless;
mod team;
mod window;
mod wiring;

use differential_dataflow::VecCollection;
use timely::order::Product;
use timely::progress::Timestamp;

pub(crate) use driver::{Dataflow, give_from};
pub(crate) use ledger::{Balance, Ledger};
pub(crate) use row::Row;
pub(crate) use shared::{Limits, Shared};
pub(crate) use team::{Change, assist};
pub(crate) use wiring::Wiring;

/// The step that produced a row, or the port that it is on its way to. See [`Wiring`].
type Tag = u32;
/// Counts the transactions that a dataflow has been given.
pub(crate) type Time = u64;
/// A time, and a round of a recursion at that time.
type Round = Product<Time, u64>;
pub(crate) type Diff = i64;

type Update<T> = ((Tag, Row), T, Diff);
type Rows<'scope, T> = VecCollection<'scope, T, (Tag, Row), Diff>;

/// A time of rows outside loops, or within one.
trait When: Timestamp {
    /// Outside loops it is 0.
    fn round(&self) -> u64;
}

impl When for Time {
    fn round(&self) -> u64 {
        0
    }
}

impl When for Round {
    fn round(&self) -> u64 {
        self.inner
    }
}
