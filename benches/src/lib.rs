//! Seeded workloads, and the means to time the `tripline` command on them.

pub mod change;
pub mod cliffs;
pub mod cold;
pub mod command;
pub mod oxigraph;
pub mod python;
pub mod railway;
pub mod scratch;
pub mod server;
pub mod table;
pub mod university;
pub mod violations;
pub mod watch;

/// The root of the repository.
pub fn root() -> &'static std::path::Path {
    std::path::Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/.."))
}
