//! Gives each dependency a relation of its violations, so that later passes deal with rules alone.
//!
//! `body -> head` becomes `violates(reported) :- body, NOT head` and `violates(reported) -> FALSE`.

use std::sync::Arc;

use itertools::Itertools;

use super::draft::Draft;
use crate::program::{Expression, Function, Literal};

pub(super) fn run(draft: &mut Draft) {
    let mut constraints = Arc::unwrap_or_clone(std::mem::take(&mut draft.program.constraints));
    let dependencies = constraints.iter_mut().flat_map(|constraint| {
        constraint.dependencies.iter_mut().zip(std::iter::repeat(&constraint.source))
    });
    for (number, (dependency, source)) in (1..).zip(dependencies) {
        let reported = dependency.report.variables().unique().cloned().collect_vec();
        let name = format!("violates_{number}");
        dependency.known_mirrors = Some(dependency.mirrors());
        dependency.head.iter_mut().flatten().for_each(demand_proof);
        let atom = draft.define(&name, &reported, dependency.violations(), source);
        (dependency.body, dependency.head) = (vec![atom.into()], Vec::new());
    }
    draft.program.constraints = Arc::new(constraints);
}

/// A regular expression that gives up on a text fails the transaction, because it could hide a
/// violation. In a head it can only add one, so there it counts as a test that is not passed.
fn demand_proof(literal: &mut Literal) {
    fn has_pattern(expression: &Expression) -> bool {
        matches!(expression, Expression::Call(function, args)
            if matches!(function, Function::Regex | Function::Replace) || args.iter().any(has_pattern))
    }
    if let Literal::Filter(test) = literal
        && has_pattern(test)
    {
        *test = Function::Proven.of([test.clone()]);
    }
}
