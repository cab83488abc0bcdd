//! From files of constraints and data to a loaded monitor. The command, the server and the library all
//! go this way, and so give the same results and the same warnings.
//!
//! This crate is internal, and any release may change it. The crate `tripline` is the public API.

mod compiling;
mod data;
mod failure;
mod files;
mod imports;
mod input;
mod log;
mod ontology;
mod relevance;
mod times;

use std::sync::Arc;

pub use compiling::Compiled;
pub use data::read_data;
pub use failure::Failure;
pub use files::{add_constraints, language_of, read_constraints, read_constraints_with};
pub use imports::Imports;
pub use input::Input;
pub use log::{Log, Stage};
pub use ontology::Ontology;
pub use relevance::Relevance;
use tripline_engine::Options;
use tripline_formats::Reading;
use tripline_languages::Compiler;

/// All that a monitor is made from.
#[derive(Clone)]
pub struct Setup {
    /// In any language. All those in RDF are one shapes graph.
    pub constraints: Vec<Input>,
    /// Their union is the graph.
    pub data: Vec<Input>,
    /// Triples that constraints see, and whose own nodes are not reported on.
    pub ontology: Vec<Input>,
    /// Where to find what `owl:imports` names.
    pub imports: Option<Imports>,
    /// It has its settings, and has read nothing.
    pub compiler: Compiler,
    /// Whether to warn if the shapes have no `sh:rule`.
    pub expects_rules: bool,
    /// How the data is read, and as far as that applies, the other files.
    pub reading: Reading,
    /// Whether plain literals get the datatype that the shapes state for their property.
    pub types_literals: bool,
    /// How the monitor runs.
    pub options: Options,
    /// Where warnings go.
    pub log: Arc<dyn Log>,
}

impl Setup {
    /// One with no input, and the default settings.
    pub fn new(log: Arc<dyn Log>) -> Self {
        Self {
            constraints: Vec::new(),
            data: Vec::new(),
            ontology: Vec::new(),
            imports: None,
            compiler: Compiler::new(),
            expects_rules: false,
            reading: Reading::default(),
            types_literals: false,
            options: Options::default(),
            log,
        }
    }
}
