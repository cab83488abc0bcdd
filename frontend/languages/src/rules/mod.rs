//! The rules language: a program, written down.

mod expand;
mod expression;
mod literal;
mod lower;
mod named;
mod parser;
mod print;
mod tree;

use tripline_engine::Program;

pub use expand::expand_counts;
pub use print::to_rules;

use crate::syntax::{File, Parsed};

pub(crate) fn compile(file: &File, program: &mut Program) -> Parsed<()> {
    let document = parser::parse(file, program)?;
    lower::lower(document, file, program)
}
