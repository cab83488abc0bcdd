//! Reads the newest history from memory, and the rest from the database. So clients of `/events` and
//! webhooks that keep up never wait for the database.

use std::sync::Arc;
use std::time::Duration;

use super::frame::Frame;
use super::head::Positions;
use super::history::{Extent, Point};
use super::{Store, StoreError};
use crate::history::{Cut, EventId, Excerpt, Portion, Transaction};
use crate::time::Time;

pub(super) struct Recent {
    /// Those that are not filed, after those that were filed last. The latter are kept for readers
    /// who are within a transaction that the database has abridged.
    pub(super) frames: Vec<Arc<Frame>>,
    /// The number of the last frame, and of the last that is filed.
    pub(super) last: u64,
    pub(super) filed: u64,
    /// The size of those that are not filed.
    pub(super) unfiled_bytes: u64,
    /// That of the database.
    pub(super) extent: Extent,
    pub(super) webhooks: Positions,
}

/// What a webhook has to post next.
pub(crate) enum Alert {
    Transaction(Excerpt),
    /// Some of the transactions up to this one raised or cleared something, and are no longer kept.
    MissedThrough(u64),
    /// There is nothing up to this transaction.
    NoneThrough(u64),
}

impl Recent {
    /// The frames that have events after this one, unless some of those are only in the database.
    fn after(&self, id: EventId) -> Option<&[Arc<Frame>]> {
        let start = self.frames.first().map_or(self.extent.end, |frame| frame.previous);
        (start <= id).then(|| &self.frames[self.frames.partition_point(|own| own.end() <= id)..])
    }

    /// The transactions from this one on, unless some of those are only in the database.
    fn from(&self, txn: u64) -> Option<impl Iterator<Item = &Transaction>> {
        let frames = self.after(EventId { txn: txn.checked_sub(1)?, after: u64::MAX })?;
        let all = frames.iter().flat_map(|frame| frame.transactions());
        Some(all.skip_while(move |own| own.summary.txn < txn))
    }

    fn end(&self) -> EventId {
        self.frames.last().map_or(self.extent.end, |frame| frame.end())
    }
}

impl Store {
    pub(crate) fn extent(&self) -> Extent {
        self.recent.lock().extent
    }

    /// Some of the events after this one, if they are in memory.
    pub(crate) fn recent_events(&self, after: EventId) -> Option<Portion> {
        let (recent, mut portion) = (self.recent.lock(), Portion::after(after));
        let entries = recent.after(after)?.iter().flat_map(|frame| &frame.entries);
        for entry in entries.skip_while(|entry| entry.end() <= after) {
            portion.add_entry(entry);
            if portion.is_full() {
                break;
            }
        }
        Some(portion)
    }

    /// Some of the events after this one. `None` if the next is no longer kept.
    pub(crate) fn events(&self, after: EventId) -> Result<Option<Portion>, StoreError> {
        if let Some(portion) = self.recent_events(after) {
            return Ok(Some(portion));
        }
        let mut portion = Portion::after(after);
        self.read(|database| database.add_events(&mut portion))?;
        Ok((portion.end > after).then_some(portion))
    }

    /// `None` if the transaction is still to come, or no longer kept.
    pub(crate) fn transaction(&self, txn: u64, cut: Cut) -> Result<Option<Excerpt>, StoreError> {
        let recent = self.recent.lock();
        let start = EventId { txn: txn.saturating_sub(1), after: u64::MAX };
        let frame = recent.after(start).filter(|_| txn > recent.extent.end.txn).map(<[_]>::first);
        let frame = frame.map(Option::<&_>::cloned);
        drop(recent);
        let excerpt = |frame: Arc<Frame>| {
            frame.transactions().find(|own| own.summary.txn == txn).map(|own| own.excerpt(cut))
        };
        match frame {
            Some(frame) => Ok(frame.and_then(excerpt)),
            None => self.read(|database| database.excerpt(txn, cut)),
        }
    }

    /// The first transaction from this one on that raised or cleared something.
    pub(crate) fn next_alert(&self, from: u64, cut: Cut) -> Result<Alert, StoreError> {
        let recent = self.recent.lock();
        if let Some(mut later) = recent.from(from) {
            return Ok(match later.find(|own| own.summary.is_alert()) {
                Some(own) => Alert::Transaction(own.excerpt(cut)),
                None => Alert::NoneThrough(recent.end().txn),
            });
        }
        drop(recent);
        self.read(|database| {
            let Extent { dropped_alert, end, .. } = database.head.history;
            if let Some(dropped) = dropped_alert.filter(|dropped| *dropped >= from) {
                return Ok(Alert::MissedThrough(dropped));
            }
            let txn = database.first_alert(from)?.unwrap_or(end.txn);
            Ok(match database.excerpt(txn, cut)?.filter(|own| own.summary.is_alert()) {
                Some(excerpt) => Alert::Transaction(excerpt),
                None => Alert::NoneThrough(txn),
            })
        })
    }

    /// Waits until a transaction has been published.
    pub(crate) fn wait_for(&self, txn: u64) {
        self.has_published.wait_while(&mut self.recent.lock(), |recent| recent.end().txn < txn);
    }

    /// The first transaction that a webhook may still need.
    pub(crate) fn position(&self, webhook: &str) -> u64 {
        self.recent.lock().webhooks.get(webhook).copied().unwrap_or(0)
    }

    /// Moves that on. It is stored with the next filing.
    pub(crate) fn set_position(&self, webhook: &str, txn: u64) {
        self.recent.lock().webhooks.insert(webhook.to_owned(), txn);
    }

    /// The points of the chart up to a time, `step` apart, and at most so many. If the disk is
    /// full, the newest transactions are missing from them.
    pub(crate) fn chart(
        &self,
        to: Time,
        step: Duration,
        most: u32,
    ) -> Result<Vec<Point>, StoreError> {
        _ = self.file();
        let from = to.minus(self.retention.age.min(step * most));
        self.read(|database| database.points([from, to], step.as_millis() as i64))
    }
}
