//! Which violations a reader asks for.

use tripline_engine::{Severity, Term};

use super::Open;
use crate::time::Time;

/// Terms are in N-Triples.
#[derive(Default)]
pub(crate) struct Filter {
    pub(crate) constraint: Option<String>,
    pub(crate) kind: Option<String>,
    pub(crate) severity: Option<Severity>,
    pub(crate) focus: Option<String>,
    pub(crate) graph: Option<String>,
    /// A part of the focus, the value or a binding.
    pub(crate) node: Option<String>,
    /// They were open at some time from `since` to `until`, both included.
    pub(crate) since: Option<Time>,
    pub(crate) until: Option<Time>,
}

impl Filter {
    pub(super) fn picks_groups(&self) -> bool {
        self.constraint.is_some() || self.kind.is_some() || self.severity.is_some()
    }

    pub(super) fn admits_sort(&self, kind: &str, severity: Severity) -> bool {
        is(&self.kind, Some(kind)) && self.severity.is_none_or(|wanted| wanted == severity)
    }

    pub(super) fn admits(&self, Open { violation, since }: &Open) -> bool {
        let bound = violation.bindings().map(|(_, term)| term);
        let mut terms = violation.focus().into_iter().chain(violation.value()).chain(bound);
        is(&self.constraint, Some(violation.constraint()))
            && self.admits_sort(violation.kind(), violation.severity())
            && is(&self.focus, violation.focus().map(Term::as_str))
            && is(&self.graph, violation.graph().map(Term::as_str))
            && self.until.is_none_or(|until| since.time <= until)
            && self.node.as_ref().is_none_or(|part| terms.any(|term| term.as_str().contains(part)))
    }
}

fn is(wanted: &Option<String>, own: Option<&str>) -> bool {
    wanted.is_none() || wanted.as_deref() == own
}
