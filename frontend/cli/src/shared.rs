//! A monitor on a thread of its own.

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, mpsc};

use tripline_engine::Interrupt;
use tripline_query::Asking;

use crate::builder::Loaded;
use crate::pending::{FIRST_JOB, awake};
use crate::{
    Answer, Builder, Commit, Document, Error, Failure, Monitor, Options, Pending, Reading, Report,
    Severity, Snapshot, Transaction, Verdict, Violation,
};

type Job = (u64, Box<dyn FnOnce(&mut Loaded) + Send>);

/// A handle on a monitor that has a thread of its own. It is `Send` and `Sync`, and its clones share
/// the monitor, which ends with the last of them. Calls take effect one at a time, in the order in
/// which they are made.
///
/// ```
/// use tripline::{Builder, Failure, Input, SharedMonitor, Transaction};
///
/// async fn save(monitor: SharedMonitor, change: Transaction) -> Result<bool, Failure> {
///     Ok(monitor.guard(change).await?.is_accepted)
/// }
///
/// let constraints = Input::text("c.rules", "CONSTRAINT notSelf: <urn:advises>(?x, ?x) -> FALSE .");
/// let monitor = Builder::new().constraints(constraints).spawn().wait()?;
/// let other = monitor.clone();
/// std::thread::spawn(move || other.apply(Transaction::new()).wait()).join().unwrap()?;
/// assert!(monitor.report().wait()?.conforms());
/// # Ok::<(), Failure>(())
/// ```
#[derive(Clone)]
pub struct SharedMonitor(Arc<Handle>);

struct Handle {
    jobs: mpsc::Sender<Job>,
    last_job: AtomicU64,
    interrupt: Interrupt,
    reading: Reading,
    options: Options,
    fail_on: Severity,
}

impl SharedMonitor {
    pub(crate) fn start(mut builder: Builder) -> Pending<Self> {
        Pending::on_new_thread(move |interrupt, reply| {
            // A query may read any derived triple.
            let options = builder.setup.options.derive_all(true).interrupt(interrupt.clone());
            let fail_on = builder.fail_on;
            builder.setup.options = options.clone();
            let mut loaded = match builder.load(true) {
                Ok((loaded, _)) => loaded,
                Err(failure) => return reply.send(Err(failure)),
            };
            let (jobs, queue) = mpsc::channel::<Job>();
            let (last_job, mut reading) = (FIRST_JOB.into(), loaded.reading.clone());
            reading.prefixes = loaded.compiled.program.prefixes().clone().into();
            let handle =
                Handle { jobs, last_job, interrupt: interrupt.clone(), reading, options, fail_on };
            reply.send(Ok(Self(Arc::new(handle))));
            while let Some((number, job)) =
                awake(|| queue.try_recv().ok()).or_else(|| queue.recv().ok())
            {
                interrupt.start(number);
                job(&mut loaded);
            }
        })
    }

    fn send<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Loaded) -> Result<T, Failure> + Send + 'static,
    ) -> Pending<T> {
        let Handle { jobs, last_job, interrupt, .. } = &*self.0;
        let (number, interrupt) = (last_job.fetch_add(1, Relaxed) + 1, interrupt.clone());
        let (pending, reply) = Pending::new(&interrupt, number);
        let job = move |loaded: &mut Loaded| {
            reply.send(if interrupt.is_requested() {
                Err(Error::Interrupted.into())
            } else {
                work(loaded)
            })
        };
        // If the thread has ended, the reply is dropped, which is a failure.
        _ = jobs.send((number, Box::new(job)));
        pending
    }

    /// Does anything else with the monitor, on its thread, such as to apply a feed's [`Batch`](crate::Batch).
    pub fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Monitor) -> Result<T, Failure> + Send + 'static,
    ) -> Pending<T> {
        self.send(|loaded| work(&mut loaded.monitor))
    }

    /// See [`Monitor::apply`].
    pub fn apply(&self, transaction: Transaction) -> Pending<Commit> {
        self.send(move |own| Ok(own.monitor.apply(&own.reading.typed(transaction))?))
    }

    /// See [`Monitor::guard`]. The severity is that of [`Builder::fail_on`].
    pub fn guard(&self, transaction: Transaction) -> Pending<Verdict> {
        let fail_on = self.0.fail_on;
        self.send(move |own| Ok(own.monitor.guard(&own.reading.typed(transaction), fail_on)?))
    }

    /// See [`Monitor::dry_run`].
    pub fn dry_run(&self, transaction: Transaction) -> Pending<Verdict> {
        self.send(move |own| Ok(own.monitor.dry_run(&own.reading.typed(transaction))?))
    }

    /// See [`Monitor::tick`]. With a wall clock, call it before each transaction.
    pub fn tick(&self) -> Pending<Option<Commit>> {
        self.run(|monitor| Ok(monitor.tick()?))
    }

    /// The open violations.
    pub fn violations(&self) -> Pending<Vec<Violation>> {
        self.run(|monitor| Ok(monitor.violations()))
    }

    /// The graph as it is now, which can be read without holding the monitor up.
    pub fn snapshot(&self) -> Pending<Snapshot> {
        self.run(|monitor| Ok(monitor.snapshot()))
    }

    /// The open violations, as a check would report them.
    pub fn report(&self) -> Pending<Report> {
        let fail_on = self.0.fail_on;
        self.send(move |Loaded { monitor, compiled, .. }| {
            let mut state = Commit::default();
            (state.raised, state.triples) = (monitor.violations(), monitor.triples());
            state.derived = monitor.snapshot().derived();
            Ok(Report::new(compiled.program.clone(), state, fail_on))
        })
    }

    /// Answers a SPARQL query, which may use the prefixes and the functions of the constraints.
    pub fn query(&self, query: &str) -> Pending<Answer> {
        let (query, options) =
            (Document::new("query", None, query).reading(self.reading()), self.0.options.clone());
        self.send(move |Loaded { monitor, compiled, .. }| {
            let (compiler, graph) = (&compiled.compiler, &monitor.snapshot());
            let answer =
                Asking { compiler, graph, dataset: None, time: None, options }.answer(&query);
            answer.map_err(|error| match error {
                tripline_query::Error::Mistake(mistake) => mistake.into(),
                tripline_query::Error::Engine(error) => error.into(),
                _ => error.in_file(&query.name).into(),
            })
        })
    }

    /// How its data was read, and so how to read a [`Feed`](crate::Feed) or an [`Update`](crate::Update) for it.
    /// An update that is read with it may use the prefixes of the constraints.
    pub fn reading(&self) -> &Reading {
        &self.0.reading
    }
}

impl fmt::Debug for SharedMonitor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SharedMonitor").finish_non_exhaustive()
    }
}
