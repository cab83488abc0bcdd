//! The violations that are open.

use std::sync::Arc;

use hashbrown::HashMap;
use hashbrown::hash_map::Entry;

use super::violation::Origin;
use super::{Commit, Violation};
use crate::dataflow::{Diff, Row};
use crate::dictionary::Dictionary;
use crate::plan::Output;
use crate::{Prefixes, Severity};

pub(super) struct Open {
    /// By output.
    origins: Vec<Arc<Origin>>,
    /// In how many ways each open violation is derived, by output and row.
    derivations: HashMap<(usize, Row), Diff>,
    by_severity: [usize; Severity::ALL.len()],
}

impl Open {
    pub(super) fn new(outputs: &[Output], prefixes: &Prefixes) -> Self {
        let prefixes = Arc::new(prefixes.clone());
        let origin = |(position, output): (usize, &Output)| {
            Arc::new(Origin { position, output: output.clone(), prefixes: Arc::clone(&prefixes) })
        };
        let origins = outputs.iter().enumerate().map(origin).collect();
        Self { origins, derivations: HashMap::new(), by_severity: Default::default() }
    }

    /// Takes a transaction's net changes, and notes in its commit what they raised and cleared.
    pub(super) fn update(
        &mut self,
        changes: impl Iterator<Item = (usize, Row, Diff)>,
        dictionary: &Dictionary,
        commit: &mut Commit,
    ) {
        for (output, row, diff) in changes {
            let origin = &self.origins[output];
            let count = &mut self.by_severity[origin.output.report.severity as usize];
            match self.derivations.entry((output, row)) {
                Entry::Vacant(entry) => {
                    commit.raised.push(Violation::new(origin, &entry.key().1, dictionary));
                    entry.insert(diff);
                    *count += 1;
                }
                Entry::Occupied(entry) if entry.get() + diff == 0 => {
                    commit.cleared.push(Violation::new(origin, &entry.key().1, dictionary));
                    entry.remove();
                    *count -= 1;
                }
                Entry::Occupied(mut entry) => *entry.get_mut() += diff,
            }
        }
        commit.raised.sort_unstable();
        commit.cleared.sort_unstable();
        commit.violations = self.derivations.len();
    }

    pub(super) fn list(&self, dictionary: &Dictionary) -> Vec<Violation> {
        let violation =
            |(output, row): &(usize, Row)| Violation::new(&self.origins[*output], row, dictionary);
        let mut violations: Vec<Violation> = self.derivations.keys().map(violation).collect();
        violations.sort_unstable();
        violations
    }

    pub(super) fn count(&self, at_least: Severity) -> usize {
        self.by_severity[at_least as usize..].iter().sum()
    }
}
