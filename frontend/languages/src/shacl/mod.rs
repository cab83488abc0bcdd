//! SHACL Core and SHACL-SPARQL (<https://www.w3.org/TR/shacl/>), and the Advanced Features
//! (<https://www.w3.org/TR/shacl-af/>).

mod datatypes;
mod focus;
mod graph;
mod lower;
mod outline;
mod parser;
mod tree;
mod vocabulary;
mod write;

pub use focus::Idle;
pub use outline::{Outline, ontology_name};
pub(crate) use vocabulary::SH;
pub use write::to_shacl;

use indexmap::IndexSet;
use tripline_engine::Term;

use crate::closure::closure;
use crate::sparql::Functions;
use crate::syntax::Parsed;
use crate::{Compiler, Diagnostic, Inference};
use graph::ShapesGraph;
use tree::Shapes;

/// Why a mistake is only a warning.
const UNAPPLIED: &str = "nothing applies this shape";

pub(crate) fn compile(graph: &ShapesGraph, compiler: &mut Compiler) -> Parsed<()> {
    let longest = graph.statements.iter().map(|(triple, _)| triple.object.as_str().len() + 1).max();
    crate::sparql::on_a_deep_stack(longest.unwrap_or(0) + graph.statements.len(), || {
        define_functions(graph, &mut compiler.functions);
        compiler.inference.extend(parser::entailments(graph)?);
        let applies_rules = compiler.inference.contains(&Inference::Shacl);
        let shapes = read(graph, applies_rules, compiler)?;
        let reads_axioms = compiler.inference.iter().any(|own| *own != Inference::Shacl);
        compiler.outline = (!shapes.is_empty()).then(|| Outline::of(graph, &shapes, reads_axioms));
        lower::lower(graph, &shapes, compiler)
    })
}

/// The shapes to lower. A mistake is an error only in a shape that those with targets lead to.
fn read(graph: &ShapesGraph, applies_rules: bool, compiler: &mut Compiler) -> Parsed<Shapes> {
    let parser::Reading { mut shapes, rooted, flaws, warnings, mut mistakes } =
        parser::parse(graph, applies_rules);
    let targeted = shapes.values().filter(|shape| !shape.targets.is_empty());
    let applied = closure(targeted.map(|shape| &shape.node), |node| shapes[node].all_referred_to());
    let applied: IndexSet<Term> = applied.into_iter().cloned().collect();
    mistakes.extend(lower::remove_negative_recursions(&mut shapes));
    let mut unapplied = Vec::new();
    for (shape, mistake) in mistakes {
        if applied.contains(&shape) {
            compiler.unless_skipped(Err::<(), _>(mistake))?;
        } else {
            unapplied.push(mistake);
        }
    }
    unapplied.extend(lower::unapplied_mistakes(graph, &shapes, &applied, compiler));
    compiler.warnings.extend(unapplied_rules(graph).filter(|_| !applies_rules));
    compiler.warnings.extend(warnings);
    compiler.tolerate(flaws)?;
    compiler.tolerate(unapplied.into_iter().map(|mistake| mistake.note(UNAPPLIED)))?;
    shapes.truncate(rooted);
    Ok(shapes)
}

pub(crate) fn define_functions(graph: &ShapesGraph, functions: &mut Functions) {
    parser::functions::define(graph, functions);
}

/// One warning for all the rules of a shapes graph, if it has any.
fn unapplied_rules(graph: &ShapesGraph) -> Option<Diagnostic> {
    let mut rules = graph.with_predicate(&vocabulary::sh("rule")).into_iter();
    let (_, first) = rules.next()?;
    let message = match rules.count() {
        0 => "a sh:rule is not applied".to_owned(),
        more => format!("{} sh:rule statements are not applied, from this one on", more + 1),
    };
    Some(Diagnostic::at(first, message).help("--infer shacl applies rules").into_warning())
}
