use itertools::Itertools;
use rand::prelude::*;
use tripline_engine::{Monitor, Program, Transaction};

use super::*;
use crate::{Data, Document, Skipped};

type Quads = Vec<Edit>;

fn iri(name: impl std::fmt::Display) -> Term {
    Term::iri(&format!("x:{name}"))
}

fn node(number: usize) -> Term {
    Term::blank(&format!("b{number}"))
}

fn quads(triples: impl IntoIterator<Item = (Term, &'static str, Term)>) -> Quads {
    let triples = triples.into_iter().map(|(s, p, o)| Triple::new(s, iri(p), o));
    triples.collect::<Transaction>().edits().to_vec()
}

fn read(trig: &str) -> WholeFile {
    let text = Document::new("g.trig", None, &format!("PREFIX : <x:> {trig}"));
    let data = Data::new(&[""; 0]).unwrap().and_texts([text]);
    data.read_whole(None, &mut Skipped::default()).unwrap()
}

fn parsed(trig: &str) -> Quads {
    read(trig).quads.edits().to_vec()
}

fn loaded(quads: &[Edit]) -> Monitor {
    let mut monitor = Monitor::new(&Program::new()).unwrap();
    monitor.apply(&Transaction::of(quads.to_vec())).unwrap();
    monitor
}

fn stored(monitor: &mut Monitor) -> Quads {
    let pieces = monitor.snapshot().pieces().collect_vec();
    pieces.iter().flat_map(Transaction::edits).cloned().collect()
}

/// The same graph in another order, whose nodes have exchanged their labels.
fn shuffled(quads: &[Edit], random: &mut SmallRng) -> Quads {
    let nodes = quads.iter().flat_map(nodes_of).unique().collect_vec();
    let (mut others, mut quads) = (nodes.clone(), quads.to_vec());
    others.shuffle(random);
    quads.shuffle(random);
    let names = nodes.into_iter().zip(others).collect();
    quads.into_iter().update(|quad| rename(quad, &names)).collect()
}

/// Deletes some quads and inserts others with new nodes. Gives how many quads came and went.
fn replace(monitor: &mut Monitor, old: &[Edit], new: &[Edit]) -> [usize; 2] {
    let file = WholeFile { quads: Transaction::of(new.to_vec()), unlabelled: Vec::new() };
    let file = file.without_labels();
    let mut new_nodes = NewNodes::new(&monitor.snapshot(), [&file]);
    let mut edits = Transaction::of(old.iter().cloned().update(|quad| quad.insert = false));
    edits.append(new_nodes.insertions(&file).into_owned());
    let before: hashbrown::HashSet<_> = stored(monitor).into_iter().collect();
    monitor.apply(&new_nodes.settle(edits)).unwrap();
    let after: hashbrown::HashSet<_> = stored(monitor).into_iter().collect();
    [after.difference(&before).count(), before.difference(&after).count()]
}

fn changes(old: &[Edit], new: &[Edit]) -> [usize; 2] {
    replace(&mut loaded(old), old, &shuffled(new, &mut SmallRng::seed_from_u64(1)))
}

/// Few terms, so that much is symmetric. Nodes stand in every place that they can.
fn random_quads(random: &mut SmallRng) -> Quads {
    let (nodes, mut all) = (random.random_range(1..7), Transaction::new());
    for _ in 0..random.random_range(0..12) {
        let [subject, mut object, inner] = [(); 3].map(|()| match random.random_bool(0.75) {
            true => node(random.random_range(0..nodes)),
            false => iri(random.random_range(0..2)),
        });
        let graph = match random.random_range(0..16) {
            0 => Some(node(random.random_range(0..nodes))),
            1 => Some(iri("g")),
            _ => None,
        };
        if random.random_bool(0.1) {
            object = Term::triple(&Triple::new(inner, iri("p"), object));
        }
        let property = iri(if random.random_bool(0.8) { "p" } else { "q" });
        all.insert_in(graph, Triple::new(subject, property, object));
    }
    all.edits().iter().unique().cloned().collect()
}

/// Whether some renaming makes one graph the other, by a search that shares nothing with the matcher.
fn are_isomorphic(one: &[Edit], other: &[Edit]) -> bool {
    fn search(open: &[Edit], other: &[Edit], names: &mut HashMap<Term, Term>) -> bool {
        let [quad, rest @ ..] = open else { return true };
        let Some(next) = nodes_of(quad).find(|own| !names.contains_key(own)) else {
            let mut quad = quad.clone();
            rename(&mut quad, names);
            return other.contains(&quad) && search(rest, other, names);
        };
        let spare = other.iter().flat_map(nodes_of).unique();
        let spare = spare.filter(|own| !names.values().contains(own)).collect_vec();
        let is_found = spare.into_iter().any(|name| {
            names.insert(next.clone(), name);
            search(open, other, names)
        });
        names.remove(&next);
        is_found
    }
    one.len() == other.len() && search(one, other, &mut HashMap::new())
}

#[test]
fn the_same_graph_changes_nothing_and_has_the_same_fingerprints() {
    for seed in 0..500 {
        let random = &mut SmallRng::seed_from_u64(seed);
        let old = random_quads(random);
        let new = shuffled(&old, random);
        assert_eq!(replace(&mut loaded(&old), &old, &new), [0, 0], "seed {seed}");
        let [old, new] = [old, new].map(|own| fingerprints(&own).into_values().sorted());
        assert!(old.eq(new), "seed {seed}");
    }
}

#[test]
fn the_result_is_what_was_asked_for() {
    // With this many other triples, nodes are looked up and not searched for.
    let padding = quads((0..400).map(|n| (iri("padding"), "p", Term::integer(n))));
    for seed in 0..400 {
        let random = &mut SmallRng::seed_from_u64(seed);
        let graph = random_quads(random);
        let (old, mut expected): (Quads, Quads) =
            graph.iter().cloned().partition(|_| random.random_bool(0.85));
        let new = old.iter().cloned().chain(random_quads(random).into_iter().take(2));
        let new = new.filter(|_| random.random_bool(0.9)).collect_vec();
        let padding = if seed % 2 == 0 { &padding[..] } else { &[] };
        let mut monitor = loaded(&[&graph, padding].concat());
        replace(&mut monitor, &old, &shuffled(&new, random));

        let apart = (0..7).map(|number| (node(number), node(number + 7))).collect();
        expected.extend(new.into_iter().update(|quad| rename(quad, &apart)));
        let mut found = stored(&mut monitor);
        found.retain(|quad| quad.triple.subject != iri("padding"));
        assert!(
            are_isomorphic(&found, &expected.into_iter().unique().collect_vec()),
            "seed {seed}"
        );
    }
}

fn list(items: impl IntoIterator<Item = i64>) -> Quads {
    parsed(&format!(":s :list ({}) .", items.into_iter().join(" ")))
}

fn cycles(lengths: &[usize]) -> Quads {
    let starts =
        lengths.iter().scan(1, |next, length| Some(std::mem::replace(next, *next + length)));
    let cycle = |(start, &length): (usize, &usize)| {
        (0..length).map(move |at| (node(start + at), "next", node(start + (at + 1) % length)))
    };
    quads(starts.zip(lengths).flat_map(cycle))
}

/// Each node has one edge of each kind out and in, so refinement alone tells none apart.
fn regular(size: usize, random: &mut SmallRng) -> Quads {
    let mut order = (0..size).collect_vec();
    let mut round = |property| {
        order.shuffle(random);
        quads(order.iter().circular_tuple_windows().map(|(a, b)| (node(*a), property, node(*b))))
    };
    [round("p"), round("q")].concat()
}

#[test]
fn long_and_symmetric_graphs_are_matched_exactly() {
    let mut wheels = cycles(&[3, 3, 6, 4, 8, 3, 5, 5]);
    wheels.extend(quads((1..=37).map(|rim| (node(0), "spoke", node(rim)))));
    let clique = (0..30).cartesian_product(0..30).map(|(a, b)| (node(a), "p", node(b)));
    let graphs = [
        list([7; 3000]),
        cycles(&[3000]),
        cycles(&[3, 6, 3, 12, 6]),
        wheels,
        quads(clique),
        regular(200, &mut SmallRng::seed_from_u64(2)),
        parsed(&format!("[] :p {} .", ["[ :q [ :r 1 ], [ :r 1 ] ]"; 1000].join(", "))),
        parsed(&":s :p [ :q 1 ] . ".repeat(3000)),
    ];
    for (index, graph) in graphs.iter().enumerate() {
        assert_eq!(changes(graph, graph), [0, 0], "graph {index}");
    }
}

#[test]
fn a_search_that_cannot_succeed_gives_up() {
    // Any order of the 40 triangles fits, and only the other cycles differ.
    let wheels = |others: &[usize]| {
        let mut wheels = cycles(&[&[3; 20], others, &[3; 20]].concat());
        wheels.extend(quads((1..=132).map(|rim| (node(0), "spoke", node(rim)))));
        wheels
    };
    let (old, new) = (wheels(&[12]), wheels(&[6, 6]));
    let mut monitor = loaded(&old);
    let [added, deleted] = replace(&mut monitor, &old, &new);
    assert!(added == deleted && added > 0 && stored(&mut monitor).len() == new.len());
}

#[test]
fn a_graph_that_is_nearly_the_same_changes_about_as_much_as_differs() {
    let cases = [
        (":a :at [ :zip 1 ; :geo [ :x 1 ] ] .", ":a :at [ :zip 1 ; :geo [ :x 2 ] ] .", [1, 1]),
        (":a :at [ :zip 1 ] .", ":a :at [ :zip 2 ] .", [1, 1]),
        (":a :at [ :p 1 ; :q 1 ], [ :p 2 ; :q 1 ] .", ":a :at [ :p 2 ], [ :p 1 ] .", [0, 2]),
        (":a :at [ :zip 1 ], [ :zip 1 ] .", ":a :at [ :zip 1 ], [ :zip 1 ], [ :zip 1 ] .", [2, 0]),
        ("[ a :C ; :id 1 ; :n 1 ] .", "[ a :C ; :id 1 ; :n 2 ] .", [1, 1]),
        (":a :p :b {| :by :c ; :n 1 |} .", ":a :p :b {| :by :c ; :n 2 |} .", [1, 1]),
        // These are other nodes.
        (":a :at [ :zip 1 ; :n 1 ] .", ":b :at [ :zip 1 ; :n 1 ] .", [3, 3]),
        ("[ a :C ; :id 1 ] .", "[ a :C ; :id 2 ] .", [2, 2]),
    ];
    for (old, new, expected) in cases {
        assert_eq!(changes(&parsed(old), &parsed(new)), expected, "{new}");
    }
    for (seed, values) in (0..20).cartesian_product([1, 3, 1000]) {
        let random = &mut SmallRng::seed_from_u64(seed);
        let old = (0..60).map(|_| random.random_range(0..values)).collect_vec();
        let (mut longer, mut other, at) = (old.clone(), old.clone(), random.random_range(0..60));
        longer.insert(at, -1);
        other[at] = -1;
        let [old, longer, other] = [old, longer, other].map(list);
        let found = [changes(&old, &longer), changes(&longer, &old), changes(&old, &other)];
        assert_eq!(found, [[3, 1], [1, 3], [1, 1]], "seed {seed}, {values} values");
    }
}

#[test]
fn a_change_in_each_part_of_one_large_group_leaves_the_rest() {
    let catalogue = |day: usize| {
        let dataset = |n| {
            format!("[ :id {n} ; :day {day} ; :file [ :size {} ], [ :by [ :name 1 ] ] ]", n % 7)
        };
        parsed(&format!("[] :has {} .", (0..2000).map(dataset).join(", ")))
    };
    assert_eq!(changes(&catalogue(1), &catalogue(2)), [2000, 2000]);
}

#[test]
fn a_fingerprint_depends_on_the_group_alone() {
    let of_first = |trig| fingerprints(&parsed(trig))[&Term::blank("n")];
    let first = of_first(":a :at _:n . _:n :geo [ :x 1 ] .");
    assert_eq!(first, of_first(":a :at [ :x 2 ] . _:m :x 1 . _:n :geo _:m . :a :at _:n ."));
    assert_ne!(first, of_first(":a :at _:n . _:n :geo [ :x 2 ] ."));
    assert_ne!(first, of_first(":a :at [ :geo _:n ] . _:n :x 1 ."));
}

#[test]
fn a_removal_finds_its_unlabelled_nodes() {
    let graph = parsed(
        ":a :at _:anon-1, [ :zip 2 ], [ :zip 2 ] . _:anon-1 :zip 1 ; :geo [ :x 1 ] . [] :id 3 .",
    );
    let deleted = |trig| {
        let (file, mut monitor) = (read(trig), loaded(&graph));
        let deletions = NewNodes::new(&monitor.snapshot(), [&file]).deletions(&file);
        monitor.apply(&deletions).unwrap().deleted
    };
    assert_eq!(deleted(":a :at [ :zip 2 ] ."), 2);
    assert_eq!(deleted(":a :at [ :zip 2 ], [ :zip 2 ] . [] :id 3 ."), 5);
    assert_eq!(deleted(":a :at [ :geo [ :x 1 ] ; :zip 1 ] ."), 4);
    assert_eq!(deleted(":a :at [ :zip 1 ; :geo [ :x 2 ] ] ."), 0);
    assert_eq!(deleted("_:anon-1 :geo [ :x 1 ] ."), 2);
}
