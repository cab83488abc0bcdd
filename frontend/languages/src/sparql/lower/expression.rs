//! Filters and expressions.

use spargebra::algebra::{Expression as Sparql, Function as Builtin, GraphPattern};
use tripline_engine::Term;
use tripline_engine::program::{
    Aggregate, Aggregator, Arg, Atom, Comparison, Expression, Function, Literal, Variable,
};

use super::{Bag, Lowering};
use crate::sparql::expression::{Origin, Scope, conjuncts};
use crate::sparql::{Call, Given};
use crate::syntax::{Parsed, is_cast};

/// Where an expression about the solutions of a bag stands.
struct InBag<'l, 'a> {
    lowering: &'l mut Lowering<'a>,
    bag: &'l mut Bag,
}

impl<'a> Scope<'a> for InBag<'_, 'a> {
    fn variable(&mut self, name: &spargebra::term::Variable, is_read: bool) -> Parsed<Arg> {
        let variable = self.lowering.variable(name);
        if !self.bag.variables.contains_key(&variable) {
            self.lowering.note_never_bound(name.as_str(), is_read)?;
        }
        Ok(self.bag.arg(&variable))
    }

    fn exists(&mut self, pattern: &'a GraphPattern) -> Parsed<Expression> {
        let (body, result) =
            (self.lowering.exists(pattern, self.bag)?, self.lowering.fresh("found"));
        let is_found = Function::Greater.of([Arg::from(&result), Term::integer(0).into()]);
        let count = Aggregate { function: Aggregator::Count, over: Vec::new(), body, result };
        self.bag.literals.push(Literal::Aggregate(count));
        Ok(is_found)
    }

    fn call(&mut self, builtin: &Builtin, args: &[Expression]) -> Parsed<Option<Expression>> {
        let Self { lowering, bag } = self;
        Ok(match builtin {
            Builtin::Custom(iri) if !is_cast(&Term::iri(iri.as_str())) => {
                Some(lowering.defined_call(&Term::iri(iri.as_str()), args.to_vec(), bag)?)
            }
            _ => lowering.made_up_by(builtin, args, bag),
        })
    }
}

impl<'a> Lowering<'a> {
    pub(super) fn filter(&mut self, mut bag: Bag, condition: &'a Sparql) -> Parsed<Bag> {
        let outer = bag.clone();
        for conjunct in conjuncts(condition) {
            let literal = match conjunct {
                Sparql::Exists(pattern) => Literal::count(
                    &[],
                    self.exists(pattern, &outer)?,
                    Comparison::GreaterOrEqual,
                    1,
                ),
                Sparql::Not(inner) if matches!(**inner, Sparql::Exists(_)) => {
                    let Sparql::Exists(pattern) = &**inner else { continue };
                    Literal::Not(self.exists(pattern, &outer)?)
                }
                _ => as_literal(self.expression(conjunct, &mut bag)?, &outer),
            };
            bag.literals.push(literal);
        }
        Ok(bag)
    }

    pub(super) fn extend(
        &mut self,
        bag: &mut Bag,
        variable: &Variable,
        value: &'a Sparql,
    ) -> Parsed<()> {
        let value = self.expression(value, bag)?;
        let is_certain = matches!(&value, Expression::Arg(arg) if is_bound(arg, bag));
        self.assign(bag, variable, value, is_certain);
        Ok(())
    }

    /// A column that holds an expression's value.
    pub(super) fn column_for(&mut self, bag: &mut Bag, value: &'a Sparql) -> Parsed<Variable> {
        if let Sparql::Variable(name) = value
            && bag.variables.contains_key(&self.variable(name))
        {
            return Ok(self.variable(name));
        }
        let column = self.fresh("value");
        self.extend(bag, &column, value)?;
        bag.variables.shift_remove(&column);
        Ok(column)
    }

    /// Each `EXISTS` in the expression adds a count to the bag.
    fn expression(&mut self, expression: &'a Sparql, bag: &mut Bag) -> Parsed<Expression> {
        let origin = Origin::of(self.file, self.clause);
        origin.expression(expression, &mut InBag { lowering: self, bag })
    }

    /// A call of a function that shapes define. What it needs is added to the bag.
    fn defined_call(
        &mut self,
        function: &Term,
        args: Vec<Expression>,
        bag: &mut Bag,
    ) -> Parsed<Expression> {
        let column = |arg: Expression| {
            let given = match &arg {
                Expression::Arg(own) if is_bound(own, bag) => Given::Always,
                Expression::Arg(_) => Given::IfBound,
                Expression::Call(..) => Given::UnlessFailed,
            };
            let column = self.fresh("arg");
            self.assign(bag, &column, arg, given == Given::Always);
            bag.variables.shift_remove(&column);
            (column, given)
        };
        let args = args.into_iter().map(column).collect();
        let (file, span) =
            (self.file, self.clause.notes.calls.get(function).unwrap_or(&self.clause.span));
        let mistake = |message| file.error(span.clone(), message);
        let (literals, value) = Call { function, args, around: &bag.literals, mistake: &mistake }
            .lower(self.compiler)?;
        bag.literals.extend(literals);
        Ok(value)
    }
}

/// A filter as a literal. Where comparing values is the same as comparing terms, it is an equality,
/// which the planner can join on and count with.
fn as_literal(condition: Expression, bag: &Bag) -> Literal {
    let (comparison, is_negated) = match &condition {
        Expression::Call(Function::Not, inner) => (&inner[0], true),
        _ => (&condition, false),
    };
    if let Expression::Call(function @ (Function::Equal | Function::SameTerm), sides) = comparison
        && let [Expression::Arg(a), Expression::Arg(b)] = &sides[..]
        && is_bound(a, bag)
        && is_bound(b, bag)
        && (*function == Function::SameTerm || is_resource(a, bag) || is_resource(b, bag))
    {
        return if is_negated { Literal::distinct(a, b) } else { Literal::equal(a, b) };
    }
    Literal::Filter(condition)
}

fn is_bound(arg: &Arg, bag: &Bag) -> bool {
    matches!(arg, Arg::Term(_)) || arg.variable().is_some_and(|variable| bag.is_certain(variable))
}

/// Whether the argument is known not to be a literal.
fn is_resource(arg: &Arg, bag: &Bag) -> bool {
    let is_no_object = |literal: &Literal| matches!(literal, Literal::Atom(Atom::Triple([s, p, _])) if s == arg || p == arg);
    match arg {
        Arg::Term(term) => !term.is_literal(),
        _ => bag.literals.iter().any(is_no_object),
    }
}
