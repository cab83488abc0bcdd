//! The graph as it was at one moment, for readers on any thread.

mod pins;
mod replacing;

use std::fmt;
use std::sync::Arc;

use itertools::Itertools;

pub(crate) use pins::Pins;

use crate::budget::Budget;
use crate::clock::ClockState;
use crate::dictionary::{Holds, SharedDictionary, TermId};
use crate::inference::Inference;
use crate::store::{Effect, Encoder, Pattern, Quad, QuadEdit, Store, TripleIds, Visible};
use crate::{Edit, InForce, Term, Transaction, Triple};

/// How many quads are read at first, and at most, while the dictionary is locked.
const STRIDES: [usize; 2] = [8, 512];
/// How many decoded terms a reader remembers, so that its triples share their text.
const REMEMBERED: usize = 256;

/// A monitor's graph after one transaction. Later transactions do not change it,
/// and reading it does not hold them up. Cloning is cheap.
///
/// ```
/// use tripline_engine::{Monitor, Program, Term, Transaction, Triple};
///
/// let [ada, age] = ["urn:ex:ada", "urn:ex:age"].map(Term::iri);
/// let triple = Triple::new(ada.clone(), age, Term::integer(36));
/// let mut monitor = Monitor::new(&Program::new())?;
/// monitor.apply(Transaction::new().insert(triple.clone()))?;
///
/// let before = monitor.snapshot();
/// monitor.apply(Transaction::new().delete(triple.clone()))?;
/// assert!(before.triples([Some(&ada), None, None]).eq([triple]));
/// assert_eq!(monitor.snapshot().triples([None; 3]).count(), 0);
/// # Ok::<(), tripline_engine::Error>(())
/// ```
#[derive(Clone)]
pub struct Snapshot {
    pub(crate) store: Store,
    pub(crate) inference: Option<Inference>,
    pub(crate) dictionary: SharedDictionary,
    pub(crate) budget: Arc<Budget>,
    pub(crate) txn: u64,
    pub(crate) clock: ClockState,
    /// If each named graph is checked by itself: those that all of them see.
    pub(crate) shared_graphs: Option<Arc<[Term]>>,
    /// While this lives, the monitor frees no id that the store had when it was taken.
    pub(crate) _pin: Arc<()>,
    /// The ids that the snapshot's own changes have brought in.
    pub(crate) borrowed: Vec<Arc<Holds>>,
}

impl Snapshot {
    /// The number that the transaction after the snapshot has.
    pub fn next_txn(&self) -> u64 {
        self.txn
    }

    /// The monitor's clock.
    #[doc(hidden)]
    pub fn clock(&self) -> ClockState {
        self.clock
    }

    /// The stated triples that have the given subject, predicate and object, each with its graph. `None`
    /// is any term in the pattern, and the default graph in the result.
    pub fn quads(
        &self,
        pattern: [Option<&Term>; 3],
    ) -> impl Iterator<Item = (Triple, Option<Term>)> + use<'_> {
        self.decoded(self.ids(pattern).into_iter().flat_map(|ids| self.store.quads(ids)))
    }

    /// The same in one graph, where `None` is the default graph.
    #[doc(hidden)]
    pub fn triples_in(
        &self,
        graph: Option<&Term>,
        pattern: [Option<&Term>; 3],
    ) -> impl Iterator<Item = Triple> + use<'_> {
        let id = graph.map_or(Some(TermId::UNBOUND), |name| self.dictionary.read().find(name));
        let quads = id
            .zip(self.ids(pattern))
            .into_iter()
            .flat_map(|(id, ids)| self.store.quads_in(id, ids));
        self.decoded(quads).map(|(triple, _)| triple)
    }

    /// About how many triples [`all_triples`](Self::all_triples) gives, without reading them.
    #[doc(hidden)]
    pub fn estimate(&self, pattern: [Option<&Term>; 3]) -> usize {
        let Some(ids) = self.ids(pattern) else { return 0 };
        let added = self.inference.as_ref().and_then(Inference::added);
        [&self.store].into_iter().chain(added).map(|store| store.count(ids)).sum()
    }

    /// `None` if the pattern has a term that no triple has.
    pub(crate) fn ids(&self, pattern: [Option<&Term>; 3]) -> Option<Pattern> {
        let dictionary = self.dictionary.read();
        let ids = pattern.map(|term| term.map(|term| dictionary.find(term)));
        (!ids.contains(&Some(None))).then(|| ids.map(Option::flatten))
    }

    fn decoded<Q: Iterator<Item = Quad>>(
        &self,
        mut quads: Q,
    ) -> impl Iterator<Item = (Triple, Option<Term>)> + use<'_, Q> {
        let (mut stride, mut remembered) = (STRIDES[0], Vec::<(TermId, Option<Term>)>::new());
        let strides = std::iter::from_fn(move || {
            let quads = quads.by_ref().take(stride).collect_vec();
            if quads.is_empty() {
                return None;
            }
            remembered.resize(stride.min(REMEMBERED), (TermId::UNBOUND, None));
            stride = STRIDES[1].min(stride * 4);
            let dictionary = self.dictionary.read();
            let mut term = |id: TermId| {
                let place = id.0 as usize % remembered.len();
                if remembered[place].0 != id {
                    remembered[place] = (id, dictionary.term(id));
                }
                remembered[place].1.clone()
            };
            Some(quads.into_iter().map(|quad| quad.decode(&mut term)).collect_vec())
        });
        strides.flatten()
    }

    /// The same in the union of all graphs.
    pub fn triples(&self, pattern: [Option<&Term>; 3]) -> impl Iterator<Item = Triple> + use<'_> {
        self.quads(pattern).map(|(triple, _)| triple).dedup()
    }

    /// The matching triples that constraints see: the stated ones, then those that an ontology or a
    /// rule adds.
    pub fn all_triples(
        &self,
        pattern: [Option<&Term>; 3],
    ) -> impl Iterator<Item = Triple> + use<'_> {
        self.triples(pattern).chain(self.added(pattern, true))
    }

    /// The matching triples that rules have derived, and that are neither stated nor in an ontology.
    /// They are all of them if the monitor [derives all](crate::Options::derive_all).
    pub fn derived_triples(
        &self,
        pattern: [Option<&Term>; 3],
    ) -> impl Iterator<Item = Triple> + use<'_> {
        self.added(pattern, false)
    }

    /// With inference, the number of those.
    pub fn derived(&self) -> Option<usize> {
        self.inference.as_ref()?.derived()
    }

    fn added(
        &self,
        pattern: [Option<&Term>; 3],
        with_ontology: bool,
    ) -> impl Iterator<Item = Triple> + use<'_> {
        let wanted =
            self.inference.as_ref().and_then(|own| Some((own, own.added()?, self.ids(pattern)?)));
        let triples = wanted.into_iter().flat_map(move |(inference, store, ids)| {
            store
                .triples(ids)
                .filter(move |triple| with_ontology || !inference.is_in_ontology(*triple))
        });
        self.decoded(triples.map(|triple| Quad { triple, graph: TermId::UNBOUND }))
            .map(|(triple, _)| triple)
    }

    pub(crate) fn triple_ids(&self, triple: &Triple) -> Option<TripleIds> {
        let [s, p, o] = self.ids([&triple.subject, &triple.predicate, &triple.object].map(Some))?;
        Some([s?, p?, o?])
    }

    pub(crate) fn is_in_ontology(&self, triple: &Triple) -> bool {
        let has =
            |own: &Inference| self.triple_ids(triple).is_some_and(|ids| own.is_in_ontology(ids));
        self.inference.as_ref().is_some_and(has)
    }

    pub(crate) fn visible(&self) -> Visible {
        Inference::beside(self.inference.as_ref(), &self.store)
    }

    /// The distinct subjects, in the order of their text.
    #[doc(hidden)]
    pub fn subjects(&self) -> impl Iterator<Item = Term> {
        let subjects = self.store.quads([None; 3]).map(|quad| quad.triple[0]).dedup();
        subjects.filter_map(|id| self.dictionary.read().term(id)).sorted_unstable()
    }

    /// The whole graph as insertions, in pieces for a [`Load`](crate::Load).
    pub fn pieces(&self) -> impl Iterator<Item = Transaction> {
        self.quads([None; 3]).batching(|quads| {
            let mut piece = Transaction::new();
            quads.take(STRIDES[1]).for_each(|(triple, graph)| _ = piece.insert_in(graph, triple));
            (!piece.is_empty()).then_some(piece)
        })
    }

    /// Changes this snapshot's stated triples, and neither the monitor nor any other snapshot. What is
    /// derived stays as it was.
    pub fn apply(&mut self, transaction: &Transaction) {
        let (mut ids, mut encoder) = (Vec::new(), Encoder::new(transaction.len()));
        let encode = |edit @ &Edit { insert, .. }| {
            let mut dictionary = self.dictionary.write();
            let quad = encoder.quad(edit, &mut dictionary);
            ids.extend(quad.terms().inspect(|id| dictionary.hold(*id)));
            QuadEdit { quad, insert, effect: Effect::Nothing }
        };
        self.store.edit(&mut transaction.edits().iter().map(encode).collect_vec());
        self.store.seal();
        self.borrowed.push(Arc::new(Holds { dictionary: Arc::clone(&self.dictionary), ids }));
    }

    /// Puts the monitor's limits in force on this thread.
    #[doc(hidden)]
    pub fn enter_limits(&self) -> InForce {
        self.budget.limits.enter()
    }

    /// Whether the job that the monitor works on has been cancelled.
    #[doc(hidden)]
    pub fn is_interrupted(&self) -> bool {
        self.budget.interrupt.is_requested()
    }

    /// How many bytes a reader may take before the monitor is at its
    /// [limit](crate::Options::max_memory), with that limit as a message shows it.
    #[doc(hidden)]
    pub fn spare_memory(&self) -> (usize, String) {
        (self.budget.spare(), self.budget.to_string())
    }
}

impl fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Snapshot of {} triples before transaction {}", self.store.len(), self.txn)
    }
}
