//! Queries that stand inside SHACL shapes.

use tripline_engine::program::{Arg, Atom, Literal, Relation, Source, Variable};

use super::lower::Lowering;
use super::parser::{self, Embedding};
use crate::Compiler;
use crate::syntax::{File, Parsed, Scanner};

pub(crate) struct Embedded<'a> {
    pub(crate) text: &'a str,
    /// The name of the shape that holds it.
    pub(crate) owner: &'a str,
    pub(crate) source: &'a Source,
    pub(crate) prefixes: &'a [(String, String)],
    /// The names of its optional parameters.
    pub(crate) optional: &'a [String],
    /// Gives the pre-bound variables their values.
    pub(crate) guard: Option<Atom>,
    /// The triples that `GRAPH $shapesGraph` matches.
    pub(crate) shapes_graph: Option<Relation>,
}

impl Embedded<'_> {
    /// The conjunction whose matches are the solutions of a `SELECT` or an `ASK`, and their variables.
    /// New relations get names that start with `stem`.
    pub(crate) fn solutions(
        self,
        stem: &str,
        is_ask: bool,
        embedding: Embedding,
        compiler: &mut Compiler,
    ) -> Parsed<(Vec<Literal>, Vec<Variable>)> {
        let form = if is_ask { "ASK" } else { "SELECT" };
        self.lower(stem, form, embedding, compiler, |lowering, own| {
            let solutions = lowering.pre_bound(own.guard, own.shapes_graph, own.source)?;
            Ok((solutions.literals, solutions.variables.into_keys().collect()))
        })
    }

    /// The heads and the body of a rule's `CONSTRUCT`.
    pub(crate) fn rule(
        self,
        stem: &str,
        compiler: &mut Compiler,
    ) -> Parsed<(Vec<[Arg; 3]>, Vec<Literal>)> {
        self.lower(stem, "CONSTRUCT", Embedding::Rule, compiler, |lowering, own| {
            lowering.into_rule(own.owner, own.guard, own.shapes_graph, own.source)
        })
    }

    fn lower<T>(
        self,
        stem: &str,
        form: &str,
        embedding: Embedding,
        compiler: &mut Compiler,
        lower: impl FnOnce(Lowering, Self) -> Parsed<T>,
    ) -> Parsed<T> {
        let name = format!("the query of {} at {}", self.owner, self.source);
        let file = File::new(&name, self.text, None);
        let mut scanner = Scanner::new(&file);
        scanner.inherit(self.prefixes.iter().map(|(prefix, iri)| (&**prefix, &**iri)));
        let pre_bound = self.guard.iter().flat_map(Atom::variables).cloned().collect();
        let mut clause =
            parser::in_shape(&mut scanner, &mut compiler.clock, form, embedding, pre_bound)?;
        compiler.tolerate(clause.notes.flaws.iter().cloned())?;
        clause.notes.optional = self.optional.to_vec();
        lower(Lowering::new(&clause, stem, &file, compiler), self)
    }
}
