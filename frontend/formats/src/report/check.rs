//! The outcome of a check, as every format needs it.

use std::collections::{HashMap, HashSet};

use tripline_engine::program::{Constraint, Provenance};
use tripline_engine::{Commit, Program, Severity, Term, Violation};

/// A shape and a node, and the graph if each is checked by itself.
type Question = ((Term, Term), Option<Term>);

/// The outcome of a check.
#[derive(Debug)]
pub struct Check<'a> {
    pub(super) program: &'a Program,
    pub(super) constraints: Vec<&'a Constraint>,
    /// In the order of their constraints.
    pub(super) violations: Vec<Violation>,
    /// Why a node does not conform to a nested shape.
    reasons: HashMap<Question, Vec<Violation>>,
    pub(super) fail_on: Severity,
    pub(super) conforms: bool,
    pub(super) triples: usize,
    pub(super) derived: Option<usize>,
    pub(super) skipped: Option<usize>,
}

impl<'a> Check<'a> {
    /// The outcome of a monitor's first commit. Violations below `fail_on` do not count against it.
    pub fn new(program: &'a Program, commit: Commit, fail_on: Severity) -> Self {
        let explained = |provenance: Option<&Provenance>| provenance?.reason_for.clone();
        let (mut violations, mut reasons) = (Vec::new(), HashMap::<_, Vec<_>>::new());
        for violation in commit.raised {
            let outermost =
                violation.bindings().find(|(name, _)| *name == "parent1").map(|(_, node)| node);
            match explained(violation.provenance()).zip(outermost.or(violation.focus()).cloned()) {
                Some(key) => {
                    reasons.entry((key, violation.graph().cloned())).or_default().push(violation)
                }
                None => violations.push(violation),
            }
        }
        let is_own = |c: &&Constraint| {
            c.dependencies.iter().all(|d| explained(d.report.provenance.as_deref()).is_none())
        };
        let conforms = violations.iter().all(|violation| violation.severity() < fail_on);
        let constraints = program.constraints().iter().filter(is_own).collect();
        Self {
            program,
            constraints,
            violations,
            reasons,
            fail_on,
            conforms,
            triples: commit.triples,
            derived: commit.derived,
            skipped: None,
        }
    }

    /// Says how many constraints were left out because they could not be compiled.
    pub fn skipping(self, skipped: Option<usize>) -> Self {
        Self { skipped, ..self }
    }

    /// Whether no violation is severe enough to count.
    pub fn conforms(&self) -> bool {
        self.conforms
    }

    /// The reasons for a violation, each followed by its own and given with its depth, from 1. Each is
    /// listed once, however often recursive shapes lead back to it.
    pub(super) fn reasons(&self, violation: &Violation) -> Vec<(usize, &Violation)> {
        const MOST: usize = 100;
        let direct = |violation: &Violation, depth: usize| {
            let shapes =
                violation.provenance().into_iter().flat_map(|provenance| &provenance.reasons);
            let key = |shape: &Term| {
                Some(((shape.clone(), violation.value()?.clone()), violation.graph().cloned()))
            };
            let found = shapes.filter_map(|shape| self.reasons.get(&key(shape)?));
            found.flatten().map(|reason| (depth, reason)).rev().collect::<Vec<_>>()
        };
        let (mut todo, mut listed, mut seen) = (direct(violation, 1), Vec::new(), HashSet::new());
        while let Some((depth, reason)) = todo.pop().filter(|_| listed.len() < MOST) {
            if seen.insert(reason.id()) {
                listed.push((depth, reason));
                todo.extend(direct(reason, depth + 1));
            }
        }
        listed
    }
}

pub(super) fn by_constraint(violations: &[Violation]) -> impl Iterator<Item = &[Violation]> {
    violations.chunk_by(|a, b| a.constraint() == b.constraint())
}

/// What follows a message to say which graph it is about, if each is checked by itself.
pub(super) fn graph_note(violation: &Violation) -> String {
    let note = |graph| format!(" [in {}]", violation.prefixes().show(graph));
    violation.graph().map(note).unwrap_or_default()
}

pub(super) fn highest_severity(violations: &[Violation]) -> Severity {
    violations.iter().map(Violation::severity).max().unwrap_or_default()
}

/// Text as it must stand in XML or HTML. A character that XML cannot hold is replaced.
pub(super) fn markup(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '"' => escaped.push_str("&quot;"),
            '\0'..='\x08' | '\x0B' | '\x0C' | '\x0E'..='\x1F' | '\u{FFFE}' | '\u{FFFF}' => {
                escaped.push('\u{FFFD}')
            }
            _ => escaped.push(c),
        }
    }
    escaped
}
