//! Groups dependencies into outputs, and plans their reports.

use itertools::Itertools;

use super::{Condition, Ends, Planner, Step, StepId, Table, Test};
use crate::Program;
use crate::program::{Arg, Comparison, Constraint, Dependency, Literal, Report, Source, Variable};

/// The kind of the dependency that stands for an output's focus nodes, and for no violation.
const FOCUS_NODES: &str = "";

/// The dependencies of one constraint that have the same report, so that equal rows from any of
/// them are one violation.
#[derive(Clone, Debug)]
pub(crate) struct Output {
    pub(crate) constraint: String,
    pub(crate) source: Source,
    /// How many earlier outputs of the constraint have the same kind.
    pub(crate) variant: usize,
    pub(crate) report: Report,
    /// The constraint's position in the program.
    pub(crate) owner: usize,
    /// The positions of the dependencies in the constraint.
    dependencies: Vec<usize>,
}

impl Output {
    pub(super) fn dependencies<'p>(
        &self,
        program: &'p Program,
    ) -> impl Iterator<Item = &'p Dependency> {
        self.dependencies.iter().map(|at| &program.constraints()[self.owner].dependencies[*at])
    }
}

pub(crate) fn outputs(program: &Program) -> Vec<Output> {
    let mut outputs: Vec<Output> = Vec::new();
    for (owner, constraint) in program.constraints().iter().enumerate() {
        let first = outputs.len();
        for (at, Dependency { report, .. }) in constraint.dependencies.iter().enumerate() {
            let own = &mut outputs[first..];
            if let Some(same) = own.iter_mut().find(|other| other.report == *report) {
                same.dependencies.push(at);
                continue;
            }
            let variant = own.iter().filter(|other| other.report.kind == report.kind).count();
            let (constraint, source) = (constraint.name.clone(), constraint.source.clone());
            outputs.push(Output {
                constraint,
                source,
                variant,
                report: report.clone(),
                owner,
                dependencies: vec![at],
            });
        }
    }
    outputs
}

/// The program's rules, with a constraint for each of these outputs.
pub(super) fn program_of(
    program: &Program,
    outputs: &[&Output],
    counts_focus_nodes: bool,
) -> Program {
    let (mut own, mut constraints) = (program.rules_only(), Vec::new());
    for output in outputs {
        let mut dependencies = output.dependencies(program).cloned().collect_vec();
        for dependency in &mut dependencies {
            (dependency.report.kind, dependency.report.message) = ("violation".into(), None);
        }
        dependencies.extend(counts_focus_nodes.then(|| focus_nodes(&dependencies[0])).flatten());
        constraints.push(Constraint::new("", output.source.clone(), dependencies));
    }
    own.constraints = constraints.into();
    own
}

/// A denial of each node that matches the narrowest of the body's atoms about the focus.
fn focus_nodes(dependency: &Dependency) -> Option<Dependency> {
    let focus = dependency.report.focus.as_ref()?.variable()?;
    let atoms = dependency.body.iter().filter_map(Literal::as_atom);
    let about = atoms
        .filter(|atom| atom.variables().contains(focus))
        .min_by_key(|atom| atom.variables().count())?;
    Some(
        Dependency::new(vec![about.clone().into()], Vec::new())
            .reporting(Report::new(FOCUS_NODES).focus(focus)),
    )
}

impl Planner {
    /// Takes the program of [`program_of`] once the passes have rewritten it.
    pub(super) fn plan_outputs(&mut self, program: &Program) -> Vec<Ends> {
        let plan = |(output, constraint): (usize, &Constraint)| {
            let (mut branches, mut tally) = (Vec::new(), None);
            for dependency in &constraint.dependencies {
                let wanted = dependency.report.variables().cloned().collect();
                let table = self.conjunction(&dependency.body, None, &wanted);
                if dependency.report.kind == FOCUS_NODES {
                    let nodes = self.distinct(table).step;
                    tally = Some(self.step(Step::Tally(nodes)));
                } else {
                    branches.push(self.violations(table, dependency));
                }
            }
            let input = self.union(branches);
            Ends { report: self.step(Step::Report { input, output }), tally }
        };
        program.constraints().iter().enumerate().map(plan).collect()
    }

    fn violations(&mut self, table: Table, dependency: &Dependency) -> StepId {
        let table = self.without_mirror_images(table, dependency);
        self.select(&table, &dependency.report.columns())
    }

    /// Of two violations that mirror each other, keeps the one whose terms sort first.
    fn without_mirror_images(&mut self, table: Table, dependency: &Dependency) -> Table {
        let mirrors = dependency.mirrors();
        if mirrors.is_empty() {
            return table;
        }
        let reported: Vec<Variable> = dependency.report.variables().unique().cloned().collect();
        let table = self.project(&table, reported);
        let mut tests = Vec::new();
        for mirror in mirrors {
            let image = table.columns.iter().map(|column| mirror.get(column).unwrap_or(column));
            let order = image.clone().map(|column| table.column(column)).collect();
            let images = self.select(&table, &image.map(Arg::from).collect_vec());
            let counted = self.filter(images, vec![Condition::After(order)]);
            tests.push(Test { counted, comparison: Comparison::Less, bound: 1 });
        }
        self.gate(&table, tests)
    }
}
