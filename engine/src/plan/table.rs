//! Relational algebra over steps whose columns are named by variables.

use itertools::Itertools;

use super::{Condition, Operand, Planner, Step, StepId, Test};
use crate::dictionary::TermId;
use crate::program::scope::Variables;
use crate::program::{Arg, Atom, Comparison, Variable};

#[derive(Clone)]
pub(super) struct Table {
    pub(super) step: StepId,
    pub(super) columns: Vec<Variable>,
    /// Whether each row is known to occur once.
    pub(super) is_set: bool,
}

impl Table {
    pub(super) fn has(&self, variable: &Variable) -> bool {
        self.columns.contains(variable)
    }

    pub(super) fn covers<'v>(&self, variables: impl IntoIterator<Item = &'v Variable>) -> bool {
        variables.into_iter().all(|variable| self.has(variable))
    }

    /// Whether its columns are these, in any order.
    pub(super) fn has_exactly(&self, variables: &[Variable]) -> bool {
        self.columns.len() == variables.len() && self.covers(variables)
    }

    pub(super) fn column(&self, variable: &Variable) -> usize {
        self.columns.iter().position(|column| column == variable).expect("the variable is bound")
    }

    /// The columns that pass, in the table's order.
    pub(super) fn columns_where(&self, keep: impl Fn(&Variable) -> bool) -> Vec<Variable> {
        self.columns.iter().filter(|column| keep(column)).cloned().collect()
    }
}

impl Planner {
    pub(super) fn unit(&mut self) -> Table {
        Table { step: self.step(Step::Unit), columns: Vec::new(), is_set: true }
    }

    /// The matches of an atom, with a column for each of its variables.
    pub(super) fn matches(&mut self, atom: &Atom) -> Table {
        // With a column for its `_`, a pattern over the whole graph is a scan that joins find in the store.
        if let Atom::Triple(args @ [_, Arg::Variable(_), _]) = atom
            && let Some(at) = args.iter().position(|arg| *arg == Arg::Any)
        {
            let mut args = args.clone();
            self.blanks += 1;
            args[at] = Arg::Variable(Variable::new(&format!("blank {}", self.blanks)));
            return self.matches(&Atom::Triple(args));
        }
        let ((source, is_set), args): (_, Vec<&Arg>) = match atom {
            Atom::Triple(args) => {
                let pattern = args.each_ref().map(|arg| self.constant(arg));
                let open = args.iter().zip(pattern).filter(|(_, constant)| constant.is_none());
                let scan = self.step(Step::Scan(pattern));
                if self.demands.is_contested(atom) {
                    self.contested.insert(scan);
                }
                ((scan, true), open.map(|(arg, _)| arg).collect())
            }
            Atom::Quad(args @ [subject, predicate, object, graph]) => {
                let pattern = [subject, predicate, object].map(|arg| self.constant(arg));
                let open = args.iter().zip(pattern).filter(|(_, constant)| constant.is_none());
                let mut open = open.map(|(arg, _)| arg).collect_vec();
                let (scan, name) = (self.step(Step::Quads(pattern)), open.len());
                // In a row, the default graph is the unbound value.
                let is_named = !atom.is_in_default_graph();
                open.push(if is_named { graph } else { &Arg::Unbound });
                let named = is_named.then(|| Condition::Outside(name, vec![TermId::UNBOUND]));
                ((self.filter(scan, Vec::from_iter(named)), true), open)
            }
            Atom::Derived(relation, args) => (self.relations[relation], args.iter().collect()),
        };
        let (mut conditions, mut columns, mut operands) = (Vec::new(), Vec::new(), Vec::new());
        for (index, arg) in args.iter().enumerate() {
            let here = Operand::Column(index);
            let earlier = columns.iter().position(|column| Some(column) == arg.variable());
            if let Some(constant) = self.constant(arg) {
                conditions.push(Condition::Same(here, Operand::Constant(constant)));
            } else if let Some(earlier) = earlier {
                conditions.push(Condition::Same(here, operands[earlier]));
            } else if let Some(variable) = arg.variable() {
                columns.push(variable.clone());
                operands.push(here);
            }
        }
        let filtered = self.filter(source, conditions);
        let step = self.map(filtered, args.len(), operands);
        Table { step, columns, is_set: is_set && !args.contains(&&Arg::Any) }
    }

    fn constant(&mut self, arg: &Arg) -> Option<TermId> {
        match arg {
            Arg::Term(term) => Some(self.constants.id(term)),
            Arg::Unbound => Some(TermId::UNBOUND),
            Arg::Variable(_) | Arg::Any => None,
        }
    }

    pub(super) fn operand(&mut self, table: &Table, arg: &Arg) -> Operand {
        match arg.variable() {
            Some(variable) => Operand::Column(table.column(variable)),
            None => Operand::Constant(self.constant(arg).unwrap_or(TermId::UNBOUND)),
        }
    }

    pub(super) fn filter(&mut self, input: StepId, conditions: Vec<Condition>) -> StepId {
        if conditions.is_empty() {
            return input;
        }
        self.step(Step::Filter(input, Condition::all(conditions)))
    }

    /// Picks from rows of `width` columns. Two maps in a row become one, and a copy becomes none.
    pub(super) fn map(&mut self, input: StepId, width: usize, operands: Vec<Operand>) -> StepId {
        if operands.iter().copied().eq((0..width).map(Operand::Column)) {
            return input;
        }
        let Step::Map(source, earlier) = &self.steps[input] else {
            return self.step(Step::Map(input, operands));
        };
        let compose = |operand: Operand| match operand {
            Operand::Column(index) => earlier[index],
            constant => constant,
        };
        let (source, composed) = (*source, operands.into_iter().map(compose).collect());
        match self.steps[source] {
            Step::Scan(pattern) => {
                self.map(source, pattern.iter().filter(|id| id.is_none()).count(), composed)
            }
            _ => self.step(Step::Map(source, composed)),
        }
    }

    /// The step that yields these arguments for each row of the table.
    pub(super) fn select(&mut self, table: &Table, args: &[Arg]) -> StepId {
        let operands = args.iter().map(|arg| self.operand(table, arg)).collect();
        self.map(table.step, table.columns.len(), operands)
    }

    pub(super) fn project(&mut self, table: &Table, columns: Vec<Variable>) -> Table {
        let step = self.select(table, &columns.iter().map(Arg::from).collect_vec());
        Table { step, is_set: table.is_set && columns.len() == table.columns.len(), columns }
    }

    /// Drops the columns that are not needed.
    pub(super) fn narrow(&mut self, table: &Table, needed: &Variables) -> Table {
        self.project(table, table.columns_where(|column| needed.contains(column)))
    }

    /// Moves the key's columns to the front.
    pub(super) fn keyed(&mut self, table: &Table, key: &[Variable]) -> Table {
        self.project(table, [key, &table.columns_where(|column| !key.contains(column))].concat())
    }

    pub(super) fn distinct(&mut self, table: Table) -> Table {
        if table.is_set { table } else { self.gate(&table, Vec::new()) }
    }

    pub(super) fn distinct_step(&mut self, input: StepId, width: usize) -> StepId {
        self.step(Step::Gate { input, width, tests: Vec::new() })
    }

    /// The distinct rows that pass tests on steps with the same columns.
    pub(super) fn gate(&mut self, table: &Table, tests: Vec<Test>) -> Table {
        let (width, tests) = (table.columns.len(), tests.into_iter().sorted().dedup().collect());
        let step = self.step(Step::Gate { input: table.step, width, tests });
        Table { step, columns: table.columns.clone(), is_set: true }
    }

    /// The test that a row of `like` is in another table with the same variables, or that it is not.
    pub(super) fn membership(&mut self, like: &Table, other: &Table, is_wanted: bool) -> Test {
        let counted = self.project(other, like.columns.clone()).step;
        let comparison = if is_wanted { Comparison::GreaterOrEqual } else { Comparison::Less };
        Test { counted, comparison, bound: 1 }
    }

    pub(super) fn union(&mut self, inputs: Vec<StepId>) -> StepId {
        match inputs.into_iter().unique().collect_vec() {
            only if only.len() == 1 => only[0],
            inputs => self.step(Step::Union(inputs)),
        }
    }
}
