//! An answer that another thread is working on.

use std::future::Future;
use std::pin::Pin;
use std::task::{Context, Poll};
use std::thread;
use std::time::{Duration, Instant};

use oneshot::{AsyncReceiver, Receiver, RecvTimeoutError, TryRecvError};
use tripline_engine::{Interrupt, LimitSet};

use crate::{Error, Failure, Limit};

/// How long a thread stays awake for a message. To sleep and be woken takes as long as a small commit.
const AWAKE: Duration = Duration::from_micros(200);
/// The number of a thread's first job.
pub(crate) const FIRST_JOB: u64 = 1;

/// The result of work that has started on another thread: `.await` it, with any executor, or
/// [`wait`](Self::wait) for it. Dropping it does not stop the work.
#[derive(Debug)]
#[must_use = "the work goes on, but its failure would go unseen"]
pub struct Pending<T> {
    receiver: Receiver<Result<T, Failure>>,
    interrupt: Interrupt,
    job: u64,
}

/// The way to give a [`Pending`] its result.
pub(crate) struct Reply<T>(oneshot::Sender<Result<T, Failure>>);

impl<T> Reply<T> {
    pub(crate) fn send(self, result: Result<T, Failure>) {
        // Nobody may be waiting any more.
        _ = self.0.send(result);
    }
}

fn stopped() -> Failure {
    Error::Worker("the monitor's thread has ended".into()).into()
}

impl<T: Send + 'static> Pending<T> {
    pub(crate) fn new(interrupt: &Interrupt, job: u64) -> (Self, Reply<T>) {
        let (sender, receiver) = oneshot::channel();
        (Self { receiver, interrupt: interrupt.clone(), job }, Reply(sender))
    }

    /// If the thread cannot be started, its reply is dropped, which is a failure.
    pub(crate) fn on_new_thread(work: impl FnOnce(Interrupt, Reply<T>) + Send + 'static) -> Self {
        let interrupt = Interrupt::default();
        interrupt.start(FIRST_JOB);
        let (pending, reply) = Self::new(&interrupt, FIRST_JOB);
        let thread = thread::Builder::new().name("tripline".into()).stack_size(Limit::stack());
        _ = thread.spawn(LimitSet::carried(move || work(interrupt, reply)));
        pending
    }

    /// Blocks until the result is there.
    pub fn wait(self) -> Result<T, Failure> {
        self.wait_awake().unwrap_or_else(|| self.receiver.recv().unwrap_or_else(|_| Err(stopped())))
    }

    /// Blocks for at most so long, and gives the result if it has come. It is given only once.
    pub fn wait_timeout(&mut self, timeout: Duration) -> Option<Result<T, Failure>> {
        self.wait_awake().or_else(|| match self.receiver.recv_timeout(timeout) {
            Err(RecvTimeoutError::Timeout) => None,
            outcome => Some(outcome.unwrap_or_else(|_| Err(stopped()))),
        })
    }

    fn wait_awake(&self) -> Option<Result<T, Failure>> {
        awake(|| match self.receiver.try_recv() {
            Err(TryRecvError::Empty) => None,
            outcome => Some(outcome.unwrap_or_else(|_| Err(stopped()))),
        })
    }

    /// Asks the work to stop. Unless it is done already, it fails with [`Error::Interrupted`], and
    /// changes nothing.
    pub fn cancel(&self) {
        self.interrupt.cancel(self.job);
    }
}

/// Looks for something again and again, for a moment.
pub(crate) fn awake<T>(mut look: impl FnMut() -> Option<T>) -> Option<T> {
    let started = Instant::now();
    loop {
        match look() {
            None if started.elapsed() < AWAKE => thread::yield_now(),
            found => return found,
        }
    }
}

/// What a [`Pending`] is awaited as.
#[derive(Debug)]
pub struct Awaited<T>(AsyncReceiver<Result<T, Failure>>);

impl<T> IntoFuture for Pending<T> {
    type Output = Result<T, Failure>;
    type IntoFuture = Awaited<T>;

    fn into_future(self) -> Awaited<T> {
        Awaited(self.receiver.into_future())
    }
}

impl<T> Future for Awaited<T> {
    type Output = Result<T, Failure>;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        Pin::new(&mut self.0).poll(context).map(|sent| sent.unwrap_or_else(|_| Err(stopped())))
    }
}
