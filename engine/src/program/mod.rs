//! The form that every constraint language compiles to.
//!
//! A [`Rule`] derives a relation from triples and other relations, and a [`Derivation`] derives
//! triples. A [`Dependency`] says that every match of its body has a match of its head. A [`Constraint`] is what the user wrote: one or
//! more dependencies under a name. All relations are sets.
//!
//! ```
//! use tripline_engine::program::{Atom, Constraint, Dependency, Source, Variable};
//! use tripline_engine::{Program, Term};
//!
//! // ex:Student(?s) -> EXISTS ?c : ex:takes(?s, ?c)
//! let [s, c] = ["s", "c"].map(Variable::new);
//! let student = Atom::class(Term::iri("http://example.org/Student"), &s);
//! let takes = Atom::property(Term::iri("http://example.org/takes"), &s, &c);
//! let dependency = Dependency::new(vec![student.into()], vec![vec![takes.into()]]);
//!
//! let mut program = Program::new();
//! program.add_constraint(Constraint::new("enrolled", Source::new("example", 1), [dependency]));
//! assert!(program.check().is_ok());
//! ```

mod atom;
mod comparison;
mod constraint;
mod derivation;
mod expression;
mod flowing;
mod literal;
mod mirror;
mod report;
mod rule;
pub(crate) mod scope;
pub(crate) mod strata;

use std::borrow::Cow;
use std::sync::Arc;

use hashbrown::HashSet;

pub use atom::{Arg, Atom, Relation, Variable};
pub use comparison::Comparison;
pub use constraint::{Constraint, Dependency, Source};
pub use derivation::Derivation;
pub use expression::{Expression, Function};
pub use literal::{Aggregate, Aggregator, Count, Literal};
pub(crate) use mirror::Mirror;
pub use report::{Message, MessagePart, Provenance, Report, Severity};
pub use rule::{Rule, Window};

use crate::{Error, Prefixes, Term};

/// Rules and constraints, ready for a [`Monitor`](crate::Monitor).
#[derive(Clone, Debug, Default)]
pub struct Program {
    /// These three are shared between copies, which a large library of shapes makes worthwhile.
    pub(crate) rules: Arc<Vec<Rule>>,
    pub(crate) constraints: Arc<Vec<Constraint>>,
    pub(crate) derivations: Arc<Vec<Derivation>>,
    /// Whether inference is asked for, though there may be no rule for it.
    infers: bool,
    /// The nodes that constraints name as their foci. An ontology does not hide their violations.
    pub(crate) target_nodes: Vec<Term>,
    prefixes: Prefixes,
    relation_names: HashSet<String>,
    constraint_names: HashSet<String>,
}

impl Program {
    /// A program with no rules and no constraints.
    pub fn new() -> Self {
        Self::default()
    }

    /// A new relation, named `name` or, if that is taken, `name_2`, `name_3` and so on.
    #[doc(hidden)]
    pub fn relation(&mut self, name: &str) -> Relation {
        Relation::new(&unique(&mut self.relation_names, name, |n| format!("{name}_{n}")))
    }

    /// Adds a rule.
    #[doc(hidden)]
    pub fn add_rule(&mut self, rule: Rule) {
        Arc::make_mut(&mut self.rules).push(rule);
    }

    /// Adds a rule that derives triples.
    #[doc(hidden)]
    pub fn add_derivation(&mut self, derivation: Derivation) {
        self.infers = true;
        Arc::make_mut(&mut self.derivations).push(derivation);
    }

    /// Has commits count the derived triples, even if no rule is added.
    #[doc(hidden)]
    pub fn ask_for_inference(&mut self) {
        self.infers = true;
    }

    /// Whether it has rules that derive triples, or was compiled with inference.
    pub fn infers(&self) -> bool {
        self.infers
    }

    /// Notes that a constraint is about this node, wherever that is described.
    #[doc(hidden)]
    pub fn add_target_node(&mut self, node: Term) {
        self.target_nodes.push(node);
    }

    /// Adds a constraint. Its name is part of its violations' ids, so one that is taken gets
    /// ` (2)`, ` (3)` and so on.
    #[doc(hidden)]
    pub fn add_constraint(&mut self, mut constraint: Constraint) {
        let name = &constraint.name;
        constraint.name = unique(&mut self.constraint_names, name, |n| format!("{name} ({n})"));
        Arc::make_mut(&mut self.constraints).push(constraint);
    }

    /// The same rules of relations, and nothing else.
    #[doc(hidden)]
    pub fn rules_only(&self) -> Self {
        let (rules, relation_names) = (Arc::clone(&self.rules), self.relation_names.clone());
        Self { rules, relation_names, ..Self::default() }
    }

    /// The same rules, of relations and of triples, and nothing else.
    #[doc(hidden)]
    pub fn without_constraints(&self) -> Self {
        let derivations = Arc::clone(&self.derivations);
        Self { derivations, infers: self.infers, ..self.rules_only() }
    }

    /// The rules that derive triples, in the order in which they were added.
    #[doc(hidden)]
    pub fn derivations(&self) -> &[Derivation] {
        &self.derivations
    }

    /// The rules, in the order in which they were added.
    #[doc(hidden)]
    pub fn rules(&self) -> &[Rule] {
        &self.rules
    }

    /// The constraints, in the order in which they were added.
    #[doc(hidden)]
    pub fn constraints(&self) -> &[Constraint] {
        &self.constraints
    }

    /// The prefixes with which messages show terms.
    pub fn prefixes(&self) -> &Prefixes {
        &self.prefixes
    }

    /// Lets messages show the IRIs of a namespace as prefixed names.
    #[doc(hidden)]
    pub fn declare_prefix(&mut self, prefix: &str, namespace: &str) {
        self.prefixes.declare(prefix, namespace);
    }

    /// Checks that every variable is bound, every relation derived, and all recursion monotone.
    #[doc(hidden)]
    pub fn check(&self) -> Result<(), Error> {
        self.rules.iter().try_for_each(Rule::check)?;
        self.derivations.iter().try_for_each(Derivation::check)?;
        self.dependencies().try_for_each(Dependency::check)?;
        strata::stratify(self)?;
        self.refuse_graphs_in_derivations()
    }

    /// What is derived belongs to no graph, and the search for it knows none.
    fn refuse_graphs_in_derivations(&self) -> Result<(), Error> {
        let is_quad = |atom: &Atom| matches!(atom, Atom::Quad(_));
        let mut with_graphs: HashSet<&Relation> = HashSet::new();
        let reads_graphs = |body: &[Literal], known: &HashSet<&Relation>| {
            let mut atoms = body.iter().flat_map(Literal::atoms);
            atoms
                .any(|atom| is_quad(atom) || atom.relation().is_some_and(|own| known.contains(own)))
        };
        while !self.derivations.is_empty() {
            let new = self.rules.iter().filter(|rule| !with_graphs.contains(&rule.relation));
            let new = new.filter(|rule| reads_graphs(&rule.body, &with_graphs));
            match new.map(|rule| &rule.relation).collect::<Vec<_>>() {
                new if new.is_empty() => break,
                new => with_graphs.extend(new),
            }
        }
        match self.derivations.iter().find(|own| reads_graphs(&own.body, &with_graphs)) {
            Some(rule) => Err(Error::Unsupported(format!(
                "{rule} asks for a named graph, which only constraints and queries can"
            ))),
            None => Ok(()),
        }
    }

    /// Whether a constraint or a rule has `NOW()`.
    #[doc(hidden)]
    pub fn reads_clock(&self) -> bool {
        self.conjunctions().flatten().any(Literal::reads_clock)
    }

    /// The same program, or for graphs that `are_checked_apart`, one that derives only relations.
    pub(crate) fn for_graphs(&self, are_checked_apart: bool) -> Cow<'_, Self> {
        match are_checked_apart && !self.derivations.is_empty() {
            true => Cow::Owned(crate::inference::as_relations(self)),
            false => Cow::Borrowed(self),
        }
    }

    /// All bodies and heads.
    #[doc(hidden)]
    pub fn conjunctions(&self) -> impl Iterator<Item = &Vec<Literal>> {
        let rules = self.rules.iter().map(|rule| &rule.body);
        let rules = rules.chain(self.derivations.iter().map(|own| &own.body));
        rules.chain(self.dependencies().flat_map(|own| own.head.iter().chain([&own.body])))
    }

    /// Puts a time in the place of `NOW()` in the constraints and the rules of relations.
    pub(crate) fn stop_clock(&mut self, now: &Term) {
        let rules = Arc::make_mut(&mut self.rules).iter_mut().map(|rule| &mut rule.body);
        let constraints = Arc::make_mut(&mut self.constraints).iter_mut();
        let dependencies = constraints.flat_map(|constraint| &mut constraint.dependencies);
        let bodies =
            rules.chain(dependencies.flat_map(|own| own.head.iter_mut().chain([&mut own.body])));
        bodies.flatten().for_each(|literal| literal.stop_clock(now));
    }

    pub(crate) fn dependencies(&self) -> impl Iterator<Item = &Dependency> {
        self.constraints.iter().flat_map(|constraint| &constraint.dependencies)
    }
}

fn unique(taken: &mut HashSet<String>, name: &str, numbered: impl Fn(usize) -> String) -> String {
    if taken.insert(name.to_owned()) {
        return name.to_owned();
    }
    // The numbers in use are consecutive, so the first free one is found by doubling and halving.
    let (mut used, mut free) = (1, 2);
    while taken.contains(&numbered(free)) {
        (used, free) = (free, free * 2);
    }
    while free - used > 1 {
        let middle = used.midpoint(free);
        *(if taken.contains(&numbered(middle)) { &mut used } else { &mut free }) = middle;
    }
    taken.insert(numbered(free));
    numbered(free)
}
