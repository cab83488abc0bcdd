//! Reasoning about random constraints, against a search of all tiny graphs and against `spareval`.

mod exports;
mod oracle;
mod queries;
mod random;
mod satisfiability;
