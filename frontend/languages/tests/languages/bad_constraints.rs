//! Each mistake in a text gets its place, a caret and a hint.

use std::path::Path;

use rand::prelude::*;
use tripline::{Compiler, Language, Monitor};

/// Each case is a line with `§` where the caret belongs, and what the error must say.
fn assert_errors(language: Language, cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        let column = text.chars().position(|c| c == '§').unwrap() + 1;
        let text = text.replace('§', "");
        let compiled =
            Compiler::new().add(language, "file", &format!("PREFIX : <x:>\r\n{text}\r\n"));
        let error = compiled.expect_err(&text).to_string();
        for part in [expected, &*format!("file:2:{column}\n"), &text, "^", "help: "] {
            assert!(error.contains(part), "no {part:?} in\n{error}");
        }
    }
}

#[test]
fn in_rdd() {
    assert_errors(
        Language::Rdd,
        &[
            (
                "OWA PROPERTIES { TOTAL §foaf:mbox : IRI; }",
                "add PREFIX foaf: <http://xmlns.com/foaf/0.1/>",
            ),
            ("OWA PROPERTIES { :é; §TOTL :p; }", "did you mean `TOTAL`?"),
            ("OWA PROPERTIES { TOTAL :p §}", "expected `;`"),
            ("OWA PROPERTIES { MIN(1) §MAX(2) :p; }", "put a comma"),
            ("OWA PROPERTIES { MIN(§-1) :p; }", "a whole number"),
            ("OWA PROPERTIES { MAX(§99999999999999999999) :p; }", "a whole number"),
            ("OWA PROPERTIES { :p : §STRING; }", "expected IRI, BNODE, RESOURCE or LITERAL"),
            ("OWA PROPERTIES { §KEY :p; }", "belongs in a CLASS"),
            ("OWA PROPERTIES { TOTAL §<x:a b>; }", "invalid IRI"),
            ("OWA CLASSES §{ OWA CLASS :C { }", "never closed"),
            ("OWA CLASSES { §CLASS :C { } }", "expected OWA or CWA"),
            ("OWA CLASSES { } §CWA CLASSES { }", "a second CLASSES section"),
        ],
    );
}

#[test]
fn in_rules() {
    assert_errors(
        Language::Rules,
        &[
            ("CONSTRAINT c: :C(?x) -> :p(?x, §?y) .", "nothing binds ?y"),
            ("CONSTRAINT c: :C(?x), NOT :p(?x, §?y) -> FALSE .", "nothing binds ?y"),
            ("CONSTRAINT c: :C(?x), §?y > 1 -> FALSE .", "nothing binds ?y"),
            ("r(?x, §?y) :- :C(?x) .", "nothing binds ?y"),
            ("§odd(?x) :- :C(?x), NOT odd(?x) .", "`odd` is recursive through negation"),
            (
                "a(?x) :- b(?x) . §b(?x) :- :C(?x), COUNT { ?y : a(?y) } > 1 .",
                "`a` is recursive through a count",
            ),
            ("above(?x) :- :C(?x) . CONSTRAINT c: §abov(?x) -> FALSE .", "did you mean `above`?"),
            (
                "r(?x) :- :C(?x) . CONSTRAINT c: §r(?x, ?x) -> FALSE .",
                "has 1 arguments, but is given 2",
            ),
            ("CONSTRAINT c: §:p(?x, ?y, ?z) -> FALSE .", "wrong number of arguments"),
            ("§:C(?x) -> :D(?x) .", "needs a name"),
            (
                "CONSTRAINT c: :C(?x) -> FALSE . CONSTRAINT §c: :D(?x) -> FALSE .",
                "a second constraint",
            ),
            ("CONSTRAINT c: :p(?x, ?y) -> FILTER(§REGEX(?y, \"(\")) .", "bad regular expression"),
            ("CONSTRAINT c: :p(?x, ?y) -> FILTER(§REGX(?y, \"a\")) .", "did you mean `REGEX`?"),
            ("CONSTRAINT c: :p(?x, ?y) -> FILTER(REGEX(?y, \"§\\d\")) .", "unknown escape"),
            ("CONSTRAINT c: :p(?x, §?y) -> COUNT { ?y : :p(?x, ?y) } < 2 .", "already bound"),
            ("CONSTRAINT c: :C(?x) -> FALSE @§severty(info) .", "did you mean `severity`?"),
            ("CONSTRAINT c: :C(?x) -> FALSE§", "expected `.`"),
            ("§FK(:C, [:a, :b], :D, [:c]) .", "FK(C, [p, …], D, [q, …])"),
            ("r(?x) :- :C(?x) ORDER BY DESC §?x LIMIT 1 .", "expected `(`"),
            ("§Totl(:C, :p) .", "did you mean `Total`?"),
            ("§Functional(:C, :p) .", "not a named constraint"),
            ("§key(:C, :p) .", "not a named constraint"),
            ("CONSTRAINT c: :p(?x, ?y) -> FILTER(§RAND() < ?y) .", "RAND is not supported"),
        ],
    );
}

#[test]
fn in_sparql() {
    assert_errors(
        Language::Sparql,
        &[
            ("SELECT * { ?s :p ?o FILTER(§RAND() < 1) }", "RAND is not supported"),
            ("SELECT (§BNODE() AS ?b) { }", "BNODE is not supported"),
            ("SELECT * { ?s :p ?o . §SERVICE <x:s> { } }", "SERVICE is not supported"),
            ("ASK §FROM :g { ?s :p ?o }", "FROM is not supported"),
            ("SELECT * §FROM <x:g> { }", "FROM is not supported"),
            ("§CONSTRUCT { } { }", "cannot be a constraint"),
            ("ASK { ?s §foaf:name ?o }", "unknown prefix `foaf:`"),
            ("ASK { ?s :p ?o FILTER(§:f(?o)) }", "unknown function <x:f>"),
            ("ASK { FILTER(§<http://www.w3.org/2001/XMLSchema#intger>(1)) }", "unknown function"),
            ("ASK { ?s :p ?o FILTER(REGEX(?o, §'(')) }", "bad regular expression"),
            ("ASK { ?s :p ?o §?t :q 1 }", "found `?t`"),
            (
                "ASK { ?s :p ?o FILTER(?o > §) } # a comment that is longer than a keyword",
                "found `)`",
            ),
            ("ASK { ?s :p ?o §OPTIONL { ?s :q 1 } }", "found `OPTIONL`"),
            ("ASK { CONSTRAINT c ]ALL ?n]: { ?n a :C } ?s (:p-%c%.:q)+ ?o §?é }", "found `?é`"),
            ("ASK { CONSTRAINT c ]ALL ?n]: { ?n a :C §:D } }", "found `:D`"),
            (
                "ASK { CONSTRAINT stop ]ALL ?n]: { ?n a :C } ?s :p§%stp% ?o }",
                "did you mean `stop`?",
            ),
            ("ASK { CONSTRAINT c ]ALL ?n]: { ?n :p§%c% 1 } ?s :p%c% ?o }", "uses itself"),
            ("ASK { CONSTRAINT c ]ALL §?m]: { ?n a :C } }", "does not mention ?m"),
            ("ASK { ?s :p ?o BIND(1 AS ?o) §}", "BIND a variable in use"),
            ("§SELECT ?s ?o { ?s :p ?o } GROUP BY ?s", "contains a variable that is unbound"),
            ("CHECK { POSC { } §NEG { } }", "did you mean `NEGC`?"),
            ("ASK §{ ?s :p ?o", "never closed"),
        ],
    );
}

#[test]
fn mutated_constraints_never_cause_a_panic() {
    let mut random = SmallRng::seed_from_u64(1);
    let (mut accepted, mut refused) = (0, 0);
    let folders =
        std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("../cli/tests/cases"))
            .unwrap()
            .map(|entry| entry.unwrap().path());
    for folder in itertools::sorted(folders) {
        for (extension, language) in
            [("rdd", Language::Rdd), ("rules", Language::Rules), ("rq", Language::Sparql)]
        {
            let Ok(text) =
                std::fs::read_to_string(folder.join("constraints").with_extension(extension))
            else {
                continue;
            };
            let original: Vec<char> = text.chars().chain("#é\\\"'_@^<0.e".chars()).collect();
            for _ in 0..300 {
                let mut mutant = original.clone();
                let [at, from] = [(); 2].map(|()| random.random_range(0..original.len()));
                let [cut, copied] =
                    [at, from].map(|start| original.len().min(start + random.random_range(0..8)));
                mutant.splice(at..cut, original[from..copied].iter().copied());
                match Compiler::new()
                    .add(language, "c", &String::from_iter(mutant))
                    .map(Compiler::finish)
                {
                    Ok(program) => accepted += usize::from(Monitor::new(&program).is_ok()),
                    Err(error) => refused += usize::from(error.to_string().contains('^')),
                }
            }
        }
    }
    assert!(accepted > 500 && refused > 500, "{accepted}, {refused}");
}
