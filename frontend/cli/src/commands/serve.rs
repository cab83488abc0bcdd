//! `tripline serve`.

use std::net::{SocketAddr, ToSocketAddrs};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use tripline::{Document, Severity};
use tripline_server::{Settings, Webhook};

use crate::shell::{
    self, Constraints, Feeding, Graph, Hosts, LogFormat, PerGraph, Status, TimedLog, console,
};

/// Keeps a graph checked, as a service with an HTTP interface and a dashboard
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  tripline serve -c campus.rdd campus.ttl --state state\n\nSIGHUP reads the -c files again."
)]
pub(crate) struct Args {
    #[command(flatten)]
    constraints: Constraints,
    /// The graph to start from, unless --state holds one: RDF files, folders of them, or -
    data: Vec<PathBuf>,
    /// The folder that keeps the graph between runs [default: nothing is kept]
    #[arg(long, value_name = "DIR")]
    state: Option<PathBuf>,
    /// How long a transaction stays in the history, like 90m, 12h, 30d or 8w
    #[arg(long, value_name = "DURATION", default_value = "30d", value_parser = duration)]
    retain: Duration,
    /// The most room that the history may take [default: 1GB, or 32MB of memory without --state]
    #[arg(long, value_name = "SIZE", value_parser = shell::limits::size)]
    retain_size: Option<u64>,
    /// Post each transaction that raises or clears a violation to this URL; repeat it for more
    #[arg(long, value_name = "URL")]
    webhook: Vec<String>,
    /// A file with more such URLs, one a line, which keeps them out of the list of processes
    #[arg(long, value_name = "FILE")]
    webhook_file: Option<PathBuf>,
    /// What links in those posts start with [default: http:// and the address of --listen]
    #[arg(long, value_name = "URL", value_parser = public_url)]
    public_url: Option<String>,
    /// Transactions to follow: an RDF Patch, a SPARQL Update, an RDF file, a folder, a URL, or -
    #[arg(long, value_name = "SOURCE")]
    feed: Option<PathBuf>,
    /// Changes nothing: a server always follows its feed
    #[arg(long, hide = true)]
    follow: bool,
    #[command(flatten)]
    feeding: Feeding,
    /// Read the feed from its start, and not from where the state has got to
    #[arg(long, requires = "feed")]
    rewind: bool,
    /// Wait this long before each transaction of the feed, to replay it
    #[arg(long, value_name = "SECONDS", value_parser = shell::seconds, requires = "feed")]
    pace: Option<Duration>,
    /// The address and port. Any but a loopback address needs --token-file
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:7878", value_parser = address)]
    listen: SocketAddr,
    /// A file that holds the bearer token that requests must have
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
    /// A file that holds a bearer token that can only read
    #[arg(long, value_name = "FILE")]
    read_token_file: Option<PathBuf>,
    /// A name by which clients may call the server, besides localhost; repeat it for more
    #[arg(long, value_name = "NAME", value_parser = host_name)]
    allow_host: Vec<String>,
    /// The lowest severity for which a guard refuses a transaction
    #[arg(long, value_name = "SEVERITY", default_value = "info", value_parser = shell::severity())]
    fail_on: Severity,
    /// The most bytes that the body of a request may have
    #[arg(long, value_name = "SIZE", default_value_t = Settings::MAX_REQUEST, value_parser = shell::limits::size)]
    max_request: u64,
    /// How long a query, or the patterns of an update, may take
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = shell::seconds)]
    query_timeout: Duration,
    /// How the log on standard error is written
    #[arg(long, value_enum, value_name = "FORMAT", default_value_t = LogFormat::Text)]
    log_format: LogFormat,
    #[command(flatten)]
    graph: Graph,
    #[command(flatten)]
    per_graph: PerGraph,
    #[command(flatten)]
    hosts: Hosts,
}

fn address(text: &str) -> Result<SocketAddr> {
    let found = text.to_socket_addrs().ok().and_then(|all| all.min_by_key(SocketAddr::is_ipv6));
    found.context("expected an address and a port, like 127.0.0.1:7878")
}

fn host_name(text: &str) -> Result<String> {
    let after_ipv6 = text.rsplit(']').next().unwrap_or(text);
    let is_name = !after_ipv6.contains([':', '/']);
    ensure!(is_name, "expected a name without a scheme or a port, like tripline.example.org");
    Ok(text.to_owned())
}

fn token(path: &Path) -> Result<String> {
    let token = Document::read(path)?.text.trim().to_owned();
    let is_token = !token.is_empty() && token.bytes().all(|byte| byte.is_ascii_graphic());
    ensure!(is_token, "{} must hold one token, of ASCII characters without spaces", path.display());
    Ok(token)
}

fn duration(text: &str) -> Result<Duration> {
    let days_are_24_hours = jiff::SpanRelativeTo::days_are_24_hours();
    let span = text.parse::<jiff::Span>().and_then(|span| span.to_duration(days_are_24_hours));
    let duration = span.ok().filter(|span| span.is_positive()).map(|span| span.unsigned_abs());
    duration.context("expected a time above 0, like 90s, 15m, 12h, 30d or 8w")
}

fn public_url(text: &str) -> Result<String> {
    let is_url = text.parse::<Webhook>().is_ok()
        && !text.contains(|c: char| c.is_whitespace() || "?#<>".contains(c));
    ensure!(is_url, "expected a URL without a query, like https://tripline.example.org");
    Ok(text.trim_end_matches('/').to_owned())
}

impl Args {
    /// These are not left to `clap`, whose errors would repeat the secret in a URL.
    fn webhooks(&self) -> Result<Vec<Webhook>> {
        let given = (1..).zip(&self.webhook);
        let mut all =
            Vec::from_iter(given.map(|(n, url)| (format!("--webhook number {n}"), url.parse())));
        if let Some(path) = &self.webhook_file {
            let text = Document::read(path)?.text;
            let lines = (1..).zip(text.lines().map(str::trim));
            let urls = lines.filter(|(_, line)| !line.is_empty() && !line.starts_with('#'));
            all.extend(urls.map(|(n, url)| (format!("{}:{n}", path.display()), url.parse())));
            ensure!(all.len() > self.webhook.len(), "{} holds no URL", path.display());
        }
        let mut webhooks = Vec::new();
        for (place, webhook) in all {
            let webhook = webhook.map_err(|cause| anyhow!("{place}: {cause}"))?;
            ensure!(!webhooks.contains(&webhook), "{place}: this URL was given before");
            webhooks.push(webhook);
        }
        Ok(webhooks)
    }

    pub(crate) fn run(self) -> Result<Status> {
        let log = Arc::new(TimedLog::new(self.log_format));
        if self.log_format == LogFormat::Json {
            _ = console::LAST_LOG.set(Arc::clone(&log));
        }
        if self.hosts.assist()? {
            return Ok(Status::Success);
        }
        shell::ensure_one_stdin(&[
            ("the feed", self.feed.as_slice()),
            ("the constraints", &self.constraints.files),
            ("the data", &self.data),
        ])?;
        let mut setup = self.graph.setup(self.constraints.setup(), &self.data);
        setup.options = self.per_graph.options(setup.options);
        setup.log = log;
        let mut settings = Settings::new(setup)?;
        settings.has_piped_constraints =
            self.constraints.files.iter().any(|path| !path.is_file() && !path.is_dir());
        settings.listen = self.listen;
        settings.token = self.token_file.as_deref().map(token).transpose()?;
        settings.read_token = self.read_token_file.as_deref().map(token).transpose()?;
        ensure!(
            settings.token.is_none() || settings.token != settings.read_token,
            "--read-token-file must hold another token than --token-file"
        );
        (settings.retain, settings.retain_size) = (self.retain, self.retain_size);
        settings.webhooks = self.webhooks()?;
        settings.public_url.clone_from(&self.public_url);
        settings.hosts.clone_from(&self.allow_host);
        settings.state.clone_from(&self.state);
        settings.fail_on = self.fail_on;
        settings.max_request = self.max_request;
        settings.query_timeout = self.query_timeout;
        settings.skips_errors = self.feeding.skips_errors();
        settings.rewinds = self.rewind;
        settings.pace = self.pace;
        let feed =
            self.feed.as_deref().map(|source| self.feeding.open(source, true, &settings.reading));
        tripline_server::serve(settings, feed.transpose()?).map_err(shell::from_boxed)?;
        Ok(Status::Success)
    }
}
