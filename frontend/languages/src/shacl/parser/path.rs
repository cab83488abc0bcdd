//! Property paths: <https://www.w3.org/TR/shacl/#property-paths>.

use tripline_engine::Term;

use crate::shacl::graph::{ShapesGraph, Statement};
use crate::shacl::tree::Path;
use crate::syntax::Parsed;

/// How many parts a path may have, and how deep they may nest. A path that contains itself has more.
const MAX_PARTS: usize = 10_000;
const MAX_DEPTH: usize = 30;

pub(super) fn read<'g>(graph: &ShapesGraph<'g>, statement: &'g Statement) -> Parsed<Path> {
    part(graph, &statement.0.object, 0, &mut 0).ok_or_else(|| {
        let help = "a path is an IRI, a list of paths, or a blank node with a property such as sh:inversePath, and does not contain itself";
        graph.flaw(statement, "is not a path").help(help)
    })
}

fn part<'g>(
    graph: &ShapesGraph<'g>,
    node: &'g Term,
    depth: usize,
    parts: &mut usize,
) -> Option<Path> {
    *parts += 1;
    if depth > MAX_DEPTH || *parts > MAX_PARTS {
        return None;
    }
    let mut inner = |node| part(graph, node, depth + 1, parts);
    let mut all = |list: Vec<&'g Term>| {
        list.into_iter()
            .map(&mut inner)
            .collect::<Option<Vec<Path>>>()
            .filter(|paths| !paths.is_empty())
    };
    if let Some(list) = graph.list(node) {
        return all(list).map(Path::Sequence);
    }
    if node.is_iri() {
        return Some(Path::Property(node.clone()));
    }
    if let Some(choices) = graph.value(node, "alternativePath") {
        return all(graph.list(choices)?).map(Path::Alternative);
    }
    let operators = [
        ("inversePath", '^'),
        ("zeroOrMorePath", '*'),
        ("oneOrMorePath", '+'),
        ("zeroOrOnePath", '?'),
    ];
    let (operand, operator) = operators
        .into_iter()
        .find_map(|(name, operator)| Some((graph.value(node, name)?, operator)))?;
    let operand = Box::new(inner(operand)?);
    Some(if operator == '^' { Path::Inverse(operand) } else { Path::Repeated(operand, operator) })
}
