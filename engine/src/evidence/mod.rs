//! Why a violation is open, and what would clear it.
//!
//! The dataflow keeps no record of how a row came about. So an explanation starts from the terms of
//! one violation, and searches a snapshot for the triples around them. It never decides whether
//! something is a violation.

mod proof;
mod relations;
mod repair;
mod search;
mod sight;

use std::sync::Arc;
use std::time::{Duration, Instant};

use hashbrown::HashSet;
use itertools::Itertools;

use crate::budget::Charge;
use crate::dataflow::Limits;
use crate::inference::Allowance;
use crate::program::Source;
use crate::store::TripleIds;
use crate::{Program, Snapshot, Term, Transaction, Triple, Violation};
use proof::Premise;
use search::{Binding, Exhausted, Search};
use sight::Sight;

/// The most triples that evidence lists.
const MAX_TRIPLES: usize = 200;

/// The triples behind a violation, and edits that may clear it.
///
/// ```
/// use std::time::Duration;
/// use tripline_engine::program::{Atom, Constraint, Dependency, Source, Variable};
/// use tripline_engine::{Evidence, Monitor, Program, Term, Transaction, Triple};
///
/// let [ada, advises] = ["urn:ex:ada", "urn:ex:advises"].map(Term::iri);
/// let x = Variable::new("x");
/// let denial = Dependency::new(vec![Atom::property(&advises, &x, &x).into()], vec![]);
/// let mut program = Program::new();
/// program.add_constraint(Constraint::new("notSelf", Source::new("example", 1), [denial]));
/// let mut monitor = Monitor::new(&program)?;
/// let triple = Triple::new(ada.clone(), advises, ada);
/// let violation = monitor.apply(Transaction::new().insert(triple.clone()))?.raised.remove(0);
///
/// let evidence = Evidence::find(&violation, &program, &monitor.snapshot(), Duration::from_secs(9));
/// assert_eq!(evidence.triples, [triple]);
/// assert_eq!(monitor.apply(&evidence.candidates[0])?.cleared, [violation]);
/// # Ok::<(), tripline_engine::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Evidence {
    /// The triples that match the constraint's body, and those that it counts. In place of a derived
    /// one stand the triples that it comes from, which are stated or in an ontology.
    pub triples: Vec<Triple>,
    /// The graphs in which each of those counts, in the same order. `None` is the default graph.
    pub graphs: Vec<Vec<Option<Term>>>,
    /// How those derived triples come about. A step comes before the steps for its premises.
    pub steps: Vec<DerivationStep>,
    /// Whether those are all. There are at most 200, and if the search reaches its limit they are
    /// just those of the focus.
    pub is_complete: bool,
    /// Edits that are worth trying, the likeliest first. Only a monitor can tell which of them clear
    /// the violation. A value that they cannot know is a blank node whose label starts with
    /// [`PLACEHOLDER`](Self::PLACEHOLDER).
    pub candidates: Vec<Transaction>,
}

/// One application of a rule.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DerivationStep {
    /// What it derives.
    pub triple: Triple,
    /// The rule's name.
    pub rule: String,
    /// Where the rule is written.
    pub source: Source,
    /// The triples that it uses.
    pub premises: Vec<Triple>,
}

impl Evidence {
    /// How the labels of placeholders start.
    pub const PLACEHOLDER: &str = "your-value-";

    /// Explains a violation that a monitor of the program has open on the graph.
    pub fn find(
        violation: &Violation,
        program: &Program,
        graph: &Snapshot,
        limit: Duration,
    ) -> Self {
        let (deadline, _limits) = (Instant::now() + limit, graph.enter_limits());
        let (sight, program) =
            (Sight::new(graph, violation), &*program.for_graphs(violation.graph().is_some()));
        // A violation that shows the time has it from the last check of such expressions.
        let mut times = [graph.clock.now, graph.clock.checked].into_iter().dedup();
        let found = times.find_map(|now| {
            let mut search = Search::new(program, sight, now.term(), deadline);
            Self::search(violation, program, &mut search).ok()
        });
        let (mut evidence, mut premises) = found.unwrap_or_else(|| {
            let own = violation.focus().map(|focus| sight.quads([Some(focus), None, None]));
            let own = own.map(|quads| quads.map(|(triple, _)| triple).dedup());
            let triples = own.into_iter().flatten().take(MAX_TRIPLES).collect();
            (Self { triples, ..Self::default() }, Vec::new())
        });
        // Only those that name a graph say more than the triples do.
        let named: HashSet<Triple> = premises
            .iter()
            .filter(|own| own.1.is_some())
            .take(MAX_TRIPLES)
            .map(|own| own.0.clone())
            .collect();
        premises.retain(|(triple, _)| named.contains(triple));
        evidence.follow_rules(graph, deadline);
        evidence.candidates.extend(repair::deletions(
            &evidence.triples,
            &premises,
            violation,
            sight,
        ));
        evidence.candidates.retain(|candidate| !candidate.is_empty());
        evidence.candidates =
            evidence.candidates.into_iter().unique_by(|c| c.edits.clone()).collect();
        evidence.is_complete &= evidence.triples.len() <= MAX_TRIPLES;
        evidence.triples.truncate(MAX_TRIPLES);
        evidence.graphs =
            evidence.triples.iter().map(|own| sight.holders(own, &premises)).collect();
        evidence
    }

    /// Puts in place of each derived triple those that it comes from.
    fn follow_rules(&mut self, graph: &Snapshot, deadline: Instant) {
        let Some(inference) = &graph.inference else { return };
        let ids = |triple: &Triple| graph.triple_ids(triple);
        let allowance = Allowance {
            dictionary: Arc::clone(&graph.dictionary),
            charge: Charge::new(&graph.budget, true),
            limits: Limits { deadline: Some(deadline), ..Limits::default() },
            clock: graph.clock,
            is_waived: true,
        };
        let triples = self.triples.iter().filter_map(ids).collect_vec();
        let (steps, is_complete) = inference.steps(&triples, MAX_TRIPLES, allowance);
        let premises = steps.iter().flat_map(|step| &step.premises);
        let is_given = |triple: &&Triple| {
            let is_stated = |own: &TripleIds| graph.store.graph_of(own).is_some();
            ids(triple).is_some_and(|own| is_stated(&own) || inference.is_in_ontology(own))
        };
        self.triples =
            self.triples.iter().chain(premises).filter(is_given).unique().cloned().collect();
        (self.steps, self.is_complete) = (steps, self.is_complete && is_complete);
    }

    fn search(
        violation: &Violation,
        program: &Program,
        search: &mut Search,
    ) -> Result<(Self, Vec<Premise>), Exhausted> {
        let (report, row) = violation.row();
        let constraints = program.constraints().iter().filter(|c| c.name == violation.constraint());
        let dependencies = constraints.flat_map(|constraint| &constraint.dependencies);
        let given = search::unify(&report.columns(), row, &Binding::new()).ok_or(Exhausted)?;
        let (mut proofs, mut candidates) = (Vec::new(), Vec::new());
        for dependency in dependencies.filter(|dependency| dependency.report == *report) {
            let conjunction = dependency.violations();
            let matches = search.solve(&conjunction, &given)?;
            if let Some(first) = matches.first() {
                candidates.extend(repair::mendings(search, &conjunction, &first.binding)?);
            }
            proofs.extend(matches.iter().map(|found| found.proof));
        }
        if proofs.is_empty() {
            return Err(Exhausted);
        }
        let premises = search.proofs.triples(proofs).unique().collect_vec();
        let triples = premises.iter().map(|(triple, _)| triple).unique().cloned().collect();
        Ok((Self { triples, is_complete: true, candidates, ..Self::default() }, premises))
    }
}
