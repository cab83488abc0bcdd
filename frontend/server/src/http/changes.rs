//! `POST /changes`.

use std::sync::Arc;
use std::time::Instant;

use axum::Json;
use axum::body::Body;
use axum::extract::RawQuery;
use axum::http::{HeaderMap, StatusCode};
use axum::response::IntoResponse;
use serde::{Deserialize, Serialize};
use tripline_engine::Violation;
use tripline_feeds::{Event, Update};
use tripline_formats::read_patch;
use tripline_formats::report::Record;

use super::parameters::{author, parameters};
use super::{Answer, App, Problem, State, aside, body};
use crate::committer::{Author, Change, Job, Mode, Request, Verdict};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Parameters {
    #[serde(default)]
    mode: Mode,
    /// The most violations in each list of the answer.
    limit: Option<usize>,
}

/// What a transaction did, or would have done.
#[derive(Serialize)]
pub(super) struct Outcome<'a> {
    /// Its own number if it was accepted, and otherwise that of the last one that was.
    txn: u64,
    accepted: bool,
    added: usize,
    deleted: usize,
    /// The edits in graphs that `--graph` leaves out.
    #[serde(skip_serializing_if = "Option::is_none")]
    ignored: Option<usize>,
    raised: Vec<Record<'a>>,
    cleared: Vec<Record<'a>>,
    raised_count: usize,
    cleared_count: usize,
    violations: usize,
    triples: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    derived: Option<usize>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    pub(super) warnings: &'a [String],
}

impl<'a> Outcome<'a> {
    pub(super) fn of(Verdict { commit, is_accepted }: &'a Verdict, limit: Option<usize>) -> Self {
        let txn = is_accepted.then_some(commit.txn);
        let first = |all: &'a [Violation]| all.iter().take(limit.unwrap_or(usize::MAX));
        Self {
            txn: txn.unwrap_or_else(|| commit.txn - 1),
            accepted: *is_accepted,
            added: commit.added,
            deleted: commit.deleted,
            ignored: Some(commit.header.ignored).filter(|count| *count > 0),
            raised: first(&commit.raised).map(|own| Record::raised(own, txn)).collect(),
            cleared: first(&commit.cleared).map(|own| Record::cleared(own, txn)).collect(),
            raised_count: commit.raised.len(),
            cleared_count: commit.cleared.len(),
            violations: commit.violations,
            triples: commit.triples,
            derived: commit.derived,
            warnings: &[],
        }
    }
}

pub(super) async fn post(
    app: State,
    RawQuery(query): RawQuery,
    headers: HeaderMap,
    body: Body,
) -> Answer {
    let body = app.bodies.receive(&headers, body).await?;
    let (Parameters { mode, limit }, shared) =
        (parameters(query.as_deref())?, Arc::clone(&app.shared));
    let author = author(&headers)?;
    let change = match body::media_type(&headers).as_str() {
        "application/rdf-patch" | "text/rdf-patch" => {
            body.parse("body", move |patch| {
                Ok(Change::Listed(read_patch(&patch, &shared.settings.reading)?))
            })
            .await?
        }
        "application/sparql-update" => {
            let text = body.parse("body", Ok).await?;
            match aside(move || Ok(Update::parse(text, &shared.settings.reading)?)).await? {
                Event::Transaction(transaction) => Change::Listed(transaction),
                Event::Update(update) => Change::Update(update, None),
                _ => return Err(Problem::internal("an update was read as no transaction")),
            }
        }
        _ => {
            let detail =
                "the Content-Type must be application/rdf-patch or application/sparql-update";
            return Err(Problem::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, detail));
        }
    };
    let verdict = app.change(change, mode, author).await?;
    let outcome = Outcome::of(&verdict, limit);
    if verdict.is_accepted || mode == Mode::DryRun {
        return Ok(Json(outcome).into_response());
    }
    let counts = |violation: &&Violation| violation.severity() >= app.shared.settings.fail_on;
    let cause = verdict.commit.raised.iter().find(counts).map(ToString::to_string);
    let detail =
        format!("the transaction was refused, because it raises: {}", cause.unwrap_or_default());
    let problem = Problem::new(StatusCode::UNPROCESSABLE_ENTITY, detail);
    let members: serde_json::Map<_, _> = serde_json::to_value(outcome)
        .and_then(serde_json::from_value)
        .map_err(Problem::internal)?;
    Err(members.into_iter().fold(problem, |problem, (name, value)| problem.with(&name, value)))
}

impl App {
    /// An author that is given takes the place of the one that the change names.
    pub(super) async fn change(
        &self,
        mut change: Change,
        mode: Mode,
        author: Author,
    ) -> Answer<Verdict> {
        match &mut change {
            Change::Listed(own) => own.header.author = author.or(own.header.author.take()),
            Change::Update(_, own) => *own = author,
        }
        self.ask(|reply| Job::Change(Request { change, mode, received: Instant::now(), reply }))
            .await
    }
}
