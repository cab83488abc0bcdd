//! Finds the matches that one time adds to a join, and those that it takes away.
//!
//! A match is new if it holds after the time, and some input did not have its row before. So that it
//! is found once, it is found from the first such input: those before it must have their rows both
//! before and after. Matches that go are found in the same way, with before and after exchanged. A
//! row that comes therefore never meets one that goes.
//!
//! A binding is extended through whichever input has the fewest candidates for it. The indexes count
//! those exactly, so the order suits each row, and no drift of the data can make it a bad one.

use differential_dataflow::consolidation::consolidate;
use smallvec::{SmallVec, smallvec};

use super::index::{Candidates, Change, Context, Index};
use super::layout::Member;
use crate::dataflow::{Diff, Row, Time, Update, stateless};
use crate::dictionary::TermId;
use crate::plan::{Join, JoinInput, Shortcut};

/// How many times fewer rows an input needs to be taken before one that shares a bound variable.
const UNLINKED: usize = 4;
/// How many times fewer rows an input needs to be taken before the changes themselves.
const UNCHANGED: usize = 16;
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

pub(super) struct Search<'s> {
    join: &'s Join,
    member: &'s Member,
    context: Context<'s>,
    /// See [`Tuning::few`](crate::Tuning::few).
    few: usize,
    inputs: Vec<Input<'s>>,
    /// The changes of the input that starts to hold, unless they are all its rows.
    changes: Option<&'s [Change]>,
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
    /// The changes of the join's output, and the number of candidates that it took.
    pub(super) fn run(
        join: &'s Join,
        member: &'s Member,
        indexes: &'s [Index],
        few: usize,
        context: Context<'s>,
    ) -> (Vec<(Row, Diff)>, usize) {
        let pairs = || join.inputs.iter().zip(member.indexes.iter().map(|at| &indexes[*at]));
        if pairs().any(|(plan, index)| !plan.is_negated && index.is_empty()) {
            return (Vec::new(), 1);
        }
        let input = |(plan, index)| Input { plan, index, role: Role::HoldsAfter, looked_up: None };
        let mut search = Self {
            join,
            member,
            context,
            few,
            inputs: pairs().map(input).collect(),
            changes: None,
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
        (search.found, search.tried as usize + 1)
    }

    fn each_changed_input(&mut self, time: Time) {
        let is_all_new =
            |input: &Input| !input.plan.is_negated && input.index.changes_at(time).is_none();
        // The join had no match before, as in a load. Nothing then says where to start but the counts.
        if self.inputs.iter().any(is_all_new) {
            return self.extend(None, 0);
        }
        for at in 0..self.inputs.len() {
            let Input { plan, index, .. } = self.inputs[at];
            self.changes = index.changes_at(time);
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
            Candidates::Changes(changes) => changes.iter().all(|(_, row, _)| {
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
        let conditions = self.join.conditions.iter().zip(&self.member.condition_variables);
        through.is_none_or(|at| self.fills_role(at, true))
            && others.all(|at| self.fills_role(at, false))
            && (conditions.filter(|(_, variables)| is_due(variables))).all(|(condition, _)| {
                stateless::holds(condition, &self.values, self.context.shared)
            })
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

    /// The input with the fewest candidates, or `None` if every variable is bound.
    fn choose(&mut self, is_first: bool) -> Option<(usize, Candidates<'s>)> {
        let mut best: Option<(usize, usize, Candidates)> = None;
        let starts = self.inputs.iter().position(|input| input.role == Role::StartsToHold);
        if let Some((at, changes)) = starts.zip(self.changes).filter(|(at, _)| self.is_open(*at)) {
            if is_first && changes.len() <= self.few {
                return Some((at, Candidates::Changes(changes)));
            }
            best = Some((changes.len(), at, Candidates::Changes(changes)));
        }
        let unlinked = if is_first && best.is_some() { UNCHANGED } else { UNLINKED };
        for (is_linked, factor) in [(true, 1), (false, unlinked)] {
            for at in 0..self.inputs.len() {
                if best.as_ref().is_some_and(|(weight, ..)| *weight <= factor) {
                    break;
                }
                if self.is_open(at) && (self.latest_stamp(at) > 0) == is_linked {
                    let candidates = self.look_up(at);
                    let weight = candidates.len() * factor;
                    if best.as_ref().is_none_or(|(least, ..)| weight < *least) {
                        best = Some((weight, at, candidates.clone()));
                    }
                }
            }
        }
        let (_, at, candidates) = best?;
        Some(if candidates.len() > self.few && !is_first {
            self.shortened(at, candidates)
        } else {
            (at, candidates)
        })
    }

    /// Whether an input has a variable to bind. A negated one can bind only by its changes.
    fn is_open(&self, at: usize) -> bool {
        let Input { plan, role, .. } = self.inputs[at];
        (!plan.is_negated || role == Role::StartsToHold)
            && self.completed(&plan.variables).is_none()
    }

    fn latest_stamp(&self, at: usize) -> u64 {
        self.inputs[at].plan.variables.iter().map(|v| self.stamps[*v]).max().unwrap_or(0)
    }

    fn known(&self, at: usize) -> SmallVec<[Option<TermId>; 4]> {
        self.inputs[at]
            .plan
            .variables
            .iter()
            .map(|v| (self.stamps[*v] > 0).then_some(self.values[*v]))
            .collect()
    }

    fn look_up(&mut self, at: usize) -> &Candidates<'s> {
        let stamp = self.latest_stamp(at);
        if self.inputs[at].looked_up.as_ref().is_none_or(|(own, _)| *own != stamp) {
            let candidates = self.inputs[at].index.look_up(&self.known(at), self.context);
            self.inputs[at].looked_up = Some((stamp, candidates));
        }
        &self.inputs[at].looked_up.as_ref().expect("it has just been looked up").1
    }

    /// Fewer candidates than these, if a condition narrows some input down.
    fn shortened(&self, chosen: usize, candidates: Candidates<'s>) -> (usize, Candidates<'s>) {
        let mut best = (chosen, candidates);
        for (at, Input { plan, index, .. }) in
            self.inputs.iter().enumerate().filter(|(at, _)| self.is_open(*at))
        {
            for shortcut in &plan.shortcuts {
                let given =
                    match shortcut {
                        Shortcut::Comparison { other, .. }
                            if self.completed(&other.columns()).is_some() =>
                        {
                            Some(other.evaluate(&|variable| {
                                self.context.shared.term(self.values[variable])
                            }))
                        }
                        Shortcut::Filter(_) if at == chosen => None,
                        _ => continue,
                    };
                let fewer =
                    index.in_order(&self.known(at), Some(shortcut), given.as_ref(), self.context);
                if fewer.len() < best.1.len() {
                    best = (at, fewer);
                }
                if best.1.len() <= self.few {
                    return best;
                }
            }
        }
        best
    }

    fn emit(&mut self) {
        self.found
            .push((self.join.output.iter().map(|v| self.values[*v]).collect(), self.direction));
        if self.found.len() >= 2 * self.charged + REPORTED
            || self.found.len() >= self.charged + 256 * REPORTED && self.is_distinct()
        {
            self.consolidate();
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
        if let Some(more) =
            self.found.len().checked_sub(self.charged).filter(|_| self.found.len() > self.few)
        {
            // A row is here, and then in the buffer of the next operator.
            let bytes = 2 * size_of::<Update<Time>>() + Row::heap_bytes(self.join.output.len());
            self.context.shared.holds_briefly(self.member.step, more * bytes);
            (self.charged, self.is_stopped) = (self.found.len(), self.context.shared.is_stopped());
        }
    }
}
