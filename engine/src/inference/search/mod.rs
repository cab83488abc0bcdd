//! Finds the matches of a rule's body, one binding at a time.
//!
//! A body has no fixed order. Each binding goes on through the atom that has the fewest candidates for
//! it. So a generic rule such as rdfs7 starts from the few triples of the schema when a graph is loaded,
//! and from the changed triple in a commit, as a rule written for that schema would.

mod braces;
mod candidates;

use std::ops::ControlFlow::{self, Break, Continue};

use smallvec::SmallVec;

use super::alarms::Alarm;
use super::compile::{Atom, Computation, Rule, Test};
use super::delta::Rows;
use super::effort::Effort;
use super::facts::{Facts, GIVEN, Rank, TRIPLES, TableId};
use crate::clock::Moment;
use crate::dataflow::Row;
use crate::dictionary::TermId;
use crate::eval::Outcome;
use crate::plan::Operand;
use crate::store::Store;
use candidates::Candidates;

/// The value of a variable that the search has not come to yet.
const UNSET: TermId = TermId(u32::MAX);
/// A search asks whether it may go on after this many candidates.
const CHECKED: u32 = 1 << 10;

pub(super) type Flow = ControlFlow<()>;
type Emit<'e, 's> = &'e mut dyn FnMut(&mut Search<'s>) -> Flow;
type Todo<'s> = SmallVec<[&'s Test; 8]>;

/// All the facts at one moment.
#[derive(Clone, Copy)]
pub(super) struct View<'v> {
    pub(super) stated: &'v Store,
    pub(super) facts: &'v Facts,
}

impl View<'_> {
    /// `None` if the fact does not hold.
    pub(super) fn rank(self, table: TableId, row: &[TermId]) -> Option<Rank> {
        let stated = || (table == TRIPLES && self.stated.graph_of(row).is_some()).then_some(GIVEN);
        self.facts.rank(table, row).or_else(stated)
    }
}

pub(super) struct Search<'s> {
    view: View<'s>,
    effort: &'s Effort,
    rule: &'s Rule,
    /// By variable.
    values: SmallVec<[TermId; 12]>,
    /// An atom that matches only some facts, and those.
    changed: Option<(&'s Atom, &'s Rows)>,
    /// If set, the premises from the rule's own recursion must have lower ranks.
    below: Option<Rank>,
    summaries: braces::Summaries,
    recent: candidates::Recent<'s>,
    tried: u32,
    /// The facts that the present match rests on, if someone wants to know.
    premises: Option<Vec<(TableId, Row)>>,
}

impl<'s> Search<'s> {
    pub(super) fn new(rule: &'s Rule, view: View<'s>, effort: &'s Effort) -> Self {
        let values = SmallVec::from_elem(UNSET, rule.variables);
        let (changed, below, summaries, recent, premises) = Default::default();
        Self { view, effort, rule, values, changed, below, summaries, recent, tried: 0, premises }
    }

    /// Lets one atom of the body match only these facts.
    pub(super) fn through(self, atom: &'s Atom, rows: &'s Rows) -> Self {
        Self { changed: Some((atom, rows)), ..self }
    }

    /// Gives some variables their values, and takes those of the others away.
    pub(super) fn start_from(&mut self, variables: &[usize], values: &[TermId]) {
        self.values.fill(UNSET);
        variables.iter().zip(values).for_each(|(variable, id)| self.values[*variable] = *id);
    }

    /// Visits the head of each match, perhaps more than once.
    pub(super) fn heads(&mut self, mut visit: impl FnMut(Row)) {
        let Rule { head, head_variables, body, .. } = self.rule;
        self.each(body, head_variables, |values| {
            visit(head.iter().map(|own| own.of(values)).collect())
        });
    }

    /// Visits the values of all variables, at least once for each binding of the `wanted` ones.
    pub(super) fn each(
        &mut self,
        body: &'s [Test],
        wanted: &[usize],
        mut visit: impl FnMut(&[TermId]),
    ) {
        _ = self.solve(&mut body.iter().collect::<Todo>(), Some(wanted), &mut |search| {
            visit(&search.values);
            Continue(())
        });
    }

    /// Whether the rule derives a fact, from premises whose ranks are `below` some rank if one is given.
    pub(super) fn derives(&mut self, fact: &[TermId], below: Option<Rank>) -> bool {
        self.first_match(fact, below, &mut |_| {})
    }

    /// The facts that one such derivation rests on, with those that it counts.
    pub(super) fn premises(
        &mut self,
        fact: &[TermId],
        below: Option<Rank>,
    ) -> Option<Vec<(TableId, Row)>> {
        let mut found = None;
        self.premises = Some(Vec::new());
        self.first_match(fact, below, &mut |search| {
            let own = search.premises.clone().into_iter().flatten();
            found = Some(own.chain(search.counted_premises()).collect());
        });
        found
    }

    fn first_match(
        &mut self,
        fact: &[TermId],
        below: Option<Rank>,
        visit: &mut dyn FnMut(&mut Self),
    ) -> bool {
        let (rule, mut is_found) = (self.rule, false);
        self.start_from(&[], &[]);
        self.below = below;
        if rule.head.iter().zip(fact).all(|(operand, id)| self.unify(*operand, *id)) {
            _ = self.solve(&mut rule.body.iter().collect::<Todo>(), None, &mut |search| {
                is_found = true;
                visit(search);
                Break(())
            });
        }
        is_found
    }

    /// Emits the matches of the tests that are left. Once the `wanted` variables have their values,
    /// one match is enough.
    fn solve(
        &mut self,
        todo: &mut [&'s Test],
        wanted: Option<&[usize]>,
        emit: Emit<'_, 's>,
    ) -> Flow {
        if todo.is_empty() {
            return emit(self);
        }
        if wanted.is_some_and(|wanted| self.has_all(wanted)) {
            let mut flow = Continue(());
            _ = self.solve(todo, None, &mut |search| {
                flow = emit(search);
                Break(())
            });
            return flow;
        }
        let (at, candidates) = self.choose(todo);
        todo.swap(0, at);
        let (test, rest) = (todo[0], &mut todo[1..]);
        let mut go_on = |search: &mut Self| search.solve(rest, wanted, emit);
        match test {
            Test::Atom(atom) => {
                self.extend(atom, candidates.expect("an atom is looked up"), &mut go_on)
            }
            Test::Equal(a, b) => match self.value(*a) {
                UNSET => self.with(&[*a], &[self.value(*b)], &mut go_on),
                known => self.with(&[*b], &[known], &mut go_on),
            },
            Test::Distinct(a, b) if self.value(*a) != self.value(*b) => go_on(self),
            Test::Filter { formula, .. } if self.is_true(formula) => go_on(self),
            Test::Distinct(..) | Test::Filter { .. } => Continue(()),
            Test::Bind { formula, result, .. } => {
                let value = self.evaluate(formula);
                let id = self.effort.computed(value.map(|value| value.term()), self.rule);
                self.with(&[*result], &[id], &mut go_on)
            }
            Test::Braces(braces) => {
                let outcomes = self.outcomes(braces);
                outcomes.iter().try_for_each(|row| self.with(&braces.results, row, &mut go_on))
            }
        }
    }

    /// Goes on once for each candidate that agrees with the binding.
    fn extend(
        &mut self,
        atom: &'s Atom,
        candidates: Candidates<'s>,
        go_on: &mut impl FnMut(&mut Self) -> Flow,
    ) -> Flow {
        let is_unset = |variable: &usize| self.values[*variable] == UNSET;
        let fresh: SmallVec<[usize; 4]> = atom.variables().filter(is_unset).collect();
        let mut last: SmallVec<[TermId; 4]> = SmallVec::new();
        let mut flow = Continue(());
        _ = candidates.try_for_each(atom.args.len(), |row| {
            fresh.iter().for_each(|variable| self.values[*variable] = UNSET);
            flow = self.count_candidate();
            let mut pairs = atom.args.iter().zip(row);
            if !pairs.all(|(arg, id)| arg.is_none_or(|operand| self.unify(operand, *id)))
                || !self.is_old_enough(atom, row)
            {
                return flow;
            }
            // Neighbours that differ only where the atom has `_` lead to the same matches.
            if atom.args.contains(&None) && !fresh.is_empty() {
                let binding = fresh.iter().map(|variable| self.values[*variable]).collect();
                if std::mem::replace(&mut last, binding) == last {
                    return flow;
                }
            }
            flow?;
            if let Some(premises) = &mut self.premises {
                premises.push((atom.table, Row::from_slice(row)));
            }
            flow = go_on(self);
            self.premises.as_mut().map(Vec::pop);
            if fresh.is_empty() { Break(()) } else { flow }
        });
        fresh.iter().for_each(|variable| self.values[*variable] = UNSET);
        flow
    }

    fn count_candidate(&mut self) -> Flow {
        self.tried = self.tried.wrapping_add(1);
        let must_stop = self.tried.is_multiple_of(CHECKED) && self.effort.health().is_err();
        // The next candidate asks again, so that every level of the search hears of it.
        self.tried -= u32::from(must_stop && self.tried > 0);
        if must_stop { Break(()) } else { Continue(()) }
    }

    fn is_old_enough(&self, atom: &Atom, row: &[TermId]) -> bool {
        let below = self.below.filter(|_| atom.is_recursive);
        below.is_none_or(|below| self.view.facts.rank(atom.table, row).unwrap_or(GIVEN) < below)
    }

    /// Goes on with some operands having these values, if they can.
    fn with(
        &mut self,
        operands: &[Operand],
        values: &[TermId],
        go_on: &mut impl FnMut(&mut Self) -> Flow,
    ) -> Flow {
        let before = self.values.clone();
        let agrees = operands.iter().zip(values).all(|(operand, id)| self.unify(*operand, *id));
        let flow = if agrees { go_on(self) } else { Continue(()) };
        self.values = before;
        flow
    }

    fn unify(&mut self, operand: Operand, id: TermId) -> bool {
        match operand {
            Operand::Column(variable) if self.values[variable] == UNSET => {
                self.values[variable] = id;
                true
            }
            _ => self.value(operand) == id,
        }
    }

    fn value(&self, operand: Operand) -> TermId {
        operand.of(&self.values)
    }

    fn has_all(&self, variables: &[usize]) -> bool {
        variables.iter().all(|variable| self.values[*variable] != UNSET)
    }

    fn is_true(&self, formula: &Computation) -> bool {
        self.effort.decided(self.evaluate(formula)).and_then(|value| value.truth()) == Ok(true)
    }

    /// Also sets an alarm for when the value may change.
    fn evaluate(&self, formula: &Computation) -> Outcome {
        let term = |variable: usize| self.effort.term(self.values[variable]);
        let (timed, place) = match formula {
            Computation::Plain(formula) => return formula.evaluate(&term),
            Computation::Timed(timed, place) => (timed, *place),
        };
        let clock = self.view.facts.clock;
        let (value, deadline) = timed.evaluate(&term, clock);
        if let Some(place) =
            place.filter(|_| deadline < Moment::NEVER && clock == self.effort.clock())
        {
            let values = self.rule.body[place].keys().iter().map(|key| term(*key)).collect();
            self.effort.set(Alarm { deadline, rule: self.rule.number, place, values });
        }
        value
    }
}
