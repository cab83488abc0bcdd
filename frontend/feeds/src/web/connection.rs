//! A connection to a stream of events that is made again whenever it breaks.

use std::io::Read;
use std::time::Duration;

use itertools::Itertools;
use reqwest::StatusCode;
use reqwest::blocking::{Client, Response};
use reqwest::header::{ACCEPT, CONTENT_TYPE, HeaderValue};
use url::{Host, Url};

use super::sse::{Message, Parser};

/// The wait before the first attempt to connect again, and the most that it doubles to.
const BACK_OFF: [Duration; 2] = [Duration::from_millis(100), Duration::from_secs(30)];

pub(super) enum News {
    Messages(Vec<Message>),
    /// The next read tries again.
    Broken(String),
    /// Trying again would not help.
    Refused(String),
    /// The server has said that there will be no more.
    Ended,
}

pub(super) struct Connection {
    url: Url,
    client: Option<Client>,
    response: Option<Response>,
    parser: Parser,
    buffer: Box<[u8]>,
    /// How long to wait before connecting.
    wait: Duration,
    pub(super) has_connected: bool,
}

impl Connection {
    pub(super) fn new(url: Url) -> Self {
        let (parser, buffer) = (Parser::default(), vec![0; 1 << 16].into());
        Self {
            url,
            client: None,
            response: None,
            parser,
            buffer,
            wait: Duration::ZERO,
            has_connected: false,
        }
    }

    /// Notes that the connection has brought something new, so that the next break is mended at once.
    pub(super) fn succeed(&mut self) {
        self.wait = self.parser.retry.unwrap_or_default().clamp(BACK_OFF[0], BACK_OFF[1]);
    }

    /// `stall` is how long the server may say nothing.
    pub(super) fn read(&mut self, last_id: &str, stall: Duration) -> News {
        let Some(response) = &mut self.response else {
            std::thread::sleep(self.wait);
            self.wait = (self.wait * 2).clamp(BACK_OFF[0], BACK_OFF[1]);
            return self
                .connect(last_id, stall)
                .unwrap_or_else(|error| News::Broken(cause(&error.without_url())));
        };
        let news = match response.read(&mut self.buffer) {
            Ok(0) => News::Messages(Vec::new()),
            Ok(length) => return News::Messages(self.parser.push(&self.buffer[..length])),
            Err(error) => News::Broken(cause(&error)),
        };
        self.response = None;
        news
    }

    fn connect(&mut self, last_id: &str, stall: Duration) -> reqwest::Result<News> {
        let client = match &self.client {
            Some(client) => client,
            None => self.client.insert(client(&self.url, stall)?),
        };
        let mut request = client.get(self.url.clone()).header(ACCEPT, "text/event-stream");
        if let Ok(id) = HeaderValue::from_bytes(resume_id(&self.url, last_id).as_bytes())
            && !id.is_empty()
        {
            request = request.header("Last-Event-ID", id);
        }
        let response = request.send()?;
        let (status, content_type) = (response.status(), response.headers().get(CONTENT_TYPE));
        let content_type = content_type.and_then(|value| value.to_str().ok()).unwrap_or("no type");
        Ok(match status {
            StatusCode::NO_CONTENT => News::Ended,
            StatusCode::OK
                if content_type.to_ascii_lowercase().starts_with("text/event-stream") =>
            {
                (self.response, self.parser) = (Some(response), Parser::default());
                self.has_connected = true;
                News::Messages(Vec::new())
            }
            StatusCode::OK => {
                News::Refused(format!("it gives {content_type}, and not text/event-stream"))
            }
            StatusCode::REQUEST_TIMEOUT | StatusCode::TOO_MANY_REQUESTS => {
                News::Broken(status.to_string())
            }
            _ if status.is_server_error() => News::Broken(status.to_string()),
            _ => News::Refused(format!("it answers {status}")),
        })
    }
}

fn client(url: &Url, stall: Duration) -> reqwest::Result<Client> {
    // The timeout is for each read.
    http_client(url).timeout(stall).build()
}

/// The start of a client for this URL.
pub fn http_client(url: &Url) -> reqwest::blocking::ClientBuilder {
    // This fails only if a provider is installed already.
    #[allow(deprecated, reason = "ring builds anywhere, without CMake")]
    let _ = rustls::crypto::ring::default_provider().install_default();
    let builder = Client::builder().user_agent(concat!("tripline/", env!("CARGO_PKG_VERSION")));
    let is_local = url.host().is_some_and(|host| match host {
        Host::Domain(name) => name == "localhost",
        Host::Ipv4(address) => address.is_loopback(),
        Host::Ipv6(address) => address.is_loopback(),
    });
    // A local server needs no proxy, and plain HTTP no certificates.
    match (is_local, url.scheme()) {
        (true, "http") => builder.no_proxy().tls_certs_only([]),
        (true, _) => builder.no_proxy(),
        (false, _) => builder,
    }
}

/// The innermost cause, which is the one that says what happened.
pub fn cause(error: &(dyn std::error::Error + 'static)) -> String {
    std::iter::successors(Some(error), |error| error.source()).last().iter().join("")
}

/// Wikimedia's ids name the millisecond after an event, which would pass over the others of the same
/// millisecond. So that one is asked for again.
fn resume_id(url: &Url, id: &str) -> String {
    let parts = serde_json::from_str::<Vec<serde_json::Value>>(id).ok();
    let Some(mut parts) = parts.filter(|_| url.host_str() == Some("stream.wikimedia.org")) else {
        return id.to_owned();
    };
    for timestamp in parts.iter_mut().filter_map(|part| part.get_mut("timestamp")) {
        if let Some(milliseconds) = timestamp.as_u64() {
            *timestamp = milliseconds.saturating_sub(1).into();
        }
    }
    serde_json::Value::from(parts).to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_wikimedia_is_asked_for_its_last_millisecond_again() {
        let id = r#"[{"timestamp":1001,"topic":"a"},{"offset":-1,"topic":"b"}]"#;
        let resumed = |url: &str| resume_id(&url.parse().unwrap(), id);
        assert_eq!(resumed("https://stream.wikimedia.org/v2/stream/x"), id.replace("1001", "1000"));
        assert_eq!(resumed("https://example.org/"), id);
    }
}
