//! From SPARQL's algebra to a [`Pattern`].

mod expression;
mod modifiers;
mod operators;

use std::rc::Rc;

use hashbrown::HashMap;
use itertools::Itertools;
use spargebra::algebra::GraphPattern;
use spargebra::term::{GroundTerm, TermPattern, TriplePattern, Variable};
use tripline_languages::once::{ConcatOrders, Origin, constant, operands};

use crate::Error;
use crate::budget::Budget;
use crate::pattern::{Form, Pattern, Place, Slot, Slots, Uses};
use crate::table::Table;

/// A whole pattern, ready to be searched for.
pub(crate) struct Compiled {
    pub(crate) pattern: Pattern,
    /// How many slots a row has.
    pub(crate) width: usize,
    /// Those of the variables outside subqueries.
    pub(crate) slots: HashMap<String, Slot>,
}

struct Compiler<'c> {
    origin: &'c Origin<'c>,
    budget: &'c Rc<Budget>,
    concat_orders: ConcatOrders,
    width: usize,
    /// Of the variables and blank nodes of the subquery that is being compiled.
    slots: HashMap<String, Slot>,
    /// Those that stand for no variable.
    anonymous: Slots,
    /// Inside `GRAPH`, the slot for the name of the graph.
    graph: Option<Slot>,
}

pub(crate) fn compile(
    mut pattern: GraphPattern,
    origin: &Origin,
    budget: &Rc<Budget>,
) -> Result<Compiled, Error> {
    let mut compiler = Compiler {
        origin,
        budget,
        concat_orders: ConcatOrders::add_to(&mut pattern),
        width: 0,
        slots: HashMap::new(),
        anonymous: Slots::new(),
        graph: None,
    };
    let pattern = compiler.pattern(&pattern)?;
    Ok(Compiled { pattern, width: compiler.width, slots: compiler.slots })
}

impl Compiler<'_> {
    fn pattern(&mut self, pattern: &GraphPattern) -> Result<Pattern, Error> {
        self.budget.step()?;
        Ok(match pattern {
            GraphPattern::Bgp { .. } | GraphPattern::Path { .. } | GraphPattern::Join { .. } => {
                let parts = self.joined(pattern)?;
                self.join(parts)
            }
            GraphPattern::Union { .. } => {
                let branches = operands(pattern, |pattern| match pattern {
                    GraphPattern::Union { left, right } => Some([left, right]),
                    _ => None,
                });
                let branches = branches.into_iter().map(|own| self.pattern(own)).try_collect()?;
                self.union(branches)
            }
            GraphPattern::LeftJoin { left, right, expression } => {
                let (left, right) = (self.pattern(left)?, self.pattern(right)?);
                let conditions = expression.as_ref().map(|own| self.conditions(own)).transpose()?;
                self.optional(left, right, conditions.unwrap_or_default())
            }
            GraphPattern::Minus { left, right } => {
                let (left, right) = (self.pattern(left)?, self.pattern(right)?);
                self.minus(left, right)
            }
            GraphPattern::Filter { expr, inner } => {
                let inner = self.pattern(inner)?;
                self.conditions(expr)?.into_iter().fold(inner, operators::filtered)
            }
            GraphPattern::Extend { inner, variable, expression } => operators::bind(
                self.pattern(inner)?,
                self.slot(variable),
                self.formula(expression)?,
            ),
            GraphPattern::Values { variables, bindings } => self.values(variables, bindings)?,
            GraphPattern::Graph { name, inner } => {
                let (name, slot) = (self.place(&name.clone().into()), self.anonymous_slot());
                let around = self.graph.replace(slot);
                let inner = self.pattern(inner)?;
                self.graph = around;
                operators::graph(name, slot, inner)
            }
            // It cannot be reached, and the standard gives a silent failure one empty solution.
            GraphPattern::Service { silent: true, .. } => self.join(Vec::new()),
            _ => self.modified(pattern)?,
        })
    }

    /// The parts of a run of joins.
    fn joined(&mut self, pattern: &GraphPattern) -> Result<Vec<Pattern>, Error> {
        let mut parts = Vec::new();
        for operand in operands(pattern, |pattern| match pattern {
            GraphPattern::Join { left, right } => Some([left, right]),
            _ => None,
        }) {
            match operand {
                GraphPattern::Bgp { patterns } => {
                    for triple in patterns {
                        let places = self.places(triple);
                        let uses = self.matching(&places);
                        parts.push(Pattern { form: Form::Triple(places, self.graph), uses });
                    }
                }
                GraphPattern::Path { subject, path, object } => {
                    let ends = [subject, object].map(|end| self.place(end));
                    let uses = self.matching(&ends);
                    parts.push(Pattern { form: Form::Path(ends, path.into(), self.graph), uses });
                }
                _ => parts.push(self.pattern(operand)?),
            }
        }
        Ok(parts)
    }

    fn matching(&self, places: &[Place]) -> Uses {
        Uses::binding(places.iter().flat_map(Place::slots).chain(self.graph))
    }

    fn values(
        &mut self,
        variables: &[Variable],
        rows: &[Vec<Option<GroundTerm>>],
    ) -> Result<Pattern, Error> {
        let slots = variables.iter().map(|variable| self.slot(variable)).collect_vec();
        let mut uses = Uses::binding(slots.iter().copied());
        let mut table = Table::new(slots.clone(), self.budget.share());
        for row in rows {
            let term = |term: &Option<GroundTerm>| {
                constant(&spargebra::term::Term::from(term.clone()?).into())
            };
            table.push(row.iter().map(term).collect())?;
            row.iter()
                .positions(Option::is_none)
                .for_each(|at| _ = uses.certain.remove(&slots[at]));
        }
        Ok(Pattern { form: Form::Values(Rc::new(table)), uses })
    }

    fn places(
        &mut self,
        TriplePattern { subject, predicate, object }: &TriplePattern,
    ) -> [Place; 3] {
        [subject, &predicate.clone().into(), object].map(|term| self.place(term))
    }

    fn place(&mut self, term: &TermPattern) -> Place {
        match (constant(term), term) {
            (Some(term), _) => Place::Term(term),
            (_, TermPattern::Triple(inner)) => Place::Triple(Box::new(self.places(inner))),
            (_, TermPattern::Variable(variable)) => Place::Slot(self.slot(variable)),
            (_, blank) => {
                let slot = self.slot_named(&blank.to_string());
                self.anonymous.insert(slot);
                Place::Slot(slot)
            }
        }
    }

    fn slot(&mut self, variable: &Variable) -> Slot {
        self.slot_named(variable.as_str())
    }

    fn slot_named(&mut self, name: &str) -> Slot {
        *self.slots.entry_ref(name).or_insert_with(|| {
            self.width += 1;
            self.width - 1
        })
    }

    fn anonymous_slot(&mut self) -> Slot {
        self.anonymous.insert(self.width);
        self.width += 1;
        self.width - 1
    }
}
