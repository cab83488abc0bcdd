//! What one evaluation of the rules has spent, against what it may.

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::time::Instant;

use hashbrown::{HashMap, HashSet};

use super::alarms::{Alarm, Alarms};
use super::compile::Rule;
use crate::budget::Charge;
use crate::clock::ClockState;
use crate::dataflow::{Limits, Row};
use crate::dictionary::{SharedDictionary, TermId};
use crate::eval::{Failure, Outcome, undecided};
use crate::{Error, Term};

/// About how many bytes a new term takes besides its text.
const TERM_BYTES: usize = 64;

/// After this many rounds that make up values, the rows that aggregates read count as values too. A rule
/// that counts its own results would otherwise take quadratic time to reach a limit.
const MANY_ROUNDS: u64 = 100;

/// What an evaluation may take.
pub(crate) struct Allowance {
    pub(crate) dictionary: SharedDictionary,
    pub(crate) charge: Charge,
    pub(crate) limits: Limits,
    /// The time for which it derives.
    pub(crate) clock: ClockState,
    /// Whether it leads back to a result that is known to have been within the limits.
    pub(crate) is_waived: bool,
}

pub(super) struct Effort {
    allowance: Allowance,
    computed: RefCell<Held>,
    /// The new terms that recursive rules have computed, and the rounds in which they did.
    values: Cell<u64>,
    rounds: Cell<u64>,
    /// The last rule to have computed one in this round.
    creator: RefCell<Option<Arc<str>>>,
    failure: RefCell<Option<Error>>,
    /// By rule: the places and the values of the alarms that are due.
    due: HashMap<usize, Vec<(usize, Row)>>,
    /// Those that it has set.
    alarms: RefCell<Alarms>,
}

impl Effort {
    pub(super) fn new(allowance: Allowance) -> Self {
        let computed = RefCell::new(Held::new(&allowance.dictionary));
        let (values, rounds, creator, failure, due, alarms) = Default::default();
        Self { allowance, computed, values, rounds, creator, failure, due, alarms }
    }

    /// The same, with alarms to follow up.
    pub(super) fn woken_by<'a>(mut self, alarms: impl Iterator<Item = &'a Alarm>) -> Self {
        for Alarm { rule, place, values, .. } in alarms {
            let mut id = |term| self.computed.get_mut().add(term).0;
            let ids = values.iter().map(|own| own.as_ref().map_or(TermId::UNBOUND, &mut id));
            self.due.entry(*rule).or_default().push((*place, ids.collect()));
        }
        self
    }

    pub(super) fn due(&self, rule: &Rule) -> &[(usize, Row)] {
        self.due.get(&rule.number).map_or(&[], Vec::as_slice)
    }

    pub(super) fn clock(&self) -> ClockState {
        self.allowance.clock
    }

    pub(super) fn set(&self, alarm: Alarm) {
        self.alarms.borrow_mut().set(alarm);
    }

    /// The terms that it has computed, and the alarms that it has set.
    pub(super) fn into_results(self) -> (Held, Alarms) {
        (self.computed.into_inner(), self.alarms.into_inner())
    }

    pub(super) fn term(&self, id: TermId) -> Option<Term> {
        self.allowance.dictionary.read().term(id)
    }

    /// The id of a value that a rule has computed, or the unbound one if that has failed.
    pub(super) fn computed(&self, value: Outcome<Term>, rule: &Rule) -> TermId {
        let term = match self.decided(value) {
            Ok(term) => term,
            Err(failure) => {
                if failure == Failure::TooLarge && rule.is_recursive {
                    self.runs_away(&rule.owner.origin, "one of them is too large".into());
                }
                return TermId::UNBOUND;
            }
        };
        let (id, is_new) = self.computed.borrow_mut().add(&term);
        if is_new {
            self.takes((term.as_str().len() + TERM_BYTES) as i64, rule);
        }
        if is_new && rule.is_recursive {
            self.creator.replace(Some(Arc::clone(&rule.owner.origin)));
            self.count_values(1, rule);
        }
        id
    }

    /// Notes that an aggregate or a window of a rule has read some rows.
    pub(super) fn summarised(&self, rows: usize, rule: &Rule) {
        if rule.is_recursive && self.rounds.get() > MANY_ROUNDS {
            self.count_values(rows as u64, rule);
        }
    }

    fn count_values(&self, more: u64, rule: &Rule) {
        let limit = self.allowance.limits.values;
        self.values.set(self.values.get() + more);
        if self.values.get() > limit {
            self.runs_away(&rule.owner.origin, format!("it reached the limit of {limit} values"));
        }
    }

    /// Only the rounds that make up values count, since the others must come to an end.
    pub(super) fn end_round(&self) -> Result<(), Error> {
        let limit = self.allowance.limits.rounds;
        if let Some(origin) = self.creator.take()
            && self.rounds.replace(self.rounds.get() + 1) == limit
        {
            self.runs_away(&origin, format!("it reached the limit of {limit} rounds"));
        }
        self.health()
    }

    /// Counts more bytes against the limit on memory, or fewer.
    pub(super) fn takes(&self, bytes: i64, rule: &Rule) {
        let Allowance { charge, is_waived, .. } = &self.allowance;
        if !charge.add(bytes) && !is_waived {
            self.stop(charge.refusal_of(format!("{} and its results", rule.owner.origin)));
        }
    }

    /// Fails the evaluation if an outcome is undecided.
    pub(super) fn decided<T>(&self, outcome: Outcome<T>) -> Outcome<T> {
        if let Some(error) = undecided(&outcome).filter(|_| !self.allowance.is_waived) {
            self.stop(error);
        }
        outcome
    }

    fn runs_away(&self, origin: &str, reason: String) {
        if !self.allowance.is_waived {
            self.stop(Error::Runaway { origin: origin.to_owned(), reason });
        }
    }

    fn stop(&self, error: Error) {
        self.failure.borrow_mut().get_or_insert(error);
    }

    pub(super) fn health(&self) -> Result<(), Error> {
        if self.allowance.limits.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            self.stop(Error::Deadline);
        } else if self.allowance.charge.is_interrupted() && !self.allowance.is_waived {
            self.stop(Error::Interrupted);
        }
        self.failure.borrow().clone().map_or(Ok(()), Err)
    }
}

/// A set of terms, each of which keeps its id for as long as this lives.
pub(super) struct Held {
    dictionary: SharedDictionary,
    ids: HashSet<TermId>,
}

impl Held {
    pub(super) fn new(dictionary: &SharedDictionary) -> Self {
        Self { dictionary: Arc::clone(dictionary), ids: HashSet::new() }
    }

    pub(super) fn len(&self) -> usize {
        self.ids.len()
    }

    pub(super) fn has(&self, id: TermId) -> bool {
        self.ids.contains(&id)
    }

    /// Returns the term's id, and whether it had none before.
    fn add(&mut self, term: &Term) -> (TermId, bool) {
        let mut dictionary = self.dictionary.write();
        let before = dictionary.len();
        let id = dictionary.intern(term);
        if self.ids.insert(id) {
            dictionary.hold(id);
        }
        (id, dictionary.len() > before)
    }

    /// Another set, of some of these.
    pub(super) fn part(&self, ids: HashSet<TermId>) -> Self {
        let mut dictionary = self.dictionary.write();
        ids.iter().for_each(|id| dictionary.hold(*id));
        Self { dictionary: Arc::clone(&self.dictionary), ids }
    }

    pub(super) fn absorb(&mut self, mut other: Self) {
        other.ids.retain(|id| !self.ids.insert(*id));
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        if !self.ids.is_empty() {
            let mut dictionary = self.dictionary.write();
            self.ids.iter().for_each(|id| dictionary.release(*id));
        }
    }
}
