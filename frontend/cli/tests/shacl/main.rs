//! SHACL against the tests of the W3C and of TopBraid, and against published shapes.

mod advanced;
mod published;
mod reports;
#[path = "../support/suite.rs"]
mod suite;
