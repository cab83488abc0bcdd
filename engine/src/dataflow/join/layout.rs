//! The joins of one worker, and the indexes that they share.

use hashbrown::HashMap;
use indexmap::IndexMap;
use itertools::Itertools;

use crate::dataflow::Tag;
use crate::plan::{Condition, Join, Plan, Step, StepId};

#[derive(Default)]
pub(in crate::dataflow) struct Layout {
    pub(super) members: Vec<Member>,
    /// By the step whose rows an index has. A position here is that of the index.
    pub(in crate::dataflow) sources: IndexMap<StepId, Source>,
}

/// One of the worker's joins.
pub(super) struct Member {
    pub(super) step: StepId,
    /// By input.
    pub(super) indexes: Vec<usize>,
    /// By condition.
    pub(super) condition_variables: Vec<Vec<usize>>,
    pub(super) thresholds: Vec<Threshold>,
}

/// Columns of an input that one condition reads, and nothing else does, as an average that prices
/// are compared with. When a row changes in those alone, most matches just stay.
pub(super) struct Threshold {
    pub(super) input: usize,
    pub(super) columns: Vec<usize>,
    pub(super) condition: usize,
}

impl Threshold {
    fn of(join: &Join, input: usize, condition_variables: &[Vec<usize>]) -> Option<Self> {
        let reader = |variable: &usize| {
            let is_own = !join.output.contains(variable)
                && join.inputs.iter().filter(|other| other.variables.contains(variable)).count()
                    == 1;
            condition_variables
                .iter()
                .positions(|read| read.contains(variable))
                .exactly_one()
                .ok()
                .filter(|_| is_own)
        };
        let variables = &join.inputs[input].variables;
        let condition = variables.iter().find_map(reader)?;
        let columns =
            variables.iter().positions(|variable| reader(variable) == Some(condition)).collect();
        Some(Self { input, columns, condition })
    }
}

#[derive(Default)]
pub(in crate::dataflow) struct Source {
    pub(super) width: usize,
    /// In the order of their layers. The first layer updates the index.
    pub(in crate::dataflow) readers: Vec<Readers>,
    /// The ports by which the first layer tells the others of a change.
    pub(in crate::dataflow) later: Vec<Tag>,
    /// Whether it is the guard of some join.
    pub(super) is_guard: bool,
}

/// The joins of one layer that read an index.
///
/// A thousand classes may each constrain one property. A change of it then concerns only the joins
/// whose *guard*, an input of one column such as the class, has the changed row's node.
#[derive(Default)]
pub(in crate::dataflow) struct Readers {
    pub(in crate::dataflow) layer: usize,
    pub(super) all: Vec<usize>,
    pub(super) unguarded: Vec<usize>,
    /// By a column of the index, and the index of a guard on it.
    pub(super) guarded: HashMap<(usize, usize), Vec<usize>>,
}

impl Layout {
    /// Deals a plan's joins out to the workers.
    pub(in crate::dataflow) fn of(plan: &Plan, workers: usize, few: usize) -> Vec<Self> {
        let mut layouts = (0..workers).map(|_| Self::default()).collect_vec();
        let joins = plan.steps.iter().enumerate().filter_map(|(id, step)| match step {
            Step::Join(join) if plan.layers.needs(id) => {
                Some((plan.layers.place(id).layer, id, &**join))
            }
            _ => None,
        });
        for (number, (layer, id, join)) in joins.sorted_by_key(|(layer, ..)| *layer).enumerate() {
            layouts[number % workers].add(layer, id, join);
        }
        layouts.iter_mut().for_each(|layout| layout.choose_guards(plan, few));
        layouts
    }

    fn add(&mut self, layer: usize, step: StepId, join: &Join) {
        let mut indexes = Vec::new();
        for input in &join.inputs {
            let entry = self.sources.entry(input.step);
            indexes.push(entry.index());
            let source =
                entry.or_insert(Source { width: input.variables.len(), ..Source::default() });
            if source.readers.last().is_none_or(|readers| readers.layer != layer) {
                source.readers.push(Readers { layer, ..Readers::default() });
            }
            let all = &mut source.readers.last_mut().expect("the layer has its readers").all;
            all.extend((all.last() != Some(&self.members.len())).then_some(self.members.len()));
        }
        let condition_variables = join.conditions.iter().map(Condition::columns).collect_vec();
        let inputs = (0..join.inputs.len()).filter(|_| !join.conditions.is_empty());
        let thresholds =
            inputs.filter_map(|input| Threshold::of(join, input, &condition_variables)).collect();
        self.members.push(Member { step, indexes, condition_variables, thresholds });
    }

    fn choose_guards(&mut self, plan: &Plan, few: usize) {
        let mut guards = Vec::new();
        for (index, source) in self.sources.values_mut().enumerate() {
            for readers in &mut source.readers {
                for &member in &readers.all {
                    match self.members[member]
                        .guard(index, plan)
                        .filter(|_| readers.all.len() > few)
                    {
                        Some(guard) => readers.guarded.entry(guard).or_default().push(member),
                        None => readers.unguarded.push(member),
                    }
                }
                guards.extend(readers.guarded.keys().map(|(_, guard)| *guard));
            }
        }
        guards.into_iter().for_each(|guard| self.sources[guard].is_guard = true);
    }
}

impl Member {
    pub(super) fn join<'p>(&self, plan: &'p Plan) -> &'p Join {
        match &plan.steps[self.step] {
            Step::Join(join) => join,
            _ => unreachable!("a member is a join"),
        }
    }

    /// A column of an index that the join reads once, and another index that must have its value.
    fn guard(&self, index: usize, plan: &Plan) -> Option<(usize, usize)> {
        let inputs = || self.join(plan).inputs.iter().zip(&self.indexes);
        let (own, _) = inputs().filter(|(_, other)| **other == index).exactly_one().ok()?;
        inputs().filter(|(input, other)| !input.is_negated && **other != index).find_map(
            |(input, guard)| {
                let [only] = input.variables[..] else { return None };
                Some((own.variables.iter().position(|variable| *variable == only)?, *guard))
            },
        )
    }
}
