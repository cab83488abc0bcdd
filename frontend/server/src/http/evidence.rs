//! `/violations/{id}`.

use std::sync::Arc;
use std::time::Duration;

use axum::Json;
use axum::http::{StatusCode, Uri};
use itertools::Itertools;
use serde_json::{Value, json};
use tripline_engine::{Commit, DerivationStep, Edit, Evidence, Term, Transaction};

use super::violations::{Item, parse_id};
use super::{Answer, App, Problem, State};
use crate::committer::{Change, Mode};

const SEARCH_FOR_EVIDENCE: Duration = Duration::from_secs(2);
/// The most edits that are tried for a violation, and the most that are suggested.
const EDITS: [usize; 2] = [12, 4];

pub(super) async fn explain(app: State, uri: Uri) -> Answer<Json<Value>> {
    let view = app.shared.view();
    let id = uri.path().rsplit('/').next().and_then(parse_id);
    let open = id.and_then(|id| view.open.get(id)).map(Arc::clone);
    let open =
        open.ok_or_else(|| Problem::new(StatusCode::NOT_FOUND, "no open violation has this id"))?;
    let violation = open.violation.clone();
    let find = move || {
        Ok(Evidence::find(&violation, &view.constraints.program, &view.graph, SEARCH_FOR_EVIDENCE))
    };
    let evidence = app.read(find).await?;
    let mut answer = json!(Item::of(&open));
    answer["triples"] = evidence.triples.iter().map(ToString::to_string).collect();
    if !evidence.steps.is_empty() {
        answer["derived"] = evidence.steps.iter().map(step).collect();
    }
    answer["complete"] = evidence.is_complete.into();
    answer["edits"] = cures(&app, open.violation.id(), evidence.candidates).await.into();
    Ok(Json(answer))
}

fn step(DerivationStep { triple, rule, source, premises, .. }: &DerivationStep) -> Value {
    let from = premises.iter().map(ToString::to_string).collect_vec();
    json!({ "triple": triple.to_string(), "rule": rule, "source": source.to_string(), "from": from })
}

/// The candidates that a dry run shows to clear the violation, those that raise the fewest first.
async fn cures(app: &App, id: u64, candidates: Vec<Transaction>) -> Vec<Value> {
    let mut cures: Vec<(Transaction, Arc<Commit>)> = Vec::new();
    for candidate in candidates.into_iter().take(EDITS[0]) {
        let contains = |(smaller, _): &(Transaction, _)| {
            smaller.edits().iter().all(|e| candidate.edits().contains(e))
        };
        if cures.len() < EDITS[1]
            && !cures.iter().any(contains)
            && let Ok(verdict) =
                app.change(Change::Listed(candidate.clone()), Mode::DryRun, None).await
            && verdict.commit.cleared.iter().any(|cleared| cleared.id() == id)
        {
            cures.push((candidate, verdict.commit));
        }
    }
    let is_made_up =
        |term: &Term| term.label().is_some_and(|label| label.starts_with(Evidence::PLACEHOLDER));
    let has_placeholder =
        |edits: &Transaction| edits.edits().iter().any(|edit| is_made_up(&edit.triple.object));
    let row = |Edit { insert, triple: t, graph, .. }: &Edit| {
        let terms = [&t.subject, &t.predicate, &t.object].into_iter().chain(graph).join(" ");
        format!("{} {terms} .\n", if *insert { 'A' } else { 'D' })
    };
    // What a placeholder raises says nothing about the value that will take its place.
    cures.sort_by_key(
        |(edits, commit)| if has_placeholder(edits) { 0 } else { commit.raised.len() },
    );
    let cure = |(edits, commit): &(Transaction, Arc<Commit>)| {
        let patch: String = edits.edits().iter().map(row).collect();
        json!({ "patch": patch, "placeholder": has_placeholder(edits), "raises": commit.raised.len(), "clears": commit.cleared.len() })
    };
    cures.iter().map(cure).collect()
}
