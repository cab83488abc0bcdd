//! Puts the steps that keep state in layers.
//!
//! A layer has one operator for each kind of step, so the dataflow grows with the depth of the
//! plan and not with its breadth. A recursion takes one layer as a whole, and has layers inside.

use itertools::Itertools;

use super::{Recursion, Step, StepId};
use crate::Program;
use crate::program::{Atom, Literal};
use crate::{Error, Limit};

/// A conjunction with this many variables is planned, however few layers are allowed.
const MIN_VARIABLES: usize = 1000;

/// Where a step runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Place {
    pub(crate) layer: usize,
    /// The layer inside that layer's loop, for a step of a recursion.
    pub(crate) inner: Option<usize>,
}

pub(crate) struct Layers {
    /// For each step that some report needs, the recursion that it is inside, and its depth there.
    depths: Vec<Option<Depth>>,
    /// The layer of each recursion.
    pub(crate) loops: Vec<usize>,
    pub(crate) count: usize,
}

/// How many layers lie before a step's rows are ready.
#[derive(Clone, Copy)]
struct Depth {
    recursion: Option<usize>,
    layers: usize,
}

impl Layers {
    pub(super) fn new(steps: &[Step], recursions: &[Recursion]) -> Result<Self, Error> {
        let mut depths: Vec<Option<Depth>> = Vec::new();
        let mut loops = vec![0; recursions.len()];
        for (step, needed) in steps.iter().zip(needed(steps, recursions)) {
            if !needed {
                depths.push(None);
                continue;
            }
            let inputs: Vec<Depth> =
                step.inputs().into_iter().filter_map(|id| depths[id]).collect();
            let deepest = |within: Option<usize>| {
                let inputs = inputs.iter().filter(|input| input.recursion == within);
                inputs.map(|input| input.layers).max().unwrap_or(0)
            };
            let recursion = inputs.iter().find_map(|input| input.recursion);
            if let Some(recursion) = recursion {
                loops[recursion] = loops[recursion].max(deepest(None));
            }
            depths.push(Some(match *step {
                Step::Previous { recursion, .. } => Depth { recursion: Some(recursion), layers: 0 },
                // All the steps of a recursion precede its fixpoints, so its layer is final here.
                Step::Fixpoint { recursion, .. } => {
                    Depth { recursion: None, layers: loops[recursion] + 1 }
                }
                Step::Aggregate { .. } if recursion.is_some() => {
                    let reason = "an aggregate in a recursive rule must bind its own variables";
                    return Err(Error::Unsupported(reason.into()));
                }
                _ if step.has_place() => Depth { recursion, layers: deepest(recursion) + 1 },
                _ => Depth { recursion, layers: deepest(recursion) },
            }));
        }
        if depths.iter().flatten().any(|depth| depth.layers > Limit::Layers.get()) {
            return Err(Error::Unsupported(format!(
                "the plan has more layers than {}",
                Limit::Layers
            )));
        }
        let outer = depths.iter().flatten().filter(|depth| depth.recursion.is_none());
        let count = outer.map(|depth| depth.layers).max().unwrap_or(0);
        Ok(Self { depths, loops, count })
    }

    /// Whether any report depends on the step.
    pub(crate) fn needs(&self, step: StepId) -> bool {
        self.depths[step].is_some()
    }

    /// The layer of the loop that a needed step is in, if it is in one.
    pub(crate) fn loop_of(&self, step: StepId) -> Option<usize> {
        Some(self.loops[self.depths[step]?.recursion?])
    }

    /// The place of a needed step that keeps state.
    pub(crate) fn place(&self, step: StepId) -> Place {
        let Depth { recursion, layers } = self.depths[step].expect("the step is needed");
        match recursion {
            Some(recursion) => Place { layer: self.loops[recursion], inner: Some(layers - 1) },
            None => Place { layer: layers - 1, inner: None },
        }
    }
}

fn needed(steps: &[Step], recursions: &[Recursion]) -> Vec<bool> {
    let mut needed: Vec<bool> =
        steps.iter().map(|s| matches!(s, Step::Report { .. } | Step::Tally(_))).collect();
    for &(previous, derived) in recursions.iter().flat_map(|recursion| &recursion.feedback) {
        (needed[previous], needed[derived]) = (true, true);
    }
    for id in (0..steps.len()).rev() {
        if needed[id] {
            steps[id].inputs().into_iter().for_each(|input| needed[input] = true);
        }
    }
    needed
}

/// Each variable of a conjunction can take a layer. Planning very many of them only to refuse the
/// plan would be slow.
pub(super) fn refuse_long_joins(program: &Program) -> Result<(), Error> {
    let most = Limit::Layers.get().max(MIN_VARIABLES);
    let is_long = |literals: &Vec<Literal>| {
        let variables = || literals.iter().flat_map(Literal::atoms).flat_map(Atom::variables);
        variables().count() > most && variables().unique().count() > most
    };
    match program.conjunctions().any(is_long) {
        true => Err(Error::Unsupported(format!(
            "a pattern has more variables than the plan may have layers, which is {}",
            Limit::Layers
        ))),
        false => Ok(()),
    }
}
