//! The history as server-sent events. Each client reads it at its own pace and has no queue, so a
//! slow one costs nothing.

use std::fmt::{self, Write};
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::{Entry, Kind, Summary};

/// About how many bytes a client gets at a time.
const PORTION: usize = 64 << 10;

/// `8` is the commit of transaction 8, and `8.2` is the second record after that.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct EventId {
    pub(crate) txn: u64,
    pub(crate) after: u64,
}

impl EventId {
    pub(crate) fn commit(txn: u64) -> Self {
        Self { txn, after: 0 }
    }

    /// That of the next record, unless it is a commit.
    pub(crate) fn next(self) -> Self {
        Self { after: self.after + 1, ..self }
    }
}

impl fmt::Display for EventId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.after {
            0 => write!(f, "{}", self.txn),
            after => write!(f, "{}.{after}", self.txn),
        }
    }
}

impl FromStr for EventId {
    type Err = std::num::ParseIntError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (txn, after) = text.split_once('.').unwrap_or((text, "0"));
        Ok(Self { txn: txn.parse()?, after: after.parse()? })
    }
}

/// Consecutive events, in the form in which they are sent.
pub(crate) struct Portion {
    pub(crate) text: String,
    /// The last of them, or the one before the first if there are none.
    pub(crate) end: EventId,
}

impl Portion {
    pub(crate) fn after(end: EventId) -> Self {
        Self { text: String::new(), end }
    }

    pub(crate) fn is_full(&self) -> bool {
        self.text.len() >= PORTION
    }

    pub(crate) fn add_record(&mut self, record: &str) {
        self.end = self.end.next();
        _ = write!(self.text, "id: {}\ndata: {record}\n\n", self.end);
    }

    pub(crate) fn add_commit(&mut self, summary: &Summary) {
        let Summary { txn, added, deleted, raised, cleared, violations, triples, .. } = summary;
        let member = |name, count: Option<usize>| {
            count.map(|count| format!(r#""{name}":{count},"#)).unwrap_or_default()
        };
        let ignored = member("ignored", Some(summary.ignored).filter(|count| *count > 0));
        let (derived, micros) = (member("derived", summary.derived), summary.micros);
        self.end = EventId::commit(*txn);
        _ = write!(
            self.text,
            "id: {txn}\ndata: {{\"type\":\"commit\",\"txn\":{txn},\"added\":{added},\
             \"deleted\":{deleted},{ignored}\"raised\":{raised},\"cleared\":{cleared},\
             \"violations\":{violations},\"triples\":{triples},{derived}\"micros\":{micros}}}\n\n"
        );
    }

    /// Goes on with an entry that has the next event, as far as there is room.
    pub(crate) fn add_entry(&mut self, entry: &Entry) {
        let own = match entry {
            Entry::Skip(_, record) => return self.add_record(record),
            Entry::Transaction(own) => own,
        };
        let raised = own.raised.iter().map(|finding| (Kind::Raised, finding));
        let cleared = own.cleared.iter().map(|finding| (Kind::Cleared, finding));
        let sent = self.end.after.saturating_sub(own.summary.skips) as usize;
        let all = raised.clone().skip(sent).chain(cleared.skip(sent.saturating_sub(raised.len())));
        for (kind, finding) in all {
            self.add_record(&kind.record(own.summary.txn, &finding.fields));
            if self.is_full() {
                return;
            }
        }
        self.add_commit(&own.summary);
    }
}
