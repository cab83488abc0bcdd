//! Keeps the time out of the violations that did not ask for it.

use super::scope::Variables;
use super::{Arg, Dependency, Expression, Function, Literal, Program, Relation};

/// A value is not followed through more relations than this.
const MAX_DEPTH: usize = 8;

impl Program {
    /// Takes from a dependency's bindings those that differ at every moment, as `NOW()` does, unless
    /// its message shows them. They would make it a new violation each time that the clock moves.
    #[doc(hidden)]
    pub fn leave_out_times(&self, dependency: &mut Dependency) {
        let (flowing, report) = (self.flowing(&dependency.body, MAX_DEPTH), &mut dependency.report);
        let shown: Variables =
            report.message.iter().flat_map(|own| own.variables()).cloned().collect();
        let is_first = report.focus == report.bindings.first().map(Arg::from);
        report.bindings.retain(|variable| !flowing.contains(variable) || shown.contains(variable));
        if is_first {
            report.focus = report.bindings.first().map(Arg::from);
        }
    }

    /// The variables to which a conjunction gives such values.
    fn flowing(&self, body: &[Literal], depth: usize) -> Variables {
        let mut flowing = Variables::new();
        for atom in body.iter().filter_map(Literal::as_atom).filter(|_| depth > 0) {
            let columns = atom.relation().map(|own| self.flowing_columns(own, depth - 1));
            let args = columns.into_iter().flatten().map(|at| &atom.args()[at]);
            flowing.extend(args.filter_map(Arg::variable).cloned());
        }
        loop {
            let flows = |value: &Expression| {
                let now = Expression::Call(Function::Now, Vec::new());
                flowing.iter().fold(value.clone(), |timed, own| timed.replacing(own, &now)).flows()
            };
            let next = body.iter().find_map(|literal| match literal {
                Literal::Bind(value, result) if !flowing.contains(result) && flows(value) => {
                    Some(result)
                }
                Literal::Equal(Arg::Variable(a), Arg::Variable(b))
                    if flowing.contains(a) != flowing.contains(b) =>
                {
                    Some(if flowing.contains(a) { b } else { a })
                }
                _ => None,
            });
            let Some(next) = next else { return flowing };
            flowing.insert(next.clone());
        }
    }

    fn flowing_columns(&self, relation: &Relation, depth: usize) -> Vec<usize> {
        let rules = self.rules.iter().filter(|rule| rule.relation == *relation);
        let rules = rules.filter(|rule| rule.reads().all(|read| read != relation));
        let mut columns = Vec::new();
        for rule in rules {
            let flowing = self.flowing(&rule.body, depth);
            let flows =
                |at: &usize| rule.head[*at].variable().is_some_and(|own| flowing.contains(own));
            columns.extend((0..rule.head.len()).filter(flows));
        }
        columns
    }
}
