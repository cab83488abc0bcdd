//! `optimize`.

use std::time::Duration;

use itertools::Itertools;
use rand::prelude::*;
use tripline_analysis::optimize;

use crate::oracle::{answers, parse, tiny_graphs};
use crate::random::{Random, compile, seeds};

const VARIABLES: [&str; 4] = ["?a", "?b", "?c", "?d"];
const TEMPLATES: [&str; 10] = [
    "Total(C, P)",
    "Total(C, P)",
    "Func(C, P)",
    "Min(C, 1, P)",
    "Key(C, [P])",
    "PropD(P, C)",
    "PropR(P, C)",
    "SubC(C, D)",
    "SubP(P, Q)",
    "CONSTRAINT K: P(?x, ?a), P(?x, ?b) -> ?a = ?b",
];

impl Random {
    fn variable(&mut self) -> &'static str {
        VARIABLES[self.below(4).min(self.below(5))]
    }

    fn triple(&mut self) -> String {
        match self.below(12) {
            0..4 => format!("{} a {} .", self.variable(), self.pick(&[":A", ":B"])),
            4 => format!(
                "{} {} {} .",
                self.variable(),
                self.pick(&[":p/:q", "^:p", ":p+", "!:q", "?r"]),
                self.variable()
            ),
            5 => format!("{} :p {} .", self.variable(), self.pick(&["[]", ":n0"])),
            _ => format!(
                "{} {} {} .",
                self.variable(),
                self.pick(&[":p", ":q"]),
                self.pick(&VARIABLES)
            ),
        }
    }

    fn group(&mut self, depth: usize) -> String {
        let mut parts = (0..=self.below(depth + 1)).map(|_| self.triple()).collect_vec();
        for _ in 0..self.below(2 * depth + 1) {
            parts.push(match self.below(14) {
                0..4 => format!("OPTIONAL {}", self.group(0)),
                4 | 5 => format!("OPTIONAL {}", self.group(depth - 1)),
                6 => format!(
                    "FILTER({}BOUND({}) || {} != :n0 && 1 - (1 - 1) > 0)",
                    self.pick(&["", "!"]),
                    self.variable(),
                    self.variable()
                ),
                7 => format!("FILTER {}EXISTS {}", self.pick(&["", "NOT "]), self.group(0)),
                8 => format!("{} UNION {}", self.group(depth - 1), self.group(0)),
                9 => format!("MINUS {}", self.group(depth - 1)),
                10 => format!("{{ {} }}", self.select(depth - 1)),
                11 => format!(
                    "VALUES {} {{ :n0 UNDEF }} BIND({} AS ?x{})",
                    self.variable(),
                    self.variable(),
                    self.0.next_u32()
                ),
                12 => self.group(depth - 1),
                _ => self.triple(),
            });
        }
        format!("{{ {} }}", parts.join(" "))
    }

    fn select(&mut self, depth: usize) -> String {
        let (group, mut chosen) = (self.group(depth), VARIABLES);
        chosen[self.below(2)..].shuffle(&mut self.0);
        let [a, b, c, _] = chosen;
        match self.below(8) {
            0 => format!(
                "SELECT {a} (COUNT({}) AS ?n{}) {group} GROUP BY {a} {b} {c}",
                self.pick(&["*", c, "DISTINCT ?b"]),
                self.0.next_u32()
            ),
            1 => format!("SELECT {a} {group} GROUP BY {a} {b} HAVING(COUNT(*) < 2)"),
            2 => format!("SELECT DISTINCT {a} {b} {group} ORDER BY DESC({a}) {b} LIMIT 2"),
            3 | 4 => format!("SELECT DISTINCT {a} {} {group}", self.pick(&["", b])),
            5 => format!("SELECT * {group}"),
            _ => format!("SELECT {a} {} {group}", self.pick(&["", b])),
        }
    }

    fn query(&mut self) -> String {
        match self.below(10) {
            0 => format!("PREFIX : <x:> ASK {}", self.group(2)),
            1 => format!("PREFIX : <x:> CONSTRUCT {{ ?a :r ?b }} {}", self.group(2)),
            _ => format!("PREFIX : <x:> {}", self.select(2)),
        }
    }
}

#[test]
fn optimised_queries_agree_with_theirs_wherever_the_constraints_hold() {
    let mut steps = String::new();
    for mut random in seeds(12) {
        let text = random.constraints(&TEMPLATES, 7);
        let program = compile(&text);
        let graphs = tiny_graphs(&program)
            .into_iter()
            .filter(|(_, failed)| failed.is_empty())
            .map(|(graph, _)| graph)
            .collect_vec();
        for query in (0..30).map(|_| random.query()).collect_vec() {
            let (before, optimized) = (
                parse(&query),
                optimize(&program, parse(&query), program.prefixes(), Duration::from_secs(300))
                    .unwrap(),
            );
            let Some((after, rewritten)) = optimized.text.map(|own| (parse(&own), own)) else {
                continue;
            };
            for graph in graphs.choose_multiple(&mut random.0, 40) {
                assert_eq!(
                    answers(&before, graph),
                    answers(&after, graph),
                    "{text}{query}\n{rewritten}{:?}\n{}",
                    optimized.steps,
                    graph.iter().join("\n")
                );
            }
            steps.extend(optimized.steps.into_iter().map(|(step, _)| step));
        }
    }
    for kind in [
        "becomes a join",
        "nothing uses it",
        "exactly one match",
        "DISTINCT is",
        "GROUP BY is",
        "reordered",
    ] {
        assert!(steps.contains(kind), "never {kind}");
    }
}
