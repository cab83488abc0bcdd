//! A monitor as a service: durable state, HTTP and a dashboard.
//!
//! One thread, the *committer*, owns the monitor. Requests and the feed send it jobs. What it applies
//! during one sync is the *round* of the next. Only after that is a new *view* published, and the round answered.
//! Readers see views and nothing else, so they never see what is not on disk, and hold up no one.
//!
//! ```text
//! requests ─┐                  ┌─► store ─► view ─► readers
//!           ├─► committer ─────┤
//! feed ─────┘                  └─► events, answers
//! ```
//!
//! This crate is internal, and any release may change it. The crate `tripline` is the public API.

mod committer;
mod constraints;
mod events;
mod feeder;
mod http;
mod metrics;
mod settings;
mod shared;
mod store;
mod view;

use std::net::TcpListener;
use std::sync::mpsc;

use tripline_feeds::Feed;

use committer::Committer;
pub use settings::{Failure, Settings};

/// Serves until SIGTERM or Ctrl-C. The calling thread does the monitor's work.
pub fn serve(settings: Settings, feed: Option<Feed>) -> Result<(), Failure> {
    let address = settings.listen;
    if settings.token.is_none() && !address.ip().is_loopback() {
        return Err(
            format!("to listen on {address}, which others can reach, give a --token-file").into()
        );
    }
    let lock = settings.state.as_deref().map(store::Lock::take).transpose()?;
    let listener = TcpListener::bind(address)
        .map_err(|error| format!("cannot listen on {address}: {error}"))?;
    let (jobs, queue) = mpsc::channel();
    let (committer, shared) =
        Committer::start(settings, lock, jobs, feed.as_ref().map(Feed::name))?;
    let server = http::start(listener, &shared)?;
    if let Some(feed) = feed {
        feeder::start(feed, &shared)?;
    }
    let outcome = committer.run(&queue);
    drop(queue);
    server.finish();
    outcome
}
