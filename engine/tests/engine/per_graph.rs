//! Atoms that ask for a named graph, and a monitor that checks each by itself, against the naive evaluator.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

use itertools::Itertools;
use rand::prelude::*;
use tripline_engine::program::*;
use tripline_engine::vocab::rdf;
use tripline_engine::{Error, Evidence, Monitor, Options, Term, Transaction, Triple, Violation};

use crate::ex;
use crate::naive::{self, Found};
use crate::properties::{found, history, seeds};
use crate::random::Random;
use crate::revisions::finish;

type Quads = BTreeSet<(Triple, Option<Term>)>;

fn by_graph(violations: Vec<Violation>) -> BTreeMap<Term, BTreeSet<Found>> {
    let groups = violations.into_iter().into_group_map_by(|own| own.graph().unwrap().clone());
    groups.into_iter().map(|(graph, own)| (graph, found(&own))).collect()
}

fn one_by_one(program: &Program, quads: &Quads) -> BTreeMap<Term, BTreeSet<Found>> {
    let names = quads.iter().filter_map(|(_, name)| name.clone()).filter(|own| *own != ex("g0"));
    let check = |name: Term| {
        let seen = [None, Some(ex("g0")), Some(name.clone())];
        let graph =
            quads.iter().filter(|(_, own)| seen.contains(own)).map(|(triple, _)| triple.clone());
        (name, naive::violations(program, &graph.collect()))
    };
    names.unique().map(check).filter(|(_, own)| !own.is_empty()).collect()
}

#[test]
fn atoms_match_named_graphs_beside_the_union() {
    for seed in seeds() {
        let mut random = Random::new(seed);
        random.has_graphs = true;
        let program = random.program();
        let mut monitor = Monitor::with_options(&program, &random.options()).unwrap();
        let mut before = BTreeSet::new();
        for (_, graph) in history(&mut random).into_iter().step_by(3) {
            let mut change = Transaction::new();
            (&before - &graph)
                .into_iter()
                .for_each(|own| _ = change.delete_in(naive::home(&own), own));
            (&graph - &before)
                .into_iter()
                .for_each(|own| _ = change.insert_in(naive::home(&own), own));
            monitor.apply(&change).unwrap();
            assert_eq!(
                found(&monitor.violations()),
                naive::violations(&program, &graph),
                "seed {seed}"
            );
            before = graph;
        }
    }
}

#[test]
fn each_graph_has_the_violations_of_its_own_check() {
    let mut changes = 0;
    for seed in 0..seeds().end / 2 {
        let mut random = Random::new(seed);
        let program = Arc::new(random.program());
        let options = random.options().workers(1 + seed as usize % 2).per_graph([ex("g0")]);
        let (mut monitor, mut quads) =
            (Monitor::with_options(&program, &options).unwrap(), Quads::new());
        for size in [40, 1, 1, 3, 1, 8, 1, 30, 1] {
            let mut transaction = Transaction::new();
            for _ in 0..size {
                let name = (random.below(6) > 0).then(|| random.named("g", 4));
                let present = quads.iter().choose(&mut random.rng).cloned();
                match present.filter(|_| random.below(3) == 0) {
                    Some(quad) if quads.remove(&quad) => transaction.delete_in(quad.1, quad.0),
                    _ => {
                        let triple = random.triple();
                        quads.insert((triple.clone(), name.clone()));
                        transaction.insert_in(name, triple)
                    }
                };
            }
            if size == 8 {
                // The whole of a graph goes, and with it what the shared ones have wrong.
                let all: Quads;
                (all, quads) = quads.into_iter().partition(|(_, name)| *name == Some(ex("g1")));
                all.into_iter().for_each(|(triple, name)| _ = transaction.delete_in(name, triple));
            }
            let commit = match random.below(3) {
                0 => monitor.apply(&transaction),
                1 => {
                    monitor.load().extend_from(|add| add(&transaction));
                    let mut load = monitor.load();
                    load.extend_from(|add| add(&transaction));
                    load.commit()
                }
                _ => {
                    let none = Arc::new(program.rules_only());
                    let revision = monitor.revise(&program, &none);
                    finish(&mut monitor, revision);
                    let revision = monitor.revise(&none, &program);
                    let commit = monitor.apply(&transaction);
                    finish(&mut monitor, revision);
                    commit
                }
            };
            changes += commit.unwrap().cleared.len() as u64;
            assert_eq!(by_graph(monitor.violations()), one_by_one(&program, &quads), "seed {seed}");
            let (name, property) = (Some(random.named("g", 4)), (size > 1).then(|| ex("p0")));
            let is_asked = |own: &Triple| property.iter().all(|wanted| own.predicate == *wanted);
            let own = quads
                .iter()
                .filter(|own| own.1 == name && is_asked(&own.0))
                .map(|own| own.0.clone());
            let snapshot = monitor.snapshot();
            assert!(
                snapshot
                    .triples_in(name.as_ref(), [None, property.as_ref(), None])
                    .sorted()
                    .eq(own)
            );
        }
    }
    assert!(changes > 2 * seeds().end, "the programs are too tame: {changes}");
}

#[test]
fn each_graph_sees_the_ontology_and_what_is_derived_from_it_alone() {
    for seed in 0..seeds().end / 2 {
        let mut random = Random::new(seed);
        let is_run =
            |own: &Program| Monitor::with_options(own, &Options::default().per_graph([])).is_ok();
        let mut programs = std::iter::repeat_with(|| match seed % 3 {
            0 => random.program(),
            kind => random.inferring_program(kind == 1),
        });
        let program = programs.find(is_run).unwrap();
        let ontology: Transaction = (0..6).map(|_| random.triple()).collect();
        let start = |options: &Options| {
            let mut monitor = Monitor::with_options(&program, options).unwrap();
            let mut load = monitor.load();
            load.extend_ontology(&ontology);
            load.commit().unwrap();
            monitor
        };
        let mut monitor = start(&random.options().per_graph([]));
        let mut alone = ["g0", "g1"].map(|name| (ex(name), start(&Options::default())));
        for step in 0..10 {
            let name = (step < 2 || random.below(3) > 0).then(|| ex(&format!("g{}", step % 2)));
            let mut change = Transaction::new();
            (0..3).for_each(|_| _ = change.insert_in(name.clone(), random.triple()));
            for (_, own) in alone.iter_mut().filter(|(own, _)| name.iter().all(|name| name == own))
            {
                own.apply(&change).unwrap();
            }
            // A failure makes the dataflow start again.
            monitor.fail_after(if step == 5 { 0 } else { u32::MAX });
            monitor.apply(&change).or_else(|_| monitor.apply(&change)).unwrap();
            let all = alone
                .iter()
                .take(step + 1)
                .map(|(name, own)| (name.clone(), found(&own.violations())));
            let expected = all.filter(|(_, own)| !own.is_empty()).collect();
            assert_eq!(by_graph(monitor.violations()), expected, "seed {seed}");
        }
    }
}

/// `Dataset(?d) -> title(?d, _)`.
fn titled() -> Program {
    let d = Variable::new("d");
    let title = Atom::property(ex("title"), &d, Arg::Any);
    let dependency =
        Dependency::new(vec![Atom::class(ex("Dataset"), &d).into()], vec![vec![title.into()]]);
    let mut program = Program::new();
    program.add_constraint(Constraint::new("titled", Source::new("test", 1), [dependency]));
    program
}

#[test]
fn evidence_and_edits_name_the_graph() {
    let dataset = Triple::new(ex("d"), Term::iri(rdf::TYPE), ex("Dataset"));
    let title = Triple::new(ex("d"), ex("title"), Term::string("D"));
    let mut lacking = Transaction::new();
    lacking.insert_in(Some(ex("b")), dataset.clone());
    let mut both = lacking.clone();
    both.insert_in(Some(ex("a")), dataset.clone()).insert_in(Some(ex("a")), title);
    for (options, data) in [(Options::default().per_graph([]), both), (Options::default(), lacking)]
    {
        let mut monitor = Monitor::with_options(&titled(), &options).unwrap();
        let [violation] = &monitor.apply(&data).unwrap().raised[..] else { panic!() };
        let evidence =
            Evidence::find(violation, &titled(), &monitor.snapshot(), Duration::from_secs(60));
        assert_eq!(
            (evidence.triples, evidence.graphs),
            (vec![dataset.clone()], vec![vec![Some(ex("b"))]])
        );
        for candidate in &evidence.candidates {
            assert!(candidate.edits().iter().all(|edit| edit.graph == Some(ex("b"))));
            assert_eq!(monitor.dry_run(candidate).unwrap().commit.violations, 0);
        }
        assert!(evidence.candidates[0].edits()[0].insert);
    }
}

#[test]
fn an_edit_leaves_the_graphs_alone_that_an_atom_has_not_matched() {
    let [d, g] = ["d", "g"].map(Variable::new);
    let draft = Atom::quad([(&d).into(), ex("is").into(), ex("draft").into()], &g);
    let (mut program, mut data) = (Program::new(), Transaction::new());
    let denial = Dependency::new(vec![draft.into()], Vec::new());
    program.add_constraint(Constraint::new("final", Source::new("test", 1), [denial]));
    for name in ["a", "b"] {
        data.insert_in(Some(ex(name)), Triple::new(ex("d"), ex("is"), ex("draft")));
    }
    let mut monitor = Monitor::new(&program).unwrap();
    let first = monitor.apply(&data).unwrap().raised.remove(0);
    let evidence = Evidence::find(&first, &program, &monitor.snapshot(), Duration::from_secs(60));
    assert_eq!(evidence.graphs, [[Some(ex("a"))]]);
    assert_eq!(monitor.apply(&evidence.candidates[0]).unwrap().cleared, [first]);
}

#[test]
fn a_shared_graph_is_not_copied_for_each_of_the_others() {
    // `theme(?d, ?t) -> Concept(?t)`.
    let [d, t] = ["d", "t"].map(Variable::new);
    let theme = Atom::property(ex("theme"), &d, &t);
    let dependency =
        Dependency::new(vec![theme.into()], vec![vec![Atom::class(ex("Concept"), &t).into()]]);
    let mut program = Program::new();
    program.add_constraint(Constraint::new("known", Source::new("test", 1), [dependency]));
    let mut data = Transaction::new();
    for number in 0..300 {
        let [graph, concept] = ["g", "t"].map(|stem| ex(&format!("{stem}{number}")));
        data.insert(Triple::new(concept.clone(), Term::iri(rdf::TYPE), ex("Concept")));
        data.insert_in(Some(graph), Triple::new(ex("d"), ex("theme"), concept));
    }
    let mut monitor = Monitor::with_options(&program, &Options::default().per_graph([])).unwrap();
    assert_eq!(monitor.apply(&data).unwrap().violations, 0);
    assert!(monitor.profile().costs()[0].rows < 3000);
}

#[test]
fn what_cannot_be_kept_apart_is_refused() {
    let (options, x) = (Options::default().per_graph([]), Arg::from(&Variable::new("x")));
    let [p, q] = ["p", "title"].map(|name| [x.clone(), ex(name).into(), x.clone()]);
    let is_untitled = Literal::Not(vec![Atom::property(ex("title"), &x, Arg::Any).into()]);
    let cases = [
        (vec![Atom::Triple(p.clone()).into(), is_untitled], options),
        (vec![Atom::quad(p, ex("g")).into()], Options::default()),
    ];
    for (body, options) in cases {
        let mut program = titled();
        program.add_derivation(Derivation::new("r", vec![q.clone()], body, Source::new("test", 2)));
        assert!(matches!(Monitor::with_options(&program, &options), Err(Error::Unsupported(_))));
    }
}
