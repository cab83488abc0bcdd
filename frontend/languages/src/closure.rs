//! Reachability among terms.

use std::collections::HashMap;

use indexmap::IndexSet;
use tripline_engine::Term;

/// The terms in `start`, and all that they lead to.
pub(crate) fn closure<'t, 'u: 't>(
    start: impl IntoIterator<Item = &'t Term>,
    next: impl Fn(&Term) -> Vec<&'u Term>,
) -> IndexSet<&'t Term> {
    let mut found: IndexSet<&Term> = start.into_iter().collect();
    let mut done = 0;
    while let Some(term) = found.get_index(done).copied() {
        found.extend(next(term));
        done += 1;
    }
    found
}

/// For each term, the terms that it leads to.
pub(crate) type Edges<'t> = HashMap<&'t Term, Vec<&'t Term>>;

/// The [`closure`] of `start` along a table of edges.
pub(crate) fn reachable<'t>(
    edges: &Edges<'t>,
    start: impl IntoIterator<Item = &'t Term>,
) -> IndexSet<&'t Term> {
    closure(start, |term| edges.get(term).cloned().unwrap_or_default())
}
