//! What can go wrong in the engine.

use crate::program::Variable;

/// Why a program cannot run, or why a transaction was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A variable is used where nothing gives it a value.
    #[error("nothing binds {0}")]
    #[doc(hidden)]
    Unbound(Variable),
    /// A variable is counted or aggregated, but already has a value outside the braces.
    #[error("{0} is counted, but is already bound outside the count")]
    #[doc(hidden)]
    Shadowed(Variable),
    /// A message shows a variable that does not identify the violation.
    #[error("the message shows {0}, which is not among the reported variables")]
    #[doc(hidden)]
    Unreported(Variable),
    /// A relation is used, but no rule derives it.
    #[error("no rule derives `{0}`")]
    Undefined(String),
    /// A relation is used with the wrong number of arguments.
    #[error("`{relation}` has {expected} arguments, but is given {found} here")]
    Arity {
        /// The relation's name.
        relation: String,
        /// The number of arguments in its first rule.
        expected: usize,
        /// The number of arguments in this use.
        found: usize,
    },
    /// A relation depends on itself through something that is not monotone.
    #[error("`{relation}` is recursive through {through}")]
    Unstratified {
        /// The relation's name.
        relation: String,
        /// What the recursion passes through: negation, a count or an aggregate.
        through: &'static str,
        /// The position of the offending rule in [`Program::rules`](crate::Program::rules).
        rule: usize,
    },
    /// An expression is malformed: a wrong number of arguments, or a bad regular expression. Or a
    /// regular expression has given up on a text, and the transaction changed nothing.
    #[error("{0}")]
    Expression(String),
    /// The program is past a stated limit, or has a shape that cannot be maintained.
    #[error("{0}")]
    Unsupported(String),
    /// A recursion that makes up new values did not end. The transaction changed nothing.
    #[error("{origin} keeps making up new values: {reason}")]
    Runaway {
        /// The rule or constraint, with its file and line.
        origin: String,
        /// The limit that it reached.
        reason: String,
    },
    /// The work needs more than [`max_memory`](crate::Options::max_memory). It changed nothing.
    #[error("it needs more memory than {limit}: most is held by {}", holders.join(", then "))]
    #[non_exhaustive]
    Memory {
        /// The limit, with its unit and its flag.
        limit: String,
        /// What holds most, largest first: constraints with their file and line, or the graph.
        holders: Vec<String>,
    },
    /// The monitor's [deadline](crate::Options::deadline) has passed.
    #[error("the time limit was reached")]
    Deadline,
    /// Whoever asked for the work has cancelled it.
    #[error("it was interrupted")]
    Interrupted,
    /// Only the last commit of an [undoable](crate::Options::undoable) monitor can be undone.
    #[error("transaction {0} cannot be undone")]
    NotUndoable(u64),
    /// A worker thread could not be started, or has stopped.
    #[error("a worker failed: {0}")]
    Worker(String),
    /// A [cluster](crate::Cluster) could not form, or has lost a process.
    #[error("{0}")]
    Cluster(String),
}
