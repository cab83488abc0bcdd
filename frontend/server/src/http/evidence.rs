//! `/violations/{id}`.

use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::Json;
use axum::http::{StatusCode, Uri};
use itertools::Itertools;
use serde_json::{Value, json};
use tripline_engine::vocab::rdf;
use tripline_engine::{Commit, DerivationStep, Edit, Evidence, Term, Transaction, Violation};

use super::violations::{Item, parse_id};
use super::{Answer, App, Problem, State};
use crate::committer::{Change, Mode};
use crate::view::{Filter, View};

const SEARCH_FOR_EVIDENCE: Duration = Duration::from_secs(2);
/// The most edits that are tried for a violation, and the most that are suggested.
const EDITS: [usize; 2] = [12, 4];
/// An edit that seems to reach more violations or triples than this is not tried, because its dry
/// run would hold up the writers.
const REACH: usize = 5000;
/// How many other violations are asked whether they share an edit, and for how long in all.
const SAMPLE: (usize, Duration) = (32, Duration::from_millis(200));

pub(super) async fn explain(app: State, uri: Uri) -> Answer<Json<Value>> {
    let view = app.shared.view();
    let id = uri.path().rsplit('/').next().and_then(parse_id);
    let open = id.and_then(|id| view.open.get(id)).map(Arc::clone);
    let open =
        open.ok_or_else(|| Problem::new(StatusCode::NOT_FOUND, "no open violation has this id"))?;
    let violation = open.violation.clone();
    let find = move || {
        let program = &view.constraints.program;
        let mut evidence = Evidence::find(&violation, program, &view.graph, SEARCH_FOR_EVIDENCE);
        evidence.candidates.truncate(EDITS[0]);
        let far_reaching = take_far_reaching(&mut evidence.candidates, &violation, &view);
        Ok((evidence, far_reaching))
    };
    let (evidence, untried) = app.read(find).await?;
    let mut answer = json!(Item::of(&open));
    answer["triples"] = evidence.triples.iter().map(ToString::to_string).collect();
    if !evidence.steps.is_empty() {
        answer["derived"] = evidence.steps.iter().map(step).collect();
    }
    answer["complete"] = evidence.is_complete.into();
    answer["edits"] = cures(&app, open.violation.id(), evidence.candidates).await.into();
    if !untried.is_empty() {
        answer["untried"] = untried.iter().take(EDITS[1]).map(patch).collect();
    }
    Ok(Json(answer))
}

/// Takes out the candidates that many violations share, such as deleting the `rdfs:subClassOf` that
/// makes them all targets, and those that change a node which many triples point to.
fn take_far_reaching(
    candidates: &mut Vec<Transaction>,
    violation: &Violation,
    view: &View,
) -> Vec<Transaction> {
    let (open, deadline) = (view.open.count(violation.constraint()), Instant::now() + SAMPLE.1);
    let alike = Filter { constraint: Some(violation.constraint().into()), ..Filter::default() };
    // Ids are hashes, so the first are a fair sample.
    let sample = view.open.matching(&alike, None).filter(|(id, _)| *id != violation.id());
    let sample = sample.take(if open > REACH { SAMPLE.0 } else { 0 }).map_while(|(_, other)| {
        let left = deadline.checked_duration_since(Instant::now())?;
        Some(
            Evidence::find(&other.violation, &view.constraints.program, &view.graph, left)
                .candidates,
        )
    });
    let sample = sample.collect_vec();
    let reaches_far = |edit: &Edit| {
        let has_it = |other: &&Vec<Transaction>| other.iter().any(|own| own.edits().contains(edit));
        let (subject, predicate) = (&edit.triple.subject, edit.triple.predicate.as_iri());
        let describes_focus = Some(subject) == violation.focus() && predicate != Some(rdf::TYPE);
        sample.iter().filter(has_it).count() * open > REACH * sample.len()
            || !describes_focus && view.graph.estimate([None, None, Some(subject)]) > REACH
    };
    let far = candidates.extract_if(.., |own| own.edits().iter().any(reaches_far)).collect_vec();
    // One that only adds to another says nothing new.
    let adds_to = |own: &Transaction, other: &Transaction| {
        other.len() < own.len() && other.edits().iter().all(|edit| own.edits().contains(edit))
    };
    far.iter().filter(|own| !far.iter().any(|other| adds_to(own, other))).cloned().collect()
}

fn patch(edits: &Transaction) -> String {
    let row = |Edit { insert, triple: t, graph, .. }: &Edit| {
        let terms = [&t.subject, &t.predicate, &t.object].into_iter().chain(graph).join(" ");
        format!("{} {terms} .\n", if *insert { 'A' } else { 'D' })
    };
    edits.edits().iter().map(row).collect()
}

fn step(DerivationStep { triple, rule, source, premises, .. }: &DerivationStep) -> Value {
    let from = premises.iter().map(ToString::to_string).collect_vec();
    json!({ "triple": triple.to_string(), "rule": rule, "source": source.to_string(), "from": from })
}

/// The candidates that a dry run shows to clear the violation, those that raise the fewest first.
async fn cures(app: &App, id: u64, candidates: Vec<Transaction>) -> Vec<Value> {
    let mut cures: Vec<(Transaction, Arc<Commit>)> = Vec::new();
    for candidate in candidates {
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
    // What a placeholder raises says nothing about the value that will take its place.
    cures.sort_by_key(
        |(edits, commit)| if has_placeholder(edits) { 0 } else { commit.raised.len() },
    );
    let cure = |(edits, commit): &(Transaction, Arc<Commit>)| json!({ "patch": patch(edits), "placeholder": has_placeholder(edits), "raises": commit.raised.len(), "clears": commit.cleared.len() });
    cures.iter().map(cure).collect()
}
