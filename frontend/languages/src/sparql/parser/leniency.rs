//! What the query of a shape may hold although SHACL or SPARQL forbids it, because its meaning is plain.

use super::{Embedding, Skimmer};
use crate::syntax::{Parsed, Span, variable_names};

impl Skimmer<'_, '_> {
    /// Has `spargebra` read each IRI that was mended since `start`, unless some edit covers it already.
    pub(super) fn add_mended_iris(&self, start: usize, edits: &mut Vec<(Span, String)>) {
        for (at, mended) in self.scanner.mended.iter().flat_map(|all| all.range(start..)) {
            if !edits.iter().any(|(span, _)| span.contains(at)) {
                edits.push((mended.span.clone(), mended.iri.clone()));
            }
        }
    }

    /// Checks a variable that has just been read. A property shape's path has taken the place of each `$PATH`.
    pub(super) fn check_path_variable(&mut self, span: Span) {
        let file = self.scanner.file;
        if self.notes.embedding == Some(Embedding::Constraint)
            && &file.text[span.clone()] == "$PATH"
        {
            let flaw = file
                .error(span, "$PATH is an ordinary variable here, since this shape has no sh:path");
            self.notes
                .flaws
                .push(flaw.help("move the constraint to a property shape, or write the property"));
        }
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
