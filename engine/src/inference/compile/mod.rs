//! Compiles a program's derivations, and the relations that they read.
//!
//! 1. `demand` leaves out what no constraint can read, unless all is wanted.
//! 2. `clauses` runs the passes that suit a search, and puts all rules in one form.
//! 3. `defaults` sets apart the rules that make the program unstratified, and orders them.
//! 4. `dependencies` sorts the rest into strata.
//! 5. `rule` numbers the variables, and lists what can trigger each rule.

mod as_relations;
mod clauses;
mod defaults;
mod demand;
mod dependencies;
mod rule;
mod triggers;

use std::sync::Arc;

use hashbrown::HashMap;
use indexmap::IndexMap;
use itertools::Itertools;

pub(crate) use as_relations::as_relations;
pub(super) use rule::{Atom, Braces, Computation, Meaning, Rule, Test};
pub(super) use triggers::Trigger;

use super::delta::Topic;
use super::facts::{TRIPLES, TableId};
use crate::dictionary::SharedDictionary;
use crate::plan::Constants;
use crate::program::{Literal, Relation, Source};
use crate::{Program, passes};
use clauses::Clause;
use dependencies::{Dependencies, Precision};

pub(crate) struct Rules {
    /// Each after all that it reads.
    pub(super) strata: Vec<Stratum>,
    /// The number of columns of each table.
    pub(super) widths: Vec<usize>,
    /// For each group of defaults, in the order of their turns: the table of the triples that it would add.
    pub(super) defaults: Vec<TableId>,
    pub(super) leaf_rows: usize,
    pub(crate) reads_clock: bool,
    /// Equal for rules that derive the same triples from every graph. `None` without inference.
    pub(crate) identity: Option<u128>,
    _constants: Constants,
}

/// Rules that depend on each other, or that derive the same.
pub(super) struct Stratum {
    pub(super) rules: Vec<Rule>,
    /// By what must change for them to matter: the rule's place, and the trigger.
    pub(super) triggers: HashMap<Topic, Vec<(usize, Trigger)>>,
    pub(super) derives_triples: bool,
}

/// The rules of a program that has been checked, before their terms have ids.
pub(crate) struct Prepared {
    clauses: Vec<Clause>,
    defaults: Vec<Relation>,
    identity: Option<u128>,
}

impl Prepared {
    pub(crate) fn new(program: &Program, derives_all: bool) -> Self {
        let wanted = if derives_all { program.clone() } else { demand::restricted(program) };
        let (mut clauses, mut names) = clauses::of(&wanted);
        let defaults = defaults::set_apart(&mut clauses, &mut names);
        Self { clauses, defaults, identity: program.infers().then(|| clauses::identity(&wanted)) }
    }
}

/// Where the derivations are written that have `NOW()` in an expression with no deadline.
pub(crate) fn rechecked(program: &Program) -> impl Iterator<Item = Source> {
    let clauses = clauses::of(program).0.into_iter();
    clauses.filter(|own| passes::has_no_deadline(&own.body)).map(|own| own.owner.source)
}

impl Rules {
    pub(crate) fn new(prepared: Prepared, leaf_rows: usize, dictionary: &SharedDictionary) -> Self {
        let Prepared { clauses, defaults, identity } = prepared;
        let mut widths: IndexMap<Option<&Relation>, usize> = IndexMap::from([(None, 3)]);
        widths.extend(clauses.iter().map(|clause| (clause.relation.as_ref(), clause.head.len())));
        let table =
            |relation: Option<&Relation>| widths.get_index_of(&relation).expect("it has a rule");
        let mut constants = Constants::new(dictionary);
        let dependencies = Dependencies::of(&clauses, Precision::SharedWrites);
        let stratum = |members: Vec<usize>| {
            let is_own = |atom: &_| dependencies.reads_own(members[0], atom);
            let mut compiler =
                rule::Compiler { constants: &mut constants, table: &table, is_own: &is_own };
            let (mut rules, mut triggers) = (Vec::new(), HashMap::<_, Vec<_>>::new());
            for (at, member) in members.iter().enumerate() {
                let (rule, own) = compiler.rule(*member, &clauses[*member]);
                for trigger in own {
                    triggers.entry(trigger.atom(&rule).topic()).or_default().push((at, trigger));
                }
                rules.push(rule);
            }
            let derives_triples = rules.iter().any(|rule: &Rule| rule.table == TRIPLES);
            Stratum { rules, triggers, derives_triples }
        };
        Self {
            strata: dependencies.strata().into_iter().map(stratum).collect(),
            widths: widths.values().copied().collect(),
            defaults: defaults.iter().map(|relation| table(Some(relation))).collect_vec(),
            leaf_rows,
            reads_clock: clauses.iter().flat_map(|own| &own.body).any(Literal::reads_clock),
            identity,
            _constants: constants,
        }
    }

    pub(super) fn writing(&self, table: TableId) -> impl Iterator<Item = &Rule> {
        self.strata.iter().flat_map(|own| &own.rules).filter(move |rule| rule.table == table)
    }
}

/// The derivation that a rule is, or serves.
#[derive(Clone)]
pub(super) struct Owner {
    pub(super) name: Arc<str>,
    pub(super) source: Source,
    /// Its name and place, for errors.
    pub(super) origin: Arc<str>,
}
