//! Takes staged transactions through the dataflows, and makes their commits or takes them back.

use itertools::Itertools;

use super::staging::Staged;
use super::{Commit, Monitor, Stamps};
use crate::dataflow::{Dataflow, Time};
use crate::{Error, Severity};

impl Monitor {
    pub(super) fn dataflows(&mut self) -> impl Iterator<Item = &mut Dataflow> {
        self.parts.iter_mut().filter_map(|part| part.dataflow.as_mut())
    }

    /// Readies every dataflow for a run.
    pub(super) fn begin(&mut self) -> Result<(), Error> {
        self.restart()?;
        let triples = self.store.len();
        self.dataflows().for_each(|dataflow| dataflow.begin(triples));
        Ok(())
    }

    /// Commits transactions that the store has had since [`Monitor::begin`], or takes them all back.
    pub(super) fn commit(
        &mut self,
        backlog: Vec<Staged>,
        lists_changes: bool,
    ) -> Result<Vec<Commit>, Error> {
        self.run(&backlog, lists_changes).map_err(|error| self.fail(backlog, error))
    }

    fn run(&mut self, backlog: &[Staged], lists_changes: bool) -> Result<Vec<Commit>, Error> {
        self.store.seal();
        let mut commits = backlog.iter().map(|staged| self.submit(staged)).collect_vec();
        let runs = self.parts.iter_mut().filter_map(|part| part.dataflow.as_mut());
        let runs: Vec<_> = runs.map(|dataflow| dataflow.run(&self.store)).try_collect()?;

        // Nothing can fail from here on.
        for (part, changes) in self.parts.iter_mut().zip(runs) {
            let first = part.dataflow.as_ref().map_or(0, Dataflow::now) - backlog.len() as Time;
            let mut changes = changes.into_iter().peekable();
            for (time, commit) in (first..).zip(&mut commits) {
                let own = changes.peeking_take_while(|((at, ..), _)| *at == time);
                part.report(own, &self.resources, commit);
                commit.violations += part.open.count(Severity::Info);
            }
        }
        let mut dictionary = self.resources.dictionary.write();
        for (commit, staged) in commits.iter_mut().zip(backlog) {
            commit.raised.sort_unstable();
            commit.cleared.sort_unstable();
            commit.changes = lists_changes.then(|| staged.to_transaction(&dictionary));
            (commit.txn, commit.stamps) = (self.next_txn, Stamps::after(self.stamp));
            (self.next_txn, self.stamp) = (self.next_txn + 1, commit.stamps.after);
        }
        self.pins.retire(backlog.iter().flat_map(Staged::deleted), &mut dictionary);
        dictionary.sweep();
        self.charge.set(self.store.bytes() + dictionary.bytes());
        drop(dictionary);
        self.tell_revisions(backlog);
        Ok(commits)
    }

    /// Gives a transaction to the dataflows, and starts its commit.
    fn submit(&mut self, staged: &Staged) -> Commit {
        let mut commit = Commit { triples: staged.triples, ..Commit::default() };
        if staged.is_whole_graph {
            commit.added = staged.triples;
        } else {
            staged.for_each_change(|triple, diff| {
                *(if diff > 0 { &mut commit.added } else { &mut commit.deleted }) += 1;
                self.dataflows()
                    .filter(|_| !staged.is_given)
                    .for_each(|own| own.give(triple, diff));
            });
        }
        self.dataflows().for_each(|dataflow| dataflow.end_transaction(staged.triples));
        commit
    }

    /// Takes back transactions that have failed, and completes their error.
    pub(super) fn fail(&mut self, backlog: Vec<Staged>, error: Error) -> Error {
        let error = self.profile().blame(error, self.graph_bytes());
        self.take_back(backlog, true);
        error
    }

    /// Undoes staged transactions in the store. With `restarts`, the dataflows have had changes that
    /// they cannot give back, and new ones take their place.
    pub(super) fn take_back(&mut self, backlog: Vec<Staged>, restarts: bool) {
        if restarts {
            self.parts.iter_mut().for_each(|part| part.dataflow = None);
        }
        for staged in backlog.into_iter().rev() {
            staged.undo(&mut self.store, &mut self.resources.dictionary.write());
        }
        self.store.seal();
        // If this fails, the next transaction tries again, and is refused with the reason.
        // Until then, nothing holds the computed terms of open violations, so none may be freed.
        if self.restart().is_ok() && restarts {
            self.resources.dictionary.write().sweep();
        }
        self.charge.set(self.graph_bytes());
    }

    fn restart(&mut self) -> Result<(), Error> {
        let mut stopped = self.parts.iter_mut().filter(|part| part.dataflow.is_none());
        stopped.try_for_each(|part| part.restart(&self.store, &self.resources))
    }

    pub(super) fn graph_bytes(&self) -> usize {
        self.store.bytes() + self.resources.dictionary.read().bytes()
    }
}
