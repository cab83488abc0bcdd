//! A program while passes work on it, and the ways to walk through it.

use std::sync::Arc;

use hashbrown::{DefaultHashBuilder, HashMap, HashSet};
use itertools::Itertools;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::Program;
use crate::program::scope::{self, Variables};
use crate::program::{Arg, Atom, Literal, Relation, Rule, Source, Variable, strata};

type IndexSet<T> = indexmap::IndexSet<T, DefaultHashBuilder>;

pub(crate) struct Draft {
    /// The constraints, and the names that are taken. Its rules are in `rules`.
    pub(crate) program: Program,
    pub(crate) rules: HashMap<Relation, Vec<Rule>>,
    /// How many variables the passes have made up.
    variables: usize,
}

/// Relations that depend on each other, or one that does not depend on itself.
pub(crate) struct Stratum {
    pub(crate) relations: Vec<Relation>,
    pub(crate) is_recursive: bool,
}

/// What surrounds a conjunction.
pub(super) struct Site {
    /// The variables that have their values from outside its braces.
    pub(super) given: Variables,
    /// Those, and the variables that a head, a count or an aggregate takes from the conjunction.
    pub(super) outside: Variables,
    /// The atoms of the conjunctions around it.
    pub(super) context: Vec<Atom>,
    /// In the braces of a count: how many distinct bindings are as good as any more.
    pub(super) enough: Option<u64>,
    pub(super) source: Source,
}

pub(super) type Rewrite<'r> = dyn FnMut(&mut Draft, &mut Vec<Literal>, &Site) + 'r;

impl Draft {
    pub(super) fn new(mut program: Program) -> Self {
        let mut rules: HashMap<Relation, Vec<Rule>> = HashMap::new();
        for rule in Arc::unwrap_or_clone(std::mem::take(&mut program.rules)) {
            rules.entry(rule.relation.clone()).or_default().push(rule);
        }
        Self { program, rules, variables: 0 }
    }

    pub(super) fn to_program(&self) -> Program {
        let mut program = self.program.clone();
        let relations = self.strata().into_iter().flat_map(|stratum| stratum.relations);
        program.rules =
            Arc::new(relations.flat_map(|relation| self.rules[&relation].clone()).collect());
        program
    }

    /// The relations that constraints read directly, with repeats.
    pub(super) fn roots(&self) -> impl Iterator<Item = &Relation> {
        let literals =
            self.program.dependencies().flat_map(|own| own.head.iter().flatten().chain(&own.body));
        literals.flat_map(strata::reads).map(|(relation, _)| relation)
    }

    /// The strata that some constraint needs, each after all that it reads.
    pub(crate) fn strata(&self) -> Vec<Stratum> {
        let mut needed: IndexSet<&Relation> = self.roots().collect();
        let mut edges = Vec::new();
        for reader in 0.. {
            let Some(&relation) = needed.get_index(reader) else { break };
            let reads = self.rules[relation].iter().flat_map(Rule::reads);
            edges.extend(reads.map(|read| (reader as u32, needed.insert_full(read).0 as u32)));
        }
        let mut graph = DiGraph::<(), ()>::with_capacity(needed.len(), edges.len());
        needed.iter().for_each(|_| _ = graph.add_node(()));
        graph.extend_with_edges(edges);
        let stratum = |nodes: Vec<NodeIndex>| Stratum {
            is_recursive: nodes.len() > 1 || graph.contains_edge(nodes[0], nodes[0]),
            relations: nodes.iter().sorted().map(|node| needed[node.index()].clone()).collect(),
        };
        kosaraju_scc(&graph).into_iter().map(stratum).collect()
    }

    /// How often each needed relation is read by a rule.
    pub(super) fn uses(&self, strata: &[Stratum]) -> HashMap<Relation, usize> {
        let mut uses = HashMap::new();
        let relations = strata.iter().flat_map(|stratum| &stratum.relations);
        for read in relations.flat_map(|relation| &self.rules[relation]).flat_map(Rule::reads) {
            *uses.entry(read.clone()).or_default() += 1;
        }
        uses
    }

    /// The relations that can have more tuples than the graph has triples, as far as their rules tell.
    pub(super) fn superlinear(&self, strata: &[Stratum]) -> HashSet<Relation> {
        let mut found = HashSet::new();
        for Stratum { relations, is_recursive } in strata {
            for relation in relations {
                let is_linear = |rule: &Rule| {
                    let mut head = rule.head_variables();
                    rule.body.iter().filter_map(Literal::result).for_each(|v| _ = head.remove(v));
                    let covers = |atom: &Atom| {
                        atom.relation().is_none_or(|read| !found.contains(read))
                            && head.iter().all(|variable| atom.variables().contains(variable))
                    };
                    head.len() <= 1
                        || rule.finds_components
                        || !is_recursive
                            && rule.body.iter().filter_map(Literal::as_atom).any(covers)
                };
                if !self.rules[relation].iter().all(is_linear) {
                    found.insert(relation.clone());
                }
            }
        }
        found
    }

    /// A variable that nothing else has. No language allows the `'` in its name.
    pub(super) fn variable(&mut self, like: &str) -> Variable {
        self.variables += 1;
        Variable::new(&format!("{}'{}", like.split('\'').next().unwrap_or(like), self.variables))
    }

    /// Adds a rule to a relation that [`Program::relation`] has named.
    pub(super) fn add(
        &mut self,
        relation: &Relation,
        head: impl IntoIterator<Item: Into<Arg>>,
        body: Vec<Literal>,
        source: &Source,
    ) {
        let rule = Rule::new(relation, head, body, source.clone());
        self.rules.entry(relation.clone()).or_default().push(rule);
    }

    /// Makes a relation of one rule, and returns the atom that stands for the rule's body.
    pub(super) fn define(
        &mut self,
        name: &str,
        head: &[Variable],
        body: Vec<Literal>,
        source: &Source,
    ) -> Atom {
        let relation = self.program.relation(name);
        self.add(&relation, head, body, source);
        Atom::derived(&relation, head)
    }

    /// Replaces the rules of each relation that constraints need, readers before what they read. It
    /// follows the new rules, so it reaches relations that `rewrite` makes and not those that it
    /// leaves unread. `rewrite` is also told whether the rule reads its own stratum.
    pub(super) fn rewrite_rules(
        &mut self,
        mut rewrite: impl FnMut(&mut Self, Rule, bool) -> Vec<Rule>,
    ) {
        let mut recursions: HashMap<Relation, usize> = HashMap::new();
        for (number, stratum) in self.strata().into_iter().enumerate().filter(|s| s.1.is_recursive)
        {
            recursions.extend(stratum.relations.into_iter().map(|relation| (relation, number)));
        }
        let mut needed: IndexSet<Relation> = self.roots().cloned().collect();
        let mut rewritten = HashMap::new();
        for next in 0.. {
            let Some(relation) = needed.get_index(next).cloned() else { break };
            let mut rules = Vec::new();
            for rule in self.rules[&relation].clone() {
                let own = recursions.get(&relation);
                let is_recursive = (rule.reads())
                    .any(|read| *read == relation || own.is_some() && recursions.get(read) == own);
                rules.extend(rewrite(self, rule, is_recursive));
            }
            if rules.is_empty() {
                rules.push(never(&self.rules[&relation][0]));
            }
            needed.extend(rules.iter().flat_map(Rule::reads).cloned());
            rewritten.insert(relation, rules);
        }
        self.rules = rewritten;
    }

    /// Rewrites each conjunction of each rule that is not recursive, outermost first.
    pub(super) fn rewrite_conjunctions(&mut self, rewrite: &mut Rewrite) {
        self.rewrite_rules(|draft, mut rule, is_recursive| {
            if !is_recursive {
                draft.within_rule(&mut rule, rewrite);
            }
            vec![rule]
        });
    }

    /// The same in recursive rules too.
    pub(super) fn rewrite_all_conjunctions(&mut self, rewrite: &mut Rewrite) {
        self.rewrite_rules(|draft, mut rule, _| {
            draft.within_rule(&mut rule, rewrite);
            vec![rule]
        });
    }

    fn within_rule(&mut self, rule: &mut Rule, rewrite: &mut Rewrite) {
        let (outside, source) = (rule.head_variables(), rule.source.clone());
        let site =
            Site { given: Variables::new(), outside, context: Vec::new(), enough: None, source };
        self.within(&mut rule.body, &site, rewrite);
    }

    fn within(&mut self, conjunction: &mut Vec<Literal>, site: &Site, rewrite: &mut Rewrite) {
        rewrite(self, conjunction, site);
        if conjunction.iter().all(|literal| literal.block().is_none()) {
            return;
        }
        let atoms = conjunction.iter().filter_map(Literal::as_atom).chain(&site.context);
        let mut inner = Site {
            given: scope::scope(conjunction, &site.given),
            outside: Variables::new(),
            context: atoms.cloned().collect(),
            enough: None,
            source: site.source.clone(),
        };
        for literal in conjunction {
            inner.enough =
                if let Literal::Count(count) = literal { Some(count.enough()) } else { None };
            let Some((over, body)) = literal.block_mut() else { continue };
            inner.outside = inner.given.iter().chain(over).cloned().collect();
            self.within(body, &inner, rewrite);
        }
    }
}

/// A rule for the same relation that derives nothing.
pub(super) fn never(like: &Rule) -> Rule {
    let head = like.head.iter().map(|_| Arg::Unbound);
    Rule::new(&like.relation, head, vec![Literal::Not(Vec::new())], like.source.clone())
}

/// Splits off the literals that shared variables connect with `start`, without passing through
/// those that `is_cut`. Returns them with their variables, and then the other literals.
pub(super) fn split_connected(
    literals: &[Literal],
    start: &Variable,
    is_cut: impl Fn(&Variable) -> bool,
) -> (Vec<Literal>, Variables, Vec<Literal>) {
    let mut reached = Variables::from([start.clone()]);
    let (mut inside, mut rest) = (Vec::new(), literals.to_vec());
    loop {
        let touches =
            |l: &mut Literal| l.variables().iter().any(|v| reached.contains(v) && !is_cut(v));
        let more = rest.extract_if(.., touches).collect_vec();
        if more.is_empty() {
            return (inside, reached, rest);
        }
        reached.extend(more.iter().flat_map(Literal::variables).cloned());
        inside.extend(more);
    }
}
