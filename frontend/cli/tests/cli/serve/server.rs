//! A running server, and a client of it.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use reqwest::Method;
use reqwest::blocking::{Client, RequestBuilder};
use serde_json::Value;

use crate::run::{Folder, eventually, signal};

pub(super) const PATCH: &str = "application/rdf-patch";
pub(super) const UPDATE: &str = "application/sparql-update";

pub(crate) struct Server {
    pub(super) child: Child,
    pub(super) http: Http,
    log: Arc<Mutex<String>>,
}

#[derive(Clone)]
pub(crate) struct Http {
    pub(crate) url: String,
    client: Client,
}

#[derive(Debug)]
pub(super) struct Reply {
    pub(super) status: u16,
    pub(super) media_type: String,
    pub(super) text: String,
    /// Null unless the text is JSON.
    pub(super) json: Value,
}

impl Server {
    /// Serves `c.rules`.
    pub(super) fn start(folder: &Folder, arguments: &str) -> Self {
        Self::spawn(Self::command(folder, arguments))
    }

    pub(super) fn command(folder: &Folder, arguments: &str) -> Command {
        folder.command(&format!("serve -c c.rules --listen 127.0.0.1:0 {arguments}"))
    }

    pub(crate) fn spawn(command: Command) -> Self {
        Self::spawn_until(command, "listening on ")
    }

    /// Waits for the line of the log in which the address or the port follows this text.
    pub(super) fn spawn_until(mut command: Command, text: &str) -> Self {
        let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
        let lines = BufReader::new(child.stderr.take().unwrap()).lines().map_while(Result::ok);
        let log = Arc::new(Mutex::new(String::new()));
        let kept = Arc::clone(&log);
        let mut lines = lines.inspect(move |line| kept.lock().unwrap().extend([line, "\n"]));
        let url = lines.find_map(|line| {
            let place = line.split_once(text)?.1.split(['"', ' ']).next()?;
            Some(
                place
                    .parse::<u16>()
                    .map_or(place.to_owned(), |port| format!("http://127.0.0.1:{port}")),
            )
        });
        let url = url.unwrap_or_else(|| panic!("{}", log.lock().unwrap()));
        std::thread::spawn(move || lines.count());
        Self { child, http: Http::new(&url), log }
    }

    /// The log, once it has this text.
    #[track_caller]
    pub(super) fn logged(&self, text: &str) -> String {
        eventually(|| self.log.lock().unwrap().contains(text));
        self.log.lock().unwrap().clone()
    }

    pub(super) fn stop(mut self) {
        signal(&self.child, "TERM");
        assert_eq!(self.child.wait().unwrap().code(), Some(0));
    }
}

impl std::ops::Deref for Server {
    type Target = Http;

    fn deref(&self) -> &Http {
        &self.http
    }
}

/// The same as `kill -9`.
impl Drop for Server {
    fn drop(&mut self) {
        _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

impl Http {
    pub(super) fn new(url: &str) -> Self {
        #[allow(deprecated, reason = "it is the provider that the product has")]
        let _ = rustls::crypto::ring::default_provider().install_default();
        let client =
            Client::builder().no_proxy().tls_certs_only([]).timeout(Duration::from_secs(120));
        Self { url: url.to_owned(), client: client.build().unwrap() }
    }

    pub(super) fn request(&self, method: Method, route: &str) -> RequestBuilder {
        self.client.request(method, format!("{}{route}", self.url))
    }

    pub(super) fn get(&self, route: &str) -> Reply {
        send(self.request(Method::GET, route))
    }

    pub(super) fn posting(&self, route: &str, media_type: &str, body: &str) -> RequestBuilder {
        self.request(Method::POST, route).header("content-type", media_type).body(body.to_owned())
    }

    pub(super) fn patch(&self, mode: &str, patch: &str) -> Reply {
        send(self.posting(&format!("/changes?mode={mode}"), PATCH, patch))
    }

    pub(super) fn put(&self, name: &str, text: &str) -> Reply {
        send(self.request(Method::PUT, &format!("/constraints/{name}")).body(text.to_owned()))
    }

    pub(super) fn query(&self, query: &str, accept: &str) -> Reply {
        send(self.posting("/sparql", "application/sparql-query", query).header("accept", accept))
    }

    /// The number of the last transaction, of triples and of violations.
    pub(super) fn counts(&self) -> [u64; 3] {
        let status = self.get("/status").json;
        ["txn", "triples", "violations"].map(|name| status[name].as_u64().unwrap())
    }

    pub(super) fn reach(&self, txn: u64) -> [u64; 3] {
        eventually(|| self.counts()[0] >= txn);
        self.counts()
    }

    pub(super) fn violations(&self, filter: &str) -> Vec<Value> {
        self.items(&format!("/violations?{filter}"))
    }

    pub(super) fn transactions(&self, filter: &str) -> Vec<Value> {
        self.items(&format!("/transactions?{filter}"))
    }

    /// Those of all pages.
    fn items(&self, route: &str) -> Vec<Value> {
        let page = |after: &str| self.get(&format!("{route}{after}")).json;
        let pages = std::iter::successors(Some(page("")), |last| {
            Some(page(&format!("&after={}", last["next"].as_str()?)))
        });
        pages.flat_map(|page| page["items"].as_array().unwrap().clone()).collect()
    }

    /// Each event's id and record.
    pub(super) fn events(&self, after: &str) -> impl Iterator<Item = (String, Value)> + use<> {
        let response =
            self.request(Method::GET, "/events").header("last-event-id", after).send().unwrap();
        assert_eq!(response.status(), 200);
        let mut id = String::new();
        BufReader::new(response).lines().map_while(Result::ok).filter_map(move |line| {
            line.strip_prefix("id: ").into_iter().for_each(|own| own.clone_into(&mut id));
            Some((id.clone(), serde_json::from_str(line.strip_prefix("data: ")?).unwrap()))
        })
    }
}

pub(super) fn send(request: RequestBuilder) -> Reply {
    try_send(request).unwrap()
}

pub(super) fn try_send(request: RequestBuilder) -> reqwest::Result<Reply> {
    let response = request.send()?;
    let media_type =
        response.headers().get("content-type").map_or("", |own| own.to_str().unwrap()).to_owned();
    let (status, text) = (response.status().as_u16(), response.text()?);
    Ok(Reply { status, media_type, json: serde_json::from_str(&text).unwrap_or_default(), text })
}

pub(super) fn numbers(items: &[Value], field: &str) -> Vec<u64> {
    items.iter().map(|item| item[field].as_u64().unwrap()).collect()
}

pub(super) fn strings(items: &[Value], field: &str) -> Vec<String> {
    items.iter().map(|item| item[field].as_str().unwrap().to_owned()).collect()
}
