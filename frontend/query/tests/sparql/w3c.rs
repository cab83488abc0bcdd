//! The query evaluation tests of the W3C's SPARQL 1.0 and 1.1 suites, run from their manifests.

use std::fs;
use std::path::{Path, PathBuf};

use itertools::Itertools;
use oxrdf::{Graph, TermRef};
use rand::prelude::*;
use sparesults::{QueryResultsFormat, QueryResultsParser, SliceQueryResultsParserOutput};
use tripline::{
    Answer, Compiler, Inference, Language, Monitor, Program, Query, Term, Transaction, Triple,
    to_rules,
};
use tripline_engine::program::{Atom, Literal};
use tripline_query::Dataset;

use crate::solutions::{Solutions, canonical, comparable, ours, searched, solutions, their_triple};
use crate::suite::{
    MF, base_of, incrementally, instance, path_of, print_count, read_graph, tests, values,
};

const QT: &str = "http://www.w3.org/2001/sw/DataAccess/tests/test-query#";
const SD: &str = "http://www.w3.org/ns/sparql-service-description#";
const RS: &str = "http://www.w3.org/2001/sw/DataAccess/tests/result-set#";

/// The tests that no plan can run, by the word in their query that is refused. Each must be refused.
const EXCLUDED: &[(&str, &[&str])] = &[
    // It fetches its graph.
    ("FROM", &["construct/constructwhere04"]),
    // The rest call a function that has a new value each time.
    ("BNODE", &["functions/bnode01", "functions/bnode02"]),
    ("RAND", &["functions/rand01"]),
    ("UUID", &["functions/uuid01", "functions/uuid02"]),
    ("STRUUID", &["functions/struuid01"]),
];

/// The tests of the RDFS regime that need more than our six rules, by what they need. Each must fail.
const BEYOND_OUR_RDFS: &[(&str, &[&str])] = &[
    (
        "rdfs10: each class is a subclass of itself",
        &["rdfs05", "paper-sparqldl-Q1-rdfs", "sparqldl-02", "sparqldl-03"],
    ),
    ("rdfs6: each property is a subproperty of itself", &["rdfs11"]),
];

fn text_of(term: TermRef) -> String {
    ours(term).lexical_form().unwrap().into_owned()
}

/// The answer in a results file, as [`lines`] gives ours.
fn expected(path: &Path, ordered: bool) -> Vec<String> {
    if let Some(format) =
        QueryResultsFormat::from_extension(path.extension().unwrap().to_str().unwrap())
    {
        return match QueryResultsParser::from_format(format)
            .for_slice(&fs::read(path).unwrap())
            .unwrap()
        {
            SliceQueryResultsParserOutput::Boolean(answer) => vec![answer.to_string()],
            SliceQueryResultsParserOutput::Solutions(rows) => {
                let rows = rows.map(|row| {
                    row.unwrap()
                        .iter()
                        .map(|(name, term)| (name.as_str().to_owned(), term.clone()))
                        .collect()
                });
                comparable(&rows.collect(), ordered)
            }
        };
    }
    let graph = read_graph(path);
    let Some(results) = instance(&graph, RS, "ResultSet") else { return canonical(graph) };
    let get = |node, name| values(&graph, node, RS, name);
    if let [answer] = get(results, "boolean")[..] {
        return vec![text_of(answer)];
    }
    let index =
        |row: &_| get(*row, "index").first().map(|index| text_of(*index).parse::<u32>().unwrap());
    let binding =
        |binding| (text_of(get(binding, "variable")[0]), get(binding, "value")[0].into_owned());
    let rows = get(results, "solution").into_iter().sorted_by_key(index);
    comparable(
        &rows
            .map(|row| get(row, "binding").into_iter().map(binding).collect())
            .collect::<Solutions>(),
        ordered,
    )
}

fn lines(answer: Answer, ordered: bool) -> Vec<String> {
    match answer {
        Answer::Boolean(answer) => vec![answer.to_string()],
        Answer::Graph(triples) => canonical(triples.iter().map(their_triple).collect()),
        _ => comparable(&solutions(answer), ordered),
    }
}

fn triple(t: oxrdf::TripleRef) -> Triple {
    Triple::new(ours(t.subject.into()), ours(t.predicate.into()), ours(t.object))
}

fn is_ordered(query: &str) -> bool {
    query.rsplit('}').next().unwrap().to_uppercase().contains("ORDER BY")
}

fn suite_folders() -> impl Iterator<Item = PathBuf> {
    let folders =
        |parent: PathBuf| fs::read_dir(parent).unwrap().map(|entry| entry.unwrap().path()).sorted();
    folders(suite("sparql")).flat_map(folders)
}

fn suite(name: &str) -> PathBuf {
    let suites = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/suites");
    suites.join(name).canonicalize().unwrap()
}

fn at_once(query: &Query, program: &Program, data: &Transaction) -> Answer {
    query.answer(&Monitor::new(program).unwrap().apply(data).unwrap().raised)
}

/// The program with the default graph in the place of the union, which is what the suites mean.
fn on_default_graph(program: &Program) -> Program {
    let narrow = |literal: &mut Literal| {
        literal.for_each_atom(&mut |atom| {
            if let Atom::Triple(triple) = atom {
                *atom = Atom::in_default_graph(triple.clone());
            }
        })
    };
    let mut narrowed = Program::new();
    for mut rule in program.rules().iter().cloned() {
        narrowed.relation(rule.relation.name());
        rule.body.iter_mut().for_each(narrow);
        narrowed.add_rule(rule);
    }
    for mut constraint in program.constraints().iter().cloned() {
        for own in &mut constraint.dependencies {
            own.body.iter_mut().chain(own.head.iter_mut().flatten()).for_each(narrow);
        }
        narrowed.add_constraint(constraint);
    }
    narrowed
}

fn run(
    manifest: &Graph,
    test: TermRef,
    compiler: Compiler,
    random: &mut SmallRng,
) -> Result<(), String> {
    let action = values(manifest, test, MF, "action")[0];
    let file = path_of(values(manifest, action, QT, "query")[0]);
    let text = fs::read_to_string(&file).unwrap();
    let query = compiler
        .base(Some(&base_of(&file)))
        .query("query", &text)
        .map_err(|error| error.message().to_owned())?;
    let (mut data, mut program) = (Transaction::new(), query.program().clone());
    for file in values(manifest, action, QT, "data").into_iter().map(path_of) {
        data.append(read_graph(&file).iter().map(triple).sorted().collect());
    }
    for file in values(manifest, action, QT, "graphData").into_iter().map(path_of) {
        for own in read_graph(&file).iter().map(triple).sorted() {
            data.insert_in(Some(Term::iri(&base_of(&file))), own);
        }
        program = on_default_graph(&program);
    }

    let ordered = is_ordered(&text);
    let expected = expected(&path_of(values(manifest, test, MF, "result")[0]), ordered);
    let explained = Compiler::new()
        .add(Language::Rules, "explained", &to_rules(&program))
        .map_err(|e| e.to_string())?;
    let answers = [
        ("at once", at_once(&query, &program, &data)),
        ("incrementally", query.answer(&incrementally(&program, &data, random))),
        ("as rules", at_once(&query, &explained.finish(), &data)),
    ];
    answers.into_iter().try_for_each(|(way, answer)| match lines(answer, ordered) {
        found if found == expected => Ok(()),
        found => {
            Err(format!("{}, {way}:\nexpected {expected:#?}\nfound {found:#?}", file.display()))
        }
    })
}

#[test]
#[ignore = "needs the W3C's SPARQL suites in ../shared"]
fn query_evaluation() {
    let (mut passed, mut excluded, mut failures) = (0, 0, Vec::new());
    let mut random = SmallRng::seed_from_u64(1);
    for folder in suite_folders().chain([suite("sparql-more/graph")]) {
        let manifest = read_graph(&folder.join("manifest.ttl"));
        for test in tests(&manifest, "QueryEvaluationTest") {
            let iri = test.to_string();
            let name = format!(
                "{}/{}",
                folder.file_name().unwrap().display(),
                iri.rsplit('#').next().unwrap().trim_end_matches('>')
            );
            let refusal = EXCLUDED
                .iter()
                .find(|(_, tests)| tests.contains(&&*name))
                .map(|(word, _)| format!("{word} is not supported"));
            match (run(&manifest, test, Compiler::new(), &mut random), refusal) {
                (Ok(()), None) => passed += 1,
                (Err(error), Some(refusal)) if error == refusal => excluded += 1,
                (outcome, _) => failures
                    .push(format!("{name}: {}", outcome.err().unwrap_or("not refused".into()))),
            }
        }
    }
    print_count("W3C SPARQL query evaluation tests", passed, excluded, failures.len());
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    assert_eq!((passed, excluded), (487, 7));
}

#[test]
#[ignore = "needs the W3C's SPARQL suites in ../shared"]
fn a_search_passes_them_all() {
    let (mut passed, mut failures) = (0, Vec::new());
    for folder in suite_folders().chain([suite("sparql-more/graph")]) {
        let manifest = read_graph(&folder.join("manifest.ttl"));
        for test in tests(&manifest, "QueryEvaluationTest") {
            let action = values(&manifest, test, MF, "action")[0];
            let files = |name| values(&manifest, action, QT, name).into_iter().map(path_of);
            let query = files("query").next().unwrap();
            let text = fs::read_to_string(&query).unwrap();
            let fetched = text.contains("FROM <data.ttl>").then(|| folder.join("data.ttl"));
            let named =
                files("graphData").chain(fetched).map(|file| (base_of(&file), file)).collect_vec();
            let default = files("data").map(|file| ("x:default".to_owned(), file));
            let mut quads = Transaction::new();
            for (name, file) in default.chain(named.clone()) {
                read_graph(&file)
                    .iter()
                    .for_each(|own| _ = quads.insert_in(Some(Term::iri(&name)), triple(own)));
            }
            let mut monitor = Monitor::new(&Program::new()).unwrap();
            monitor.apply(&quads).unwrap();
            let names = named.into_iter().map(|(name, _)| name).collect_vec();
            let dataset = Dataset::new(&["x:default".into()], &names);
            let answer =
                searched(&text, Some(&base_of(&query)), Some(dataset), &monitor.snapshot());
            let result = path_of(values(&manifest, test, MF, "result")[0]);
            match (lines(answer, is_ordered(&text)), expected(&result, is_ordered(&text))) {
                (found, expected) if found == expected => passed += 1,
                (found, expected) => {
                    failures.push(format!("{test}:\nexpected {expected:#?}\nfound {found:#?}"))
                }
            }
        }
    }
    print_count("W3C SPARQL query evaluation tests, searched", passed, 0, failures.len());
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    assert_eq!(passed, 494);
}

#[test]
#[ignore = "needs the W3C's entailment tests in ../shared"]
fn rdfs_entailment() {
    let manifest = read_graph(&suite("sparql-more/entailment/manifest.ttl"));
    let is_of_rdfs = |test: &TermRef| {
        let action = values(&manifest, *test, MF, "action")[0];
        let get = |node, name| values(&manifest, node, tripline::vocab::rdf::NAMESPACE, name).pop();
        let regimes = values(&manifest, action, SD, "entailmentRegime").pop();
        let cells = std::iter::successors(regimes, |cell| get(*cell, "rest"));
        let mut regimes = cells.map(|cell| get(cell, "first").unwrap_or(cell));
        regimes.any(|regime| regime.to_string().ends_with("/RDFS>"))
    };
    let (mut passed, mut excluded, mut failures) = (0, 0, Vec::new());
    let mut random = SmallRng::seed_from_u64(1);
    for test in tests(&manifest, "QueryEvaluationTest").into_iter().filter(is_of_rdfs) {
        let is_named = |name: &&str| test.to_string().ends_with(&format!("#{name}>"));
        let is_excluded = BEYOND_OUR_RDFS.iter().any(|(_, names)| names.iter().any(is_named));
        match (
            run(&manifest, test, Compiler::new().infer(Inference::Rdfs), &mut random),
            is_excluded,
        ) {
            (Ok(()), false) => passed += 1,
            (Err(_), true) => excluded += 1,
            (outcome, _) => failures.push(format!("{test}: {outcome:?}")),
        }
    }
    print_count("W3C RDFS entailment tests", passed, excluded, failures.len());
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    assert_eq!((passed, excluded), (31, 5));
}
