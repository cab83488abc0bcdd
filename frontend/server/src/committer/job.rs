//! What the committer is asked to do, and what it answers.

use std::sync::Arc;
use std::time::Instant;

use serde::{Deserialize, Serialize};
use tokio::sync::oneshot;
use tripline_engine::{Commit, Transaction};
use tripline_feeds::{Batch, Update};

use crate::Failure;
use crate::constraints::Constraints;

pub(crate) type Reply<T> = oneshot::Sender<Result<T, Refusal>>;

pub(crate) type Author = Option<Arc<str>>;

pub(crate) enum Job {
    Change(Request),
    Feed {
        batch: Arc<Batch>,
        received: Instant,
        reply: Reply<()>,
    },
    /// Puts other constraints in force. The next such job must wait for this one's answer.
    Constraints {
        constraints: Arc<Constraints>,
        author: Author,
        reply: Reply<Verdict>,
    },
    /// Says that a round has been stored, or has failed to be.
    Wake,
    /// Ends the committer, after the jobs before it.
    Stop,
}

pub(crate) struct Request {
    pub(crate) change: Change,
    pub(crate) mode: Mode,
    pub(crate) received: Instant,
    pub(crate) reply: Reply<Verdict>,
}

pub(crate) enum Change {
    Listed(Transaction),
    Update(Update, Author),
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Mode {
    #[default]
    Apply,
    /// Applies it unless it raises a violation.
    Guard,
    DryRun,
}

pub(crate) struct Verdict {
    /// What the change did, or would have done.
    pub(crate) commit: Arc<Commit>,
    pub(crate) is_accepted: bool,
}

/// Why a job has changed nothing.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Refusal {
    #[error("{0}")]
    Bad(Failure),
    #[error("{0}")]
    NotStored(String),
    #[error("there is no file of constraints called {0}")]
    NoSuchFile(String),
}
