//! One JSON record per line, for programs.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::num::NonZero;
use std::time::Duration;

use serde::Serialize;
use tripline_engine::program::Source;
use tripline_engine::{Commit, Cost, Term, Violation};

use super::{Check, Live, dearest_first};
use crate::ReadError;

/// Writes JSON Lines, and leaves nothing out.
#[derive(Clone, Copy, Debug, Default)]
pub struct Jsonl;

/// The record of a violation, for use within other JSON.
#[derive(Serialize)]
pub struct Record<'a>(Line<'a>);

impl<'a> Record<'a> {
    /// That of one that is open.
    pub fn violation(violation: &'a Violation) -> Self {
        Self(Line::Violation(Fields::of(violation, None)))
    }

    /// That of one that a transaction raised, or would raise.
    pub fn raised(violation: &'a Violation, txn: Option<u64>) -> Self {
        Self(Line::Raised(Fields::of(violation, txn)))
    }

    /// That of one that a transaction cleared, or would clear.
    pub fn cleared(violation: &'a Violation, txn: Option<u64>) -> Self {
        Self(Line::Cleared(Fields::of(violation, txn)))
    }
}

#[derive(Serialize)]
#[serde(tag = "type", rename_all = "lowercase")]
enum Line<'a> {
    Violation(Fields<'a>),
    Raised(Fields<'a>),
    Cleared(Fields<'a>),
    Summary {
        conforms: bool,
        violations: usize,
        triples: usize,
        #[serde(skip_serializing_if = "Option::is_none")]
        derived: Option<usize>,
        #[serde(skip_serializing_if = "Option::is_none")]
        skipped: Option<usize>,
        constraints: usize,
    },
    Commit {
        txn: u64,
        added: usize,
        deleted: usize,
        #[serde(skip_serializing_if = "Option::is_none")]
        ignored: Option<NonZero<usize>>,
        raised: usize,
        cleared: usize,
        violations: usize,
        triples: usize,
        #[serde(skip_serializing_if = "Option::is_none")]
        derived: Option<usize>,
        micros: u64,
    },
    Profile {
        constraint: &'a str,
        #[serde(flatten)]
        figures: Figures,
    },
    Error {
        message: String,
        #[serde(skip_serializing_if = "Option::is_none")]
        file: Option<&'a str>,
        #[serde(skip_serializing_if = "Option::is_none")]
        line: Option<u64>,
        #[serde(skip_serializing_if = "Option::is_none")]
        column: Option<u64>,
    },
}

/// What a constraint costs, for use within other JSON.
#[derive(Serialize)]
pub struct Figures {
    #[serde(skip_serializing_if = "Option::is_none")]
    focus_nodes: Option<u64>,
    rows: u64,
    bytes: u64,
    micros: u64,
}

impl From<&Cost> for Figures {
    fn from(&Cost { focus_nodes, rows, bytes, micros, .. }: &Cost) -> Self {
        Self { focus_nodes, rows, bytes, micros }
    }
}

#[derive(Serialize)]
struct Fields<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    txn: Option<u64>,
    id: String,
    constraint: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<&'a str>,
    kind: &'a str,
    severity: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    graph: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    focus: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    path: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    value: Option<&'a str>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    bindings: BTreeMap<&'a str, &'a str>,
    message: String,
    source: String,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    details: Vec<Fields<'a>>,
}

impl<'a> Fields<'a> {
    fn of(violation: &'a Violation, txn: Option<u64>) -> Self {
        Self {
            txn,
            id: format!("{:016x}", violation.id()),
            constraint: violation.constraint(),
            name: violation.name(),
            kind: violation.kind(),
            severity: violation.severity().name(),
            graph: violation.graph().map(Term::as_str),
            focus: violation.focus().map(Term::as_str),
            path: violation.path(),
            value: violation.value().map(Term::as_str),
            bindings: violation.bindings().map(|(name, term)| (name, term.as_str())).collect(),
            message: violation.message(),
            source: violation.source().to_string(),
            details: Vec::new(),
        }
    }
}

impl Line<'_> {
    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut line = Vec::with_capacity(1024);
        serde_json::to_writer(&mut line, self)?;
        line.push(b'\n');
        out.write_all(&line)
    }
}

impl Jsonl {
    /// Writes a record for each violation, and a summary.
    pub fn check(&self, out: &mut dyn Write, check: &Check) -> io::Result<()> {
        for violation in &check.violations {
            let details = check
                .reasons(violation)
                .into_iter()
                .map(|(_, reason)| Fields::of(reason, None))
                .collect();
            Line::Violation(Fields { details, ..Fields::of(violation, None) }).write(out)?;
        }
        let Check { conforms, triples, derived, skipped, .. } = *check;
        Line::Summary {
            conforms,
            violations: check.violations.len(),
            triples,
            derived,
            skipped,
            constraints: check.constraints.len(),
        }
        .write(out)
    }
}

impl Live for Jsonl {
    fn commit(&mut self, out: &mut dyn Write, commit: &Commit, took: Duration) -> io::Result<()> {
        let Commit { txn, added, deleted, violations, triples, derived, .. } = *commit;
        for violation in &commit.raised {
            Line::Raised(Fields::of(violation, Some(txn))).write(out)?;
        }
        for violation in &commit.cleared {
            Line::Cleared(Fields::of(violation, Some(txn))).write(out)?;
        }
        let (raised, cleared, micros) =
            (commit.raised.len(), commit.cleared.len(), took.as_micros() as u64);
        let ignored = NonZero::new(commit.header.ignored);
        Line::Commit {
            txn,
            added,
            deleted,
            ignored,
            raised,
            cleared,
            violations,
            triples,
            derived,
            micros,
        }
        .write(out)
    }

    /// The records of an idle shape say that themselves, with `focus_nodes`.
    fn profile(
        &self,
        out: &mut dyn Write,
        costs: &[Cost],
        _: &[(String, Source)],
    ) -> io::Result<()> {
        let line = |cost: &'_ Cost| {
            Line::Profile { constraint: &cost.constraint, figures: cost.into() }.write(out)
        };
        dearest_first(costs).try_for_each(line)
    }

    fn skipped(
        &self,
        out: &mut dyn Write,
        error: &(dyn std::error::Error + 'static),
    ) -> io::Result<()> {
        let place = error.downcast_ref::<ReadError>();
        let (line, column) = (place.and_then(ReadError::line), place.and_then(ReadError::column));
        Line::Error { message: error.to_string(), file: place.map(ReadError::file), line, column }
            .write(out)
    }
}
