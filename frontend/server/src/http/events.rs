//! `GET /events`.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use axum::body::Body;
use axum::extract::RawQuery;
use axum::http::header::CONTENT_TYPE;
use axum::http::{HeaderMap, StatusCode};
use axum::response::IntoResponse;
use futures_util::{StreamExt, stream};
use serde::Deserialize;

use super::{Answer, Problem, State, aside, parameters};
use crate::history::{EventId, Portion};
use crate::shared::Shared;

/// A comment goes out this often, which keeps proxies from closing, and shows up clients that are gone.
const HEARTBEAT: Duration = Duration::from_secs(10);
const TOO_OLD: &str = "that event is too old, or not one of this monitor's: \
                       read /violations, and ask for the events after its txn";

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Parameters {
    after: Option<String>,
}

pub(super) async fn stream(app: State, RawQuery(query): RawQuery, headers: HeaderMap) -> Answer {
    let (Parameters { after }, shared) = (parameters(query.as_deref())?, Arc::clone(&app.shared));
    let last =
        headers.get("last-event-id").map(|id| String::from_utf8_lossy(id.as_bytes()).into_owned());
    let too_old = || Problem::new(StatusCode::GONE, TOO_OLD);
    let latest = *shared.store.latest.borrow();
    let first = match last.or(after).filter(|id| !id.is_empty()) {
        None => Portion::after(latest),
        Some(id) => {
            let id = id.trim().parse::<EventId>().ok().filter(|id| id.txn <= latest.txn);
            let id =
                id.filter(|id| id.txn + 1 >= shared.store.extent().first).ok_or_else(too_old)?;
            // Before an upgrade, a client can have seen error records that were not kept.
            read(&shared, id.min(latest)).await?.ok_or_else(too_old)?
        }
    };
    let later = stream::unfold(Some(first.end), move |cursor| next(Arc::clone(&shared), cursor));
    let first = format!(": tripline\n\n{}", first.text);
    let body = Body::from_stream(stream::iter([first]).chain(later).map(Ok::<_, Infallible>));
    Ok(([(CONTENT_TYPE, "text/event-stream")], [("x-accel-buffering", "no")], body).into_response())
}

/// What to send next, and where to go on if the stream does.
async fn next(shared: Arc<Shared>, cursor: Option<EventId>) -> Option<(String, Option<EventId>)> {
    let (cursor, mut latest) = (cursor?, shared.store.latest.subscribe());
    tokio::select! {
        biased;
        _ = latest.wait_for(|latest| *latest > cursor) => {}
        () = shared.closing() => return None,
        () = tokio::time::sleep(HEARTBEAT) => return Some((":\n\n".into(), Some(cursor))),
    }
    let last_word = |message: &str| {
        (format!("data: {}\n\n", serde_json::json!({ "type": "error", "message": message })), None)
    };
    Some(match read(&shared, cursor).await {
        Ok(Some(Portion { text, end })) => (text, Some(end)),
        Ok(None) => last_word(TOO_OLD),
        Err(problem) => last_word(problem.detail()),
    })
}

/// Some of the events after this one. `None` if the next is no longer kept.
async fn read(shared: &Arc<Shared>, after: EventId) -> Answer<Option<Portion>> {
    let shared = Arc::clone(shared);
    match shared.store.recent_events(after) {
        None => aside(move || Ok(shared.store.events(after)?)).await,
        recent => Ok(recent),
    }
}
