//! The conjunctions in bodies and heads.

use tripline_engine::Term;
use tripline_engine::program::{
    Aggregate, Aggregator, Arg, Atom, Comparison, Expression, Function, Literal, Variable,
};
use tripline_engine::vocab::xsd;

use super::expression::function_named;
use super::parser::Parser;
use crate::syntax::{Parsed, is_cast};

/// Each comparison with its function, longer symbols first.
pub(super) const COMPARISONS: [(Comparison, Function); 6] = [
    (Comparison::LessOrEqual, Function::LessOrEqual),
    (Comparison::GreaterOrEqual, Function::GreaterOrEqual),
    (Comparison::NotEqual, Function::NotEqual),
    (Comparison::Less, Function::Less),
    (Comparison::Greater, Function::Greater),
    (Comparison::Equal, Function::Equal),
];

/// One side of a comparison.
enum Side {
    Value(Expression),
    Summary(Aggregator, Vec<Variable>, Vec<Literal>),
}

impl Parser<'_, '_> {
    pub(super) fn conjunction(&mut self) -> Parsed<Vec<Literal>> {
        let earlier = self.negated.len();
        let mut literals = self.literal()?;
        while self.scanner.eat(",") {
            literals.extend(self.literal()?);
        }
        let bound: Vec<&Variable> = literals.iter().flat_map(Literal::direct_variables).collect();
        self.negated.extract_if(earlier.., |variable| bound.contains(&&*variable)).for_each(drop);
        Ok(literals)
    }

    /// `EXISTS ?a, ?b :`, if that comes next.
    pub(super) fn existentials(&mut self) -> Parsed<Vec<Variable>> {
        let mark = self.scanner.mark();
        if !self.scanner.eat_keyword("EXISTS") || self.scanner.sees("(") {
            self.scanner.rewind(mark);
            return Ok(Vec::new());
        }
        let variables = self.variables()?;
        self.scanner.expect(":", "write it like `EXISTS ?c : ex:takes(?s, ?c)`")?;
        Ok(variables)
    }

    /// One or more variables, with or without commas.
    pub(super) fn variables(&mut self) -> Parsed<Vec<Variable>> {
        let mut variables = vec![self.variable()?];
        while self.scanner.eat(",") || self.scanner.sees_variable() {
            variables.push(self.variable()?);
        }
        Ok(variables)
    }

    /// What stands between two commas. That is several literals where a summary is compared.
    fn literal(&mut self) -> Parsed<Vec<Literal>> {
        let mark = self.scanner.mark();
        self.scanner.descend()?;
        let literals = if self.scanner.eat_keyword("NOT") {
            vec![self.negation()?]
        } else if self.scanner.eat_keyword("FILTER") {
            vec![Literal::Filter(self.primary()?)]
        } else if self.scanner.eat_keyword("BIND") {
            let help = "write it like BIND(?a + 1 AS ?b)";
            self.scanner.expect("(", help)?;
            let expression = self.expression()?;
            self.scanner.keyword(&["AS"], help)?;
            let variable = self.variable()?;
            self.scanner.expect(")", help)?;
            vec![Literal::Bind(expression, variable)]
        } else if self.sees_atom() {
            vec![self.atom()?.into()]
        } else {
            self.comparison()?
        };
        self.scanner.ascend(mark);
        Ok(literals)
    }

    fn negation(&mut self) -> Parsed<Literal> {
        if self.scanner.eat("{") {
            self.existentials()?;
            let body = self.conjunction()?;
            self.scanner.expect("}", "put commas between the parts, and `}` at the end")?;
            return Ok(Literal::Not(body));
        }
        if self.scanner.sees_keyword("EXISTS") {
            let help = "write it like `NOT { ex:takes(?s, ?c), ex:Course(?c) }`";
            return Err(self.scanner.unexpected("`{` or an atom").help(help));
        }
        let body = self.literal()?;
        self.negated.extend(body.iter().flat_map(Literal::direct_variables).cloned());
        Ok(Literal::Not(body))
    }

    /// Whether a name and a bracket come next that do not start an expression.
    fn sees_atom(&mut self) -> bool {
        let mark = self.scanner.mark();
        let word = self.scanner.peek_word();
        let is_atom = if function_named(word).is_some() {
            !self.starts_comparison()
        } else if self.scanner.sees_iri() {
            match self.scanner.iri("a term") {
                Ok(iri) if is_cast(&iri) && self.scanner.sees("(") => {
                    self.scanner.rewind(mark);
                    !self.starts_comparison()
                }
                name => name.is_err() || self.scanner.sees("("),
            }
        } else {
            self.scanner.advance(word.len());
            !word.is_empty() && self.scanner.sees("(")
        };
        self.scanner.rewind(mark);
        is_atom
    }

    fn starts_comparison(&mut self) -> bool {
        self.sum().is_ok() && self.comparator().is_some()
    }

    pub(super) fn atom(&mut self) -> Parsed<Atom> {
        let start = self.scanner.position();
        let word = self.scanner.peek_word();
        let iri = if word.is_empty() { Some(self.scanner.iri("an atom")?) } else { None };
        self.scanner.advance(word.len());
        let help = "an atom looks like ex:Student(?s), ex:takes(?s, ?c) or above(?x, ?y)";
        let args = self.in_brackets(Self::arg, help)?;
        let span = self.scanner.since(start);
        let is_triple = word.eq_ignore_ascii_case("triple");
        match (iri, &args[..]) {
            (Some(class), [member]) => Ok(Atom::class(class, member)),
            (Some(property), [subject, object]) => Ok(Atom::property(property, subject, object)),
            (None, [subject, property, object]) if is_triple => {
                Ok(Atom::property(property, subject, object))
            }
            (None, [subject, property, object, graph]) if is_triple => {
                Ok(Atom::quad([subject, property, object].map(Arg::clone), graph))
            }
            (None, _) if !is_triple => {
                Ok(Atom::Derived(self.relation(word, span, args.len()), args))
            }
            _ => Err(self
                .scanner
                .file
                .error(span, format!("wrong number of arguments: {}", args.len()))
                .help("a class takes one argument, a property two, and `triple` three, or four with a graph")),
        }
    }

    pub(super) fn arg(&mut self) -> Parsed<Arg> {
        Ok(if self.scanner.sees_variable() {
            Arg::Variable(self.variable()?)
        } else if !self.scanner.sees("_:") && self.scanner.eat_keyword("_") {
            Arg::Any
        } else if self.scanner.eat_keyword("UNDEF") {
            Arg::Unbound
        } else {
            Arg::Term(self.scanner.term()?)
        })
    }

    pub(super) fn comparator(&mut self) -> Option<(Comparison, Function)> {
        COMPARISONS.into_iter().find(|(comparison, _)| self.scanner.eat(comparison.symbol()))
    }

    /// `a < b` and the like, `TRUE` or `FALSE`.
    fn comparison(&mut self) -> Parsed<Vec<Literal>> {
        let word = self.scanner.peek_word();
        let keywords = ["FALSE", "TRUE", "EXISTS", "FILTER", "COUNT", "NOT", "BIND"];
        let left = self
            .side()
            .map_err(|error| error.suggest(word, keywords.into_iter().filter(|k| *k != word)))?;
        let Some((comparison, function)) = self.comparator() else {
            return match left {
                Side::Value(truth) if truth == Term::boolean(true).into() => Ok(Vec::new()),
                Side::Value(truth) if truth == Term::boolean(false).into() => {
                    Ok(vec![Literal::Not(Vec::new())])
                }
                _ => Err(self
                    .scanner
                    .missing("a comparison")
                    .help("compare with =, !=, <, <=, > or >=")),
            };
        };
        let right = self.side()?;
        let is_equal = comparison == Comparison::Equal;
        if let (Side::Summary(Aggregator::Count, over, body), Some(bound)) =
            (&left, as_count(&right))
        {
            return Ok(vec![Literal::count(over, body.clone(), comparison, bound)]);
        }
        Ok(match (left, right) {
            (
                Side::Value(Expression::Arg(Arg::Variable(result))),
                Side::Summary(function, over, body),
            )
            | (
                Side::Summary(function, over, body),
                Side::Value(Expression::Arg(Arg::Variable(result))),
            ) if is_equal => {
                vec![Literal::Aggregate(Aggregate { function, over, body, result })]
            }
            (left, right) => {
                let mut literals = Vec::new();
                let [a, b] = [left, right].map(|side| self.value_of(side, &mut literals));
                literals.push(match (comparison, a, b) {
                    (Comparison::Equal, Expression::Arg(a), Expression::Arg(b)) => {
                        Literal::Equal(a, b)
                    }
                    (Comparison::NotEqual, Expression::Arg(a), Expression::Arg(b)) => {
                        Literal::Distinct(a, b)
                    }
                    (Comparison::Equal, a, b) => Literal::Filter(Function::SameTerm.of([a, b])),
                    (Comparison::NotEqual, a, b) => {
                        Literal::Filter(Function::Not.of([Function::SameTerm.of([a, b])]))
                    }
                    (_, a, b) => Literal::Filter(function.of([a, b])),
                });
                literals
            }
        })
    }

    fn side(&mut self) -> Parsed<Side> {
        use Aggregator::{Average, Concat, Count, Max, Min, Sample, Sum};
        let concat = Concat(" ".into(), Vec::new());
        let mut functions = [Count, Sum, Average, Min, Max, Sample, concat].into_iter();
        let Some(mut function) =
            functions.find(|function| self.scanner.eat_keyword(function.name()))
        else {
            return self.sum().map(Side::Value);
        };
        if let Concat(separator, descending) = &mut function {
            if self.scanner.sees_string() {
                *separator = self.scanner.string()?;
            }
            while let Some(word) = ["ASC", "DESC"].iter().find(|own| self.scanner.eat_keyword(own))
            {
                descending.push(*word == "DESC");
            }
        }
        let help = "write it like `COUNT { ?c : ex:takes(?s, ?c) } <= 4`";
        self.scanner.expect("{", help)?;
        let over = if self.scanner.sees_variable() { self.variables()? } else { Vec::new() };
        self.scanner.expect(":", help)?;
        let body = self.conjunction()?;
        self.scanner.expect("}", help)?;
        Ok(Side::Summary(function, over, body))
    }

    /// The side as an expression. A summary goes into `literals`, and is read through a variable.
    fn value_of(&mut self, side: Side, literals: &mut Vec<Literal>) -> Expression {
        match side {
            Side::Value(expression) => expression,
            Side::Summary(function, over, body) => {
                let result = self.hidden_variable();
                literals.push(Literal::Aggregate(Aggregate {
                    function,
                    over,
                    body,
                    result: result.clone(),
                }));
                (&result).into()
            }
        }
    }
}

fn as_count(side: &Side) -> Option<u64> {
    match side {
        Side::Value(Expression::Arg(Arg::Term(term))) if term.datatype() == Some(xsd::INTEGER) => {
            term.lexical_form()?.parse().ok()
        }
        _ => None,
    }
}
