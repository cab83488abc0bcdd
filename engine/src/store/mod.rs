//! The store: every quad of the graph, in two sorted orders, and in a third where graphs are checked apart.
//!
//! It is the only copy. Transactions edit it, joins look up in it, and a snapshot is a clone of it,
//! which shares all its nodes. Constraints see the union of the default graph and the named graphs.

mod encoder;
mod node;
mod tree;
mod visible;

use differential_dataflow::consolidation::consolidate;
use hashbrown::HashMap;
use itertools::{Either, Itertools};

use crate::dictionary::{Dictionary, TermId};
use crate::{Term, Triple};
pub(crate) use encoder::Encoder;
pub(crate) use tree::{Span, Tree};
pub(crate) use visible::Visible;

pub(crate) type TripleIds = [TermId; 3];
/// A triple's subject, predicate and object, each if it is fixed.
pub(crate) type Pattern = [Option<TermId>; 3];

/// A triple in one graph. [`TermId::UNBOUND`] names the default graph.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Quad {
    pub(crate) triple: TripleIds,
    pub(crate) graph: TermId,
}

impl Quad {
    pub(crate) fn decode(
        self,
        mut term: impl FnMut(TermId) -> Option<Term>,
    ) -> (Triple, Option<Term>) {
        let [subject, predicate, object] =
            self.triple.map(|id| term(id).expect("a quad's terms are held"));
        (Triple { subject, predicate, object }, term(self.graph))
    }

    pub(crate) fn terms(self) -> impl Iterator<Item = TermId> {
        self.triple.into_iter().chain([self.graph]).filter(|id| *id != TermId::UNBOUND)
    }

    fn row(self) -> [TermId; 4] {
        let [s, p, o] = self.triple;
        [s, p, o, self.graph]
    }

    fn of_row(row: &[TermId]) -> Self {
        Self { triple: [row[0], row[1], row[2]], graph: row[3] }
    }

    /// Sorts as the row does, in one comparison.
    fn sort_key(self) -> u128 {
        self.row().iter().fold(0, |key, id| key << 32 | u128::from(id.0))
    }
}

/// What a dataflow is told has come or gone.
#[derive(Clone, Copy)]
pub(crate) enum Fact {
    /// In the union of the graphs.
    Triple(TripleIds),
    Quad(Quad),
}

/// How far an insertion or deletion reached.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effect {
    Nothing,
    /// One graph changed, but another holds the triple too.
    OneGraph,
    /// The union changed.
    Union,
}

/// An insertion or a deletion, and its effect once it is made.
pub(crate) struct QuadEdit {
    pub(crate) quad: Quad,
    pub(crate) insert: bool,
    pub(crate) effect: Effect,
}

#[derive(Clone)]
pub(crate) struct Store {
    /// Subject, predicate, object, graph.
    by_subject: Tree,
    /// Predicate, object, subject, for the union alone. It lags until [`Store::seal`].
    by_property: Tree,
    /// Graph, subject, predicate, object, for the named graphs, if that order is kept.
    by_graph: Option<Tree>,
    /// What `by_property` has missed. While that is empty, it is built anew instead.
    unsealed: Vec<(TripleIds, i32)>,
    triples: usize,
    /// The number of quads in named graphs.
    named: usize,
}

/// The triples that match a pattern, in one of the two orders.
#[derive(Clone, Copy)]
pub(crate) struct Matches<'s> {
    span: Span<'s>,
    is_by_subject: bool,
}

impl<'s> Matches<'s> {
    /// Their number. If the pattern has a subject, a triple counts once for each graph that holds it.
    pub(crate) fn len(self) -> usize {
        self.span.len()
    }

    pub(crate) fn triples(self) -> impl Iterator<Item = TripleIds> + use<'s> {
        let triple = move |row: &[TermId]| match self.is_by_subject {
            true => [row[0], row[1], row[2]],
            false => [row[2], row[0], row[1]],
        };
        self.span.rows().map(triple).dedup()
    }
}

impl Store {
    pub(crate) fn new(leaf_rows: usize) -> Self {
        let [by_subject, by_property] = [4, 3].map(|width| Tree::new(width, leaf_rows));
        Self { by_subject, by_property, by_graph: None, unsealed: Vec::new(), triples: 0, named: 0 }
    }

    /// The same empty store, which also keeps the order by graph if that `is_wanted`.
    pub(crate) fn ordering_graphs(self, is_wanted: bool) -> Self {
        Self { by_graph: is_wanted.then(|| self.by_subject.emptied()), ..self }
    }

    /// An empty store that is laid out in the same way.
    pub(crate) fn emptied(&self) -> Self {
        let [by_subject, by_property] = [&self.by_subject, &self.by_property].map(Tree::emptied);
        let by_graph = self.by_graph.as_ref().map(Tree::emptied);
        Self { by_subject, by_property, by_graph, unsealed: Vec::new(), triples: 0, named: 0 }
    }

    /// The number of triples in the union.
    pub(crate) fn len(&self) -> usize {
        self.triples
    }

    /// About how much memory the store takes once it is sealed.
    pub(crate) fn bytes(&self) -> usize {
        let by_graph = self.by_graph.as_ref().map_or(0, Tree::bytes);
        self.by_subject.bytes() + by_graph + self.triples * (size_of::<TripleIds>() + 3)
    }

    /// Makes the edits in order, and notes the effect of each.
    pub(crate) fn edit(&mut self, edits: &mut [QuadEdit]) {
        edits.chunk_by_mut(|a, b| a.insert == b.insert).for_each(|run| self.edit_alike(run));
    }

    /// Edits that all insert or all delete can be sorted, and then pass through the tree together.
    fn edit_alike(&mut self, edits: &mut [QuadEdit]) {
        let insert = edits[0].insert;
        let mut order = edits.iter().map(|edit| edit.quad.sort_key()).zip(0..).collect_vec();
        order.sort_unstable();
        order.dedup_by_key(|(key, _)| *key);
        let rows = order.iter().map(|&(_, at): &(_, usize)| edits[at].quad.row()).collect_vec();
        edits.iter_mut().for_each(|edit| edit.effect = Effect::Nothing);
        let mut is_made = vec![true; order.len()];
        self.by_subject.edit(rows.as_flattened(), insert, |at| is_made[at] = false);
        let mut is_made = is_made.into_iter();
        order.retain(|_| is_made.next() == Some(true));

        if let Some(by_graph) = &mut self.by_graph {
            let made = order.iter().map(|(_, at)| edits[*at].quad.row());
            let rows =
                made.filter(|[.., g]| *g != TermId::UNBOUND).map(|[s, p, o, g]| [g, s, p, o]);
            by_graph.edit(rows.sorted_unstable().collect_vec().as_flattened(), insert, drop);
        }
        let named = order.iter().filter(|(_, at)| edits[*at].quad.graph != TermId::UNBOUND).count();
        let has_graphs = self.named + named > 0;
        self.named = if insert { self.named + named } else { self.named - named };
        for same_triple in order.chunk_by(|a, b| a.0 >> 32 == b.0 >> 32) {
            same_triple.iter().for_each(|(_, at)| edits[*at].effect = Effect::OneGraph);
            let edit = &mut edits[same_triple[0].1];
            let own = if insert { same_triple.len() } else { 0 };
            if has_graphs && self.by_subject.span(&edit.quad.triple).len() > own {
                continue;
            }
            edit.effect = Effect::Union;
            self.triples = if insert { self.triples + 1 } else { self.triples - 1 };
            if self.by_property.len() > 0 {
                let [s, p, o] = edit.quad.triple;
                self.unsealed.push(([p, o, s], if insert { 1 } else { -1 }));
            }
        }
    }

    /// Brings the order by property up to date. It must be called between edits and look-ups.
    pub(crate) fn seal(&mut self) {
        if self.by_property.len() == 0 {
            return self.sort_by_property();
        }
        let mut changes = std::mem::take(&mut self.unsealed);
        consolidate(&mut changes);
        for insert in [false, true] {
            let own = changes.iter().filter(|(_, diff)| (*diff > 0) == insert);
            let rows = own.flat_map(|(row, _)| *row).collect_vec();
            self.by_property.edit(&rows, insert, |_| debug_assert!(false, "the orders differ"));
        }
    }

    fn sort_by_property(&mut self) {
        let mut properties: HashMap<TermId, Vec<u64>> = HashMap::new();
        let all = Matches { span: self.by_subject.span(&[]), is_by_subject: true };
        for [s, p, o] in all.triples() {
            properties.entry(p).or_default().push(u64::from(o.0) << 32 | u64::from(s.0));
        }
        for (p, mut pairs) in properties.into_iter().sorted_unstable_by_key(|(p, _)| *p) {
            pairs.sort_unstable();
            for pairs in pairs.chunks(1 << 14) {
                let row = |pair: &u64| [p, TermId((pair >> 32) as u32), TermId(*pair as u32)];
                let rows = pairs.iter().map(row).collect_vec();
                self.by_property.edit(rows.as_flattened(), true, drop);
            }
        }
    }

    /// The matches of a pattern, unless it fixes the object and not the predicate: no order has those
    /// side by side.
    pub(crate) fn look_up(&self, pattern: Pattern) -> Option<Matches<'_>> {
        let span = match pattern {
            [Some(s), Some(p), Some(o)] => self.by_subject.span(&[s, p, o]),
            [Some(s), Some(p), None] => self.by_subject.span(&[s, p]),
            [Some(s), None, None] => self.by_subject.span(&[s]),
            [None, Some(p), Some(o)] => self.by_property.span(&[p, o]),
            [None, Some(p), None] => self.by_property.span(&[p]),
            [None, None, None] => self.by_property.span(&[]),
            [_, None, Some(_)] => return None,
        };
        Some(Matches { span, is_by_subject: pattern[0].is_some() })
    }

    /// The first graph that holds a triple, if any does.
    pub(crate) fn graph_of(&self, triple: &[TermId]) -> Option<TermId> {
        self.by_subject.span(triple).rows().next().map(|row| row[3])
    }

    /// Each triple that only the other store has (1), and each that only this one has (-1).
    pub(crate) fn changes_to(&self, other: &Self) -> Vec<(TripleIds, i64)> {
        let only_in = |one: &Self, other: &Self, diff: i64| {
            let own = one.triples([None; 3]).filter(|triple| other.graph_of(triple).is_none());
            own.map(|triple| (triple, diff)).collect_vec()
        };
        [only_in(self, other, -1), only_in(other, self, 1)].concat()
    }

    /// The triples of the union that match any pattern. One that fixes the object and not the
    /// predicate costs a look-up for each predicate.
    pub(crate) fn triples(&self, pattern: Pattern) -> impl Iterator<Item = TripleIds> + use<'_> {
        let [s, _, o] = pattern;
        let with_predicate = move |p| self.look_up([s, Some(p), o]);
        match self.look_up(pattern) {
            Some(matches) => Either::Left(matches.triples()),
            None => Either::Right(
                self.predicates(s).filter_map(with_predicate).flat_map(Matches::triples),
            ),
        }
    }

    /// About how many those are.
    pub(crate) fn count(&self, pattern @ [s, _, o]: Pattern) -> usize {
        let count = |pattern| self.look_up(pattern).map(|matches| matches.span.len());
        let by_predicate = || self.predicates(s).filter_map(|p| count([s, Some(p), o])).sum();
        count(pattern).unwrap_or_else(by_predicate)
    }

    /// The quads that match a pattern. The graphs of one triple follow each other.
    pub(crate) fn quads(&self, pattern: Pattern) -> impl Iterator<Item = Quad> + use<'_> {
        let starting = |prefix: &[TermId]| self.by_subject.span(prefix).rows().map(Quad::of_row);
        let graphs = move |triple: TripleIds| match self.named {
            0 => Either::Left(std::iter::once(Quad { triple, graph: TermId::UNBOUND })),
            _ => Either::Right(starting(&triple)),
        };
        match pattern {
            [None, None, None] => Either::Left(starting(&[])),
            _ => Either::Right(self.triples(pattern).flat_map(graphs)),
        }
    }

    /// Those of them that are in one graph.
    pub(crate) fn quads_in(
        &self,
        graph: TermId,
        pattern: Pattern,
    ) -> impl Iterator<Item = Quad> + use<'_> {
        let all = self
            .by_graph
            .as_ref()
            .filter(|_| graph != TermId::UNBOUND)
            .map(|own| own.span(&[graph]));
        let fits = move |quad: &Quad| {
            quad.graph == graph
                && pattern.iter().zip(quad.triple).all(|(own, id)| own.is_none_or(|own| own == id))
        };
        let quad = move |row: &[TermId]| Quad { triple: [row[1], row[2], row[3]], graph };
        let candidates = match all.filter(|all| all.len() <= self.count(pattern)) {
            Some(all) => Either::Left(all.rows().map(quad)),
            None => Either::Right(self.quads(pattern)),
        };
        candidates.filter(fits)
    }

    /// The distinct predicates of one subject, or of all.
    pub(crate) fn predicates(&self, subject: Option<TermId>) -> impl Iterator<Item = TermId> {
        distinct_after(
            if subject.is_some() { &self.by_subject } else { &self.by_property },
            subject,
        )
    }

    /// The distinct objects of a predicate.
    pub(crate) fn objects(&self, predicate: TermId) -> impl Iterator<Item = TermId> {
        distinct_after(&self.by_property, Some(predicate))
    }

    /// Empties the store, and lets go of its terms.
    pub(crate) fn clear(&mut self, dictionary: &mut Dictionary) {
        self.quads([None; 3]).flat_map(Quad::terms).for_each(|id| dictionary.release(id));
        *self = self.emptied();
    }
}

/// The distinct values of the column after a first one, or of the first, at one look-up each.
fn distinct_after(tree: &Tree, first: Option<TermId>) -> impl Iterator<Item = TermId> {
    let from = move |least: u32| {
        let low = first.into_iter().chain([TermId(least)]).collect_vec();
        Some(tree.between(&low, first.as_slice()).rows().next()?[low.len() - 1])
    };
    std::iter::successors(from(0), move |last| from(last.0.checked_add(1)?))
}
