//! Plans a conjunction of literals.
//!
//! Each atom is an input. A condition or an assignment that one input can settle is applied to it.
//! What stands in braces becomes one more input, or a table that the matches must be absent from.
//! Then all are joined at once. Only a value that is computed from several inputs, and then joined
//! on, takes a second join.

use itertools::Itertools;

use super::agenda::Agenda;
use super::comparisons::{comparison, overlaps, variables};
use super::conditions::{is_assignment, is_seldom_false};
use super::{Planner, Step, Table};
use crate::eval::Wanted;
use crate::program::scope::{self, Variables};
use crate::program::{Arg, Atom, Literal, Variable};

impl Planner {
    /// The matches of a conjunction that extend a row of `seed`, with the `wanted` columns.
    pub(super) fn conjunction(
        &mut self,
        literals: &[Literal],
        seed: Option<Table>,
        wanted: &Variables,
    ) -> Table {
        let given = seed.iter().flat_map(|seed| &seed.columns).chain(wanted).cloned().collect();
        let atoms =
            literals.iter().filter_map(Literal::as_atom).sorted_by_cached_key(|atom| shape(atom));
        let mut inputs = seed.into_iter().chain(atoms.map(|atom| self.matches(atom))).collect_vec();
        if inputs.is_empty() {
            inputs.push(self.unit());
        }
        let mut agenda = Agenda {
            inputs,
            absent: Vec::new(),
            pending: literals.iter().filter(|l| l.as_atom().is_none()).cloned().collect(),
            scope: scope::scope(literals, &given),
            wanted: wanted.clone(),
        };
        loop {
            self.apply_conditions(&mut agenda);
            self.drop_columns(&mut agenda);
            if self.apply_tests(&mut agenda)
                || self.apply_assignment(&mut agenda)
                || self.apply_aggregate(&mut agenda)
                || self.join_operands(&mut agenda)
            {
                continue;
            }
            if agenda.is_one_table() {
                debug_assert!(agenda.pending.is_empty(), "{:?} is not planned", agenda.pending);
                return agenda.inputs.remove(0);
            }
            self.join_all(&mut agenda);
        }
    }

    /// Filters each input by the conditions that it can settle.
    ///
    /// A join looks up a scan in the store, but needs an index of what a filter lets through. That
    /// pays where few rows pass, as with the bad values of a property.
    fn apply_conditions(&mut self, agenda: &mut Agenda) {
        for at in 0..agenda.inputs.len() {
            let input = agenda.inputs[at].clone();
            let is_scan = matches!(self.steps[input.step], Step::Scan(_));
            let conditions = agenda.take(|agenda, literal| {
                let is_worth_it = !is_scan
                    || agenda.is_one_table()
                    || !self.contested.contains(&input.step) && !is_seldom_false(literal);
                is_worth_it
                    && agenda.is_condition(literal)
                    && agenda.cover(&agenda.needs(literal)) == Some(at)
            });
            agenda.inputs[at] = self.restrict(input, &conditions);
        }
    }

    fn drop_columns(&mut self, agenda: &mut Agenda) {
        let tables = agenda.inputs.iter().chain(&agenda.absent);
        let shared = tables.flat_map(|table| &table.columns).duplicates().cloned();
        let needed: Variables = shared.chain(agenda.still_read()).collect();
        let is_joined = !agenda.is_one_table();
        for input in &mut agenda.inputs {
            // An index of a part of every triple would cost more than visiting a node's triples does.
            let is_whole_graph = self.steps[input.step] == Step::Scan([None; 3])
                && needed.contains(&input.columns[1]);
            if !(is_whole_graph && is_joined
                || input.columns.iter().all(|column| needed.contains(column)))
            {
                *input = self.narrow(input, &needed);
            }
        }
    }

    /// Computes a value on one input, if the join needs it. Otherwise only the join's rows get it.
    fn apply_assignment(&mut self, agenda: &mut Agenda) -> bool {
        let place = |literal: &Literal| {
            if !is_assignment(literal, &|variable| agenda.is_bound(variable)) {
                return None;
            }
            let mut read = agenda.needs(literal);
            let unknown = read.iter().find(|variable| !agenda.is_bound(variable)).cloned();
            let result = literal.result().cloned().or(unknown)?;
            read.retain(|variable| agenda.is_bound(variable));
            let is_read_by =
                |other: &Literal| other != literal && other.variables().contains(&&result);
            let at = agenda.cover(&read)?;
            let input = &agenda.inputs[at];
            let reaches_beyond = |other: &Literal| {
                !agenda.is_condition(other)
                    || agenda.needs(other).iter().any(|v| *v != result && !input.has(v))
            };
            let is_needed = agenda.is_one_table()
                || agenda.is_bound(&result)
                || agenda.pending.iter().any(|other| is_read_by(other) && reaches_beyond(other));
            is_needed.then_some(at)
        };
        let Some((index, at)) =
            agenda.pending.iter().enumerate().find_map(|(index, l)| Some((index, place(l)?)))
        else {
            return false;
        };
        let literal = agenda.pending.remove(index);
        agenda.inputs[at] = self.assign(agenda.inputs[at].clone(), &literal);
        true
    }

    /// Joins the inputs that a value is computed from, where that value links them with the others.
    /// An index can then be made on it, as on `CONCAT(?first, ?last)`.
    fn join_operands(&mut self, agenda: &mut Agenda) -> bool {
        let operands = agenda.pending.iter().flat_map(|literal| linking_operands(agenda, literal));
        let intervals = overlaps(agenda.pending.iter()).into_iter().map(|[own, _]| variables(&own));
        let operands = operands.chain(intervals);
        let mut choices =
            operands.filter(|own| own.len() > 1 && agenda.cover(own).is_none()).filter_map(|own| {
                let holder = |variable| agenda.cover(&Variables::from([Variable::clone(variable)]));
                let places: Vec<usize> = own.iter().map(holder).collect::<Option<_>>()?;
                let inputs =
                    places.iter().unique().map(|at| agenda.inputs[*at].clone()).collect_vec();
                let part =
                    Agenda { inputs, absent: Vec::new(), pending: Vec::new(), ..agenda.clone() };
                let first = own.first().cloned().into_iter().collect();
                let is_part = part.inputs.len() < agenda.inputs.len()
                    && own.is_subset(&part.connected(&first));
                is_part.then_some((places, part))
            });
        let Some((places, mut part)) = choices.next() else { return false };
        part.wanted = part.inputs.iter().flat_map(|input| input.columns.clone()).collect();
        self.join_all(&mut part);
        for at in places.into_iter().sorted().rev().dedup() {
            agenda.inputs.remove(at);
        }
        agenda.inputs.append(&mut part.inputs);
        true
    }
}

/// The variables of each expression in the literal whose value a join could look up.
fn linking_operands(agenda: &Agenda, literal: &Literal) -> Vec<Variables> {
    if let Literal::Bind(_, result) = literal {
        let is_compared = |other: &Literal| {
            comparison(other).is_some_and(|(sides, _)| {
                sides.iter().all(|side| !side.variables().is_empty())
                    && other.variables().contains(&result)
            })
        };
        let is_bound_twice =
            agenda.pending.iter().filter(|l| l.result() == Some(result)).count() > 1;
        let is_link =
            agenda.is_bound(result) || is_bound_twice || agenda.pending.iter().any(is_compared);
        return Vec::from_iter(is_link.then(|| agenda.needs(literal)));
    }
    let Some((sides, wanted)) = comparison(literal) else { return Vec::new() };
    let [left, right] = sides.map(|side| variables(&[side]));
    let is_link = !left.is_empty()
        && !right.is_empty()
        && (wanted == Wanted::Equal || agenda.connected(&left).is_disjoint(&right));
    if is_link { vec![left, right] } else { Vec::new() }
}

/// The atom without its variables' names. Sorting by it keeps the order of the text out of the plan.
fn shape(atom: &Atom) -> (Option<String>, Vec<Option<Arg>>) {
    let args = atom.args().iter().map(|arg| arg.variable().is_none().then(|| arg.clone()));
    (atom.relation().map(|relation| relation.name().to_owned()), args.collect())
}
