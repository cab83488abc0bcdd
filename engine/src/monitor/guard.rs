//! Transactions that are tried, and perhaps taken back.

use super::{Commit, Load, Monitor};
use crate::{Error, Severity, Transaction};

/// What became of a transaction that was guarded or tried.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verdict {
    /// Whether the graph has changed. If not, the transaction has left no trace.
    pub is_accepted: bool,
    /// What it did, or would have done.
    pub commit: Commit,
}

impl Monitor {
    /// Applies a transaction unless it raises a violation of at least this severity. Violations that
    /// are already open do not count against it.
    pub fn guard(
        &mut self,
        transaction: &Transaction,
        fail_on: Severity,
    ) -> Result<Verdict, Error> {
        self.apply_if(transaction, |commit| {
            commit.raised.iter().all(|own| own.severity() < fail_on)
        })
    }

    /// Says what a transaction would raise and clear, and changes nothing.
    pub fn dry_run(&mut self, transaction: &Transaction) -> Result<Verdict, Error> {
        self.apply_if(transaction, |_| false)
    }

    fn apply_if(
        &mut self,
        transaction: &Transaction,
        accepts: impl FnOnce(&Commit) -> bool,
    ) -> Result<Verdict, Error> {
        let mut load = Load::new(self, true);
        load.extend(transaction);
        let commit = load.commit()?;
        let is_accepted = accepts(&commit);
        if !is_accepted {
            self.undo(&commit)?;
        }
        Ok(Verdict { is_accepted, commit })
    }
}
