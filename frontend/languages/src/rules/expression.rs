//! Expressions, in SPARQL's syntax: <https://www.w3.org/TR/sparql11-query/#rExpression>.

use tripline_engine::program::{Arg, Expression, Function};

use super::parser::Parser;
use crate::constants;
use crate::syntax::{Parsed, is_cast};

/// The function that a word names, in any letter case.
pub(super) fn function_named(word: &str) -> Option<Function> {
    let aliases = [("isURI", "isIRI"), ("URI", "IRI")];
    let word = aliases
        .iter()
        .find(|(alias, _)| word.eq_ignore_ascii_case(alias))
        .map_or(word, |(_, name)| name);
    functions().find(|function| function.name().eq_ignore_ascii_case(word))
}

fn functions() -> impl Iterator<Item = Function> {
    let is_named = |f: &Function| f.name().starts_with(char::is_alphabetic) && *f != Function::In;
    Function::ALL.iter().copied().filter(is_named)
}

impl Parser<'_, '_> {
    pub(super) fn expression(&mut self) -> Parsed<Expression> {
        self.list(Function::Or, |parser| parser.list(Function::And, Self::relation_test))
    }

    /// Operands with `||` or `&&` between them.
    fn list(
        &mut self,
        operator: Function,
        operand: fn(&mut Self) -> Parsed<Expression>,
    ) -> Parsed<Expression> {
        let mut operands = vec![operand(self)?];
        while self.scanner.eat(operator.name()) {
            operands.push(operand(self)?);
        }
        Ok(if operands.len() == 1 { operands.remove(0) } else { operator.of(operands) })
    }

    fn relation_test(&mut self) -> Parsed<Expression> {
        let left = self.sum()?;
        if let Some((_, function)) = self.comparator() {
            return Ok(function.of([left, self.sum()?]));
        }
        let negated = self.scanner.eat_keyword("NOT");
        if !negated && !self.scanner.sees_keyword("IN") {
            return Ok(left);
        }
        self.scanner.keyword(&["IN"], "write it like ?x NOT IN (1, 2)")?;
        let member = Function::In.of([left].into_iter().chain(self.arguments()?));
        Ok(if negated { Function::Not.of([member]) } else { member })
    }

    pub(super) fn sum(&mut self) -> Parsed<Expression> {
        self.chain([Function::Add, Function::Subtract], |parser| {
            parser.chain([Function::Multiply, Function::Divide], Self::unary)
        })
    }

    /// Operands with left-associative operators between them.
    fn chain(
        &mut self,
        operators: [Function; 2],
        operand: fn(&mut Self) -> Parsed<Expression>,
    ) -> Parsed<Expression> {
        let mark = self.scanner.mark();
        let mut left = operand(self)?;
        while !self.scanner.sees("->")
            && let Some(operator) = operators.into_iter().find(|f| self.scanner.eat(f.name()))
        {
            self.scanner.descend()?;
            left = operator.of([left, operand(self)?]);
        }
        self.scanner.ascend(mark);
        Ok(left)
    }

    fn unary(&mut self) -> Parsed<Expression> {
        let mark = self.scanner.mark();
        self.scanner.descend()?;
        let is_term = self.scanner.sees_number();
        let operators = [Function::Not, Function::Plus, Function::Minus];
        let expression =
            match operators.into_iter().find(|f| !is_term && self.scanner.eat(f.name())) {
                Some(operator) => operator.of([self.unary()?]),
                None => self.primary()?,
            };
        self.scanner.ascend(mark);
        Ok(expression)
    }

    pub(super) fn primary(&mut self) -> Parsed<Expression> {
        if self.scanner.eat("(") {
            let inner = self.expression()?;
            self.scanner
                .expect(")", "each `(` needs its `)`, and two values an operator between them")?;
            return Ok(inner);
        }
        let (mark, start) = (self.scanner.mark(), self.scanner.position());
        let iri = self.scanner.sees_iri().then(|| self.scanner.iri("a term")).transpose()?;
        let name =
            if iri.is_some() { "" } else { self.scanner.advance(self.scanner.peek_word().len()) };
        let span = self.scanner.since(start);
        if span.is_empty() || !self.scanner.sees("(") {
            self.scanner.rewind(mark);
            let arg = self.arg()?;
            if let Arg::Term(term) = &arg {
                self.flaws.extend(constants::ill_formed(
                    term,
                    self.scanner.file,
                    self.scanner.since(start),
                ));
            }
            return Ok(Expression::Arg(arg));
        }
        let file = self.scanner.file;
        if let Some(datatype) = iri.filter(is_cast) {
            self.flaws.extend(constants::failed_cast(&datatype, &self.scanner, start));
            self.scanner.eat("(");
            let value = self.expression()?;
            self.scanner.expect(")", "a cast takes one argument")?;
            return Ok(Function::Cast.of([value, datatype.into()]));
        }
        if name.eq_ignore_ascii_case("NOW") {
            self.clock.note(file, span.clone());
        }
        crate::refusals::refuse_function(name, file, span.clone())?;
        let function = function_named(name).ok_or_else(|| {
            let unknown =
                file.error(span.clone(), format!("unknown function `{}`", &file.text[span]));
            unknown
                .help("the manual's page on rules lists the functions; only SPARQL can call a sh:SPARQLFunction")
                .suggest(name, functions().map(Function::name))
        })?;
        let mut args = self.arguments()?;
        if let (Function::Iri, 1, Some(base)) = (function, args.len(), self.scanner.base()) {
            args.push(base.into());
        }
        function.check(&args).map_err(|error| {
            let help =
                format!("{} takes what SPARQL's function of that name does", function.name());
            file.error(self.scanner.since(start), error.to_string()).help(help)
        })?;
        Ok(function.of(args))
    }

    fn arguments(&mut self) -> Parsed<Vec<Expression>> {
        self.in_brackets(Self::expression, "arguments stand in brackets, with commas between them")
    }

    /// `(item, …)`, or `()`.
    pub(super) fn in_brackets<T>(
        &mut self,
        item: fn(&mut Self) -> Parsed<T>,
        help: &str,
    ) -> Parsed<Vec<T>> {
        self.scanner.expect("(", help)?;
        let mut items = Vec::new();
        while !self.scanner.eat(")") {
            if !items.is_empty() && !self.scanner.eat(",") {
                return Err(self.scanner.missing("`,` or `)`").help(help));
            }
            items.push(item(self)?);
        }
        Ok(items)
    }
}
