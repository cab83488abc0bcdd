//! Runs a program once, on a snapshot.

use std::sync::Arc;

use super::part::Resources;
use super::revision::blame;
use super::{Options, Violation};
use crate::clock::ClockState;
use crate::{Clock, Error, Program, Snapshot};

impl Snapshot {
    /// The violations that a program finds in the snapshot, in order. It reads only the triples that
    /// the program needs, and its memory must fit beside the monitor's. It sees what the
    /// monitor has derived, and the program's own derivations are not run.
    #[doc(hidden)]
    pub fn violations(
        &self,
        program: &Program,
        options: &Options,
    ) -> Result<Vec<Violation>, Error> {
        let (dictionary, budget) = (Arc::clone(&self.dictionary), Arc::clone(&self.budget));
        let mut options = options.clone();
        (options.counts_focus_nodes, options.shared_graphs) = (false, None);
        let resources = Resources {
            dictionary,
            budget,
            options,
            clock: ClockState::new(Clock::Fixed, Some(self.clock.present()), None),
            ontology: None,
            data_prefixes: Arc::default(),
        };
        let _limits = resources.enter();
        let mut part = resources.part_of(program, true)?;
        let graph = self.visible();
        loop {
            if let Some(mut commit) =
                part.read_some(&graph, &resources).map_err(|error| blame(&part, error))?
            {
                commit.raised.sort_unstable();
                return Ok(commit.raised);
            }
        }
    }
}
