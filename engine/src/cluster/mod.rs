//! Several processes that run one dataflow.
//!
//! Process 0 has the monitor. The others have no input of their own: for each dataflow they are sent
//! its plan, join its network and run their share of its operators.

mod control;
mod fate;
mod network;
mod switchboard;

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

pub(crate) use network::Network;

use crate::dataflow::{self, Wiring};
use crate::plan::Plan;
use crate::{Error, Tuning};
use control::{Control, Order};
use switchboard::Switchboard;

/// Processes that share the dataflows of monitors. Results do not depend on their number.
///
/// Process 0 calls [`lead`](Self::lead) and passes the cluster to
/// [`Options::cluster`](crate::Options::cluster). Every other one calls [`follow`](Self::follow).
/// They neither authenticate nor encrypt, so their network must be a trusted one. A process is in
/// one cluster for life: its port, and after a failure its threads, are freed when it exits.
///
/// ```no_run
/// use tripline_engine::{Cluster, Monitor, Options, Program};
///
/// let hosts = ["10.0.0.1:2101".to_owned(), "10.0.0.2:2101".to_owned()];
/// let cluster = Cluster::lead(&hosts, Cluster::TIMEOUT)?;
/// let monitor = Monitor::with_options(&Program::new(), &Options::default().cluster(cluster.clone()))?;
/// drop(monitor);
/// cluster.finish();
/// # Ok::<(), tripline_engine::Error>(())
/// ```
#[derive(Clone)]
pub struct Cluster {
    board: Arc<Switchboard>,
    /// Process 0 has one to each of the others.
    controls: Vec<Arc<Control>>,
    dataflows: Arc<AtomicU64>,
}

impl Cluster {
    /// A usual time for which a process may say nothing before it counts as lost.
    pub const TIMEOUT: Duration = Duration::from_secs(20);

    /// Makes this process number 0 of those at these `host:port` addresses, and waits for the
    /// others for up to three times the timeout.
    pub fn lead(hosts: &[String], timeout: Duration) -> Result<Self, Error> {
        let mut cluster = Self::alone(hosts, 0, timeout)?;
        let open = |other| {
            let board = &cluster.board;
            move || Control::open(board, other, drop)
        };
        // Those that have joined must hear from this one while it waits for the rest.
        let opened: Vec<_> = thread::scope(|scope| {
            let calls: Vec<_> = (1..hosts.len()).map(|other| scope.spawn(open(other))).collect();
            calls.into_iter().flat_map(|call| call.join()).collect()
        });
        cluster.controls = opened.into_iter().flatten().collect();
        cluster.health().or_else(|_| cluster.wait()).map(|()| cluster)
    }

    /// Makes this process one of the others, and works until process 0 has finished.
    pub fn follow(hosts: &[String], process: usize, timeout: Duration) -> Result<(), Error> {
        if process == 0 {
            return Err(Error::Cluster("process 0 leads, and cannot follow".into()));
        }
        let mut cluster = Self::alone(hosts, process, timeout)?;
        let own = cluster.clone();
        let obey = move |order| own.assist(order);
        cluster.controls.push(Control::open(&cluster.board, 0, obey)?);
        cluster.wait()
    }

    /// Waits until the cluster is finished, or has failed.
    pub fn wait(&self) -> Result<(), Error> {
        let end = self.board.fate.wait();
        self.controls.iter().for_each(|control| control.hang_up(&end));
        end.map_err(Error::Cluster)
    }

    /// Lets the other processes go.
    pub fn finish(&self) {
        self.board.fate.settle(Ok(()));
        _ = self.wait();
    }

    /// Stops the other processes with an error.
    pub fn abort(&self, reason: &str) {
        self.board.fate.fail(format!("process 0 has stopped: {reason}"));
        _ = self.wait();
    }

    pub(crate) fn health(&self) -> Result<(), Error> {
        self.board.fate.health()
    }

    /// Has every process start its share of a dataflow.
    pub(crate) fn start(
        &self,
        plan: &Plan,
        workers: usize,
        tuning: Tuning,
    ) -> Result<Network, Error> {
        let channel = self.dataflows.fetch_add(1, Relaxed) + 1;
        let (steps, recursions) = (plan.steps.clone(), plan.recursions.clone());
        let order = Order { channel, workers, tuning, steps, recursions };
        self.controls.iter().for_each(|control| control.order(order.clone()));
        Network::of_processes(self, channel, workers)
    }

    fn alone(hosts: &[String], process: usize, timeout: Duration) -> Result<Self, Error> {
        let board = Switchboard::open(hosts, process, timeout)?;
        Ok(Self { board, controls: Vec::new(), dataflows: Arc::default() })
    }

    /// Runs this process's share of a dataflow on threads of its own.
    fn assist(&self, Order { channel, workers, tuning, steps, recursions }: Order) {
        let (cluster, board) = (self.clone(), Arc::clone(&self.board));
        let work = thread::Builder::new().stack_size(crate::Limit::stack()).spawn(move || {
            let network = Network::of_processes(&cluster, channel, workers)?;
            dataflow::assist(
                network,
                Wiring::new(Plan::of_steps(steps, recursions)?, workers, tuning),
            )
        });
        thread::spawn(move || {
            let ended = work
                .ok()
                .and_then(|work| work.join().ok())
                .unwrap_or(Err(Error::Worker("its thread has ended".into())));
            ended
                .map_err(|error| board.fate.fail(format!("{}: {error}", board.name(board.process))))
        });
    }
}

impl fmt::Debug for Cluster {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Cluster").field(&self.board.hosts).finish()
    }
}
