//! Who may ask. A web page that the operator happens to visit must not be able to: neither from its
//! own origin, nor by pointing a name of its own at this address.

use std::net::IpAddr;
use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::header::{self, HeaderValue};
use axum::http::uri::Authority;
use axum::http::{Method, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use subtle::ConstantTimeEq;

use super::refusals::Detail;
use super::{Gate, Problem, pages};
use crate::Settings;

const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
                      connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

pub(super) async fn check(gate: State<Arc<Gate>>, request: Request, next: Next) -> Response {
    let (method, uri) = (request.method().clone(), request.uri().clone());
    let mut response = match refusal(&request, &gate.settings) {
        Some(refusal) => refusal,
        None => next.run(request).await,
    };
    if let Some(detail) = response.extensions().get::<Detail>() {
        let log = &*gate.settings.setup.log;
        gate.refusals.note(log, (&method, uri.path()), response.status(), detail);
    }
    let headers = response.headers_mut();
    headers.insert(header::CONTENT_SECURITY_POLICY, HeaderValue::from_static(POLICY));
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    headers.insert(header::CACHE_CONTROL, HeaderValue::from_static("no-store"));
    response
}

fn refusal(request: &Request, settings: &Settings) -> Option<Response> {
    let header = |name| request.headers().get(name).map(|value| value.to_str().unwrap_or_default());
    let forbidden = |detail| Some(Problem::new(StatusCode::FORBIDDEN, detail).into_response());
    let is_listed =
        |place: &Authority| settings.hosts.iter().any(|own| own.eq_ignore_ascii_case(place.host()));
    let host = header(header::HOST).and_then(|host| host.parse::<Authority>().ok());
    let Some(host) = host.filter(|host| is_own(host.host(), settings) || is_listed(host)) else {
        return forbidden("this Host is not the server's: --allow-host adds a name");
    };
    if let Some(origin) = header(header::ORIGIN) {
        let origin = origin.strip_prefix("http://").or(origin.strip_prefix("https://"));
        if !origin
            .and_then(|origin| origin.parse().ok())
            .is_some_and(|origin| origin == host || is_listed(&origin))
        {
            return forbidden("requests from another Origin are refused");
        }
    }

    let path = request.uri().path();
    let given = header(header::AUTHORIZATION).and_then(|value| value.split_once(' '));
    let has = |token: &Option<String>| {
        given.zip(token.as_ref()).is_some_and(|((scheme, given), token)| {
            scheme.eq_ignore_ascii_case("bearer")
                && bool::from(given.trim().as_bytes().ct_eq(token.as_bytes()))
        })
    };
    let is_public = ["/healthz", "/readyz"].contains(&path) || path.starts_with("/dashboard/");
    if !settings.needs_token() || is_public || has(&settings.token) {
        return None;
    }
    if has(&settings.read_token) {
        return match only_reads(request.method(), path) {
            true => None,
            false => forbidden("this token can only read"),
        };
    }
    // A browser cannot send a token for a page. It gets the page, which holds no data and asks for one.
    let body = match path == "/"
        && header(header::ACCEPT).is_some_and(|accept| accept.contains("text/html"))
    {
        true => pages::page(),
        false => {
            Problem::new(StatusCode::UNAUTHORIZED, "send the token as `Authorization: Bearer …`")
                .into_response()
        }
    };
    Some((StatusCode::UNAUTHORIZED, [(header::WWW_AUTHENTICATE, "Bearer")], body).into_response())
}

/// `/sparql` takes no updates, whatever the method.
pub(super) fn only_reads(method: &Method, path: &str) -> bool {
    matches!(*method, Method::GET | Method::HEAD) || path == "/sparql"
}

/// A server that others can reach may have any address, through a forwarded port.
fn is_own(host: &str, settings: &Settings) -> bool {
    match host.trim_matches(['[', ']']).parse::<IpAddr>() {
        Ok(address) => address.is_loopback() || !settings.listen.ip().is_loopback(),
        Err(_) => host.eq_ignore_ascii_case("localhost"),
    }
}
