//! The outcome of a check.

use std::{fmt, io};

use tripline_formats::report::{self, Check, Text};

use crate::{Commit, Program, Severity, Triple, Violation};

/// All the violations of a graph. It displays as `tripline check` shows it.
#[derive(Clone, Debug)]
pub struct Report {
    program: Program,
    /// It has raised them all.
    state: Commit,
    fail_on: Severity,
}

impl Report {
    pub(crate) fn new(program: Program, state: Commit, fail_on: Severity) -> Self {
        Self { program, state, fail_on }
    }

    /// Whether no violation has the severity of [`Builder::fail_on`](crate::Builder::fail_on).
    pub fn conforms(&self) -> bool {
        self.violations().iter().all(|own| own.severity() < self.fail_on)
    }

    /// In the order of their constraints.
    pub fn violations(&self) -> &[Violation] {
        &self.state.raised
    }

    /// A `sh:ValidationReport` in Turtle. As SHACL requires, any result makes its `sh:conforms` false.
    pub fn to_turtle(&self) -> String {
        self.written(report::turtle)
    }

    /// The same as triples. The labels of the report's own blank nodes start with `report-`. A blank
    /// node of the shapes has `shapes-` before its label, and one of the data keeps its label.
    pub fn to_triples(&self) -> Vec<Triple> {
        report::triples(&self.check())
    }

    fn check(&self) -> Check<'_> {
        Check::new(&self.program, self.state.clone(), self.fail_on)
    }

    fn written(&self, write: impl FnOnce(&mut dyn io::Write, &Check) -> io::Result<()>) -> String {
        let mut text = Vec::new();
        write(&mut text, &self.check()).expect("memory takes all that is written");
        String::from_utf8_lossy(&text).into_owned()
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.written(|out, check| Text::default().check(out, check)))
    }
}
