//! Which shapes refer to each other, and whether they may.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use tripline_engine::Term;

use crate::Diagnostic;
use crate::shacl::tree::Shapes;

pub(super) struct Recursions<'s> {
    shapes: &'s Shapes,
    /// By shape: a number that it shares with those that it leads to, and that lead back to it.
    circles: Vec<usize>,
}

impl<'s> Recursions<'s> {
    pub(super) fn of(shapes: &'s Shapes) -> Self {
        let mut graph = DiGraph::<(), ()>::new();
        shapes.keys().for_each(|_| _ = graph.add_node(()));
        for (from, shape) in shapes.values().enumerate() {
            for to in shape.references().into_iter().filter_map(|to| shapes.get_index_of(to)) {
                graph.add_edge(NodeIndex::new(from), NodeIndex::new(to), ());
            }
        }
        let mut circles = vec![0; shapes.len()];
        for (circle, members) in kosaraju_scc(&graph).into_iter().enumerate() {
            members.into_iter().for_each(|member| circles[member.index()] = circle);
        }
        Self { shapes, circles }
    }

    /// Whether a shape that `outer` refers to leads back to it.
    pub(super) fn leads_back(&self, inner: &Term, outer: &Term) -> bool {
        let circle = |shape| self.shapes.get_index_of(shape).map(|at| self.circles[at]);
        circle(inner) == circle(outer)
    }

    /// The constraints through whose negation a shape leads back to itself, each with its shape and its place there.
    fn negations(&self) -> Vec<(Term, usize, Diagnostic)> {
        let mut found = Vec::new();
        for shape in self.shapes.values() {
            for (at, constraint) in shape.constraints.iter().enumerate() {
                let negated =
                    constraint.demand.shapes().into_iter().find_map(|(inner, through)| {
                        through.filter(|_| self.leads_back(inner, &shape.node))
                    });
                if let Some(parameter) = negated {
                    let message =
                        format!("the shape {} is recursive through {parameter}", shape.name);
                    let error = Diagnostic::at(&constraint.source, message)
                        .help("whether a node conforms would then depend on its not conforming");
                    found.push((shape.node.clone(), at, error));
                }
            }
        }
        found
    }
}

/// Returns an error for each constraint that it takes out, with its shape.
pub(in crate::shacl) fn remove_negative_recursions(shapes: &mut Shapes) -> Vec<(Term, Diagnostic)> {
    let found = Recursions::of(shapes).negations();
    found.iter().rev().for_each(|(node, at, _)| _ = shapes[node].constraints.remove(*at));
    found.into_iter().map(|(node, _, error)| (node, error)).collect()
}
