//! From rules and dependencies to formulas.

use std::mem::take;

use indexmap::IndexSet;
use itertools::Itertools;
use tripline_engine::Program;
use tripline_engine::program::{Arg, Comparison, Count, Literal, Relation, Rule, Variable};

use super::conjunction::{Conjunction, Scope, resolve};
use super::{
    Definition, FALSE, Formula, Id, Needs, Predicate, Sentence, Slot, TRUE, Theory, Var, parameter,
};

impl<'p> Theory<'p> {
    pub(crate) fn new(program: &'p Program) -> Self {
        let mut theory = Self {
            program,
            nodes: Vec::new(),
            constants: IndexSet::from([None]),
            tests: IndexSet::new(),
            definitions: Vec::new(),
            constraints: Vec::new(),
            relations: program.rules().iter().map(|rule| &rule.relation).collect(),
            variables: 0,
            needs: Needs::default(),
        };
        assert_eq!(
            [Formula::All, Formula::Any].map(|empty| theory.add(empty(Vec::new()))),
            [TRUE, FALSE]
        );
        let rules = program.rules().iter().into_group_map_by(|rule| &rule.relation);
        theory.definitions = theory
            .relations
            .clone()
            .iter()
            .map(|relation| theory.definition(&rules[relation]))
            .collect();
        let columns = (0..4).map(|_| theory.variable()).collect();
        theory.definitions.push(Definition { columns, ..Definition::default() });
        for constraint in program.constraints() {
            let parts = constraint
                .dependencies
                .iter()
                .map(|own| theory.at_most(0, &[], &own.violations(), &Scope::new()))
                .collect();
            let formula = theory.add(Formula::All(parts));
            let needs = take(&mut theory.needs);
            theory.constraints.push(Sentence { formula, needs });
        }
        theory
    }

    /// Says that one of the conjunctions has a match.
    pub(crate) fn some(&mut self, conjunctions: &[Vec<Literal>]) -> Sentence {
        let parts = conjunctions
            .iter()
            .map(|literals| self.at_least(1, &[], literals, &Scope::new()))
            .collect();
        Sentence { formula: self.add(Formula::Any(parts)), needs: take(&mut self.needs) }
    }

    pub(super) fn relation(&mut self, relation: &Relation) -> usize {
        let number =
            self.relations.get_index_of(relation).expect("a checked program derives its relations");
        self.needs.relations.insert(number);
        number
    }

    /// The relation that stands for the triples of named graphs, of which nothing is known.
    pub(super) fn quads(&mut self) -> usize {
        self.leave_out("GRAPH");
        self.needs.relations.insert(self.relations.len());
        self.relations.len()
    }

    fn definition(&mut self, rules: &[&Rule]) -> Definition {
        let columns = rules[0].head.iter().map(|_| self.variable()).collect_vec();
        // No variable of a program has a space in its name.
        let names = columns.iter().map(|column| Variable::new(&format!(" {column}"))).collect_vec();
        let scope: Scope =
            names.iter().cloned().zip(columns.iter().copied().map(parameter)).collect();
        let (mut reasons, mut closures) = (Vec::new(), Vec::new());
        for rule in rules {
            let in_columns =
                names.iter().zip(&rule.head).map(|(name, arg)| Literal::equal(name, arg));
            reasons.push(self.at_least(
                1,
                &[],
                &in_columns.chain(rule.body.iter().cloned()).collect_vec(),
                &scope,
            ));
            if rule.window.is_some() {
                self.leave_out("LIMIT or OFFSET");
                continue;
            }
            let body = self.conjunction(
                &rule.body,
                &Scope::new(),
                &rule.head.iter().filter_map(Arg::variable).collect_vec(),
            );
            let (relation, slots) = (
                self.relation(&rule.relation),
                rule.head.iter().map(|arg| self.slot(arg, &body.scope)).collect_vec(),
            );
            let head = self.is(true, Predicate::Derived(relation), &slots);
            closures.push(self.unless(0, body, head));
        }
        Definition {
            columns,
            reason: self.connect(false, reasons),
            closure: self.connect(true, closures),
            needs: take(&mut self.needs),
        }
    }

    /// The variables that tell apart the tuples of a count.
    fn counted(&mut self, over: &[Variable], own: &Conjunction) -> Vec<Var> {
        let numbers =
            over.iter().filter_map(|variable| self.slot(&variable.into(), &own.scope).var());
        numbers
            .filter(|number| own.matched.contains(number) || own.computed.contains(number))
            .unique()
            .collect()
    }

    fn at_least(
        &mut self,
        count: u64,
        over: &[Variable],
        literals: &[Literal],
        outer: &Scope,
    ) -> Id {
        if count == 0 {
            return TRUE;
        }
        let over = if count == 1 { &[] } else { over };
        let own = self.conjunction(literals, outer, &over.iter().collect_vec());
        let counted = self.counted(over, &own);
        let mut parts = Vec::new();
        for atom in &own.atoms {
            parts.push(self.add(Formula::Is(true, atom.clone())));
            if let Predicate::Derived(relation) = atom.predicate {
                parts.push(self.add(Formula::Derived(relation, atom.slots.to_vec())));
            }
        }
        parts.extend(
            own.definitions
                .iter()
                .chain(&own.rest)
                .map(|literal| self.literal(true, literal, &own.scope)),
        );
        let body = self.connect(true, parts);
        let body = self.exists(
            1,
            own.matched
                .into_iter()
                .chain(own.computed)
                .filter(|own| !counted.contains(own))
                .collect(),
            body,
        );
        self.exists(count, counted, body)
    }

    fn exists(&mut self, count: u64, over: Vec<Var>, body: Id) -> Id {
        match over.is_empty() {
            true if count == 1 => body,
            false if body != FALSE => self.add(Formula::AtLeast { count, over, body }),
            _ => FALSE,
        }
    }

    fn at_most(
        &mut self,
        count: u64,
        over: &[Variable],
        literals: &[Literal],
        outer: &Scope,
    ) -> Id {
        let over = if count == 0 { &[] } else { over };
        let own = self.conjunction(literals, outer, &over.iter().collect_vec());
        let counted = self.counted(over, &own);
        if count == 0
            || !counted.is_empty()
                && counted.len() == own.matched.len()
                && counted.iter().all(|number| own.matched.contains(number))
        {
            return self.unless(count, own, FALSE);
        }
        if counted.is_empty() {
            return TRUE;
        }
        if counted.iter().any(|number| own.computed.contains(number)) {
            return self.leave_out("a count of computed values");
        }
        // A tuple counts if any values of the other variables complete it, so those are matched anew.
        let mut scope = outer.clone();
        scope.extend(
            over.iter().map(|variable| (variable.clone(), resolve(&variable.into(), &own.scope))),
        );
        let excuse = self.at_most(0, &[], literals, &scope);
        let formula = self.add(Formula::AtMost { count, over: counted, guards: own.atoms, excuse });
        self.nodes[formula].free.retain(|number| !own.matched.contains(number));
        formula
    }

    /// Says that all but `count` matches of the atoms fail the rest of a conjunction, or satisfy `or_else`.
    fn unless(&mut self, count: u64, own: Conjunction, or_else: Id) -> Id {
        let mut ways =
            own.rest.iter().map(|literal| self.literal(false, literal, &own.scope)).collect_vec();
        ways.push(or_else);
        let mut parts = own
            .definitions
            .iter()
            .map(|literal| self.literal(true, literal, &own.scope))
            .collect_vec();
        parts.push(self.connect(false, ways));
        // A computed variable has one value, so what holds for all its values holds for some.
        let body = self.connect(true, parts);
        let excuse = self.exists(1, own.computed, body);
        if excuse == TRUE || own.atoms.is_empty() {
            return excuse;
        }
        self.add(Formula::AtMost { count, over: own.matched, guards: own.atoms, excuse })
    }

    /// Says whether a literal holds, all of whose own variables have values.
    fn literal(&mut self, truth: bool, literal: &Literal, scope: &Scope) -> Id {
        match literal {
            Literal::Equal(a, b) | Literal::Distinct(a, b) => {
                let pair: [Slot; 2] = [a, b].map(|arg| self.slot(arg, scope));
                self.is(truth == matches!(literal, Literal::Equal(..)), Predicate::Equal, &pair)
            }
            Literal::Filter(test) => self.condition(truth, &resolve(test, scope)),
            Literal::Bind(value, target) => {
                self.binding(truth, resolve(value, scope), resolve(&target.into(), scope))
            }
            Literal::Not(body) if truth => self.at_most(0, &[], body, scope),
            Literal::Not(body) => self.at_least(1, &[], body, scope),
            Literal::Count(count) => self.count(
                if truth { count.comparison } else { count.comparison.opposite() },
                count,
                scope,
            ),
            Literal::Aggregate(_) => self.leave_out("an aggregate"),
            Literal::Atom(_) => unreachable!("a conjunction sets its atoms apart"),
        }
    }

    fn count(&mut self, comparison: Comparison, count: &Count, scope: &Scope) -> Id {
        let Count { over, body, bound, .. } = count;
        let (is_conjunction, both) = match comparison {
            Comparison::Less => {
                return bound
                    .checked_sub(1)
                    .map_or(FALSE, |most| self.at_most(most, over, body, scope));
            }
            Comparison::LessOrEqual => return self.at_most(*bound, over, body, scope),
            Comparison::GreaterOrEqual => return self.at_least(*bound, over, body, scope),
            Comparison::Greater => {
                return self.at_least(bound.saturating_add(1), over, body, scope);
            }
            Comparison::Equal => (true, [Comparison::GreaterOrEqual, Comparison::LessOrEqual]),
            Comparison::NotEqual => (false, [Comparison::Less, Comparison::Greater]),
        };
        let parts = both.map(|own| self.count(own, count, scope));
        self.connect(is_conjunction, parts.into())
    }
}
