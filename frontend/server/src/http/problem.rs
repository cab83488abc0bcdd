//! Errors as `application/problem+json`: <https://www.rfc-editor.org/rfc/rfc9457>.

use std::fmt::Display;

use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use axum::{Extension, Json};
use serde_json::{Map, Value};
use tripline_engine::Error;
use tripline_formats::ReadError;
use tripline_languages::Diagnostic;

use super::refusals::Detail;
use crate::Failure;
use crate::committer::Refusal;
use crate::store::StoreError;

pub(super) struct Problem {
    status: StatusCode,
    members: Map<String, Value>,
}

impl Problem {
    pub(super) fn new(status: StatusCode, detail: impl Display) -> Self {
        let problem = Self { status, members: Map::new() }.with("type", "about:blank");
        problem
            .with("title", status.canonical_reason())
            .with("status", status.as_u16())
            .with("detail", detail.to_string())
    }

    pub(super) fn internal(error: impl Display) -> Self {
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, error)
    }

    pub(super) fn detail(&self) -> &str {
        self.members.get("detail").and_then(Value::as_str).unwrap_or_default()
    }

    /// Adds a member, unless its value is null.
    pub(super) fn with(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.members.extend(
            Some(value.into())
                .filter(|value| !value.is_null())
                .map(|value| (name.to_owned(), value)),
        );
        self
    }
}

impl From<Failure> for Problem {
    fn from(error: Failure) -> Self {
        let placed = |line: Option<u64>, column: Option<u64>| {
            Self::new(StatusCode::BAD_REQUEST, &error).with("line", line).with("column", column)
        };
        match (error.downcast_ref::<ReadError>(), error.downcast_ref::<Diagnostic>()) {
            (Some(read), _) if read.is_past_limit() => {
                Self::new(StatusCode::SERVICE_UNAVAILABLE, read)
            }
            (Some(read), _) => placed(read.line(), read.column()),
            (_, Some(mistake)) => placed(
                Some(mistake.line() as u64),
                Some(mistake.column() as u64).filter(|c| *c > 0),
            ),
            _ => match error.downcast_ref() {
                Some(Error::Deadline | Error::Cluster(_) | Error::Worker(_)) => {
                    Self::new(StatusCode::SERVICE_UNAVAILABLE, error)
                }
                Some(_) => Self::new(StatusCode::UNPROCESSABLE_ENTITY, error),
                None => Self::new(StatusCode::BAD_REQUEST, error),
            },
        }
    }
}

impl From<ReadError> for Problem {
    fn from(error: ReadError) -> Self {
        Failure::from(error).into()
    }
}

impl From<StoreError> for Problem {
    fn from(error: StoreError) -> Self {
        match error.is_damage() {
            true => Self::internal(error),
            false => Self::new(StatusCode::INSUFFICIENT_STORAGE, error),
        }
    }
}

impl From<Refusal> for Problem {
    fn from(refusal: Refusal) -> Self {
        match refusal {
            Refusal::Bad(error) => error.into(),
            Refusal::NotStored(cause) => Self::new(StatusCode::INSUFFICIENT_STORAGE, cause),
            Refusal::NoSuchFile(_) => Self::new(StatusCode::NOT_FOUND, refusal),
        }
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let detail = Extension(Detail(self.detail().to_owned()));
        (self.status, [(CONTENT_TYPE, "application/problem+json")], detail, Json(self.members))
            .into_response()
    }
}
