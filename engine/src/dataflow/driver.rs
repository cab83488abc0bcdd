//! Gives a dataflow its transactions, and collects what they change.
//!
//! A *run* takes all the transactions that have ended through the dataflow together.

use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Instant;

use itertools::Itertools;

use super::entrance::Entrance;
use super::team::{Change, Input, Team};
use super::{Diff, Shared, Time, Update, Wiring};
use crate::Error;
use crate::clock::{ClockState, Moment};
use crate::cluster::Network;
use crate::plan::StepId;
use crate::store::{Fact, Pattern, Visible};

/// How many portions may wait. With fewer, the threads of a load keep putting each other to sleep.
const WAITING: usize = 16;

pub(crate) struct Dataflow {
    entrance: Entrance,
    workers: Workers,
    unread: Option<Unread>,
}

/// What is left to give of a graph that is being read from the store.
struct Unread {
    scans: Vec<(StepId, Pattern)>,
    /// Those of the last scan, once it is begun.
    facts: Option<Vec<Fact>>,
}

struct Workers {
    team: Team,
    /// Closed when the dataflow is dropped.
    input: Option<Input>,
    wiring: Arc<Wiring>,
    shared: Arc<Shared>,
    /// Whether any rows have entered since the last run.
    has_work: bool,
}

impl Dataflow {
    pub(crate) fn start(
        network: Network,
        wiring: &Arc<Wiring>,
        shared: Shared,
    ) -> Result<Self, Error> {
        let (wiring, shared) = (Arc::clone(wiring), Arc::new(shared));
        let (team, input) = Team::start(network, &wiring, &shared)?;
        let entrance = Entrance::new(&wiring, &shared);
        let workers = Workers { team, input: Some(input), wiring, shared, has_work: false };
        Ok(Self { entrance, workers, unread: None })
    }

    pub(crate) fn shared(&self) -> &Shared {
        &self.workers.shared
    }

    /// Starts the first transaction of a run, on a graph of this many triples.
    pub(crate) fn begin(&mut self, triples: usize) {
        self.entrance.is_filling = triples == 0;
    }

    /// Adds a change of the graph to the current transaction.
    pub(crate) fn give(&mut self, fact: Fact, diff: Diff) {
        if !self.shared().is_stopped() {
            self.entrance.give(fact, diff);
            self.send_portion();
        }
    }

    /// Whether it needs to be given the changes of single graphs, beside those of their union.
    pub(crate) fn reads_graphs(&self) -> bool {
        !self.workers.wiring.quad_scans.is_empty()
    }

    /// Sets the clock, before the current transaction has any change of the graph.
    pub(crate) fn move_clock(&mut self, clock: ClockState) {
        let Workers { wiring, shared, .. } = &self.workers;
        let corrections = shared.deadlines.lock().move_clock(clock, wiring, shared);
        self.entrance.correct(corrections);
    }

    /// A time before which the clock changes none of its rows.
    pub(crate) fn next_deadline(&self) -> Moment {
        self.shared().deadlines.lock().next()
    }

    fn send_portion(&mut self) {
        if let Some(portion) = self.entrance.portion() {
            self.workers.digest(self.entrance.now, portion);
        }
    }

    /// Ends the current transaction, which leaves this many triples.
    pub(crate) fn end_transaction(&mut self, triples: usize) {
        self.entrance.end_transaction(triples);
    }

    /// The time of the next transaction.
    pub(crate) fn now(&self) -> Time {
        self.entrance.now
    }

    /// Runs the transactions that have ended, and returns their net changes in order. The store must
    /// be as the last of them has left it.
    pub(crate) fn run(&mut self, graph: &Visible) -> Result<Vec<Change>, Error> {
        let started = Instant::now();
        if self.launch(graph) {
            while !self.is_complete()? {
                self.workers.team.step(true);
            }
        }
        self.shared().ledger.spend(started.elapsed());
        self.collect()
    }

    /// Does a short piece of a new dataflow's first run, which reads the graph from the store: only
    /// the triples that its scans match. Returns the changes once it is done.
    pub(crate) fn read_some(&mut self, graph: &Visible) -> Result<Option<Vec<Change>>, Error> {
        if self.entrance.now > 0 {
            let started = Instant::now();
            if self.is_complete()? {
                return self.collect().map(Some);
            }
            self.workers.team.step(true);
            self.shared().ledger.spend(started.elapsed());
            return Ok(None);
        }
        self.workers.health()?;
        let Unread { scans, facts } =
            self.unread.get_or_insert_with(|| Unread { scans: self.entrance.scans(), facts: None });
        let Some(&scan) = scans.last() else {
            self.begin(0);
            self.end_transaction(graph.len());
            return if self.launch(graph) { Ok(None) } else { self.collect().map(Some) };
        };
        let rest = facts.get_or_insert_with(|| self.entrance.matches(scan, graph));
        for fact in rest.drain(rest.len().saturating_sub(self.workers.wiring.tuning.portion)..) {
            self.entrance.give_to(scan, fact);
        }
        if rest.is_empty() {
            (*facts, _) = (None, scans.pop());
        }
        self.send_portion();
        Ok(None)
    }

    /// Sends in the last rows of a run, and says whether it has had any.
    fn launch(&mut self, graph: &Visible) -> bool {
        let Self { entrance, workers, .. } = self;
        let has_work = std::mem::take(&mut workers.has_work) || !entrance.rows.is_empty();
        *workers.shared.graph.write() = Some(entrance.versions(graph));
        if let Some(input) = workers.input.as_mut().filter(|_| has_work) {
            input.send_batch(&mut entrance.rows);
            input.advance_to(entrance.now);
        }
        has_work
    }

    fn is_complete(&self) -> Result<bool, Error> {
        self.workers.health()?;
        Ok(self.workers.team.received.borrow().complete_before >= self.entrance.now)
    }

    /// Ends a run that is complete.
    fn collect(&mut self) -> Result<Vec<Change>, Error> {
        let Workers { team, wiring, shared, .. } = &self.workers;
        let changes = team.received.borrow_mut().take(wiring, shared);
        for (indexes, layout) in shared.indexes.iter().zip(&wiring.joins) {
            indexes.lock().settle(layout, shared);
        }
        self.workers.health()?;
        shared.end_run();
        Ok(changes)
    }
}

/// Runs `produce` on another thread, and gives the dataflows its changes as they come.
pub(crate) fn give_from<R: Send>(
    dataflows: Vec<&mut Dataflow>,
    produce: impl FnOnce(&mut dyn FnMut(Fact, Diff)) -> R + Send,
) -> R {
    let halves =
        dataflows.into_iter().map(|Dataflow { entrance, workers, .. }| (entrance, workers));
    let (mut entrances, mut workers): (Vec<_>, Vec<_>) = halves.unzip();
    let times = entrances.iter().map(|entrance| entrance.now).collect_vec();
    let (sender, portions) = mpsc::sync_channel(WAITING);
    let mut give = move |fact, diff| {
        for (at, entrance) in entrances.iter_mut().enumerate() {
            entrance.give(fact, diff);
            if let Some(portion) = entrance.portion() {
                _ = sender.send((at, portion));
            }
        }
    };
    thread::scope(|scope| {
        let thread = thread::Builder::new().stack_size(crate::Limit::stack());
        let producer = thread
            .spawn_scoped(scope, crate::LimitSet::carried(move || produce(&mut give)))
            .expect("a thread can be started");
        for (at, portion) in portions {
            workers[at].digest(times[at], portion);
        }
        producer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

impl Workers {
    /// Sends rows in, and lets the operators take them while they are in the cache.
    fn digest(&mut self, now: Time, mut rows: Vec<Update<Time>>) {
        let started = Instant::now();
        self.has_work = true;
        if let (Ok(()), Some(input)) = (self.health(), &mut self.input) {
            input.send_batch(&mut rows);
            input.advance_to(now);
            self.team.step(false);
        }
        self.shared.ledger.spend(started.elapsed());
    }

    fn health(&self) -> Result<(), Error> {
        // A worker ends when the dataflow is stopped, so the reason for that comes first.
        let team = self.team.health();
        self.shared.health().and(team)
    }
}

impl Drop for Workers {
    fn drop(&mut self) {
        // If a process is lost, the others can never finish, so they are left behind.
        if thread::panicking() || !self.team.can_end() {
            return;
        }
        self.shared.stop(Error::Worker("the dataflow has ended".into()));
        self.input = None;
        self.team.abandon();
    }
}
