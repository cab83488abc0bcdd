//! `/transactions`.

use std::sync::Arc;

use axum::Json;
use axum::extract::RawQuery;
use axum::http::{StatusCode, Uri};
use axum::response::IntoResponse;
use itertools::Itertools;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::parameters::{self, parameters};
use super::{Answer, Problem, State, aside};
use crate::history::{Cut, Excerpt};
use crate::store::Search;

/// How much of each transaction a page has.
const ON_A_PAGE: Cut = Cut { records: 100, patch_bytes: 64 << 10 };
/// A page ends early once it has this many bytes.
const PAGE_BYTES: usize = 16 << 20;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Parameters {
    since: Option<String>,
    until: Option<String>,
    node: Option<String>,
    author: Option<String>,
    limit: Option<usize>,
    after: Option<u64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Lists {
    limit: Option<usize>,
}

#[derive(Serialize)]
struct Item {
    txn: u64,
    time: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    author: Option<String>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    load: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    patch: Option<String>,
    raised: Vec<Box<RawValue>>,
    cleared: Vec<Box<RawValue>>,
    added: usize,
    deleted: usize,
    raised_count: usize,
    cleared_count: usize,
    violations: usize,
    triples: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    derived: Option<usize>,
    /// Whether it has its patch and its whole lists.
    complete: bool,
}

#[derive(Serialize)]
struct Page {
    total: u64,
    txn: u64,
    items: Vec<Item>,
    next: Option<String>,
}

impl Item {
    fn of(excerpt: Excerpt) -> Answer<Self> {
        let complete = excerpt.lists_all() && excerpt.patch.is_some();
        let Excerpt { summary, raised, cleared, patch } = excerpt;
        let records = |list: Vec<String>| {
            list.into_iter().map(RawValue::from_string).try_collect().map_err(Problem::internal)
        };
        Ok(Self {
            txn: summary.txn,
            time: summary.time.to_string(),
            author: summary.author,
            load: summary.is_load,
            patch: if summary.is_load { Some(String::new()) } else { patch },
            raised: records(raised)?,
            cleared: records(cleared)?,
            added: summary.added,
            deleted: summary.deleted,
            raised_count: summary.raised,
            cleared_count: summary.cleared,
            violations: summary.violations,
            triples: summary.triples,
            derived: summary.derived,
            complete,
        })
    }

    fn bytes(&self) -> usize {
        let records = self.raised.iter().chain(&self.cleared).map(|record| record.get().len());
        records.sum::<usize>() + self.patch.as_ref().map_or(0, String::len)
    }
}

pub(super) async fn list(app: State, RawQuery(query): RawQuery) -> Answer {
    let Parameters { since, until, node, author, limit, after } = parameters(query.as_deref())?;
    let (shared, view) = (Arc::clone(&app.shared), app.shared.view());
    let ([since, until], limit) = (parameters::span([since, until])?, parameters::page_size(limit));
    let search =
        Search { since, until, node: node.map(|own| parameters::term(own, &view)), author };
    let (txn, from) = (view.txn, after.map_or(0, |txn| txn.saturating_add(1)));
    aside(move || {
        let (total, found) = shared.store.search(&search, txn, (from, limit + 1))?;
        let (mut page, mut bytes) = (Page { total, txn, items: Vec::new(), next: None }, 0);
        for txn in found {
            if page.items.len() == limit || bytes > PAGE_BYTES {
                page.next = page.items.last().map(|item| item.txn.to_string());
                break;
            }
            // The oldest may have been dropped since the search.
            if let Some(excerpt) = shared.store.transaction(txn, ON_A_PAGE)? {
                let item = Item::of(excerpt)?;
                bytes += item.bytes();
                page.items.push(item);
            }
        }
        Ok(Json(page).into_response())
    })
    .await
}

pub(super) async fn one(app: State, uri: Uri) -> Answer {
    let (Lists { limit }, shared) = (parameters(uri.query())?, Arc::clone(&app.shared));
    let txn = uri.path().rsplit('/').next().and_then(|number| number.parse::<u64>().ok());
    let txn = txn
        .filter(|txn| *txn <= shared.view().txn)
        .ok_or_else(|| Problem::new(StatusCode::NOT_FOUND, "no transaction has this number"))?;
    app.read(move || {
        let cut = Cut { records: limit.unwrap_or(usize::MAX), patch_bytes: usize::MAX };
        let excerpt = shared.store.transaction(txn, cut)?.ok_or_else(|| {
            let first = shared.store.extent().first;
            let detail = format!("this transaction is too old: the history starts at {first}");
            Problem::new(StatusCode::GONE, detail)
        })?;
        Ok(Json(Item::of(excerpt)?).into_response())
    })
    .await
}
