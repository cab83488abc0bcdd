//! Random queries under random transactions, against `spareval` after every one.

use itertools::Itertools;
use oxrdf::{Dataset, GraphName};
use rand::prelude::*;
use spareval::{QueryEvaluator, QueryResults};
use spargebra::SparqlParser;
use tripline::{Compiler, Monitor, Options, Term, Transaction, Triple};

use crate::solutions::{Solutions, comparable, searched, solutions, their_triple};

const VARIABLES: [&str; 4] = ["?a", "?b", "?c", "?d"];

struct Random {
    rng: SmallRng,
    /// Names a variable that nothing has bound yet.
    counter: usize,
    /// Whether there is `GRAPH`. What `spareval` gets in its place follows it: `«ours¦theirs»`.
    has_graphs: bool,
}

impl Random {
    fn pick<'s>(&mut self, options: &[&'s str]) -> &'s str {
        options.choose(&mut self.rng).unwrap()
    }

    fn below(&mut self, bound: usize) -> usize {
        self.rng.random_range(0..bound)
    }

    fn variable(&mut self) -> &'static str {
        self.pick(&VARIABLES)
    }

    fn end(&mut self) -> &'static str {
        if self.below(8) == 0 { self.pick(&[":n0", ":n1", "[]"]) } else { self.variable() }
    }

    fn triple(&mut self) -> String {
        let predicate = if self.below(10) == 0 { "?p" } else { self.pick(&[":p", ":q"]) };
        format!("{} {predicate} {} .", self.end(), self.end())
    }

    fn path(&mut self, depth: usize) -> String {
        match self.below(if depth == 0 { 1 } else { 6 }) {
            0 => self.pick(&[":p", ":q", "^:p", "!:p", "!(:q|^:p)"]).to_owned(),
            1 => format!("({}/{})", self.path(depth - 1), self.path(depth - 1)),
            2 => format!("({}|{})", self.path(depth - 1), self.path(depth - 1)),
            _ => format!("({}){}", self.path(depth - 1), self.pick(&["+", "*", "?"])),
        }
    }

    fn condition(&mut self, depth: usize) -> String {
        let (a, b) = (self.variable(), self.variable());
        match self.below(if depth == 0 { 4 } else { 8 }) {
            0 => format!("{}BOUND({a})", self.pick(&["", "!"])),
            1 => format!("STR({a}) {} STR({b})", self.pick(&["=", "!=", "<"])),
            2 => {
                format!("{a} {} {}", self.pick(&["=", "!="]), self.pick(&[":n0", "1", "?a", "?b"]))
            }
            3 => format!("{a} + 1 > 1"),
            4 => format!(
                "({} {} {})",
                self.condition(depth - 1),
                self.pick(&["&&", "||"]),
                self.condition(depth - 1)
            ),
            _ => {
                format!("{} {}", self.pick(&["EXISTS", "NOT EXISTS"]), self.group(depth - 1, true))
            }
        }
    }

    /// Inside `EXISTS` there is no `MINUS` and no subquery, on which implementations disagree.
    fn group(&mut self, depth: usize, in_exists: bool) -> String {
        let mut parts = vec![if self.below(10) == 0 { String::new() } else { self.triple() }];
        for _ in 0..self.below(depth + 2) {
            let inner = depth.saturating_sub(1);
            if self.has_graphs && depth > 0 && self.below(3) == 0 {
                parts.push(self.graph(inner, in_exists));
                continue;
            }
            parts.push(
                match self.below(if depth == 0 {
                    3
                } else if in_exists {
                    8
                } else {
                    11
                }) {
                    0 => self.triple(),
                    1 | 7 => format!("FILTER ({})", self.condition(depth)),
                    2 => format!(
                        "VALUES ({} ?v) {{ (:n0 1) (UNDEF 2) (:n1 UNDEF) (:n0 1) }}",
                        self.variable()
                    ),
                    3 | 4 => format!("OPTIONAL {}", self.group(inner, in_exists)),
                    5 => format!(
                        "{} UNION {}",
                        self.group(inner, in_exists),
                        self.group(inner, in_exists)
                    ),
                    6 => {
                        self.counter += 1;
                        format!(
                            "BIND (IF({}, {}, ?a + 1) AS ?x{})",
                            self.condition(inner),
                            self.variable(),
                            self.counter
                        )
                    }
                    8 => format!("MINUS {}", self.group(inner, false)),
                    9 => format!("{{ {} }}", self.select(inner)),
                    // `spareval` drops the copies that alternatives should give, so only distinct ends are kept.
                    _ => format!(
                        "{{ SELECT DISTINCT ?a ?b {{ {} {} {} }} }}",
                        self.pick(&["?a", "?a", ":n0"]),
                        self.path(2),
                        self.pick(&["?b", "?b", "?a", ":n1"])
                    ),
                },
            );
        }
        format!("{{ {} }}", parts.join(" "))
    }

    /// `spareval` hands the variable of `GRAPH` into the braces, which the standard does not.
    fn graph(&mut self, depth: usize, in_exists: bool) -> String {
        let (name, group) = (self.pick(&["?g", "?g", "?a", ":n0"]), self.group(depth, in_exists));
        let within = |own| format!("{{ GRAPH {own} {group} VALUES {name} {{ {own} }} }}");
        match name {
            ":n0" => format!("GRAPH :n0 {group}"),
            _ => format!("«GRAPH {name} {group}¦{} UNION {}»", within(":n0"), within(":n1")),
        }
    }

    fn select(&mut self, depth: usize) -> String {
        let pattern = self.group(depth, false);
        let chosen = VARIABLES.choose_multiple(&mut self.rng, 3).copied().collect_vec();
        let [a, b, c] = chosen[..] else { unreachable!() };
        let function = self.pick(&["COUNT", "COUNT", "SUM", "AVG", "MIN", "MAX"]);
        let distinct = self.pick(&["", "", "DISTINCT"]);
        self.counter += 1;
        let summary =
            format!("({function}({distinct} {c}) AS ?x{}) (COUNT(*) AS ?n{0})", self.counter);
        match self.below(7) {
            0 => format!("SELECT {a} {summary} {pattern} GROUP BY {a}"),
            1 => format!("SELECT {summary} {pattern}"),
            2 => format!(
                "SELECT {distinct} {a} {b} {pattern} ORDER BY DESC({c}) {a} {b} OFFSET {} LIMIT 2",
                self.below(2)
            ),
            3 | 4 => format!("SELECT {distinct} {a} {b} {pattern}"),
            _ => format!("SELECT * {pattern}"),
        }
    }

    fn data(&mut self) -> Triple {
        let iri = |name: String| Term::iri(&format!("x:{name}"));
        let object = if self.below(4) == 0 {
            Term::integer(self.below(3) as i64)
        } else {
            iri(format!("n{}", self.below(4)))
        };
        Triple::new(iri(format!("n{}", self.below(4))), iri(self.pick(&["p", "q"]).into()), object)
    }
}

fn reference(query: &spargebra::Query, dataset: &Dataset) -> Solutions {
    let evaluator = QueryEvaluator::new().without_optimizations();
    let QueryResults::Solutions(rows) = evaluator.prepare(query).execute(dataset).unwrap() else {
        unreachable!()
    };
    rows.map(|row| {
        row.unwrap().iter().map(|(name, term)| (name.as_str().to_owned(), term.clone())).collect()
    })
    .collect()
}

fn seeds() -> u64 {
    std::env::var("TRIPLINE_SEEDS").map_or(300, |count| count.parse().unwrap())
}

#[test]
fn agree_with_spareval() {
    let seeds = seeds();
    let (mut changes, mut failures) = (0, Vec::new());
    for seed in 0..seeds {
        let mut random =
            Random { rng: SmallRng::seed_from_u64(seed), counter: 0, has_graphs: false };
        let text = format!("PREFIX : <x:> {}", random.select(2));
        let query = Compiler::new()
            .query("random", &text)
            .unwrap_or_else(|error| panic!("{text}\n{error}"));
        let options = Options::default().workers(1 + seed as usize % 2);
        let mut monitor = Monitor::with_options(query.program(), &options)
            .unwrap_or_else(|error| panic!("{text}\n{error}"));
        let parsed = SparqlParser::new().parse_query(&text).unwrap();

        // The nodes that queries name are always in the graph. Otherwise `spareval` denies them the
        // path of no steps, which the standard grants.
        let anchor = Triple::new(Term::iri("x:n0"), Term::iri("x:r"), Term::iri("x:n1"));
        let mut dataset = Dataset::new();
        for size in [10, 1, 1, 3, 1, 6, 1] {
            let mut transaction = Transaction::new();
            for triple in
                (0..size).map(|_| random.data()).chain((size == 10).then(|| anchor.clone()))
            {
                let quad = their_triple(&triple).in_graph(GraphName::DefaultGraph);
                if dataset.remove(&quad) {
                    transaction.delete(triple)
                } else {
                    dataset.insert(&quad);
                    transaction.insert(triple)
                };
            }
            let commit = monitor.apply(&transaction).unwrap();
            changes += usize::from(!commit.cleared.is_empty());
            let found = comparable(&solutions(query.answer(&monitor.violations())), false);
            let expected = comparable(&reference(&parsed, &dataset), false);
            let searched =
                comparable(&solutions(searched(&text, None, None, &monitor.snapshot())), false);
            if found != expected || searched != expected {
                failures.push(format!(
                    "{text}\n{}\nfound {found:?}\nsearched {searched:?}\nexpected {expected:?}",
                    dataset.to_string().replace('\n', " ")
                ));
                break;
            }
        }
    }
    assert!(
        failures.is_empty(),
        "{} fail, such as\n{}",
        failures.len(),
        failures.iter().sorted_by_key(|f| f.find('\n')).take(4).join("\n\n")
    );
    assert!(changes as u64 > seeds, "the queries are too tame: {changes}");
}

#[test]
fn plans_and_searches_of_named_graphs_agree_with_spareval() {
    let choice = regex::Regex::new("«([^«¦»]*)¦([^«¦»]*)»").unwrap();
    let (mut answered, mut failures) = (0, Vec::new());
    for seed in 0..3 * seeds() {
        let mut random =
            Random { rng: SmallRng::seed_from_u64(seed), counter: 0, has_graphs: true };
        let both = format!("PREFIX : <x:> {}", random.select(2));
        let [text, theirs] = ["$1", "$2"].map(|side| {
            let chosen = |text: &String| Some(choice.replace_all(text, side).into_owned());
            std::iter::successors(Some(both.clone()), chosen)
                .find(|own| !own.contains('«'))
                .unwrap()
        });
        let anchor = Triple::new(Term::iri("x:n0"), Term::iri("x:r"), Term::iri("x:n1"));
        let (mut dataset, mut transaction) = (Dataset::new(), Transaction::new());
        for name in ["x:n0", "x:n1"] {
            for triple in (0..7).map(|_| random.data()).chain([anchor.clone()]) {
                let graphs =
                    [GraphName::DefaultGraph, oxrdf::NamedNode::new_unchecked(name).into()];
                dataset.extend(graphs.map(|graph| their_triple(&triple).in_graph(graph)));
                transaction.insert_in(Some(Term::iri(name)), triple);
            }
        }
        let query = Compiler::new().query("query", &text).unwrap();
        let mut monitor = Monitor::new(query.program()).unwrap();
        let planned = comparable(
            &solutions(query.answer(&monitor.apply(&transaction).unwrap().raised)),
            false,
        );
        let found = comparable(&solutions(searched(&text, None, None, &monitor.snapshot())), false);
        let parsed = SparqlParser::new().parse_query(&theirs).unwrap();
        let expected = comparable(&reference(&parsed, &dataset), false);
        answered += u64::from(text.contains("GRAPH") && !found.is_empty());
        if found != expected || planned != expected {
            let dataset = dataset.to_string().replace('\n', " ");
            failures.push(format!(
                "{text}\n{dataset}\nfound {found:?}\nplanned {planned:?}\nexpected {expected:?}"
            ));
        }
    }
    let shortest = failures.iter().sorted_by_key(|own| own.find('\n')).take(4).join("\n\n");
    assert!(failures.is_empty(), "{} fail, such as\n{shortest}", failures.len());
    assert!(answered > seeds() / 2, "the queries are too tame: {answered}");
}
