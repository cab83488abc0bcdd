//! Some of a monitor's constraints, with the dataflow that checks them.
//!
//! A monitor starts with one part. Constraints that are added later get a part of their own, which
//! reads the same store.

use std::borrow::Cow;
use std::panic::resume_unwind;
use std::sync::Arc;
use std::thread;

use hashbrown::HashSet;
use itertools::Either;

use super::focus::{Data, FocusFilter};
use super::open::Open;
use super::profile::Meter;
use super::violation::{self, Origins};
use super::{Commit, Options};
use crate::budget::{Budget, Charge};
use crate::clock::ClockState;
use crate::cluster::Network;
use crate::dataflow::{Change, Dataflow, Shared, Wiring};
use crate::dictionary::{SharedDictionary, TermId};
use crate::inference::{Allowance, Inference, Ontology, Prepared, Rules};
use crate::plan::{self, Output, Plan, Setting};
use crate::store::{Fact, Quad, Store, Visible};
use crate::{Error, InForce, Limit, LimitSet, Prefixes, Program, Term};

/// What all the parts of a monitor share, besides the store.
#[derive(Clone)]
pub(super) struct Resources {
    pub(super) dictionary: SharedDictionary,
    pub(super) budget: Arc<Budget>,
    pub(super) options: Options,
    pub(super) clock: ClockState,
    pub(super) ontology: Option<Arc<Ontology>>,
    pub(super) data_prefixes: Arc<Prefixes>,
}

impl Resources {
    /// Puts the monitor's limits in force on this thread. Each way into its work starts with this.
    pub(super) fn enter(&self) -> InForce {
        self.budget.limits.enter()
    }

    /// Checks that the monitor can run a program.
    pub(super) fn check(&self, program: &Program) -> Result<(), Error> {
        plan::check(program)?;
        match self.planned(program) {
            Cow::Owned(restated) if restated.check().is_err() => Err(Error::Unsupported(
                "the rules that derive triples negate or count their own results, \
                 which cannot be done where each graph is checked by itself"
                    .into(),
            )),
            _ => Ok(()),
        }
    }

    /// The program that the dataflows run.
    fn planned<'p>(&self, program: &'p Program) -> Cow<'p, Program> {
        program.for_graphs(self.options.shared_graphs.is_some())
    }

    /// A part for all of a program.
    pub(super) fn part_of(&self, program: &Program, is_lent: bool) -> Result<Part, Error> {
        self.check(program)?;
        self.part_of_checked(program, is_lent)
    }

    /// The first part of a monitor, and its inference, which another thread prepares meanwhile.
    pub(super) fn first_part(&self, program: &Program) -> Result<(Part, Option<Inference>), Error> {
        self.check(program)?;
        let derives_all = self.options.derives_all;
        let prepare = || Prepared::new(program, derives_all);
        thread::scope(|scope| {
            let spawn = || {
                thread::Builder::new()
                    .stack_size(Limit::stack())
                    .spawn_scoped(scope, LimitSet::carried(prepare))
            };
            let preparing = program.infers().then(spawn);
            let part = self.part_of_checked(program, false)?;
            let prepared = preparing.map(|thread| match thread {
                Ok(thread) => thread.join().unwrap_or_else(|panic| resume_unwind(panic)),
                Err(_) => prepare(),
            });
            Ok((part, prepared.map(|rules| self.inference_of(rules))))
        })
    }

    fn part_of_checked(&self, program: &Program, is_lent: bool) -> Result<Part, Error> {
        let origins =
            violation::origins(plan::outputs(program), program.prefixes(), &self.data_prefixes);
        let outputs: Vec<_> = origins.iter().flatten().map(|origin| &*origin.output).collect();
        Part::new(self.wire(program, &outputs)?, origins, self, is_lent)
    }

    /// The inference of a program that has been checked, before its first transaction.
    pub(super) fn inference(&self, program: &Program) -> Inference {
        self.inference_of(Prepared::new(program, self.options.derives_all))
    }

    fn inference_of(&self, prepared: Prepared) -> Inference {
        let leaf_rows = self.options.tuning.leaf_rows;
        let rules = Rules::new(prepared, leaf_rows, &self.dictionary);
        let inference = Inference::new(rules, Store::new(leaf_rows), &self.dictionary);
        inference.with_ontology(self.ontology.clone())
    }

    /// What rules may take in one transaction.
    pub(super) fn allowance(&self, is_lent: bool, is_waived: bool) -> Allowance {
        let (dictionary, charge) =
            (Arc::clone(&self.dictionary), Charge::new(&self.budget, is_lent));
        Allowance { dictionary, charge, limits: self.options.limits, clock: self.clock, is_waived }
    }

    /// Plans some outputs of a program that has been checked.
    pub(super) fn wire(
        &self,
        program: &Program,
        outputs: &[&Output],
    ) -> Result<Arc<Wiring>, Error> {
        let setting = Setting {
            counts_focus_nodes: self.options.counts_focus_nodes,
            fixed_time: self.clock.now.term().filter(|_| !self.clock.moves()),
            shared_graphs: self.options.shared_graphs.clone(),
        };
        let plan = Plan::new(&self.planned(program), outputs, &setting, &self.dictionary)?;
        Ok(Arc::new(Wiring::new(plan, self.options.workers_in_use(), self.options.tuning)))
    }

    /// Where each named graph is checked by itself, the ontology counts as a part of the default graph.
    fn share_ontology(&self, dataflow: &mut Dataflow) {
        let ontology = self.ontology.iter().filter(|_| self.options.shared_graphs.is_some());
        for triple in ontology.flat_map(|own| own.all()) {
            dataflow.give(Fact::Quad(Quad { triple, graph: TermId::UNBOUND }), 1);
        }
    }

    fn start(&self, wiring: &Arc<Wiring>, is_lent: bool) -> Result<Dataflow, Error> {
        let Options { cluster, limits, tuning, .. } = &self.options;
        let workers = self.options.workers_in_use();
        let network = match cluster.as_ref().filter(|_| limits.deadline.is_none()) {
            Some(cluster) => cluster.start(&wiring.plan, workers, *tuning)?,
            None => Network::of_threads(workers)?,
        };
        let charge = Charge::new(&self.budget, is_lent);
        let shared = Shared::new(wiring, &self.dictionary, charge, *limits, self.clock);
        Dataflow::start(network, wiring, shared)
    }
}

pub(super) struct Part {
    pub(super) wiring: Arc<Wiring>,
    /// `None` after a failure, until [`Part::restart`] succeeds.
    pub(super) dataflow: Option<Dataflow>,
    pub(super) open: Open,
    /// Only beside an ontology.
    filter: Option<FocusFilter>,
    /// Whether `open` has the violations of some graph, as it does from the first transaction on.
    has_run: bool,
}

impl Part {
    /// With `is_lent`, its memory is not the monitor's own yet.
    pub(super) fn new(
        wiring: Arc<Wiring>,
        origins: Origins,
        resources: &Resources,
        is_lent: bool,
    ) -> Result<Self, Error> {
        let dataflow = Some(resources.start(&wiring, is_lent)?);
        Ok(Self { wiring, dataflow, open: Open::new(origins), filter: None, has_run: false })
    }

    pub(super) fn has_run(&self) -> bool {
        self.has_run
    }

    /// Readies it for a first transaction beside an ontology, whose own nodes are not reported on.
    pub(super) fn take_ontology(&mut self, named: &Arc<HashSet<Term>>, resources: &Resources) {
        self.dataflow.iter_mut().for_each(|dataflow| resources.share_ontology(dataflow));
        let is_exempt = |origin: &Option<Arc<violation::Origin>>| {
            origin.as_ref().is_some_and(|origin| {
                let report = &origin.output.report;
                let is_reason =
                    report.provenance.as_ref().is_some_and(|own| own.reason_for.is_some());
                is_reason || report.focus.as_ref().is_none_or(|focus| focus.variable().is_none())
            })
        };
        let are_exempt = self.open.origins.iter().map(is_exempt).collect();
        let shared = resources.options.shared_graphs.clone();
        self.filter = Some(FocusFilter::new(Arc::clone(named), are_exempt, shared));
    }

    /// The focus of each violation of some kind that is left out for the ontology's sake.
    pub(super) fn withheld(&self, kind: &str) -> impl Iterator<Item = TermId> {
        let is_of_kind = move |output: usize| {
            self.open.origins[output].as_ref().is_some_and(|own| own.output.report.kind == kind)
        };
        let all = self.filter.iter().flat_map(FocusFilter::withheld);
        all.filter(move |(output, _)| is_of_kind(*output)).map(|(_, focus)| focus)
    }

    /// Notes in a commit what the changes of one transaction have raised and cleared.
    pub(super) fn report(
        &mut self,
        changes: impl Iterator<Item = Change>,
        data: Data,
        resources: &Resources,
        commit: &mut Commit,
    ) {
        self.has_run = true;
        let changes = changes.map(|((_, output, row), diff)| ((output, row), diff));
        let changes = match self.filter.as_mut().zip(resources.ontology.as_ref()) {
            Some((filter, ontology)) => Either::Left(
                filter.apply(changes, data, ontology, &resources.dictionary).into_iter(),
            ),
            None => Either::Right(changes),
        };
        let (dictionary, dataflow) = (resources.dictionary.read(), self.dataflow.as_ref());
        for ((output, row), diff) in changes {
            let more = self.open.update(output, row, diff, &dictionary, commit);
            if let Some(dataflow) = dataflow.filter(|_| more != 0) {
                dataflow.shared().holds_violations(self.wiring.plan.ends[output].report, more);
            }
        }
    }

    /// Does a short piece of a new part's reading of the graph. Returns its violations once it is done.
    pub(super) fn read_some(
        &mut self,
        graph: &Visible,
        resources: &Resources,
    ) -> Result<Option<Commit>, Error> {
        let dataflow = self.dataflow.as_mut().expect("a new part has its dataflow");
        Ok(dataflow.read_some(graph)?.map(|changes| {
            let (mut commit, data) =
                (Commit::default(), Data { stated: &graph.stated, changes: None });
            self.report(changes.into_iter(), data, resources, &mut commit);
            commit
        }))
    }

    /// Replaces a dataflow that has been dropped with one that has seen the graph as it is.
    pub(super) fn restart(&mut self, graph: &Visible, resources: &Resources) -> Result<(), Error> {
        let mut dataflow = resources.start(&self.wiring, false)?;
        self.retire_unread(&dataflow, resources);
        if self.has_run {
            // What is known to fit is not held to the limits on a single transaction.
            dataflow.shared().waive_limits();
            resources.share_ontology(&mut dataflow);
            while dataflow.read_some(graph)?.is_none() {}
            for (ends, count) in self.wiring.plan.ends.iter().zip(self.open.counts()) {
                dataflow.shared().holds_violations(ends.report, *count as i64);
            }
        }
        self.dataflow = Some(dataflow);
        Ok(())
    }

    /// Gives the outputs the origins that they have under another program. Those with none fall silent.
    pub(super) fn relabel(&mut self, origins: Origins, resources: &Resources) {
        self.open.relabel(origins);
        self.dataflow.iter().for_each(|dataflow| self.retire_unread(dataflow, resources));
    }

    /// Stops the steps that only silent outputs read. The other processes of a cluster cannot be
    /// told, so there they run until the part is rebuilt.
    fn retire_unread(&self, dataflow: &Dataflow, resources: &Resources) {
        let (plan, origins) = (&self.wiring.plan, &self.open.origins);
        if resources.options.cluster.is_some() || origins.iter().all(Option::is_some) {
            return;
        }
        let in_force = plan.ends.iter().zip(origins.iter()).filter(|(_, origin)| origin.is_some());
        let read = plan.steps_under(
            in_force.flat_map(|(ends, _)| ends.tally.into_iter().chain([ends.report])),
        );
        let unread = (0..plan.steps.len()).filter(|step| !read.contains(step));
        unread.for_each(|step| dataflow.shared().retire(step));
    }

    pub(super) fn meter(&self) -> Option<Meter> {
        let ledger = Arc::clone(&self.dataflow.as_ref()?.shared().ledger);
        Some(Meter {
            wiring: Arc::clone(&self.wiring),
            ledger,
            origins: Arc::clone(&self.open.origins),
        })
    }
}
