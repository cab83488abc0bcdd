//! Keeps the violations of an ontology's own nodes out of the report.
//!
//! A violation is reported if its focus is a subject in the data, or an object there that the ontology
//! does not describe, or is named by a constraint. So is one of a node that only rules have brought in.
//! Where each named graph is checked by itself, the data is what that check sees.

use std::collections::BTreeMap;
use std::sync::Arc;

use differential_dataflow::consolidation::consolidate;
use hashbrown::{HashMap, HashSet};
use itertools::Itertools;

use crate::dataflow::{Diff, Row};
use crate::dictionary::{SharedDictionary, TermId};
use crate::inference::Ontology;
use crate::store::{Quad, Store};
use crate::{Program, Term};

/// A row of an output.
type Finding = (usize, Row);

/// The nodes that a program names as its own foci.
pub(super) fn named_foci(program: &Program) -> Arc<HashSet<Term>> {
    Arc::new(program.target_nodes.iter().cloned().collect())
}

pub(super) struct FocusFilter {
    named: Arc<HashSet<Term>>,
    /// By output: whether its violations are reported whatever their focus.
    is_exempt: Vec<bool>,
    /// If each named graph is checked by itself: those that all of them see.
    shared: Option<Arc<[Term]>>,
    /// Every focus that has a violation, reported or not, with the graph of that if it has one.
    foci: BTreeMap<[TermId; 2], Focus>,
}

struct Focus {
    is_reported: bool,
    derivations: HashMap<Finding, Diff>,
}

/// The graph after a transaction.
#[derive(Clone, Copy)]
pub(super) struct Data<'d> {
    pub(super) stated: &'d Store,
    /// The quads that have changed. `None` if any may have.
    pub(super) changes: Option<&'d [(Quad, Diff)]>,
}

impl FocusFilter {
    pub(super) fn new(
        named: Arc<HashSet<Term>>,
        is_exempt: Vec<bool>,
        shared: Option<Arc<[Term]>>,
    ) -> Self {
        Self { named, is_exempt, shared, foci: BTreeMap::new() }
    }

    /// The output and the focus of each violation that is not reported.
    pub(super) fn withheld(&self) -> impl Iterator<Item = (usize, TermId)> {
        let foci = self.foci.values().filter(|focus| !focus.is_reported);
        foci.flat_map(|focus| focus.derivations.keys()).map(|(output, row)| (*output, row[0]))
    }

    /// From a transaction's net changes of all violations to those of the reported ones.
    pub(super) fn apply(
        &mut self,
        changes: impl Iterator<Item = (Finding, Diff)>,
        Data { stated, changes: touched }: Data,
        ontology: &Ontology,
        dictionary: &SharedDictionary,
    ) -> Vec<(Finding, Diff)> {
        let shared = self.shared.iter().flat_map(|own| own.iter());
        let shared = shared.filter_map(|graph| dictionary.read().find(graph)).collect_vec();
        let is_seen_by_all =
            |graph| self.shared.is_none() || graph == TermId::UNBOUND || shared.contains(&graph);
        let is_reported = |[node, graph]: [TermId; 2]| {
            let is_seen = |quad: Quad| quad.graph == graph || is_seen_by_all(quad.graph);
            let has = |pattern| stated.quads(pattern).any(is_seen);
            !ontology.mentions(node)
                || has([Some(node), None, None])
                || !ontology.has(&[node]) && has([None, None, Some(node)])
                || dictionary.read().term(node).is_some_and(|term| self.named.contains(&term))
        };
        let concerned = |&(Quad { triple: [subject, _, object], graph }, _): &(Quad, Diff)| {
            let graphs =
                if is_seen_by_all(graph) { [TermId(0), TermId(u32::MAX)] } else { [graph; 2] };
            [subject, object].map(|node| self.foci.range([node, graphs[0]]..=[node, graphs[1]]))
        };
        let nodes = match touched {
            Some(touched) => touched
                .iter()
                .flat_map(concerned)
                .flatten()
                .map(|(own, _)| *own)
                .unique()
                .collect_vec(),
            None => self.foci.keys().copied().collect(),
        };
        let mut reported = Vec::new();
        for node in nodes {
            if let Some(focus) =
                self.foci.get_mut(&node).filter(|own| own.is_reported != is_reported(node))
            {
                focus.is_reported = !focus.is_reported;
                let sign = if focus.is_reported { 1 } else { -1 };
                reported.extend(
                    focus.derivations.iter().map(|(own, count)| (own.clone(), sign * count)),
                );
            }
        }
        for (finding, diff) in changes {
            let graph = finding.1.last().filter(|_| self.shared.is_some());
            let node = [finding.1[0], graph.copied().unwrap_or(TermId::UNBOUND)];
            if self.is_exempt[finding.0] || node[0] == TermId::UNBOUND {
                reported.push((finding, diff));
                continue;
            }
            let new = || Focus { is_reported: is_reported(node), derivations: HashMap::new() };
            let focus = self.foci.entry(node).or_insert_with(new);
            let count = focus.derivations.remove(&finding).unwrap_or(0) + diff;
            focus.derivations.extend((count != 0).then(|| (finding.clone(), count)));
            reported.extend(focus.is_reported.then_some((finding, diff)));
            if focus.derivations.is_empty() {
                self.foci.remove(&node);
            }
        }
        consolidate(&mut reported);
        reported
    }
}
