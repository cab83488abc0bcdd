//! From SPARQL's expressions to a [`Formula`].

use spargebra::algebra::{Expression as Sparql, Function as Builtin, GraphPattern};
use tripline_engine::program::{Arg, Expression, Function, Variable};
use tripline_engine::{Prepared, Term};
use tripline_languages::Diagnostic;
use tripline_languages::once::{Scope, conjuncts};

use super::Compiler;
use crate::Error;
use crate::formula::{Formula, Input};
use crate::pattern::Uses;

/// The inputs of a formula so far. Each is a variable of the engine's, named by its number.
struct Inputs<'i, 'c> {
    compiler: &'i mut Compiler<'c>,
    inputs: Vec<Input>,
    uses: Uses,
    /// That of a pattern in `EXISTS`, which need not be a mistake.
    failure: Option<Error>,
}

impl Compiler<'_> {
    pub(super) fn conditions(&mut self, condition: &Sparql) -> Result<Vec<Formula>, Error> {
        conjuncts(condition).into_iter().map(|part| self.formula(part)).collect()
    }

    pub(super) fn formula(&mut self, written: &Sparql) -> Result<Formula, Error> {
        let origin = self.origin;
        let mut scope =
            Inputs { compiler: self, inputs: Vec::new(), uses: Uses::default(), failure: None };
        let expression = prepared(&origin.expression(written, &mut scope)?);
        let Inputs { inputs, uses, failure, .. } = scope;
        failure.map_or(Ok(Formula { expression, inputs, uses }), Err)
    }
}

fn prepared(expression: &Expression) -> Prepared {
    Prepared::new(expression, |input| input.name().parse().expect("it is named by its number"))
}

impl Inputs<'_, '_> {
    fn add(&mut self, input: Input) -> Arg {
        self.uses.is_closed |= matches!(input, Input::Random | Input::NewNode(_));
        self.inputs.push(input);
        Arg::Variable(Variable::new(&(self.inputs.len() - 1).to_string()))
    }

    /// A random number has 53 bits, and a UUID 122.
    fn uuid(&mut self) -> Expression {
        let random = self.add(Input::Random);
        Function::Digest.of([&random; 3].map(Arg::clone))
    }
}

impl<'a> Scope<'a> for Inputs<'_, '_> {
    fn variable(&mut self, name: &spargebra::term::Variable, _: bool) -> Result<Arg, Diagnostic> {
        let slot = self.compiler.slot(name);
        self.uses.mentioned.insert(slot);
        Ok(self.add(Input::Slot(slot)))
    }

    fn exists(&mut self, pattern: &'a GraphPattern) -> Result<Expression, Diagnostic> {
        match self.compiler.pattern(pattern) {
            Ok(pattern) => {
                self.uses.mentioned.extend(&pattern.uses.mentioned);
                let pattern = self.compiler.open(pattern);
                Ok(self.add(Input::Exists(Box::new(pattern))).into())
            }
            Err(failure) => {
                self.failure.get_or_insert(failure);
                Ok(Arg::Unbound.into())
            }
        }
    }

    fn call(
        &mut self,
        builtin: &Builtin,
        args: &[Expression],
    ) -> Result<Option<Expression>, Diagnostic> {
        Ok(Some(match builtin {
            Builtin::Now => self.add(Input::Now).into(),
            Builtin::Rand => self.add(Input::Random).into(),
            Builtin::BNode => self.add(Input::NewNode(args.first().map(prepared))).into(),
            Builtin::StrUuid => self.uuid(),
            Builtin::Uuid => {
                let text = Function::Concat.of([Term::string("urn:uuid:").into(), self.uuid()]);
                Function::Iri.of([text])
            }
            _ => return Ok(None),
        }))
    }
}
