//! Keeps current the triples that rules derive.
//!
//! Derived triples go into a [`Store`] beside the stated ones, before a transaction reaches the
//! dataflows. So constraints, queries and evidence look them up like any others, and a rule with a
//! variable predicate needs no copy of the graph.
//!
//! 1. `compile` turns a program's derivations, and the relations that they read, into strata of rules.
//! 2. `maintain` brings one stratified result up to date, by deleting and deriving again.
//! 3. `stages` chains such results, where defaults make the rules unstratified.
//!
//! An [`Inference`] never changes. A transaction makes a new one, which shares all unchanged rows, so
//! a failure has nothing to take back and a snapshot keeps its own.

mod alarms;
mod compile;
mod consequences;
mod delta;
mod effort;
mod facts;
mod maintain;
mod ontology;
mod search;
mod stages;
mod why;

use std::sync::Arc;

use hashbrown::HashSet;
use parking_lot::Mutex;

pub(crate) use compile::{Prepared, Rules, as_relations, rechecked};
pub(crate) use effort::Allowance;
pub(crate) use ontology::Ontology;

use crate::Error;
use crate::clock::Moment;
use crate::dataflow::Diff;
use crate::dictionary::{SharedDictionary, TermId};
use crate::store::{Store, TripleIds, Visible};
use alarms::Alarms;
use effort::{Effort, Held};
use stages::Stage;

/// Computed terms are looked through for unused ones once at least this many have been added.
const COLLECT_AFTER: usize = 1 << 10;

#[derive(Clone)]
pub(crate) struct Inference {
    rules: Arc<Rules>,
    ontology: Option<Arc<Ontology>>,
    /// The graph that it was derived from.
    stated: Store,
    /// Empty before the first transaction. The last has the result.
    stages: Arc<[Stage]>,
    /// The terms that rules have computed, some of which may no longer be in use.
    computed: Arc<Mutex<Held>>,
    /// How many of those were in use at the last collection.
    in_use: usize,
    /// The number of added triples that the ontology does not have.
    derived: usize,
    /// Only those of the latest inference are of use.
    alarms: Arc<Mutex<Alarms>>,
}

/// What follows from a transaction. It must be [accepted](Inferred::accept) once that is committed.
pub(crate) struct Inferred {
    pub(crate) inference: Inference,
    /// The net changes of the added triples. `None` if there were none before, so that all are new.
    changes: Option<Vec<(TripleIds, Diff)>>,
    computed: Held,
    now: Moment,
    alarms: Alarms,
}

impl Inference {
    /// Nothing is derived until the first transaction.
    pub(crate) fn new(rules: Rules, empty: Store, dictionary: &SharedDictionary) -> Self {
        Self {
            rules: Arc::new(rules),
            ontology: None,
            stated: empty,
            stages: Arc::new([]),
            computed: Arc::new(Mutex::new(Held::new(dictionary))),
            in_use: 0,
            derived: 0,
            alarms: Arc::default(),
        }
    }

    /// The same with triples that are given beside the stated ones. It must not have run yet.
    pub(crate) fn with_ontology(self, ontology: Option<Arc<Ontology>>) -> Self {
        Self { ontology, ..self }
    }

    pub(crate) fn rules(&self) -> &Rules {
        &self.rules
    }

    /// The triples of the ontology and those that are derived, but for any that is stated.
    pub(crate) fn added(&self) -> Option<&Store> {
        self.stages.last().map(|stage| &stage.facts.added)
    }

    /// What constraints see of a graph, with an inference from it or with none.
    pub(crate) fn beside(inference: Option<&Self>, stated: &Store) -> Visible {
        Visible { stated: stated.clone(), added: inference.and_then(Self::added).cloned() }
    }

    /// The number of triples that are derived, and neither stated nor in the ontology.
    /// `None` if there is only an ontology, and no inference.
    pub(crate) fn derived(&self) -> Option<usize> {
        self.rules.identity.map(|_| self.derived)
    }

    pub(crate) fn is_in_ontology(&self, triple: TripleIds) -> bool {
        self.ontology.as_ref().is_some_and(|ontology| ontology.has(&triple))
    }

    /// About how much memory the added triples and the rules' relations take.
    pub(crate) fn bytes(&self) -> usize {
        let beside =
            self.ontology.as_ref().map_or(0, |own| own.bytes()) + self.alarms.lock().bytes();
        stages::bytes(&self.stages) + beside
    }

    /// A time before which the clock changes nothing that is derived.
    pub(crate) fn next_deadline(&self) -> Moment {
        self.alarms.lock().next()
    }

    /// What follows from a graph that differs from the last one by these net changes, or in any way.
    pub(crate) fn after(
        &self,
        stated: &Store,
        changes: Option<&[(TripleIds, Diff)]>,
        allowance: Allowance,
    ) -> Result<Inferred, Error> {
        let now = allowance.clock.now;
        let effort = Effort::new(allowance).woken_by(self.alarms.lock().due(now));
        let can_go_on = |last: &Stage| {
            let is_rewound = self.rules.reads_clock && now < last.facts.clock.now;
            !last.facts.is_out_of_ranks() && !is_rewound
        };
        let goes_on = self.stages.last().is_some_and(can_go_on);
        let (stages, changes) = match changes.filter(|_| goes_on) {
            Some(changes) => {
                let graphs = [&self.stated, stated];
                let (stages, changes) =
                    stages::updated(&self.stages, graphs, changes, &self.rules, &effort)?;
                (stages, Some(changes))
            }
            None => {
                let ontology = self.ontology.as_deref();
                let stages = stages::evaluated(stated, ontology, &self.rules, &effort)?;
                let new = stages.last().map(|last| &last.facts.added);
                let changes = self.added().zip(new).map(|(old, new)| old.changes_to(new));
                (stages, changes)
            }
        };
        let inference = Self { stated: stated.clone(), stages: stages.into(), ..self.clone() };
        let (computed, alarms) = effort.into_results();
        let mut inferred = Inferred { inference, changes, computed, now, alarms };
        let more: Diff = inferred.derived_changes().map(|(_, diff)| diff).sum();
        inferred.inference.derived = self.derived.wrapping_add_signed(more as isize);
        Ok(inferred)
    }

    /// Lets go of the computed terms that no row has, once there may be enough of them to pay for a
    /// look at every row. Snapshots keep the old set.
    fn collect(&mut self) {
        let computed = self.computed.lock();
        let rows = || self.stages.iter().map(|stage| stage.facts.len()).sum::<usize>();
        let added = computed.len() - self.in_use;
        if added < COLLECT_AFTER.max(self.in_use) || added < rows() / 16 {
            return;
        }
        let terms = self.stages.iter().flat_map(|stage| stage.facts.terms());
        let used: HashSet<TermId> = terms.filter(|id| computed.has(*id)).collect();
        let kept = computed.part(used);
        drop(computed);
        (self.in_use, self.computed) = (kept.len(), Arc::new(Mutex::new(kept)));
    }
}

impl Inferred {
    /// Each triple that was added beside the stated ones (1), or is no longer (-1).
    pub(crate) fn changes(&self) -> impl Iterator<Item = (TripleIds, Diff)> {
        let all = self.inference.added().filter(|_| self.changes.is_none());
        let all = all.into_iter().flat_map(|store| store.quads([None; 3]));
        all.map(|quad| (quad.triple, 1)).chain(self.changes.iter().flatten().copied())
    }

    /// The same without the triples of the ontology.
    pub(crate) fn derived_changes(&self) -> impl Iterator<Item = (TripleIds, Diff)> {
        self.changes().filter(|(triple, _)| !self.inference.is_in_ontology(*triple))
    }

    /// The dictionary must not be locked.
    pub(crate) fn accept(mut self) -> Inference {
        self.inference.computed.lock().absorb(self.computed);
        self.inference.alarms.lock().renew(self.now, self.alarms);
        self.inference.collect();
        self.inference
    }
}
