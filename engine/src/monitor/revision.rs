//! Changes the constraints of a running monitor.
//!
//! Outputs that the new program has too stay where they are. The others get a new part, which is
//! planned on another thread and reads a snapshot in short pieces, between the monitor's
//! transactions. Then it catches up with those, and joins the monitor. An output that is no longer
//! wanted falls silent at once, and a later revision [tidies](Monitor::tidy) its steps away.
//!
//! If the rules that derive triples differ, that thread also runs them, and no output stays.

use std::cell::RefCell;
use std::rc::{Rc, Weak};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use differential_dataflow::consolidation::consolidate;
use hashbrown::HashSet;
use itertools::Itertools;

use super::focus::{self, Data};
use super::part::{Part, Resources};
use super::staging::Staged;
use super::violation::{self, Origins};
use super::{Commit, Monitor, Profile, Violation};
use crate::dataflow::{Diff, Wiring};
use crate::inference::{Inference, Inferred};
use crate::plan;
use crate::store::{Fact, Quad, TripleIds};
use crate::{Error, Limit, LimitSet, Program, Snapshot, Term};

/// With more parts than this, all but the first are made one.
const MAX_PARTS: usize = 8;
/// How long a piece of a revision waits for its plan.
const PATIENCE: Duration = Duration::from_micros(200);

/// The changes that a monitor has committed since a revision's snapshot.
#[derive(Default)]
pub(super) struct Missed {
    stated: Vec<(TripleIds, Diff)>,
    /// Those of the triples that the monitor's own inference adds.
    added: Vec<(TripleIds, Diff)>,
    /// Those of single graphs.
    quads: Vec<(Quad, Diff)>,
}

pub(super) type Revisions = Vec<Weak<RefCell<Missed>>>;

/// A change of constraints that is being prepared. Dropping it leaves the monitor as it was.
#[doc(hidden)]
pub struct Revision {
    resources: Resources,
    /// With the new inference, once that has come.
    graph: Snapshot,
    missed: Rc<RefCell<Missed>>,
    has_own_inference: bool,
    named_foci: Arc<HashSet<Term>>,
    /// Whether it only rebuilds parts, for the program that is in force.
    is_tidying: bool,
    /// Until the plan has come.
    planning: Option<mpsc::Receiver<Result<Prepared, Error>>>,
    /// For each of the monitor's parts, the origins that it will have.
    kept: Vec<Origins>,
    added: Option<Part>,
    has_read: bool,
}

struct Planned {
    kept: Vec<Origins>,
    added: Option<(Arc<Wiring>, Origins)>,
}

/// The plan, and the snapshot's new inference if the rules differ.
type Prepared = (Planned, Option<Option<Inference>>);

impl Monitor {
    /// Starts to change the program in force, `old`, for another. One revision can be adopted at a time.
    #[doc(hidden)]
    pub fn revise(&mut self, old: &Arc<Program>, new: &Arc<Program>) -> Revision {
        self.revision(old, new, vec![true; self.parts.len()])
    }

    /// Starts to rebuild the parts that still run constraints which are gone, or that are too many.
    #[doc(hidden)]
    pub fn tidy(&mut self, program: &Arc<Program>) -> Option<Revision> {
        let is_tidy = |(at, part): (usize, &Part)| {
            part.open.origins.iter().all(Option::is_some)
                && (at == 0 || self.parts.len() <= MAX_PARTS)
        };
        let keeps = self.parts.iter().enumerate().map(is_tidy).collect_vec();
        keeps.contains(&false).then(|| self.revision(program, program, keeps))
    }

    /// `keeps` says of each part whether it may go on.
    fn revision(&mut self, old: &Arc<Program>, new: &Arc<Program>, keeps: Vec<bool>) -> Revision {
        let is_tidying = keeps.contains(&false);
        let named_foci = focus::named_foci(new);
        let has_same_foci = self.resources.ontology.is_none() || named_foci == self.named_foci;
        let graph = self.snapshot();
        let mut parts =
            self.parts.iter().map(|part| Arc::clone(&part.open.origins)).zip(keeps).collect_vec();
        let (old, new, resources) = (Arc::clone(old), Arc::clone(new), self.resources.clone());
        let _limits = resources.enter();
        let (sender, planned) = mpsc::channel();
        let thread =
            std::thread::Builder::new().name("tripline-planner".into()).stack_size(Limit::stack());
        // If the thread cannot start, its channel closes, which `advance` reports.
        let snapshot = graph.clone();
        let mut prepare = move || {
            resources.check(&new)?;
            let inference = other_inference(&new, &snapshot, &resources)?;
            parts.iter_mut().for_each(|(_, keeps)| *keeps &= has_same_foci && inference.is_none());
            Ok((Planned::new(&old, &new, &parts, &resources)?, inference))
        };
        _ = thread.spawn(LimitSet::carried(move || _ = sender.send(prepare())));
        let missed = Rc::default();
        self.revisions.push(Rc::downgrade(&missed));
        Revision {
            resources: self.resources.clone(),
            graph,
            missed,
            has_own_inference: false,
            named_foci,
            is_tidying,
            planning: Some(planned),
            kept: Vec::new(),
            added: None,
            has_read: false,
        }
    }

    pub(super) fn tell_revisions(&mut self, backlog: &[Staged], inferred: Option<&Inferred>) {
        self.revisions.retain(|missed| missed.strong_count() > 0);
        for missed in self.revisions.iter().filter_map(Weak::upgrade) {
            let Missed { stated, added, quads } = &mut *missed.borrow_mut();
            for staged in backlog {
                if staged.is_whole_graph {
                    stated.extend(self.store.triples([None; 3]).map(|triple| (triple, 1)));
                    quads.extend(self.store.quads([None; 3]).map(|quad| (quad, 1)));
                } else {
                    stated.extend(staged.changes_after(0));
                    quads.extend(staged.quads_after(0));
                }
            }
            added.extend(inferred.into_iter().flat_map(Inferred::changes));
        }
    }

    /// Brings a revision that is ready up to date. No transaction may come between this and its adoption.
    #[doc(hidden)]
    pub fn catch_up(&self, revision: &mut Revision) -> Result<(), Error> {
        let _limits = self.resources.enter();
        let Missed { mut stated, mut added, mut quads } = revision.missed.take();
        consolidate(&mut stated);
        // The dataflow is told of rows that go, so their terms must keep their ids until it has run.
        let _before = revision.graph.clone();
        if !revision.has_own_inference {
            revision.graph.inference.clone_from(&self.inference);
        } else if let Some(inference) = &revision.graph.inference {
            let allowance = self.resources.allowance(true, false);
            let inferred = inference.after(&self.store, Some(&stated), allowance)?;
            added = inferred.changes().collect();
            revision.graph.inference = Some(inferred.accept());
        } else {
            added.clear();
        }
        let Some(part) = &mut revision.added else { return Ok(()) };
        let dataflow = part.dataflow.as_mut().expect("a new part has its dataflow");
        if revision.is_tidying {
            dataflow.shared().waive_limits();
        }
        dataflow.move_clock(self.resources.clock);
        added.extend(&stated);
        consolidate(&mut added);
        added.into_iter().for_each(|(triple, diff)| dataflow.give(Fact::Triple(triple), diff));
        consolidate(&mut quads);
        quads.iter().for_each(|&(quad, diff)| dataflow.give(Fact::Quad(quad), diff));
        let graph = Inference::beside(revision.graph.inference.as_ref(), &self.store);
        dataflow.end_transaction(graph.len());
        let changes = dataflow.run(&graph).map_err(|error| blame(part, error))?;
        let data = Data { stated: &self.store, changes: Some(&quads) };
        part.report(changes.into_iter(), data, &self.resources, &mut Commit::default());
        Ok(())
    }

    /// The violations that will be open under a revision that has caught up, in order.
    #[doc(hidden)]
    pub fn violations_under(&self, revision: &Revision) -> Vec<Violation> {
        let dictionary = self.resources.dictionary.read();
        let added = revision.added.iter().map(|part| (part, &part.open.origins));
        let parts = self.parts.iter().zip(&revision.kept).chain(added);
        parts
            .flat_map(|(part, origins)| part.open.list(origins, &dictionary))
            .sorted_unstable()
            .collect()
    }

    /// Puts a revision in force that has caught up. Unless it only tidies, it takes a transaction's number.
    #[doc(hidden)]
    pub fn adopt(&mut self, revision: Revision) {
        let _limits = self.resources.enter();
        let Revision { kept, added, is_tidying, graph, named_foci, .. } = revision;
        (self.inference, self.named_foci) = (graph.inference, named_foci);
        for (part, origins) in self.parts.iter_mut().zip(kept) {
            part.relabel(origins, &self.resources);
        }
        self.parts.retain(|part| part.open.origins.iter().any(Option::is_some));
        added
            .iter()
            .flat_map(|part| &part.dataflow)
            .for_each(|own| own.shared().charge.take_over());
        self.parts.extend(added);
        if !is_tidying {
            self.take_number();
        }
        self.charge.set(self.graph_bytes());
    }
}

impl Revision {
    /// The number of triples that will be derived, once it has caught up.
    pub fn derived(&self) -> Option<usize> {
        self.graph.derived()
    }

    /// Does a short piece of the work, and says whether the revision is ready to catch up.
    pub fn advance(&mut self) -> Result<bool, Error> {
        let _limits = self.resources.enter();
        if let Some(planning) = &self.planning {
            let (Planned { kept, added }, inference) = match planning.recv_timeout(PATIENCE) {
                Err(mpsc::RecvTimeoutError::Timeout) => return Ok(false),
                planned => {
                    planned.map_err(|_| Error::Worker("the planner has stopped".into()))??
                }
            };
            let start = |(wiring, origins)| Part::new(wiring, origins, &self.resources, true);
            (self.planning, self.kept, self.added) = (None, kept, added.map(start).transpose()?);
            if let Some(inference) = inference {
                (self.graph.inference, self.has_own_inference) = (inference, true);
            }
            if let Some(part) = self.added.as_mut().filter(|_| self.resources.ontology.is_some()) {
                part.take_ontology(&self.named_foci, &self.resources);
            }
            // Tidying needs room for a moment, and ends with less than there was.
            for dataflow in
                self.added.iter().flat_map(|part| &part.dataflow).filter(|_| self.is_tidying)
            {
                dataflow.shared().waive_limits();
            }
        }
        if let Some(part) = self.added.as_mut().filter(|_| !self.has_read) {
            let read = part.read_some(&self.graph.visible(), &self.resources);
            self.has_read = read.map_err(|error| blame(part, error))?.is_some();
            return Ok(self.has_read);
        }
        Ok(true)
    }
}

impl Planned {
    /// `parts` has the origins of each part under the old program, and whether it may go on.
    fn new(
        old: &Program,
        new: &Program,
        parts: &[(Origins, bool)],
        resources: &Resources,
    ) -> Result<Self, Error> {
        let (old_identities, outputs) =
            (plan::identities(old, &plan::outputs(old)), plan::outputs(new));
        let identities = plan::identities(new, &outputs);
        let origins = violation::origins(outputs, new.prefixes(), &resources.data_prefixes);
        let mut unplaced =
            identities.into_iter().rev().zip(origins.iter().flatten().rev()).into_group_map();
        let mut keep = |(own, may_go_on): &(Origins, bool)| {
            let successor = |origin: &Option<Arc<violation::Origin>>| {
                let identity = old_identities[origin.as_ref().filter(|_| *may_go_on)?.position];
                unplaced.get_mut(&identity)?.pop().cloned()
            };
            own.iter().map(successor).collect()
        };
        let kept = parts.iter().map(&mut keep).collect();
        let added =
            unplaced.into_values().flatten().sorted_by_key(|origin| origin.position).collect_vec();
        if added.is_empty() {
            return Ok(Self { kept, added: None });
        }
        let outputs = added.iter().map(|origin| &*origin.output).collect_vec();
        let wiring = resources.wire(new, &outputs)?;
        Ok(Self { kept, added: Some((wiring, added.into_iter().cloned().map(Some).collect())) })
    }
}

/// What a program derives from a snapshot, unless the snapshot's own rules are the same.
fn other_inference(
    program: &Program,
    graph: &Snapshot,
    resources: &Resources,
) -> Result<Option<Option<Inference>>, Error> {
    let new =
        (program.infers() || resources.ontology.is_some()).then(|| resources.inference(program));
    let identity = |inference: &Option<Inference>| inference.as_ref()?.rules().identity;
    if identity(&new) == identity(&graph.inference) {
        return Ok(None);
    }
    let run = |new: Inference| new.after(&graph.store, None, resources.allowance(true, false));
    Ok(Some(new.map(run).transpose()?.map(Inferred::accept)))
}

/// Completes an error of a part that is not in a monitor.
pub(super) fn blame(part: &Part, error: Error) -> Error {
    Profile(Vec::from_iter(part.meter())).blame(error, 0)
}
