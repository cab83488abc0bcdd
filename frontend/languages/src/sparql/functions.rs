//! Calls of the functions that shapes define: <https://www.w3.org/TR/shacl-af/#SPARQLFunction>.
//!
//! A function's query is lowered anew at each call, with its parameters pre-bound. If it only computes,
//! it becomes `BIND`s beside the call. Otherwise its value is a `SAMPLE` of its solutions.

use std::collections::HashMap;
use std::sync::Arc;

use itertools::Itertools;
use spargebra::Query;
use spargebra::algebra::GraphPattern;
use tripline_engine::program::{
    Aggregate, Aggregator, Arg, Expression, Function, Literal, Source, Variable,
};
use tripline_engine::{Limit, Term};

use super::lower::Lowering;
use super::parser::{self, Embedding};
use crate::syntax::{File, Parsed, Scanner, local_name};
use crate::{Compiler, Diagnostic};

pub(super) const WHICH_FUNCTIONS: &str = "the functions with an IRI are the casts, such as xsd:integer, \
    and in SPARQL's constraints and queries each sh:SPARQLFunction in a file given with -c";

/// A `sh:SPARQLFunction`.
#[derive(Debug)]
pub(crate) struct Definition {
    /// The variable of each parameter, and whether it is optional.
    pub(crate) parameters: Vec<(Variable, bool)>,
    pub(crate) text: String,
    pub(crate) is_ask: bool,
    pub(crate) prefixes: Vec<(String, String)>,
    pub(crate) source: Source,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Functions {
    pub(crate) defined: HashMap<Term, Arc<Definition>>,
    /// Those whose calls are being lowered, outermost first.
    open: Vec<Term>,
    /// The number of calls lowered so far, and how many of them came before the outermost open one.
    calls: usize,
    calls_before: usize,
}

/// Whether an argument has a value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Given {
    Always,
    /// It is a variable. Where that is unbound, the function runs without it, and can test it with `BOUND`.
    IfBound,
    /// It is computed. Where that fails and it is mandatory, the call has no value.
    UnlessFailed,
}

/// One call. Its arguments have their values wherever `around` has a match.
pub(crate) struct Call<'c> {
    pub(crate) function: &'c Term,
    pub(crate) args: Vec<(Variable, Given)>,
    pub(crate) around: &'c [Literal],
    /// Makes an error about the call.
    pub(crate) mistake: &'c dyn Fn(String) -> Diagnostic,
}

impl Call<'_> {
    /// Literals that leave each match of `around` as it is but for new variables, and the call's value.
    pub(crate) fn lower(&self, compiler: &mut Compiler) -> Parsed<(Vec<Literal>, Expression)> {
        let definition = self.definition(compiler)?;
        let Functions { open, calls, calls_before, .. } = &mut compiler.functions;
        if open.is_empty() {
            *calls_before = *calls;
        }
        *calls += 1;
        if *calls - *calls_before > Limit::Parts.get() || open.len() >= Limit::Depth.get() {
            let (name, parts, depth) =
                (open.first().unwrap_or(self.function), Limit::Parts, Limit::Depth);
            return Err((self.mistake)(format!(
                "{name} makes more calls than {parts}, or nests them deeper than {depth}"
            )));
        }
        let number = *calls;
        open.push(self.function.clone());
        let lowered = self.inline(&definition, number, compiler);
        compiler.functions.open.pop();
        lowered
    }

    fn definition(&self, compiler: &Compiler) -> Parsed<Arc<Definition>> {
        let (Functions { defined, open, .. }, prefixes) =
            (&compiler.functions, compiler.program.prefixes());
        let name = prefixes.show(self.function);
        let Some(definition) = defined.get(self.function) else {
            return Err(
                (self.mistake)(format!("unknown function {}", self.function)).help(WHICH_FUNCTIONS)
            );
        };
        if let Some(first) = open.iter().position(|own| own == self.function) {
            let circle = open[first..].iter().map(|own| prefixes.show(own)).join(" calls ");
            let error = Diagnostic::at(
                &definition.source,
                format!("the function {name} is recursive: {circle} calls {name}"),
            );
            return Err(error.help("use a path with `+` or `*`, or a rule"));
        }
        if self.args.len() > definition.parameters.len() {
            let (most, given) = (definition.parameters.len(), self.args.len());
            return Err((self.mistake)(format!(
                "{name} is given {given} arguments, but has parameters for {most}"
            )));
        }
        Ok(Arc::clone(definition))
    }

    fn inline(
        &self,
        definition: &Definition,
        number: usize,
        compiler: &mut Compiler,
    ) -> Parsed<(Vec<Literal>, Expression)> {
        let Definition { parameters, text, is_ask, prefixes, source } = definition;
        if let Some((missing, _)) =
            parameters[self.args.len()..].iter().find(|(_, is_optional)| !is_optional)
        {
            let name = compiler.program.prefixes().show(self.function);
            let flaw = (self.mistake)(format!(
                "{name} is not given its {missing}, so this call has no value"
            ));
            compiler.tolerate([flaw])?;
            return Ok((Vec::new(), Arg::Unbound.into()));
        }
        let name =
            format!("the function {} at {source}", compiler.program.prefixes().show(self.function));
        let file = File::new(&name, text, None);
        let mut scanner = Scanner::new(&file);
        scanner.inherit(prefixes.iter().map(|(prefix, iri)| (&**prefix, &**iri)));
        let form = if *is_ask { "ASK" } else { "SELECT" };
        let pre_bound = parameters.iter().map(|(own, _)| own.clone()).collect();
        let mut clause = parser::in_shape(
            &mut scanner,
            &mut compiler.clock,
            form,
            Embedding::Function,
            pre_bound,
        )?;
        compiler.tolerate(clause.notes.flaws.iter().cloned())?;
        let (Query::Select { pattern, .. } | Query::Ask { pattern, .. }) = &mut clause.query else {
            unreachable!("its form was checked")
        };
        keep_first_in_order(pattern);
        let only_computes = !is_ask && only_computes(pattern);
        let selected = selected(pattern).filter(|_| !is_ask).map(|name| Variable::new(&name));
        if !is_ask && selected.is_none() {
            return Err(
                file.error(clause.span.clone(), "a function must select exactly one variable")
            );
        }

        let passed = parameters.iter().zip(&self.args);
        let is_needed =
            |((_, is_optional), (_, given)): &(&(Variable, bool), &(Variable, Given))| {
                *given == Given::UnlessFailed && !is_optional
            };
        let given = passed.clone().map(|pair @ ((own, _), (arg, given))| {
            (own.clone(), arg.clone(), *given == Given::Always || is_needed(&pair))
        });
        let lowering = Lowering::new(&clause, &local_name(self.function), &file, compiler);
        let (mut body, names) = lowering.into_function(given.collect(), self.around, source)?;
        let image = |own: &Variable| {
            names
                .get(own)
                .cloned()
                .unwrap_or_else(|| Variable::new(&format!("{}_call{number}", own.name())))
        };
        body = body.iter().map(|literal| literal.renamed(&image)).collect();
        let [each, result] =
            ["each", "result"].map(|name| Variable::new(&format!("{name}_of_call{number}")));
        let summary = |function, over, body| {
            Literal::Aggregate(Aggregate { function, over, body, result: result.clone() })
        };
        let (literals, value) = match selected.as_ref().map(image) {
            Some(selected) if only_computes => (body, (&selected).into()),
            Some(selected) => {
                body.push(Literal::equal(&each, &selected));
                (vec![summary(Aggregator::Sample, vec![each], body)], (&result).into())
            }
            None => {
                let has_match = Function::Greater.of([Arg::from(&result), Term::integer(0).into()]);
                (vec![summary(Aggregator::Count, Vec::new(), body)], has_match)
            }
        };
        let if_given = |value, (_, (arg, _)): (_, &(Variable, Given))| {
            Function::If.of([Function::Bound.of([arg]), value, Arg::Unbound.into()])
        };
        Ok((literals, passed.filter(is_needed).fold(value, if_given)))
    }
}

/// The one variable that a query selects.
fn selected(pattern: &GraphPattern) -> Option<String> {
    match pattern {
        GraphPattern::Slice { inner, .. }
        | GraphPattern::Distinct { inner }
        | GraphPattern::Reduced { inner } => selected(inner),
        GraphPattern::Project { variables, .. } => {
            Some(variables.iter().exactly_one().ok()?.as_str().to_owned())
        }
        _ => None,
    }
}

/// Whether a pattern always has exactly one solution, because it has nothing but `BIND`s.
fn only_computes(pattern: &GraphPattern) -> bool {
    match pattern {
        GraphPattern::Project { inner, .. } | GraphPattern::Extend { inner, .. } => {
            only_computes(inner)
        }
        GraphPattern::Bgp { patterns } => patterns.is_empty(),
        _ => false,
    }
}

/// A function's value is that of its first solution, which `ORDER BY` makes a certain one.
fn keep_first_in_order(pattern: &mut GraphPattern) {
    fn is_ordered(pattern: &GraphPattern) -> bool {
        match pattern {
            GraphPattern::Project { inner, .. }
            | GraphPattern::Distinct { inner }
            | GraphPattern::Reduced { inner } => is_ordered(inner),
            _ => matches!(pattern, GraphPattern::OrderBy { .. }),
        }
    }
    match pattern {
        GraphPattern::Slice { inner, length, .. } if is_ordered(inner) => {
            *length = Some(length.unwrap_or(1).min(1))
        }
        _ if is_ordered(pattern) => {
            *pattern = GraphPattern::Slice {
                inner: Box::new(std::mem::take(pattern)),
                start: 0,
                length: Some(1),
            }
        }
        _ => {}
    }
}
