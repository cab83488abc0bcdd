//! SPARQL's expressions and aggregates as the engine's. Every query and update goes through here, so
//! that an expression has one meaning.

use itertools::Itertools;
use spargebra::algebra::{
    AggregateFunction, Expression as Sparql, Function as Builtin, GraphPattern,
};
use spargebra::term::Variable;
use tripline_engine::program::{Aggregator, Arg, Expression, Function};
use tripline_engine::{Limit, Term};

use super::functions::WHICH_FUNCTIONS;
use super::tree::{Clause, Notes, operands};
use crate::Diagnostic;
use crate::syntax::{File, Span, is_cast};

/// The parts of an expression that `&&` joins.
pub fn conjuncts(expression: &Sparql) -> Vec<&Sparql> {
    operands(expression, |expression| match expression {
        Sparql::And(left, right) => Some([left, right]),
        _ => None,
    })
}

/// What gives the parts of an expression their values, where those depend on more than its arguments.
pub trait Scope<'a> {
    /// A variable that `is_read`, or else only tested with `BOUND`.
    fn variable(&mut self, name: &Variable, is_read: bool) -> Result<Arg, Diagnostic>;

    /// `EXISTS { pattern }`
    fn exists(&mut self, pattern: &'a GraphPattern) -> Result<Expression, Diagnostic>;

    /// A call such as `NOW()`, or `None` for one that is left to the engine.
    fn call(
        &mut self,
        builtin: &Builtin,
        args: &[Expression],
    ) -> Result<Option<Expression>, Diagnostic>;
}

/// The text that an algebra comes from.
pub struct Origin<'o> {
    file: &'o File<'o>,
    notes: &'o Notes,
    /// Where an error points if nothing closer is known.
    span: Span,
    base: Option<Term>,
    /// How deep an expression may nest.
    depth: usize,
}

impl<'o> Origin<'o> {
    pub(super) fn of(file: &'o File, clause: &'o Clause) -> Self {
        let base = clause.query.base_iri().map(|base| Term::iri(base.as_str()));
        let depth = Limit::Depth.get();
        Self { depth, ..Self::once(file, &clause.notes, clause.span.clone(), base) }
    }

    /// An expression that never leaves the stack that it was read on may have any depth.
    pub(super) fn once(file: &'o File, notes: &'o Notes, span: Span, base: Option<Term>) -> Self {
        Self { file, notes, span, base, depth: usize::MAX }
    }

    /// An error about the whole query or update.
    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        self.file.error(self.span.clone(), message)
    }

    /// A function of an aggregate. A `GROUP_CONCAT` lists its values in this `order`.
    pub fn aggregator(
        &self,
        function: &AggregateFunction,
        order: &[(Variable, bool)],
    ) -> Result<Aggregator, Diagnostic> {
        Ok(match function {
            AggregateFunction::Count => Aggregator::Count,
            AggregateFunction::Sum => Aggregator::Sum,
            AggregateFunction::Avg => Aggregator::Average,
            AggregateFunction::Min => Aggregator::Min,
            AggregateFunction::Max => Aggregator::Max,
            AggregateFunction::Sample => Aggregator::Sample,
            AggregateFunction::GroupConcat { separator } => Aggregator::Concat(
                separator.clone().unwrap_or(" ".into()),
                order.iter().map(|(_, is_descending)| *is_descending).collect(),
            ),
            AggregateFunction::Custom(name) => {
                return Err(self.error(format!("unknown aggregate {name}")));
            }
        })
    }

    /// An expression as the engine's.
    pub fn expression<'a>(
        &self,
        expression: &'a Sparql,
        scope: &mut impl Scope<'a>,
    ) -> Result<Expression, Diagnostic> {
        self.nested(expression, scope, 0)
    }

    fn nested<'a>(
        &self,
        expression: &'a Sparql,
        scope: &mut impl Scope<'a>,
        depth: usize,
    ) -> Result<Expression, Diagnostic> {
        if depth > self.depth {
            let error = self.error(format!("an expression is nested deeper than {}", Limit::Depth));
            return Err(error.help("split it with BIND"));
        }
        let (function, args): (Function, Vec<&Sparql>) = match expression {
            Sparql::NamedNode(node) => return Ok(Term::iri(node.as_str()).into()),
            Sparql::Literal(written) => return Ok(Term::from(written.clone()).into()),
            Sparql::Variable(name) => return Ok(scope.variable(name, true)?.into()),
            Sparql::Bound(name) => return Ok(Function::Bound.of([scope.variable(name, false)?])),
            Sparql::Exists(pattern) => return scope.exists(pattern),
            Sparql::FunctionCall(builtin, args) => {
                let args: Vec<_> =
                    args.iter().map(|arg| self.nested(arg, scope, depth + 1)).try_collect()?;
                return scope.call(builtin, &args)?.map_or_else(|| self.call(builtin, args), Ok);
            }
            Sparql::And(..) => (Function::And, conjuncts(expression)),
            Sparql::Or(..) => (
                Function::Or,
                operands(expression, |expression| match expression {
                    Sparql::Or(left, right) => Some([left, right]),
                    _ => None,
                }),
            ),
            Sparql::Equal(a, b) => (Function::Equal, vec![a, b]),
            Sparql::SameTerm(a, b) => (Function::SameTerm, vec![a, b]),
            Sparql::Greater(a, b) => (Function::Greater, vec![a, b]),
            Sparql::GreaterOrEqual(a, b) => (Function::GreaterOrEqual, vec![a, b]),
            Sparql::Less(a, b) => (Function::Less, vec![a, b]),
            Sparql::LessOrEqual(a, b) => (Function::LessOrEqual, vec![a, b]),
            Sparql::Add(a, b) => (Function::Add, vec![a, b]),
            Sparql::Subtract(a, b) => (Function::Subtract, vec![a, b]),
            Sparql::Multiply(a, b) => (Function::Multiply, vec![a, b]),
            Sparql::Divide(a, b) => (Function::Divide, vec![a, b]),
            Sparql::UnaryPlus(a) => (Function::Plus, vec![a]),
            Sparql::UnaryMinus(a) => (Function::Minus, vec![a]),
            Sparql::Not(a) => (Function::Not, vec![a]),
            Sparql::If(a, b, c) => (Function::If, vec![a, b, c]),
            Sparql::In(a, list) => (Function::In, [&**a].into_iter().chain(list).collect()),
            Sparql::Coalesce(list) => (Function::Coalesce, list.iter().collect()),
        };
        let args = args.into_iter().map(|arg| self.nested(arg, scope, depth + 1)).try_collect()?;
        Ok(Expression::Call(function, args))
    }

    fn call(&self, builtin: &Builtin, mut args: Vec<Expression>) -> Result<Expression, Diagnostic> {
        let (function, extra) = match builtin {
            Builtin::Custom(iri) => (Some(Function::Cast), Some(self.cast(iri.as_str())?)),
            Builtin::Iri => (Some(Function::Iri), self.base.clone()),
            _ => {
                let name = builtin.to_string();
                (Function::ALL.iter().copied().find(|f| f.name().eq_ignore_ascii_case(&name)), None)
            }
        };
        args.extend(extra.map(Expression::from));
        let place = |arg: &Expression| match arg {
            Expression::Arg(Arg::Term(string)) => self.notes.strings.get(string),
            _ => None,
        };
        let span = args.get(1).and_then(place).unwrap_or(&self.span);
        let mistake = |message: String| {
            let error = self.file.error(span.clone(), message);
            error.help("the manual's page on rules lists the functions")
        };
        let function = function.ok_or_else(|| mistake(format!("{builtin} is not supported")))?;
        function.check(&args).map_err(|error| mistake(error.to_string()))?;
        let call = Expression::Call(function, args);
        // A triple term that is written out is a constant, which can be looked up.
        let is_constant =
            function == Function::Triple && call.variables().is_empty() && !call.reads_clock();
        Ok(is_constant.then(|| call.evaluate(&|_| None)).flatten().map_or(call, Expression::from))
    }

    /// The datatype that a function with this IRI casts to.
    fn cast(&self, iri: &str) -> Result<Term, Diagnostic> {
        let function = Term::iri(iri);
        if is_cast(&function) {
            return Ok(function);
        }
        let span = self.notes.calls.get(&function).unwrap_or(&self.span).clone();
        Err(self.file.error(span, format!("unknown function {function}")).help(WHICH_FUNCTIONS))
    }
}
