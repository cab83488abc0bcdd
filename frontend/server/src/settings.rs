//! What a server is told by the program that starts it.

use std::fmt::Display;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use tripline_engine::{Commit, Load, Monitor, Options, Severity};
use tripline_formats::{Document, Reading};
use tripline_languages::Compiler;

/// Any error.
pub type Failure = Box<dyn std::error::Error + Send + Sync>;

/// How to serve.
#[derive(Clone)]
#[non_exhaustive]
pub struct Settings {
    /// The files of constraints to start with.
    pub constraints: Vec<Document>,
    /// Where to listen. Any address but a loopback one needs a token.
    pub listen: SocketAddr,
    /// The bearer token that requests must have.
    pub token: Option<String>,
    /// The names by which clients may call the server, besides `localhost`.
    pub hosts: Vec<String>,
    /// The folder of the state. Without one, nothing outlasts the process.
    pub state: Option<PathBuf>,
    /// How the monitor runs.
    pub options: Options,
    /// How the bodies of requests are read.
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

impl Default for Settings {
    fn default() -> Self {
        Self {
            constraints: Vec::new(),
            listen: ([127, 0, 0, 1], 7878).into(),
            token: None,
            hosts: Vec::new(),
            state: None,
            options: Options::default(),
            reading: Reading::default(),
            fail_on: Severity::Info,
            max_request: 100_000_000,
            query_timeout: Duration::from_secs(10),
            skips_errors: false,
            rewinds: false,
            pace: None,
        }
    }
}

/// Constraints that are ready to run.
pub struct Compiled {
    /// It has read the files. The monitor runs its program, and queries may use its prefixes and rules.
    pub compiler: Compiler,
    /// For people.
    pub warnings: Vec<String>,
}

/// What a server leaves to the program around it.
pub trait Host: Send + Sync {
    /// Compiles files of constraints, each in the language that its name says.
    fn compile(&self, files: &[Document]) -> Result<Compiled, Failure>;

    /// Gives a new monitor its data. It is not called if the state holds a graph.
    fn load(&self, monitor: &mut Monitor, settings: &Settings) -> Result<Commit, Failure>;

    /// Adds the ontology to a load of the graph that the state holds.
    fn add_ontology(&self, load: &mut Load) -> Result<(), Failure>;

    /// Tells the operator how things stand.
    fn tell(&self, news: &dyn Display);

    /// Tells the operator that something is amiss.
    fn warn(&self, warning: &dyn Display);
}
