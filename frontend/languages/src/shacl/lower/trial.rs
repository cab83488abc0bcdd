//! Compiles parts of shapes only to find their mistakes, and throws the result away.

use indexmap::IndexSet;
use tripline_engine::Term;
use tripline_engine::program::Atom;

use super::{Lowering, Recursions};
use crate::formulas::x;
use crate::shacl::graph::ShapesGraph;
use crate::shacl::tree::{Demand, Shapes};
use crate::{Compiler, Diagnostic};

/// A compiler that knows the functions of another, and none of its program.
pub(super) fn scratch(compiler: &Compiler) -> Compiler {
    Compiler { functions: compiler.functions.clone(), ..Compiler::default() }
}

/// The mistakes in the queries and expressions of the shapes that are not `applied`.
pub(in crate::shacl) fn unapplied_mistakes(
    graph: &ShapesGraph,
    shapes: &Shapes,
    applied: &IndexSet<Term>,
    compiler: &Compiler,
) -> Vec<Diagnostic> {
    let (recursions, mut compiler) = (Recursions::of(shapes), scratch(compiler));
    let mut lowering = Lowering::new(graph, shapes, &recursions, &mut compiler);
    let mut mistakes = Vec::new();
    for shape in shapes.values().filter(|shape| !applied.contains(&shape.node)) {
        for constraint in &shape.constraints {
            if matches!(constraint.demand, Demand::Sparql(_) | Demand::Expression(..)) {
                let focus = Atom::derived(&lowering.relation("focus", shape), [&x()]);
                let site = lowering.site(shape, focus, Vec::new());
                mistakes.extend(site.and_then(|own| lowering.dependencies(&own, constraint)).err());
            }
        }
    }
    mistakes
}
