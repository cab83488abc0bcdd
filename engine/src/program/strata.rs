//! The order in which relations can be derived.

use hashbrown::HashMap;
use indexmap::IndexMap;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::{Atom, Comparison, Count, Literal, Program, Relation, Rule};
use crate::Error;

/// Relations that depend on each other, with their rules.
pub(crate) struct Stratum<'p> {
    pub(crate) relations: Vec<(&'p Relation, Vec<&'p Rule>)>,
    pub(crate) recursive: bool,
}

/// The strata of a program, each after all that it reads.
pub(crate) fn stratify(program: &Program) -> Result<Vec<Stratum<'_>>, Error> {
    let mut rules: IndexMap<&Relation, Vec<&Rule>> = IndexMap::new();
    for rule in program.rules() {
        rules.entry(&rule.relation).or_default().push(rule);
    }
    let node = |relation: &Relation, arity: usize| {
        let undefined = || Error::Undefined(relation.name().into());
        let (index, _, definition) = rules.get_full(relation).ok_or_else(undefined)?;
        match definition[0].head.len() {
            expected if expected == arity => Ok(NodeIndex::new(index)),
            expected => {
                Err(Error::Arity { relation: relation.name().into(), expected, found: arity })
            }
        }
    };

    let mut graph = DiGraph::<(), ()>::new();
    rules.keys().for_each(|_| _ = graph.add_node(()));
    for rule in program.rules() {
        let reader = node(&rule.relation, rule.head.len())?;
        for (relation, arity) in rule.body.iter().flat_map(reads) {
            graph.add_edge(reader, node(relation, arity)?, ());
        }
    }
    let of_constraints =
        program.dependencies().flat_map(|own| own.body.iter().chain(own.head.iter().flatten()));
    let literals = of_constraints.chain(program.derivations().iter().flat_map(|own| &own.body));
    literals.flat_map(reads).try_for_each(|(relation, arity)| node(relation, arity).map(drop))?;

    let stratum = |nodes: Vec<NodeIndex>| Stratum {
        recursive: nodes.len() > 1 || graph.contains_edge(nodes[0], nodes[0]),
        relations: nodes
            .iter()
            .filter_map(|node| rules.get_index(node.index()))
            .map(|(relation, rules)| (*relation, rules.clone()))
            .collect(),
    };
    let strata: Vec<Stratum> = kosaraju_scc(&graph).into_iter().map(stratum).collect();
    check_monotone(program, &strata)?;
    Ok(strata)
}

fn check_monotone(program: &Program, strata: &[Stratum]) -> Result<(), Error> {
    let mut stratum_of: HashMap<&Relation, usize> = HashMap::new();
    for (index, stratum) in strata.iter().enumerate() {
        stratum_of.extend(stratum.relations.iter().map(|(relation, _)| (*relation, index)));
    }
    for (index, rule) in program.rules().iter().enumerate() {
        for literal in &rule.body {
            let through = match literal {
                _ if rule.window.is_some() => "LIMIT or OFFSET",
                Literal::Not(_) => "negation",
                Literal::Count(_) => "a count",
                Literal::Aggregate(_) => "an aggregate",
                _ => continue,
            };
            let own = stratum_of[&rule.relation];
            let is_own = |atom: &Atom| atom.relation().is_some_and(|read| stratum_of[read] == own);
            if rule.is_monotone && rule.window.is_none() && grows_with(literal, true, &is_own) {
                continue;
            }
            if let Some((relation, _)) = reads(literal).find(|(read, _)| stratum_of[read] == own) {
                let relation = relation.name().into();
                return Err(Error::Unstratified { relation, through, rule: index });
            }
        }
    }
    Ok(())
}

/// Whether more matches of the atoms that are `recursive` can only make the literal truer, or
/// if not `upwards` only falser.
pub(crate) fn grows_with(
    literal: &Literal,
    upwards: bool,
    recursive: &impl Fn(&Atom) -> bool,
) -> bool {
    use Comparison::{Greater, GreaterOrEqual, Less, LessOrEqual};
    let all =
        |body: &[Literal], upwards| body.iter().all(|inner| grows_with(inner, upwards, recursive));
    match literal {
        Literal::Atom(_) if upwards => true,
        Literal::Not(body) | Literal::Count(Count { body, comparison: Less | LessOrEqual, .. }) => {
            all(body, !upwards)
        }
        Literal::Count(Count { body, comparison: Greater | GreaterOrEqual, .. }) => {
            all(body, upwards)
        }
        _ => !literal.atoms().into_iter().any(recursive),
    }
}

/// The derived relations in a literal, each with the number of arguments that it is given.
pub(crate) fn reads(literal: &Literal) -> impl Iterator<Item = (&Relation, usize)> {
    literal.atoms().into_iter().filter_map(|atom| Some((atom.relation()?, atom.args().len())))
}
