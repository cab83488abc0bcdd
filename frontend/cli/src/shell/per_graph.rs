//! The arguments that have each named graph checked by itself.

use tripline::{Options, Term};

#[derive(clap::Args)]
pub(crate) struct PerGraph {
    /// Check each named graph by itself, together with the default graph and the shared ones
    #[arg(long, help_heading = "Named graphs")]
    per_graph: bool,
    /// A named graph that the check of each other one sees; repeat it for more
    #[arg(long, value_name = "IRI", value_parser = super::reading::graph_name, requires = "per_graph", help_heading = "Named graphs")]
    shared_graph: Vec<Term>,
}

impl PerGraph {
    pub(crate) fn options(&self, options: Options) -> Options {
        if self.per_graph { options.per_graph(self.shared_graph.iter().cloned()) } else { options }
    }
}
