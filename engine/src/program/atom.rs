//! Atoms, and their arguments.

use std::fmt;
use std::sync::Arc;

use crate::Term;
use crate::vocab::rdf;

const DEFAULT_GRAPH: &str = "urn:tripline:default-graph";

/// A variable. It belongs to the outermost conjunction that mentions it outside any braces.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Variable(Arc<str>);

impl Variable {
    /// The variable with this name, given without the `?`.
    pub fn new(name: &str) -> Self {
        Self(name.into())
    }

    /// The name, without the `?`.
    pub fn name(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for Variable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "?{}", self.0)
    }
}

/// A derived relation, made by [`Program::relation`](super::Program::relation).
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Relation(Arc<str>);

impl Relation {
    pub(super) fn new(name: &str) -> Self {
        Self(name.into())
    }

    /// The name, which no other relation of the program has.
    pub fn name(&self) -> &str {
        &self.0
    }
}

/// An argument of an atom, an equality or a function.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Arg {
    /// A constant.
    Term(Term),
    /// SPARQL's unbound value. It equals itself, and is an error in most expressions.
    Unbound,
    /// A variable.
    Variable(Variable),
    /// `_`, which matches anything. Only atoms take it.
    Any,
}

impl Arg {
    /// The variable, if the argument is one.
    pub fn variable(&self) -> Option<&Variable> {
        match self {
            Self::Variable(variable) => Some(variable),
            _ => None,
        }
    }

    pub(super) fn variable_mut(&mut self) -> Option<&mut Variable> {
        match self {
            Self::Variable(variable) => Some(variable),
            _ => None,
        }
    }
}

impl From<Term> for Arg {
    fn from(term: Term) -> Self {
        Self::Term(term)
    }
}

impl From<&Term> for Arg {
    fn from(term: &Term) -> Self {
        Self::Term(term.clone())
    }
}

impl From<&Variable> for Arg {
    fn from(variable: &Variable) -> Self {
        Self::Variable(variable.clone())
    }
}

impl From<&Arg> for Arg {
    fn from(arg: &Arg) -> Self {
        arg.clone()
    }
}

/// A pattern over the graph or over a derived relation.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Atom {
    /// `triple(s, p, o)`.
    Triple([Arg; 3]),
    /// `triple(s, p, o, g)`: a stated triple in a named graph.
    Quad([Arg; 4]),
    /// `relation(a, b, …)`.
    Derived(Relation, Vec<Arg>),
}

impl Atom {
    /// `class(member)`: the triple `member rdf:type class`.
    pub fn class(class: impl Into<Arg>, member: impl Into<Arg>) -> Self {
        Self::property(Term::iri(rdf::TYPE), member, class)
    }

    /// `property(subject, object)`: the triple `subject property object`.
    pub fn property(
        property: impl Into<Arg>,
        subject: impl Into<Arg>,
        object: impl Into<Arg>,
    ) -> Self {
        Self::Triple([subject.into(), property.into(), object.into()])
    }

    /// A triple in a graph.
    pub fn quad([subject, predicate, object]: [Arg; 3], graph: impl Into<Arg>) -> Self {
        Self::Quad([subject, predicate, object, graph.into()])
    }

    /// A stated triple in the default graph, which no variable ranges over.
    pub fn in_default_graph(triple: [Arg; 3]) -> Self {
        Self::quad(triple, Term::iri(DEFAULT_GRAPH))
    }

    pub(crate) fn is_in_default_graph(&self) -> bool {
        matches!(self, Self::Quad([.., Arg::Term(name)]) if name.as_iri() == Some(DEFAULT_GRAPH))
    }

    /// Whether both read one relation, or both the union, the named graphs or the default graph.
    pub(crate) fn reads_same(&self, other: &Self) -> bool {
        self.relation() == other.relation()
            && self.args().len() == other.args().len()
            && self.is_in_default_graph() == other.is_in_default_graph()
    }

    /// `relation(args)`.
    pub fn derived(relation: &Relation, args: impl IntoIterator<Item: Into<Arg>>) -> Self {
        Self::Derived(relation.clone(), args.into_iter().map(Into::into).collect())
    }

    /// The arguments; for a triple, its subject, predicate and object.
    pub fn args(&self) -> &[Arg] {
        match self {
            Self::Triple(args) => args,
            Self::Quad(args) => args,
            Self::Derived(_, args) => args,
        }
    }

    /// The relation that it reads, unless it reads the graph.
    pub fn relation(&self) -> Option<&Relation> {
        match self {
            Self::Triple(_) | Self::Quad(_) => None,
            Self::Derived(relation, _) => Some(relation),
        }
    }

    /// If it reads the graph: its triple, and the graph's name if it asks for one.
    pub(crate) fn pattern(&self) -> Option<([Arg; 3], Option<&Arg>)> {
        let (triple, name) =
            self.args().split_first_chunk().filter(|_| self.relation().is_none())?;
        Some((triple.clone(), name.first()))
    }

    /// A copy with `_` in place of each variable that is not to be kept.
    pub fn keeping(&self, keep: impl Fn(&Variable) -> bool) -> Self {
        let mut copy = self.clone();
        for arg in copy.args_mut() {
            if arg.variable().is_some_and(|variable| !keep(variable)) {
                *arg = Arg::Any;
            }
        }
        copy
    }

    pub(crate) fn args_mut(&mut self) -> &mut [Arg] {
        match self {
            Self::Triple(args) => args,
            Self::Quad(args) => args,
            Self::Derived(_, args) => args,
        }
    }

    /// The variables among the arguments, with repeats.
    pub fn variables(&self) -> impl Iterator<Item = &Variable> {
        self.args().iter().filter_map(Arg::variable)
    }
}
