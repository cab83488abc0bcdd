//! The groupings that SPARQL forbids and the query of a shape may have, because their meaning is plain.

use itertools::Itertools;
use tripline_engine::program::Variable;

use super::Skimmer;
use super::tokens::{Token, are_alike, definition, items, span_of, tokens};
use crate::sparql::tree::ONE_GROUP;
use crate::syntax::Span;

const AFTER_KEYS: [&str; 5] = ["HAVING", "ORDER", "LIMIT", "OFFSET", "VALUES"];

impl<'t> Skimmer<'_, 't> {
    /// Mends the keys that come next, after `GROUP BY`. `selection` is what its `SELECT` lists.
    pub(super) fn mend_keys(&mut self, selection: Span) {
        let (file, start) = (self.scanner.file, self.scanner.position());
        let (selection, modifiers) = self.around_pattern(selection);
        let end = modifiers.iter().position(|own| AFTER_KEYS.iter().any(|word| own.is(word)));
        let keys = items(&modifiers[..end.unwrap_or(modifiers.len())]).collect_vec();
        // What follows the name of a function is no key, but its argument.
        let is_call =
            |at: usize| at > 0 && matches!(keys[at - 1], [own] if own.variable().is_none());
        let plain = (0..keys.len()).filter_map(|at| match keys[at] {
            [only] => Some((only.variable()?, at)),
            [_, only, _] if !is_call(at) => Some((only.variable()?, at)),
            _ => None,
        });
        let plain = plain.into_group_map();

        for variable in self.selected_pre_bound(&selection) {
            if !plain.contains_key(variable.name()) {
                let message =
                    format!("GROUP BY lacks {variable}, which is pre-bound and so is added");
                self.notes.flaws.push(file.error(start..start + 1, message));
                self.edits.push((start..start, format!(" {variable} ")));
            }
        }
        for item in items(&selection) {
            let Some((expression, alias)) = definition(item) else { continue };
            let is_summary = expression.iter().any(|own| own.is_aggregated);
            let is_repeated = |key: &&&[Token]| {
                definition(key).is_some_and(|own| own.1 == alias && are_alike(own.0, expression))
            };
            if let Some(key) = keys.iter().find(is_repeated) {
                self.note_result_as_key(span_of(key), alias, "is defined by its GROUP BY already");
                self.take_out(item, alias);
            }
            for (number, at) in plain.get(alias).into_iter().flatten().enumerate() {
                let key = span_of(keys[*at]);
                let replacement = if is_summary || number > 0 {
                    self.note_result_as_key(key.clone(), alias, "is left out of its GROUP BY");
                    "(true)".into()
                } else {
                    self.note_result_as_key(key.clone(), alias, "the groups are by its expression");
                    // Without COALESCE, `spargebra` would forget the new name of a plain variable.
                    let text = self.edited(span_of(expression));
                    self.take_out(item, alias);
                    format!("(COALESCE({text}) AS ?{alias})")
                };
                self.edits.push((key, replacement));
            }
        }
    }

    /// After the pattern of a `SELECT` that has an aggregate and no `GROUP BY`: lets it select pre-bound variables.
    pub(super) fn add_missing_group(&mut self, selection: Span) {
        let (file, at) = (self.scanner.file, self.scanner.position());
        let (selection, modifiers) = self.around_pattern(selection);
        let keys = self.selected_pre_bound(&selection).iter().join(" ");
        if keys.is_empty()
            || self.scanner.sees_keyword("GROUP")
            || !selection.iter().chain(&modifiers).any(|token| token.is_aggregated)
        {
            return;
        }
        let message =
            format!("this query has an aggregate and no GROUP BY, so it is grouped by {keys}");
        self.notes.flaws.push(file.error(at..at, message).of_kind("no GROUP BY".into()));
        let end = self.scanner.since(0).end;
        self.edits.push((end..end, format!(" GROUP BY {keys} ?{ONE_GROUP} ")));
    }

    /// The tokens of a selection, and those from here to the end of its query.
    fn around_pattern(&self, selection: Span) -> (Vec<Token<'t>>, Vec<Token<'t>>) {
        let from = |start, end| tokens(self.scanner.at(start), end);
        (from(selection.start, selection.end), from(self.scanner.position(), usize::MAX))
    }

    /// The pre-bound variables that a selection uses outside its aggregates. SPARQL wants them as keys.
    fn selected_pre_bound(&self, selection: &[Token]) -> Vec<Variable> {
        let is_selected = |own: &&Variable| {
            selection
                .iter()
                .any(|token| !token.is_aggregated && token.variable() == Some(own.name()))
        };
        self.pre_bound.iter().filter(is_selected).cloned().collect()
    }

    fn note_result_as_key(&mut self, key: Span, alias: &str, consequence: &str) {
        let message = format!("?{alias} is a result of this SELECT, and {consequence}");
        let flaw = self.scanner.file.error(key, message);
        self.notes.flaws.push(flaw.of_kind("a result as a key".into()));
    }

    /// A part of the text that has been skimmed, with the edits that it has got.
    fn edited(&self, span: Span) -> String {
        let mut edits = self.edits.clone();
        self.add_mended_iris(span.start, &mut edits);
        edits.retain(|(own, _)| span.start <= own.start && own.end <= span.end);
        edits.sort_by_key(|(own, _)| std::cmp::Reverse((own.start, own.end)));
        let mut text = self.scanner.file.text[span.clone()].to_owned();
        for (own, replacement) in edits {
            text.replace_range(own.start - span.start..own.end - span.start, &replacement);
        }
        text
    }

    /// Leaves only the variable of a selection's `(expression AS ?alias)`.
    fn take_out(&mut self, item: &[Token], alias: &str) {
        let span = span_of(item);
        self.edits.retain(|(own, _)| !span.contains(&own.start));
        self.edits.push((span, format!(" ?{alias} ")));
    }
}
