//! Reachability among terms.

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
