//! Plans the derived relations that constraints need.

use itertools::Itertools;

use super::{Planner, Recursion, Slice, Step, StepId, Table};
use crate::passes::{Draft, Stratum};
use crate::program::{Arg, Literal, Relation, Rule, Window};

/// How many stateless steps a row may pass through, on all its ways into one relation. Without a
/// bound, unions of unions would copy a row exponentially often.
const MAX_STATELESS: usize = 64;

impl Planner {
    pub(super) fn plan_relations(&mut self, draft: &Draft, strata: &[Stratum]) {
        for Stratum { relations, is_recursive } in strata {
            if *is_recursive {
                self.recursion(draft, relations);
                continue;
            }
            let rules = &draft.rules[&relations[0]];
            let (mut step, mut is_set) = self.derivations(rules);
            if self.has_long_way(step) {
                (step, is_set) = (self.distinct_step(step, rules[0].head.len()), true);
            }
            self.relations.insert(relations[0].clone(), (step, is_set));
        }
    }

    fn recursion(&mut self, draft: &Draft, relations: &[Relation]) {
        let recursion = self.recursions.len();
        let mut previous = Vec::new();
        for (index, relation) in relations.iter().enumerate() {
            previous.push(self.step(Step::Previous { recursion, index }));
            self.relations.insert(relation.clone(), (previous[index], true));
        }
        self.recursions.push(Recursion { feedback: Vec::new(), creator: None });

        for (relation, previous) in relations.iter().zip(previous) {
            let (rules, mut branches) = (&draft.rules[relation], Vec::new());
            for rule in rules {
                if rule.reads().any(|read| relations.contains(read)) {
                    let origin = format!("`{}` at {}", rule.relation.name(), rule.source);
                    let is_bind = |literal: &Literal| matches!(literal, Literal::Bind(..));
                    if rule.body.iter().any(|literal| literal.contains(&is_bind)) {
                        self.recursions[recursion].creator.get_or_insert(origin.clone());
                    }
                    self.recursive_rule = Some(origin);
                }
                branches.push(self.derivations(std::slice::from_ref(rule)).0);
                self.recursive_rule = None;
            }
            let derived = self.union(branches);
            let derived = self.distinct_step(derived, rules[0].head.len());
            self.recursions[recursion].feedback.push((previous, derived));
        }
        for (index, relation) in relations.iter().enumerate() {
            let input = self.recursions[recursion].feedback[index].1;
            let step = self.step(Step::Fixpoint { recursion, input });
            self.relations.insert(relation.clone(), (step, true));
        }
    }

    /// The step that yields what these rules derive, and whether it yields each tuple once.
    fn derivations(&mut self, rules: &[Rule]) -> (StepId, bool) {
        let mut is_set = rules.len() == 1;
        let mut branches = Vec::new();
        for rule in rules {
            let mut table = self.conjunction(&rule.body, None, &rule.head_variables());
            if let Some(window) = &rule.window {
                table = self.window(table, window, &rule.head);
            }
            is_set &= table.is_set;
            if rule.finds_components {
                let edges = self.distinct(table);
                let edges = self.select(&edges, &rule.head);
                branches.push(self.step(Step::Components(edges)));
            } else {
                branches.push(self.select(&table, &rule.head));
            }
        }
        (self.union(branches), is_set)
    }

    fn window(&mut self, table: Table, window: &Window, head: &[Arg]) -> Table {
        let key = window.per.iter().unique().count();
        let columns = window.per.iter().chain(head.iter().filter_map(Arg::variable));
        let table = self.project(&table, columns.unique().cloned().collect());
        let order =
            window.order.iter().map(|(variable, down)| (table.column(variable), *down)).collect();
        let window =
            Slice { order, offset: window.offset, limit: window.limit.unwrap_or(usize::MAX) };
        Table {
            step: self.step(Step::Window { input: table.step, key, window }),
            is_set: true,
            ..table
        }
    }

    fn has_long_way(&self, step: StepId) -> bool {
        let mut ways = vec![step];
        for _ in 0..MAX_STATELESS {
            let Some(step) = ways.pop() else { return false };
            let inputs = self.steps[step].inputs().into_iter();
            let onward = self.steps[step].is_stateless();
            ways.extend(inputs.filter(|input| onward && self.steps[*input].is_stateless()));
        }
        true
    }
}
