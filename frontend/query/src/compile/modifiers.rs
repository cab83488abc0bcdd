//! `GROUP BY`, `ORDER BY`, projection, `DISTINCT`, `OFFSET` and `LIMIT`.

use itertools::Itertools;
use spargebra::algebra::{AggregateExpression, Expression, GraphPattern, OrderExpression};
use spargebra::term::Variable;
use tripline_engine::program::Aggregator;

use super::{Compiler, operators};
use crate::Error;
use crate::pattern::{Aggregate, Form, Pattern, Slot, Slots, Uses};

impl Compiler<'_> {
    pub(super) fn modified(&mut self, pattern: &GraphPattern) -> Result<Pattern, Error> {
        Ok(match pattern {
            GraphPattern::Project { inner, variables } => self.projected(inner, variables)?,
            GraphPattern::Group { inner, variables, aggregates } => {
                self.grouped(inner, variables, aggregates)?
            }
            GraphPattern::OrderBy { inner, expression } => {
                let (mut inner, mut keys) = (self.pattern(inner)?, Vec::new());
                for key @ (OrderExpression::Asc(value) | OrderExpression::Desc(value)) in expression
                {
                    let slot;
                    (inner, slot) = self.with_column(inner, value)?;
                    keys.push((slot, matches!(key, OrderExpression::Desc(_))));
                }
                self.closed(inner.uses.clone(), Form::Order(Box::new(inner), keys))
            }
            GraphPattern::Distinct { inner } | GraphPattern::Reduced { inner } => {
                let inner = self.pattern(inner)?;
                self.closed(inner.uses.clone(), Form::Distinct(Box::new(inner)))
            }
            GraphPattern::Slice { inner, start, length } => {
                let (inner, limit) = (Box::new(self.pattern(inner)?), length.unwrap_or(usize::MAX));
                self.closed(inner.uses.clone(), Form::Slice { inner, offset: *start, limit })
            }
            _ => return Err(self.origin.error("this has a pattern that is not supported").into()),
        })
    }

    /// The variables that are not selected get slots that nothing outside knows.
    fn projected(&mut self, inner: &GraphPattern, selected: &[Variable]) -> Result<Pattern, Error> {
        let shared = selected.iter().map(|own| (own.as_str().to_owned(), self.slot(own))).collect();
        let around = std::mem::replace(&mut self.slots, shared);
        let visible: Slots = self.slots.values().copied().chain(self.graph).collect();
        let mut inner = self.pattern(inner)?;
        self.slots = around;
        for slots in [&mut inner.uses.certain, &mut inner.uses.bound] {
            slots.retain(|slot| visible.contains(slot));
        }
        Ok(inner)
    }

    fn grouped(
        &mut self,
        inner: &GraphPattern,
        keys: &[Variable],
        written: &[(Variable, AggregateExpression)],
    ) -> Result<Pattern, Error> {
        let (mut inner, mut aggregates) = (self.pattern(inner)?, Vec::new());
        let visible = inner.uses.bound.difference(&self.anonymous).copied().collect_vec();
        for (name, aggregate) in written {
            let result = self.slot(name);
            aggregates.push(match aggregate {
                AggregateExpression::CountSolutions { distinct } => {
                    let apart = distinct.then(|| visible.clone());
                    Aggregate { function: Aggregator::Count, columns: Vec::new(), apart, result }
                }
                AggregateExpression::FunctionCall { name: function, expr, distinct } => {
                    let (value, order);
                    (inner, value) = self.with_column(inner, expr)?;
                    order = self.concat_orders.of(name).to_vec();
                    Aggregate {
                        function: self.origin.aggregator(function, &order)?,
                        columns: [value]
                            .into_iter()
                            .chain(order.iter().map(|(key, _)| self.slot(key)))
                            .collect(),
                        apart: distinct.then(|| vec![value]),
                        result,
                    }
                }
            });
        }
        let keys = keys.iter().map(|key| self.slot(key)).collect_vec();
        let mut uses = Uses::binding(aggregates.iter().map(|own| own.result).chain(keys.clone()));
        uses.certain.retain(|slot| keys.contains(slot) && inner.uses.certain.contains(slot));
        uses.mentioned.extend(&inner.uses.mentioned);
        uses.mentioned.extend(aggregates.iter().flat_map(|own| &own.columns));
        Ok(self.closed(uses, Form::Group(Box::new(inner), keys, aggregates)))
    }

    /// A pattern with a slot that holds an expression's value.
    fn with_column(
        &mut self,
        inner: Pattern,
        value: &Expression,
    ) -> Result<(Pattern, Slot), Error> {
        if let Expression::Variable(variable) = value {
            return Ok((inner, self.slot(variable)));
        }
        let slot = self.anonymous_slot();
        Ok((operators::bind(inner, slot, self.formula(value)?), slot))
    }
}
