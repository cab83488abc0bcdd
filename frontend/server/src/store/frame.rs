//! A round as it is stored, and what several of them change on balance.

use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;

use super::head::Mark;
use crate::constraints::Overrides;
use crate::history::{Entry, EventId, Finding, Quad, Transaction};

pub(crate) struct Frame {
    /// A state's first is 1.
    pub(super) number: u64,
    /// The event before its first.
    pub(super) previous: EventId,
    pub(super) mark: Mark,
    /// All that are set over HTTP, if it changes them.
    pub(super) constraints: Option<Overrides>,
    pub(super) entries: Vec<Entry>,
}

impl Frame {
    /// The mark is JSON within bincode, since a feed's position needs a format that names its fields.
    pub(super) fn encode(&self, out: &mut Vec<u8>) -> io::Result<()> {
        let Self { number, previous, mark, constraints, entries } = self;
        let parts = (number, previous, serde_json::to_string(mark)?, constraints, entries);
        bincode::serialize_into(out, &parts).map_err(io::Error::other)
    }

    pub(super) fn decode(bytes: &[u8]) -> Option<Self> {
        let (number, previous, mark, constraints, entries): (_, _, &str, _, _) =
            bincode::deserialize(bytes).ok()?;
        Some(Self {
            number,
            previous,
            mark: serde_json::from_str(mark).ok()?,
            constraints,
            entries,
        })
    }

    /// The id of its last event.
    pub(super) fn end(&self) -> EventId {
        self.entries.last().map_or(self.previous, Entry::end)
    }

    pub(super) fn transactions(&self) -> impl Iterator<Item = &Transaction> {
        self.entries.iter().filter_map(Entry::transaction)
    }

    pub(super) fn bytes(&self) -> u64 {
        self.entries.iter().map(Entry::bytes).sum()
    }
}

/// The difference between the state before some frames and after them, in the order of the tables.
#[derive(Default)]
pub(super) struct Net<'f> {
    /// Whether each is inserted or deleted.
    pub(super) quads: BTreeMap<Quad<'f>, bool>,
    /// By id: whether each was open before, and what it is now if it is open.
    pub(super) violations: BTreeMap<u64, (bool, Option<&'f Finding>)>,
    pub(super) constraints: Option<&'f Overrides>,
}

impl<'f> Net<'f> {
    pub(super) fn of(frames: &'f [Arc<Frame>]) -> Self {
        let mut net = Self::default();
        for transaction in frames.iter().flat_map(|frame| frame.transactions()) {
            for (quad, is_inserted) in transaction.patch.edits() {
                // Real changes of one quad alternate, so a second takes back the first.
                if net.quads.insert(quad, is_inserted).is_some() {
                    net.quads.remove(&quad);
                }
            }
            for finding in &transaction.cleared {
                net.violations.entry(finding.id).or_insert((true, None)).1 = None;
            }
            for finding in &transaction.raised {
                net.violations.entry(finding.id).or_default().1 = Some(finding);
            }
        }
        net.constraints = frames.iter().rev().find_map(|frame| frame.constraints.as_ref());
        net
    }
}
