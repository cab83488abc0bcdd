//! Reads SPARQL with its extensions.
//!
//! `spargebra` parses the standard, and its grammar is closed. So the text is first *skimmed*: walked
//! just closely enough to find predicates and function calls. Extensions are parsed on the way and
//! replaced by something standard, and what cannot be maintained is refused where it stands.

mod constraint;
mod data;
mod grouping;
mod leniency;
mod once;
mod path;
mod skim;
mod standard;
mod tokens;

use std::collections::HashSet;

use tripline_engine::program::Variable;

use super::tree::{Accumulator, Clause, Notes};
use crate::clock::Clock;
use crate::syntax::{Mark, Parsed, Scanner, Span};

pub use once::Operation;
pub(super) use once::update;

/// How a text is going to run, which decides what it may hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Run {
    /// In a monitor, which cannot keep all of SPARQL current.
    Standing,
    /// Once, as a query of at most so many parts.
    Once(usize),
    /// The same, with names and paths read as the standard reads them.
    Standard(usize),
    /// Once, as an update. Those have no extensions.
    Update,
}

/// A whole file: a query, or the clauses of a `CHECK`.
pub(super) fn document(scanner: &mut Scanner, clock: &mut Clock, run: Run) -> Parsed<Vec<Clause>> {
    once::prologue(scanner)?;
    let mark = scanner.mark();
    let span = scanner.position()..scanner.position() + scanner.peek_word().len();
    if run == Run::Standing {
        crate::refusals::refuse_clause(scanner.peek_word(), scanner.file, span)?;
    }
    let forms = ["SELECT", "ASK", "CONSTRUCT", "DESCRIBE", "CHECK"];
    if scanner.keyword(&forms, "a query starts with one of these, after its prefixes")? != "CHECK" {
        scanner.rewind(mark);
        return Ok(vec![
            Skimmer::new(scanner, clock, run).clause("", |skimmer| skimmer.query(false))?,
        ]);
    }
    let help = "write it like `CHECK { POSC name { pattern } NEGC { pattern } }`";
    scanner.expect("{", help)?;
    let mut clauses = Vec::new();
    while clauses.is_empty() || !scanner.eat("}") {
        let start = scanner.position();
        let must_match = scanner.keyword(&["POSC", "NEGC"], help)? == "NEGC";
        let span = scanner.since(start);
        let name = scanner.name()?;
        if !scanner.sees("{") {
            return Err(scanner.unexpected("`{`").help(help));
        }
        let clause = Skimmer::new(scanner, clock, run).clause("ASK ", Skimmer::group)?;
        clauses.push(Clause { name, must_match, is_check: true, span, ..clause });
        _ = scanner.eat(".") || scanner.eat(",") || scanner.eat(";");
    }
    if !scanner.at_end() {
        return Err(scanner
            .unexpected("the end of the file")
            .help("a file holds one CHECK, with any number of clauses"));
    }
    Ok(clauses)
}

/// `ASK { pattern }` within another language's file, with the answer that it must have.
pub(crate) fn ask(scanner: &mut Scanner, clock: &mut Clock, expected: bool) -> Parsed<Clause> {
    if !scanner.sees_keyword("ASK") {
        return Err(scanner.unexpected("ASK").help("write it like `FALSE ASK { pattern };`"));
    }
    let clause =
        Skimmer::new(scanner, clock, Run::Standing).clause("", |skimmer| skimmer.query(true))?;
    Ok(Clause { must_match: expected, ..clause })
}

/// What a query in a shapes graph is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Embedding {
    /// Only this one is held to SHACL's limits on queries with pre-bound variables.
    Constraint,
    Target,
    Function,
    Rule,
}

/// A query of this `form` within a shapes graph.
pub(super) fn in_shape(
    scanner: &mut Scanner,
    clock: &mut Clock,
    form: &str,
    embedding: Embedding,
    pre_bound: Vec<Variable>,
) -> Parsed<Clause> {
    scanner.mended = Some(Default::default());
    scanner.declarations()?;
    if !scanner.sees_keyword(form) {
        return Err(scanner
            .unexpected(form)
            .help("sh:select takes a SELECT query, sh:ask an ASK, and sh:construct a CONSTRUCT"));
    }
    let mut skimmer = Skimmer::new(scanner, clock, Run::Standing);
    (skimmer.notes.embedding, skimmer.pre_bound) = (Some(embedding), pre_bound);
    let mut clause = skimmer.clause("", |skimmer| skimmer.query(false))?;
    clause.notes.flaws.extend(scanner.mended.take().into_iter().flatten().map(|(_, own)| own.flaw));
    if matches!(embedding, Embedding::Function | Embedding::Rule) {
        clause.order_concatenations();
    }
    Ok(clause)
}

struct Skimmer<'s, 't> {
    scanner: &'s mut Scanner<'t>,
    clock: &'s mut Clock,
    notes: Notes,
    /// What to put in place of which parts of the text.
    edits: Vec<(Span, String)>,
    /// The names that follow the word `CONSTRAINT` anywhere in the file.
    constraint_names: &'t HashSet<String>,
    /// Those of the constraint whose pattern is being read, if one is.
    accumulators: Option<Vec<Accumulator>>,
    rereading: skim::Rereading,
    pre_bound: Vec<Variable>,
    run: Run,
    /// Whether a predicate may be one of CPSPARQL's paths. In an update or a template it may not.
    extends_paths: bool,
    /// How many parts have been read outside `DATA` and `VALUES`. `None` within those.
    parts: Option<usize>,
}

impl<'s, 't> Skimmer<'s, 't> {
    fn new(scanner: &'s mut Scanner<'t>, clock: &'s mut Clock, run: Run) -> Self {
        let file = scanner.file;
        let text = if run == Run::Update { "" } else { file.text };
        let constraint_names = file.constraint_names.get_or_init(|| constraint::names_in(text));
        Self {
            scanner,
            clock,
            notes: Notes::default(),
            edits: Vec::new(),
            constraint_names,
            accumulators: None,
            rereading: Default::default(),
            pre_bound: Vec::new(),
            run,
            extends_paths: matches!(run, Run::Standing | Run::Once(_)),
            parts: Some(0),
        }
    }

    fn clause(
        mut self,
        opening: &str,
        skim: impl FnOnce(&mut Self) -> Parsed<()>,
    ) -> Parsed<Clause> {
        let span =
            self.scanner.position()..self.scanner.position() + self.scanner.peek_word().len();
        let query = self.standard(opening, skim)?;
        Ok(Clause {
            name: None,
            must_match: false,
            is_check: false,
            span,
            query,
            notes: self.notes,
        })
    }

    /// Skims some text, and parses what is left of it, after `opening`, as a standard query.
    fn standard(
        &mut self,
        opening: &str,
        skim: impl FnOnce(&mut Self) -> Parsed<()>,
    ) -> Parsed<spargebra::Query> {
        let (start, earlier) = (self.scanner.position(), self.edits.len());
        skim(self)?;
        let mut edits = self.edits.split_off(earlier);
        self.add_mended_iris(start, &mut edits);
        edits.sort_by_key(|(span, _)| (span.start, span.end));
        standard::query(self.scanner, opening, self.scanner.since(start), &edits)
    }

    fn is_in_shape(&self) -> bool {
        self.notes.embedding.is_some()
    }

    /// Writes out the prefixed names since some place that have several dots, which `spargebra` cannot read.
    fn spell_out_names(&mut self, since: Mark) -> Parsed<()> {
        let (text, scanner) = (self.scanner.file.text, &mut *self.scanner);
        let (after, end) = (scanner.mark(), scanner.position());
        scanner.rewind(since);
        let written = text[scanner.position()..end].trim_end();
        if written.starts_with('<') && written.find('>') == Some(written.len() - 1) {
            scanner.rewind(after);
        }
        while scanner.position() < end
            && text[scanner.position()..end].matches('.').nth(1).is_some()
        {
            let start = scanner.position();
            if scanner.sees_iri() {
                let (iri, span) = (scanner.iri("a term")?, scanner.since(start));
                let is_dotted =
                    !text[start..].starts_with('<') && text[span.clone()].matches('.').count() > 1;
                self.edits.extend(is_dotted.then(|| (span, iri.to_string())));
            } else {
                scanner.advance(
                    scanner
                        .peek_word()
                        .len()
                        .max(scanner.rest().chars().next().map_or(0, char::len_utf8)),
                );
            }
        }
        scanner.rewind(after);
        Ok(())
    }

    fn replace(&mut self, start: usize, with: String) {
        self.edits.push((self.scanner.since(start), with));
    }
}
