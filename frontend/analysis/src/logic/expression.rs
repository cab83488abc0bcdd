//! Takes conditions apart into tests that have no `&&`, `||` or comparison of terms at their top.

use indexmap::IndexSet;
use tripline_engine::program::{Arg, Expression, Function, Variable};

use super::conjunction::{Scope, resolve};
use super::{FALSE, Id, Predicate, Slot, TRUE, Theory, UNDEF, Var};

/// The variable that is called by a number.
pub(crate) fn parameter(number: Var) -> Expression {
    (&Variable::new(&number.to_string())).into()
}

/// The number of a [`parameter`].
pub(crate) fn position(parameter: &Variable) -> usize {
    parameter.name().parse().expect("a parameter is a number")
}

fn is_iri(expression: &Expression) -> bool {
    matches!(expression, Expression::Arg(Arg::Term(term)) if term.is_iri())
}

impl Theory<'_> {
    /// Says that a resolved expression is true or, without `truth`, that it is false or an error.
    pub(super) fn condition(&mut self, truth: bool, expression: &Expression) -> Id {
        self.evaluates(truth, expression, true)
    }

    /// Says whether the expression has this boolean value.
    fn evaluates(&mut self, truth: bool, expression: &Expression, value: bool) -> Id {
        let Expression::Call(function, args) = expression else {
            return self.test(truth, expression, value);
        };
        let slots: Option<Vec<Slot>> = args.iter().map(|arg| self.plain(arg)).collect();
        let (is_conjunction, parts) = match (function, slots.as_deref()) {
            (Function::Not, _) => return self.evaluates(truth, &args[0], !value),
            (Function::And | Function::Or, _) => (
                (*function == Function::And) == value,
                args.iter().map(|arg| self.evaluates(truth, arg, value)).collect(),
            ),
            (Function::In, _) if args.len() > 1 => (
                !value,
                args[1..]
                    .iter()
                    .map(|member| {
                        self.evaluates(
                            truth,
                            &Function::Equal.of([args[0].clone(), member.clone()]),
                            value,
                        )
                    })
                    .collect(),
            ),
            (Function::Bound, Some([slot])) => {
                return self.is(truth != value, Predicate::Equal, &[*slot, Slot::Constant(UNDEF)]);
            }
            (Function::SameTerm | Function::Equal | Function::NotEqual, Some(pair)) => {
                let is_same = value != (*function == Function::NotEqual);
                if *function != Function::SameTerm && !args.iter().any(is_iri) {
                    // Equal values are most easily had as one term.
                    let as_one = if is_same == truth {
                        self.is(true, Predicate::Equal, pair)
                    } else {
                        FALSE
                    };
                    let test = self.test(truth, expression, value);
                    return self.connect(false, vec![as_one, test]);
                }
                let mut parts = vec![self.is(is_same == truth, Predicate::Equal, pair)];
                parts.extend(pair.iter().map(|slot| {
                    self.is(!truth, Predicate::Equal, &[*slot, Slot::Constant(UNDEF)])
                }));
                (true, parts)
            }
            _ => return self.test(truth, expression, value),
        };
        self.connect(is_conjunction == truth, parts)
    }

    fn test(&mut self, truth: bool, expression: &Expression, value: bool) -> Id {
        if expression.reads_clock() {
            return self.leave_out("NOW()");
        }
        let variables: IndexSet<&Variable> = expression.variables().into_iter().collect();
        let in_order: Scope =
            variables.iter().zip(0..).map(|(own, at)| ((*own).clone(), parameter(at))).collect();
        let test = resolve(expression, &in_order);
        let test = if value { test } else { Function::Not.of([test]) };
        if variables.is_empty() {
            return if test.holds(&|_| None) == truth { TRUE } else { FALSE };
        }
        let slots: Vec<Slot> =
            variables.iter().map(|own| Slot::Var(position(own) as Var)).collect();
        let predicate = Predicate::Test(self.tests.insert_full(test).0);
        self.is(truth, predicate, &slots)
    }

    /// Says whether `BIND(value AS target)` holds.
    pub(super) fn binding(&mut self, truth: bool, value: Expression, target: Expression) -> Id {
        if let (Some(a), Some(b)) = (self.plain(&value), self.plain(&target)) {
            return self.is(truth, Predicate::Equal, &[a, b]);
        }
        let neither =
            Function::Not
                .of([Function::Or
                    .of([&target, &value].map(|side| Function::Bound.of([side.clone()])))]);
        self.test(
            truth,
            &Function::Coalesce.of([Function::SameTerm.of([target, value]), neither]),
            true,
        )
    }
}
