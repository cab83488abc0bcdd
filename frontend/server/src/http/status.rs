//! What operators ask for: `/status`, `/history` and `/backup`.

use std::sync::Arc;
use std::time::Duration;

use axum::Json;
use axum::body::Body;
use axum::extract::RawQuery;
use axum::http::StatusCode;
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_LENGTH, CONTENT_TYPE};
use axum::response::IntoResponse;
use serde::Deserialize;
use serde_json::{Value, json};
use tokio_util::io::ReaderStream;

use super::{Answer, Problem, State, aside, parameters};
use crate::metrics::{SAMPLES, STEPS};
use crate::shared::Shared;
use crate::time::Time;
use crate::webhooks::Delivery;

/// The most hourly samples of the chart. The other series have fewer.
const HOURS: u32 = 10_000;

pub(super) fn lag(shared: &Shared) -> f64 {
    shared.feed.as_ref().map_or(0.0, |feed| feed.status.lock().lag().as_secs_f64())
}

pub(super) fn memory() -> usize {
    memory_stats::memory_stats().map_or(0, |memory| memory.physical_mem)
}

pub(super) async fn status(app: State) -> Json<Value> {
    let (shared, view) = (&app.shared, app.shared.view());
    let feed = shared.feed.as_ref().map(|feed| {
        let status = feed.status.lock().clone();
        let state = match (&status.error, status.has_ended) {
            (Some(_), _) => "stopped",
            (None, true) => "ended",
            (None, false) => "following",
        };
        without_nulls(json!({
            "source": feed.source,
            "state": state,
            "position": view.feed.as_ref().map(|bookmark| bookmark.position.to_string()),
            "lag_seconds": status.lag().as_secs_f64(),
            "error": status.error,
            "warning": status.warning,
        }))
    });
    let webhook = |delivery: &Delivery| {
        let status = delivery.status.lock().clone();
        without_nulls(json!({
            "url": delivery.webhook.to_string(),
            "state": if status.error.is_some() { "failing" } else { "ok" },
            "behind": delivery.behind(shared),
            "delivered": status.delivered,
            "failures": status.failures,
            "gaps": status.gaps,
            "error": status.error,
        }))
    };
    let (webhooks, history) =
        (Vec::from_iter(shared.webhooks.iter().map(webhook)), shared.store.extent());
    Json(without_nulls(json!({
        "txn": view.txn,
        "triples": view.triples,
        "derived": view.graph.derived(),
        "violations": view.open.len(),
        "constraints": view.constraints.program.constraints().len(),
        "feed": feed,
        "webhooks": (!webhooks.is_empty()).then_some(webhooks),
        "history": { "first_txn": history.first, "bytes": history.bytes },
        "durable": shared.settings.state.is_some(),
        "state_error": *shared.store_error.lock(),
        "uptime_seconds": shared.metrics.started.elapsed().as_secs(),
        "memory_bytes": memory(),
        "version": env!("CARGO_PKG_VERSION"),
    })))
}

fn without_nulls(mut object: Value) -> Value {
    object
        .as_object_mut()
        .into_iter()
        .for_each(|members| members.retain(|_, value| !value.is_null()));
    object
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Series {
    step: Option<u64>,
}

pub(super) async fn history(app: State, RawQuery(query): RawQuery) -> Answer<Json<Value>> {
    let step = parameters::<Series>(query.as_deref())?.step.unwrap_or(STEPS[0]);
    let at = STEPS.iter().position(|own| *own == step);
    let at = at.ok_or_else(|| {
        Problem::new(StatusCode::BAD_REQUEST, format!("`step` must be one of {STEPS:?}"))
    })?;
    let (shared, view) = (Arc::clone(&app.shared), app.shared.view());
    let (now, most) =
        (Time::now().max(view.time), if step == 3600 { HOURS } else { SAMPLES as u32 });
    aside(move || {
        let sample = |time: Time, txn, violations, lag_seconds| {
            json!({ "time": time.0, "txn": txn, "violations": violations, "lag_seconds": lag_seconds })
        };
        let points = shared.store.chart(now, Duration::from_secs(step), most)?.into_iter();
        let past = points.filter(|point| point.txn <= view.txn).map(|point| {
            sample(point.time, point.txn, point.violations, shared.metrics.lag_at(at, point.time))
        });
        let items: Value = past.chain([sample(now, view.txn, view.open.len(), lag(&shared))]).collect();
        Ok(Json(json!({ "step": step, "items": items })))
    })
    .await
}

pub(super) async fn backup(app: State) -> Answer {
    let shared = Arc::clone(&app.shared);
    let file = app.read(move || Ok(shared.store.back_up(|| shared.view())?)).await?;
    let length = file.metadata().map_err(Problem::internal)?.len();
    let headers = [
        (CONTENT_TYPE, "application/vnd.sqlite3"),
        (CONTENT_DISPOSITION, "attachment; filename=state.db"),
    ];
    let body =
        Body::from_stream(ReaderStream::with_capacity(tokio::fs::File::from_std(file), 1 << 18));
    Ok((headers, [(CONTENT_LENGTH, length)], body).into_response())
}
