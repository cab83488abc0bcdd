//! What the history is made of: an entry for each transaction, and one for each that a feed skipped.
//!
//! An entry says all that its transaction changed, so the journal needs nothing else to bring the
//! stored graph up to date.

mod events;
mod finding;
mod patch;

use std::time::Duration;

use serde::{Deserialize, Serialize};
use tripline_engine::Commit;

pub(crate) use events::{EventId, Portion};
pub(crate) use finding::{Finding, Kind, Subject};
pub(crate) use patch::{Patch, Quad};

use crate::time::Time;
use crate::view::Since;

/// How many of the violations of a load are listed. The others are only counted.
const LISTED_OF_LOAD: usize = 10_000;

#[derive(Serialize, Deserialize)]
pub(crate) enum Entry {
    Transaction(Box<Transaction>),
    /// A bad transaction of the feed, with its `error` record.
    Skip(EventId, String),
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Transaction {
    pub(crate) summary: Summary,
    pub(crate) raised: Vec<Finding>,
    pub(crate) cleared: Vec<Finding>,
    pub(crate) patch: Patch,
}

/// A transaction without its lists.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Summary {
    pub(crate) txn: u64,
    pub(crate) time: Time,
    pub(crate) author: Option<String>,
    /// Whether it is a load of the whole graph, which has no patch.
    pub(crate) is_load: bool,
    /// The number of `error` records since the transaction before.
    pub(crate) skips: u64,
    pub(crate) added: usize,
    pub(crate) deleted: usize,
    pub(crate) ignored: usize,
    pub(crate) raised: usize,
    pub(crate) cleared: usize,
    pub(crate) violations: usize,
    pub(crate) triples: usize,
    pub(crate) derived: Option<usize>,
    pub(crate) micros: u64,
}

/// What a reader gets of a transaction.
pub(crate) struct Excerpt {
    pub(crate) summary: Summary,
    /// The first of their records.
    pub(crate) raised: Vec<String>,
    pub(crate) cleared: Vec<String>,
    pub(crate) patch: Option<String>,
}

/// How much of a transaction a reader wants.
#[derive(Clone, Copy)]
pub(crate) struct Cut {
    /// Of each list.
    pub(crate) records: usize,
    /// A longer patch is left out.
    pub(crate) patch_bytes: usize,
}

impl Entry {
    /// The id of its last event.
    pub(crate) fn end(&self) -> EventId {
        match self {
            Self::Transaction(own) => EventId::commit(own.summary.txn),
            Self::Skip(id, _) => *id,
        }
    }

    pub(crate) fn transaction(&self) -> Option<&Transaction> {
        match self {
            Self::Transaction(own) => Some(own),
            Self::Skip(..) => None,
        }
    }

    /// About how much room it takes in the history, with its indexes.
    pub(crate) fn bytes(&self) -> u64 {
        match self {
            Self::Transaction(own) => own.bytes(),
            Self::Skip(_, record) => record.len() as u64 + 40,
        }
    }
}

impl Transaction {
    /// That of a commit whose events come after `previous`. The violations that it has `cleared` are
    /// given, since the commit does not know when they were raised.
    pub(crate) fn of(
        commit: &Commit,
        cleared: Vec<Finding>,
        (time, took): (Time, Duration),
        previous: EventId,
    ) -> Self {
        let since = Since { txn: commit.txn, time };
        Self {
            summary: Summary {
                skips: previous.after,
                cleared: cleared.len(),
                ..Summary::of(commit, time, took)
            },
            raised: commit.raised.iter().map(|violation| Finding::of(violation, since)).collect(),
            cleared,
            patch: commit.changes.as_ref().map(Patch::of).unwrap_or_default(),
        }
    }

    pub(crate) fn of_load(commit: &Commit, time: Time, took: Duration) -> Self {
        let (since, listed) = (Since { txn: commit.txn, time }, commit.raised.iter());
        Self {
            summary: Summary { is_load: true, ..Summary::of(commit, time, took) },
            raised: listed.take(LISTED_OF_LOAD).map(|own| Finding::of(own, since)).collect(),
            cleared: Vec::new(),
            patch: Patch::default(),
        }
    }

    pub(crate) fn bytes(&self) -> u64 {
        let findings = self.raised.iter().chain(&self.cleared);
        let findings: usize = findings.map(|finding| finding.fields.len() + 150).sum();
        (300 + findings + self.patch.text().len() + 50 * self.patch.len()) as u64
    }

    pub(crate) fn excerpt(&self, cut: Cut) -> Excerpt {
        let records = |findings: &[Finding], kind: Kind| {
            let first = findings.iter().take(cut.records);
            first.map(|finding| kind.record(self.summary.txn, &finding.fields)).collect()
        };
        let patch = Some(self.patch.text()).filter(|text| text.len() <= cut.patch_bytes);
        Excerpt {
            summary: self.summary.clone(),
            raised: records(&self.raised, Kind::Raised),
            cleared: records(&self.cleared, Kind::Cleared),
            patch: patch.map(str::to_owned),
        }
    }
}

impl Summary {
    fn of(commit: &Commit, time: Time, took: Duration) -> Self {
        Self {
            txn: commit.txn,
            time,
            author: commit.header.author.as_deref().map(str::to_owned),
            is_load: false,
            skips: 0,
            added: commit.added,
            deleted: commit.deleted,
            ignored: commit.header.ignored,
            raised: commit.raised.len(),
            cleared: commit.cleared.len(),
            violations: commit.violations,
            triples: commit.triples,
            derived: commit.derived,
            micros: took.as_micros() as u64,
        }
    }

    /// Whether it raised or cleared anything, and so is posted to webhooks.
    pub(crate) fn is_alert(&self) -> bool {
        self.raised + self.cleared > 0
    }

    /// The number of its events before the commit.
    pub(crate) fn records(&self) -> u64 {
        self.skips + (self.raised + self.cleared) as u64
    }
}

impl Excerpt {
    /// Whether its lists have all that the transaction raised and cleared.
    pub(crate) fn lists_all(&self) -> bool {
        (self.raised.len(), self.cleared.len()) == (self.summary.raised, self.summary.cleared)
    }
}
