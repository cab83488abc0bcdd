//! A rules file as it is written. Its formulas are the engine's own.

use std::collections::HashMap;

use indexmap::IndexMap;
use tripline_engine::Prefixes;
use tripline_engine::program::{
    Arg, Dependency, Derivation, Message, Relation, Report, Rule, Severity, Variable,
};

use super::named::Named;
use crate::syntax::Span;

pub(super) struct Document {
    pub(super) prefixes: Prefixes,
    pub(super) statements: Vec<Statement>,
    pub(super) flaws: Vec<crate::Diagnostic>,
    /// By name: each relation, and where it is used with how many arguments.
    pub(super) relations: IndexMap<String, (Relation, Vec<(Span, usize)>)>,
}

pub(super) enum Statement {
    Rule(Rule, Places),
    Derivation(Derivation, Places),
    Constraint { name: String, span: Span, dependencies: Vec<(Dependency, Annotations, Places)> },
    Named(Named, Annotations, Places),
}

/// Where a formula and its variables stand, for errors about them.
#[derive(Default)]
pub(super) struct Places {
    pub(super) whole: Span,
    /// The first mention of each variable.
    pub(super) variables: HashMap<Variable, Span>,
}

/// The fields of a report that `@` annotations set. `Some(None)` takes a field away.
#[derive(Default)]
pub(super) struct Annotations {
    pub(super) kind: Option<String>,
    pub(super) severity: Option<Severity>,
    pub(super) message: Option<Message>,
    pub(super) has_bare_strings: bool,
    pub(super) focus: Option<Option<Arg>>,
    pub(super) path: Option<Option<Arg>>,
    pub(super) value: Option<Option<Arg>>,
    pub(super) bindings: Option<Vec<Variable>>,
}

impl Annotations {
    pub(super) fn apply(&self, report: &mut Report) {
        fn set<T: Clone>(field: &mut T, annotation: Option<&T>) {
            annotation.into_iter().for_each(|value| field.clone_from(value));
        }
        set(&mut report.kind, self.kind.as_ref());
        set(&mut report.severity, self.severity.as_ref());
        set(&mut report.focus, self.focus.as_ref());
        set(&mut report.path, self.path.as_ref());
        set(&mut report.value, self.value.as_ref());
        set(&mut report.bindings, self.bindings.as_ref());
        report.has_bare_strings |= self.has_bare_strings;
        report.message = self.message.clone().or(report.message.take());
    }
}
