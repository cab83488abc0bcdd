//! `/violations` and `/report`.

use std::sync::Arc;

use axum::Json;
use axum::extract::RawQuery;
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;
use itertools::Itertools;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tripline_engine::{Commit, Severity, Term};
use tripline_formats::report::{self, Check, Record};

use super::parameters::{self, parameters, wrong};
use super::{Answer, App, Problem, State, aside};
use crate::store::Cleared;
use crate::view::{Filter, Open, View};

/// How the `next` of a page starts if it ends among the cleared violations.
const AMONG_CLEARED: &str = "cleared-";

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Parameters {
    state: Option<Which>,
    constraint: Option<String>,
    kind: Option<String>,
    focus: Option<String>,
    graph: Option<String>,
    severity: Option<String>,
    node: Option<String>,
    since: Option<String>,
    until: Option<String>,
    limit: Option<usize>,
    after: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Which {
    Open,
    Cleared,
    All,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct OfReport {
    graph: Option<String>,
}

/// Where a page starts. The open violations come first, so one that is cleared while a client pages
/// is not missed.
#[derive(Clone, Copy)]
enum Cursor {
    AfterOpen(Option<u64>),
    FromCleared(u64),
}

/// A violation, with the transaction that raised it and its time.
#[derive(Serialize)]
pub(super) struct Item<'a> {
    #[serde(flatten)]
    record: Record<'a>,
    txn: u64,
    time: String,
}

impl<'a> Item<'a> {
    pub(super) fn of(Open { violation, since }: &'a Open) -> Self {
        Self { record: Record::violation(violation), txn: since.txn, time: since.time.to_string() }
    }
}

fn cleared_item(Cleared { record, raised, cleared, .. }: &Cleared) -> Answer<Value> {
    let mut item: Value = record.parse().map_err(Problem::internal)?;
    (item["type"], item["txn"]) = ("violation".into(), raised.txn.into());
    item["time"] = raised.time.to_string().into();
    item["cleared_txn"] = cleared.txn.into();
    item["cleared_time"] = cleared.time.to_string().into();
    Ok(item)
}

impl Parameters {
    fn filter(self, view: &View) -> Answer<Filter> {
        let severity = self.severity.map(|given| {
            let found = Severity::ALL.into_iter().find(|own| own.name() == given);
            found.ok_or_else(|| wrong("`severity` must be violation, warning or info"))
        });
        let [since, until] = parameters::span([self.since, self.until])?;
        Ok(Filter {
            constraint: self.constraint,
            kind: self.kind,
            severity: severity.transpose()?,
            focus: self.focus.map(|own| parameters::term(own, view)),
            graph: self.graph.map(|own| parameters::term(own, view)),
            node: self.node.map(|part| parameters::expanded(&part, view).unwrap_or(part)),
            since,
            until,
        })
    }

    fn cursor(&self) -> Answer<Cursor> {
        let Some(after) = &self.after else { return Ok(Cursor::AfterOpen(None)) };
        let cursor = match after.strip_prefix(AMONG_CLEARED) {
            Some(number) => number.parse().ok().map(Cursor::FromCleared),
            None => parse_id(after).map(|id| Cursor::AfterOpen(Some(id))),
        };
        cursor.ok_or_else(|| wrong("`after` must be the `next` of a page"))
    }
}

/// A filter that no violation can pass would make any graph look clean.
fn refuse_idle_filter(app: &App, graph: Option<&str>) -> Answer<()> {
    match (graph, app.shared.settings.setup.options.shared_graphs()) {
        (Some(_), None) => Err(wrong("violations have a `graph` only with --per-graph")),
        _ => Ok(()),
    }
}

pub(super) async fn list(app: State, RawQuery(query): RawQuery) -> Answer {
    let (shared, view) = (Arc::clone(&app.shared), app.shared.view());
    let given: Parameters = parameters(query.as_deref())?;
    let looks_back = given.since.is_some() || given.until.is_some();
    let which = given.state.unwrap_or(if looks_back { Which::All } else { Which::Open });
    let (limit, cursor) = (parameters::page_size(given.limit), given.cursor()?);
    refuse_idle_filter(&app, given.graph.as_deref())?;
    let filter = given.filter(&view)?;
    aside(move || {
        // Each item comes with the `next` of a page that ends with it. One more shows if there is more.
        let (mut total, mut page) = (0, Vec::new());
        if which != Which::Cleared {
            total += view.open.total(&filter) as u64;
            if let Cursor::AfterOpen(after) = cursor {
                let open = view.open.matching(&filter, after).take(limit + 1);
                page.extend(open.map(|(id, open)| (json!(Item::of(open)), format!("{id:016x}"))));
            }
        }
        if which != Which::Open {
            let from = if let Cursor::FromCleared(number) = cursor { number } else { 0 };
            let wanted = (from, limit + 1 - page.len());
            let (count, cleared) = shared.store.cleared(&filter, view.txn, wanted)?;
            total += count;
            for own in cleared {
                page.push((cleared_item(&own)?, format!("{AMONG_CLEARED}{}", own.number + 1)));
            }
        }
        let has_more = page.drain(limit.min(page.len())..).count() > 0;
        let (items, mut cursors): (Vec<Value>, Vec<String>) = page.into_iter().unzip();
        let next = cursors.pop().filter(|_| has_more);
        let mut answer = json!({ "total": total, "txn": view.txn, "items": [], "next": next });
        answer["items"] = items.into();
        Ok(Json(answer).into_response())
    })
    .await
}

pub(super) async fn report(app: State, RawQuery(query): RawQuery) -> Answer {
    let (OfReport { graph }, view) = (parameters(query.as_deref())?, app.shared.view());
    refuse_idle_filter(&app, graph.as_deref())?;
    let graph = graph.map(|own| parameters::term(own, &view));
    let shared = app.shared.settings.setup.options.shared_graphs().unwrap_or_default();
    let is_checked = |name: Term| {
        !shared.contains(&name) && view.graph.triples_in(Some(&name), [None; 3]).next().is_some()
    };
    if graph.as_deref().is_some_and(|own| !Term::from_canonical(own).is_some_and(is_checked)) {
        let reason = "no graph of this name is checked: it has no triple, or it is shared";
        return Err(Problem::new(StatusCode::NOT_FOUND, reason));
    }
    let filter = Filter { graph, ..Filter::default() };
    app.read(move || {
        let (mut all, mut turtle) = (Commit::default(), Vec::new());
        let open = view.open.matching(&filter, None);
        all.raised = open.map(|(_, open)| open.violation.clone()).sorted_unstable().collect();
        let check = Check::new(&view.constraints.program, all, Severity::Info);
        report::turtle(&mut turtle, &check).map_err(Problem::internal)?;
        Ok(([(CONTENT_TYPE, "text/turtle; charset=utf-8")], turtle).into_response())
    })
    .await
}

pub(super) fn parse_id(text: &str) -> Option<u64> {
    u64::from_str_radix(text, 16).ok()
}
