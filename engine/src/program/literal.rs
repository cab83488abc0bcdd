//! What bodies and heads are made of.

use super::{Arg, Atom, Comparison, Expression, Variable};

/// One conjunct of a body or a head. The order of conjuncts has no meaning.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Literal {
    /// The atom has a match.
    Atom(Atom),
    /// Both are the same term. If only one has a value, the other gets it.
    Equal(Arg, Arg),
    /// They are different terms.
    Distinct(Arg, Arg),
    /// The expression is true: neither false nor an error.
    Filter(Expression),
    /// The variable is the expression's value, or unbound if that is an error.
    Bind(Expression, Variable),
    /// The conjunction has no match.
    Not(Vec<Literal>),
    /// A number of matches compares with a constant.
    Count(Count),
    /// A variable is a summary of matches.
    Aggregate(Aggregate),
}

impl Literal {
    /// `a = b`.
    pub fn equal(a: impl Into<Arg>, b: impl Into<Arg>) -> Self {
        Self::Equal(a.into(), b.into())
    }

    /// `a != b`.
    pub fn distinct(a: impl Into<Arg>, b: impl Into<Arg>) -> Self {
        Self::Distinct(a.into(), b.into())
    }

    /// `COUNT { over : body } comparison bound`.
    pub fn count(over: &[Variable], body: Vec<Self>, comparison: Comparison, bound: u64) -> Self {
        Self::Count(Count { over: over.to_vec(), body, comparison, bound })
    }

    /// The literal that holds exactly when the conjunction has no match, in its simplest form.
    pub(crate) fn negation(conjunction: &[Self], bound: impl Fn(&Variable) -> bool) -> Self {
        let known = |arg: &Arg| arg.variable().is_none_or(&bound);
        match conjunction {
            [Self::Equal(a, b)] if known(a) && known(b) => Self::distinct(a, b),
            [Self::Distinct(a, b)] => Self::equal(a, b),
            [Self::Count(count)] => {
                Self::Count(Count { comparison: count.comparison.opposite(), ..count.clone() })
            }
            [Self::Not(body)] => Self::count(&[], body.clone(), Comparison::GreaterOrEqual, 1),
            _ => Self::Not(conjunction.to_vec()),
        }
    }
}

impl From<Atom> for Literal {
    fn from(atom: Atom) -> Self {
        Self::Atom(atom)
    }
}

/// `COUNT { over : body } comparison bound`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Count {
    /// The variables whose distinct bindings are counted. With none, the count is 0 or 1.
    pub over: Vec<Variable>,
    /// What the bindings must satisfy.
    pub body: Vec<Literal>,
    /// How the count compares with the bound.
    pub comparison: Comparison,
    /// The constant.
    pub bound: u64,
}

impl Count {
    /// The count from which a higher one compares the same.
    pub(crate) fn enough(&self) -> u64 {
        match self.comparison {
            Comparison::Less | Comparison::GreaterOrEqual => self.bound,
            _ => self.bound.saturating_add(1),
        }
    }
}

/// `result = function { over : body }`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Aggregate {
    /// Applied to the first variable of `over`, once for each distinct binding of them all.
    pub function: Aggregator,
    /// The variables that tell matches apart.
    pub over: Vec<Variable>,
    /// What the bindings must satisfy.
    pub body: Vec<Literal>,
    /// Receives the summary.
    pub result: Variable,
}

/// A summary of a bag of terms.
#[derive(
    Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize,
)]
#[non_exhaustive]
pub enum Aggregator {
    /// How many there are.
    Count,
    /// Their sum: unbound unless all are numbers.
    Sum,
    /// Their mean: unbound unless all are numbers.
    Average,
    /// The least, by [`Rank`](crate::Rank): unbound if any is, or there is none.
    Min,
    /// The greatest, likewise.
    Max,
    /// One of those that are bound.
    Sample,
    /// Their texts, with a separator between them. They are sorted by one more variable for each
    /// flag, which says whether that descends, and then by their own values.
    Concat(String, Vec<bool>),
}

impl Aggregator {
    /// How many variables it reads: the value, and those that it is sorted by.
    pub fn width(&self) -> usize {
        match self {
            Self::Concat(_, descending) => 1 + descending.len(),
            _ => 1,
        }
    }

    /// The name, as SPARQL writes it.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Count => "COUNT",
            Self::Sum => "SUM",
            Self::Average => "AVG",
            Self::Min => "MIN",
            Self::Max => "MAX",
            Self::Sample => "SAMPLE",
            Self::Concat(..) => "GROUP_CONCAT",
        }
    }
}
