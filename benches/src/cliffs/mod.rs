//! Ordinary constraints whose obvious plan is quadratic, with graphs of any size.
//!
//! Each graph has a planted fault, and each case an edit: one triple to add and to remove again.

mod invoices;
mod joins;
mod paths;
mod workload;

pub use workload::{Variant, Workload};

/// A constraint, and graphs for it.
pub struct Case {
    /// What picks it on the command line.
    pub name: &'static str,
    /// The full size.
    pub size: usize,
    make: fn(usize) -> Workload,
}

impl Case {
    const fn new(name: &'static str, size: usize, make: fn(usize) -> Workload) -> Self {
        Self { name, size, make }
    }

    /// The case at a size of at least 30.
    pub fn workload(&self, size: usize) -> Workload {
        (self.make)(size)
    }
}

/// The cases whose time and memory must grow no faster than the graph.
pub const CASES: [Case; 19] = [
    Case::new("two-column-key", 100_000, joins::two_column_key),
    Case::new("optional-without-this", 100_000, joins::optional_without_this),
    Case::new("union-without-this", 100_000, joins::union_without_this),
    Case::new("optional-then-join", 100_000, joins::optional_then_join),
    Case::new("union-of-paths", 100_000, paths::union_of_paths),
    Case::new("equal-values", 100_000, joins::equal_values),
    Case::new("equal-expressions", 100_000, joins::equal_expressions),
    Case::new("no-equal-expression", 100_000, joins::no_equal_expression),
    Case::new("less-than", 100_000, joins::less_than),
    Case::new("above-the-average", 100_000, joins::above_the_average),
    Case::new("path-through-a-hub", 100_000, paths::path_through_a_hub),
    Case::new("properties-through-a-hub", 100_000, paths::properties_through_a_hub),
    Case::new("count-through-a-hub", 100_000, paths::count_through_a_hub),
    Case::new("triangle", 100_000, joins::triangle),
    Case::new("cycle-beside-a-chain", 10_000, paths::cycle_beside_a_chain),
    Case::new("cycle-in-rules", 10_000, paths::cycle_in_rules),
    Case::new("reaches-the-top", 100_000, paths::reaches_the_top),
    Case::new("hub-in-a-recursion", 100_000, paths::hub_in_a_recursion),
    Case::new("levshin-key", 4_000, invoices::levshin_key),
];

/// A join on inequalities alone.
pub const BOOKINGS: Case = Case::new("overlapping-bookings", 10_000, joins::overlapping_bookings);
