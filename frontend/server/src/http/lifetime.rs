//! Starts to serve while the graph loads, and follows signals.

use std::io;
use std::net::TcpListener;
use std::sync::Arc;
use std::time::Duration;

use axum::serve::ListenerExt;
use tokio::runtime::{Builder, Runtime};
use tokio::sync::watch;
use tokio::time::timeout;
use tripline_engine::Limit;

use super::refusals::Refusals;
use super::{App, Gate, constraints, router, status};
use crate::Settings;
use crate::committer::Job;
use crate::shared::Shared;
use crate::time::Time;

/// How long requests may go on arriving after a signal, and answers go on leaving after the last commit.
const GRACE: Duration = Duration::from_secs(3);
/// The shell's status for a process that Ctrl-C has killed.
const KILLED: i32 = 130;

pub(crate) struct Server {
    runtime: Runtime,
    gate: Arc<Gate>,
    is_closing: watch::Sender<bool>,
    is_idle: watch::Receiver<bool>,
}

impl Server {
    /// Answers what needs no graph. Until it is opened, SIGTERM and Ctrl-C end the process at once.
    pub(crate) fn start(listener: TcpListener, settings: &Settings) -> io::Result<Self> {
        // One core is the committer's.
        let threads =
            std::thread::available_parallelism().map_or(1, |cores| (cores.get() - 1).clamp(1, 4));
        let runtime = Builder::new_multi_thread()
            .worker_threads(threads)
            .thread_stack_size(Limit::stack())
            .enable_all()
            .build()?;
        let _context = runtime.enter();
        listener.set_nonblocking(true)?;
        let listener = tokio::net::TcpListener::from_std(listener)?
            .tap_io(|socket| _ = socket.set_nodelay(true));
        let (settings, app) = (settings.clone(), watch::Sender::new(None));
        let gate = Arc::new(Gate { settings, refusals: Refusals::new(), app });
        let ((becomes_idle, is_idle), (is_closing, mut closing)) =
            (watch::channel(false), watch::channel(false));

        let serving = axum::serve(listener, router(&gate)).with_graceful_shutdown(async move {
            _ = closing.wait_for(|is_closing| *is_closing).await;
        });
        runtime.spawn(async move { serving.await.map(|()| becomes_idle.send(true)) });

        let (mut hangups, mut loaded) = (Signals::hangups()?, gate.app.subscribe());
        runtime.spawn(async move {
            let app = loaded.wait_for(Option::is_some).await.ok().and_then(|app| app.clone());
            while let Some(app) = &app {
                hangups.next().await;
                constraints::reload(app).await;
            }
        });
        Ok(Self { runtime, gate, is_closing, is_idle })
    }

    /// Says whether the server is shutting down.
    pub(crate) fn is_closing(&self) -> watch::Sender<bool> {
        self.is_closing.clone()
    }

    /// Answers all routes from now on.
    pub(crate) fn open(&self, shared: &Arc<Shared>) -> io::Result<()> {
        let _context = self.runtime.enter();
        let (own, mut idle, mut stops) =
            (Arc::clone(shared), self.is_idle.clone(), Signals::stops()?);
        self.runtime.spawn(async move {
            stops.next().await;
            own.is_closing.send_replace(true);
            tokio::spawn(async move {
                stops.next().await;
                std::process::exit(KILLED);
            });
            _ = timeout(GRACE, idle.changed()).await;
            _ = own.jobs.send(Job::Stop);
        });

        let own = Arc::clone(shared);
        self.runtime.spawn(async move {
            let mut ticks = tokio::time::interval(Duration::from_secs(1));
            for second in 0.. {
                ticks.tick().await;
                own.metrics.sample_lag(second, Time::now(), status::lag(&own));
            }
        });
        self.gate.app.send_replace(Some(Arc::new(App::new(shared))));
        Ok(())
    }

    /// Lets the last answers leave.
    pub(crate) fn finish(mut self) {
        self.is_closing.send_replace(true);
        self.runtime.block_on(async {
            _ = timeout(GRACE, self.is_idle.wait_for(|is_idle| *is_idle)).await
        });
        self.runtime.shutdown_background();
    }
}

#[cfg(unix)]
struct Signals(Vec<tokio::signal::unix::Signal>);

#[cfg(unix)]
impl Signals {
    fn catch(numbers: &[i32]) -> io::Result<Self> {
        use tokio::signal::unix::{SignalKind, signal};
        numbers
            .iter()
            .map(|own| signal(SignalKind::from_raw(*own)))
            .collect::<Result<_, _>>()
            .map(Self)
    }

    fn stops() -> io::Result<Self> {
        Self::catch(&[libc::SIGTERM, libc::SIGINT])
    }

    fn hangups() -> io::Result<Self> {
        // Once this is caught, a limit on the size of files is an error like a full disk.
        Self::catch(&[libc::SIGXFSZ])?;
        Self::catch(&[libc::SIGHUP])
    }

    async fn next(&mut self) {
        std::future::poll_fn(|context| {
            let has_come = self.0.iter_mut().any(|signal| signal.poll_recv(context).is_ready());
            if has_come { std::task::Poll::Ready(()) } else { std::task::Poll::Pending }
        })
        .await
    }
}

/// Whether it is Ctrl-C. There is no other.
#[cfg(not(unix))]
struct Signals(bool);

#[cfg(not(unix))]
impl Signals {
    fn stops() -> io::Result<Self> {
        Ok(Self(true))
    }

    fn hangups() -> io::Result<Self> {
        Ok(Self(false))
    }

    async fn next(&mut self) {
        match self.0 {
            true => _ = tokio::signal::ctrl_c().await,
            false => std::future::pending().await,
        }
    }
}
