//! Random constraints over the classes `:A` and `:B` and the properties `:p` and `:q`.

use itertools::Itertools;
use rand::prelude::*;
use tripline::{Compiler, Language, Program};

pub(crate) struct Random(pub(crate) SmallRng);

const RULES: &str = "PREFIX : <x:> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>
    reach(?x, ?y) :- :p(?x, ?y) .  reach(?x, ?z) :- reach(?x, ?y), :p(?y, ?z) .
    either(?x) :- :A(?x) .  either(?x) :- :B(?x), NOT :q(?x, _) .\n";

/// Those of Corollary 1. `C` and `D` stand for classes, `P` and `Q` for properties, and `N` for a number.
pub(crate) const DECIDABLE: [&str; 11] = [
    "SubC(C, D)",
    "SubP(P, Q)",
    "PropD(P, C)",
    "PropR(P, C)",
    "Min(C, 1, P)",
    "Min(C, N, P)",
    "Max(C, N, P)",
    "Max(C, 0, P)",
    "Key(C, [P])",
    "Key(D, [Q]) . FK(C, [P], D, [Q])",
    "CONSTRAINT K: C(?a), C(?b), P(?a, ?v), P(?b, ?v) -> ?a = ?b",
];
/// Those of Lemma 1.
pub(crate) const SATISFIABLE: [&str; 9] = [
    "SubC(C, D)",
    "SubP(P, Q)",
    "PropD(P, C)",
    "PropR(P, C)",
    "Max(C, 1, P)",
    "Key(C, [:p, :q])",
    "Key(D, [Q]) . FK(C, [P], D, [Q])",
    "Single(C)",
    "SubPChain(C, P, Q, :p)",
];
pub(crate) const OTHERS: [&str; 22] = [
    "Total(C, P)",
    "Func(C, P)",
    "Single(C)",
    "AntiKey(C, [P])",
    "SubPChain(C, P, Q, :q)",
    "Key(C, [:p, :q])",
    "CONSTRAINT K: C(?x), D(?x), P(?x, _) -> FALSE",
    "CONSTRAINT K: C(?x) -> D(?x) | EXISTS ?y : P(?y, ?x)",
    "CONSTRAINT K: C(?x) -> EXISTS ?y : P(?x, ?y), NOT D(?y)",
    "CONSTRAINT K: P(?x, ?y) -> Q(?y, ?x)",
    "CONSTRAINT K: P(?x, ?y) -> ?x != ?y",
    "CONSTRAINT K: P(?x, ?y) -> ?y = :n0",
    "CONSTRAINT K: P(?x, ?a), P(?x, ?b) -> ?a = ?b",
    "CONSTRAINT K: C(?x) -> COUNT { ?y : P(?x, ?y), Q(?y, ?z) } <= 1",
    "CONSTRAINT K: C(?x) -> COUNT { ?y, ?z : P(?x, ?y), Q(?y, ?z) } != N",
    "CONSTRAINT K: reach(?x, ?x) -> FALSE",
    "CONSTRAINT K: C(?x) -> EXISTS ?y : reach(?x, ?y), D(?y)",
    "CONSTRAINT K: P(?x, ?y) -> either(?y)",
    "CONSTRAINT K: either(?x) -> EXISTS ?y : P(?x, ?y), NOT either(?y)",
    "CONSTRAINT K: P(?x, ?y) -> FILTER(isLiteral(?y) || STR(?y) = \"x:n1\")",
    "CONSTRAINT K: P(?x, ?y), BIND(STRLEN(STR(?y)) AS ?n) -> ?n > N",
    "CONSTRAINT K: C(?x), triple(?x, ?r, ?y) -> ?r = P | ?y = D",
];

pub(crate) fn seeds(usual: u64) -> impl Iterator<Item = Random> {
    (0..std::env::var("TRIPLINE_SEEDS").map_or(usual, |count| count.parse().unwrap()))
        .map(|seed| Random(SmallRng::seed_from_u64(seed)))
}

pub(crate) fn compile(text: &str) -> Program {
    Compiler::new()
        .add(Language::Rules, "random", text)
        .unwrap_or_else(|error| panic!("{text}\n{error}"))
        .finish()
}

impl Random {
    pub(crate) fn pick<'s>(&mut self, options: &[&'s str]) -> &'s str {
        options.choose(&mut self.0).unwrap()
    }

    pub(crate) fn below(&mut self, bound: usize) -> usize {
        self.0.random_range(0..bound)
    }

    /// Up to `most` constraints from some templates, in the language of rules.
    pub(crate) fn constraints(&mut self, templates: &[&str], most: usize) -> String {
        let lines = (0..2 + self.below(most - 1)).map(|number| {
            let [classes, properties] =
                [[":A", ":B"], [":p", ":q"]].map(|names| [(); 2].map(|()| self.pick(&names)));
            let (name, count) = (format!("k{number}"), self.pick(&["1", "2", "2", "3"]));
            let words = self.pick(templates).chars().chunk_by(|c| c.is_alphabetic());
            let words = words.into_iter().map(|(_, word)| word.collect::<String>()).collect_vec();
            let filled = words.iter().map(|word| match word.as_str() {
                "C" | "D" => classes[usize::from(word == "D")],
                "P" | "Q" => properties[usize::from(word == "Q")],
                "K" => &name,
                "N" => count,
                other => other,
            });
            filled.collect::<String>() + " .\n"
        });
        RULES.to_owned() + &lines.collect::<String>()
    }
}
