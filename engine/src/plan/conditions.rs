//! Literals that look at one row and nothing else.

use std::collections::BTreeMap;

use super::{Condition, Operand, Planner, Step, Table};
use crate::dictionary::TermId;
use crate::eval::Formula;
use crate::program::{Arg, Expression, Literal, Variable};

impl Condition {
    fn negated(self) -> Self {
        match self {
            Self::Not(condition) => *condition,
            condition => Self::Not(Box::new(condition)),
        }
    }

    /// The conjunction, in which a column's differences from constants become one look-up.
    pub(super) fn all(conditions: Vec<Self>) -> Self {
        let mut excluded: BTreeMap<usize, Vec<TermId>> = BTreeMap::new();
        let mut others = Vec::new();
        for condition in conditions {
            if let Self::Not(inner) = &condition
                && let Self::Same(Operand::Column(column), Operand::Constant(id)) = **inner
            {
                excluded.entry(column).or_default().push(id);
            } else {
                others.push(condition);
            }
        }
        excluded.values_mut().for_each(|ids| ids.sort_unstable());
        let outside = excluded.into_iter().map(|(column, ids)| Self::Outside(column, ids));
        let mut all: Vec<Self> = outside.chain(others).collect();
        if all.len() == 1 { all.remove(0) } else { Self::All(all) }
    }
}

/// Whether the literal only tests terms, all of which are known.
pub(super) fn is_condition(literal: &Literal, known: &impl Fn(&Variable) -> bool) -> bool {
    match literal {
        Literal::Equal(..) | Literal::Distinct(..) | Literal::Filter(_) => {
            literal.direct_variables().into_iter().all(known)
        }
        Literal::Not(body) => body.iter().all(|inner| is_condition(inner, known)),
        _ => false,
    }
}

/// Whether nearly every row passes the condition, so that an index of those that do saves nothing.
pub(super) fn is_seldom_false(literal: &Literal) -> bool {
    matches!(literal, Literal::Distinct(Arg::Variable(_), Arg::Variable(_)))
}

/// Whether the literal computes a variable from ones that are known.
pub(super) fn is_assignment(literal: &Literal, known: &impl Fn(&Variable) -> bool) -> bool {
    match literal {
        Literal::Bind(expression, _) => expression.variables().into_iter().all(known),
        Literal::Equal(a, b) => a.variable().is_none_or(known) != b.variable().is_none_or(known),
        _ => false,
    }
}

impl Planner {
    /// Keeps the rows that satisfy literals for which [`is_condition`] holds.
    pub(super) fn restrict(&mut self, table: Table, literals: &[Literal]) -> Table {
        let (timed, plain): (Vec<_>, Vec<_>) = literals.iter().partition(|own| own.reads_clock());
        let conditions = plain.iter().map(|literal| self.condition(&table, literal)).collect();
        let table = Table { step: self.filter(table.step, conditions), ..table };
        timed
            .into_iter()
            .fold(table, |table, literal| self.restrict_by_time(table, literal.clone()))
    }

    /// The same for a literal that reads the clock. Only a computed value can change with time, so each
    /// such test becomes a column for a moment.
    fn restrict_by_time(&mut self, table: Table, mut literal: Literal) -> Table {
        let mut wider = table.clone();
        self.compute_tests(&mut wider, &mut literal);
        let passed = self.restrict(wider, &[literal]);
        Table { step: self.project(&passed, table.columns.clone()).step, ..table }
    }

    fn compute_tests(&mut self, table: &mut Table, literal: &mut Literal) {
        match literal {
            Literal::Filter(test) if test.reads_clock() => {
                let formula = Formula::new(test, &|variable| table.column(variable));
                table.step = self.step(Step::Compute { input: table.step, formula, origin: None });
                let result = Variable::new(&format!("test {}", table.columns.len()));
                *test = Expression::from(&result);
                table.columns.push(result);
            }
            Literal::Not(body) => body.iter_mut().for_each(|own| self.compute_tests(table, own)),
            _ => {}
        }
    }

    pub(super) fn condition(&mut self, table: &Table, literal: &Literal) -> Condition {
        let mut same = |a, b| Condition::Same(self.operand(table, a), self.operand(table, b));
        match literal {
            Literal::Equal(a, b) => same(a, b),
            Literal::Distinct(a, b) => same(a, b).negated(),
            Literal::Filter(expression) => {
                Condition::True(Formula::new(expression, &|variable| table.column(variable)))
            }
            Literal::Not(body) => {
                Condition::all(body.iter().map(|inner| self.condition(table, inner)).collect())
                    .negated()
            }
            _ => unreachable!("not a condition"),
        }
    }

    /// Applies a literal for which [`is_assignment`] holds.
    pub(super) fn assign(&mut self, table: Table, literal: &Literal) -> Table {
        let (step, variable) = match literal {
            Literal::Bind(expression, variable) => {
                let formula = Formula::new(expression, &|variable| table.column(variable));
                let origin = self.recursive_rule.clone();
                (self.step(Step::Compute { input: table.step, formula, origin }), variable)
            }
            Literal::Equal(Arg::Variable(new), known)
            | Literal::Equal(known, Arg::Variable(new))
                if !table.has(new) =>
            {
                let args = table.columns.iter().map(Arg::from).chain([known.clone()]);
                (self.select(&table, &args.collect::<Vec<_>>()), new)
            }
            _ => unreachable!("not an assignment"),
        };
        self.extended(table, step, variable)
    }

    /// Names the column that `step` appends to the table. If the table has that variable already,
    /// the two must agree.
    pub(super) fn extended(&mut self, table: Table, step: usize, variable: &Variable) -> Table {
        let width = table.columns.len();
        if !table.has(variable) {
            return Table {
                step,
                columns: [table.columns, vec![variable.clone()]].concat(),
                ..table
            };
        }
        let agree =
            Condition::Same(Operand::Column(table.column(variable)), Operand::Column(width));
        let step = self.filter(step, vec![agree]);
        Table {
            step: self.map(step, width + 1, (0..width).map(Operand::Column).collect()),
            ..table
        }
    }
}
