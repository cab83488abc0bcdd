//! What the routes have before the graph is loaded, and how they get the rest afterwards.

use std::ops::Deref;
use std::sync::Arc;
use std::time::Duration;

use axum::extract::FromRequestParts;
use axum::http::StatusCode;
use axum::http::request::Parts;
use tokio::sync::watch;

use super::refusals::Refusals;
use super::{Answer, App, Problem};
use crate::Settings;

/// How long a request waits for the load. A small graph is loaded before that.
const PATIENCE: Duration = Duration::from_millis(500);

pub(super) struct Gate {
    pub(super) settings: Settings,
    pub(super) refusals: Refusals,
    /// `None` while loading.
    pub(super) app: watch::Sender<Option<Arc<App>>>,
}

/// A route that takes this answers 503 while the graph is loading.
pub(super) struct State(Arc<App>);

impl Deref for State {
    type Target = Arc<App>;

    fn deref(&self) -> &Arc<App> {
        &self.0
    }
}

impl FromRequestParts<Arc<Gate>> for State {
    type Rejection = Problem;

    async fn from_request_parts(_: &mut Parts, gate: &Arc<Gate>) -> Answer<Self> {
        if gate.app.borrow().is_none() {
            let mut app = gate.app.subscribe();
            _ = tokio::time::timeout(PATIENCE, app.wait_for(Option::is_some)).await;
        }
        gate.loaded().map(Self)
    }
}

impl Gate {
    fn loaded(&self) -> Answer<Arc<App>> {
        self.app.borrow().clone().ok_or_else(|| unready("the graph is loading"))
    }
}

/// `/readyz`. It needs no token, so it gives no details.
pub(super) async fn readiness(gate: axum::extract::State<Arc<Gate>>) -> Answer<&'static str> {
    let shared = &gate.loaded()?.shared;
    if shared.store_error.lock().is_some() {
        Err(unready("the state cannot be written: /status says why"))
    } else if shared.has_feed_stopped() {
        Err(unready("the feed has stopped: /status says why"))
    } else if *shared.is_closing.borrow() {
        Err(unready("the server is shutting down"))
    } else {
        Ok("ok\n")
    }
}

fn unready(detail: &str) -> Problem {
    Problem::new(StatusCode::SERVICE_UNAVAILABLE, detail)
}
