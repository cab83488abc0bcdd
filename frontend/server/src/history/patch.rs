//! The real changes of a transaction, as RDF Patch.

use std::collections::HashMap;

use itertools::Itertools;
use serde::{Deserialize, Serialize};
use tripline_engine::{Edit, Term, Transaction};

const START: &str = "TX .\n";
const END: &str = "TC .\n";

/// The subject, predicate, object and graph in N-Triples. The default graph is the empty text.
pub(crate) type Quad<'t> = [&'t str; 4];

#[derive(Serialize, Deserialize)]
pub(crate) struct Patch {
    text: String,
    /// Those of the terms of each row, so that the text need not be parsed.
    lengths: Vec<[usize; 4]>,
}

impl Default for Patch {
    fn default() -> Self {
        Self::of(&Transaction::new())
    }
}

impl Patch {
    /// That of edits which each had an effect. A quad that they add and delete again is left out.
    pub(crate) fn of(changes: &Transaction) -> Self {
        let edits = changes.edits();
        // The edits of one quad alternate, so an odd number of them amounts to the first.
        let mut counts = HashMap::new();
        if !edits.iter().map(|edit| edit.insert).all_equal() {
            counts = edits.iter().counts_by(quad);
        }
        let are_all_real = counts.is_empty() || counts.len() == edits.len();
        let real = edits.iter().filter(|edit| {
            are_all_real || counts.remove(&quad(edit)).is_some_and(|count| count % 2 == 1)
        });
        let (mut text, mut lengths) = (START.to_owned(), Vec::new());
        for edit in real {
            text.push_str(if edit.insert { "A " } else { "D " });
            for term in quad(edit).into_iter().filter(|term| !term.is_empty()) {
                text.extend([term, " "]);
            }
            text.push_str(".\n");
            lengths.push(quad(edit).map(str::len));
        }
        Self { text: text + END, lengths }
    }

    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    /// The number of its edits.
    pub(crate) fn len(&self) -> usize {
        self.lengths.len()
    }

    /// Each quad, and whether it is inserted.
    pub(crate) fn edits(&self) -> impl Iterator<Item = (Quad<'_>, bool)> {
        let mut rest = &self.text[START.len()..];
        self.lengths.iter().map(move |lengths| {
            let is_inserted = rest.starts_with('A');
            rest = &rest["A ".len()..];
            let quad = lengths.map(|length| {
                let (term, after) = rest.split_at(length);
                rest = after.strip_prefix(' ').unwrap_or(after);
                term
            });
            rest = &rest[".\n".len()..];
            (quad, is_inserted)
        })
    }
}

fn quad(Edit { triple, graph, .. }: &Edit) -> Quad<'_> {
    let terms =
        [Some(&triple.subject), Some(&triple.predicate), Some(&triple.object), graph.as_ref()];
    terms.map(|term| term.map_or("", Term::as_str))
}
