//! A row for each violation, for spreadsheets.

use std::io::{self, Write};

use tripline_engine::Term;

use super::Check;

/// Writes CSV. A cell that a spreadsheet would take for a formula gets an apostrophe in front.
/// Where violations name their graphs, those are a last column.
pub fn csv(out: &mut dyn Write, check: &Check) -> io::Result<()> {
    let mut text = csv::Writer::from_writer(Vec::new());
    let has_graphs = check.violations.first().is_some_and(|first| first.graph().is_some());
    let columns = [
        "id",
        "constraint",
        "kind",
        "severity",
        "focus",
        "path",
        "value",
        "bindings",
        "message",
        "source",
    ];
    text.write_record(columns.into_iter().chain(has_graphs.then_some("graph")))?;
    for violation in &check.violations {
        let bindings: Vec<String> =
            violation.bindings().map(|(name, term)| format!("?{name}={term}")).collect();
        let cells: [&str; 10] = [
            &format!("{:016x}", violation.id()),
            violation.constraint(),
            violation.kind(),
            violation.severity().name(),
            violation.focus().map_or("", Term::as_str),
            violation.path().unwrap_or_default(),
            violation.value().map_or("", Term::as_str),
            &bindings.join(" "),
            &violation.message(),
            &violation.source().to_string(),
        ];
        let is_formula = |cell: &str| {
            cell.starts_with(['\t', '\r', '\n'])
                || cell.trim_start().starts_with(['=', '+', '-', '@'])
        };
        let cells = cells.into_iter().chain(violation.graph().map(Term::as_str));
        text.write_record(
            cells.map(|cell| if is_formula(cell) { format!("'{cell}") } else { cell.to_owned() }),
        )?;
    }
    out.write_all(&text.into_inner().map_err(|error| error.into_error())?)
}
