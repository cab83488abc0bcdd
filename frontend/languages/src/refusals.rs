//! What cannot be maintained, and is therefore refused by name.

use crate::syntax::{File, Parsed, Span};

const FUNCTIONS: [&str; 4] = ["RAND", "UUID", "STRUUID", "BNODE"];

const CLAUSES: [(&str, &str); 3] = [
    ("SERVICE", "nothing is fetched: save the remote data to a file, and give that as data too"),
    (
        "FROM",
        "nothing is fetched: give the files as data, and choose among their graphs with --graph IRI",
    ),
    ("DESCRIBE", "use CONSTRUCT, which says which triples are wanted"),
];

/// Whether a keyword is one of those.
pub(crate) fn is_refused(word: &str) -> bool {
    FUNCTIONS
        .into_iter()
        .chain(CLAUSES.map(|(name, _)| name))
        .any(|own| own.eq_ignore_ascii_case(word))
}

pub(crate) fn refuse_function(word: &str, file: &File, span: Span) -> Parsed<()> {
    let Some(name) = FUNCTIONS.iter().find(|name| name.eq_ignore_ascii_case(word)) else {
        return Ok(());
    };
    let error =
        file.error(span, format!("{name} is not supported")).label("has a new value each time");
    Err(error
        .help("a result must follow from the graph alone: hash or concatenate its terms instead"))
}

pub(crate) fn refuse_clause(word: &str, file: &File, span: Span) -> Parsed<()> {
    match CLAUSES.iter().find(|(name, _)| name.eq_ignore_ascii_case(word)) {
        Some((name, help)) => Err(file.error(span, format!("{name} is not supported")).help(*help)),
        None => Ok(()),
    }
}
