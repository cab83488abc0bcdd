//! The open violations, with indexes so that a page of them costs what it holds.

use std::ops::Bound::{self, Excluded, Included, Unbounded};
use std::sync::Arc;

use imbl::{OrdMap, OrdSet};
use itertools::Itertools;
use serde::{Deserialize, Serialize};
use tripline_engine::{Severity, Term, Violation};
use xxhash_rust::xxh3::xxh3_64;

use super::Filter;
use crate::time::Time;

pub(crate) struct Open {
    pub(crate) violation: Violation,
    pub(crate) since: Since,
}

/// When a violation was raised.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Since {
    pub(crate) txn: u64,
    pub(crate) time: Time,
}

/// All are persistent trees, so a copy costs next to nothing.
#[derive(Clone, Default)]
pub(crate) struct OpenViolations {
    by_id: OrdMap<u64, Arc<Open>>,
    by_constraint: OrdMap<Arc<str>, Vec<Group>>,
    /// Pairs of the hash of a focus and an id. Most foci have too few violations for a set each.
    by_focus: OrdSet<(u64, u64)>,
    by_graph: OrdMap<Box<str>, OrdSet<u64>>,
}

/// The ids of a constraint's violations that have one kind and severity.
#[derive(Clone)]
struct Group {
    kind: Arc<str>,
    severity: Severity,
    ids: OrdSet<u64>,
}

type Matches<'v> = Box<dyn Iterator<Item = (u64, &'v Open)> + 'v>;

impl Group {
    fn fits(&self, violation: &Violation) -> bool {
        *self.kind == *violation.kind() && self.severity == violation.severity()
    }
}

impl OpenViolations {
    pub(crate) fn len(&self) -> usize {
        self.by_id.len()
    }

    pub(crate) fn get(&self, id: u64) -> Option<&Arc<Open>> {
        self.by_id.get(&id)
    }

    /// In the order of their ids.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (u64, &Open)> {
        self.by_id.iter().map(|(id, open)| (*id, &**open))
    }

    pub(crate) fn count(&self, constraint: &str) -> usize {
        self.by_constraint.get(constraint).into_iter().flatten().map(|group| group.ids.len()).sum()
    }

    pub(super) fn raise(&mut self, id: u64, violation: Violation, since: Since) {
        let groups = match self.by_constraint.get_mut(violation.constraint()) {
            Some(groups) => groups,
            None => self.by_constraint.entry(violation.constraint().into()).or_default(),
        };
        match groups.iter_mut().find(|group| group.fits(&violation)) {
            Some(group) => _ = group.ids.insert(id),
            None => {
                let (kind, severity) = (violation.kind().into(), violation.severity());
                groups.push(Group { kind, severity, ids: OrdSet::unit(id) });
            }
        }
        if let Some(focus) = violation.focus() {
            self.by_focus.insert((hash(focus.as_str()), id));
        }
        if let Some(graph) = violation.graph() {
            self.by_graph.entry(graph.as_str().into()).or_default().insert(id);
        }
        self.by_id.insert(id, Arc::new(Open { violation, since }));
    }

    pub(super) fn clear(&mut self, id: u64) {
        let Some(open) = self.by_id.remove(&id) else { return };
        let violation = &open.violation;
        let mut groups = self.by_constraint.get_mut(violation.constraint()).into_iter().flatten();
        if let Some(group) = groups.find(|group| group.fits(violation)) {
            group.ids.remove(&id);
        }
        if let Some(focus) = violation.focus() {
            self.by_focus.remove(&(hash(focus.as_str()), id));
        }
        if let Some(graph) = violation.graph().map(Term::as_str)
            && let Some(ids) = self.by_graph.get_mut(graph)
        {
            ids.remove(&id);
            if ids.is_empty() {
                self.by_graph.remove(graph);
            }
        }
    }

    /// Those that a filter admits, in the order of their ids, from after some id.
    pub(crate) fn matching<'v>(&'v self, filter: &'v Filter, after: Option<u64>) -> Matches<'v> {
        let ids: (Bound<u64>, Bound<u64>) = (after.map_or(Unbounded, Excluded), Unbounded);
        let with_violation = |id: &u64| (*id, &*self.by_id[id]);
        let candidates: Matches = if let Some(focus) = filter.focus.as_deref().map(hash) {
            let start = after.map_or(Included((focus, 0)), |id| Excluded((focus, id)));
            let pairs = self.by_focus.range((start, Included((focus, u64::MAX))));
            Box::new(pairs.map(|(_, id)| id).map(with_violation))
        } else if let Some(sets) = self.sets(filter) {
            Box::new(sets.into_iter().map(|set| set.range(ids)).kmerge().map(with_violation))
        } else {
            Box::new(self.by_id.range(ids).map(|(id, open)| (*id, &**open)))
        };
        Box::new(candidates.filter(|(_, open)| filter.admits(open)))
    }

    /// The number that a filter admits. They are visited only if no index answers the whole filter.
    pub(crate) fn total(&self, filter: &Filter) -> usize {
        let needs_visit = filter.focus.is_some()
            || filter.node.is_some()
            || filter.until.is_some()
            || filter.graph.is_some() && filter.picks_groups();
        match self.sets(filter) {
            _ if needs_visit => self.matching(filter, None).count(),
            Some(sets) => sets.into_iter().map(OrdSet::len).sum(),
            None => self.len(),
        }
    }

    /// Disjoint sets of ids that hold all that a filter admits, if it names a graph or picks groups.
    fn sets(&self, filter: &Filter) -> Option<Vec<&OrdSet<u64>>> {
        if let Some(graph) = filter.graph.as_deref() {
            return Some(Vec::from_iter(self.by_graph.get(graph)));
        }
        filter.picks_groups().then(|| {
            let constraints = match filter.constraint.as_deref() {
                Some(name) => Vec::from_iter(self.by_constraint.get(name)),
                None => self.by_constraint.values().collect(),
            };
            let groups = constraints.into_iter().flatten();
            let groups = groups.filter(|group| filter.admits_sort(&group.kind, group.severity));
            groups.map(|group| &group.ids).collect()
        })
    }
}

fn hash(term: &str) -> u64 {
    xxh3_64(term.as_bytes())
}
