//! The workers of one process, each with its share of a dataflow.
//!
//! The calling thread is the first of them, so that with one worker a commit never waits for another
//! thread to wake.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use differential_dataflow::AsCollection;
use differential_dataflow::consolidation::consolidate;
use hashbrown::HashMap;
use itertools::Itertools;
use timely::WorkerConfig;
use timely::communication::allocator::{Allocator, AllocatorBuilder, Thread};
use timely::container::CapacityContainerBuilder;
use timely::dataflow::InputHandle;
use timely::dataflow::channels::pact::Exchange;
use timely::dataflow::operators::Operator;
use timely::worker::Worker;

use super::build::Builder;
use super::{Diff, Limits, Row, Shared, Time, Update, Wiring};
use crate::Error;
use crate::budget::{Budget, Charge};
use crate::cluster::{Cluster, Network};

/// A change in how often a row of an output is derived.
pub(crate) type Change = ((Time, usize, Row), Diff);

/// About how many bytes a violation takes, with its terms and its place in a commit or a server's view.
pub(super) const VIOLATION_BYTES: usize = 500;

pub(super) type Input = InputHandle<Time, CapacityContainerBuilder<Vec<Update<Time>>>>;

/// What has reached the first worker of process 0.
#[derive(Default)]
pub(super) struct Received {
    pub(super) changes: Vec<Change>,
    /// The changes of all earlier times are here.
    pub(super) complete_before: Time,
    /// How many of the changes were left when they were last added up, and how many by output.
    distinct: usize,
    charged: HashMap<usize, usize>,
}

impl Received {
    /// The changes, added up and in order.
    pub(super) fn take(&mut self, wiring: &Wiring, shared: &Shared) -> Vec<Change> {
        self.add_up(wiring, shared);
        self.distinct = 0;
        self.charged.clear();
        std::mem::take(&mut self.changes)
    }

    /// Adds up equal changes, and counts those that may raise a violation against the limit on memory.
    fn add_up(&mut self, wiring: &Wiring, shared: &Shared) {
        consolidate(&mut self.changes);
        self.distinct = self.changes.len();
        let raising = self.changes.iter().filter(|(_, diff)| *diff > 0);
        for (output, count) in raising
            .map(|((_, output, _), _)| *output)
            .sorted_unstable()
            .dedup_with_count()
            .map(|(count, output)| (output, count))
        {
            let charged = self.charged.entry(output).or_default();
            shared.holds_briefly(
                wiring.plan.ends[output].report,
                count.saturating_sub(*charged) * VIOLATION_BYTES,
            );
            *charged = count.max(*charged);
        }
    }
}

pub(super) struct Team {
    /// Gone once it has finished.
    worker: Option<Worker>,
    threads: Vec<JoinHandle<()>>,
    cluster: Option<Cluster>,
    pub(super) received: Rc<RefCell<Received>>,
}

impl Team {
    /// Starts a worker for each of the network's allocators, and returns the first one's input.
    pub(super) fn start(
        Network { mut allocators, cluster }: Network,
        wiring: &Arc<Wiring>,
        shared: &Arc<Shared>,
    ) -> Result<(Self, Input), Error> {
        let builder = Builder {
            wiring: Arc::clone(wiring),
            shared: Arc::clone(shared),
            at_home: cluster.as_ref().map(|_| allocators.len() as u64),
        };
        let spawn = |allocator| {
            let builder = builder.clone();
            thread::Builder::new()
                .name("tripline-worker".into())
                .stack_size(crate::Limit::stack())
                .spawn(crate::LimitSet::carried(move || {
                    let (mut worker, input, _) = install(allocator, &builder);
                    drop(input);
                    let is_abandoned = || builder.at_home.is_none() && builder.shared.is_stopped();
                    while worker.step_or_park(None) && !is_abandoned() {}
                    drop_dataflows(&mut worker);
                }))
        };
        let threads: Result<Vec<_>, _> = allocators.drain(1..).map(spawn).collect();
        let threads = threads.map_err(|error| Error::Worker(error.to_string()))?;
        let (worker, input, received) = install(allocators.remove(0), &builder);
        Ok((Self { worker: Some(worker), threads, cluster, received }, input))
    }

    /// Lets the first worker do what it can. With `may_wait`, it first waits a little for work.
    pub(super) fn step(&mut self, may_wait: bool) -> bool {
        let wait = Duration::from_millis(if may_wait { 100 } else { 0 });
        self.worker.as_mut().is_some_and(|worker| worker.step_or_park(Some(wait)))
    }

    /// Whether the other workers are still there, while the input is open.
    pub(super) fn health(&self) -> Result<(), Error> {
        if self.threads.iter().any(JoinHandle::is_finished) {
            return Err(Error::Worker("its thread has ended".into()));
        }
        self.cluster.as_ref().map_or(Ok(()), Cluster::health)
    }

    /// Runs the dataflow to its end, once its input is closed.
    pub(super) fn finish(&mut self) {
        while self.step(true) {
            if self.cluster.as_ref().is_some_and(|cluster| cluster.health().is_err()) {
                return;
            }
        }
        self.worker = None;
        self.threads.drain(..).for_each(|thread| drop(thread.join()));
    }

    /// Drops a dataflow that has been stopped. A cluster has no way to do that at once, so there it
    /// runs on, with no rows, to its end.
    pub(super) fn abandon(&mut self) {
        if self.cluster.is_some() {
            return self.finish();
        }
        if let Some(mut worker) = self.worker.take() {
            drop_dataflows(&mut worker);
        }
        for thread in self.threads.drain(..) {
            thread.thread().unpark();
            drop(thread.join());
        }
    }

    /// Whether the other workers can be waited for.
    pub(super) fn can_end(&self) -> bool {
        self.cluster.is_none() || self.health().is_ok()
    }
}

fn drop_dataflows(worker: &mut Worker) {
    worker.installed_dataflows().into_iter().for_each(|id| worker.drop_dataflow(id));
}

/// Runs this process's share of a dataflow that process 0 drives, until that closes it.
pub(crate) fn assist(network: Network, wiring: Wiring) -> Result<(), Error> {
    let charge =
        Charge::new(&Budget::new(usize::MAX, Default::default(), Default::default()), false);
    let shared =
        Shared::new(&wiring, &Arc::default(), charge, Limits::default(), Default::default());
    let (mut team, input) = Team::start(network, &Arc::new(wiring), &Arc::new(shared))?;
    drop(input);
    team.finish();
    Ok(())
}

/// Makes this thread a worker, and builds its share of the dataflow.
fn install(
    allocator: AllocatorBuilder,
    builder: &Builder,
) -> (Worker, Input, Rc<RefCell<Received>>) {
    let allocator = match allocator {
        AllocatorBuilder::Thread(_) => Allocator::Thread(Thread::default()),
        AllocatorBuilder::Process(process) => Allocator::Process(process.build()),
        AllocatorBuilder::Tcp(network) => Allocator::Tcp(network.build()),
    };
    // A worker that polls while it waits keeps the one that it waits for off a busy core. Timely
    // lets only a worker with a timer sleep. One that is alone never waits.
    let timer = (allocator.peers() > 1).then(Instant::now);
    let config = WorkerConfig::default().idle_spin(Duration::ZERO);
    let mut worker = Worker::new(config, allocator, timer);
    let mut input = Input::new();
    let received = Rc::new(RefCell::new(Received::default()));
    let (inbox, Builder { wiring, shared, .. }) = (Rc::clone(&received), builder.clone());
    worker.dataflow::<Time, _, _>(|scope| {
        let reports = builder.build(input.to_stream(scope).as_collection());
        reports.inner.sink(Exchange::new(|_| 0), "Receive", move |(updates, frontier)| {
            let mut inbox = inbox.borrow_mut();
            let change = |((tag, row), time, diff)| ((time, wiring.port(tag).target, row), diff);
            updates.for_each(|_, updates| inbox.changes.extend(updates.drain(..).map(change)));
            if inbox.changes.len() > 2 * inbox.distinct + wiring.tuning.fuel {
                inbox.add_up(&wiring, &shared);
            }
            inbox.complete_before = frontier.frontier().first().copied().unwrap_or(Time::MAX);
        });
    });
    (worker, input, received)
}
