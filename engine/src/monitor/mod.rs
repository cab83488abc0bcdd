//! The monitor: a graph, its open violations, and the dataflows that keep them current.

mod clock;
mod flow;
mod focus;
mod guard;
mod inspection;
mod load;
mod once;
mod open;
mod options;
mod part;
mod profile;
mod revision;
mod staging;
mod violation;
mod vocabulary;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use hashbrown::HashSet;
use itertools::Itertools;

pub use guard::Verdict;
pub use load::Load;
pub use options::Options;
pub use profile::{Cost, Profile};
pub use revision::Revision;
pub use violation::Violation;
pub use vocabulary::Vocabulary;

use crate::budget::{Budget, Charge};
use crate::clock::ClockState;
use crate::inference::Inference;
use crate::snapshot::Pins;
use crate::store::{Store, Visible};
use crate::{Edit, Error, Header, Prefixes, Program, Severity, Snapshot, Term, Transaction};
use part::{Part, Resources};
use revision::Revisions;
use staging::Staged;

/// Keeps a graph, and tells which violations each transaction raises and clears.
///
/// The thread that makes a monitor does its work, so a monitor cannot move to another thread. A
/// `SharedMonitor` can.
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
    store: Store,
    /// `None` unless there is inference or an ontology.
    inference: Option<Inference>,
    /// The nodes that the program names as its foci.
    named_foci: Arc<HashSet<Term>>,
    parts: Vec<Part>,
    resources: Resources,
    /// The memory of the store, the dictionary and the inference.
    charge: Charge,
    pins: Pins,
    revisions: Revisions,
    next_txn: u64,
    /// Names the monitor's present state. See [`Stamps`].
    stamp: u64,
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
    /// The edits that had an effect, in order, if the monitor is [undoable](Options::undoable).
    pub changes: Option<Transaction>,
    /// With inference: the number of triples that are derived and not stated afterwards.
    pub derived: Option<usize>,
    /// The triples that have become so, and those that no longer are, if the monitor
    /// [lists them](Options::list_derived).
    pub derived_changes: Option<Transaction>,
    /// What the source of the transaction says about it.
    #[doc(hidden)]
    pub header: Header,
    stamps: Stamps,
}

impl Commit {
    /// The monitor's clock at the transaction.
    #[doc(hidden)]
    pub fn clock(&self) -> ClockState {
        self.stamps.clocks[1]
    }
}

/// The states of the monitor before and after a commit. Unlike a transaction's number, which an undo
/// frees, a stamp is given once in a process.
#[derive(Clone, Copy, Debug, Default)]
struct Stamps {
    before: u64,
    after: u64,
    /// As it was before, and for the transaction itself.
    clocks: [ClockState; 2],
}

impl Stamps {
    fn after(before: u64, clock: ClockState) -> Self {
        static LAST: AtomicU64 = AtomicU64::new(0);
        Self { before, after: LAST.fetch_add(1, Relaxed) + 1, clocks: [clock; 2] }
    }
}

/// Commits that say the same are equal, whichever monitor made them.
impl PartialEq for Stamps {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Stamps {}

impl Monitor {
    /// A monitor of an empty graph, with one worker. Violations that even an empty graph has are
    /// raised by the first transaction.
    pub fn new(program: &Program) -> Result<Self, Error> {
        Self::with_options(program, &Options::default())
    }

    /// The same with other options.
    pub fn with_options(program: &Program, options: &Options) -> Result<Self, Error> {
        let budget = Budget::new(options.max_memory, options.limit_set, options.interrupt.clone());
        let _limits = budget.limits.enter();
        let resources = Resources {
            dictionary: Arc::default(),
            budget,
            options: options.clone(),
            clock: options.started_clock(),
            ontology: None,
            data_prefixes: Arc::default(),
        };
        let (part, inference) = resources.first_part(program)?;
        Ok(Self {
            store: Store::new(options.tuning.leaf_rows)
                .ordering_graphs(options.shared_graphs.is_some()),
            inference,
            named_foci: focus::named_foci(program),
            parts: vec![part],
            charge: Charge::new(&resources.budget, false),
            resources,
            pins: Pins::default(),
            revisions: Revisions::new(),
            next_txn: options.first_txn,
            stamp: Stamps::after(0, ClockState::default()).after,
        })
    }

    /// Applies a transaction. One that fails changes nothing.
    pub fn apply(&mut self, transaction: &Transaction) -> Result<Commit, Error> {
        let mut load = Load::new(self, self.resources.options.is_undoable);
        load.extend(transaction);
        load.commit()
    }

    /// Applies a backlog of transactions, with the results that [`apply`](Self::apply) would give.
    /// They run through the dataflow together, which is several times faster.
    ///
    /// It stops after the first that fails, so an error can only be the last result.
    pub fn apply_all<'t>(
        &mut self,
        transactions: impl IntoIterator<Item = &'t Transaction>,
    ) -> Vec<Result<Commit, Error>> {
        let transactions = transactions.into_iter().collect_vec();
        // The limit on values is for each transaction, so those that can create any run alone. So do
        // those that rules must follow, since these keep one result and no history.
        let can_share = transactions.len() > 1
            && self.inference.is_none()
            && !self.parts.iter().any(|part| part.wiring.plan.creates_values());
        if can_share && let Some(commits) = self.apply_together(&transactions) {
            return commits.into_iter().map(Ok).collect();
        }
        let results = transactions.into_iter().map(|transaction| self.apply(transaction));
        results.take_while_inclusive(Result::is_ok).collect()
    }

    /// `None` if they fail together, and so have changed nothing. Which of them is at fault is not known.
    fn apply_together(&mut self, transactions: &[&Transaction]) -> Option<Vec<Commit>> {
        let _limits = self.resources.enter();
        self.begin().ok()?;
        let stage = |transaction: &&Transaction| {
            let mut staged = Staged::default();
            staged.extend(transaction, &mut self.store, &mut self.resources.dictionary.write());
            staged
        };
        let backlog = transactions.iter().map(stage).collect_vec();
        if !self.charge.set(self.graph_bytes() + backlog.iter().map(Staged::bytes).sum::<usize>()) {
            self.take_back(backlog, false);
            return None;
        }
        self.commit(backlog, self.resources.options.is_undoable).ok()
    }

    /// Starts a transaction that is given in pieces, such as a file too large to hold twice.
    pub fn load(&mut self) -> Load<'_> {
        Load::new(self, false)
    }

    /// Takes back the last commit of an [undoable](Options::undoable) monitor, and its number. Then
    /// the one before it is the last. The clock goes back to where it stood before that commit.
    pub fn undo(&mut self, commit: &Commit) -> Result<(), Error> {
        let changes = commit.changes.as_ref().filter(|_| commit.stamps.after == self.stamp);
        let changes = changes.ok_or(Error::NotUndoable(commit.txn))?;
        let opposite = |edit: &Edit| Edit { insert: !edit.insert, ..edit.clone() };
        let mut load = self.load();
        load.waive_limits();
        load.extend(&Transaction::of(changes.edits.iter().rev().map(opposite)));
        load.commit()?;
        self.rewind_clock(commit.stamps.clocks[0])?;
        (self.next_txn, self.stamp) = (commit.txn, commit.stamps.before);
        Ok(())
    }

    /// The graph as it is now. It shares the monitor's memory until transactions change that.
    pub fn snapshot(&mut self) -> Snapshot {
        Snapshot {
            store: self.store.clone(),
            inference: self.inference.clone(),
            dictionary: Arc::clone(&self.resources.dictionary),
            budget: Arc::clone(&self.resources.budget),
            txn: self.next_txn,
            clock: self.resources.clock,
            shared_graphs: self.resources.options.shared_graphs.clone(),
            _pin: self.pins.pin(),
            borrowed: Vec::new(),
        }
    }

    /// The open violations, in the order of their constraints and then of their terms.
    pub fn violations(&self) -> Vec<Violation> {
        let dictionary = self.resources.dictionary.read();
        let all =
            self.parts.iter().flat_map(|part| part.open.list(&part.open.origins, &dictionary));
        all.sorted_unstable().collect()
    }

    /// The number of open violations that are at least this severe.
    pub fn count(&self, severity: Severity) -> usize {
        self.parts.iter().map(|part| part.open.count(severity)).sum()
    }

    fn visible(&self) -> Visible {
        Inference::beside(self.inference.as_ref(), &self.store)
    }

    /// The number of triples in the graph. Derived ones, and those of an ontology, do not count.
    pub fn triples(&self) -> usize {
        self.store.len()
    }

    /// The number of distinct terms in memory: those of the graph, of the program, and computed.
    pub fn terms(&self) -> usize {
        self.resources.dictionary.read().len()
    }

    /// The prefixes that [`Load::declare`] has been given.
    #[doc(hidden)]
    pub fn data_prefixes(&self) -> &Arc<Prefixes> {
        &self.resources.data_prefixes
    }

    /// What the constraints cost.
    #[doc(hidden)]
    pub fn profile(&self) -> Profile {
        Profile(self.parts.iter().filter_map(Part::meter).collect())
    }

    /// For tests: makes the next run fail with [`Error::Deadline`] if it takes more than this much work.
    #[doc(hidden)]
    pub fn fail_after(&mut self, work: u32) {
        self.dataflows().for_each(|dataflow| dataflow.shared().fail_after(work));
    }
}
