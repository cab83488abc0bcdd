//! Starts to serve, and stops on a signal.

use std::io;
use std::net::TcpListener;
use std::sync::Arc;
use std::time::Duration;

use axum::serve::ListenerExt;
use tokio::runtime::{Builder, Runtime};
use tokio::sync::watch;
use tokio::time::timeout;
use tripline_engine::Limit;

use super::{router, status};
use crate::committer::Job;
use crate::shared::Shared;

/// How long requests may go on arriving after a signal, and answers go on leaving after the last commit.
const GRACE: Duration = Duration::from_secs(3);
/// The shell's status for a process that Ctrl-C has killed.
const KILLED: i32 = 130;

pub(crate) struct Server {
    runtime: Runtime,
    shared: Arc<Shared>,
    is_idle: watch::Receiver<bool>,
}

pub(crate) fn start(listener: TcpListener, shared: &Arc<Shared>) -> io::Result<Server> {
    // One core is the committer's.
    let threads =
        std::thread::available_parallelism().map_or(1, |cores| (cores.get() - 1).clamp(1, 4));
    let runtime = Builder::new_multi_thread()
        .worker_threads(threads)
        .thread_stack_size(Limit::stack())
        .enable_all()
        .build()?;
    let _context = runtime.enter();
    let (address, mut signals) = (listener.local_addr()?, Signals::catch()?);
    listener.set_nonblocking(true)?;
    let listener =
        tokio::net::TcpListener::from_std(listener)?.tap_io(|socket| _ = socket.set_nodelay(true));
    let (becomes_idle, is_idle) = watch::channel(false);

    let own = Arc::clone(shared);
    let serving = axum::serve(listener, router(shared))
        .with_graceful_shutdown(async move { own.closing().await });
    runtime.spawn(async move { serving.await.map(|()| becomes_idle.send(true)) });

    let (own, mut idle) = (Arc::clone(shared), is_idle.clone());
    runtime.spawn(async move {
        signals.next().await;
        own.is_closing.send_replace(true);
        tokio::spawn(async move {
            signals.next().await;
            std::process::exit(KILLED);
        });
        _ = timeout(GRACE, idle.changed()).await;
        _ = own.jobs.send(Job::Stop);
    });

    let own = Arc::clone(shared);
    runtime.spawn(async move {
        let mut ticks = tokio::time::interval(Duration::from_secs(1));
        for second in 0.. {
            ticks.tick().await;
            own.metrics.sample(second, status::sample(&own));
        }
    });

    let view = shared.view();
    let (txn, triples, open) = (view.txn, view.triples, view.open.len());
    shared
        .log()
        .tell(&format!("txn {txn}: {triples} triples, {open} open; listening on http://{address}"));
    Ok(Server { runtime, shared: Arc::clone(shared), is_idle })
}

impl Server {
    /// Lets the last answers leave.
    pub(crate) fn finish(mut self) {
        self.shared.is_closing.send_replace(true);
        self.runtime.block_on(async {
            _ = timeout(GRACE, self.is_idle.wait_for(|is_idle| *is_idle)).await
        });
        self.runtime.shutdown_background();
    }
}

#[cfg(unix)]
struct Signals([tokio::signal::unix::Signal; 2]);

#[cfg(unix)]
impl Signals {
    fn catch() -> io::Result<Self> {
        use tokio::signal::unix::{SignalKind, signal};
        // Once this is caught, a limit on the size of files is an error like a full disk.
        drop(signal(SignalKind::from_raw(libc::SIGXFSZ))?);
        Ok(Self([signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?]))
    }

    async fn next(&mut self) {
        let [terminate, interrupt] = &mut self.0;
        tokio::select! { _ = terminate.recv() => {}, _ = interrupt.recv() => {} }
    }
}

#[cfg(not(unix))]
struct Signals;

#[cfg(not(unix))]
impl Signals {
    fn catch() -> io::Result<Self> {
        Ok(Self)
    }

    async fn next(&mut self) {
        _ = tokio::signal::ctrl_c().await;
    }
}
