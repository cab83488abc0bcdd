//! Keeps the terms of deleted quads for the snapshots that still show them.

use std::collections::VecDeque;
use std::sync::{Arc, Weak};

use crate::dictionary::{Dictionary, TermId};
use crate::store::Quad;

/// For each snapshot that may be in use, oldest first: the ids of the quads that were deleted before
/// the next one was taken. They are held until that snapshot and all before it are gone.
#[derive(Default)]
pub(crate) struct Pins(VecDeque<(Weak<()>, Vec<TermId>)>);

impl Pins {
    /// While the result lives, no id that the store has now or gains later is freed.
    pub(crate) fn pin(&mut self) -> Arc<()> {
        let last = self.0.back().filter(|(_, ids)| ids.is_empty());
        last.and_then(|(pin, _)| pin.upgrade()).unwrap_or_else(|| {
            let pin = Arc::new(());
            self.0.push_back((Arc::downgrade(&pin), Vec::new()));
            pin
        })
    }

    /// Holds the terms of quads that were just deleted, and lets go of those that no snapshot shows.
    pub(crate) fn retire(&mut self, deleted: impl Iterator<Item = Quad>, terms: &mut Dictionary) {
        let unused = self.0.iter().take_while(|(pin, _)| pin.strong_count() == 0).count();
        self.0.drain(..unused).flat_map(|(_, ids)| ids).for_each(|id| terms.release(id));
        if let Some((_, ids)) = self.0.back_mut() {
            ids.extend(deleted.flat_map(Quad::terms).inspect(|id| terms.hold(*id)));
        }
    }
}
