//! `/sparql`: <https://www.w3.org/TR/sparql11-protocol/#query-operation>.

use std::io::{self, Write};
use std::time::Duration;

use axum::body::Body;
use axum::extract::RawQuery;
use axum::http::header::{ACCEPT, CONTENT_TYPE};
use axum::http::{HeaderMap, Method, StatusCode};
use axum::response::IntoResponse;
use itertools::Itertools;
use tripline_engine::{Error, Limit, Snapshot};
use tripline_formats::Document;
use tripline_query::{Asking, Dataset, Results};

use super::{Answer, Problem, State, body, parameters};
use crate::Failure;

/// The first of each is the default.
const RESULTS: [(&str, Results); 6] = [
    ("application/sparql-results+json", Results::Json),
    ("application/sparql-results+xml", Results::Xml),
    ("text/csv", Results::Csv),
    ("text/tab-separated-values", Results::Tsv),
    ("application/json", Results::Json),
    ("application/xml", Results::Xml),
];
const GRAPHS: [&str; 2] = ["text/turtle", "application/n-triples"];

pub(super) async fn query(
    app: State,
    method: Method,
    RawQuery(query): RawQuery,
    headers: HeaderMap,
    body: Body,
) -> Answer {
    let mut given: Vec<(String, String)> = parameters(query.as_deref())?;
    let body = app.bodies.receive(&headers, body).await?;
    if method == Method::POST {
        let text = body.parse("query", |document| Ok(document.text)).await?;
        match body::media_type(&headers).as_str() {
            "application/sparql-query" => given.push(("query".into(), text)),
            "application/x-www-form-urlencoded" => given.extend(parameters::<Vec<_>>(Some(&text))?),
            _ => {
                let detail = "post a form or application/sparql-query; updates go to /changes";
                return Err(Problem::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, detail));
            }
        }
    }
    let mut given = given.into_iter().into_group_map();
    let [queries, default, named] = ["query", "default-graph-uri", "named-graph-uri"]
        .map(|name| given.remove(name).unwrap_or_default());
    let [query] = &queries[..] else {
        return Err(Problem::new(
            StatusCode::BAD_REQUEST,
            "give exactly one `query`; updates go to /changes",
        ));
    };
    let query = Document::new("query", None, query).reading(&app.shared.settings.reading);
    let accept = headers.get(ACCEPT).and_then(|accept| accept.to_str().ok()).unwrap_or_default();
    let (results_type, format) = RESULTS[preferred(accept, &RESULTS.map(|(name, _)| name))];
    let graph_type = GRAPHS[preferred(accept, &GRAPHS)];

    let (view, settings) = (app.shared.view(), &app.shared.settings);
    let (limit, options) = (settings.query_timeout, settings.setup.options.clone());
    let dataset = (default.len() + named.len() > 0).then(|| Dataset::new(&default, &named));
    let run = app.read(move || {
        let (compiler, graph) = (&view.constraints.compiler, &view.graph);
        let asking = Asking { compiler, graph, dataset, time: Some(limit), options };
        let answer = asking.answer(&query).map_err(unanswered)?;
        let mut out = Bounded::beside(&view.graph);
        let too_large =
            |error| Problem::new(StatusCode::SERVICE_UNAVAILABLE, format!("query: {error}"));
        format.write(&mut out, &answer).map_err(too_large)?;
        let is_graph = matches!(answer, tripline_languages::Answer::Graph(_));
        Ok((if is_graph { graph_type } else { results_type }, out.bytes))
    });
    // A text can keep the parser busy, which nothing interrupts.
    let late = |_| {
        Problem::new(
            StatusCode::SERVICE_UNAVAILABLE,
            format!("query: it reached the time limit of {limit:?}"),
        )
    };
    let (media_type, bytes) =
        tokio::time::timeout(limit * 2 + Duration::from_secs(1), run).await.map_err(late)??;
    let charset = if media_type.starts_with("text/") { "; charset=utf-8" } else { "" };
    Ok(([(CONTENT_TYPE, format!("{media_type}{charset}"))], bytes).into_response())
}

/// The bytes of an answer, and the limit on them with its name.
struct Bounded {
    bytes: Vec<u8>,
    limit: (usize, String),
}

impl Bounded {
    fn beside(graph: &Snapshot) -> Self {
        let (spare, of_monitor) = graph.spare_memory();
        // A buffer doubles as it grows.
        let limit = (Limit::Answer.get(), Limit::Answer.to_string()).min((spare / 2, of_monitor));
        Self { bytes: Vec::new(), limit }
    }
}

impl Write for Bounded {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let (most, limit) = &self.limit;
        if self.bytes.len() + bytes.len() > *most {
            return Err(io::Error::other(format!("its answer is larger than {limit} allows")));
        }
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A query that lacks memory may fit another time, whereas a transaction that does is refused.
fn unanswered(error: tripline_query::Error) -> Problem {
    match error {
        tripline_query::Error::Engine(error @ Error::Memory { .. }) => {
            Problem::new(StatusCode::SERVICE_UNAVAILABLE, format!("query: {error}"))
        }
        tripline_query::Error::Engine(error) => Failure::from(error).into(),
        _ => error.in_file("query").into(),
    }
}

/// Which of the types an `Accept` header weighs highest. If it names none, the first.
fn preferred(accept: &str, types: &[&str]) -> usize {
    let weighed = accept.split(',').filter_map(|item| {
        let mut parts = item.split(';').map(str::trim);
        let name = parts.next()?;
        let weight =
            parts.find_map(|part| part.strip_prefix("q=")?.parse().ok()).unwrap_or(1.0_f32);
        let fits = |own: &&str| {
            own.eq_ignore_ascii_case(name)
                || name == "*/*"
                || name.strip_suffix('*').is_some_and(|start| own.starts_with(start))
        };
        Some((types.iter().position(fits).filter(|_| weight > 0.0)?, weight))
    });
    weighed.min_by(|a, b| b.1.total_cmp(&a.1)).map_or(0, |(at, _)| at)
}
