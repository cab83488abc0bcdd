//! The rules language: a program, written down.

mod expand;
mod expression;
mod literal;
mod lower;
mod named;
mod parser;
mod print;
mod relations;
mod tree;

pub use expand::expand_counts;
pub(crate) use named::{Argument, Named};
pub use print::to_rules;

use crate::Compiler;
use crate::syntax::{File, Parsed};

pub(crate) fn compile(file: &File, compiler: &mut Compiler) -> Parsed<()> {
    let document = parser::parse(file, &mut compiler.program, &mut compiler.clock)?;
    relations::check(&document, file, &mut compiler.warnings)?;
    compiler.warnings.extend(document.flaws.iter().cloned().map(crate::Diagnostic::into_warning));
    lower::lower(document, file, &mut compiler.program, compiler.clock.is_read())
}
