//! Finds the solutions of a pattern, one after another.
//!
//! There is one row. A pattern puts its values into it, hands it on, and takes them out again.

mod join;
mod matching;
mod modifiers;

use std::cell::RefCell;
use std::rc::Rc;

use hashbrown::HashMap;
use tripline_engine::Term;

use crate::Error;
use crate::compile::Compiled;
use crate::graphs::Graphs;
use crate::pattern::{Form, Pattern, Row, Stored};
use crate::table::Table;
use matching::with_values;

/// Why a search ends early.
pub(crate) enum Stop {
    /// Whoever takes its solutions needs no more.
    Enough,
    Failed(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

pub(crate) type Flow = Result<(), Stop>;
type Emit<'e> = &'e mut dyn FnMut(&mut Row) -> Flow;

/// Runs a search that can end itself by returning what `stop` gives, and tells whether it did.
pub(crate) fn stops(search: impl FnOnce(&mut dyn FnMut() -> Flow) -> Flow) -> Result<bool, Stop> {
    let mut has_stopped = false;
    let flow = search(&mut || {
        has_stopped = true;
        Err(Stop::Enough)
    });
    if has_stopped { Ok(true) } else { flow.map(|()| false) }
}

/// The result of a search that nothing around it can stop.
pub(crate) fn finished<T: Default>(outcome: Result<T, Stop>) -> Result<T, Error> {
    outcome.or_else(|stop| match stop {
        Stop::Enough => Ok(T::default()),
        Stop::Failed(error) => Err(error),
    })
}

/// Visits each solution of a whole pattern.
pub(crate) fn solutions(
    compiled: &Compiled,
    graphs: &Graphs,
    now: Option<&Term>,
    emit: Emit,
) -> Result<(), Error> {
    let empty = vec![None; compiled.width];
    let search = Search { graphs, now, labelled: &RefCell::default(), substituted: &empty };
    finished(search.run(&compiled.pattern, &mut empty.clone(), emit))
}

#[derive(Clone, Copy)]
pub(crate) struct Search<'s> {
    pub(crate) graphs: &'s Graphs<'s>,
    pub(crate) now: Option<&'s Term>,
    /// The blank nodes that `BNODE` has made for this solution, by their labels.
    pub(crate) labelled: &'s RefCell<HashMap<Term, Term>>,
    /// The values that `EXISTS` or `GRAPH` has put in the place of variables, and that even a stored
    /// pattern sees.
    substituted: &'s Row,
}

impl Search<'_> {
    /// Hands on the row with each solution that is compatible with it.
    fn run(&self, pattern: &Pattern, row: &mut Row, emit: Emit) -> Flow {
        match &pattern.form {
            Form::Triple(places, graph) => self.triple(places, *graph, row, emit),
            Form::Path(ends, path, graph) => self.path(ends, path, *graph, row, emit),
            Form::Values(table) => self.rows(table, row, emit),
            Form::Stored(stored) => self.rows(&*self.table(stored)?, row, emit),
            Form::Join(join) => self.join(join, row, emit),
            Form::Union(branches) => branches.iter().try_for_each(|own| self.run(own, row, emit)),
            Form::Optional(sides) => self.run(&sides[0], row, &mut |row| {
                let mut is_matched = false;
                self.run(&sides[1], row, &mut |row| {
                    is_matched = true;
                    emit(row)
                })?;
                if is_matched { Ok(()) } else { emit(row) }
            }),
            Form::Minus(left, right) => self.run(left, row, &mut |row| {
                if self.removes(&*self.table(right)?, row)? { Ok(()) } else { emit(row) }
            }),
            Form::Filter(inner, condition) => self.run(inner, row, &mut |row| {
                if condition.holds(self, row)? { emit(row) } else { Ok(()) }
            }),
            Form::Bind(inner, slot, value) => self.run(inner, row, &mut |row| {
                if !matches!(inner.form, Form::Bind(..)) {
                    self.labelled.borrow_mut().clear();
                }
                with_values(&[*slot], &[value.value(self, row)?], row, emit)
            }),
            Form::Graph { name, slot, inner, finds } => {
                self.graph(name, *slot, inner, *finds, row, emit)
            }
            Form::Group(inner, keys, aggregates) => self.group(inner, keys, aggregates, row, emit),
            Form::Order(inner, keys) => self.order(inner, keys, row, emit),
            Form::Distinct(inner) => self.distinct(inner, row, emit),
            Form::Slice { inner, offset, limit } => self.slice(inner, *offset, *limit, row, emit),
        }
    }

    pub(crate) fn exists(&self, pattern: &Pattern, row: &Row) -> Result<bool, Error> {
        let search = Search { substituted: row, ..*self };
        finished(stops(|stop| search.run(pattern, &mut row.to_vec(), &mut |_| stop())))
    }

    fn table(&self, Stored { inner, last }: &Stored) -> Result<Rc<Table>, Stop> {
        let key = inner.uses.mentioned.iter().map(|slot| &self.substituted[*slot]);
        if let Some((own, table)) = &*last.borrow()
            && key.clone().eq(own)
        {
            return Ok(Rc::clone(table));
        }
        last.take();
        let table = Rc::new(self.collect(inner, &mut self.substituted.to_vec())?);
        last.replace(Some((key.cloned().collect(), Rc::clone(&table))));
        Ok(table)
    }

    fn collect(&self, pattern: &Pattern, row: &mut Row) -> Result<Table, Stop> {
        let slots = pattern.uses.bound.iter().copied().collect();
        let mut table = Table::new(slots, self.graphs.budget.share());
        self.run(pattern, row, &mut |row| Ok(table.push_from(row)?))?;
        Ok(table)
    }

    /// Whether a table has a solution that is compatible with the row, and shares a variable with it.
    fn removes(&self, table: &Table, row: &Row) -> Result<bool, Stop> {
        let is_shared = |slot: &usize| row[*slot].is_some() && self.substituted[*slot].is_none();
        if !table.slots.iter().any(is_shared) {
            return Ok(false);
        }
        for number in table.candidates(row)?.numbers() {
            self.graphs.budget.step()?;
            let mut values = table.slots.iter().zip(&table.rows[number]);
            if values.any(|(slot, own)| own.is_some() && is_shared(slot)) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
