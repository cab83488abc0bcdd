//! Restates derivations as rules of relations, for a monitor that checks each named graph by itself.
//!
//! What is derived from one graph must not reach the check of another, and the store of derived triples
//! knows no graphs. Relations do, once the plan has given them a column for it. Each kind of triple that
//! is written becomes a relation, and each kind that is read a union of those and the stated triples.

use std::sync::Arc;

use hashbrown::HashMap;
use indexmap::IndexMap;

use super::demand;
use super::dependencies::Kind;
use crate::program::{Arg, Atom, Function, Literal, Relation, Rule, Source, Variable};
use crate::vocab::rdf;
use crate::{Program, Term};

/// A program with the same violations and no derivations. It passes its check unless they have defaults.
pub(crate) fn as_relations(program: &Program) -> Program {
    let wanted = demand::restricted(program);
    let mut own = wanted.rules_only();
    let mut written = IndexMap::new();
    for head in wanted.derivations().iter().flat_map(|derivation| &derivation.heads) {
        written.entry(pattern(head)).or_insert_with(|| own.relation("derived"));
    }
    let mut views = Views { program: own, written, read: HashMap::new() };

    // Rules also see the triples whose predicate is a blank node, so they read copies of the relations.
    let mut copies: HashMap<Relation, Relation> = HashMap::new();
    let mut copy = |relation: &mut Relation, program: &mut Program| {
        let name = relation.name().to_owned();
        *relation =
            copies.entry(relation.clone()).or_insert_with(|| program.relation(&name)).clone();
    };
    let mut for_rules = wanted.rules().to_vec();
    for_rules.iter_mut().for_each(|rule| copy(&mut rule.relation, &mut views.program));
    for derivation in wanted.derivations() {
        for head @ [subject, predicate, object] in &derivation.heads {
            let is_resource =
                |arg| Function::Or.of([Function::IsIri.of([arg]), Function::IsBlank.of([arg])]);
            let is_triple =
                [is_resource(subject), is_resource(predicate), Function::Bound.of([object])];
            let body = derivation.body.iter().cloned().chain(is_triple.map(Literal::Filter));
            let relation = &views.written[&pattern(head)];
            for_rules.push(Rule::new(relation, head, body.collect(), derivation.source.clone()));
        }
    }
    for rule in &mut for_rules {
        for literal in &mut rule.body {
            literal.for_each_atom(&mut |atom| match atom {
                Atom::Derived(relation, _) => copy(relation, &mut views.program),
                _ => views.widen(atom, true, &rule.source),
            });
        }
    }

    let mut for_constraints = program.rules().to_vec();
    for rule in &mut for_constraints {
        views.widen_all(&mut rule.body, &rule.source);
    }
    let mut constraints = program.constraints().to_vec();
    for constraint in &mut constraints {
        for own in &mut constraint.dependencies {
            own.known_mirrors = Some(own.mirrors());
            let bodies = own.head.iter_mut().chain([&mut own.body]);
            bodies.for_each(|body| views.widen_all(body, &constraint.source));
        }
    }
    let mut restated = views.program;
    let of_views = restated.rules()[wanted.rules().len()..].to_vec();
    restated.rules = Arc::new([for_constraints, for_rules, of_views].concat());
    restated.constraints = Arc::new(constraints);
    restated
}

/// The most general pattern of the same [`Kind`].
fn pattern(args: &[Arg; 3]) -> [Arg; 3] {
    let [s, p, o] = ["s", "p", "o"].map(|name| Arg::Variable(Variable::new(name)));
    let of_type = Arg::from(Term::iri(rdf::TYPE));
    match Kind::of(args) {
        Kind::Any => [s, p, o],
        Kind::AnyClass => [s, of_type, o],
        Kind::Class(class) => [s, of_type, class.into()],
        Kind::Property(property) => [s, property.into(), o],
    }
}

struct Views {
    /// It gets their rules.
    program: Program,
    /// The relations of the derived triples, by their pattern.
    written: IndexMap<[Arg; 3], Relation>,
    /// By pattern, and by whether it is for rules. `None` if nothing of that kind is derived.
    read: HashMap<([Arg; 3], bool), Option<Relation>>,
}

impl Views {
    fn widen_all(&mut self, body: &mut [Literal], source: &Source) {
        for literal in body {
            literal.for_each_atom(&mut |atom| self.widen(atom, false, source));
        }
    }

    /// Has a triple pattern match what is derived too.
    fn widen(&mut self, atom: &mut Atom, is_for_rules: bool, source: &Source) {
        let Atom::Triple(args) = atom else { return };
        let key = (pattern(args), is_for_rules && Kind::of(args) == Kind::Any);
        if !self.read.contains_key(&key) {
            let view = self.view(&key.0, key.1, source);
            self.read.insert(key.clone(), view);
        }
        if let Some(view) = &self.read[&key] {
            *atom = Atom::derived(view, &*args);
        }
    }

    fn view(
        &mut self,
        pattern: &[Arg; 3],
        is_for_rules: bool,
        source: &Source,
    ) -> Option<Relation> {
        let writers =
            self.written.iter().filter(|(own, _)| Kind::of(*own).overlaps(Kind::of(pattern)));
        let is_rdf = (!is_for_rules).then(|| Literal::Filter(Function::IsIri.of([&pattern[1]])));
        let derived = |(_, relation)| {
            [Atom::derived(relation, pattern).into()].into_iter().chain(is_rdf.clone())
        };
        let mut bodies: Vec<Vec<Literal>> = writers.map(|own| derived(own).collect()).collect();
        if bodies.is_empty() {
            return None;
        }
        bodies.insert(0, vec![Atom::Triple(pattern.clone()).into()]);
        let view = self.program.relation("known");
        for body in bodies {
            self.program.add_rule(Rule::new(&view, pattern, body, source.clone()));
        }
        Some(view)
    }
}
