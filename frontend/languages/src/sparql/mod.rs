//! SPARQL 1.1, with the `CHECK` form of Lausen, Meier and Schmidt (*SPARQLing Constraints for RDF*)
//! and the constrained paths of Alkhateeb, Baget and Euzenat (*Constrained Regular Expressions in
//! SPARQL*).

mod concat_order;
mod constant;
mod embedded;
mod expression;
mod functions;
mod lower;
pub mod once;
mod parser;
mod query;
mod template;
mod tree;
pub(crate) mod write;

use std::path::Path;

use tripline_engine::program::{Constraint, Dependency, Literal, Report, Source, Variable};
use tripline_engine::{Limit, LimitSet};

use concat_order::ConcatOrders;
use constant::constant;
pub(crate) use embedded::Embedded;
pub(crate) use functions::{Call, Definition, Functions, Given};
pub(crate) use parser::{Embedding, ask};
pub use query::{Answer, Query};
pub(crate) use tree::Clause;
pub use write::{QueryForm, to_sparql};

use crate::syntax::{File, Parsed, Scanner};
use crate::{Compiler, Diagnostic};
use lower::Lowering;

pub(crate) fn compile(file: &File, compiler: &mut Compiler) -> Parsed<()> {
    on_a_deep_stack(file.text.len(), || {
        let mut scanner = Scanner::new(file);
        let clauses = parser::document(&mut scanner, &mut compiler.clock, parser::Run::Standing)?;
        scanner
            .prefixes()
            .iter()
            .for_each(|(prefix, iri)| compiler.program.declare_prefix(prefix, iri));
        let stem = Path::new(file.name)
            .file_stem()
            .map_or(file.name.into(), |stem| stem.to_string_lossy());
        if let Some((_, span)) = clauses.iter().flat_map(|clause| &clause.notes.constructs).next() {
            let error = file
                .error(span.clone(), "FROM (CONSTRUCT …) is for queries, and not for constraints");
            return Err(error.help(
                "what it derives would reach other constraints too: state it as a SWRL rule",
            ));
        }
        add_clauses(&clauses, &stem, file, compiler)
    })
}

/// Adds a constraint for each clause. Those without a name are called `stem`, and numbered if there
/// are several.
pub(crate) fn add_clauses(
    clauses: &[Clause],
    stem: &str,
    file: &File,
    compiler: &mut Compiler,
) -> Parsed<()> {
    for (number, clause) in (1..).zip(clauses) {
        let name = match (&clause.name, clauses.len()) {
            (Some(name), _) => name.clone(),
            (None, 1) => stem.to_owned(),
            (None, _) => format!("{stem} {number}"),
        };
        if matches!(clause.query, spargebra::Query::Construct { .. }) {
            let error = file.error(clause.span.clone(), "a CONSTRUCT query cannot be a constraint");
            return Err(error.help("use SELECT or ASK, and describe what is wrong"));
        }
        compiler.warnings.extend(clause.notes.flaws.iter().cloned().map(Diagnostic::into_warning));
        let solutions = Lowering::new(clause, &name, file, compiler).solutions(false)?;
        let dependency = if clause.must_match {
            let report =
                Report::new("sparql").message("the pattern has no solution, but must have one");
            Dependency::new(Vec::new(), vec![solutions.literals]).reporting(report)
        } else {
            let selected: Vec<Variable> = solutions.variables.into_keys().collect();
            let mut denial = denial(solutions.literals, &selected);
            denial.report.focus =
                selected.iter().find(|v| v.name() == "this").or(selected.first()).map(Into::into);
            if compiler.clock.is_read() && !clause.notes.lists_variables {
                compiler.program.leave_out_times(&mut denial);
            }
            denial
        };
        compiler.program.add_constraint(Constraint::new(
            &name,
            file.source(clause.span.start),
            [dependency],
        ));
    }
    compiler.program.check().map_err(|error| {
        file.error(clauses.first().map_or(0..0, |c| c.span.clone()), error.to_string())
    })
}

/// The dependency whose violations are the distinct bindings of `columns`.
fn denial(pattern: Vec<Literal>, columns: &[Variable]) -> Dependency {
    Dependency::new(pattern, Vec::new()).reporting(Report::new("sparql").bindings(columns))
}

/// `spargebra` nests a level deeper for each `UNION`, `OPTIONAL` or operator in a row, and is walked
/// and dropped recursively. So whatever handles its trees gets a stack in proportion to the text.
pub(crate) fn on_a_deep_stack<T: Send>(
    characters: usize,
    work: impl FnOnce() -> Parsed<T> + Send,
) -> Parsed<T> {
    const BYTES_PER_CHARACTER: usize = 4096;
    let size =
        characters.saturating_mul(BYTES_PER_CHARACTER).clamp(64 << 20, 2 << 30).max(Limit::stack());
    std::thread::scope(|scope| {
        match std::thread::Builder::new()
            .stack_size(size)
            .spawn_scoped(scope, LimitSet::carried(work))
        {
            Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(error) => Err(Diagnostic::at(
                &Source::new("constraints", 1),
                format!("too large to compile: {error}"),
            )),
        }
    })
}
