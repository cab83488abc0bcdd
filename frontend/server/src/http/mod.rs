//! The routes, and the threads that serve them.

mod access;
mod body;
mod changes;
mod constraints;
mod events;
mod evidence;
mod gate;
mod lifetime;
mod pages;
mod parameters;
mod problem;
mod prometheus;
mod refusals;
mod sparql;
mod status;
mod transactions;
mod violations;

use std::sync::Arc;

use axum::Router;
use axum::http::StatusCode;
use axum::routing::{get, post};
use tokio::sync::{Semaphore, oneshot};

use gate::{Gate, State};
pub(crate) use lifetime::Server;
use parameters::parameters;
use problem::Problem;

use crate::committer::{Job, Refusal};
use crate::shared::Shared;

/// How many queries, reports and searches for evidence run at once.
const READERS: usize = 4;

struct App {
    shared: Arc<Shared>,
    bodies: body::Room,
    readers: Arc<Semaphore>,
    /// Held while constraints are changed, since each change builds on the one before.
    revising: tokio::sync::Mutex<()>,
}

type Answer<T = axum::response::Response> = Result<T, Problem>;

fn router(gate: &Arc<Gate>) -> Router {
    let constraint_file = get(constraints::text).put(constraints::put).delete(constraints::delete);
    Router::new()
        .route("/changes", post(changes::post))
        .route("/violations", get(violations::list))
        .route("/violations/{id}", get(evidence::explain))
        .route("/transactions", get(transactions::list))
        .route("/transactions/{n}", get(transactions::one))
        .route("/report", get(violations::report))
        .route("/events", get(events::stream))
        .route("/constraints", get(constraints::list))
        .route("/constraints/{name}", constraint_file)
        .route("/sparql", get(sparql::query).post(sparql::query))
        .route("/status", get(status::status))
        .route("/history", get(status::history))
        .route("/metrics", get(prometheus::metrics))
        .route("/backup", get(status::backup))
        .route("/healthz", get(async || "ok\n"))
        .route("/readyz", get(gate::readiness))
        .route("/openapi.json", get(pages::openapi))
        .route("/", get(pages::dashboard))
        .route("/dashboard/{file}", get(pages::asset))
        .fallback(async || {
            Problem::new(StatusCode::NOT_FOUND, "there is no such route: /openapi.json lists them")
        })
        .method_not_allowed_fallback(async || {
            Problem::new(StatusCode::METHOD_NOT_ALLOWED, "this route does not take that method")
        })
        .layer(axum::middleware::from_fn_with_state(Arc::clone(gate), access::check))
        .with_state(Arc::clone(gate))
}

impl App {
    fn new(shared: &Arc<Shared>) -> Self {
        Self {
            shared: Arc::clone(shared),
            bodies: body::Room::new(shared.settings.max_request, &shared.settings.reading),
            readers: Semaphore::new(READERS).into(),
            revising: tokio::sync::Mutex::default(),
        }
    }

    /// Gives the committer a job, and waits for its answer.
    async fn ask<T>(
        &self,
        job: impl FnOnce(oneshot::Sender<Result<T, Refusal>>) -> Job,
    ) -> Answer<T> {
        let (reply, answer) = oneshot::channel();
        _ = self.shared.jobs.send(job(reply));
        let is_gone = |_| {
            Problem::new(
                StatusCode::SERVICE_UNAVAILABLE,
                "the server is shutting down; nothing was changed",
            )
        };
        Ok(answer.await.map_err(is_gone)??)
    }

    /// Reads at length, on a thread of its own and in turn with others.
    async fn read<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> Answer<T> + Send + 'static,
    ) -> Answer<T> {
        let turn = Arc::clone(&self.readers).acquire_owned();
        let turn = tokio::time::timeout(self.shared.settings.query_timeout, turn).await;
        let turn = turn.map_err(|_| {
            Problem::new(StatusCode::SERVICE_UNAVAILABLE, "too many queries are running")
        })?;
        aside(move || (work(), turn).0).await
    }
}

/// Does work that would hold up other requests on a thread of its own.
async fn aside<T: Send + 'static>(work: impl FnOnce() -> Answer<T> + Send + 'static) -> Answer<T> {
    tokio::task::spawn_blocking(work).await.map_err(Problem::internal)?
}
