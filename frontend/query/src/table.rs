//! Solutions that are held in memory.

use std::cell::RefCell;
use std::rc::Rc;

use hashbrown::HashMap;
use itertools::Itertools;
use tripline_engine::Term;

use crate::Error;
use crate::budget::Share;
use crate::pattern::{Row, Slot};

pub(crate) struct Table {
    pub(crate) slots: Vec<Slot>,
    /// Each has a value for each of the slots.
    pub(crate) rows: Vec<Vec<Option<Term>>>,
    /// By the columns of their keys. Each is made when it is first needed.
    indexes: RefCell<HashMap<Vec<usize>, Rc<Index>>>,
    share: RefCell<Share>,
}

/// The numbers of the rows with each key. Those that lack a part of the key stand under `None`.
type Index = HashMap<Option<Vec<Term>>, Vec<usize>>;

/// The numbers of the rows that may be compatible with a solution.
pub(crate) struct Candidates(Rc<Index>, Option<Vec<Term>>);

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
        let key = columns.iter().map(|column| row[self.slots[*column]].clone()).collect();
        let mut indexes = self.indexes.borrow_mut();
        if !indexes.contains_key(&columns) {
            self.share.borrow_mut().add(self.rows.len() * columns.len())?;
            let mut index = Index::new();
            for (number, own) in self.rows.iter().enumerate() {
                let key = columns.iter().map(|column| own[*column].clone()).collect();
                index.entry(key).or_default().push(number);
            }
            indexes.insert(columns.clone(), Rc::new(index));
        }
        Ok(Candidates(Rc::clone(&indexes[&columns]), key))
    }
}

impl Candidates {
    fn lists(&self) -> impl Iterator<Item = &Vec<usize>> {
        [&self.1, &None].into_iter().filter_map(|key| self.0.get(key))
    }

    pub(crate) fn len(&self) -> usize {
        self.lists().map(Vec::len).sum()
    }

    pub(crate) fn numbers(&self) -> impl Iterator<Item = usize> {
        self.lists().flatten().copied()
    }
}
