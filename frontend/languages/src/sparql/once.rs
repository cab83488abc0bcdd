//! SPARQL for those who run it once: its algebra, and its expressions as the engine's.

use oxiri::Iri;
use spargebra::Query;
use tripline_engine::{Limit, Prefixes, Term};

pub use super::concat_order::ConcatOrders;
pub use super::constant::constant;
pub use super::expression::{Origin, Scope, conjuncts};
use super::on_a_deep_stack;
pub use super::parser::Operation;
use super::parser::{self, Run};
pub use super::template::{construct, fill};
pub use super::tree::{operands, pattern_of};
use crate::clock::Clock;
use crate::syntax::{File, Scanner};
use crate::{Compiler, Diagnostic};

/// About how long a text with one part is, for the size of the stack that it gets.
const CHARACTERS_PER_PART: usize = 12;

/// A query or an update, as it is written.
#[derive(Clone, Copy, Debug)]
pub struct Text<'t> {
    /// What errors call it.
    pub name: &'t str,
    /// What relative IRIs resolve against.
    pub base: Option<&'t str>,
    /// The SPARQL.
    pub text: &'t str,
}

/// A query that has been read.
pub struct Request<'r> {
    /// Its algebra. That of an [extended](Self::is_extended) query lacks the extensions.
    pub query: Query,
    /// Where its parts stand.
    pub origin: Origin<'r>,
    /// Whether it has `CHECK`, `KNOWN`, `FROM (CONSTRUCT …)` or one of CPSPARQL's paths.
    pub is_extended: bool,
    /// Whether it calls a function that shapes define.
    pub calls_shapes: bool,
    /// Whether it has something that [`Compiler::query`] refuses, such as `RAND` or `DESCRIBE`, or
    /// reads in another way.
    pub runs_only_once: bool,
}

impl Text<'_> {
    fn file(&self) -> File<'_> {
        File::new(self.name, self.text, self.base.and_then(|iri| Iri::parse(iri.to_owned()).ok()))
    }

    fn stack_for(&self, parts: usize) -> usize {
        self.text.len().min(parts.saturating_mul(CHARACTERS_PER_PART))
    }

    /// Reads a query of at most so many `parts`, which may use the prefixes and the functions that
    /// a compiler has read. `work` runs on a stack that is deep enough for the algebra.
    ///
    /// `ex:p-` is a name to the standard, and a path to CPSPARQL. A query that is valid in both is read
    /// as the standard says if such a name `is_property`.
    pub fn with_query<T: Send>(
        &self,
        compiler: &Compiler,
        parts: usize,
        is_property: impl Fn(&Term) -> bool + Send,
        work: impl FnOnce(Request) -> T + Send,
    ) -> Result<T, Diagnostic> {
        on_a_deep_stack(self.stack_for(parts), || {
            let file = self.file();
            let read = |run| {
                let mut scanner = Scanner::new(&file);
                scanner.inherit(compiler.program.prefixes().iter());
                parser::document(&mut scanner, &mut Clock::default(), run)
                    .map(|mut all| all.remove(0))
            };
            let mut clause = read(Run::Once(parts))?;
            if clause.notes.split_names.iter().any(is_property)
                && let Ok(standard) = read(Run::Standard(parts))
            {
                clause = standard;
                clause.notes.runs_only_once = true;
            }
            let notes = &clause.notes;
            let base = clause.query.base_iri().map(|base| Term::iri(base.as_str()));
            let is_plain = notes.paths.is_empty()
                && notes.constraints.is_empty()
                && notes.constructs.is_empty();
            Ok(work(Request {
                origin: Origin::once(&file, notes, clause.span, base),
                query: clause.query,
                is_extended: clause.is_check || notes.asks_known || !is_plain,
                calls_shapes: notes
                    .calls
                    .keys()
                    .any(|own| compiler.functions.defined.contains_key(own)),
                runs_only_once: notes.runs_only_once,
            }))
        })
    }

    /// The same for an update, which may use some `prefixes` undeclared.
    pub fn with_update<T: Send>(
        &self,
        prefixes: &Prefixes,
        work: impl FnOnce(Vec<Operation>, &Origin) -> T + Send,
    ) -> Result<T, Diagnostic> {
        on_a_deep_stack(self.stack_for(Limit::Parts.get()), || {
            let file = self.file();
            let (operations, base, notes) = parser::update(&file, prefixes)?;
            Ok(work(operations, &Origin::once(&file, &notes, 0..0, base)))
        })
    }

    /// The prefixes that it starts with.
    pub fn prefixes(&self) -> Prefixes {
        let file = self.file();
        let mut scanner = Scanner::new(&file);
        // Whoever reads the whole text reports a mistake in them.
        _ = scanner.declarations();
        scanner.prefixes()
    }
}
