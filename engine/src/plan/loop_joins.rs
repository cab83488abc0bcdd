//! Orders and emits the joins within a recursion.
//!
//! There a row belongs to a round as well as to a transaction, and only differential's join of two
//! inputs can tell which rows meet. So these joins have a fixed order. It starts from what the
//! recursion has derived, which is what changes from round to round.

use std::cmp::Reverse;

use itertools::Itertools;

use super::{Planner, Step, Table};
use crate::program::Literal;
use crate::program::scope::Variables;

impl Planner {
    pub(super) fn join_in_loop(
        &mut self,
        mut inputs: Vec<Table>,
        mut absent: Vec<Table>,
        mut conditions: Vec<Literal>,
        read: &Variables,
    ) -> Table {
        // Of two recursive inputs, the later in the plan is the one that the other leads to.
        let first =
            inputs.iter().position_max_by_key(|input| (self.is_in_loop[input.step], input.step));
        let mut table = inputs.remove(first.unwrap_or(0));
        loop {
            let ready = conditions.extract_if(.., |l| table.covers(l.variables())).collect_vec();
            table = self.restrict(table, &ready);
            for excluded in
                absent.extract_if(.., |other| table.covers(&other.columns)).collect_vec()
            {
                let keys = self.project(&table, excluded.columns.clone());
                let is_absent = self.membership(&keys, &excluded, false);
                let allowed = self.gate(&keys, vec![is_absent]);
                table = if table.has_exactly(&keys.columns) {
                    allowed
                } else {
                    self.join_two(table, allowed)
                };
            }
            let columns = inputs.iter().chain(&absent).flat_map(|other| &other.columns);
            let needed = columns.chain(conditions.iter().flat_map(Literal::variables)).chain(read);
            table = self.narrow(&table, &needed.cloned().collect());

            let growth = |input: &Table| {
                let shared = input.columns.iter().filter(|column| table.has(column)).count();
                (shared == 0, input.columns.len() - shared, Reverse(shared))
            };
            let Some(next) = inputs.iter().position_min_by_key(|input| growth(input)) else {
                return table;
            };
            table = self.join_two(table, inputs.remove(next));
        }
    }

    /// The natural join. Its inputs are made sets, so that multiplicities never multiply.
    fn join_two(&mut self, left: Table, right: Table) -> Table {
        if !self.is_in_loop[left.step] && !self.is_in_loop[right.step] {
            return self.join(vec![left, right], Vec::new(), &[], &|_| true);
        }
        let key = left.columns_where(|column| right.has(column));
        let [left, right] = [left, right].map(|table| {
            let set = self.distinct(table);
            self.keyed(&set, &key)
        });
        let step = self.step(Step::LoopJoin { left: left.step, right: right.step, key: key.len() });
        Table { step, columns: [&left.columns, &right.columns[key.len()..]].concat(), is_set: true }
    }
}
