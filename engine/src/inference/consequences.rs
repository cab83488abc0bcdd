//! Applies the rules of a stratum once, to the matches that some changed facts concern.

use itertools::Itertools;

use super::compile::{Rule, Stratum, Test, Trigger};
use super::delta::Delta;
use super::effort::Effort;
use super::facts::{Facts, TRIPLES, TableId};
use super::search::{Search, View};
use crate::dataflow::Row;
use crate::dictionary::TermId;
use crate::{Error, Term};

/// Heads are gathered until there are this many, and then checked together, in order.
const GATHERED: usize = 1 << 18;

/// Values of some keys of a test, such as a pair of braces, whose outcome may have changed for them.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Seed<'s> {
    rule: usize,
    place: usize,
    keys: &'s [usize],
    values: Row,
    /// Whether the change is within the rule's own recursion.
    is_recursive: bool,
}

impl<'s> Seed<'s> {
    /// Where time alone may have changed the outcome of a test.
    pub(super) fn of_alarms(stratum: &'s Stratum, effort: &Effort) -> Vec<Self> {
        let of_rule = |(at, rule): (usize, &'s Rule)| {
            effort.due(rule).iter().map(move |(place, values)| {
                let (keys, values) = (rule.body[*place].keys(), values.clone());
                Self { rule: at, place: *place, keys, values, is_recursive: false }
            })
        };
        stratum.rules.iter().enumerate().flat_map(of_rule).collect()
    }

    /// Leaves out those for which the braces come to the same as before. Within a recursion that is
    /// not enough, since they may now rest on what the rule itself has derived.
    pub(super) fn that_matter(
        seeds: Vec<Self>,
        before: &Consequences,
        after: &Consequences,
    ) -> Vec<Self> {
        let mut seeds = seeds.into_iter().sorted_unstable().dedup().collect_vec();
        seeds.retain(|seed| {
            let rule = &before.stratum.rules[seed.rule];
            let Test::Braces(braces) = &rule.body[seed.place] else { return true };
            let outcomes = |own: &Consequences| {
                let mut search = Search::new(rule, own.view, own.effort);
                search.start_from(seed.keys, &seed.values);
                search.outcomes(braces)
            };
            seed.is_recursive
                || seed.keys.len() < braces.keys.len()
                || outcomes(before) != outcomes(after)
        });
        seeds
    }
}

pub(super) struct Consequences<'s, 'v> {
    stratum: &'s Stratum,
    view: View<'v>,
    effort: &'v Effort,
}

impl<'s, 'v> Consequences<'s, 'v> {
    pub(super) fn new(stratum: &'s Stratum, view: View<'v>, effort: &'v Effort) -> Self {
        Self { stratum, view, effort }
    }

    fn triggers(&self, changed: &Delta) -> impl Iterator<Item = &'s (usize, Trigger)> {
        changed.topics().filter_map(|topic| self.stratum.triggers.get(&topic)).flatten()
    }

    /// Where changed facts match an atom within braces.
    pub(super) fn seeds(&self, changed: &Delta) -> Vec<Seed<'s>> {
        let mut seeds = Vec::new();
        for (at, trigger) in self.triggers(changed) {
            let (rule, Trigger::Nested { place, way, keys }) = (&self.stratum.rules[*at], trigger)
            else {
                continue;
            };
            let (atom, is_recursive) = (trigger.atom(rule), rule.body[*place].is_recursive());
            let Some(rows) = changed.get(atom.table) else { continue };
            Search::new(rule, self.view, self.effort).through(atom, rows).each(
                way,
                keys,
                |values| {
                    let values = keys.iter().map(|key| values[*key]).collect();
                    seeds.push(Seed { rule: *at, place: *place, keys, values, is_recursive });
                },
            );
        }
        seeds.sort_unstable();
        seeds.dedup();
        seeds
    }

    /// The heads of the matches that have a changed fact, or the values of a seed.
    pub(super) fn all(&self, changed: &Delta, seeds: &[Seed]) -> Result<Delta, Error> {
        self.concerned(changed, seeds, Heads::new(self, false))
    }

    /// Those of them that do not hold yet.
    pub(super) fn new_ones(&self, changed: &Delta, seeds: &[Seed]) -> Result<Delta, Error> {
        self.concerned(changed, seeds, Heads::new(self, true))
    }

    /// The heads of all matches that do not hold yet.
    pub(super) fn of_everything(&self) -> Result<Delta, Error> {
        let mut heads = Heads::new(self, true);
        for rule in &self.stratum.rules {
            Search::new(rule, self.view, self.effort).heads(|row| heads.push(rule, row));
        }
        heads.finish()
    }

    fn concerned(
        &self,
        changed: &Delta,
        seeds: &[Seed],
        mut heads: Heads<'s, 'v>,
    ) -> Result<Delta, Error> {
        for (at, trigger) in
            self.triggers(changed).filter(|own| matches!(own.1, Trigger::Direct(_)))
        {
            let rule = &self.stratum.rules[*at];
            if let Some(rows) = changed.get(trigger.atom(rule).table) {
                let search = Search::new(rule, self.view, self.effort);
                search.through(trigger.atom(rule), rows).heads(|row| heads.push(rule, row));
            }
        }
        for seeds in seeds.chunk_by(|a, b| a.rule == b.rule) {
            let rule = &self.stratum.rules[seeds[0].rule];
            let mut search = Search::new(rule, self.view, self.effort);
            for seed in seeds {
                search.start_from(seed.keys, &seed.values);
                search.heads(|row| heads.push(rule, row));
            }
        }
        heads.finish()
    }
}

/// Gathers heads, in memory that follows the distinct ones and not the matches.
struct Heads<'s, 'v> {
    view: View<'v>,
    effort: &'v Effort,
    only_new: bool,
    unchecked: Vec<(TableId, Row)>,
    /// The rule that has given most of those, as far as a majority vote tells, and its lead.
    busiest: Option<(&'s Rule, usize)>,
    /// Sorted and distinct.
    checked: Vec<(TableId, Row)>,
}

impl<'s, 'v> Heads<'s, 'v> {
    fn new(&Consequences { view, effort, .. }: &Consequences<'s, 'v>, only_new: bool) -> Self {
        Self { view, effort, only_new, unchecked: Vec::new(), busiest: None, checked: Vec::new() }
    }

    fn push(&mut self, rule: &'s Rule, row: Row) {
        if self.unchecked.last().is_some_and(|last| (rule.table, &row) == (last.0, &last.1)) {
            return;
        }
        self.unchecked.push((rule.table, row));
        self.busiest = match self.busiest {
            Some((own, lead)) if std::ptr::eq(own, rule) => Some((own, lead + 1)),
            Some((other, lead @ 2..)) => Some((other, lead - 1)),
            _ => Some((rule, 1)),
        };
        if self.unchecked.len() >= GATHERED.max(self.checked.len() / 2) {
            self.check();
        }
    }

    fn check(&mut self) {
        let mut rows = std::mem::take(&mut self.unchecked);
        rows.sort_unstable();
        rows.dedup();
        if self.only_new {
            let mut resources = [(TermId::UNBOUND, false); 2];
            let mut is_triple = |row: &Row| {
                for (known, id) in
                    resources.iter_mut().zip(&**row).filter(|(known, id)| known.0 != **id)
                {
                    let is_resource = |term: Term| term.is_iri() || term.is_blank();
                    *known = (*id, self.effort.term(*id).is_some_and(is_resource));
                }
                resources[0].1 && resources[1].1 && row[2] != TermId::UNBOUND
            };
            rows.retain(|(table, row)| {
                self.view.rank(*table, row).is_none() && (*table != TRIPLES || is_triple(row))
            });
        }
        let before = self.checked.len();
        self.checked.append(&mut rows);
        self.checked.sort();
        self.checked.dedup();
        if let Some((rule, _)) = self.busiest.take().filter(|_| self.only_new) {
            let bytes = Facts::bytes_of_one(rule.table, rule.head.len()) + 2 * size_of::<Row>();
            self.effort.takes(((self.checked.len() - before) * bytes) as i64, rule);
        }
    }

    fn finish(mut self) -> Result<Delta, Error> {
        self.check();
        self.effort.health()?;
        Ok(self.checked.into_iter().collect())
    }
}
