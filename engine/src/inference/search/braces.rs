//! Evaluates what stands in braces, for the values that its keys have.

use std::cmp::Reverse;
use std::ops::ControlFlow::{Break, Continue};
use std::rc::Rc;

use hashbrown::{HashMap, HashSet};
use itertools::Itertools;

use super::{Search, Todo};
use crate::Rank;
use crate::dataflow::Row;
use crate::eval::{Failure, Summary};
use crate::inference::compile::{Braces, Meaning, Test};
use crate::inference::facts::TableId;
use crate::plan::Slice;

/// The most matches of one pair of braces that count as premises.
const MAX_COUNTED: usize = 50;

/// The outcomes of the aggregates and windows met so far, by their number and their keys.
pub(super) type Summaries = HashMap<(usize, Row), Rc<[Row]>>;

impl<'s> Search<'s> {
    /// The values that the braces give their results. A test has one empty row if it holds.
    pub(in crate::inference) fn outcomes(&mut self, braces: &'s Braces) -> Rc<[Row]> {
        match &braces.meaning {
            Meaning::Count { comparison, bound, enough } => {
                let count = self.counted(braces, *enough).len() as u64;
                comparison.holds(count, *bound).then_some(Row::EMPTY).into_iter().collect()
            }
            Meaning::Aggregate(function) => self.remembered(braces, |search, rows| {
                let mut summary = Summary::default();
                for row in rows {
                    summary.add(function, |at| search.effort.term(*row.get(at)?), 1);
                }
                let result = summary.result(function).ok_or(Failure::Type);
                vec![Row::from_slice(&[search.effort.computed(result, search.rule)])]
            }),
            Meaning::Window(slice) => {
                self.remembered(braces, |search, rows| search.within(slice, rows))
            }
        }
    }

    fn remembered(
        &mut self,
        braces: &'s Braces,
        summarise: impl FnOnce(&Self, HashSet<Row>) -> Vec<Row>,
    ) -> Rc<[Row]> {
        let key = (braces.number, braces.keys.iter().map(|key| self.values[*key]).collect());
        if let Some(known) = self.summaries.get(&key) {
            return Rc::clone(known);
        }
        let rows = self.counted(braces, u64::MAX);
        self.effort.summarised(rows.len(), self.rule);
        let outcomes: Rc<[Row]> = summarise(self, rows).into();
        self.summaries.insert(key, Rc::clone(&outcomes));
        outcomes
    }

    /// The distinct bindings of the counted variables, up to some number of them.
    fn counted(&mut self, Braces { body, over, .. }: &'s Braces, enough: u64) -> HashSet<Row> {
        let mut rows = HashSet::new();
        _ = self.solve(&mut body.iter().collect::<Todo>(), Some(over), &mut |search| {
            rows.insert(over.iter().map(|variable| search.values[*variable]).collect());
            if rows.len() as u64 >= enough { Break(()) } else { Continue(()) }
        });
        rows
    }

    /// Rows of equal rank are ordered by their terms, so that no result depends on ids.
    fn within(&self, Slice { order, offset, limit }: &Slice, rows: HashSet<Row>) -> Vec<Row> {
        let place = |row: &Row| {
            let terms = row.iter().map(|id| self.effort.term(*id)).collect_vec();
            let rank = |&(column, is_descending): &(usize, bool)| {
                let rank = Rank::of(terms[column].as_ref());
                if is_descending { Err(Reverse(rank)) } else { Ok(rank) }
            };
            (order.iter().map(rank).collect_vec(), terms)
        };
        rows.into_iter().sorted_by_cached_key(place).skip(*offset).take(*limit).collect()
    }

    /// The facts that match the braces of the rule's body, under the present binding.
    pub(super) fn counted_premises(&mut self) -> Vec<(TableId, Row)> {
        let (around, mut counted) = (self.premises.replace(Vec::new()), Vec::new());
        for test in &self.rule.body {
            let Test::Braces(braces) = test else { continue };
            let (mut todo, mut matches) = (braces.body.iter().collect::<Todo>(), 0);
            _ = self.solve(&mut todo, Some(&braces.over), &mut |search| {
                counted.extend(search.premises.iter().flatten().cloned());
                matches += 1;
                if matches < MAX_COUNTED { Continue(()) } else { Break(()) }
            });
        }
        self.premises = around;
        counted
    }
}
