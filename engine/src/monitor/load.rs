//! A transaction in pieces.

use super::staging::Staged;
use super::{Commit, Monitor};
use crate::budget::Charge;
use crate::dataflow;
use crate::dictionary::SharedDictionary;
use crate::store::Store;
use crate::{Error, Transaction};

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
    /// Whether it may pass the limit on memory.
    is_waived: bool,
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
            let fits = charge.set(store.bytes() + dictionary.bytes() + self.staged.bytes());
            if !fits
                && !self.is_waived
                && (store.len() > before || piece.edits().iter().all(|edit| edit.insert))
            {
                self.failure = Some(charge.refusal());
            }
        }
    }
}

impl<'m> Load<'m> {
    pub(super) fn new(monitor: &'m mut Monitor, lists_changes: bool) -> Self {
        let mut progress = Progress { failure: monitor.begin().err(), ..Progress::default() };
        progress.staged.triples = monitor.store.len();
        Self { monitor, progress, lists_changes }
    }

    /// Lifts the limits on values and on memory, for a transaction that leads back to a known graph.
    pub(super) fn waive_limits(&mut self) {
        self.progress.is_waived = true;
        self.monitor.dataflows().for_each(|dataflow| dataflow.shared().waive_limits());
    }

    /// Adds insertions and deletions after those given so far.
    pub fn extend(&mut self, piece: &Transaction) {
        let (Monitor { store, resources, charge, .. }, progress) =
            (&mut *self.monitor, &mut self.progress);
        let before = progress.staged.len();
        progress.stage(piece, store, &resources.dictionary, charge);
        for (triple, diff) in
            progress.staged.changes_after(before).filter(|_| progress.staged.is_given)
        {
            self.monitor.dataflows().for_each(|dataflow| dataflow.give(triple, diff));
        }
    }

    /// Calls `read` on another thread, with a function that adds a piece. This thread checks the
    /// pieces meanwhile, which makes it the quickest way to load a large graph.
    pub fn extend_from<R: Send>(
        &mut self,
        read: impl FnOnce(&mut dyn FnMut(&Transaction)) -> R + Send,
    ) -> R {
        let (Monitor { store, resources, charge, parts, .. }, progress) =
            (&mut *self.monitor, &mut self.progress);
        let can_forget = store.len() == 0 && progress.staged.len() == 0 && !self.lists_changes;
        let was_given = std::mem::replace(&mut progress.staged.is_given, true);
        let mut given = if was_given { progress.staged.len() } else { 0 };
        let (dataflows, dictionary) =
            (parts.iter_mut().filter_map(|part| part.dataflow.as_mut()), &resources.dictionary);
        dataflow::give_from(dataflows.collect(), |give| {
            let mut add = |piece: &Transaction| {
                progress.stage(piece, store, dictionary, charge);
                progress.staged.changes_after(given).for_each(|(triple, diff)| give(triple, diff));
                if can_forget {
                    progress.staged.forget();
                }
                given = progress.staged.len();
            };
            add(&Transaction::new());
            read(&mut add)
        })
    }

    /// Applies all the pieces as one transaction. If it fails, it changes nothing.
    pub fn commit(mut self) -> Result<Commit, Error> {
        let Progress { staged, failure, .. } = std::mem::take(&mut self.progress);
        match failure {
            Some(error) if staged.is_given => Err(self.monitor.fail(vec![staged], error)),
            Some(error) => {
                let error = self.monitor.profile().blame(error, self.monitor.graph_bytes());
                self.monitor.take_back(vec![staged], false);
                Err(error)
            }
            None => Ok(self.monitor.commit(vec![staged], self.lists_changes)?.remove(0)),
        }
    }
}

impl Drop for Load<'_> {
    fn drop(&mut self) {
        let staged = std::mem::take(&mut self.progress.staged);
        if staged.len() == 0 && !staged.is_given {
            return;
        }
        // Giving the opposite changes is cheaper than a restart, unless the graph was empty.
        if staged.is_given && !staged.is_whole_graph {
            staged.for_each_change(|triple, diff| {
                self.monitor.dataflows().for_each(|own| own.give(triple, -diff))
            });
        }
        let restarts =
            staged.is_whole_graph || self.monitor.dataflows().any(|own| own.shared().is_stopped());
        self.monitor.take_back(vec![staged], restarts);
    }
}
