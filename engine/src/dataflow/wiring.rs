//! Where each step's rows go.
//!
//! A row's tag is either a step's id, for a row that the step has just produced, or the tag of a
//! *port*: one input of an operator.

use hashbrown::HashMap;
use indexmap::IndexSet;
use itertools::Itertools;
use thin_vec::ThinVec;

use super::Tag;
use super::gate::Gates;
use super::join::Layout;
use super::scans::Scans;
use crate::Tuning;
use crate::dictionary::TermId;
use crate::eval::Timed;
use crate::plan::{Condition, Operand, Place, Plan, Step, StepId};

/// The kinds of input that rows are routed to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Inlet {
    Gates(Place),
    /// Outside loops.
    Joins(Place),
    /// Inside loops.
    JoinLeft(Place),
    JoinRight(Place),
    Aggregates(Place),
    Components(Place),
    /// The next round of the loop in this layer.
    Feedback(usize),
    /// The way out of the loop in this layer.
    Fixpoint(usize),
    /// What a step in the loop of this layer gives when a deadline passes. The last column is the round.
    Corrections(usize),
    Monitor,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Port {
    pub(super) inlet: Inlet,
    /// The step that the rows are for. For gates it is a slot, for [`Inlet::Joins`] an index, for
    /// [`Inlet::JoinRight`] the step that they come from, and for the monitor an output.
    pub(super) target: usize,
    /// How many leading columns are the key.
    pub(super) key: usize,
    /// The worker that takes all the rows, if they are not shared out by key.
    pub(super) worker: Option<u32>,
}

impl Port {
    pub(super) fn is_left(&self) -> bool {
        matches!(self.inlet, Inlet::JoinLeft(_))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Edge {
    Stateless(StepId),
    /// The filters that ask for one value in this column, of which there may be thousands.
    ByValue(usize),
    Port(Tag),
}

pub(crate) struct Wiring {
    pub(crate) plan: Plan,
    pub(super) tuning: Tuning,
    pub(super) scans: Scans,
    pub(super) quad_scans: Scans,
    /// By step: for a scan, the ports of the indexes that stand for it. Its rows are in the store,
    /// so they are sent there only to say what has changed.
    pub(super) looked_up: Vec<ThinVec<Tag>>,
    pub(super) unit: Option<Tag>,
    /// By step.
    pub(super) edges: Vec<Vec<Edge>>,
    /// The filters of [`Edge::ByValue`], by input, column and value.
    pub(super) by_value: HashMap<(StepId, usize, TermId), StepId>,
    pub(super) gates: HashMap<Place, Gates>,
    /// The formulas that read the clock, by step.
    pub(super) timed: HashMap<StepId, Timed>,
    /// For each step in a loop that computes a value, the port of its corrections.
    pub(super) corrections: HashMap<StepId, Tag>,
    /// By worker.
    pub(super) joins: Vec<Layout>,
    ports: IndexSet<Port>,
    pub(super) inlets: IndexSet<Inlet>,
    /// By port: the place of its inlet among those.
    inlet_of: Vec<u32>,
    /// By step: whether its rows reach a stateless step that reads terms.
    read_next: Vec<bool>,
}

impl Wiring {
    /// `workers` is their number in each process.
    pub(crate) fn new(plan: Plan, workers: usize, tuning: Tuning) -> Self {
        let mut wiring = Self {
            tuning,
            looked_up: vec![ThinVec::new(); plan.steps.len()],
            scans: Scans::default(),
            quad_scans: Scans::default(),
            unit: None,
            edges: vec![Vec::new(); plan.steps.len()],
            by_value: HashMap::new(),
            gates: HashMap::new(),
            timed: HashMap::new(),
            corrections: HashMap::new(),
            joins: Vec::new(),
            ports: IndexSet::new(),
            inlets: IndexSet::new(),
            inlet_of: Vec::new(),
            read_next: vec![false; plan.steps.len()],
            plan,
        };
        for id in 0..wiring.plan.steps.len() {
            if wiring.plan.layers.needs(id) {
                wiring.connect(id);
                wiring.connect_clock(id);
            }
        }
        for (id, step) in wiring.plan.steps.iter().enumerate().rev() {
            if wiring.plan.layers.needs(id)
                && step.is_stateless()
                && (step.needs_home() || wiring.read_next[id])
            {
                step.inputs().into_iter().for_each(|input| wiring.read_next[input] = true);
            }
        }
        for (worker, layout) in (0..).zip(Layout::of(&wiring.plan, workers, tuning.few)) {
            wiring.connect_indexes(worker, layout);
        }
        for edges in &mut wiring.edges {
            *edges = edges.iter().copied().unique().collect();
        }
        wiring.gates.values_mut().for_each(Gates::choose_guards);
        wiring
    }

    fn connect_indexes(&mut self, worker: u32, mut layout: Layout) {
        for (target, (step, source)) in layout.sources.iter_mut().enumerate() {
            let inlets = source
                .readers
                .iter()
                .map(|readers| Inlet::Joins(Place { layer: readers.layer, inner: None }));
            let mut ports = inlets
                .map(|inlet| self.tag(Port { inlet, target, key: 0, worker: Some(worker) }))
                .collect_vec();
            match self.plan.steps[*step] {
                Step::Scan(_) => self.looked_up[*step].push(ports.remove(0)),
                _ => self.edges[*step].push(Edge::Port(ports.remove(0))),
            }
            source.later = ports;
        }
        self.joins.push(layout);
    }

    fn connect_clock(&mut self, id: StepId) {
        let Step::Compute { formula, .. } = &self.plan.steps[id] else { return };
        self.timed.extend(Timed::of(formula).map(|timed| (id, timed)));
        // The other processes of a cluster have no formulas, and must number the ports alike.
        if let Some(layer) = self.plan.layers.loop_of(id) {
            let port = Port { inlet: Inlet::Corrections(layer), target: id, key: 0, worker: None };
            let tag = self.tag(port);
            self.corrections.insert(id, tag);
        }
    }

    pub(crate) fn reads_clock(&self) -> bool {
        !self.timed.is_empty()
    }

    fn tag(&mut self, port: Port) -> Tag {
        let tag = self.edges.len() + self.ports.insert_full(port).0;
        self.inlet_of.resize(self.ports.len(), self.inlets.insert_full(port.inlet).0 as u32);
        tag as Tag
    }

    fn connect(&mut self, id: StepId) {
        let Plan { steps, layers, recursions, .. } = &self.plan;
        let to = |inlet, key| Port { inlet, target: id, key, worker: None };
        let ports: Vec<(StepId, Port)> = match &steps[id] {
            Step::Unit => return self.unit = Some(id as Tag),
            Step::Scan(pattern) => return self.scans.add(*pattern, id as Tag),
            Step::Quads(pattern) => return self.quad_scans.add(*pattern, id as Tag),
            Step::Gate { input, width, tests } => {
                let place = layers.place(id);
                let slots = self.gates.entry(place).or_default().add(id, *input, tests);
                let port = |target| Port { target, ..to(Inlet::Gates(place), *width) };
                slots.into_iter().map(|(source, slot)| (source, port(slot))).collect()
            }
            Step::Join(_) => return,
            &Step::LoopJoin { left, right, key } => vec![
                (left, to(Inlet::JoinLeft(layers.place(id)), key)),
                (right, Port { target: right, ..to(Inlet::JoinRight(layers.place(id)), key) }),
            ],
            Step::Components(input) => vec![(*input, to(Inlet::Components(layers.place(id)), 0))],
            Step::Aggregate { input, key, .. } | Step::Window { input, key, .. } => {
                vec![(*input, to(Inlet::Aggregates(layers.place(id)), *key))]
            }
            Step::Previous { recursion, index } => {
                let (_, derived) = recursions[*recursion].feedback[*index];
                vec![(derived, to(Inlet::Feedback(layers.loops[*recursion]), 0))]
            }
            Step::Fixpoint { recursion, input } => {
                vec![(*input, to(Inlet::Fixpoint(layers.loops[*recursion]), 0))]
            }
            Step::Report { input, output } => {
                vec![(*input, Port { target: *output, ..to(Inlet::Monitor, 0) })]
            }
            &Step::Filter(
                input,
                Condition::Same(Operand::Column(at), Operand::Constant(value)),
            ) => {
                self.edges[input].push(Edge::ByValue(at));
                self.by_value.insert((input, at, value), id);
                return;
            }
            stateless => {
                for input in stateless.inputs() {
                    self.edges[input].push(Edge::Stateless(id));
                }
                return;
            }
        };
        for (source, port) in ports {
            let tag = self.tag(port);
            self.edges[source].push(Edge::Port(tag));
        }
    }

    /// Whether the tag is a port's and not a step's.
    pub(super) fn is_port(&self, tag: Tag) -> bool {
        tag as usize >= self.edges.len()
    }

    pub(super) fn port(&self, tag: Tag) -> &Port {
        &self.ports[tag as usize - self.edges.len()]
    }

    /// The place of a port's inlet in [`inlets`](Self::inlets).
    pub(super) fn inlet(&self, tag: Tag) -> usize {
        self.inlet_of[tag as usize - self.edges.len()] as usize
    }

    /// Whether what happens to a row next takes the dictionary, or is the start of another round,
    /// which only process 0 knows whether to allow.
    pub(super) fn needs_home(&self, tag: Tag) -> bool {
        match self.is_port(tag) {
            true => matches!(self.port(tag).inlet, Inlet::Feedback(_)),
            false => self.read_next[tag as usize],
        }
    }

    /// Whether any rows go to this inlet.
    pub(super) fn uses(&self, inlet: Inlet) -> bool {
        self.inlets.contains(&inlet)
    }
}
