//! What the query of a shape may hold although SHACL or SPARQL forbids it, because its meaning is plain.

use itertools::Itertools;
use tripline_engine::program::Variable;

use super::{Embedding, Skimmer};
use crate::sparql::tree::ONE_GROUP;
use crate::syntax::{Parsed, Span, variable_names};

impl Skimmer<'_, '_> {
    /// What follows `GROUP BY`, as far as it is plain variables. `selection` is what its `SELECT` lists.
    pub(super) fn group_keys(&mut self, selection: Span) -> Parsed<()> {
        let (file, start) = (self.scanner.file, self.scanner.position());
        let (selection, rest) = (&file.text[selection], self.scanner.rest());
        let modifiers = rest.split(['{', '}']).next().unwrap_or(rest);
        let has =
            |text, variable: &Variable| variable_names(text).any(|own| own == variable.name());
        for variable in
            self.pre_bound.iter().filter(|own| has(selection, own) && !has(modifiers, own))
        {
            let message = format!("GROUP BY lacks {variable}, which is pre-bound and so is added");
            self.notes.flaws.push(file.error(start..start + 1, message));
            self.edits.push((start..start, format!(" {variable} ")));
        }
        while self.scanner.sees_variable() {
            let (start, key) = (self.scanner.position(), self.variable()?);
            if aliases(selection).any(|alias| alias == key.name()) {
                let message =
                    format!("{key} is a result of this SELECT, and is left out of its GROUP BY");
                self.notes.flaws.push(
                    file.error(self.scanner.since(start), message)
                        .of_kind("a result as a key".into()),
                );
                self.replace(start, "(true)".into());
            }
        }
        Ok(())
    }

    /// After the pattern of a `SELECT` that has an aggregate and no `GROUP BY`: lets it select pre-bound variables.
    pub(super) fn add_missing_group(&mut self, selection: Span) {
        let (file, at, rest) = (self.scanner.file, self.scanner.position(), self.scanner.rest());
        let (selection, modifiers) =
            (&file.text[selection], rest.split(['{', '}']).next().unwrap_or(rest));
        let is_selected =
            |own: &&Variable| outside_brackets(selection).any(|name| name == own.name());
        let keys = self.pre_bound.iter().filter(is_selected).join(" ");
        if keys.is_empty()
            || self.scanner.sees_keyword("GROUP")
            || ![selection, modifiers].into_iter().any(has_aggregate)
        {
            return;
        }
        let message =
            format!("this query has an aggregate and no GROUP BY, so it is grouped by {keys}");
        self.notes.flaws.push(file.error(at..at, message).of_kind("no GROUP BY".into()));
        let end = self.scanner.since(0).end;
        self.edits.push((end..end, format!(" GROUP BY {keys} ?{ONE_GROUP} ")));
    }

    /// Checks the `VALUES` that comes next. SHACL forbids them all, since pre-binding would undo some.
    pub(super) fn check_values(&mut self) -> Parsed<()> {
        if self.notes.embedding != Some(Embedding::Constraint) {
            return Ok(());
        }
        let (file, start, rest) = (self.scanner.file, self.scanner.position(), self.scanner.rest());
        let mut variables = variable_names(rest.split('{').next().unwrap_or(rest));
        let is_pre_bound = |name| self.pre_bound.iter().any(|own| own.name() == name);
        let is_used = |name| variable_names(file.text).filter(|own| *own == name).count() > 1;
        let is_plain = !variables.clone().any(is_pre_bound) && variables.any(is_used);
        let flaw = file
            .error(start..start + "VALUES".len(), "SHACL does not allow VALUES in a shape's query");
        if !is_plain {
            return Err(
                flaw.help("it is let pass if the query uses its variables, and none is pre-bound")
            );
        }
        self.notes.flaws.push(flaw.help("it is read as meant, but other validators may refuse it"));
        Ok(())
    }
}

/// The names of the variables that follow the word `AS`.
fn aliases(selection: &str) -> impl Iterator<Item = &str> {
    selection.match_indices(['?', '$']).filter_map(|(at, _)| {
        let word = selection[..at].trim_end().rsplit([' ', '\t', '\n', ')']).next()?;
        variable_names(&selection[at..]).next().filter(|_| word.eq_ignore_ascii_case("AS"))
    })
}

/// The names of the variables that stand in no brackets.
fn outside_brackets(selection: &str) -> impl Iterator<Item = &str> {
    selection.match_indices(['?', '$']).filter_map(|(at, _)| {
        let [opened, closed] = ['(', ')'].map(|bracket| selection[..at].matches(bracket).count());
        variable_names(&selection[at..]).next().filter(|_| opened == closed)
    })
}

fn has_aggregate(text: &str) -> bool {
    const NAMES: [&str; 7] = ["COUNT", "SUM", "MIN", "MAX", "AVG", "SAMPLE", "GROUP_CONCAT"];
    let is_in_word = |c: char| c.is_alphanumeric() || "_:?$-".contains(c);
    text.match_indices('(').any(|(at, _)| {
        let word = text[..at].trim_end().rsplit(|c| !is_in_word(c)).next().unwrap_or_default();
        NAMES.iter().any(|name| name.eq_ignore_ascii_case(word))
    })
}
