//! A transaction in pieces.

use super::part::Part;
use super::staging::Staged;
use super::{Commit, Monitor, violation};
use crate::budget::Charge;
use crate::dataflow;
use crate::dictionary::SharedDictionary;
use crate::inference::{Inference, Ontology};
use crate::store::Store;
use crate::{Error, LimitSet, Prefixes, Snapshot, Transaction};

/// A transaction that is given in pieces. Dropping it without a commit takes them all back.
#[must_use = "a load changes nothing until it is committed"]
pub struct Load<'m> {
    monitor: &'m mut Monitor,
    progress: Progress,
    lists_changes: bool,
}

#[derive(Default)]
struct Progress {
    staged: Staged,
    /// Why the transaction will be refused. Further pieces are passed over.
    failure: Option<Error>,
    ontology: Option<Ontology>,
    /// The memory of what the monitor has derived.
    inferred_bytes: usize,
}

impl Progress {
    fn stage(
        &mut self,
        piece: &Transaction,
        store: &mut Store,
        dictionary: &SharedDictionary,
        charge: &Charge,
    ) {
        if self.failure.is_none() {
            let mut dictionary = dictionary.write();
            let before = store.len();
            self.staged.extend(piece, store, &mut dictionary);
            // A monitor that is full must still let its graph shrink.
            let graph_bytes = store.bytes() + dictionary.bytes() + self.inferred_bytes;
            let fits = charge.set(graph_bytes + self.staged.bytes());
            if !fits
                && !self.staged.is_waived
                && (store.len() > before || piece.edits().iter().all(|edit| edit.insert))
            {
                self.failure = Some(charge.refusal());
            }
        }
    }
}

impl<'m> Load<'m> {
    pub(super) fn new(monitor: &'m mut Monitor, lists_changes: bool) -> Self {
        let _limits = monitor.resources.enter();
        let mut progress = Progress { failure: monitor.begin().err(), ..Progress::default() };
        progress.staged.triples = monitor.store.len();
        progress.inferred_bytes = monitor.inference.as_ref().map_or(0, Inference::bytes);
        Self { monitor, progress, lists_changes }
    }

    /// Lifts the limits on values and on memory, for a transaction that leads back to a known graph.
    pub(super) fn waive_limits(&mut self) {
        self.progress.staged.is_waived = true;
        self.monitor.dataflows().for_each(|dataflow| dataflow.shared().waive_limits());
    }

    /// Adds insertions and deletions after those given so far.
    pub fn extend(&mut self, piece: &Transaction) {
        let _limits = self.monitor.resources.enter();
        let (Monitor { store, resources, charge, .. }, progress) =
            (&mut *self.monitor, &mut self.progress);
        let before = progress.staged.len();
        progress.stage(piece, store, &resources.dictionary, charge);
        for dataflow in self.monitor.dataflows().filter(|_| progress.staged.is_given) {
            let facts = progress.staged.facts_after(before, dataflow.reads_graphs());
            facts.for_each(|(fact, diff)| dataflow.give(fact, diff));
        }
    }

    /// Calls `read` on another thread, with a function that adds a piece. This thread checks the
    /// pieces meanwhile, which makes it the quickest way to load a large graph.
    pub fn extend_from<R: Send>(
        &mut self,
        read: impl FnOnce(&mut dyn FnMut(&Transaction)) -> R + Send,
    ) -> R {
        // Whoever reads keeps the limits of the caller.
        let of_caller = LimitSet::default().settled();
        let _limits = self.monitor.resources.enter();
        let (Monitor { store, resources, charge, parts, .. }, progress) =
            (&mut *self.monitor, &mut self.progress);
        let can_forget = store.len() == 0 && progress.staged.len() == 0 && !self.lists_changes;
        let was_given = std::mem::replace(&mut progress.staged.is_given, true);
        let mut given = if was_given { progress.staged.len() } else { 0 };
        let dataflows: Vec<_> =
            parts.iter_mut().filter_map(|part| part.dataflow.as_mut()).collect();
        let with_quads = dataflows.iter().any(|dataflow| dataflow.reads_graphs());
        let dictionary = &resources.dictionary;
        dataflow::give_from(dataflows, |give| {
            let (of_monitor, _limits) = (resources.budget.limits, of_caller.enter());
            let mut add = |piece: &Transaction| {
                let _limits = of_monitor.enter();
                progress.stage(piece, store, dictionary, charge);
                progress
                    .staged
                    .facts_after(given, with_quads)
                    .for_each(|(fact, diff)| give(fact, diff));
                if can_forget {
                    progress.staged.forget();
                }
                given = progress.staged.len();
            };
            add(&Transaction::new());
            read(&mut add)
        })
    }

    /// Adds the insertions of a piece to the *ontology*: triples that constraints and rules see, that
    /// are not part of the graph, and that no later transaction changes. Its blank nodes are the
    /// graph's if they have the same labels.
    ///
    /// Beside an ontology, a violation is reported only if its focus is a subject in the graph, or an
    /// object there that is no subject in the ontology, or is named by its constraint, or is new.
    ///
    /// Only a monitor's first transaction can bring an ontology. Any other fails.
    pub fn extend_ontology(&mut self, piece: &Transaction) {
        let Monitor { resources, next_txn, .. } = &*self.monitor;
        if *next_txn != resources.options.first_txn || self.monitor.parts.iter().any(Part::has_run)
        {
            let reason = "only the first transaction can bring an ontology";
            self.progress.failure.get_or_insert(Error::Unsupported(reason.into()));
        }
        let new = || Ontology::new(resources.options.tuning.leaf_rows, &resources.dictionary);
        self.progress.ontology.get_or_insert_with(new).extend(piece);
    }

    /// Has messages use the prefixes of the data from now on, after those of the constraints.
    #[doc(hidden)]
    pub fn declare(&mut self, prefixes: Prefixes) {
        for Part { open, .. } in &mut self.monitor.parts {
            open.relabel(violation::with_prefixes(&open.origins, &prefixes));
        }
        self.monitor.resources.data_prefixes = prefixes.into();
    }

    /// The graph with the pieces given so far.
    #[doc(hidden)]
    pub fn snapshot(&mut self) -> Snapshot {
        self.monitor.store.seal();
        self.monitor.snapshot()
    }

    /// Applies all the pieces as one transaction. If it fails, it changes nothing.
    pub fn commit(mut self) -> Result<Commit, Error> {
        let _limits = self.monitor.resources.enter();
        let Progress { staged, failure, ontology, .. } = std::mem::take(&mut self.progress);
        match failure {
            Some(error) if staged.is_given => Err(self.monitor.fail(vec![staged], error)),
            Some(error) => {
                let error = self.monitor.profile().blame(error, self.monitor.graph_bytes());
                self.monitor.take_back(vec![staged], false);
                Err(error)
            }
            None => {
                let commit =
                    |monitor: &mut Monitor| monitor.commit(vec![staged], self.lists_changes);
                Ok(self.monitor.with_ontology(ontology, commit)?.remove(0))
            }
        }
    }
}

impl Drop for Load<'_> {
    fn drop(&mut self) {
        let staged = std::mem::take(&mut self.progress.staged);
        if staged.len() == 0 && !staged.is_given {
            return;
        }
        let _limits = self.monitor.resources.enter();
        // Giving the opposite changes is cheaper than a restart, unless the graph was empty.
        if staged.is_given && !staged.is_whole_graph {
            for dataflow in self.monitor.dataflows() {
                let facts = staged.facts_after(0, dataflow.reads_graphs());
                facts.for_each(|(fact, diff)| dataflow.give(fact, -diff));
            }
        }
        let restarts =
            staged.is_whole_graph || self.monitor.dataflows().any(|own| own.shared().is_stopped());
        self.monitor.take_back(vec![staged], restarts);
    }
}
