//! What only a text that runs once may hold: updates, and the patterns of SPARQL 1.2.

use spargebra::GraphUpdateOperation;
use tripline_engine::{Limit, Prefixes, Term, Transaction};

use super::{Run, Skimmer, data, standard};
use crate::clock::Clock;
use crate::refusals::is_refused;
use crate::sparql::tree::Notes;
use crate::syntax::{File, Parsed, Scanner, Span};

/// The declarations that come next, with any `VERSION` among them.
pub(super) fn prologue(scanner: &mut Scanner) -> Parsed<()> {
    scanner.declarations()?;
    while scanner.eat_keyword("VERSION") {
        scanner.string()?;
        scanner.declarations()?;
    }
    Ok(())
}

/// A step of an update.
pub enum Operation {
    /// An `INSERT DATA` or a `DELETE DATA` with nothing but IRIs and literals.
    Plain(Transaction),
    /// Any other.
    Other(GraphUpdateOperation),
}

/// A whole file of operations, which may use some prefixes undeclared, and their base IRI.
pub(in crate::sparql) fn update(
    file: &File,
    prefixes: &Prefixes,
) -> Parsed<(Vec<Operation>, Option<Term>, Notes)> {
    let (mut scanner, mut clock, mut operations) =
        (Scanner::new(file), Clock::default(), Vec::new());
    scanner.inherit(prefixes.iter());
    let mut skimmer = Skimmer::new(&mut scanner, &mut clock, Run::Update);
    while !skimmer.scanner.at_end() {
        prologue(skimmer.scanner)?;
        match skimmer.plain_data() {
            Some(edits) => operations.push(Operation::Plain(edits)),
            None => operations.extend(skimmer.operation()?.into_iter().map(Operation::Other)),
        }
        skimmer.scanner.eat(";");
    }
    Ok((operations, skimmer.scanner.base(), skimmer.notes))
}

impl Skimmer<'_, '_> {
    /// The operation that comes next, if it only lists IRIs and literals.
    fn plain_data(&mut self) -> Option<Transaction> {
        let (mark, scanner) = (self.scanner.mark(), &mut *self.scanner);
        let inserts = scanner.eat_keyword("INSERT");
        let is_data = (inserts || scanner.eat_keyword("DELETE")) && scanner.eat_keyword("DATA");
        let edits = is_data.then(|| data::plain(scanner, inserts)).flatten();
        edits.filter(|_| scanner.at_end() || scanner.sees(";")).or_else(|| {
            scanner.rewind(mark);
            None
        })
    }

    /// `spargebra` gets one at a time, since it takes no `PREFIX` between two. It turns a `MOVE` and
    /// its like into several.
    fn operation(&mut self) -> Parsed<Vec<GraphUpdateOperation>> {
        let start = self.scanner.position();
        self.parts = Some(0);
        while !(self.scanner.at_end() || self.scanner.sees(";")) {
            match self.scanner.eat_keyword("DATA") && self.scanner.sees("{") {
                true => self.as_data(Self::group)?,
                false => _ = self.operand()?,
            }
        }
        let edits = std::mem::take(&mut self.edits);
        Ok(standard::update(self.scanner, self.scanner.since(start), &edits)?.operations)
    }

    /// Skims what is only a list of terms, and so may have any length.
    pub(super) fn as_data(&mut self, skim: impl FnOnce(&mut Self) -> Parsed<()>) -> Parsed<()> {
        let parts = self.parts.take();
        skim(self)?;
        self.parts = parts;
        Ok(())
    }

    /// The algebra can nest as deep as a text has parts, and is walked recursively.
    pub(super) fn count_part(&mut self) -> Parsed<()> {
        let most = match self.run {
            Run::Standing => usize::MAX,
            Run::Once(most) | Run::Standard(most) => most,
            Run::Update => Limit::Parts.get(),
        };
        self.parts = self.parts.map(|parts| parts + 1);
        if self.parts > Some(most) {
            let at = self.scanner.position();
            let message =
                format!("this has more parts outside DATA and VALUES than {}", Limit::Parts);
            return Err(self.scanner.file.error(at..at, message));
        }
        Ok(())
    }

    /// Takes note of a keyword that has just been passed.
    pub(super) fn word_run_once(&mut self, word: &str, span: Span) -> Parsed<()> {
        // A plan could answer `GRAPH`, but only the search knows the dataset of a request.
        self.notes.runs_only_once |= is_refused(word) || word.eq_ignore_ascii_case("GRAPH");
        let help = match &*word.to_ascii_uppercase() {
            "SERVICE" if !self.scanner.sees_keyword("SILENT") => {
                "save its data to a file, and give that as data"
            }
            "LOAD" if self.run == Run::Update => {
                "save it to a file, and give that as data or as a feed"
            }
            _ => return Ok(()),
        };
        self.scanner.eat_keyword("SILENT");
        let source = self.scanner.term().map_or(String::new(), |source| format!(" {source}"));
        Err(self.scanner.file.error(span, format!("{word}{source} is not fetched")).help(help))
    }

    /// `<<( s p o )>>` or `<< s p o ~ r >>`, which may hold variables.
    pub(super) fn quoted_triple(&mut self) -> Parsed<()> {
        let mark = self.scanner.mark();
        self.notes.runs_only_once = true;
        self.scanner.descend()?;
        _ = self.scanner.eat("<<(") || self.scanner.eat("<<");
        while self.node()? || self.scanner.eat("~") || self.scanner.eat_keyword("a") {}
        _ = self.scanner.eat(")>>") || self.scanner.eat(">>");
        self.scanner.ascend(mark);
        Ok(())
    }

    /// Any `~ reifier` and `{| … |}` after an object.
    pub(super) fn annotations(&mut self) -> Parsed<()> {
        while self.run != Run::Standing {
            let mark = self.scanner.mark();
            if self.scanner.eat("~") {
                self.node()?;
            } else if self.scanner.eat("{|") {
                self.scanner.descend()?;
                self.properties()?;
                self.scanner.eat("|}");
                self.scanner.ascend(mark);
            } else {
                break;
            }
            self.notes.runs_only_once = true;
            self.count_part()?;
        }
        Ok(())
    }
}
