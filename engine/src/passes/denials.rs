//! Gives each dependency a relation of its violations, so that later passes deal with rules alone.
//!
//! `body -> head` becomes `violates(reported) :- body, NOT head` and `violates(reported) -> FALSE`.

use std::sync::Arc;

use itertools::Itertools;

use super::draft::Draft;

pub(super) fn run(draft: &mut Draft) {
    let mut constraints = Arc::unwrap_or_clone(std::mem::take(&mut draft.program.constraints));
    let dependencies = constraints.iter_mut().flat_map(|constraint| {
        constraint.dependencies.iter_mut().zip(std::iter::repeat(&constraint.source))
    });
    for (number, (dependency, source)) in (1..).zip(dependencies) {
        let reported = dependency.report.variables().unique().cloned().collect_vec();
        let name = format!("violates_{number}");
        let atom = draft.define(&name, &reported, dependency.violations(), source);
        dependency.known_mirrors = Some(dependency.mirrors());
        (dependency.body, dependency.head) = (vec![atom.into()], Vec::new());
    }
    draft.program.constraints = Arc::new(constraints);
}
