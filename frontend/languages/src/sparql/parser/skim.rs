//! The walk over standard SPARQL. It passes over what it does not expect, for `spargebra` to report.

use std::iter::successors;

use tripline_engine::program::Variable;
use tripline_engine::{Limit, Term};

use super::{Embedding, Run, Skimmer};
use crate::constants;
use crate::refusals::{refuse_clause, refuse_function};
use crate::sparql::tree::KNOWN;
use crate::syntax::{Parsed, is_cast};

/// `spargebra` reads what follows each of these twice, so that nesting them takes exponential time.
const READ_TWICE: [&str; 5] = ["!", "SUBSTR", "REPLACE", "REGEX", "GROUP_CONCAT"];
/// How many characters it may have to read again, for each part that a query may have.
const REREAD_PER_PART: usize = 400;

#[derive(Default)]
pub(super) struct Rereading {
    /// How many such words are around this place, and how many stand just before it.
    around: u32,
    before: u32,
    total: usize,
}

impl Skimmer<'_, '_> {
    /// A query or a subquery, up to the end of the file or, if it is `embedded`, a `}` or a `;`.
    pub(super) fn query(&mut self, embedded: bool) -> Parsed<()> {
        if self.scanner.eat_keyword("SELECT") {
            _ = self.scanner.eat_keyword("DISTINCT") || self.scanner.eat_keyword("REDUCED");
            self.notes.lists_variables |= !embedded && !self.scanner.sees("*");
        }
        if self.sees_before("CONSTRUCT", "{") {
            self.pass();
            let extends_paths = std::mem::take(&mut self.extends_paths);
            self.group()?;
            self.extends_paths = extends_paths;
        }
        let (first, mut selection, mut has_keys) = (self.scanner.position(), None, false);
        while !(self.scanner.at_end()
            || embedded && self.scanner.rest().starts_with(['}', ';', ')']))
        {
            let start = self.scanner.position();
            if self.scanner.sees("{") {
                let is_pattern = selection.is_none();
                selection.get_or_insert(first..start);
                self.group()?;
                if is_pattern && self.is_in_shape() {
                    self.add_missing_group(first..start);
                }
            } else if self.scanner.eat_keyword("GROUP") && self.scanner.eat_keyword("BY") {
                has_keys = true;
                if self.is_in_shape() {
                    self.mend_keys(selection.clone().unwrap_or_default());
                }
            } else if has_keys && self.renamed_key()? {
            } else if !embedded && !self.is_in_shape() && self.sees_before("FROM", "(") {
                self.constructed_graph()?;
            } else if self.run != Run::Update && self.scanner.eat_keyword("CONSTRAINT") {
                self.named_constraint()?;
                self.replace(start, " ".into());
            } else if self.scanner.sees_keyword("VALUES") {
                self.values()?;
            } else {
                self.operand()?;
            }
        }
        Ok(())
    }

    /// `{ … }`
    pub(super) fn group(&mut self) -> Parsed<()> {
        let (mark, open) = (self.scanner.mark(), self.scanner.position());
        self.refuse_reifier()?;
        self.count_part()?;
        self.scanner.descend()?;
        self.scanner.eat("{");
        while !self.scanner.eat("}") {
            let start = self.scanner.position();
            if self.scanner.at_end() {
                let error = self.scanner.file.error(open..open + 1, "this `{` is never closed");
                return Err(error.label("opened here").help("add the missing `}`"));
            } else if self.scanner.sees("{") {
                self.group()?;
            } else if self.scanner.sees_keyword("SELECT") {
                self.query(true)?;
            } else if self.run != Run::Update && self.scanner.eat_keyword("CONSTRAINT") {
                self.named_constraint()?;
                self.replace(start, "{}".into());
            } else if self.scanner.sees_keyword("VALUES") {
                self.values()?;
            } else if self.scanner.eat_keyword("FILTER") || self.scanner.eat_keyword("BIND") {
                let is_call = !self.scanner.sees("(");
                self.operand()?;
                if is_call && self.scanner.sees("(") {
                    self.operand()?;
                }
            } else if !self.is_in_shape()
                && self.run != Run::Update
                && self.sees_before("KNOWN", "{")
            {
                self.pass();
                self.replace(start, format!("GRAPH <{KNOWN}>"));
                self.notes.asks_known = true;
            } else if self.run == Run::Standing && self.scanner.eat_keyword("GRAPH") {
                self.term()?;
            } else if self.node()? {
                self.properties()?;
            } else {
                self.refuse_minus()?;
                self.operand()?;
            }
        }
        self.scanner.ascend(mark);
        Ok(())
    }

    /// `(?old AS ?new)`, if that comes next. As a key, `spargebra` would forget the new name.
    fn renamed_key(&mut self) -> Parsed<bool> {
        let mut ahead = self.scanner.at(self.scanner.position());
        if !(ahead.eat("(") && ahead.variable().is_ok() && ahead.sees_keyword("AS")) {
            return Ok(false);
        }
        self.scanner.eat("(");
        let (start, old) = (self.scanner.position(), self.variable()?);
        self.replace(start, format!("COALESCE({old})"));
        self.pass();
        self.variable()?;
        Ok(self.scanner.eat(")"))
    }

    fn sees_before(&self, keyword: &str, bracket: &str) -> bool {
        self.scanner.sees_keyword(keyword)
            && self.scanner.at(self.scanner.position() + keyword.len()).sees(bracket)
    }

    /// `FROM (CONSTRUCT …)`
    fn constructed_graph(&mut self) -> Parsed<()> {
        let (start, help) =
            (self.scanner.position(), "write it like `FROM (CONSTRUCT { … } WHERE { … })`");
        self.pass();
        let span = self.scanner.since(start);
        self.scanner.eat("(");
        if !self.scanner.sees_keyword("CONSTRUCT") {
            return Err(self.scanner.unexpected("CONSTRUCT").help(help));
        }
        let query = self.standard("", |skimmer| skimmer.query(true))?;
        self.scanner.expect(")", help)?;
        self.notes.constructs.push((query, span));
        self.replace(start, " ".into());
        Ok(())
    }

    fn values(&mut self) -> Parsed<()> {
        self.check_values()?;
        self.as_data(|skimmer| {
            while !(skimmer.scanner.at_end() || skimmer.scanner.eat("}")) {
                if !skimmer.term()? {
                    skimmer.pass();
                }
            }
            Ok(())
        })
    }

    /// SHACL forbids it where variables are pre-bound.
    fn refuse_minus(&self) -> Parsed<()> {
        if self.notes.embedding == Some(Embedding::Constraint) && self.scanner.sees_keyword("MINUS")
        {
            let span = self.scanner.position()..self.scanner.position() + "MINUS".len();
            let error =
                self.scanner.file.error(span, "SHACL does not allow MINUS in a shape's query");
            return Err(error.help("use FILTER NOT EXISTS"));
        }
        Ok(())
    }

    fn refuse_reifier(&self) -> Parsed<()> {
        if self.run == Run::Standing && (self.scanner.sees("~") || self.scanner.sees("{|")) {
            let span = self.scanner.position()..self.scanner.position() + 1;
            let error =
                self.scanner.file.error(span, "the annotations of SPARQL 1.2 are not supported");
            return Err(error.help("match the reifier with `?r rdf:reifies ?triple`"));
        }
        Ok(())
    }

    /// A subject or an object, if one comes next.
    pub(super) fn node(&mut self) -> Parsed<bool> {
        let mark = self.scanner.mark();
        self.scanner.descend()?;
        let is_node = if self.scanner.eat("[") {
            self.properties()?;
            self.scanner.eat("]")
        } else if self.scanner.eat("(") {
            while self.node()? {}
            self.scanner.eat(")")
        } else {
            self.term()?
        };
        self.scanner.ascend(mark);
        if is_node {
            self.count_part()?;
        }
        Ok(is_node)
    }

    pub(super) fn properties(&mut self) -> Parsed<()> {
        while self.predicate()? {
            while self.node()? {
                self.annotations()?;
                if !self.scanner.eat(",") {
                    break;
                }
            }
            if !self.scanner.sees(";") {
                break;
            }
            while self.scanner.eat(";") {}
        }
        Ok(())
    }

    /// A variable or a term, if one comes next.
    fn term(&mut self) -> Parsed<bool> {
        if self.scanner.sees_variable() {
            self.variable()?;
            return Ok(true);
        } else if self.run != Run::Standing && self.scanner.sees("<<") {
            self.quoted_triple()?;
            return Ok(true);
        }
        let scanner = &mut *self.scanner;
        let is_term = scanner.sees_iri()
            || scanner.sees_string()
            || scanner.sees_number()
            || scanner.sees("_:")
            || scanner.sees("<<");
        let (mark, start) = (scanner.mark(), scanner.position());
        if let Some(truth) = ["true", "false"].into_iter().find(|word| scanner.eat_keyword(word)) {
            // `spargebra` takes these two only in lower case.
            self.replace(start, truth.into());
            return Ok(true);
        }
        let term = is_term.then(|| scanner.term()).transpose()?;
        let mut triples =
            successors(term.as_ref().and_then(Term::as_triple), |own| own.object.as_triple());
        if triples.any(|triple| triple.subject.is_blank() || triple.object.is_blank()) {
            let message = "a triple term in SPARQL cannot hold a blank node, which is a variable";
            return Err(scanner.file.error(scanner.since(start), message));
        }
        if term.is_some_and(|term| term.is_iri()) {
            self.spell_out_names(mark)?;
        }
        Ok(is_term)
    }

    pub(super) fn variable(&mut self) -> Parsed<Variable> {
        let (start, variable) = (self.scanner.position(), self.scanner.variable()?);
        self.notes.last_mentions.insert(variable.clone(), self.scanner.since(start));
        self.check_path_variable(self.scanner.since(start));
        if self.accumulators.is_none() {
            self.notes.variables.insert(variable.clone());
        }
        Ok(variable)
    }

    /// One piece of an expression: a token, or all that stands in a pair of brackets. Returns whether
    /// it is a value, after which `<` is an operator and not the start of an IRI.
    pub(super) fn operand(&mut self) -> Parsed<bool> {
        let (start, word) = (self.scanner.position(), self.scanner.peek_word());
        let is_bracket = self.scanner.sees("(") || self.scanner.sees("{");
        let doubles = self.scanner.sees("!") && !self.scanner.sees("!=")
            || READ_TWICE.iter().any(|own| own.eq_ignore_ascii_case(word));
        let own = if is_bracket { std::mem::take(&mut self.rereading.before) } else { 0 };
        self.rereading.around += own;
        let is_value = self.piece()?;
        let Rereading { around, before, total } = &mut self.rereading;
        if own > 0 {
            *total = total.saturating_add(
                self.scanner.since(start).len().saturating_mul(2_usize.saturating_pow(*around)),
            );
        }
        (*around, *before) =
            (*around - own, if is_value { 0 } else { *before + u32::from(doubles) });
        if *total > REREAD_PER_PART * Limit::Parts.get() {
            let error = self.scanner.file.error(
                self.scanner.since(start),
                format!("this is nested too deeply to parse with {}", Limit::Parts),
            );
            return Err(error.help(
                "`!`, SUBSTR, REPLACE and REGEX can nest about 15 deep: BIND the inner ones",
            ));
        }
        Ok(is_value)
    }

    fn piece(&mut self) -> Parsed<bool> {
        let (mark, start, file) = (self.scanner.mark(), self.scanner.position(), self.scanner.file);
        self.refuse_reifier()?;
        self.count_part()?;
        if self.scanner.eat("(") {
            self.scanner.descend()?;
            let mut after_value = false;
            while !(self.scanner.at_end() || self.scanner.sees("}") || self.scanner.eat(")")) {
                after_value = !(after_value && self.scanner.eat("<")) && self.operand()?;
            }
            self.scanner.ascend(mark);
        } else if self.scanner.sees("{") {
            self.group()?;
        } else if self.scanner.sees_string() {
            let string = self.scanner.term()?;
            self.notes.flaws.extend(constants::ill_formed(
                &string,
                file,
                self.scanner.since(start),
            ));
            self.notes.strings.entry(string).or_insert(self.scanner.since(start));
        } else if self.scanner.sees_iri() {
            let iri = self.scanner.iri("a term")?;
            self.spell_out_names(mark)?;
            self.notes.flaws.extend(constants::failed_cast(&iri, self.scanner, start));
            if self.scanner.sees("(") && !is_cast(&iri) {
                self.notes.calls.entry(iri).or_insert(self.scanner.since(start));
            }
        } else if !(self.term()? || self.accumulator_call()?) {
            let (word, span) = (self.pass(), self.scanner.since(start));
            if self.run != Run::Standing {
                self.word_run_once(word, span)?;
                return Ok(false);
            }
            refuse_clause(word, file, span.clone())?;
            if self.notes.embedding != Some(Embedding::Rule) || word.eq_ignore_ascii_case("RAND") {
                refuse_function(word, file, span.clone())?;
            }
            if word.eq_ignore_ascii_case("NOW") {
                self.clock.note(file, span);
            }
            return Ok(false);
        }
        Ok(true)
    }
}

impl<'t> Skimmer<'_, 't> {
    /// Passes over a word or a single character.
    pub(super) fn pass(&mut self) -> &'t str {
        let character = self.scanner.rest().chars().next().map_or(0, char::len_utf8);
        self.scanner.advance(self.scanner.peek_word().len().max(character))
    }
}
