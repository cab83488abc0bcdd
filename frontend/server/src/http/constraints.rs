//! `/constraints`.

use std::collections::HashMap;
use std::sync::Arc;

use axum::Json;
use axum::body::Body;
use axum::extract::Path;
use axum::extract::rejection::PathRejection;
use axum::http::{HeaderMap, StatusCode};
use axum::response::IntoResponse;
use itertools::Itertools;
use serde::Serialize;
use serde_json::{Map, Value, json};
use tripline_engine::program::Constraint;
use tripline_formats::report::Figures;

use super::changes::Outcome;
use super::parameters::author;
use super::{Answer, App, Problem, State, aside};
use crate::committer::{Author, Job, Refusal, Verdict};
use crate::constraints::{Constraints, File};
use crate::view::View;

type Name = Result<Path<String>, PathRejection>;

#[derive(Serialize)]
struct Item<'a> {
    name: &'a str,
    source: String,
    severity: &'a str,
    violations: usize,
    #[serde(flatten)]
    cost: Option<&'a Figures>,
}

pub(super) async fn list(app: State) -> Answer<Json<Value>> {
    let view = app.shared.view();
    aside(move || Ok(Json(listing(&view)))).await
}

fn listing(view: &View) -> Value {
    let costs = view.profile.costs();
    let costs: HashMap<&String, Figures> =
        costs.iter().map(|cost| (&cost.constraint, cost.into())).collect();
    let program = &view.constraints.program;
    let per_file = program.constraints().iter().counts_by(|constraint| constraint.source.file());
    let file = |File { name, document, is_from_http }: &File| {
        let origin = if *is_from_http { "http" } else { "command-line" };
        json!({ "name": name, "origin": origin, "constraints": per_file.get(document.name.as_str()).unwrap_or(&0) })
    };
    let constraint = |Constraint { name, source, dependencies, .. }: &Constraint| {
        let severity = dependencies
            .iter()
            .map(|dependency| dependency.report.severity)
            .max()
            .unwrap_or_default();
        let cost = costs.get(name);
        json!(Item {
            name,
            source: source.to_string(),
            severity: severity.name(),
            violations: view.open.count(name),
            cost
        })
    };
    json!({
        "txn": view.txn,
        "files": view.constraints.files.iter().map(file).collect_vec(),
        "items": program.constraints().iter().map(constraint).collect_vec(),
        "prefixes": program.prefixes().iter().map(|(prefix, iri)| (prefix.to_owned(), iri.into())).collect::<Map<_, _>>(),
    })
}

pub(super) async fn text(app: State, name: Name) -> Answer<String> {
    let (name, view) = (checked(name)?, app.shared.view());
    let text = view.constraints.file(&name).map(|file| file.document.text.clone());
    Ok(text.ok_or(Refusal::NoSuchFile(name))?)
}

pub(super) async fn put(app: State, name: Name, headers: HeaderMap, body: Body) -> Answer {
    let (body, name) = (app.bodies.receive(&headers, body).await?, checked(name)?);
    let is_plain = name.len() <= 255
        && !name.contains(|c: char| c.is_control() || "/\\".contains(c))
        && name != "-";
    if !(is_plain && std::path::Path::new(&name).extension().is_some()
        || app.shared.view().constraints.file(&name).is_some())
    {
        let detail = "a file's name needs an extension that says its language, as in campus.rdd, and no folder";
        return Err(Problem::new(StatusCode::BAD_REQUEST, detail));
    }
    let text = body.parse(&name, |document| Ok(document.text)).await?;
    change(&app, name, Some(text), author(&headers)?).await
}

pub(super) async fn delete(app: State, name: Name, headers: HeaderMap) -> Answer {
    change(&app, checked(name)?, None, author(&headers)?).await
}

async fn change(app: &Arc<App>, name: String, text: Option<String>, author: Author) -> Answer {
    // In a task of its own, so that a client that hangs up does not end its turn early.
    let turn = change_in_turn(Arc::clone(app), name, text, author);
    tokio::spawn(turn).await.map_err(Problem::internal)?
}

async fn change_in_turn(
    app: Arc<App>,
    name: String,
    text: Option<String>,
    author: Author,
) -> Answer {
    let (_turn, shared) = (app.revising.lock().await, Arc::clone(&app.shared));
    let before = Arc::clone(&shared.view().constraints);
    if text.is_none() && before.file(&name).is_none() {
        return Err(Refusal::NoSuchFile(name).into());
    }
    let cause = format!("{} {name}", if text.is_some() { "PUT" } else { "DELETE" });
    let (given, mut overrides) = (Arc::clone(&before.given), before.overrides.clone());
    overrides.insert(name, text);
    let constraints =
        aside(move || Ok(Constraints::compile(&shared.settings, given, overrides)?)).await?;
    let verdict = put_in_force(&app, constraints, author, &cause).await?;
    let (view, mut outcome) = (app.shared.view(), Outcome::of(&verdict, None));
    outcome.warnings = &view.constraints.warnings;
    Ok(Json(outcome).into_response())
}

/// Reads the `-c` files again, and logs what came of it.
pub(super) async fn reload(app: &App) {
    let (_turn, shared, log) =
        (app.revising.lock().await, Arc::clone(&app.shared), app.shared.log());
    let compile = move || Ok(shared.view().constraints.read_again(&shared.settings)?);
    let outcome = match aside(compile).await {
        Ok(None) => return log.tell(&"SIGHUP: the files of constraints have not changed"),
        Ok(Some(constraints)) => put_in_force(app, constraints, None, "SIGHUP").await,
        Err(problem) => Err(problem),
    };
    match outcome {
        Ok(_) => app.shared.view().constraints.warnings.iter().for_each(|own| log.warn(own)),
        Err(problem) => {
            log.warn(&format!("SIGHUP: the constraints stay as they were: {}", problem.detail()))
        }
    }
}

async fn put_in_force(
    app: &App,
    constraints: Constraints,
    author: Author,
    cause: &str,
) -> Answer<Verdict> {
    let constraints = Arc::new(constraints);
    let verdict = app.ask(|reply| Job::Constraints { constraints, author, reply }).await?;
    let (txn, raised, cleared) =
        (verdict.commit.txn, verdict.commit.raised.len(), verdict.commit.cleared.len());
    app.shared.log().tell(&format!(
        "txn {txn}: the constraints have changed ({cause}), which raised {raised} and cleared {cleared}"
    ));
    Ok(verdict)
}

fn checked(name: Name) -> Answer<String> {
    name.map(|Path(name)| name).map_err(|error| Problem::new(StatusCode::BAD_REQUEST, error))
}
