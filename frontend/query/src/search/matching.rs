//! Matches triples, paths, tables and graphs against the row.

use smallvec::SmallVec;
use tripline_engine::{Term, Triple};

use super::{Emit, Flow, Search};
use crate::graphs::Within;
use crate::path::{End, Path, Walker};
use crate::pattern::{Pattern, Place, Row, Slot};
use crate::table::Table;

/// The slots that have just been given values.
#[derive(Default)]
struct Filled(SmallVec<[Slot; 4]>);

impl Filled {
    /// Gives a slot a value, and says whether that is compatible with the row.
    fn slot(&mut self, slot: Slot, term: &Term, row: &mut Row) -> bool {
        let new = || {
            self.0.push(slot);
            term.clone()
        };
        row[slot].get_or_insert_with(new) == term
    }

    fn place(&mut self, place: &Place, term: &Term, row: &mut Row) -> bool {
        match place {
            Place::Term(own) => own == term,
            Place::Slot(slot) => self.slot(*slot, term, row),
            Place::Triple(places) => {
                term.as_triple().is_some_and(|own| self.triple(places, &own, row))
            }
        }
    }

    fn triple(&mut self, places: &[Place; 3], triple: &Triple, row: &mut Row) -> bool {
        let terms = [&triple.subject, &triple.predicate, &triple.object];
        places.iter().zip(terms).all(|(place, term)| self.place(place, term, row))
    }
}

/// Hands on the row if `fill` says that its values are compatible, and then takes those out again.
fn with(row: &mut Row, emit: Emit, fill: impl FnOnce(&mut Filled, &mut Row) -> bool) -> Flow {
    let mut filled = Filled::default();
    let flow = if fill(&mut filled, row) { emit(row) } else { Ok(()) };
    filled.0.into_iter().for_each(|slot| row[slot] = None);
    flow
}

pub(super) fn with_values(
    slots: &[Slot],
    values: &[Option<Term>],
    row: &mut Row,
    emit: Emit,
) -> Flow {
    with(row, emit, |filled, row| {
        let mut values = slots.iter().zip(values);
        values.all(|(slot, value)| value.as_ref().is_none_or(|term| filled.slot(*slot, term, row)))
    })
}

impl Search<'_> {
    pub(super) fn triple(
        &self,
        places: &[Place; 3],
        graph: Option<Slot>,
        row: &mut Row,
        emit: Emit,
    ) -> Flow {
        let known = places.each_ref().map(|place| place.value(row));
        let name = graph.map(|slot| row[slot].clone());
        let within = match &name {
            None => Within::Default,
            Some(name) => name.as_ref().map_or(Within::AnyNamed, Within::Named),
        };
        self.graphs.each(known.each_ref().map(Option::as_ref), within, &mut |triple, name| {
            with(row, emit, |filled, row| {
                filled.triple(places, triple, row)
                    && graph.zip(name).is_none_or(|(slot, name)| filled.slot(slot, name, row))
            })
        })
    }

    pub(super) fn path(
        &self,
        ends: &[Place; 2],
        path: &Path,
        graph: Option<Slot>,
        row: &mut Row,
        emit: Emit,
    ) -> Flow {
        if let Some(slot) = graph.filter(|slot| row[*slot].is_none()) {
            return self.graphs.names()?.iter().try_for_each(|name| {
                with_values(&[slot], &[Some(name.clone())], row, &mut |row| {
                    self.path(ends, path, graph, row, emit)
                })
            });
        }
        let (known, name) =
            (ends.each_ref().map(|end| end.value(row)), graph.and_then(|slot| row[slot].clone()));
        let [from, to] = [0, 1].map(|side| match &known[side] {
            Some(term) if ends[side].value(self.substituted).is_some() => End::Constant(term),
            Some(term) => End::Found(term),
            None => End::Free,
        });
        let walker = Walker {
            graphs: self.graphs,
            within: name.as_ref().map_or(Within::Default, Within::Named),
        };
        walker.walk(path, from, to, &mut |first, last| {
            with(row, emit, |filled, row| {
                filled.place(&ends[0], first, row) && filled.place(&ends[1], last, row)
            })
        })
    }

    pub(super) fn rows(&self, table: &Table, row: &mut Row, emit: Emit) -> Flow {
        table.candidates(row)?.numbers().try_for_each(|number| {
            self.graphs.budget.step()?;
            with_values(&table.slots, &table.rows[number], row, emit)
        })
    }

    /// `GRAPH name { inner }`. The inner pattern has the name in `slot`.
    pub(super) fn graph(
        &self,
        name: &Place,
        slot: Slot,
        inner: &Pattern,
        finds: bool,
        row: &mut Row,
        emit: Emit,
    ) -> Flow {
        let wanted = name.value(row);
        let mut named = |row: &mut Row| {
            let found = row[slot].clone();
            with(row, emit, |filled, row| found.is_some_and(|own| filled.place(name, &own, row)))
        };
        if finds {
            return with_values(&[slot], &[wanted], row, &mut |row| {
                self.run(inner, row, &mut named)
            });
        }
        let names = self.graphs.names()?;
        let candidates = match &wanted {
            Some(wanted) => names.get(wanted).into_iter().collect(),
            None => Vec::from_iter(names),
        };
        candidates.into_iter().try_for_each(|name| {
            self.graphs.budget.step()?;
            let mut substituted = self.substituted.to_vec();
            substituted[slot] = Some(name.clone());
            with_values(&[slot], &substituted[slot..=slot], row, &mut |row| {
                Search { substituted: &substituted, ..*self }.run(inner, row, &mut named)
            })
        })
    }
}
