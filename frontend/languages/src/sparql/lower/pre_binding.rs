//! SHACL's pre-bound variables, which are substituted as `EXISTS` does, but also into subqueries.

use std::collections::HashMap;

use itertools::Itertools;
use spargebra::algebra::GraphPattern;
use spargebra::term::NamedNodePattern;
use tripline_engine::program::{Arg, Atom, Literal, Relation, Source, Variable};

use super::{Bag, Context, Lowering};
use crate::sparql::Embedding;
use crate::syntax::Parsed;

#[derive(Default)]
pub(super) struct PreBinding {
    pub(super) variables: Vec<Variable>,
    shapes_graph: Option<Relation>,
    is_in_shapes_graph: bool,
    has_projected: bool,
}

impl<'a> Lowering<'a> {
    /// The clause's solutions for each match of `guard`, whose variables are pre-bound.
    pub(crate) fn pre_bound(
        mut self,
        guard: Option<Atom>,
        shapes_graph: Option<Relation>,
        source: &Source,
    ) -> Parsed<Bag> {
        let context = self.pre_bind(guard, shapes_graph, source);
        self.solutions_in(&context)
    }

    pub(super) fn pre_bind(
        &mut self,
        guard: Option<Atom>,
        shapes_graph: Option<Relation>,
        source: &Source,
    ) -> Context {
        let variables: Vec<Variable> = guard.iter().flat_map(Atom::variables).cloned().collect();
        self.taken.extend(variables.iter().map(|variable| variable.name().to_owned()));
        let substituted =
            variables.iter().map(|variable| (variable.clone(), variable.clone())).collect();
        self.pre_binding = PreBinding { variables, shapes_graph, ..PreBinding::default() };
        self.source = source.clone();
        Context { counted: false, guard, substituted }
    }

    /// The clause as the body of a function. Each parameter comes with its argument, which has its values
    /// wherever `around` has a match, and with whether that is certain to be bound. Also returns which of
    /// the body's variables stand for which arguments.
    pub(crate) fn into_function(
        mut self,
        given: Vec<(Variable, Variable, bool)>,
        around: &[Literal],
        source: &Source,
    ) -> Parsed<(Vec<Literal>, HashMap<Variable, Variable>)> {
        self.source = source.clone();
        self.pre_binding.variables = given.iter().map(|(own, ..)| own.clone()).collect();
        self.taken.extend(given.iter().map(|(own, ..)| own.name().to_owned()));
        let column = |(own, _, is_certain): &(Variable, _, bool)| {
            (own.clone(), if *is_certain { own.clone() } else { self.fresh(own.name()) })
        };
        let substituted = given.iter().map(column).collect_vec();
        let args = given.into_iter().map(|(_, arg, _)| arg).collect_vec();
        let names =
            substituted.iter().map(|(_, column)| column.clone()).zip(args.clone()).collect();
        let bag = self.substituting(substituted, &args, around, Self::solutions_in)?;
        Ok((bag.literals, names))
    }

    /// A pattern over the graph, inside `KNOWN` over all that is known, or inside `GRAPH $shapesGraph` over the shapes.
    pub(super) fn triple(&mut self, args: [Arg; 3]) -> Atom {
        match self.pre_binding.shapes_graph.as_ref().filter(|_| self.pre_binding.is_in_shapes_graph)
        {
            Some(shapes) => Atom::Derived(shapes.clone(), args.into()),
            None if self.is_in_known => {
                self.compiler.known.atom(args, &mut self.compiler.program, &self.source)
            }
            None => Atom::Triple(args),
        }
    }

    pub(super) fn in_shapes_graph(
        &mut self,
        inner: &'a GraphPattern,
        context: &Context,
    ) -> Parsed<Bag> {
        let around = self.set_in_shapes_graph(true);
        let bag = self.pattern(inner, context);
        self.set_in_shapes_graph(around);
        bag
    }

    /// Returns what held before.
    pub(super) fn set_in_shapes_graph(&mut self, is_in: bool) -> bool {
        std::mem::replace(&mut self.pre_binding.is_in_shapes_graph, is_in)
    }

    pub(super) fn names_shapes_graph(&self, name: &NamedNodePattern) -> bool {
        self.clause.notes.embedding.is_some()
            && matches!(name, NamedNodePattern::Variable(own) if own.as_str() == "shapesGraph")
    }

    pub(super) fn check_assignable(&self, variable: &Variable) -> Parsed<()> {
        if self.pre_binding.variables.contains(variable) {
            let error = self.file.error(
                self.clause.span.clone(),
                format!("{variable} is pre-bound, so SHACL does not allow AS {variable}"),
            );
            return Err(error.help("give the value another name"));
        }
        Ok(())
    }

    /// Warns that a query uses a variable that nothing has bound, unless it is an optional parameter.
    /// Where an expression needs its value, a shape is flawed.
    pub(super) fn note_never_bound(&mut self, name: &str, is_needed: bool) -> Parsed<()> {
        let (notes, embedding) = (&self.clause.notes, self.clause.notes.embedding);
        let is_meant = matches!(embedding, Some(Embedding::Function | Embedding::Rule))
            || notes.optional.iter().any(|own| own == name);
        // The use that lacks a value is most often the last.
        let last = notes.last_mentions.get(&Variable::new(name));
        let Some(span) = last.filter(|_| !is_meant).cloned() else { return Ok(()) };
        let message =
            format!("{} is never bound where this query uses it", &self.file.text[span.clone()]);
        let mut flaw = self.file.error(span, message).of_kind("never bound".into());
        if is_needed {
            flaw = flaw.help(match (name, embedding) {
                ("value", Some(Embedding::Constraint)) => "SHACL pre-binds $value only in an ASK validator; in a SELECT, match it with `$this $PATH ?value`",
                _ => "check its spelling; HAVING cannot see an AS of the SELECT, and a FILTER sees only its own braces",
            });
        }
        if is_needed && embedding == Some(Embedding::Constraint) {
            return self.compiler.tolerate([flaw]);
        }
        self.compiler.warn_once(flaw);
        Ok(())
    }

    /// Each projection but the query's own must keep `$this`.
    pub(super) fn check_projection(&mut self, selected: &[Variable]) -> Parsed<()> {
        let this = Variable::new("this");
        let is_subquery = std::mem::replace(&mut self.pre_binding.has_projected, true);
        let is_in_constraint = self.clause.notes.embedding == Some(Embedding::Constraint);
        if is_subquery
            && is_in_constraint
            && self.pre_binding.variables.contains(&this)
            && !selected.contains(&this)
        {
            let error = self.file.error(
                self.clause.span.clone(),
                "SHACL requires each subquery of a shape's query to select $this",
            );
            return Err(error.help("add $this after the inner SELECT"));
        }
        Ok(())
    }
}
