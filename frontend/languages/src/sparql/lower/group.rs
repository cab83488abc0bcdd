//! `GROUP BY` and aggregates.

use itertools::Itertools;
use spargebra::algebra::{AggregateExpression, GraphPattern};
use tripline_engine::program::{Aggregate, Aggregator, Arg, Atom, Literal, Relation, Variable};

use super::{Bag, Context, Lowering};
use crate::sparql::expression::Origin;
use crate::syntax::Parsed;

/// The solutions to be grouped, as a relation.
struct Members {
    relation: Relation,
    columns: Vec<Variable>,
    keys: Vec<Variable>,
}

impl<'a> Lowering<'a> {
    pub(super) fn group(
        &mut self,
        inner: &'a GraphPattern,
        keys: &[Variable],
        aggregates: &'a [(spargebra::term::Variable, AggregateExpression)],
        context: &Context,
    ) -> Parsed<Bag> {
        // Groups that do not depend on a substituted variable are made once, and not for each of its values.
        let mut mentioned = self.mentioned(inner);
        mentioned.extend(aggregates.iter().flat_map(|(_, aggregate)| self.mentioned(aggregate)));
        let is_idle = |variable: &Variable| {
            context.columns().contains(variable) && !mentioned.contains(variable)
        };
        let (around, context) = (context, &context.keeping(|variable| !is_idle(variable)));
        let (is_one_group, keys) =
            (keys.is_empty(), keys.iter().filter(|key| !is_idle(key)).cloned().collect_vec());

        let mut bag = self.pattern(inner, &context.counting(true))?;
        let (visible, all) = (bag.variables.keys().cloned().collect_vec(), bag.columns());
        let mut summaries = Vec::new();
        for (result, aggregate) in aggregates {
            summaries.push((
                self.variable(result),
                match aggregate {
                    AggregateExpression::CountSolutions { distinct } => {
                        (Aggregator::Count, None, if *distinct { &visible } else { &all }.clone())
                    }
                    AggregateExpression::FunctionCall { name, expr, distinct } => {
                        let value = self.column_for(&mut bag, expr)?;
                        bag.hidden.push(value.clone());
                        let order = self.clause.notes.concat_orders.of(result);
                        let mut apart =
                            order.iter().map(|(key, _)| self.variable(key)).collect_vec();
                        apart.extend(all.iter().filter(|_| !distinct).cloned());
                        (
                            Origin::of(self.file, self.clause).aggregator(name, order)?,
                            Some(value),
                            apart,
                        )
                    }
                },
            ));
        }
        for key in keys.iter().filter(|key| !visible.contains(key)).unique() {
            self.assign(&mut bag, key, Arg::Unbound.into(), false);
        }

        // Without GROUP BY there is one group, even if it is empty.
        let mut groups = Bag::default();
        let members = Members {
            relation: self.relation("group"),
            columns: bag.columns(),
            keys: context.columns().chain(&keys).unique().cloned().collect(),
        };
        groups.variables =
            members.keys.iter().map(|key| (key.clone(), bag.is_certain(key))).collect();
        groups.literals = match is_one_group {
            true => context.guard.iter().cloned().map(Literal::Atom).collect(),
            false => vec![members.atom(|_| Arg::Any)],
        };
        for (result, (function, value, apart)) in summaries {
            let may_be_unbound = value.as_ref().is_some_and(|value| !bag.is_certain(value));
            groups.variables.insert(result.clone(), function == Aggregator::Count);
            let skips_unbound = function == Aggregator::Count && may_be_unbound;
            let (over, body) = self.summands(&members, value.as_ref(), &apart, skips_unbound);
            groups.literals.push(Literal::Aggregate(Aggregate { function, over, body, result }));
        }
        self.rule(&members.relation, &members.columns, bag.literals);
        Ok(self.join(around.bag(), groups, around))
    }

    /// What stands in an aggregate's braces: the `value` of each of a group's members, of which
    /// those that differ in `apart` count apart.
    fn summands(
        &mut self,
        members: &Members,
        value: Option<&Variable>,
        apart: &[Variable],
        skips_unbound: bool,
    ) -> (Vec<Variable>, Vec<Literal>) {
        let counted = value
            .into_iter()
            .chain(apart.iter().filter(|column| !members.keys.contains(column)))
            .unique()
            .collect_vec();
        let names = self.fresh_names(counted.iter().copied());
        let mut body = vec![members.atom(|column| names.get(column).map_or(Arg::Any, Arg::from))];
        if let Some(value) = value {
            body.extend(members.keys.contains(value).then(|| Literal::equal(&names[value], value)));
            body.extend(skips_unbound.then(|| Literal::distinct(&names[value], Arg::Unbound)));
        }
        let over = counted.into_iter().map(|column| names[column].clone()).collect();
        (over, body)
    }
}

impl Members {
    /// Matches the members of the group that the keys' variables name.
    fn atom(&self, other: impl Fn(&Variable) -> Arg) -> Literal {
        let arg = |column: &Variable| {
            if self.keys.contains(column) { column.into() } else { other(column) }
        };
        Atom::derived(&self.relation, self.columns.iter().map(arg)).into()
    }
}
