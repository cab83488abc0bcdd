//! `ORDER BY`, projection, `DISTINCT`, `OFFSET` and `LIMIT`.

use itertools::Itertools;
use spargebra::algebra::{GraphPattern, OrderExpression};
use tripline_engine::program::{Arg, Atom, Rule, Variable, Window};

use super::{Bag, Context, Lowering};
use crate::syntax::Parsed;

impl<'a> Lowering<'a> {
    pub(super) fn order_by(
        &mut self,
        inner: &'a GraphPattern,
        keys: &'a [OrderExpression],
        context: &Context,
    ) -> Parsed<Bag> {
        let mut bag = self.pattern(inner, context)?;
        let mut order = Vec::new();
        for key @ (OrderExpression::Asc(value) | OrderExpression::Desc(value)) in keys {
            order
                .push((self.column_for(&mut bag, value)?, matches!(key, OrderExpression::Desc(_))));
        }
        Ok(Bag { order, ..bag })
    }

    /// Of the variables that `EXISTS` substitutes, a subquery sees only those that it selects.
    pub(super) fn project(
        &mut self,
        inner: &'a GraphPattern,
        selected: &[Variable],
        context: &Context,
    ) -> Parsed<Bag> {
        let within = context.keeping(|variable| {
            selected.contains(variable) || self.pre_binding.variables.contains(variable)
        });
        let mut bag = self.pattern(inner, &within)?;
        if !matches!(inner, GraphPattern::OrderBy { .. }) {
            bag.order.clear();
        }
        let is_kept = |variable: &Variable| {
            selected.contains(variable) || within.columns().contains(variable)
        };
        let dropped =
            bag.variables.keys().filter(|variable| !is_kept(variable)).cloned().collect_vec();
        self.hide(&mut bag, &dropped, context.counted);
        for variable in selected {
            if !bag.variables.contains_key(variable) {
                self.note_never_bound(variable.name(), false)?;
                self.assign(&mut bag, variable, Arg::Unbound.into(), false);
            }
        }
        bag.variables
            .sort_by_cached_key(|variable, _| selected.iter().position(|other| other == variable));
        let order = std::mem::take(&mut bag.order);
        // What the solutions are sorted by must pass through the join like any other column.
        let keys = order
            .iter()
            .map(|(key, _)| key)
            .filter(|key| !bag.variables.contains_key(*key))
            .cloned()
            .collect_vec();
        bag.variables.extend(keys.iter().map(|key| (key.clone(), false)));
        let mut bag = self.join(context.bag(), bag, context);
        bag.variables.retain(|variable, _| !keys.contains(variable));
        Ok(Bag { order, ..bag })
    }

    pub(super) fn distinct(&mut self, inner: &'a GraphPattern, context: &Context) -> Parsed<Bag> {
        let bag = Bag { hidden: Vec::new(), ..self.pattern(inner, &context.counting(false))? };
        if bag.order.iter().all(|(key, _)| bag.variables.contains_key(key)) {
            return Ok(bag);
        }
        // Solutions that are sorted by something unselected keep their first place.
        let per = bag.variables.keys().cloned().collect();
        Ok(self.window(bag, Window { per, limit: Some(1), ..Window::default() }))
    }

    pub(super) fn slice(
        &mut self,
        inner: &'a GraphPattern,
        offset: usize,
        limit: Option<usize>,
        context: &Context,
    ) -> Parsed<Bag> {
        let bag = self.pattern(inner, &context.counting(true))?;
        Ok(self.window(
            bag,
            Window {
                per: context.columns().cloned().collect(),
                offset,
                limit,
                ..Window::default()
            },
        ))
    }

    fn window(&mut self, bag: Bag, window: Window) -> Bag {
        let (relation, columns) = (self.relation("window"), bag.columns());
        let mut rule = Rule::new(&relation, &columns, bag.literals, self.source.clone());
        rule.window = Some(Window { order: bag.order.clone(), ..window });
        self.compiler.program.add_rule(rule);
        Bag { literals: vec![Atom::derived(&relation, &columns).into()], ..bag }
    }
}
