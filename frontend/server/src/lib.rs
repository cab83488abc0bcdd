//! A monitor as a service: durable state, HTTP and a dashboard.
//!
//! One thread, the *committer*, owns the monitor. Requests and the feed send it jobs. What it applies
//! during one sync is the *round* of the next. Only after that is a new *view* published, and the round answered.
//! Readers see views and nothing else, so they never see what is not on disk, and hold up no one.
//!
//! ```text
//! requests ─┐                             ┌─► view ─► readers, answers
//!           ├─► committer ─► journal ─────┤
//! feed ─────┘                             └─► history ─► events, webhooks
//! ```
//!
//! This crate is internal, and any release may change it. The crate `tripline` is the public API.

mod committer;
mod constraints;
mod feeder;
mod filer;
mod history;
mod http;
mod metrics;
mod settings;
mod shared;
mod store;
mod time;
mod view;
mod webhooks;

use std::net::TcpListener;
use std::sync::{Arc, mpsc};

use tripline_feeds::Feed;

use committer::Committer;
pub use settings::{Failure, Settings};
pub use webhooks::Webhook;

/// Serves until SIGTERM or Ctrl-C. The calling thread does the monitor's work.
pub fn serve(settings: Settings, feed: Option<Feed>) -> Result<(), Failure> {
    let address = settings.listen;
    if !settings.needs_token() && !address.ip().is_loopback() {
        return Err(
            format!("to listen on {address}, which others can reach, give a --token-file").into()
        );
    }
    let lock = settings.state.as_deref().map(store::Lock::take).transpose()?;
    let listener = TcpListener::bind(address)
        .map_err(|error| format!("cannot listen on {address}: {error}"))?;
    let (bound, log) = (listener.local_addr()?, Arc::clone(&settings.setup.log));
    let server = http::Server::start(listener, &settings)?;
    // Scripts take the first address in the log to mean that the server is ready, so this has none.
    let (version, port, url) = (env!("CARGO_PKG_VERSION"), bound.port(), format!("http://{bound}"));
    log.tell(&format!("tripline {version} is loading, and answers /healthz on port {port}"));

    let (jobs, queue) = mpsc::channel();
    let (committer, shared) = Committer::start(
        settings,
        lock,
        (jobs, server.is_closing()),
        feed.as_ref().map(Feed::name),
    )?;
    filer::start(&shared)?;
    webhooks::start(&shared, shared.settings.public_url.as_ref().unwrap_or(&url))?;
    server.open(&shared)?;
    let view = shared.view();
    let (txn, triples, open) = (view.txn, view.triples, view.open.len());
    drop(view);
    log.tell(&format!("txn {txn}: {triples} triples, {open} open; listening on {url}"));
    if let Some(feed) = feed {
        feeder::start(feed, &shared)?;
    }

    let outcome = committer.run(&queue);
    drop(queue);
    server.finish();
    webhooks::finish(&shared);
    if let Err(error) = shared.store.close() {
        log.warn(&format!("{error}; its journal keeps what was not filed"));
    }
    log.tell(&format!("txn {}: stopped", shared.view().txn));
    outcome
}
