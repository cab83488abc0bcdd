//! The monitor, from outside.

mod behaviour;
mod failures;
mod idioms;
mod inference;
mod naive;
mod patterns;
mod properties;
mod random;
mod revisions;
mod snapshots;

use tripline_engine::Term;

fn ex(name: &str) -> Term {
    Term::iri(&format!("urn:ex:{name}"))
}
