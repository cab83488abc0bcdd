//! Takes staged transactions through the dataflows, and makes their commits or takes them back.

use std::sync::Arc;

use itertools::Itertools;

use super::focus::Data;
use super::staging::Staged;
use super::{Commit, Monitor, Stamps};
use crate::dataflow::{Dataflow, Diff, Time};
use crate::dictionary::TermId;
use crate::inference::{Inference, Inferred, Ontology};
use crate::store::{Fact, Quad, Store, TripleIds};
use crate::{Edit, Error, Program, Severity, Transaction};

impl Monitor {
    pub(super) fn dataflows(&mut self) -> impl Iterator<Item = &mut Dataflow> {
        self.parts.iter_mut().filter_map(|part| part.dataflow.as_mut())
    }

    /// Readies every dataflow for a run.
    pub(super) fn begin(&mut self) -> Result<(), Error> {
        self.restart()?;
        let added = self.inference.as_ref().and_then(Inference::added);
        let triples = self.store.len() + added.map_or(0, Store::len);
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

    /// Does the first transaction with an ontology, if there is one. If that fails, the ontology is dropped.
    pub(super) fn with_ontology<T>(
        &mut self,
        ontology: Option<Ontology>,
        commit: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let Some(ontology) = ontology.map(Arc::new) else { return commit(self) };
        let before = self.inference.clone();
        let inference = before.clone().unwrap_or_else(|| self.resources.inference(&Program::new()));
        self.inference = Some(inference.with_ontology(Some(Arc::clone(&ontology))));
        self.resources.ontology = Some(ontology);
        self.parts
            .iter_mut()
            .for_each(|part| part.take_ontology(&self.named_foci, &self.resources));
        commit(self).inspect_err(|_| (self.inference, self.resources.ontology) = (before, None))
    }

    /// With inference, a backlog is one transaction.
    pub(super) fn run(
        &mut self,
        backlog: &[Staged],
        lists_changes: bool,
    ) -> Result<Vec<Commit>, Error> {
        self.store.seal();
        let stated = self.inference.as_ref().and_then(|_| backlog[0].net_changes());
        let infer = |inference: &Inference| {
            let allowance = self.resources.allowance(false, backlog[0].is_waived);
            inference.after(&self.store, stated.as_deref(), allowance)
        };
        let inferred = self.inference.as_ref().map(infer).transpose()?;
        let graph = Inference::beside(inferred.as_ref().map(|own| &own.inference), &self.store);
        if let Some(inferred) = &inferred {
            self.charge.set(self.stated_bytes() + inferred.inference.bytes());
            for (triple, diff) in inferred.changes() {
                self.dataflows().for_each(|own| own.give(Fact::Triple(triple), diff));
            }
        }
        let added = graph.len() - self.store.len();
        let mut commits = backlog.iter().map(|staged| self.submit(staged, added)).collect_vec();
        let runs: Vec<_> = self.dataflows().map(|dataflow| dataflow.run(&graph)).try_collect()?;

        // Nothing can fail from here on.
        let is_filtered = self.resources.ontology.is_some() && !backlog[0].is_whole_graph;
        let touched = is_filtered.then(|| backlog[0].quads_after(0).collect_vec());
        let data = Data { stated: &self.store, changes: touched.as_deref() };
        for (part, changes) in self.parts.iter_mut().zip(runs) {
            let first = part.dataflow.as_ref().map_or(0, Dataflow::now) - backlog.len() as Time;
            let mut changes = changes.into_iter().peekable();
            for (time, commit) in (first..).zip(&mut commits) {
                let own = changes.peeking_take_while(|((at, ..), _)| *at == time);
                part.report(own, data, &self.resources, commit);
                commit.violations += part.open.count(Severity::Info);
            }
        }
        self.tell_revisions(backlog, inferred.as_ref());
        if let Some(inferred) = inferred {
            self.accept(inferred, &mut commits[0]);
        }
        self.close(backlog, &mut commits, lists_changes);
        Ok(commits)
    }

    /// Gives a transaction to the dataflows, and starts its commit. They also see `added` triples
    /// that are not stated.
    fn submit(&mut self, staged: &Staged, added: usize) -> Commit {
        let mut commit =
            Commit { triples: staged.triples, header: staged.header.clone(), ..Commit::default() };
        if staged.is_whole_graph {
            commit.added = staged.triples;
        } else {
            staged.for_each_change(|triple, diff| {
                *(if diff > 0 { &mut commit.added } else { &mut commit.deleted }) += 1;
                self.dataflows()
                    .filter(|_| !staged.is_given)
                    .for_each(|own| own.give(Fact::Triple(triple), diff));
            });
            for dataflow in self.dataflows().filter(|own| !staged.is_given && own.reads_graphs()) {
                staged
                    .quads_after(0)
                    .for_each(|(quad, diff)| dataflow.give(Fact::Quad(quad), diff));
            }
        }
        self.dataflows().for_each(|dataflow| dataflow.end_transaction(staged.triples + added));
        commit
    }

    /// Puts in force what rules have derived from a transaction, and notes it in its commit.
    fn accept(&mut self, inferred: Inferred, commit: &mut Commit) {
        commit.derived = inferred.inference.derived();
        commit.derived_changes = self.resources.options.lists_derived.then(|| {
            let dictionary = self.resources.dictionary.read();
            let edit = |(triple, diff): (TripleIds, Diff)| {
                let quad = Quad { triple, graph: TermId::UNBOUND };
                Edit {
                    insert: diff > 0,
                    triple: quad.decode(|id| dictionary.term(id)).0,
                    graph: None,
                }
            };
            Transaction::of(inferred.derived_changes().map(edit))
        });
        self.inference = Some(inferred.accept());
    }

    /// Numbers the commits, and frees the terms that their transactions have left unused.
    fn close(&mut self, backlog: &[Staged], commits: &mut [Commit], lists_changes: bool) {
        for commit in commits.iter_mut() {
            commit.raised.sort_unstable();
            commit.cleared.sort_unstable();
            (commit.txn, commit.stamps) = self.take_number();
        }
        let mut dictionary = self.resources.dictionary.write();
        for (commit, staged) in commits.iter_mut().zip(backlog) {
            commit.changes = lists_changes.then(|| staged.to_transaction(&dictionary));
        }
        self.pins.retire(backlog.iter().flat_map(Staged::deleted), &mut dictionary);
        dictionary.sweep();
        drop(dictionary);
        self.charge.set(self.graph_bytes());
    }

    /// The number and the stamps of the next transaction.
    pub(super) fn take_number(&mut self) -> (u64, Stamps) {
        let (txn, stamps) = (self.next_txn, Stamps::after(self.stamp, self.resources.clock));
        (self.next_txn, self.stamp) = (txn + 1, stamps.after);
        (txn, stamps)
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
        if self.parts.iter().all(|part| part.dataflow.is_some()) {
            return Ok(());
        }
        let graph = self.visible();
        let mut stopped = self.parts.iter_mut().filter(|part| part.dataflow.is_none());
        stopped.try_for_each(|part| part.restart(&graph, &self.resources))
    }

    pub(super) fn graph_bytes(&self) -> usize {
        self.stated_bytes() + self.inference.as_ref().map_or(0, Inference::bytes)
    }

    fn stated_bytes(&self) -> usize {
        self.store.bytes() + self.resources.dictionary.read().bytes()
    }
}
