//! The triples and the tuples that rules have derived.
//!
//! Each has a *rank*, which says in which round it was added. It has a derivation whose premises from
//! the same recursion all have lower ranks, so no fact rests on itself. Rank 0 needs no derivation.

use std::sync::Arc;

use itertools::{Either, Itertools};
use smallvec::SmallVec;

use super::effort::Effort;
use crate::clock::ClockState;
use crate::dataflow::Row;
use crate::dictionary::TermId;
use crate::store::{Effect, Quad, QuadEdit, Span, Store, Tree, TripleIds};

/// Numbers the relations that rules read and write.
pub(super) type TableId = usize;
pub(super) const TRIPLES: TableId = 0;

pub(super) type Rank = u32;
/// That of a triple which is stated, or which the ontology or an earlier default gives.
pub(super) const GIVEN: Rank = 0;

/// The values that a look-up knows, by column.
pub(super) type Known = SmallVec<[Option<TermId>; 4]>;

#[derive(Clone)]
pub(super) struct Facts {
    /// The triples that are not stated, each with its rank in the place of a graph.
    pub(super) added: Store,
    /// The same for those whose predicate is a blank node, such as OWL's inverse of a property. They
    /// are no RDF, so only rules see them.
    pub(super) generalised: Store,
    /// By number. The first is a stand-in for the triples.
    tables: Vec<Arc<Table>>,
    /// The highest rank given so far.
    latest: Rank,
    /// The time at which they hold.
    pub(super) clock: ClockState,
}

/// The tuples of a relation, sorted once from each column on. The first order also has their ranks.
#[derive(Clone)]
struct Table {
    width: usize,
    orders: Vec<Tree>,
}

impl Facts {
    pub(super) fn new(
        widths: &[usize],
        empty: &Store,
        leaf_rows: usize,
        clock: ClockState,
    ) -> Self {
        let table = |&width: &usize| {
            let order = |first| Tree::new(width + usize::from(first == 0), leaf_rows);
            Arc::new(Table { width, orders: (0..width.max(1)).map(order).collect() })
        };
        let (added, generalised) = (empty.emptied(), empty.emptied());
        Self {
            added,
            generalised,
            tables: widths.iter().map(table).collect(),
            latest: GIVEN,
            clock,
        }
    }

    pub(super) fn len(&self) -> usize {
        let tuples = self.tables.iter().map(|table| table.orders[0].len());
        self.added.len() + self.generalised.len() + tuples.sum::<usize>()
    }

    pub(super) fn bytes(&self) -> usize {
        let orders = self.tables.iter().flat_map(|table| &table.orders);
        self.added.bytes() + self.generalised.bytes() + orders.map(Tree::bytes).sum::<usize>()
    }

    /// About how much memory a fact with this many columns takes.
    pub(super) fn bytes_of_one(table: TableId, width: usize) -> usize {
        let orders = if table == TRIPLES { 2 } else { width.max(1) };
        orders * (width + 1) * size_of::<TermId>()
    }

    /// The terms of all the facts, with repeats.
    pub(super) fn terms(&self) -> impl Iterator<Item = TermId> {
        let stores = [&self.added, &self.generalised].into_iter();
        let tuples = self.tables.iter().flat_map(|table| {
            table.orders[0].span(&[]).rows().flat_map(|row| row[..table.width].iter().copied())
        });
        stores.flat_map(|store| store.triples([None; 3])).flatten().chain(tuples)
    }

    pub(super) fn next_rank(&mut self) -> Rank {
        self.latest += 1;
        self.latest
    }

    /// Whether it is time to start afresh, because one more transaction might use up the ranks.
    pub(super) fn is_out_of_ranks(&self) -> bool {
        self.latest > Rank::MAX / 2
    }

    /// `None` if the fact is not here, as a stated triple is not.
    pub(super) fn rank(&self, table: TableId, row: &[TermId]) -> Option<Rank> {
        let rank = match table {
            TRIPLES => self.added.graph_of(row).or_else(|| self.generalised.graph_of(row)),
            _ => self.tables[table].orders[0].span(row).rows().next().map(|found| found[row.len()]),
        };
        rank.map(|rank| rank.0)
    }

    /// The tuples that may have the known values, and the column that their order starts from.
    pub(super) fn look_up(&self, table: TableId, known: &Known) -> (Span<'_>, usize) {
        let (first, prefix) = best_order(known);
        (self.tables[table].orders[first].span(&prefix), first)
    }

    /// The tuples of a relation, in order.
    pub(super) fn rows(&self, table: TableId) -> impl Iterator<Item = Row> {
        let Table { width, orders } = &*self.tables[table];
        orders[0].span(&[]).rows().map(|row| Row::from_slice(&row[..*width]))
    }

    /// Adds facts that are sorted and new. Of triples, it returns those that went into `added`.
    pub(super) fn insert(
        &mut self,
        table: TableId,
        rows: &[Row],
        rank: Rank,
        effort: &Effort,
    ) -> Vec<TripleIds> {
        if table != TRIPLES {
            self.edit_table(table, rows, rows.iter().map(|_| rank), true);
            return Vec::new();
        }
        let predicates = rows.iter().map(|row| row[1]).dedup().unique();
        let blank = predicates.filter(|id| effort.term(*id).is_some_and(|term| term.is_blank()));
        let blank = blank.sorted_unstable().collect_vec();
        let quads = rows.iter().map(|row| Quad { triple: triple(row), graph: TermId(rank) });
        self.edit_triples(quads, |quad, _| blank.binary_search(&quad.triple[1]).is_err(), true)
    }

    /// Takes away facts that are sorted and here. Of triples, it returns those that were in `added`.
    pub(super) fn remove(&mut self, table: TableId, rows: &[Row]) -> Vec<TripleIds> {
        let ranks = rows.iter().map(|row| self.rank(table, row).unwrap_or(GIVEN)).collect_vec();
        if table != TRIPLES {
            self.edit_table(table, rows, ranks.into_iter(), false);
            return Vec::new();
        }
        let quad = |(row, rank): (&Row, Rank)| Quad { triple: triple(row), graph: TermId(rank) };
        let is_rdf = |quad: &Quad, facts: &Self| facts.generalised.graph_of(&quad.triple).is_none();
        self.edit_triples(rows.iter().zip(ranks).map(quad), is_rdf, false)
    }

    fn edit_triples(
        &mut self,
        quads: impl Iterator<Item = Quad>,
        is_rdf: impl Fn(&Quad, &Self) -> bool,
        insert: bool,
    ) -> Vec<TripleIds> {
        let (mut rdf, mut generalised): (Vec<_>, Vec<_>) = quads.partition_map(|quad| {
            let edit = QuadEdit { quad, insert, effect: Effect::Nothing };
            if is_rdf(&quad, self) { Either::Left(edit) } else { Either::Right(edit) }
        });
        for (store, edits) in
            [(&mut self.added, &mut rdf), (&mut self.generalised, &mut generalised)]
        {
            if !edits.is_empty() {
                store.edit(edits);
                store.seal();
            }
        }
        rdf.iter().map(|edit| edit.quad.triple).collect()
    }

    fn edit_table(
        &mut self,
        table: TableId,
        rows: &[Row],
        ranks: impl Iterator<Item = Rank>,
        insert: bool,
    ) {
        let Table { orders, .. } = Arc::make_mut(&mut self.tables[table]);
        let ranked = rows.iter().zip(ranks);
        let ranked = ranked.flat_map(|(row, rank)| row.iter().copied().chain([TermId(rank)]));
        orders[0].edit(&ranked.collect_vec(), insert, drop);
        for (first, order) in orders.iter_mut().enumerate().skip(1) {
            let rotated = sorted_from(rows, first);
            order.edit(
                &rotated.iter().flat_map(|row| row.iter().copied()).collect_vec(),
                insert,
                drop,
            );
        }
    }
}

pub(super) fn triple(row: &[TermId]) -> TripleIds {
    [row[0], row[1], row[2]]
}

/// The rows with their columns rotated so that `first` leads, in order.
pub(super) fn sorted_from(rows: &[Row], first: usize) -> Vec<Row> {
    let rotated = |row: &Row| row[first..].iter().chain(&row[..first]).copied().collect::<Row>();
    rows.iter().map(rotated).sorted_unstable().collect_vec()
}

/// The column from which on most values in a row are known, and those values.
pub(super) fn best_order(known: &Known) -> (usize, SmallVec<[TermId; 4]>) {
    let from = |first: usize| known[first..].iter().chain(&known[..first]).map_while(|id| *id);
    let first = (0..known.len()).rev().max_by_key(|first| from(*first).count()).unwrap_or(0);
    (first, from(first).collect())
}
