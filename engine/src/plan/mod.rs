//! Turns a program into small shared steps, and puts those in layers.
//!
//! 1. The [passes](crate::passes) rewrite the program.
//! 2. `relations` plans each derived relation that an output needs, lowest stratum first.
//! 3. `outputs` plans the reports of their violations.
//! 4. `layers` gives each step that keeps state the first layer in which its inputs are ready.
//!
//! A rule's body goes through `conjunction`, which settles what it can on single inputs, and leaves
//! the rest to one join. Equal steps are one step, whichever constraint asked for them.

mod agenda;
mod braces;
mod comparisons;
mod conditions;
mod conjunction;
mod demands;
mod describe;
mod identity;
mod joins;
mod layers;
mod loop_joins;
mod outputs;
mod relations;
mod step;
mod table;

use std::sync::Arc;

use hashbrown::{DefaultHashBuilder, HashMap, HashSet};
use indexmap::IndexSet;
use itertools::Itertools;

pub use describe::describe_plan;
pub(crate) use identity::identities;
pub(crate) use layers::{Layers, Place};
pub(crate) use outputs::{Output, outputs};
pub(crate) use step::{
    Condition, Join, JoinInput, Operand, Recursion, Shortcut, Slice, Step, StepId, Test,
};
use table::Table;

use crate::dictionary::{Holds, SharedDictionary, TermId};
use crate::program::{Relation, Source};
use crate::{Error, Program, Term, passes};
use demands::Demands;

pub(crate) struct Plan {
    pub(crate) steps: Vec<Step>,
    pub(crate) recursions: Vec<Recursion>,
    pub(crate) layers: Layers,
    /// By output.
    pub(crate) ends: Vec<Ends>,
    /// The terms that the steps name.
    _constants: Option<Holds>,
}

/// The last steps of an output.
#[derive(Clone, Copy)]
pub(crate) struct Ends {
    pub(crate) report: StepId,
    /// The step that counts its focus nodes, if that was asked for and it has any.
    pub(crate) tally: Option<StepId>,
}

/// What a plan depends on, besides its program.
#[derive(Default)]
pub(crate) struct Setting {
    pub(crate) counts_focus_nodes: bool,
    /// The value of `NOW()`, if the clock stands still.
    pub(crate) fixed_time: Option<Term>,
    /// If each named graph is checked by itself: those that all of them see.
    pub(crate) shared_graphs: Option<Arc<[Term]>>,
}

/// Checks that a program can be planned, as far as that can be told without planning it.
pub(crate) fn check(program: &Program) -> Result<(), Error> {
    layers::refuse_long_joins(program)?;
    program.check()
}

impl Plan {
    /// Plans some outputs of a program that has passed [`check`].
    pub(crate) fn new(
        program: &Program,
        outputs: &[&Output],
        setting: &Setting,
        dictionary: &SharedDictionary,
    ) -> Result<Self, Error> {
        let mut program = outputs::program_of(program, outputs, setting.counts_focus_nodes);
        if let Some(now) = setting.fixed_time.as_ref().filter(|_| program.reads_clock()) {
            program.stop_clock(now);
        }
        let mut draft = passes::optimised(program);
        if let Some(shared) = &setting.shared_graphs {
            passes::per_graph::run(&mut draft, shared);
        }
        let strata = draft.strata();
        let mut planner = Planner {
            constants: Constants::new(dictionary),
            steps: IndexSet::default(),
            is_in_loop: Vec::new(),
            demands: Demands::of(&draft, &strata),
            contested: HashSet::new(),
            relations: HashMap::new(),
            recursions: Vec::new(),
            recursive_rule: None,
            blanks: 0,
        };
        planner.plan_relations(&draft, &strata);
        let ends = planner.plan_outputs(&draft.program);
        let plan = Self::of_steps(Vec::from_iter(planner.steps), planner.recursions)?;
        Ok(Self { ends, _constants: Some(planner.constants.holds), ..plan })
    }

    /// All of a plan that a dataflow needs.
    pub(crate) fn of_steps(steps: Vec<Step>, recursions: Vec<Recursion>) -> Result<Self, Error> {
        let layers = Layers::new(&steps, &recursions)?;
        Ok(Self { steps, recursions, layers, ends: Vec::new(), _constants: None })
    }

    /// Whether a recursion creates values, so that each transaction must be held to the limits by itself.
    pub(crate) fn creates_values(&self) -> bool {
        self.recursions.iter().any(|recursion| recursion.creator.is_some())
    }

    /// The steps that an output's report reads, directly or not.
    pub(crate) fn steps_of(&self, output: usize) -> IndexSet<StepId> {
        self.steps_under([self.ends[output].report])
    }

    /// Some steps, and those that they read, directly or not.
    pub(crate) fn steps_under(&self, steps: impl IntoIterator<Item = StepId>) -> IndexSet<StepId> {
        let mut found = IndexSet::from_iter(steps);
        for next in 0.. {
            let Some(&step) = found.get_index(next) else { break };
            found.extend(self.steps[step].inputs());
            if let Step::Previous { recursion, index } = self.steps[step] {
                found.insert(self.recursions[recursion].feedback[index].1);
            }
        }
        found
    }
}

struct Planner {
    constants: Constants,
    steps: IndexSet<Step, DefaultHashBuilder>,
    /// By step: whether it runs round by round, within a recursion.
    is_in_loop: Vec<bool>,
    demands: Demands,
    /// The scans of which constraints demand many different things.
    contested: HashSet<StepId>,
    /// The relations planned so far: the step of each, and whether it yields a set.
    relations: HashMap<Relation, (StepId, bool)>,
    recursions: Vec<Recursion>,
    /// Names the rule being planned, while that is a recursive one.
    recursive_rule: Option<String>,
    /// How many variables have been made up for a `_`.
    blanks: usize,
}

impl Planner {
    fn step(&mut self, step: Step) -> StepId {
        let is_in_loop = match step {
            Step::Previous { .. } => true,
            Step::Fixpoint { .. } => false,
            _ => step.inputs().into_iter().any(|input| self.is_in_loop[input]),
        };
        let id = self.steps.insert_full(step).0;
        self.is_in_loop.resize(self.steps.len(), is_in_loop);
        id
    }
}

/// The ids of the terms that a plan or a rule names.
pub(crate) struct Constants {
    holds: Holds,
    ids: HashMap<Term, TermId>,
}

impl Constants {
    pub(crate) fn new(dictionary: &SharedDictionary) -> Self {
        Self {
            holds: Holds { dictionary: Arc::clone(dictionary), ids: Vec::new() },
            ids: HashMap::new(),
        }
    }

    pub(crate) fn id(&mut self, term: &Term) -> TermId {
        *self.ids.entry(term.clone()).or_insert_with(|| {
            let id = self.holds.dictionary.write().constant(term);
            self.holds.ids.push(id);
            id
        })
    }
}

/// Where the constraints and rules are written that have `NOW()` in an expression with no deadline.
#[doc(hidden)]
pub fn rechecked_sources(program: &Program) -> Vec<Source> {
    if !program.reads_clock() || check(program).is_err() {
        return Vec::new();
    }
    let outputs = outputs(program);
    let constraints = outputs::program_of(program, &Vec::from_iter(&outputs), false);
    let mut sources = passes::rechecked(&passes::optimised(constraints));
    sources.extend(crate::inference::rechecked(program));
    sources.into_iter().unique().collect()
}
