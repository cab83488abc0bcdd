//! Solutions that are held in memory.

use std::cell::RefCell;
use std::rc::Rc;

use hashbrown::HashMap;
use indexmap::IndexMap;
use itertools::Itertools;
use smallvec::SmallVec;
use tripline_engine::Term;

use crate::Error;
use crate::budget::Share;
use crate::pattern::{Row, Slot};

pub(crate) struct Table {
    pub(crate) slots: Vec<Slot>,
    /// Each has a value for each of the slots.
    pub(crate) rows: Vec<Vec<Option<Term>>>,
    /// By the columns of their keys. Each is made when it is first needed.
    indexes: RefCell<HashMap<Vec<usize>, Index>>,
    share: RefCell<Share>,
}

/// The numbers of the rows, by the columns of the key that they bind and then by their values there.
type Index = IndexMap<Vec<usize>, HashMap<Vec<Term>, Rc<Vec<usize>>>>;

/// The numbers of the rows that are compatible with a solution.
pub(crate) struct Candidates(SmallVec<[Rc<Vec<usize>>; 2]>);

impl Table {
    pub(crate) fn new(slots: Vec<Slot>, share: Share) -> Self {
        Self { slots, rows: Vec::new(), indexes: RefCell::default(), share: share.into() }
    }

    pub(crate) fn push(&mut self, values: Vec<Option<Term>>) -> Result<(), Error> {
        self.share.get_mut().hold(values.iter().map(Option::as_ref))?;
        self.rows.push(values);
        Ok(())
    }

    pub(crate) fn push_from(&mut self, row: &Row) -> Result<(), Error> {
        self.push(self.slots.iter().map(|slot| row[*slot].clone()).collect())
    }

    pub(crate) fn candidates(&self, row: &Row) -> Result<Candidates, Error> {
        let columns = self.slots.iter().positions(|slot| row[*slot].is_some()).collect_vec();
        let mut indexes = self.indexes.borrow_mut();
        if !indexes.contains_key(&columns) {
            self.share.borrow_mut().add(self.rows.len() * columns.len())?;
            let mut index = Index::new();
            for (number, own) in self.rows.iter().enumerate() {
                let (bound, key): (Vec<_>, Vec<_>) = columns
                    .iter()
                    .filter_map(|column| Some((*column, own[*column].clone()?)))
                    .unzip();
                Rc::make_mut(index.entry(bound).or_default().entry(key).or_default()).push(number);
            }
            indexes.insert(columns.clone(), index);
        }
        let lists = indexes[&columns].iter().filter_map(|(bound, rows)| {
            let key =
                bound.iter().filter_map(|column| row[self.slots[*column]].clone()).collect_vec();
            rows.get(&key).cloned()
        });
        Ok(Candidates(lists.collect()))
    }
}

impl Candidates {
    pub(crate) fn len(&self) -> usize {
        self.0.iter().map(|list| list.len()).sum()
    }

    pub(crate) fn numbers(&self) -> impl Iterator<Item = usize> {
        self.0.iter().flat_map(|list| list.iter().copied())
    }
}
