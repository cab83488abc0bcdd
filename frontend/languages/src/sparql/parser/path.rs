//! Paths, with SPARQL 1.1's operators and CPSPARQL's.
//!
//! CPSPARQL's `.`, `-` and `%` may all be part of a prefixed name, so `ex:from-%c%.ex:to` is one name
//! to the standard. In a predicate, a name therefore ends before a `%` that starts a constraint,
//! before a `.` that a declared prefix follows, and before a final `-`. A query that runs once
//! may be read again, with whole names: see [`Text::with_query`](crate::once::Text::with_query).

use itertools::Itertools;
use tripline_engine::Term;
use tripline_engine::vocab::rdf;

use super::{Run, Skimmer};
use crate::sparql::tree::{PLACEHOLDER, Path, Predicate};
use crate::syntax::Parsed;

/// What has been seen in a path so far.
#[derive(Default)]
struct Seen {
    /// Something that the standard lacks.
    extension: bool,
    open_brackets: usize,
}

impl Skimmer<'_, '_> {
    /// Reads a predicate, if one comes next, and puts a placeholder in place of an extended path.
    pub(super) fn predicate(&mut self) -> Parsed<bool> {
        if !self.sees_path() {
            return Ok(false);
        }
        let (mark, start, mut seen) =
            (self.scanner.mark(), self.scanner.position(), Seen::default());
        let path = self.alternative(&mut seen)?;
        let is_variable =
            |part: &Path| matches!(part, Path::Step { predicate: Predicate::Variable(_), .. });
        let is_plain_variable =
            is_variable(&path) && self.scanner.file.text[start..].starts_with(['?', '$']);
        let is_extended =
            seen.extension || !is_plain_variable && path.parts().into_iter().any(is_variable);
        if is_extended && self.extends_paths {
            self.replace(start, format!(" <{PLACEHOLDER}{}> ", self.notes.paths.len()));
            self.notes.paths.push(path);
        } else {
            self.spell_out_names(mark)?;
        }
        Ok(true)
    }

    fn sees_path(&self) -> bool {
        self.scanner.sees_iri()
            || self.scanner.peek_word() == "a"
            || self.scanner.rest().starts_with(['?', '$', '(', '^', '!'])
    }

    fn alternative(&mut self, seen: &mut Seen) -> Parsed<Path> {
        let mut parts = vec![self.sequence(seen)?];
        while self.scanner.eat("|") {
            parts.push(self.sequence(seen)?);
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { Path::Alternative(parts) })
    }

    fn sequence(&mut self, seen: &mut Seen) -> Parsed<Path> {
        let mut parts = vec![self.element(seen)?];
        while self.scanner.eat("/") || self.eat_dot(seen) {
            parts.push(self.element(seen)?);
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { Path::Sequence(parts) })
    }

    /// A `.` between two steps. One that a space and a variable follow more likely ends a triple that
    /// lacks its object.
    fn eat_dot(&mut self, seen: &mut Seen) -> bool {
        let (mark, at) = (self.scanner.mark(), self.scanner.position());
        let is_dot = self.scanner.eat(".") && self.sees_path();
        if is_dot
            && (seen.open_brackets > 0
                || self.scanner.position() == at + 1
                || !self.scanner.sees_variable())
        {
            seen.extension = true;
            return true;
        }
        self.scanner.rewind(mark);
        false
    }

    fn element(&mut self, seen: &mut Seen) -> Parsed<Path> {
        let mark = self.scanner.mark();
        self.count_part()?;
        let inverse = self.scanner.eat("^");
        let mut path = self.primary(seen)?;
        let mut modifiers = 0;
        loop {
            self.scanner.descend()?;
            let start = self.scanner.position();
            let starts_term = self.scanner.sees_number()
                || self.scanner.rest().strip_prefix('?').is_some_and(|name| {
                    name.starts_with(|c: char| c.is_alphanumeric() || c == '_')
                });
            let Some(operator) =
                ["*", "+", "?", "-", "%"].into_iter().find(|o| !starts_term && self.scanner.eat(o))
            else {
                break;
            };
            modifiers += 1;
            seen.extension |= modifiers > 1 || matches!(operator, "-" | "%");
            path = match operator {
                "?" => Path::Optional(path.into()),
                "-" => path.reversed(),
                "%" => {
                    let constraint = self.constraint_in_path()?;
                    Path::Constrained {
                        path: path.into(),
                        constraint,
                        span: self.scanner.since(start),
                        reversed: false,
                    }
                }
                _ => Path::Repeated { path: path.into(), or_none: operator == "*" },
            };
        }
        self.scanner.ascend(mark);
        Ok(if inverse { path.reversed() } else { path })
    }

    fn primary(&mut self, seen: &mut Seen) -> Parsed<Path> {
        let step = |predicate| Path::Step { predicate, inverse: false };
        if self.scanner.eat("(") {
            self.scanner.descend()?;
            seen.open_brackets += 1;
            let path = self.alternative(seen)?;
            seen.open_brackets -= 1;
            self.scanner
                .expect(")", "put `/` or `|` between the steps of a path, and close each `(`")?;
            Ok(path)
        } else if self.scanner.eat("!") {
            self.negated()
        } else if self.scanner.sees_variable() {
            Ok(step(Predicate::Variable(self.variable()?)))
        } else {
            Ok(step(Predicate::Iri(self.property()?)))
        }
    }

    /// What follows `!`.
    fn negated(&mut self) -> Parsed<Path> {
        let is_list = self.scanner.eat("(");
        let mut excluded = Vec::new();
        while !(is_list && self.scanner.sees(")"))
            && (excluded.is_empty() || is_list && self.scanner.eat("|"))
        {
            self.count_part()?;
            excluded.push((self.scanner.eat("^"), self.property()?));
        }
        if is_list {
            self.scanner.expect(")", "write it like !(ex:p|^ex:q)")?;
        }
        let directions = excluded
            .iter()
            .map(|(inverse, _)| *inverse)
            .chain(excluded.is_empty().then_some(false));
        let step = |inverse| {
            let own = excluded.iter().filter(|(direction, _)| *direction == inverse);
            Path::Step {
                predicate: Predicate::NoneOf(own.map(|(_, iri)| iri.clone()).collect()),
                inverse,
            }
        };
        Ok(Path::Alternative(directions.unique().map(step).collect()))
    }

    fn property(&mut self) -> Parsed<Term> {
        if self.scanner.peek_word() == "a" {
            self.scanner.advance(1);
            return Ok(Term::iri(rdf::TYPE));
        }
        let name = self.scanner.peek_prefixed_name().filter(|_| self.extends_paths);
        let Some((_, local)) = name else {
            return self.scanner.iri("a property");
        };
        let is_operator = |(at, c): &(usize, char)| {
            let after = &local[at + c.len_utf8()..];
            !local[..*at].ends_with('\\')
                && match c {
                    '.' => after
                        .split_once(':')
                        .is_some_and(|(prefix, _)| self.scanner.is_declared(prefix)),
                    '%' => {
                        let is_escape = after
                            .get(..2)
                            .is_some_and(|hex| hex.bytes().all(|b| b.is_ascii_hexdigit()));
                        !is_escape
                            || after
                                .split_once('%')
                                .is_some_and(|(name, _)| self.constraint_names.contains(name))
                    }
                    _ => false,
                }
        };
        let whole = local;
        let local =
            &local[..local.char_indices().find(is_operator).map_or(local.len(), |(at, _)| at)];
        let local = local.strip_suffix('-').filter(|rest| !rest.ends_with('\\')).unwrap_or(local);
        if local != whole && self.run != Run::Standing {
            let mark = self.scanner.mark();
            self.notes.split_names.extend(self.scanner.prefixed_name(whole.len()).ok());
            self.scanner.rewind(mark);
        }
        self.scanner.prefixed_name(local.len())
    }
}
