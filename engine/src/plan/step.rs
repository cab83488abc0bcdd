//! The steps of a plan. Each yields a bag of rows, and reads only steps that precede it.
//!
//! Steps travel to the other processes of a cluster without their formulas, which run on process 0.

use serde::{Deserialize, Serialize};

use crate::dictionary::TermId;
use crate::eval::{Formula, Wanted};
use crate::program::{Aggregator, Comparison};

/// A position in [`Plan::steps`](super::Plan::steps).
pub(crate) type StepId = usize;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Step {
    /// One row with no columns.
    Unit,
    /// The triples that have these terms, without those positions.
    Scan([Option<TermId>; 3]),
    /// The same once for each graph that holds them, with its name last. Joins cannot look these up.
    Quads([Option<TermId>; 3]),

    Filter(StepId, Condition),
    Map(StepId, Vec<Operand>),
    /// Appends a formula's value. `origin` names the recursive rule that it is part of, if any.
    Compute {
        input: StepId,
        #[serde(skip)]
        formula: Formula,
        origin: Option<String>,
    },
    Union(Vec<StepId>),

    /// The distinct rows that pass all the tests. This one step is `DISTINCT`, an intersection, a
    /// difference and a count.
    Gate {
        input: StepId,
        width: usize,
        tests: Vec<Test>,
    },
    Join(Box<Join>),
    /// Within a recursion, matches two sets on their first `key` columns. It yields the key, the rest
    /// of `left`, and then the rest of `right`.
    LoopJoin {
        left: StepId,
        right: StepId,
        key: usize,
    },
    /// Takes pairs as edges. Yields each node on a cycle, with the name of its strongly connected component.
    /// Any columns before the pair tell graphs apart, and are kept.
    Components(StepId),
    /// For each value of the first `key` columns that occurs: that value, and a summary of the next.
    Aggregate {
        input: StepId,
        key: usize,
        function: Aggregator,
    },

    /// For each value of the first `key` columns, a stretch of the distinct rows that have it.
    Window {
        input: StepId,
        key: usize,
        window: Slice,
    },

    /// What the previous round derived for the relation at `index` in a [`Recursion`].
    Previous {
        recursion: usize,
        index: usize,
    },
    /// What `input`, a step of a recursion, yields once a round changes nothing.
    Fixpoint {
        recursion: usize,
        input: StepId,
    },
    /// Hands rows to the monitor as the violations of one [`Output`](super::Output).
    Report {
        input: StepId,
        output: usize,
    },
    /// Only counts its rows, which are the focus nodes of an output.
    Tally(StepId),
}

impl Step {
    pub(crate) fn inputs(&self) -> Vec<StepId> {
        match self {
            Self::Unit | Self::Scan(_) | Self::Quads(_) | Self::Previous { .. } => Vec::new(),
            Self::Filter(input, _)
            | Self::Map(input, _)
            | Self::Components(input)
            | Self::Tally(input)
            | Self::Compute { input, .. }
            | Self::Aggregate { input, .. }
            | Self::Window { input, .. }
            | Self::Fixpoint { input, .. }
            | Self::Report { input, .. } => vec![*input],
            Self::Union(inputs) => inputs.clone(),
            Self::Gate { input, tests, .. } => {
                [*input].into_iter().chain(tests.iter().map(|test| test.counted)).collect()
            }
            Self::Join(join) => join.inputs.iter().map(|input| input.step).collect(),
            Self::LoopJoin { left, right, .. } => vec![*left, *right],
        }
    }

    /// Whether the step keeps state, and so takes a place in a layer.
    pub(crate) fn has_place(&self) -> bool {
        matches!(
            self,
            Self::Gate { .. }
                | Self::Join(_)
                | Self::LoopJoin { .. }
                | Self::Components(_)
                | Self::Aggregate { .. }
                | Self::Window { .. }
        )
    }

    /// Whether the step is a stateless one that must run in process 0, because it reads terms or
    /// its count is wanted there.
    pub(crate) fn needs_home(&self) -> bool {
        match self {
            Self::Filter(_, condition) => condition.reads_terms(),
            step => matches!(step, Self::Compute { .. } | Self::Tally(_)),
        }
    }

    /// Whether the step keeps nothing, so that it can run wherever its input rows appear.
    pub(crate) fn is_stateless(&self) -> bool {
        matches!(
            self,
            Self::Filter(..)
                | Self::Map(..)
                | Self::Compute { .. }
                | Self::Union(_)
                | Self::Tally(_)
        )
    }
}

/// The bindings of some variables that match all the inputs and pass all the conditions. It has no
/// order of its own: each change is extended through the inputs with the fewest candidates first.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Join {
    pub(crate) inputs: Vec<JoinInput>,
    /// Their columns are variables.
    pub(crate) conditions: Vec<Condition>,
    pub(crate) variables: usize,
    /// The variables to yield, once for each binding of all.
    pub(crate) output: Vec<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct JoinInput {
    /// Its rows are taken as a set.
    pub(crate) step: StepId,
    /// By column. They are distinct.
    pub(crate) variables: Vec<usize>,
    /// Whether a binding must not match it.
    pub(crate) is_negated: bool,
    /// Ways to find candidates by what the conditions say of them.
    #[serde(skip)]
    pub(crate) shortcuts: Vec<Shortcut>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Shortcut {
    /// Only the rows that pass this can match. Its columns are the input's.
    Filter(Condition),
    /// Only the rows whose `own` value is as `wanted` beside `other` can match. The columns of `own`
    /// are the input's, and those of `other` are variables.
    Comparison { own: Formula, wanted: Wanted, other: Formula },
    /// Only the rows can match whose interval `own` starts by the first of `other`, and ends no
    /// earlier than the second.
    Overlap { own: [Formula; 2], other: [Formula; 2] },
}

impl Shortcut {
    /// The variables that must be bound before it can be taken.
    pub(crate) fn variables(&self) -> Vec<usize> {
        match self {
            Self::Filter(_) => Vec::new(),
            Self::Comparison { other, .. } => other.columns(),
            Self::Overlap { other, .. } => other.iter().flat_map(Formula::columns).collect(),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Slice {
    /// Columns, each with whether it is descending.
    pub(crate) order: Vec<(usize, bool)>,
    pub(crate) offset: usize,
    pub(crate) limit: usize,
}

/// Compares how often a key occurs in a step with a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Test {
    pub(crate) counted: StepId,
    pub(crate) comparison: Comparison,
    pub(crate) bound: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Operand {
    Column(usize),
    Constant(TermId),
}

impl Operand {
    pub(crate) fn of(self, row: &[TermId]) -> TermId {
        match self {
            Self::Column(index) => row[index],
            Self::Constant(id) => id,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Condition {
    Same(Operand, Operand),
    /// The column is none of these terms, which are sorted.
    Outside(usize, Vec<TermId>),
    True(#[serde(skip)] Formula),
    /// The row comes after the one that these columns make, comparing the text of terms.
    After(Vec<usize>),
    Not(Box<Condition>),
    All(Vec<Condition>),
}

impl Condition {
    /// The columns that it looks at, with repeats.
    pub(crate) fn columns(&self) -> Vec<usize> {
        let column = |operand: &Operand| match operand {
            Operand::Column(column) => Some(*column),
            Operand::Constant(_) => None,
        };
        match self {
            Self::Same(a, b) => [a, b].into_iter().filter_map(column).collect(),
            Self::Outside(column, _) => vec![*column],
            Self::True(formula) => formula.columns(),
            Self::After(columns) => columns.clone(),
            Self::Not(inner) => inner.columns(),
            Self::All(all) => all.iter().flat_map(Self::columns).collect(),
        }
    }

    fn reads_terms(&self) -> bool {
        match self {
            Self::Same(..) | Self::Outside(..) => false,
            Self::True(_) | Self::After(_) => true,
            Self::Not(inner) => inner.reads_terms(),
            Self::All(all) => all.iter().any(Self::reads_terms),
        }
    }
}

/// Relations that are derived from each other, round by round.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Recursion {
    /// For each relation, its [`Step::Previous`] and the step that derives it in this round.
    pub(crate) feedback: Vec<(StepId, StepId)>,
    /// A rule that creates values, if there is one. Only then can the rounds fail to end.
    pub(crate) creator: Option<String>,
}
