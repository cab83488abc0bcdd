//! The engine's expressions, with the values that only a search can give them.

use std::cell::Cell;

use tripline_engine::vocab::xsd;
use tripline_engine::{Prepared, Term};

use crate::Error;
use crate::pattern::{Pattern, Row, Slot, Uses};
use crate::search::Search;

pub(crate) struct Formula {
    /// Its columns are the inputs.
    pub(crate) expression: Prepared,
    pub(crate) inputs: Vec<Input>,
    pub(crate) uses: Uses,
}

pub(crate) enum Input {
    Slot(Slot),
    Exists(Box<Pattern>),
    Now,
    /// A new number each time that it is read.
    Random,
    /// `BNODE`, perhaps with a label, whose columns are the same inputs.
    NewNode(Option<Prepared>),
}

/// A formula on one row.
struct Evaluation<'e> {
    formula: &'e Formula,
    search: &'e Search<'e>,
    row: &'e Row,
    failure: Cell<Option<Error>>,
}

impl Formula {
    pub(crate) fn value(&self, search: &Search, row: &Row) -> Result<Option<Term>, Error> {
        self.evaluate(search, row, Prepared::value)
    }

    pub(crate) fn holds(&self, search: &Search, row: &Row) -> Result<bool, Error> {
        self.evaluate(search, row, Prepared::holds)
    }

    fn evaluate<T>(
        &self,
        search: &Search,
        row: &Row,
        how: impl Fn(&Prepared, &dyn Fn(usize) -> Option<Term>) -> Result<T, tripline_engine::Error>,
    ) -> Result<T, Error> {
        search.graphs.budget.step()?;
        let evaluation = Evaluation { formula: self, search, row, failure: Cell::new(None) };
        let result = how(&self.expression, &|number| evaluation.input(number));
        evaluation.failure.into_inner().map_or(result.map_err(Error::from), Err)
    }
}

impl Evaluation<'_> {
    fn input(&self, number: usize) -> Option<Term> {
        let Self { search, row, .. } = self;
        match &self.formula.inputs[number] {
            Input::Slot(slot) => row[*slot].clone(),
            Input::Exists(pattern) => {
                let found = search.exists(pattern, row);
                found.map(Term::boolean).map_err(|error| self.failure.set(Some(error))).ok()
            }
            Input::Now => search.now.cloned(),
            Input::Random => {
                Some(Term::typed(&format!("{:E}", rand::random::<f64>()), xsd::DOUBLE))
            }
            Input::NewNode(None) => Some(search.graphs.new_node()),
            Input::NewNode(Some(label)) => {
                let label = label.value(&|number| self.input(number));
                let label = label.map_err(|error| self.failure.set(Some(error.into()))).ok()?;
                let label = label.filter(|label| label.datatype() == Some(xsd::STRING))?;
                let mut nodes = search.labelled.borrow_mut();
                Some(nodes.entry(label).or_insert_with(|| search.graphs.new_node()).clone())
            }
        }
    }
}
