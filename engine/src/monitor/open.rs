//! The violations that are open in one part of a monitor.

use hashbrown::HashMap;
use hashbrown::hash_map::Entry;

use super::violation::Origins;
use super::{Commit, Violation};
use crate::Severity;
use crate::dataflow::{Diff, Row};
use crate::dictionary::Dictionary;

pub(super) struct Open {
    pub(super) origins: Origins,
    /// In how many ways each open violation is derived, by output and row.
    derivations: HashMap<(usize, Row), Diff>,
    by_output: Vec<usize>,
    by_severity: [usize; Severity::ALL.len()],
}

impl Open {
    pub(super) fn new(origins: Origins) -> Self {
        let by_output = vec![0; origins.len()];
        Self { origins, derivations: HashMap::new(), by_output, by_severity: Default::default() }
    }

    /// Takes a net change of a transaction, and notes in its commit if that raises or clears a
    /// violation. Returns the change in their number.
    pub(super) fn update(
        &mut self,
        output: usize,
        row: Row,
        diff: Diff,
        dictionary: &Dictionary,
        commit: &mut Commit,
    ) -> i64 {
        let Some(origin) = &self.origins[output] else { return 0 };
        let (more, left) = match self.derivations.entry((output, row)) {
            Entry::Vacant(entry) => {
                commit.raised.push(Violation::new(origin, &entry.key().1, dictionary));
                (1, *entry.insert(diff))
            }
            Entry::Occupied(entry) if entry.get() + diff == 0 => {
                commit.cleared.push(Violation::new(origin, &entry.key().1, dictionary));
                (-1, entry.remove() + diff)
            }
            Entry::Occupied(mut entry) => {
                *entry.get_mut() += diff;
                (0, *entry.get())
            }
        };
        debug_assert!(left >= 0, "a violation is derived less than never");
        for count in [
            &mut self.by_output[output],
            &mut self.by_severity[origin.output.report.severity as usize],
        ] {
            *count = count.wrapping_add_signed(more as isize);
        }
        more
    }

    /// Takes on the origins of another program, and forgets the violations of outputs that have none.
    pub(super) fn relabel(&mut self, origins: Origins) {
        self.derivations.retain(|(output, _), _| origins[*output].is_some());
        self.by_severity = Default::default();
        for (count, origin) in self.by_output.iter_mut().zip(origins.iter()) {
            match origin {
                Some(origin) => self.by_severity[origin.output.report.severity as usize] += *count,
                None => *count = 0,
            }
        }
        self.origins = origins;
    }

    /// The violations, in no order, as these origins would report them.
    pub(super) fn list<'o>(
        &'o self,
        origins: &'o Origins,
        dictionary: &'o Dictionary,
    ) -> impl Iterator<Item = Violation> {
        let violation = |(output, row): &(usize, Row)| {
            Some(Violation::new(origins[*output].as_ref()?, row, dictionary))
        };
        self.derivations.keys().filter_map(violation)
    }

    pub(super) fn count(&self, at_least: Severity) -> usize {
        self.by_severity[at_least as usize..].iter().sum()
    }

    /// The number of violations of each output.
    pub(super) fn counts(&self) -> &[usize] {
        &self.by_output
    }
}
