//! The order in which `GROUP_CONCAT` lists its values.
//!
//! The standard leaves it open. But most stores list solutions as they come, and queries rely on that
//! where a group starts with `VALUES` or with a subquery that has `ORDER BY`. There the solutions get
//! variables that hold their places, and the aggregate sorts by those.

use std::collections::HashMap;

use spargebra::algebra::{
    AggregateExpression, AggregateFunction, Expression, GraphPattern, OrderExpression,
};
use spargebra::term::{Literal, Variable};

/// The variables to sort by, each with whether it descends.
type Order = Vec<(Variable, bool)>;

/// The order of each aggregate that has one, by the variable for its result.
#[derive(Debug, Default)]
pub struct ConcatOrders(HashMap<Variable, Order>);

impl ConcatOrders {
    /// Adds the variables to a pattern.
    pub fn add_to(pattern: &mut GraphPattern) -> Self {
        let (mut orders, mut todo) = (HashMap::new(), vec![pattern]);
        while let Some(pattern) = todo.pop() {
            if let GraphPattern::Group { inner, aggregates, .. } = pattern
                // It would count the new variables too.
                && aggregates.iter().all(|(_, own)| *own != AggregateExpression::CountSolutions { distinct: true })
            {
                for (result, _) in aggregates.iter().filter(|(_, own)| lists_all(own)) {
                    orders.insert(result.clone(), places(inner, result, false));
                }
            }
            todo.extend(parts(pattern));
        }
        Self(orders)
    }

    /// What the aggregate with this result is sorted by.
    pub fn of(&self, result: &Variable) -> &[(Variable, bool)] {
        self.0.get(result).map_or(&[], Vec::as_slice)
    }
}

fn lists_all(aggregate: &AggregateExpression) -> bool {
    matches!(
        aggregate,
        AggregateExpression::FunctionCall {
            name: AggregateFunction::GroupConcat { .. },
            distinct: false,
            ..
        }
    )
}

fn parts(pattern: &mut GraphPattern) -> Vec<&mut GraphPattern> {
    use GraphPattern::*;
    match pattern {
        Join { left, right }
        | LeftJoin { left, right, .. }
        | Minus { left, right }
        | Union { left, right } => vec![left, right],
        Filter { inner, .. }
        | Extend { inner, .. }
        | Graph { inner, .. }
        | Group { inner, .. }
        | OrderBy { inner, .. }
        | Project { inner, .. }
        | Distinct { inner }
        | Reduced { inner }
        | Slice { inner, .. } => vec![inner],
        _ => Vec::new(),
    }
}

/// Gives a pattern variables for the places of its solutions, if its first part has an order. Under
/// `DISTINCT` they must not tell more solutions apart.
fn places(pattern: &mut GraphPattern, result: &Variable, is_distinct: bool) -> Order {
    let place = |number: usize| Variable::new_unchecked(format!("{}_{number}", result.as_str()));
    match pattern {
        GraphPattern::Values { variables, bindings } if !is_distinct => {
            variables.push(place(0));
            (1..).zip(bindings).for_each(|(n, row)| row.push(Some(Literal::from(n).into())));
            vec![(place(0), false)]
        }
        GraphPattern::Project { inner, variables } => {
            let is_selected = |(OrderExpression::Asc(key) | OrderExpression::Desc(key)): &_| matches!(key, Expression::Variable(own) if variables.contains(own));
            let is_plain = matches!(&**inner, GraphPattern::OrderBy { expression, .. } if expression.iter().all(is_selected));
            let order = places(inner, result, is_distinct && !is_plain);
            variables.extend(order.iter().map(|(key, _)| key.clone()));
            order
        }
        GraphPattern::OrderBy { inner, expression } if !is_distinct => {
            let named = |(number, key): (usize, &mut OrderExpression)| {
                let is_descending = matches!(key, OrderExpression::Desc(_));
                let (OrderExpression::Asc(key) | OrderExpression::Desc(key)) = key;
                let expression = std::mem::replace(key, place(number).into());
                let (before, variable) = (std::mem::take(inner), place(number));
                **inner = GraphPattern::Extend { inner: before, variable, expression };
                (place(number), is_descending)
            };
            expression.iter_mut().enumerate().map(named).collect()
        }
        GraphPattern::Distinct { inner } | GraphPattern::Reduced { inner } => {
            places(inner, result, true)
        }
        GraphPattern::Union { .. } | GraphPattern::Group { .. } => Vec::new(),
        _ => {
            let first = parts(pattern).into_iter().next();
            first.map_or(Vec::new(), |first| places(first, result, is_distinct))
        }
    }
}
