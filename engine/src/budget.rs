//! Counts the memory of a monitor against its limit.
//!
//! Whatever grows with the data has a [`Charge`], and keeps it at an estimate of its bytes. The count
//! is the monitor's own, so other monitors in the process and the allocator's caches do not sway it.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicI64, Ordering::Relaxed};

use crate::limit::exact_size;
use crate::{Error, Interrupt, LimitSet};

pub(crate) struct Budget {
    limit: i64,
    /// The monitor's other limits, which never change.
    pub(crate) limits: LimitSet,
    pub(crate) interrupt: Interrupt,
    /// The bytes of the monitor itself.
    owned: AtomicI64,
    /// The bytes of queries, and of constraints that are not in force yet. They must fit beside the
    /// monitor, but never cause it to refuse a transaction.
    lent: AtomicI64,
}

impl Budget {
    pub(crate) fn new(limit: usize, limits: LimitSet, interrupt: Interrupt) -> Arc<Self> {
        let limit = limit.try_into().unwrap_or(i64::MAX);
        Arc::new(Self {
            limit,
            limits: limits.settled(),
            interrupt,
            owned: AtomicI64::new(0),
            lent: AtomicI64::new(0),
        })
    }

    pub(crate) fn spare(&self) -> usize {
        (self.limit - self.owned.load(Relaxed) - self.lent.load(Relaxed)).try_into().unwrap_or(0)
    }
}

/// Writes the limit and its flag.
impl fmt::Display for Budget {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} (--max-memory)", exact_size(self.limit as usize))
    }
}

/// A share of a budget, which is given back when it is dropped.
pub(crate) struct Charge {
    budget: Arc<Budget>,
    bytes: AtomicI64,
    is_lent: AtomicBool,
}

impl Charge {
    pub(crate) fn new(budget: &Arc<Budget>, is_lent: bool) -> Self {
        Self { budget: Arc::clone(budget), bytes: AtomicI64::new(0), is_lent: is_lent.into() }
    }

    /// Adds bytes, or takes them away. Says whether that is within the limit, as shrinking always is.
    pub(crate) fn add(&self, bytes: i64) -> bool {
        self.bytes.fetch_add(bytes, Relaxed);
        let Budget { limit, owned, lent, .. } = &*self.budget;
        let before = match self.is_lent.load(Relaxed) {
            true => lent.fetch_add(bytes, Relaxed) + owned.load(Relaxed),
            false => owned.fetch_add(bytes, Relaxed),
        };
        bytes <= 0 || before + bytes <= *limit
    }

    /// The same for a new total.
    pub(crate) fn set(&self, bytes: usize) -> bool {
        self.add(bytes as i64 - self.bytes.load(Relaxed))
    }

    /// The error for passing the limit. Whoever knows what holds most must still add that.
    pub(crate) fn refusal(&self) -> Error {
        Error::Memory { limit: self.budget.to_string(), holders: Vec::new() }
    }

    /// The same with one holder that is known.
    pub(crate) fn refusal_of(&self, holder: String) -> Error {
        Error::Memory { limit: self.budget.to_string(), holders: vec![holder] }
    }

    pub(crate) fn is_interrupted(&self) -> bool {
        self.budget.interrupt.is_requested()
    }

    /// Makes lent bytes the monitor's own.
    pub(crate) fn take_over(&self) {
        let bytes = self.bytes.load(Relaxed);
        self.add(-bytes);
        self.is_lent.store(false, Relaxed);
        self.add(bytes);
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.set(0);
    }
}
