//! What a server is told by the program that starts it.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use tripline_engine::Severity;
use tripline_formats::{Document, Reading};
use tripline_loading::Setup;

use crate::Webhook;

/// Any error.
pub type Failure = Box<dyn std::error::Error + Send + Sync>;

/// How to serve.
#[derive(Clone)]
#[non_exhaustive]
pub struct Settings {
    /// What the monitor is made from. The data is not read if the state holds a graph.
    pub setup: Setup,
    /// The files of constraints to start with.
    pub(crate) constraints: Arc<[Document]>,
    /// Whether some of them cannot be read a second time.
    pub has_piped_constraints: bool,
    /// Where to listen. Any address but a loopback one needs a token.
    pub listen: SocketAddr,
    /// The bearer token that allows everything. If there is any token, requests must have one.
    pub token: Option<String>,
    /// One that can only read.
    pub read_token: Option<String>,
    /// The names by which clients may call the server, besides `localhost`.
    pub hosts: Vec<String>,
    /// The folder of the state. Without one, nothing outlasts the process.
    pub state: Option<PathBuf>,
    /// How long a transaction stays in the history.
    pub retain: Duration,
    /// The most bytes that the history may take. The default depends on whether there is a state.
    pub retain_size: Option<u64>,
    /// Where alerts are posted.
    pub webhooks: Vec<Webhook>,
    /// What links in alerts start with, in place of the address that the server listens on.
    pub public_url: Option<String>,
    /// How the data, a feed and the bodies of requests are read.
    pub reading: Reading,
    /// The lowest severity for which a guard refuses a transaction.
    pub fail_on: Severity,
    /// The most bytes that a request's body may have.
    pub max_request: u64,
    /// How long a query, or the patterns of an update, may take.
    pub query_timeout: Duration,
    /// Whether the feed goes on after a bad transaction.
    pub skips_errors: bool,
    /// Whether the feed is read from its start, wherever the state has got to.
    pub rewinds: bool,
    /// How long to wait before each transaction of the feed.
    pub pace: Option<Duration>,
}

impl Settings {
    /// The default of [`max_request`](Self::max_request).
    pub const MAX_REQUEST: u64 = 100_000_000;
    pub(crate) const RETAIN_SIZE: u64 = 1 << 30;
    pub(crate) const RETAIN_SIZE_IN_MEMORY: u64 = 32 << 20;

    /// The defaults for a setup, whose constraints this reads.
    pub fn new(setup: Setup) -> Result<Self, tripline_loading::Failure> {
        let constraints = setup.read_constraints()?;
        let reading = match setup.types_literals {
            true => setup.reading_for(&setup.compile(&constraints, true)?.compiler)?,
            false => setup.reading.clone(),
        };
        Ok(Self {
            setup,
            constraints: constraints.into(),
            has_piped_constraints: false,
            listen: ([127, 0, 0, 1], 7878).into(),
            token: None,
            read_token: None,
            hosts: Vec::new(),
            state: None,
            retain: Duration::from_secs(30 * 24 * 3600),
            retain_size: None,
            webhooks: Vec::new(),
            public_url: None,
            reading,
            fail_on: Severity::Info,
            max_request: Self::MAX_REQUEST,
            query_timeout: Duration::from_secs(10),
            skips_errors: false,
            rewinds: false,
            pace: None,
        })
    }

    pub(crate) fn needs_token(&self) -> bool {
        self.token.is_some() || self.read_token.is_some()
    }
}
