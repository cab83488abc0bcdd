//! SHACL Core and SHACL-SPARQL: <https://www.w3.org/TR/shacl/>.

mod graph;
mod lower;
mod outline;
mod parser;
mod tree;
mod vocabulary;

use tripline_engine::program::Source;
use tripline_engine::{Prefixes, Triple};

pub use outline::Outline;

use crate::Compiler;
use crate::syntax::Parsed;
use graph::ShapesGraph;

pub(crate) fn compile(
    triples: &[(Triple, Source)],
    prefixes: &Prefixes,
    compiler: &mut Compiler,
) -> Parsed<()> {
    let size =
        triples.iter().map(|(triple, _)| triple.object.as_str().len() + 1).max().unwrap_or(0)
            + triples.len();
    crate::sparql::on_a_deep_stack(size, || {
        prefixes.iter().for_each(|(prefix, iri)| compiler.program.declare_prefix(prefix, iri));
        compiler.program.declare_prefix("sh", vocabulary::SH);
        let graph = ShapesGraph::new(triples, compiler.program.prefixes().clone());
        let (shapes, flaws) = parser::parse(&graph)?;
        match flaws.first().filter(|_| compiler.strict) {
            Some(flaw) => return Err(flaw.clone()),
            None => {
                compiler.warnings.extend(flaws.into_iter().map(crate::Diagnostic::into_warning))
            }
        }
        compiler.outline = (!shapes.is_empty()).then(|| Outline::of(&graph, &shapes));
        lower::lower(&graph, &shapes, compiler)
    })
}
