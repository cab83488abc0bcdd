//! What a SPARQL text holds besides the standard's algebra, which is `spargebra`'s.

use std::collections::HashMap;

use indexmap::IndexSet;
use spargebra::algebra::{GraphPattern, PropertyPathExpression};
use tripline_engine::Term;
use tripline_engine::program::Variable;

use crate::syntax::Span;

/// What the IRI that stands in for an extended path starts with. The path's number follows.
pub(super) const PLACEHOLDER: &str = "urn:tripline:path:";

/// The variable that marks a `GROUP BY` that was not written. Each solution of the pre-bound variables
/// is then one group, even if it is empty.
pub(super) const ONE_GROUP: &str = "tripline_one_group";

/// A query, or one part of a `CHECK` or of an RDD's `USER` section.
pub(crate) struct Clause {
    pub(super) name: Option<String>,
    /// Whether it is wrong to have no solution, and not to have one.
    pub(super) must_match: bool,
    /// Whether it is part of a `CHECK`.
    pub(super) is_check: bool,
    /// Its first keyword.
    pub(super) span: Span,
    pub(super) query: spargebra::Query,
    pub(super) notes: Notes,
}

impl Clause {
    /// Has each `GROUP_CONCAT` follow the order of its solutions. That of a constraint does not: it
    /// sorts by value, and the ids of released violations depend on that.
    pub(super) fn order_concatenations(&mut self) {
        self.notes.concat_orders = super::ConcatOrders::add_to(pattern_of(&mut self.query));
    }
}

/// What was learnt of a clause on the way to `spargebra`.
#[derive(Default)]
pub(super) struct Notes {
    /// `None` outside shapes.
    pub(super) embedding: Option<super::Embedding>,
    /// What is against the rules in a shape's query, or is probably a slip in any, and is let pass.
    pub(super) flaws: Vec<crate::Diagnostic>,
    pub(super) paths: Vec<Path>,
    /// By name. One that is written inside a path gets a name that no other can have.
    pub(super) constraints: HashMap<String, NodeConstraint>,
    /// Those outside any constraint, in the order of their first mention.
    pub(super) variables: IndexSet<Variable>,
    pub(super) last_mentions: HashMap<Variable, Span>,
    /// The optional parameters of a shape's query, which may well be unbound.
    pub(super) optional: Vec<String>,
    /// The properties whose names have been read as paths, such as that of `ex:p-`.
    pub(super) split_names: Vec<Term>,
    /// Whether the query lists its variables, and so gives their order itself.
    pub(super) lists_variables: bool,
    /// Where each string in an expression first stands.
    pub(super) strings: HashMap<Term, Span>,
    /// Where each function that has an IRI, and is no cast, is first called.
    pub(super) calls: HashMap<Term, Span>,
    /// Whether there is a `KNOWN`.
    pub(super) asks_known: bool,
    /// The queries in `FROM (CONSTRUCT …)`, and where each `FROM` stands.
    pub(super) constructs: Vec<(spargebra::Query, Span)>,
    pub(super) concat_orders: super::ConcatOrders,
    /// Whether there is something that a monitor cannot keep current, such as `RAND`.
    pub(super) runs_only_once: bool,
}

#[derive(Clone)]
pub(super) enum Path {
    Step {
        predicate: Predicate,
        inverse: bool,
    },
    Sequence(Vec<Path>),
    Alternative(Vec<Path>),
    Optional(Box<Path>),
    Repeated {
        path: Box<Path>,
        or_none: bool,
    },
    /// `reversed` says that the constraint's delimiters are to be read from right to left.
    Constrained {
        path: Box<Path>,
        constraint: String,
        span: Span,
        reversed: bool,
    },
}

#[derive(Clone)]
pub(super) enum Predicate {
    Iri(Term),
    Variable(Variable),
    NoneOf(Vec<Term>),
}

/// `SUM(?total, ?price) ]ALL ?node]: { pattern }`
pub(super) struct NodeConstraint {
    pub(super) accumulators: Vec<Accumulator>,
    /// Whether the first node and the last node are looked at.
    pub(super) includes: [bool; 2],
    /// `ALL`, and not `EXISTS`.
    pub(super) is_universal: bool,
    pub(super) node: Variable,
    pub(super) pattern: GraphPattern,
}

#[derive(Clone, PartialEq)]
pub(super) struct Accumulator {
    pub(super) function: Accumulate,
    pub(super) result: Variable,
    pub(super) value: Option<Variable>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Accumulate {
    Sum,
    Average,
    Count,
}

impl Path {
    /// The path that walks this one backwards.
    pub(super) fn reversed(self) -> Self {
        let inner = |path: Box<Self>| Box::new(path.reversed());
        match self {
            Self::Step { predicate, inverse } => Self::Step { predicate, inverse: !inverse },
            Self::Sequence(parts) => {
                Self::Sequence(parts.into_iter().rev().map(Self::reversed).collect())
            }
            Self::Alternative(parts) => {
                Self::Alternative(parts.into_iter().map(Self::reversed).collect())
            }
            Self::Optional(path) => Self::Optional(inner(path)),
            Self::Repeated { path, or_none } => Self::Repeated { path: inner(path), or_none },
            Self::Constrained { path, constraint, span, reversed } => {
                Self::Constrained { path: inner(path), constraint, span, reversed: !reversed }
            }
        }
    }

    fn children(&self) -> &[Self] {
        match self {
            Self::Step { .. } => &[],
            Self::Sequence(parts) | Self::Alternative(parts) => parts,
            Self::Optional(path) | Self::Repeated { path, .. } | Self::Constrained { path, .. } => {
                std::slice::from_ref(path)
            }
        }
    }

    /// The path and all its parts, at any depth.
    pub(super) fn parts(&self) -> Vec<&Self> {
        [self].into_iter().chain(self.children().iter().flat_map(Self::parts)).collect()
    }

    pub(super) fn repeats(&self) -> bool {
        self.parts().iter().any(|part| matches!(part, Self::Repeated { .. }))
    }

    /// Whether every match of the path takes a step for which `test` holds.
    pub(super) fn always_takes(&self, test: &impl Fn(&Predicate) -> bool) -> bool {
        match self {
            Self::Step { predicate, .. } => test(predicate),
            Self::Optional(_) | Self::Repeated { or_none: true, .. } => false,
            Self::Alternative(parts) => parts.iter().all(|part| part.always_takes(test)),
            _ => self.children().iter().any(|part| part.always_takes(test)),
        }
    }
}

impl From<&PropertyPathExpression> for Path {
    fn from(path: &PropertyPathExpression) -> Self {
        use PropertyPathExpression as Standard;
        let iri = |node: &spargebra::term::NamedNode| Term::iri(node.as_str());
        let step = |predicate| Self::Step { predicate, inverse: false };
        let inner = |path: &Standard| Box::new(Self::from(path));
        match path {
            Standard::NamedNode(node) => step(Predicate::Iri(iri(node))),
            Standard::NegatedPropertySet(nodes) => {
                step(Predicate::NoneOf(nodes.iter().map(iri).collect()))
            }
            Standard::Reverse(path) => inner(path).reversed(),
            Standard::ZeroOrOne(path) => Self::Optional(inner(path)),
            Standard::ZeroOrMore(path) => Self::Repeated { path: inner(path), or_none: true },
            Standard::OneOrMore(path) => Self::Repeated { path: inner(path), or_none: false },
            Standard::Sequence(a, b) => Self::Sequence(vec![*inner(a), *inner(b)]),
            Standard::Alternative(a, b) => match *inner(a) {
                Self::Alternative(mut parts) => {
                    parts.push(*inner(b));
                    Self::Alternative(parts)
                }
                first => Self::Alternative(vec![first, *inner(b)]),
            },
        }
    }
}

/// The graph that `KNOWN { … }` is rewritten to ask.
pub(super) const KNOWN: &str = "urn:tripline:known";

/// The operands of a run of one binary operator, from left to right.
pub fn operands<T>(tree: &T, split: impl Fn(&T) -> Option<[&Box<T>; 2]>) -> Vec<&T> {
    let (mut found, mut todo) = (Vec::new(), vec![tree]);
    while let Some(next) = todo.pop() {
        match split(next) {
            Some([left, right]) => todo.extend([&**right, &**left]),
            None => found.push(next),
        }
    }
    found
}

/// What a query matches, with its modifiers.
pub fn pattern_of(query: &mut spargebra::Query) -> &mut GraphPattern {
    use spargebra::Query::{Ask, Construct, Describe, Select};
    let (Select { pattern, .. }
    | Ask { pattern, .. }
    | Construct { pattern, .. }
    | Describe { pattern, .. }) = query;
    pattern
}
