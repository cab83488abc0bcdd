//! The monitor, from outside.

mod behaviour;
mod clock;
mod failures;
mod idioms;
mod inference;
mod naive;
mod patterns;
mod per_graph;
mod properties;
mod random;
mod revisions;
mod snapshots;

use tripline_engine::Term;

fn ex(name: &str) -> Term {
    Term::iri(&format!("urn:ex:{name}"))
}
