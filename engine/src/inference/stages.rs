//! Fires defaults, and takes back exactly those that a cold run would not fire.
//!
//! A *stage* is the result of the stratified rules, on the stated triples and those that are *given*.
//! The first stage is given the ontology. If some group of defaults would add triples to a stage, the
//! first such group fires: the next stage is given those triples too. The last stage is the result.
//!
//! A stage starts as a copy of the one before, and shares its rows. A transaction updates each in turn,
//! adds one where a group starts to fire, and drops one where a group no longer does.

use differential_dataflow::consolidation::consolidate;
use itertools::Itertools;

use super::Ontology;
use super::compile::Rules;
use super::effort::Effort;
use super::facts::{Facts, GIVEN, TRIPLES, triple};
use super::maintain::Maintenance;
use super::search::View;
use crate::Error;
use crate::dataflow::{Diff, Row};
use crate::store::{Store, Tree, TripleIds};

/// About how much memory a stage takes that differs little from the one before.
const STAGE_BYTES: usize = 16 << 10;

type Changes = Vec<(TripleIds, Diff)>;

#[derive(Clone)]
pub(super) struct Stage {
    pub(super) facts: Facts,
    given: Tree,
    /// The first group of defaults that would add something.
    pub(super) fires: Option<usize>,
}

/// What an update of a stage has changed.
#[derive(Default)]
struct Outcome {
    /// Of the triples beside the stated ones.
    added: Changes,
    /// Of the triples that a group of defaults would add, with that group.
    would_add: Vec<(usize, TripleIds, Diff)>,
}

pub(super) fn bytes(stages: &[Stage]) -> usize {
    stages.last().map_or(0, |last| last.facts.bytes())
        + stages.len().saturating_sub(1) * STAGE_BYTES
}

/// The stages of a graph, from nothing.
pub(super) fn evaluated(
    stated: &Store,
    ontology: Option<&Ontology>,
    rules: &Rules,
    effort: &Effort,
) -> Result<Vec<Stage>, Error> {
    let given = ontology.map_or_else(|| Tree::new(3, rules.leaf_rows), |own| own.triples.clone());
    let empty = Facts::new(&rules.widths, stated, rules.leaf_rows, effort.clock());
    let mut first = Maintenance::new(stated, empty, effort);
    let unstated = given.span(&[]).rows().filter(|row| stated.graph_of(row).is_none());
    first.insert(TRIPLES, &unstated.map(Row::from_slice).collect_vec(), GIVEN);
    let mut stages = vec![Stage::new(first.evaluate(rules)?, given, rules)];
    while let Some(last) = stages.last().filter(|last| last.fires.is_some()) {
        let fired = last.fired(rules);
        stages.push(last.updated(
            [stated; 2],
            &[],
            &fired,
            rules,
            effort,
            &mut Outcome::default(),
        )?);
    }
    Ok(stages)
}

/// The stages after the stated triples have changed, and the net changes of the last one's triples.
pub(super) fn updated(
    old_stages: &[Stage],
    graphs: [&Store; 2],
    changes: &[(TripleIds, Diff)],
    rules: &Rules,
    effort: &Effort,
) -> Result<(Vec<Stage>, Changes), Error> {
    let (mut stages, mut outcome) = (Vec::new(), Outcome::default());
    // How what is given to the next stage differs from what was given to the next old one.
    let mut given = Changes::new();
    for old in old_stages {
        outcome = Outcome::default();
        consolidate(&mut given);
        let mut stage = old.updated(graphs, changes, &given, rules, effort, &mut outcome)?;
        while stage.fires.is_some_and(|group| old.fires.is_none_or(|own| group < own)) {
            let fired = stage.fired(rules);
            let next = stage.updated([graphs[1]; 2], &[], &fired, rules, effort, &mut outcome)?;
            given.extend(fired);
            stages.push(std::mem::replace(&mut stage, next));
        }
        let own = outcome.would_add.iter().filter(|(group, ..)| Some(*group) == old.fires);
        given.extend(own.map(|&(_, triple, diff)| (triple, diff)));
        stages.extend((stage.fires == old.fires).then_some(stage));
    }
    consolidate(&mut outcome.added);
    Ok((stages, outcome.added))
}

impl Stage {
    fn new(facts: Facts, given: Tree, rules: &Rules) -> Self {
        let fires = rules.defaults.iter().position(|table| facts.rows(*table).next().is_some());
        Self { facts, given, fires }
    }

    /// The triples that it gives the next stage, in order.
    fn fired(&self, rules: &Rules) -> Changes {
        let rows = self.fires.into_iter().flat_map(|group| self.facts.rows(rules.defaults[group]));
        rows.map(|row| (triple(&row), 1)).collect()
    }

    /// The stage after net changes of the stated triples, and of those that it is given.
    fn updated(
        &self,
        [old_stated, stated]: [&Store; 2],
        changes: &[(TripleIds, Diff)],
        given_changes: &[(TripleIds, Diff)],
        rules: &Rules,
        effort: &Effort,
        outcome: &mut Outcome,
    ) -> Result<Self, Error> {
        let mut given = self.given.clone();
        for insert in [false, true] {
            let own = given_changes.iter().filter(|(_, diff)| (*diff > 0) == insert);
            given.edit(&own.flat_map(|(triple, _)| *triple).collect_vec(), insert, drop);
        }
        let old = View { stated: old_stated, facts: &self.facts };
        let (mut removed, mut inserted, mut gone, mut come) = (vec![], vec![], vec![], vec![]);
        let touched = changes.iter().chain(given_changes).map(|(triple, _)| *triple);
        for triple in touched.sorted_unstable().dedup() {
            let (row, is_stated) = (Row::from_slice(&triple), stated.graph_of(&triple).is_some());
            let is_given = !is_stated && given.span(&triple).len() > 0;
            removed.extend(self.facts.rank(TRIPLES, &row).map(|_| row.clone()));
            inserted.extend(is_given.then(|| row.clone()));
            match (old.rank(TRIPLES, &row).is_some(), is_stated || is_given) {
                (true, false) => gone.push(row),
                (false, true) => come.push(row),
                _ => {}
            }
        }
        let mut maintenance = Maintenance::new(stated, self.facts.clone(), effort);
        maintenance.remove(TRIPLES, &removed);
        maintenance.insert(TRIPLES, &inserted, GIVEN);
        maintenance.gone.extend(TRIPLES, gone);
        maintenance.come.extend(TRIPLES, come);
        maintenance.update(rules, old)?;

        let Maintenance { facts, gone, come, log, .. } = maintenance;
        outcome.added.extend(log.into_iter().flatten());
        for (group, table) in rules.defaults.iter().enumerate() {
            for (delta, diff) in [(&gone, -1), (&come, 1)] {
                outcome
                    .would_add
                    .extend(delta.rows(*table).iter().map(|row| (group, triple(row), diff)));
            }
        }
        Ok(Self::new(facts, given, rules))
    }
}
