//! Sizes that change how the engine works, and never what it finds.

use serde::{Deserialize, Serialize};

/// Tests make these small, so that small graphs take the paths that large ones do.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[doc(hidden)]
pub struct Tuning {
    /// A large transaction enters the dataflow in portions of about this many rows.
    pub portion: usize,
    /// After about this many rows, an operator lets the next ones take them before it goes on.
    pub fuel: usize,
    /// The most rows in a leaf of the store or of an index. At least 2.
    pub leaf_rows: usize,
    /// Up to this many rows or joins are tried one by one. For more, an index narrows them down.
    pub few: usize,
}

impl Default for Tuning {
    fn default() -> Self {
        Self { portion: 5600, fuel: 1 << 15, leaf_rows: 64, few: 16 }
    }
}
