//! Tells whether an output of one program finds the same rows as an output of another.
//!
//! Compiling the constraints again can rename relations, and adds facts to those that all shapes
//! share. So an identity hashes an output's formulas with relations numbered as they are met, and
//! with only those rules that can match the constants that they are read with.

use std::hash::Hash;

use hashbrown::HashMap;
use indexmap::IndexSet;
use itertools::Itertools;
use xxhash_rust::xxh3::Xxh3Default;

use super::Output;
use crate::program::{Arg, Atom, Literal, Relation, Rule, Variable};
use crate::{Program, Term};

/// A relation, and the constants that it is read with.
type Call<'p> = (&'p Relation, Vec<Option<&'p Term>>);

/// The identity of each output. Equal ones find equal rows on every graph.
pub(crate) fn identities(program: &Program, outputs: &[Output]) -> Vec<u128> {
    let definitions = program.rules().iter().into_group_map_by(|rule| &rule.relation);
    let mut matching: HashMap<Call, Vec<&Rule>> = HashMap::new();
    let mut identity = |output: &Output| {
        let mut reader = Reader { hasher: Xxh3Default::new(), calls: IndexSet::new() };
        for dependency in output.dependencies(program) {
            (dependency.report.columns(), dependency.head.len()).hash(&mut reader.hasher);
            for conjunction in dependency.head.iter().chain([&dependency.body]) {
                reader.conjunction(conjunction, &HashMap::new());
            }
        }
        for next in 0.. {
            let Some(call) = reader.calls.get_index(next).cloned() else { break };
            let can_match = |rule: &&Rule| {
                let mut pairs = rule.head.iter().zip(&call.1);
                pairs.all(|pair| !matches!(pair, (Arg::Term(own), Some(given)) if own != *given))
            };
            let rules = matching.entry(call.clone());
            let rules = rules
                .or_insert_with(|| definitions[call.0].iter().copied().filter(can_match).collect());
            rules.len().hash(&mut reader.hasher);
            rules.iter().for_each(|rule| reader.rule(rule, &call));
        }
        reader.hasher.digest128()
    };
    outputs.iter().map(&mut identity).collect()
}

struct Reader<'p> {
    hasher: Xxh3Default,
    calls: IndexSet<Call<'p>>,
}

impl<'p> Reader<'p> {
    fn rule(&mut self, rule: &'p Rule, call: &Call<'p>) {
        (&rule.head, &rule.window).hash(&mut self.hasher);
        // A window's tuples depend on those that it leaves out, whatever constants they have.
        let passed = rule.head.iter().zip(&call.1).filter(|_| rule.window.is_none());
        let constants = passed.filter_map(|(arg, term)| arg.variable().zip(*term)).collect();
        self.conjunction(&rule.body, &constants);
    }

    fn conjunction(&mut self, body: &'p [Literal], constants: &HashMap<&Variable, &'p Term>) {
        body.len().hash(&mut self.hasher);
        for literal in body {
            std::mem::discriminant(literal).hash(&mut self.hasher);
            match literal {
                Literal::Atom(Atom::Derived(relation, args)) => {
                    let constant = |arg: &'p Arg| match arg {
                        Arg::Term(term) => Some(term),
                        _ => constants.get(arg.variable()?).copied(),
                    };
                    let number =
                        self.calls.insert_full((relation, args.iter().map(constant).collect())).0;
                    (number, args).hash(&mut self.hasher);
                }
                Literal::Not(_) => {}
                Literal::Count(count) => (count.comparison, count.bound).hash(&mut self.hasher),
                Literal::Aggregate(own) => (&own.function, &own.result).hash(&mut self.hasher),
                plain => plain.hash(&mut self.hasher),
            }
            if let Some((over, inner)) = literal.block() {
                over.hash(&mut self.hasher);
                self.conjunction(inner, constants);
            }
        }
    }
}
