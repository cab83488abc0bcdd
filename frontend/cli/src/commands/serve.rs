//! `tripline serve`.

use std::net::{SocketAddr, ToSocketAddrs};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use tripline::{Document, Severity};
use tripline_server::Settings;

use crate::shell::{self, Constraints, Feeding, Graph, Hosts, Status};

/// Keeps a graph checked, as a service with an HTTP interface and a dashboard
#[derive(clap::Args)]
#[command(after_help = "Example:\n  tripline serve -c campus.rdd campus.ttl --state state")]
pub(crate) struct Args {
    #[command(flatten)]
    constraints: Constraints,
    /// The graph to start from, unless --state holds one: RDF files, folders of them, or -
    data: Vec<PathBuf>,
    /// The folder that keeps the graph between runs [default: nothing is kept]
    #[arg(long, value_name = "DIR")]
    state: Option<PathBuf>,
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
    #[command(flatten)]
    graph: Graph,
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

impl Args {
    pub(crate) fn run(self) -> Result<Status> {
        if self.hosts.assist()? {
            return Ok(Status::Success);
        }
        shell::ensure_one_stdin(&[
            ("the feed", self.feed.as_slice()),
            ("the constraints", &self.constraints.files),
            ("the data", &self.data),
        ])?;
        let mut settings = Settings::new(self.graph.setup(self.constraints.setup(), &self.data))?;
        settings.listen = self.listen;
        settings.token = self.token_file.as_deref().map(token).transpose()?;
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
