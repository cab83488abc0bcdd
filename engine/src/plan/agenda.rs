//! A conjunction that is partly planned.

use itertools::Itertools;

use super::Table;
use super::conditions::is_condition;
use crate::program::scope::Variables;
use crate::program::{Literal, Variable};

/// Its matches are those of all `inputs`, of no table in `absent`, and of all `pending` literals.
#[derive(Clone)]
pub(super) struct Agenda {
    pub(super) inputs: Vec<Table>,
    pub(super) absent: Vec<Table>,
    /// No atom is among them.
    pub(super) pending: Vec<Literal>,
    /// The variables of this conjunction, as opposed to those local to its braces.
    pub(super) scope: Variables,
    /// The variables that the result must have.
    pub(super) wanted: Variables,
}

impl Agenda {
    /// Whether nothing is left to join.
    pub(super) fn is_one_table(&self) -> bool {
        self.inputs.len() == 1 && self.absent.is_empty()
    }

    pub(super) fn is_bound(&self, variable: &Variable) -> bool {
        self.inputs.iter().any(|input| input.has(variable))
    }

    /// The variables that must have values before a literal can be applied.
    pub(super) fn needs(&self, literal: &Literal) -> Variables {
        match literal {
            Literal::Bind(expression, _) => expression.variables().into_iter().cloned().collect(),
            _ if literal.block().is_some() => literal.shared_variables(&self.scope),
            _ => literal.direct_variables().into_iter().cloned().collect(),
        }
    }

    pub(super) fn is_ready(&self, literal: &Literal) -> bool {
        self.needs(literal).iter().all(|variable| self.is_bound(variable))
    }

    /// Whether the literal only tests the terms of this conjunction's variables.
    pub(super) fn is_condition(&self, literal: &Literal) -> bool {
        is_condition(literal, &|variable| self.scope.contains(variable))
    }

    /// The narrowest input that has all these variables.
    pub(super) fn cover(&self, variables: &Variables) -> Option<usize> {
        let covers = (0..self.inputs.len()).filter(|at| self.inputs[*at].covers(variables));
        covers.min_by_key(|at| self.inputs[*at].columns.len())
    }

    /// The variables in the order in which the inputs have them, so that no plan depends on their names.
    pub(super) fn in_order(&self, variables: &Variables) -> Vec<Variable> {
        let columns = self.inputs.iter().flat_map(|input| &input.columns);
        columns.filter(|column| variables.contains(column)).unique().cloned().collect()
    }

    /// The variables that are wanted, or that a pending literal mentions.
    pub(super) fn still_read(&self) -> Variables {
        self.pending.iter().flat_map(Literal::variables).chain(&self.wanted).cloned().collect()
    }

    /// The variables of the inputs that shared columns connect with any of these.
    pub(super) fn connected(&self, variables: &Variables) -> Variables {
        let mut reached = variables.clone();
        loop {
            let before = reached.len();
            for input in &self.inputs {
                if input.columns.iter().any(|column| reached.contains(column)) {
                    reached.extend(input.columns.iter().cloned());
                }
            }
            if reached.len() == before {
                return reached;
            }
        }
    }

    pub(super) fn take(&mut self, pick: impl Fn(&Self, &Literal) -> bool) -> Vec<Literal> {
        let mut picks =
            self.pending.iter().map(|literal| pick(self, literal)).collect_vec().into_iter();
        self.pending.extract_if(.., |_| picks.next() == Some(true)).collect()
    }
}
