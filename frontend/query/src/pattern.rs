//! Patterns in the form in which they are searched for.
//!
//! A search hands the values that it has found so far to the next pattern, which narrows its look-ups.
//! SPARQL, though, evaluates each pair of braces on its own. The two differ where a pattern *reads* a
//! variable that it has not certainly bound itself, as a `FILTER` or an `OPTIONAL` can. So a pattern that
//! would see what it must not either runs first, or is *stored*: evaluated once, into a table.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;

use tripline_engine::program::Aggregator;
use tripline_engine::{Term, Triple};

use crate::formula::Formula;
use crate::path::Path;
use crate::table::Table;

/// Where a row has the value of a variable.
pub(crate) type Slot = usize;
pub(crate) type Slots = BTreeSet<Slot>;
pub(crate) type Row = [Option<Term>];

/// A subject, a predicate, an object or the name of a graph.
pub(crate) enum Place {
    Term(Term),
    Slot(Slot),
    Triple(Box<[Place; 3]>),
}

pub(crate) struct Pattern {
    pub(crate) form: Form,
    pub(crate) uses: Uses,
}

/// Where a form has an `Option<Slot>`, that holds the name of the graph that it is matched in.
pub(crate) enum Form {
    Triple([Place; 3], Option<Slot>),
    Path([Place; 2], Path, Option<Slot>),
    Values(Rc<Table>),
    Stored(Box<Stored>),
    Join(Join),
    Union(Vec<Pattern>),
    Optional(Box<[Pattern; 2]>),
    Minus(Box<Pattern>, Box<Stored>),
    Filter(Box<Pattern>, Formula),
    Bind(Box<Pattern>, Slot, Formula),
    /// Unless the pattern's triples `find` their graphs, it is matched in one graph after another.
    Graph {
        name: Place,
        slot: Slot,
        inner: Box<Pattern>,
        finds: bool,
    },
    Group(Box<Pattern>, Vec<Slot>, Vec<Aggregate>),
    /// Each key comes with whether it descends.
    Order(Box<Pattern>, Vec<(Slot, bool)>),
    Distinct(Box<Pattern>),
    Slice {
        inner: Box<Pattern>,
        offset: usize,
        limit: usize,
    },
}

#[derive(Default)]
pub(crate) struct Join {
    pub(crate) parts: Vec<Pattern>,
    /// Whether the first part must run before the others.
    pub(crate) keeps_first: bool,
    /// Filters, each of which applies as soon as its slots have values.
    pub(crate) tests: Vec<(Slots, Formula)>,
}

pub(crate) struct Stored {
    pub(crate) inner: Pattern,
    /// The last table, with the substituted values that it was made for.
    pub(crate) last: RefCell<Option<(Box<Row>, Rc<Table>)>>,
}

pub(crate) struct Aggregate {
    pub(crate) function: Aggregator,
    /// The value and what it is sorted by. Empty for `COUNT(*)`.
    pub(crate) columns: Vec<Slot>,
    /// With `DISTINCT`: what tells solutions apart.
    pub(crate) apart: Option<Vec<Slot>>,
    pub(crate) result: Slot,
}

/// What a pattern does with which slots.
#[derive(Clone, Default)]
pub(crate) struct Uses {
    /// Bound in every solution.
    pub(crate) certain: Slots,
    /// Bound in some.
    pub(crate) bound: Slots,
    /// Those whose values, if it were handed any, would change what it means.
    pub(crate) read: Slots,
    pub(crate) mentioned: Slots,
    /// Whether it cannot be handed any value, as an aggregate cannot, nor run twice, as `RAND` cannot.
    pub(crate) is_closed: bool,
}

impl Place {
    pub(crate) fn slots(&self) -> Vec<Slot> {
        match self {
            Self::Term(_) => Vec::new(),
            Self::Slot(slot) => vec![*slot],
            Self::Triple(parts) => parts.iter().flat_map(Self::slots).collect(),
        }
    }

    /// The term, if all its variables have values.
    pub(crate) fn value(&self, row: &Row) -> Option<Term> {
        match self {
            Self::Term(term) => Some(term.clone()),
            Self::Slot(slot) => row[*slot].clone(),
            Self::Triple(parts) => {
                let [s, p, o] = &**parts;
                Some(Term::triple(&Triple::new(s.value(row)?, p.value(row)?, o.value(row)?)))
            }
        }
    }
}

impl Uses {
    pub(crate) fn binding(slots: impl IntoIterator<Item = Slot>) -> Self {
        let bound: Slots = slots.into_iter().collect();
        Self { certain: bound.clone(), mentioned: bound.clone(), bound, ..Self::default() }
    }

    /// Adds those of a pattern that is joined with this one.
    pub(crate) fn add(&mut self, other: &Self) {
        self.certain.extend(&other.certain);
        self.bound.extend(&other.bound);
        self.read.extend(&other.read);
        self.mentioned.extend(&other.mentioned);
        self.is_closed |= other.is_closed;
    }

    /// Adds those of something that looks at each solution.
    pub(crate) fn add_reader(&mut self, reader: &Self) {
        self.read.extend(reader.mentioned.difference(&self.certain));
        self.mentioned.extend(&reader.mentioned);
        self.is_closed |= reader.is_closed;
    }
}
