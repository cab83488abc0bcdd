//! A plan as text.

use std::collections::BTreeMap;

use itertools::Itertools;
use petgraph::unionfind::UnionFind;

use super::{Condition, Join, Operand, Place, Plan, Setting, Shortcut, Step, StepId};
use crate::dictionary::{Dictionary, SharedDictionary, TermId};
use crate::eval::Formula;
use crate::plan::Output;
use crate::{Error, Prefixes, Program, Term};

/// Describes the dataflow that a program runs as: its steps, layer by layer.
///
/// The text is for people, and its form may change.
pub fn describe_plan(program: &Program) -> Result<String, Error> {
    super::check(program)?;
    let (dictionary, outputs) = (SharedDictionary::default(), super::outputs(program));
    let plan = Plan::new(program, &outputs.iter().collect_vec(), &Setting::default(), &dictionary)?;
    let dictionary = dictionary.read();
    let writer = Writer {
        plan: &plan,
        outputs: &outputs,
        dictionary: &dictionary,
        prefixes: program.prefixes(),
    };

    // A stateless step is listed with the last step that it reads, which is where it runs.
    let mut sections: BTreeMap<Option<Place>, Vec<String>> = BTreeMap::new();
    let mut places: Vec<Option<Place>> = vec![None; plan.steps.len()];
    for (id, step) in plan.steps.iter().enumerate().filter(|(id, _)| plan.layers.needs(*id)) {
        places[id] = match step {
            _ if step.has_place() => Some(plan.layers.place(id)),
            Step::Previous { recursion, .. } => {
                Some(Place { layer: plan.layers.loops[*recursion], inner: Some(0) })
            }
            _ => step.inputs().into_iter().filter_map(|input| places[input]).max(),
        };
        sections.entry(places[id]).or_default().push(format!("  s{id:<4} {}\n", writer.step(step)));
    }
    let steps: usize = sections.values().map(Vec::len).sum();
    let mut text = format!("{steps} steps in {} layers\n", plan.layers.count);
    text.extend(writer.cross_products());
    for (place, lines) in sections {
        text += &match place {
            None => "\nscans\n".to_owned(),
            Some(Place { layer, inner: None }) => format!("\nlayer {}\n", layer + 1),
            Some(Place { layer, inner: Some(inner) }) => {
                format!("\nlayer {}, recursive layer {}\n", layer + 1, inner + 1)
            }
        };
        text.extend(lines);
    }
    Ok(text)
}

struct Writer<'a> {
    plan: &'a Plan,
    outputs: &'a [Output],
    dictionary: &'a Dictionary,
    prefixes: &'a Prefixes,
}

impl Writer<'_> {
    /// A warning for each constraint that pairs all rows of one step with all of another.
    fn cross_products(&self) -> impl Iterator<Item = String> {
        let is_small = small_steps(self.plan);
        let warning = move |(output, Output { constraint, source, .. }): (usize, &Output)| {
            let step = self
                .plan
                .steps_of(output)
                .into_iter()
                .find(|id| is_cross_product(&self.plan.steps[*id], &is_small))?;
            Some(format!(
                "warning: {constraint:?} ({source}) has a cross product at s{step}: \
                 no variable or comparison links its patterns, so each match of one meets each of another\n"
            ))
        };
        self.outputs.iter().enumerate().filter_map(warning)
    }

    fn join(&self, Join { inputs, conditions, output, .. }: &Join) -> String {
        let list = |variables: &[usize]| {
            variables.iter().map(|variable| format!("${variable}")).join(", ")
        };
        let mut inputs = inputs.iter().map(|input| {
            format!(
                "{}s{}({})",
                if input.is_negated { "not " } else { "" },
                input.step,
                list(&input.variables)
            )
        });
        let conditions =
            conditions.iter().map(|own| format!(" if {}", self.condition(own))).join("");
        format!("join {}{conditions} to ({})", inputs.join(", "), list(output))
    }

    fn step(&self, step: &Step) -> String {
        let name = |id: &StepId| format!("s{id}");
        let columns = |count: &usize| (0..*count).map(|index| format!("${index}")).join(", ");
        match step {
            Step::Unit => "one empty row".to_owned(),
            Step::Scan(pattern) | Step::Quads(pattern) => {
                let graph = if matches!(step, Step::Quads(_)) { " in each graph" } else { "" };
                let position = |id: &Option<TermId>| id.map_or("?".to_owned(), |id| self.id(id));
                format!("scan {}{graph}", pattern.iter().map(position).join(" "))
            }
            Step::Filter(input, condition) => {
                format!("filter s{input} if {}", self.condition(condition))
            }
            Step::Map(input, operands) => {
                format!(
                    "map s{input} to ({})",
                    operands.iter().map(|o| self.operand(*o)).join(", ")
                )
            }
            Step::Compute { input, formula, .. } => {
                format!("extend s{input} by {}", self.formula(formula))
            }
            Step::Union(inputs) => format!("union {}", inputs.iter().map(name).join(", ")),
            Step::Gate { input, tests, .. } if tests.is_empty() => format!("distinct s{input}"),
            Step::Gate { input, tests, .. } => {
                let mut tests = tests.iter().map(|test| {
                    format!("count(s{}) {} {}", test.counted, test.comparison.symbol(), test.bound)
                });
                format!("gate s{input} if {}", tests.join(" and "))
            }
            Step::Join(join) => self.join(join),
            Step::LoopJoin { left, right, key } => {
                format!("join s{left}, s{right} on ({})", columns(key))
            }
            Step::Components(input) => format!("strongly connected components of s{input}"),
            Step::Tally(input) => format!("count s{input}"),
            Step::Aggregate { input, key, function } => {
                format!("aggregate s{input} on ({}) by {}", columns(key), function.name())
            }
            Step::Window { input, key, window } => {
                let mut order = window
                    .order
                    .iter()
                    .map(|(column, down)| format!("{}${column}", if *down { "-" } else { "" }));
                let (first, last) =
                    (window.offset.saturating_add(1), window.offset.saturating_add(window.limit));
                format!(
                    "rows {first} to {last} of s{input} on ({}) by ({})",
                    columns(key),
                    order.join(", ")
                )
            }
            Step::Previous { recursion, index } => {
                format!(
                    "previous round of s{}",
                    self.plan.recursions[*recursion].feedback[*index].1
                )
            }
            Step::Fixpoint { input, .. } => format!("fixpoint of s{input}"),
            Step::Report { input, output } => {
                let output = &self.outputs[*output];
                format!("report s{input} as {} of {:?}", output.report.kind, output.constraint)
            }
        }
    }

    fn condition(&self, condition: &Condition) -> String {
        match condition {
            Condition::Same(a, b) => format!("{} = {}", self.operand(*a), self.operand(*b)),
            Condition::Outside(column, ids) => {
                format!("${column} not in ({})", ids.iter().map(|id| self.id(*id)).join(", "))
            }
            Condition::True(formula) => self.formula(formula),
            Condition::After(columns) => {
                format!("after ({})", columns.iter().map(|column| format!("${column}")).join(", "))
            }
            Condition::Not(inner) => format!("not ({})", self.condition(inner)),
            Condition::All(all) => all.iter().map(|inner| self.condition(inner)).join(" and "),
        }
    }

    fn formula(&self, formula: &Formula) -> String {
        match formula {
            Formula::Column(index) => format!("${index}"),
            Formula::Constant(term) => self.term(term.as_ref()),
            Formula::Call(function, args) => {
                let (name, mut args) = (function.name(), args.iter().map(|arg| self.formula(arg)));
                match name.starts_with(char::is_alphabetic) || args.len() == 1 {
                    true => format!("{name}({})", args.join(", ")),
                    false => format!("({})", args.join(&format!(" {name} "))),
                }
            }
        }
    }

    fn operand(&self, operand: Operand) -> String {
        match operand {
            Operand::Column(index) => format!("${index}"),
            Operand::Constant(id) => self.id(id),
        }
    }

    fn id(&self, id: TermId) -> String {
        self.term(self.dictionary.term(id).as_ref())
    }

    fn term(&self, term: Option<&Term>) -> String {
        term.map_or("UNDEF".to_owned(), |term| self.prefixes.show(term).into_owned())
    }
}

/// By step: whether it has few rows on any graph, as a list of constants or one total has.
fn small_steps(plan: &Plan) -> Vec<bool> {
    let mut is_small: Vec<bool> = Vec::new();
    for step in &plan.steps {
        is_small.push(match step {
            Step::Scan(pattern) => pattern.iter().flatten().count() == 3,
            Step::Quads(_) | Step::Previous { .. } => false,
            Step::Aggregate { key: 0, .. } | Step::Gate { width: 0, .. } => true,
            Step::Gate { input, .. } => is_small[*input],
            _ => step.inputs().into_iter().all(|input| is_small[input]),
        });
    }
    is_small
}

/// Whether a join has large inputs that neither a variable nor a comparison links.
fn is_cross_product(step: &Step, is_small: &[bool]) -> bool {
    let Step::Join(join) = step else {
        return matches!(step, Step::LoopJoin { key: 0, right, .. } if !is_small[*right]);
    };
    let (mut linked, inputs) =
        (UnionFind::<usize>::new(join.variables), join.inputs.iter().filter(|own| !own.is_negated));
    for input in inputs.clone() {
        let compared = input.shortcuts.iter().flat_map(Shortcut::variables);
        for (a, b) in input.variables.iter().copied().chain(compared).tuple_windows() {
            linked.union(a, b);
        }
    }
    let (small, large): (Vec<_>, Vec<_>) = inputs.partition(|input| is_small[input.step]);
    let is_fixed = |variable: &&usize| small.iter().any(|input| input.variables.contains(variable));
    let open =
        large.iter().flat_map(|input| &input.variables).filter(|variable| !is_fixed(variable));
    !open.map(|variable| linked.find(*variable)).all_equal()
}
