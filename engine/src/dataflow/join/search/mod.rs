//! Finds the matches that one time adds to a join, and those that it takes away.
//!
//! A match is new if it holds after the time, and some input did not have its row before. So that it
//! is found once, it is found from the first such input: those before it must have their rows both
//! before and after. Matches that go are found in the same way, with before and after exchanged. A
//! row that comes therefore never meets one that goes.

mod choice;
mod moves;

use differential_dataflow::consolidation::consolidate;
use itertools::Itertools;
use smallvec::{SmallVec, smallvec};

use super::index::{Candidates, Change, Context, Index};
use super::layout::{Member, Threshold};
use crate::dataflow::{Diff, Row, Time, Update};
use crate::dictionary::TermId;
use crate::plan::{Join, JoinInput};

/// The ledger hears of work and of rows after this many.
const REPORTED: usize = 1 << 12;

/// What an input must do at the time, if the direction is that of matches that come.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    HoldsThroughout,
    StartsToHold,
    HoldsAfter,
}

struct Input<'s> {
    plan: &'s JoinInput,
    index: &'s Index,
    role: Role,
    /// The last look-up, with the stamp of the binding that it was made for.
    looked_up: Option<(u64, Candidates<'s>)>,
}

pub(super) struct Found {
    /// The changes of the join's output.
    pub(super) rows: Vec<(Row, Diff)>,
    /// The number of candidates that were tried.
    pub(super) work: usize,
    /// What the rows count for against the limit on memory, until the caller says that they have left.
    pub(super) bytes: usize,
}

pub(super) struct Search<'s> {
    join: &'s Join,
    member: &'s Member,
    context: Context<'s>,
    /// See [`Tuning::few`](crate::Tuning::few).
    few: usize,
    inputs: Vec<Input<'s>>,
    /// The changes of the input that starts to hold, unless they are all its rows.
    changes: Option<&'s [Change]>,
    /// The threshold of that input, if some of its changes only move it.
    moving: Option<&'s Threshold>,
    /// While such a change is being extended: the row on the other side of the move.
    counterpart: Option<&'s Row>,
    /// 1 for matches that come, and -1 for those that go.
    direction: Diff,
    values: SmallVec<[TermId; 8]>,
    /// By variable: 0 while it is unbound, and otherwise a number that no other binding has had.
    stamps: SmallVec<[u64; 8]>,
    /// The number of candidates tried, which is also the last stamp.
    tried: u64,
    is_stopped: bool,
    found: Vec<(Row, Diff)>,
    /// The number of rows found that the ledger knows of.
    charged: usize,
}

impl<'s> Search<'s> {
    pub(super) fn run(
        join: &'s Join,
        member: &'s Member,
        indexes: &'s [Index],
        few: usize,
        context: Context<'s>,
    ) -> Found {
        let pairs = || join.inputs.iter().zip(member.indexes.iter().map(|at| &indexes[*at]));
        if pairs().any(|(plan, index)| !plan.is_negated && index.is_empty()) {
            return Found { rows: Vec::new(), work: 1, bytes: 0 };
        }
        let input = |(plan, index)| Input { plan, index, role: Role::HoldsAfter, looked_up: None };
        let mut search = Self {
            join,
            member,
            context,
            few,
            inputs: pairs().map(input).collect(),
            changes: None,
            moving: None,
            counterpart: None,
            direction: 1,
            values: smallvec![TermId::UNBOUND; join.variables],
            stamps: smallvec![0; join.variables],
            tried: 0,
            is_stopped: false,
            found: Vec::new(),
            charged: 0,
        };
        search.each_changed_input(context.time);
        context.shared.worked(member.step, search.tried as usize % REPORTED + 1);
        search.consolidate();
        Found {
            bytes: search.charged * search.row_bytes(),
            work: search.tried as usize + 1,
            rows: search.found,
        }
    }

    fn each_changed_input(&mut self, time: Time) {
        let is_all_new =
            |input: &Input| !input.plan.is_negated && input.index.changes_at(time).is_none();
        // The join had no match before, as in a load. Nothing then says where to start but the counts.
        if self.inputs.iter().any(is_all_new) {
            return self.extend(None, 0);
        }
        // A threshold that moves goes last, so that its old and its new row meet the same other rows.
        let moving = self.moving_threshold(time);
        let last = moving.map(|threshold| threshold.input);
        for at in (0..self.inputs.len()).filter(|at| Some(*at) != last).chain(last) {
            let Input { plan, index, .. } = self.inputs[at];
            (self.changes, self.moving) =
                (index.changes_at(time), moving.filter(|_| Some(at) == last));
            self.inputs[at].role = Role::StartsToHold;
            for comes in [false, true] {
                if self
                    .changes
                    .map_or(comes, |changes| changes.iter().any(|change| change.2 == comes))
                {
                    self.direction = if comes != plan.is_negated { 1 } else { -1 };
                    self.extend(None, 0);
                }
            }
            self.inputs[at].role = Role::HoldsThroughout;
        }
    }

    /// Tests what the variables with this stamp have settled, and goes on to the next input. They
    /// were bound through the input `through`.
    fn extend(&mut self, through: Option<usize>, stamp: u64) {
        if !self.passes(through, stamp) {
            return;
        }
        let Some((at, candidates)) = self.choose(stamp == 0) else { return self.emit() };
        let Input { plan: JoinInput { variables, .. }, index, .. } = self.inputs[at];
        let fresh: SmallVec<[usize; 4]> =
            variables.iter().copied().filter(|v| self.stamps[*v] == 0).collect();
        match candidates {
            Candidates::Triples(found) => {
                let mut triples = found.into_iter().flatten().flat_map(|matches| matches.triples());
                triples.all(|triple| self.attempt(at, &fresh, index.open_terms(triple).enumerate()))
            }
            Candidates::Rows(span) => {
                span.rows().all(|row| self.attempt(at, &fresh, row.iter().copied().enumerate()))
            }
            Candidates::Entries(order, spans) => {
                let mut entries = spans.into_iter().flat_map(|span| span.rows());
                entries.all(|entry| self.attempt(at, &fresh, order.others(entry)))
            }
            Candidates::Changes(changes) => changes.iter().all(|change @ (_, row, _)| {
                self.counterpart =
                    self.moving.and_then(|own| moves::counterpart(change, changes, own));
                let agrees =
                    |(v, id): (&usize, &TermId)| fresh.contains(v) || self.values[*v] == *id;
                !variables.iter().zip(&**row).all(agrees)
                    || self.attempt(at, &fresh, row.iter().copied().enumerate())
            }),
        };
        fresh.iter().for_each(|variable| self.stamps[*variable] = 0);
    }

    /// Binds the `fresh` variables as a candidate's columns have them. Says whether to go on.
    fn attempt(
        &mut self,
        at: usize,
        fresh: &[usize],
        columns: impl Iterator<Item = (usize, TermId)>,
    ) -> bool {
        self.tried += 1;
        if self.tried.is_multiple_of(REPORTED as u64) {
            self.context.shared.worked(self.member.step, REPORTED);
            self.is_stopped = self.context.shared.is_stopped();
        }
        let variables = &self.inputs[at].plan.variables;
        columns.for_each(|(column, id)| self.values[variables[column]] = id);
        fresh.iter().for_each(|variable| self.stamps[*variable] = self.tried);
        self.extend(Some(at), self.tried);
        !self.is_stopped
    }

    /// The latest stamp among some variables, if all are bound.
    fn completed(&self, variables: &[usize]) -> Option<u64> {
        variables
            .iter()
            .try_fold(0, |latest, v| (self.stamps[*v] > 0).then(|| self.stamps[*v].max(latest)))
    }

    fn passes(&self, through: Option<usize>, stamp: u64) -> bool {
        let is_due = |variables: &[usize]| self.completed(variables) == Some(stamp);
        let mut others = (0..self.inputs.len())
            .filter(|at| Some(*at) != through && is_due(&self.inputs[*at].plan.variables));
        let mut conditions =
            self.member.condition_variables.iter().positions(|variables| is_due(variables));
        through.is_none_or(|at| self.fills_role(at, true))
            && others.all(|at| self.fills_role(at, false))
            && conditions.all(|at| self.is_met(at))
    }

    fn fills_role(&self, at: usize, is_found: bool) -> bool {
        let Input { plan, index, role, .. } = self.inputs[at];
        let row: SmallVec<[TermId; 4]> = plan.variables.iter().map(|v| self.values[*v]).collect();
        let [before, after] = index
            .presence(&row, is_found, self.context)
            .map(|is_there| is_there != plan.is_negated);
        let (before, after) = if self.direction > 0 { (before, after) } else { (after, before) };
        after && (role == Role::HoldsAfter || before == (role == Role::HoldsThroughout))
    }

    fn emit(&mut self) {
        self.found
            .push((self.join.output.iter().map(|v| self.values[*v]).collect(), self.direction));
        let room = if self.is_distinct() { 0 } else { self.charged };
        if self.found.len() >= self.charged + room + REPORTED {
            self.consolidate();
            let more = self.found.len().saturating_sub(self.charged);
            self.context.shared.sends(self.member.step, more * self.row_bytes());
            (self.charged, self.is_stopped) =
                (self.charged + more, self.context.shared.is_stopped());
        }
    }

    /// Whether no two matches give the same row.
    fn is_distinct(&self) -> bool {
        self.join.output.len() == self.join.variables
    }

    /// Adds up the rows that are the same, so that memory follows the results and not the matches.
    fn consolidate(&mut self) {
        if !self.is_distinct() {
            consolidate(&mut self.found);
        }
    }

    /// A row is in a buffer here that doubles as it grows, and then in one of the next operator.
    fn row_bytes(&self) -> usize {
        4 * size_of::<Update<Time>>() + Row::heap_bytes(self.join.output.len())
    }
}
