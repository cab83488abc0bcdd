//! Emits the step that joins all the inputs of a conjunction.

use itertools::Itertools;

use super::agenda::Agenda;
use super::comparisons::{comparison, overlaps};
use super::conditions::is_seldom_false;
use super::{Condition, Join, JoinInput, Operand, Planner, Shortcut, Step, Table};
use crate::eval::Formula;
use crate::program::{Literal, Variable};

impl Planner {
    /// Leaves one input, with the conditions applied that it has the variables for.
    pub(super) fn join_all(&mut self, agenda: &mut Agenda) {
        let conditions = agenda.take(|agenda, l| agenda.is_condition(l) && agenda.is_ready(l));
        let (inputs, absent) =
            (std::mem::take(&mut agenda.inputs), std::mem::take(&mut agenda.absent));
        let read = agenda.still_read();
        let tables = || inputs.iter().chain(&absent);
        let is_in_loop = tables().any(|table| self.is_in_loop[table.step]);
        let are_alike = tables().all(|table| table.has_exactly(&inputs[0].columns));
        let joined = if tables().count() == 1 {
            self.restrict(inputs[0].clone(), &conditions)
        } else if are_alike && (is_in_loop || inputs[0].columns.len() < 2) {
            let first = self.restrict(inputs[0].clone(), &conditions);
            let others = tables().enumerate().skip(1);
            let tests = others
                .map(|(at, other)| self.membership(&first, other, at < inputs.len()))
                .collect();
            self.gate(&first, tests)
        } else if is_in_loop {
            self.join_in_loop(inputs, absent, conditions, &read)
        } else {
            // A join cannot wait for deadlines, so what reads the clock comes after it.
            let (timed, plain): (Vec<_>, Vec<_>) =
                conditions.into_iter().partition(Literal::reads_clock);
            let is_timed =
                |own: &Variable| timed.iter().any(|test| test.variables().contains(&own));
            let joined =
                self.join(inputs, absent, &plain, &|own| read.contains(own) || is_timed(own));
            self.restrict(joined, &timed)
        };
        agenda.inputs = vec![self.narrow(&joined, &read)];
    }

    pub(super) fn join(
        &mut self,
        inputs: Vec<Table>,
        absent: Vec<Table>,
        conditions: &[Literal],
        is_read: &dyn Fn(&Variable) -> bool,
    ) -> Table {
        let positive = inputs.len();
        let tables =
            inputs.into_iter().chain(absent).map(|table| self.as_scanned(table)).collect_vec();
        let columns =
            tables.iter().flat_map(|table| &table.columns).unique().cloned().collect_vec();
        let all = Table { step: 0, columns, is_set: true };
        let input = |(at, table): (usize, &Table)| JoinInput {
            step: table.step,
            variables: table.columns.iter().map(|column| all.column(column)).collect(),
            is_negated: at >= positive,
            shortcuts: self.shortcuts(table, &all, conditions),
        };
        let inputs = tables.iter().enumerate().map(input).collect();
        let output = all.columns_where(is_read);
        let join = Join {
            inputs,
            conditions: conditions.iter().map(|literal| self.condition(&all, literal)).collect(),
            variables: all.columns.len(),
            output: output.iter().map(|column| all.column(column)).collect(),
        };
        let is_set = output.len() == all.columns.len();
        Table { step: self.step(Step::Join(Box::new(join))), columns: output, is_set }
    }

    /// A table that only reorders a scan's columns is that scan, which a join finds in the store.
    fn as_scanned(&self, table: Table) -> Table {
        let Step::Map(source, operands) = &self.steps[table.step] else { return table };
        let Step::Scan(pattern) = self.steps[*source] else { return table };
        let width = pattern.iter().filter(|id| id.is_none()).count();
        let column = |at| {
            Some(
                table.columns[operands.iter().position(|own| *own == Operand::Column(at))?].clone(),
            )
        };
        match (0..width).map(column).collect::<Option<Vec<Variable>>>() {
            Some(columns) if operands.len() == width => {
                Table { step: *source, columns, is_set: true }
            }
            _ => table,
        }
    }

    /// What the conditions say of one input's rows. `all` has every variable of the join.
    fn shortcuts(&mut self, input: &Table, all: &Table, conditions: &[Literal]) -> Vec<Shortcut> {
        let (own, others): (Vec<_>, Vec<_>) =
            conditions.iter().partition(|l| input.covers(l.variables()));
        let filters = own.into_iter().filter(|literal| !is_seldom_false(literal));
        let filters = filters.map(|literal| self.condition(input, literal)).collect_vec();
        let mut shortcuts = Vec::from_iter(
            (!filters.is_empty()).then(|| Shortcut::Filter(Condition::all(filters))),
        );
        // An overlap comes first, since where it leaves few candidates, the orders for its halves are never made.
        for [own, other] in overlaps(others.iter().copied()) {
            if own.iter().all(|end| input.covers(end.variables())) {
                shortcuts.push(Shortcut::Overlap {
                    own: own.map(|end| Formula::new(&end, &|variable| input.column(variable))),
                    other: other.map(|end| Formula::new(&end, &|variable| all.column(variable))),
                });
            }
        }
        for ([left, right], wanted) in others.into_iter().filter_map(comparison) {
            for (own, wanted, other) in
                [(&left, wanted, &right), (&right, wanted.mirrored(), &left)]
            {
                if !own.variables().is_empty() && input.covers(own.variables()) {
                    shortcuts.push(Shortcut::Comparison {
                        own: Formula::new(own, &|variable| input.column(variable)),
                        wanted,
                        other: Formula::new(other, &|variable| all.column(variable)),
                    });
                }
            }
        }
        shortcuts
    }
}
