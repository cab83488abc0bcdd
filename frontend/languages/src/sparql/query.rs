//! A query, as a program whose violations are its solutions.

use itertools::Itertools;
use spargebra::term::TriplePattern;
use tripline_engine::program::{Constraint, Variable};
use tripline_engine::{Program, Rank, Term, Triple, Violation};

use super::lower::Lowering;
use super::parser::{self, Run};
use super::template::construct;
use super::{Clause, add_clauses, denial, on_a_deep_stack};
use crate::Compiler;
use crate::syntax::{File, Parsed, Scanner};

/// A `SELECT`, `ASK`, `CONSTRUCT` or `CHECK` query, made by [`Compiler::query`].
///
/// It runs like any constraints do: give its [program](Self::program) to a monitor, and that
/// monitor's violations to [`answer`](Self::answer), after any transaction.
#[derive(Clone, Debug)]
pub struct Query {
    program: Program,
    form: Form,
    /// The variables to sort by, each with whether it is descending.
    order: Vec<(Variable, bool)>,
}

#[derive(Clone, Debug)]
enum Form {
    Select(Vec<Variable>),
    Construct(Vec<TriplePattern>, Vec<Variable>),
    Ask,
    Check,
}

/// The result of a [`Query`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    /// That of a `SELECT`.
    Solutions {
        /// The names of the variables, without the `?`.
        variables: Vec<String>,
        /// For each solution, the value of each variable.
        rows: Vec<Vec<Option<Term>>>,
    },
    /// That of an `ASK` or a `CHECK`.
    Boolean(bool),
    /// That of a `CONSTRUCT`.
    Graph(Vec<Triple>),
}

impl Query {
    pub(crate) fn compile(file: &File, mut compiler: Compiler) -> Parsed<Self> {
        on_a_deep_stack(file.text.len(), || {
            let mut scanner = Scanner::new(file);
            scanner.inherit(compiler.program.prefixes().iter());
            let mut clauses = parser::document(&mut scanner, &mut compiler.clock, Run::Standing)?;
            clauses.iter_mut().filter(|own| !own.is_check).for_each(Clause::order_concatenations);
            crate::inference::add_built_in_rules(&mut compiler);
            let earlier = std::mem::take(&mut compiler.program);
            match earlier.infers() || clauses.iter().any(|clause| clause.notes.asks_known) {
                true => compiler.program = earlier.without_constraints(),
                false => compiler.known = Default::default(),
            }
            scanner
                .prefixes()
                .iter()
                .for_each(|(prefix, iri)| compiler.program.declare_prefix(prefix, iri));
            let (clause, mut order) = (&clauses[0], Vec::new());
            let form = if clause.is_check {
                add_clauses(&clauses, "check", file, &mut compiler)?;
                Form::Check
            } else {
                let is_ask = matches!(clause.query, spargebra::Query::Ask { .. });
                let solutions =
                    Lowering::new(clause, "query", file, &mut compiler).solutions(!is_ask)?;
                let columns = if is_ask { Vec::new() } else { solutions.columns() };
                let dependency = denial(solutions.literals, &columns);
                compiler.program.add_constraint(Constraint::new(
                    "query",
                    file.source(clause.span.start),
                    [dependency],
                ));
                order = solutions.order;
                match &clause.query {
                    spargebra::Query::Construct { template, .. } => {
                        Form::Construct(template.clone(), solutions.variables.into_keys().collect())
                    }
                    _ if is_ask => Form::Ask,
                    _ => Form::Select(solutions.variables.into_keys().collect()),
                }
            };
            compiler
                .program
                .check()
                .map_err(|error| file.error(clause.span.clone(), error.to_string()))?;
            Ok(Self { program: compiler.finish(), form, order })
        })
    }

    /// What a monitor must run.
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// The answer on a graph, from all that a monitor of the program has open on it.
    pub fn answer(&self, violations: &[Violation]) -> Answer {
        let names =
            |variables: &[Variable]| variables.iter().map(|v| v.name().to_owned()).collect_vec();
        let rows = |variables: &[Variable]| {
            let row =
                |solution| variables.iter().map(|v| value(solution, v.name()).cloned()).collect();
            self.sorted(violations).map(row).collect_vec()
        };
        match &self.form {
            Form::Ask => Answer::Boolean(!violations.is_empty()),
            Form::Check => Answer::Boolean(violations.is_empty()),
            Form::Construct(template, variables) => {
                Answer::Graph(construct(template, &names(variables), &rows(variables)))
            }
            Form::Select(variables) => {
                Answer::Solutions { variables: names(variables), rows: rows(variables) }
            }
        }
    }

    fn sorted<'v>(&self, solutions: &'v [Violation]) -> impl Iterator<Item = &'v Violation> {
        solutions.iter().sorted_by_cached_key(|solution| {
            let key = |(variable, is_descending): &(Variable, bool)| {
                Rank::of(value(solution, variable.name())).directed(*is_descending)
            };
            self.order.iter().map(key).collect_vec()
        })
    }
}

fn value<'v>(solution: &'v Violation, variable: &str) -> Option<&'v Term> {
    solution.bindings().find(|(name, _)| *name == variable).map(|(_, term)| term)
}
