//! SPARQL against what others wrote: the W3C's tests, and `spareval`.

mod choices;
mod random_queries;
mod solutions;
#[path = "../../../cli/tests/support/suite.rs"]
mod suite;
mod updates;
mod w3c;
