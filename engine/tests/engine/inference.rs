//! Random derivations under random transactions, against the naive evaluator and a cold run.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use itertools::Itertools;
use petgraph::algo::tarjan_scc;
use petgraph::graph::DiGraph;
use tripline_engine::program::*;
use tripline_engine::vocab::rdf;
use tripline_engine::{Error, Evidence, Monitor, Options, Term, Transaction, Triple};

use crate::naive;
use crate::properties::{found, history, seeds};
use crate::random::Random;

type Graph = BTreeSet<Triple>;

/// The naive evaluator is too slow for more.
const MOST_TRIPLES: usize = 90;

/// The triple patterns that a body reads, through relations too, each with whether braces or a
/// window stand on the way to it.
fn patterns<'p>(body: &'p [Literal], program: &'p Program) -> Vec<(&'p [Arg], bool)> {
    let (mut todo, mut seen, mut patterns) = (vec![(body, false)], BTreeSet::new(), Vec::new());
    while let Some((body, is_within)) = todo.pop() {
        for literal in body {
            let is_within = is_within || !matches!(literal, Literal::Atom(_));
            for atom in literal.atoms() {
                match atom {
                    Atom::Triple(args) => patterns.push((&args[..], is_within)),
                    Atom::Derived(read, _) if seen.insert((read, is_within)) => {
                        let rules = program.rules().iter().filter(|rule| rule.relation == *read);
                        todo.extend(
                            rules.map(|own| (&own.body[..], is_within || own.window.is_some())),
                        );
                    }
                    Atom::Derived(..) | Atom::Quad(_) => {}
                }
            }
        }
    }
    patterns
}

/// The derivations in strata by property and class, if they have any.
fn strata(program: &Program) -> Option<Vec<Vec<&Derivation>>> {
    let can_meet = |read: &[Arg], head: &[Arg; 3]| {
        let differ =
            |at: usize| matches!((&read[at], &head[at]), (Arg::Term(a), Arg::Term(b)) if a != b);
        let typing = Arg::from(Term::iri(rdf::TYPE));
        !(differ(1) || read[1] == typing && head[1] == typing && differ(2))
    };
    let mut reads = DiGraph::new();
    let nodes = program.derivations().iter().map(|own| reads.add_node(own)).collect_vec();
    for (&reader, &writer) in nodes.iter().cartesian_product(&nodes) {
        for (read, is_within) in patterns(&reads[reader].body, program) {
            if reads[writer].heads.iter().any(|head| can_meet(read, head)) {
                reads.add_edge(reader, writer, is_within);
            }
        }
    }
    let stratum = |group: Vec<_>| {
        let pairs = group.iter().cartesian_product(&group);
        let mut edges = pairs.flat_map(|(a, b)| reads.edges_connecting(*a, *b));
        edges.all(|edge| !edge.weight()).then(|| group.iter().map(|node| reads[*node]).collect())
    };
    tarjan_scc(&reads).into_iter().map(stratum).collect()
}

fn closure(program: &Program, strata: &[Vec<&Derivation>], stated: &Graph) -> Graph {
    let mut graph = stated.clone();
    for stratum in strata {
        let new = |graph: &Graph| &naive::heads(program, stratum, graph) - graph;
        while let Some(new) = Some(new(&graph)).filter(|new| !new.is_empty()) {
            graph.extend(new);
        }
    }
    graph
}

fn all_triples(monitor: &mut Monitor) -> Graph {
    monitor.snapshot().all_triples([None; 3]).collect()
}

/// `None` if the rules make up values for ever.
fn unless_runaway<T>(outcome: Result<T, Error>) -> Option<T> {
    outcome.inspect_err(|error| assert!(matches!(error, Error::Runaway { .. }), "{error}")).ok()
}

fn cold(program: &Program, stated: &Graph) -> Option<Graph> {
    let options = Options::default().derive_all(true).max_rounds(30);
    let mut monitor = Monitor::with_options(program, &options).unwrap();
    unless_runaway(monitor.apply(&stated.iter().cloned().collect()))?;
    Some(all_triples(&mut monitor))
}

/// Returns how many derived triples have gone: from stratified programs, and from the others.
fn agree_after_every_transaction(negate: bool, workers: usize) -> [usize; 2] {
    let mut gone = [0; 2];
    for seed in seeds() {
        let mut random = Random::new(seed * 2 + workers as u64);
        let program = random.inferring_program(negate);
        let (strata, options) =
            (strata(&program), random.options().workers(workers).max_rounds(30));
        let [mut whole, mut frugal] =
            [options.clone().derive_all(true).list_derived(true), options]
                .map(|options| Monitor::with_options(&program, &options).unwrap());
        let mut derived = Graph::new();
        for (transaction, stated) in history(&mut random) {
            let expected = cold(&program, &stated).filter(|all| all.len() <= MOST_TRIPLES);
            let Some(expected) = expected else { break };
            let Some(commit) = unless_runaway(whole.apply(&transaction)) else { break };
            let (derivations, rules) = (program.derivations(), program.rules());
            let context =
                format!("seed {seed}, txn {}\n{derivations:?}\n{rules:?}\n{stated:?}", commit.txn);
            assert_eq!(all_triples(&mut whole), expected, "{context}");
            match &strata {
                Some(strata) => {
                    assert_eq!(closure(&program, strata, &stated), expected, "{context}")
                }
                None => {
                    let heads =
                        naive::heads(&program, &derivations.iter().collect_vec(), &expected);
                    assert!(heads.is_subset(&expected), "a rule could still fire: {context}");
                }
            }
            for edit in commit.derived_changes.unwrap().edits() {
                let triple = edit.triple.clone();
                assert!(if edit.insert { derived.insert(triple) } else { derived.remove(&triple) });
                gone[usize::from(strata.is_none())] += usize::from(!edit.insert);
            }
            assert_eq!(derived, &expected - &stated, "{context}");
            assert_eq!((commit.triples, commit.derived), (stated.len(), Some(derived.len())));

            frugal.apply(&transaction).unwrap();
            let violations = naive::violations(&program, &expected);
            assert_eq!(found(&whole.violations()), violations, "{context}");
            assert_eq!(found(&frugal.violations()), violations, "only what is read: {context}");
        }
    }
    gone
}

#[test]
fn monotone_rules_derive_their_closure() {
    let [stratified, other] = agree_after_every_transaction(false, 1);
    assert!(stratified as u64 > 3 * seeds().end && other == 0, "too tame: {stratified}");
}

#[test]
fn rules_with_negation_and_defaults_equal_a_cold_run() {
    let [one, two] = [1, 2].map(|workers| agree_after_every_transaction(true, workers));
    let gone = [one[0] + two[0], one[1] + two[1]];
    assert!(gone.iter().all(|count| *count as u64 > seeds().end / 2), "too tame: {gone:?}");
}

#[test]
fn evidence_ends_at_stated_triples() {
    let mut steps = 0;
    for seed in seeds() {
        let mut random = Random::new(seed);
        let program = random.inferring_program(seed % 2 == 0);
        let mut monitor =
            Monitor::with_options(&program, &random.options().max_rounds(30)).unwrap();
        for (transaction, stated) in history(&mut random).into_iter().take(4) {
            let Some(commit) = unless_runaway(monitor.apply(&transaction)) else { break };
            let graph = monitor.snapshot();
            for violation in commit.raised.iter().take(5) {
                let evidence = Evidence::find(violation, &program, &graph, Duration::from_secs(60));
                assert!(evidence.triples.iter().all(|triple| stated.contains(triple)));
                let has_step =
                    |triple: &Triple| evidence.steps.iter().any(|step| step.triple == *triple);
                let mut premises = evidence.steps.iter().flat_map(|step| &step.premises);
                let is_whole = premises.all(|own| evidence.triples.contains(own) || has_step(own));
                assert!(is_whole || !evidence.is_complete, "seed {seed}: {evidence:?}");
                let mut edits = evidence.candidates.iter().flat_map(Transaction::edits);
                assert!(
                    edits.all(|edit| edit.insert != stated.contains(&edit.triple)),
                    "seed {seed}"
                );
                steps += evidence.steps.len() * usize::from(evidence.is_complete);
            }
        }
    }
    assert!(steps as u64 > seeds().end, "too tame: {steps}");
}

#[test]
fn other_rules_take_over_as_in_a_new_monitor() {
    for seed in seeds() {
        let mut random = Random::new(seed);
        let programs =
            [random.inferring_program(false), random.program(), random.inferring_program(false)];
        let programs = programs.map(Arc::new);
        let (mut program, options) = (&programs[0], random.options());
        let mut monitor = Monitor::with_options(program, &options).unwrap();
        for steps in history(&mut random).chunks(3) {
            let next = &programs[random.below(3)];
            monitor.apply(&steps[0].0).unwrap();
            let mut revision = monitor.revise(program, next);
            (0..random.below(4)).for_each(|_| _ = revision.advance().unwrap());
            monitor.apply(&steps[1].0).unwrap();
            crate::revisions::finish(&mut monitor, revision);
            monitor.apply(&steps[2].0).unwrap();
            let mut new = Monitor::new(next).unwrap();
            new.apply(&steps[2].1.iter().cloned().collect()).unwrap();
            assert_eq!(monitor.violations(), new.violations(), "seed {seed}");
            program = next;
        }
    }
}
