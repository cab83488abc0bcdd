//! Evaluates expressions by SPARQL's rules: <https://www.w3.org/TR/sparql11-query/#evaluation>.

mod cast;
mod compare;
mod functions;
mod interval_key;
mod number;
mod pattern;
mod rank;
mod sort_key;
mod summary;
mod text;
mod time;
mod timed;
mod value;

use std::sync::Arc;

use smallvec::SmallVec;

pub(crate) use interval_key::{interval_key, interval_ranges};
pub(crate) use pattern::Pattern;
pub use rank::{Directed, Rank};
pub(crate) use sort_key::{Ranges, SortKey, Wanted};
pub use summary::Summary;
pub(crate) use timed::{Pace, Timed};
pub(crate) use value::Value;

use crate::program::{Arg, Expression, Function, Variable};
use crate::{Error, Term};

/// SPARQL's "error": the expression has no value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Failure {
    /// An argument is unbound, or not what the function takes.
    Type,
    /// The value exists, but is past the limit on its size.
    TooLarge,
    /// A regular expression has given up, so the value is not known. `COALESCE` and its like do not
    /// catch this: taken for an ordinary error, it could hide a violation.
    Undecided(Arc<Error>),
}

pub(crate) type Outcome<T = Value> = Result<T, Failure>;

/// The value, or `None` for one of SPARQL's errors. Only an undecided outcome is still a failure.
fn caught<T>(outcome: Outcome<T>) -> Outcome<Option<T>> {
    match outcome {
        Err(Failure::Type | Failure::TooLarge) => Ok(None),
        outcome => outcome.map(Some),
    }
}

/// The error that ends a transaction or a query, if an outcome is undecided.
pub(crate) fn undecided<T>(outcome: &Outcome<T>) -> Option<Error> {
    match outcome {
        Err(Failure::Undecided(error)) => Some(Error::clone(error)),
        _ => None,
    }
}

/// An expression over the columns of a row.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Formula {
    Column(usize),
    Constant(Option<Term>),
    Call(Function, Vec<Formula>),
}

impl Default for Formula {
    fn default() -> Self {
        Self::Constant(None)
    }
}

impl Formula {
    pub(crate) fn new(expression: &Expression, column: &impl Fn(&Variable) -> usize) -> Self {
        match expression {
            Expression::Arg(Arg::Variable(variable)) => Self::Column(column(variable)),
            Expression::Arg(Arg::Term(term)) => Self::Constant(Some(term.clone())),
            Expression::Arg(Arg::Unbound | Arg::Any) => Self::Constant(None),
            Expression::Call(function, args) => {
                Self::Call(*function, args.iter().map(|arg| Self::new(arg, column)).collect())
            }
        }
    }

    /// The columns that it reads, with repeats.
    pub(crate) fn columns(&self) -> Vec<usize> {
        match self {
            Self::Column(column) => vec![*column],
            Self::Constant(_) => Vec::new(),
            Self::Call(_, args) => args.iter().flat_map(Self::columns).collect(),
        }
    }

    /// The formula's effective boolean value.
    pub(crate) fn truth(&self, row: &dyn Fn(usize) -> Option<Term>) -> Outcome<bool> {
        self.evaluate(row)?.truth()
    }

    pub(crate) fn evaluate(&self, row: &dyn Fn(usize) -> Option<Term>) -> Outcome {
        let (function, args) = match self {
            Self::Column(index) => return row(*index).map(Value::Term).ok_or(Failure::Type),
            Self::Constant(term) => return term.clone().map(Value::Term).ok_or(Failure::Type),
            Self::Call(function, args) => (*function, args),
        };
        // This test runs on most literals of most graphs, and need not build the datatype's IRI.
        if let (
            Function::SameTerm | Function::Equal,
            [Self::Call(Function::Datatype, of), Self::Constant(Some(wanted))],
        ) = (function, &args[..])
            && let Some(wanted) = wanted.as_iri()
        {
            let value = of[0].evaluate(row)?;
            return Ok((value.as_term().datatype().ok_or(Failure::Type)? == wanted).into());
        }
        // These few can have a value although an argument has none.
        match function {
            Function::Now => row(Self::NOW).map(Value::Term).ok_or(Failure::Type),
            Function::Or => first_that_is(true, args.iter().map(|arg| arg.truth(row))),
            Function::And => first_that_is(false, args.iter().map(|arg| arg.truth(row))),
            Function::In => {
                let sought = args[0].evaluate(row);
                let equal = |arg: &Self| {
                    compare::equal(sought.as_ref().map_err(Failure::clone)?, &arg.evaluate(row)?)
                };
                first_that_is(true, args[1..].iter().map(equal))
            }
            Function::Bound => Ok(caught(args[0].evaluate(row))?.is_some().into()),
            Function::Proven => Ok((args[0].truth(row) == Ok(true)).into()),
            Function::If => args[if args[0].truth(row)? { 1 } else { 2 }].evaluate(row),
            Function::Digest | Function::Blank => {
                let values: Outcome<Vec<_>> =
                    args.iter().map(|arg| caught(arg.evaluate(row))).collect();
                let terms = values?.into_iter().map(|value| value.map(|value| value.term()));
                Ok(functions::made_up(function, terms).into())
            }
            Function::Coalesce => {
                let first = args.iter().find_map(|arg| caught(arg.evaluate(row)).transpose());
                first.unwrap_or(Err(Failure::Type))
            }
            _ => {
                let values: Outcome<SmallVec<[Value; 2]>> =
                    args.iter().map(|arg| arg.evaluate(row)).collect();
                functions::apply(function, &values?)
            }
        }
    }
}

/// An expression that is ready to be evaluated on many rows.
#[derive(Clone, Debug)]
pub struct Prepared(Formula);

impl Prepared {
    /// `column` says where a row has the value of each variable.
    pub fn new(expression: &Expression, column: impl Fn(&Variable) -> usize) -> Self {
        Self(Formula::new(expression, &column))
    }

    /// The value, or `None` for one of SPARQL's errors. It fails if a regular expression gives up.
    pub fn value(&self, row: &dyn Fn(usize) -> Option<Term>) -> Result<Option<Term>, Error> {
        let value = self.0.evaluate(row);
        undecided(&value).map_or_else(|| Ok(value.ok().map(|value| value.term())), Err)
    }

    /// Whether it is true: neither false nor an error.
    pub fn holds(&self, row: &dyn Fn(usize) -> Option<Term>) -> Result<bool, Error> {
        let truth = self.0.truth(row);
        undecided(&truth).map_or(Ok(truth == Ok(true)), Err)
    }
}

/// Three-valued `||` (for `true`) and `&&` (for `false`): one decisive operand outweighs any error.
fn first_that_is(decisive: bool, operands: impl Iterator<Item = Outcome<bool>>) -> Outcome {
    let mut otherwise = Ok((!decisive).into());
    for operand in operands {
        match operand {
            Ok(truth) if truth == decisive => return Ok(decisive.into()),
            Err(failure) if !matches!(otherwise, Err(Failure::Undecided(_))) => {
                otherwise = Err(failure)
            }
            _ => {}
        }
    }
    otherwise
}
