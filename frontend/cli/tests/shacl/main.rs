//! SHACL against the W3C's tests, published shapes, and the recommendation's text.

mod naive;
mod published;
mod random_shapes;
#[path = "../support/suite.rs"]
mod suite;
