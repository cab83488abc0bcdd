//! The triples that are not read, because their graphs are not among those chosen.

use std::fmt;

use itertools::Itertools;
use tripline_engine::Term;

use crate::report::counted;
use crate::terms;

/// How many graphs are named.
const NAMED: usize = 10;

/// How many triples were left out, and from which graphs. It displays as a warning.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct LeftOut {
    count: usize,
    /// The first few graphs, and one more if there are more. `None` is the default graph.
    graphs: Vec<Option<Term>>,
}

impl LeftOut {
    /// How many triples there were.
    pub fn count(&self) -> usize {
        self.count
    }

    /// Whether a triple in this graph counts. If it does not, it is noted.
    pub fn admits(&mut self, graph: Option<&Term>, chosen: &[Term]) -> bool {
        let is_chosen = terms::is_chosen(graph, chosen);
        if !is_chosen {
            self.count += 1;
            self.name(graph);
        }
        is_chosen
    }

    pub(super) fn append(&mut self, later: &Self) {
        self.count += later.count;
        later.graphs.iter().for_each(|graph| self.name(graph.as_ref()));
    }

    fn name(&mut self, graph: Option<&Term>) {
        if self.graphs.len() <= NAMED && !self.graphs.iter().any(|own| own.as_ref() == graph) {
            self.graphs.push(graph.cloned());
        }
    }
}

impl fmt::Display for LeftOut {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = self.graphs.iter().take(NAMED);
        let names = names.map(|graph| graph.as_ref().map_or("the default graph", Term::as_str));
        write!(
            f,
            "--graph leaves out {} of the data, in {}{}",
            counted(self.count, "triple"),
            names.format(", "),
            if self.graphs.len() > NAMED { " and more graphs" } else { "" }
        )
    }
}
