//! The monitor: a graph, its open violations, and the dataflow that keeps them current.

mod open;
mod options;
mod staging;
mod violation;
mod vocabulary;

use std::sync::Arc;

pub use options::Options;
pub use violation::Violation;
pub use vocabulary::Vocabulary;

use crate::dataflow::{Dataflow, Shared, Time, Wiring};
use crate::dictionary::Dictionary;
use crate::graph::Graph;
use crate::plan::Plan;
use crate::{Error, Program, Severity, Term, Transaction, Triple};
use open::Open;
use staging::Staged;

/// Keeps a graph, and tells which violations each transaction raises and clears.
///
/// The thread that makes a monitor does its work, so a monitor cannot move to another thread.
///
/// ```
/// use tripline_engine::program::{Atom, Constraint, Dependency, Source, Variable};
/// use tripline_engine::{Monitor, Program, Term, Transaction, Triple};
///
/// let ex = |name: &str| Term::iri(&format!("http://example.org/{name}"));
///
/// // ex:advises(?x, ?x) -> FALSE
/// let x = Variable::new("x");
/// let denial = Dependency::new(vec![Atom::property(ex("advises"), &x, &x).into()], vec![]);
/// let mut program = Program::new();
/// program.add_constraint(Constraint::new("notSelf", Source::new("example", 1), [denial]));
///
/// let mut monitor = Monitor::new(&program)?;
/// let triple = Triple::new(ex("ada"), ex("advises"), ex("ada"));
///
/// let commit = monitor.apply(Transaction::new().insert(triple.clone()))?;
/// assert_eq!(commit.raised[0].focus(), Some(&ex("ada")));
/// assert_eq!(monitor.violations(), commit.raised);
///
/// let commit = monitor.apply(Transaction::new().delete(triple))?;
/// assert_eq!((commit.cleared.len(), commit.violations), (1, 0));
/// # Ok::<(), tripline_engine::Error>(())
/// ```
pub struct Monitor {
    graph: Graph,
    open: Open,
    dataflow: Dataflow,
    wiring: Arc<Wiring>,
    shared: Arc<Shared>,
    workers: usize,
    /// The number of transactions so far.
    committed: u64,
}

/// What a transaction changed.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Commit {
    /// The transaction's number. A monitor's first is 0.
    pub txn: u64,
    /// The number of triples that were not in the graph before.
    pub added: usize,
    /// The number of triples that are no longer in the graph.
    pub deleted: usize,
    /// The violations that were not open before, in the order of their constraints.
    pub raised: Vec<Violation>,
    /// The violations that are no longer open, in the order of their constraints.
    pub cleared: Vec<Violation>,
    /// The number of violations that are open afterwards.
    pub violations: usize,
    /// The number of triples in the graph afterwards.
    pub triples: usize,
}

impl Monitor {
    /// A monitor of an empty graph, with one worker. Violations that even an empty graph has are
    /// raised by the first transaction.
    pub fn new(program: &Program) -> Result<Self, Error> {
        Self::with_options(program, &Options::default())
    }

    /// The same with other options.
    pub fn with_options(program: &Program, options: &Options) -> Result<Self, Error> {
        let mut dictionary = Dictionary::default();
        let wiring = Arc::new(Wiring::new(Plan::new(program, &mut dictionary)?));
        let shared = Arc::new(Shared::new(dictionary, options.limits));
        Ok(Self {
            graph: Graph::default(),
            open: Open::new(&wiring.plan.outputs, program.prefixes()),
            dataflow: Dataflow::start(&wiring, &shared, options.workers)?,
            wiring,
            shared,
            workers: options.workers,
            committed: 0,
        })
    }

    /// Applies a transaction. One that fails changes nothing.
    pub fn apply(&mut self, transaction: &Transaction) -> Result<Commit, Error> {
        let mut load = self.load();
        load.extend(transaction);
        load.commit()
    }

    /// Applies a backlog of transactions, with the results that [`apply`](Self::apply) would give.
    /// They run through the dataflow together, which is several times faster.
    ///
    /// It stops after the first that fails, so an error can only be the last result.
    pub fn apply_all(&mut self, transactions: &[Transaction]) -> Vec<Result<Commit, Error>> {
        let mut results = Vec::with_capacity(transactions.len());
        if self.wiring.plan.recursions.iter().any(|recursion| recursion.inventor.is_some()) {
            // A transaction can run away, and must then be taken back before the next one starts.
            for transaction in transactions {
                results.push(self.apply(transaction));
                if results.last().is_some_and(Result::is_err) {
                    break;
                }
            }
            return results;
        }
        let submit = |transaction| {
            let mut staged = Staged::default();
            staged.extend(transaction, &mut self.graph, &mut self.shared.dictionary.write());
            self.submit(&staged)
        };
        let submitted = transactions.iter().map(submit).collect();
        match self.complete(submitted) {
            Ok(commits) => results.extend(commits.into_iter().map(Ok)),
            Err(error) => results.push(Err(error)),
        }
        results
    }

    /// Starts a transaction that is given in pieces, such as a file too large to hold twice.
    pub fn load(&mut self) -> Load<'_> {
        Load { monitor: self, staged: Staged::default() }
    }

    /// The open violations, in the order of their constraints and then of their terms.
    pub fn violations(&self) -> Vec<Violation> {
        self.open.list(&self.shared.dictionary.read())
    }

    /// The number of open violations that are at least this severe.
    pub fn count(&self, severity: Severity) -> usize {
        self.open.count(severity)
    }

    /// The number of triples in the graph.
    pub fn triples(&self) -> usize {
        self.graph.len()
    }

    /// The number of distinct terms in memory: those of the graph, of the program, and computed.
    pub fn terms(&self) -> usize {
        self.shared.dictionary.read().len()
    }

    /// The properties and classes that the graph uses. This reads every triple.
    pub fn vocabulary(&self) -> Vocabulary {
        Vocabulary::of(&self.graph, &self.shared.dictionary.read())
    }

    /// The triples that have this predicate, in no order. This reads every triple.
    pub fn triples_with(&self, predicate: &Term) -> Vec<Triple> {
        let dictionary = self.shared.dictionary.read();
        let (id, term) = (dictionary.find(predicate), |id| dictionary.term(id).cloned());
        let matching = self.graph.triples().filter(|triple| Some(triple[1]) == id);
        matching.filter_map(|[s, p, o]| Some(Triple::new(term(s)?, term(p)?, term(o)?))).collect()
    }

    /// Gives a transaction to the dataflow, and starts its commit.
    fn submit(&mut self, staged: &Staged) -> (Time, Commit) {
        let mut commit = Commit { triples: self.graph.len(), ..Commit::default() };
        staged.for_each_change(|triple, diff| {
            *(if diff > 0 { &mut commit.added } else { &mut commit.deleted }) += 1;
            self.dataflow.give(triple, diff);
        });
        (self.dataflow.end_transaction(), commit)
    }

    /// Runs the dataflow until the submitted transactions are through.
    fn complete(&mut self, submitted: Vec<(Time, Commit)>) -> Result<Vec<Commit>, Error> {
        let mut changes = self.dataflow.run()?.into_iter().peekable();
        self.shared.verdict()?;
        let mut dictionary = self.shared.dictionary.write();
        let finish = |(time, mut commit): (Time, Commit)| {
            let own = std::iter::from_fn(|| changes.next_if(|((at, ..), _)| *at == time));
            let own = own.map(|((_, output, row), diff)| (output, row, diff));
            self.open.update(own, &dictionary, &mut commit);
            commit.txn = self.committed;
            self.committed += 1;
            commit
        };
        let commits = submitted.into_iter().map(finish).collect();
        dictionary.sweep();
        Ok(commits)
    }

    /// Replaces a dataflow that was stopped part-way with one that has seen the graph as it is.
    fn restart(&mut self) -> Result<(), Error> {
        self.dataflow = Dataflow::start(&self.wiring, &self.shared, self.workers)?;
        self.shared.dictionary.write().forget_computed();
        if self.committed > 0 {
            // What is known to end is not held to the limit on a single transaction.
            self.shared.waive_limits();
            self.graph.triples().for_each(|triple| self.dataflow.give(triple, 1));
            self.dataflow.end_transaction();
            self.dataflow.run()?;
        }
        self.shared.verdict()
    }
}

/// A transaction that is given in pieces. Dropping it without a commit takes them all back.
#[must_use = "a load changes nothing until it is committed"]
pub struct Load<'m> {
    monitor: &'m mut Monitor,
    staged: Staged,
}

impl Load<'_> {
    /// Adds insertions and deletions after those given so far.
    pub fn extend(&mut self, piece: &Transaction) {
        let Monitor { graph, shared, .. } = self.monitor;
        self.staged.extend(piece, graph, &mut shared.dictionary.write());
    }

    /// Applies all the pieces as one transaction. If it fails, it changes nothing.
    pub fn commit(mut self) -> Result<Commit, Error> {
        let submitted = self.monitor.submit(&self.staged);
        match self.monitor.complete(vec![submitted]) {
            Ok(mut commits) => {
                self.staged = Staged::default();
                Ok(commits.remove(0))
            }
            Err(error) => {
                self.take_back();
                self.monitor.restart()?;
                Err(error)
            }
        }
    }

    fn take_back(&mut self) {
        let Monitor { graph, shared, .. } = self.monitor;
        std::mem::take(&mut self.staged).undo(graph, &mut shared.dictionary.write());
    }
}

impl Drop for Load<'_> {
    fn drop(&mut self) {
        self.take_back();
    }
}
