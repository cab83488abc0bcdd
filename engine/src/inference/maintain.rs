//! Brings the result of stratified rules up to date, by deleting and deriving again.
//!
//! For each stratum that reads something changed:
//!
//! 1. A fact that has lost a derivation is a *suspect*. It stays if it has another whose premises have
//!    lower ranks, since that cannot rest on the fact itself. Otherwise it goes, and makes more suspects.
//! 2. What has gone comes back if any rule still derives it.
//! 3. New facts are derived from those, and from what has come, until nothing is new.

use itertools::Itertools;

use super::compile::{Rules, Stratum};
use super::consequences::{Consequences, Seed};
use super::delta::Delta;
use super::effort::Effort;
use super::facts::{Facts, GIVEN, Rank, TRIPLES, TableId};
use super::search::{Search, View};
use crate::Error;
use crate::dataflow::{Diff, Row};
use crate::store::{Store, TripleIds};

pub(super) struct Maintenance<'m> {
    stated: &'m Store,
    pub(super) facts: Facts,
    effort: &'m Effort,
    /// The facts that held before and do not now, and the other way round.
    pub(super) gone: Delta,
    pub(super) come: Delta,
    /// Each triple that has entered or left [`Facts::added`]. `None` when all is derived afresh.
    pub(super) log: Option<Vec<(TripleIds, Diff)>>,
}

impl<'m> Maintenance<'m> {
    pub(super) fn new(stated: &'m Store, mut facts: Facts, effort: &'m Effort) -> Self {
        facts.clock = effort.clock();
        let (gone, come) = Default::default();
        Self { stated, facts, effort, gone, come, log: Some(Vec::new()) }
    }

    pub(super) fn view(&self) -> View<'_> {
        View { stated: self.stated, facts: &self.facts }
    }

    /// Derives all that follows from facts that no rule has added to yet.
    pub(super) fn evaluate(mut self, rules: &Rules) -> Result<Facts, Error> {
        self.log = None;
        for stratum in &rules.strata {
            let first = Consequences::new(stratum, self.view(), self.effort).of_everything()?;
            self.saturate(stratum, first, drop)?;
        }
        Ok(self.facts)
    }

    /// Follows up the triples that have gone and come, and the time that has passed, since the facts were as in `old`.
    pub(super) fn update(&mut self, rules: &Rules, old: View) -> Result<(), Error> {
        let topics = |own: &Self| own.gone.topics().chain(own.come.topics()).collect_vec();
        let mut changed = topics(self);
        let is_later = rules.reads_clock && old.facts.clock != self.facts.clock;
        for stratum in &rules.strata {
            let may_derive_again = stratum.derives_triples && self.gone.get(TRIPLES).is_some();
            let woken = if is_later { Seed::of_alarms(stratum, self.effort) } else { Vec::new() };
            if (may_derive_again
                || !woken.is_empty()
                || changed.iter().any(|topic| stratum.triggers.contains_key(topic)))
                && self.update_stratum(stratum, old, woken)?
            {
                changed = topics(self);
            }
        }
        Ok(())
    }

    /// Says whether anything has changed.
    fn update_stratum<'s>(
        &mut self,
        stratum: &'s Stratum,
        old: View,
        woken: Vec<Seed<'s>>,
    ) -> Result<bool, Error> {
        let [before, after] =
            [old, self.view()].map(|view| Consequences::new(stratum, view, self.effort));
        let mut seeds = before.seeds(&self.gone);
        seeds.extend(after.seeds(&self.come));
        let seeds = [Seed::that_matter(seeds, &before, &after), woken].concat();
        let suspects = before.all(&self.gone, &seeds)?;
        let removed = self.remove_unsupported(stratum, suspects)?;

        let lost = self.gone.rows(TRIPLES).iter().filter(|_| stratum.derives_triples);
        let lost = lost.map(|row| (TRIPLES, row)).chain(removed.facts());
        let back = lost.filter(|(table, row)| self.is_derived(stratum, *table, row, None));
        let mut first =
            Consequences::new(stratum, self.view(), self.effort).new_ones(&self.come, &seeds)?;
        for (table, rows) in back.map(|(table, row)| (table, row.clone())).into_group_map() {
            first.extend(table, rows);
        }
        let mut rounds = Vec::new();
        self.saturate(stratum, first, |round| rounds.push(round))?;
        let inserted: Delta =
            rounds.iter().flat_map(Delta::facts).map(|(table, row)| (table, row.clone())).collect();

        for (table, rows) in removed.tables() {
            self.gone.extend(table, rows.to_vec());
        }
        for (table, rows) in inserted.tables() {
            let gone = self.gone.rows(table);
            self.come.extend(
                table,
                rows.iter().filter(|row| gone.binary_search(row).is_err()).cloned().collect(),
            );
            self.gone.subtract(table, rows);
        }
        Ok(!removed.is_empty() || !inserted.is_empty())
    }

    /// Returns the facts that it has taken away.
    fn remove_unsupported(
        &mut self,
        stratum: &Stratum,
        mut suspects: Delta,
    ) -> Result<Delta, Error> {
        let mut removed = Vec::new();
        while !suspects.is_empty() {
            let is_unsupported = |(table, row): &(TableId, &Row)| {
                let rank = self.facts.rank(*table, row).filter(|rank| *rank != GIVEN);
                rank.is_some() && !self.is_derived(stratum, *table, row, rank)
            };
            let unsupported = suspects.facts().filter(is_unsupported);
            let unsupported: Delta = unsupported.map(|(table, row)| (table, row.clone())).collect();
            let present = Consequences::new(stratum, self.view(), self.effort);
            suspects = present.all(&unsupported, &present.seeds(&unsupported))?;
            for (table, rows) in unsupported.tables() {
                self.remove(table, rows);
                removed.extend(rows.iter().map(|row| (table, row.clone())));
            }
        }
        Ok(removed.into_iter().collect())
    }

    fn is_derived(
        &self,
        stratum: &Stratum,
        table: TableId,
        row: &Row,
        below: Option<Rank>,
    ) -> bool {
        let mut rules = stratum.rules.iter().filter(|rule| rule.can_derive(table, row));
        rules.any(|rule| Search::new(rule, self.view(), self.effort).derives(row, below))
    }

    /// Adds new facts and all that follows from them, and hands over each round's.
    fn saturate(
        &mut self,
        stratum: &Stratum,
        mut new: Delta,
        mut keep: impl FnMut(Delta),
    ) -> Result<(), Error> {
        while !new.is_empty() {
            let rank = self.facts.next_rank();
            new.tables().for_each(|(table, rows)| self.insert(table, rows, rank));
            self.effort.end_round()?;
            let present = Consequences::new(stratum, self.view(), self.effort);
            let next = present.new_ones(&new, &present.seeds(&new))?;
            keep(std::mem::replace(&mut new, next));
        }
        Ok(())
    }

    /// Adds facts that are sorted and new.
    pub(super) fn insert(&mut self, table: TableId, rows: &[Row], rank: Rank) {
        let triples = self.facts.insert(table, rows, rank, self.effort);
        if let Some(log) = &mut self.log {
            log.extend(triples.into_iter().map(|triple| (triple, 1)));
        }
    }

    /// Takes away facts that are sorted and there.
    pub(super) fn remove(&mut self, table: TableId, rows: &[Row]) {
        let triples = self.facts.remove(table, rows);
        if let Some(log) = &mut self.log {
            log.extend(triples.into_iter().map(|triple| (triple, -1)));
        }
    }
}
