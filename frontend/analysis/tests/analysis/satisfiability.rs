//! `analyze`.

use std::time::Duration;

use itertools::Itertools;
use tripline::{Compiler, Document, Program, Term, Triple, add_constraints};
use tripline_analysis::{Analysis, analyze};

use crate::oracle::{iri, tiny_graphs, violations};
use crate::random::{DECIDABLE, OTHERS, SATISFIABLE, compile, seeds};

const AMPLE: Duration = Duration::from_secs(300);

fn has_member(graph: &[Triple], class: &Term) -> bool {
    graph
        .iter()
        .any(|triple| triple.object == *class && triple.predicate.as_str().ends_with("#type>"))
}

fn only(program: &Program, kept: impl Iterator<Item = usize>) -> Program {
    let mut part = program.clone().rules_only();
    kept.for_each(|at| part.add_constraint(program.constraints()[at].clone()));
    part
}

fn checked(text: &str, limit: Duration) -> Analysis {
    let program = compile(text);
    let analysis = analyze(&program, limit);
    if let Some(graph) = &analysis.witness {
        assert!(!graph.is_empty() && violations(&program, graph).is_empty(), "{text}{analysis:?}");
        assert!(
            analysis.populated.iter().all(|class| has_member(graph, class)),
            "{text}{analysis:?}"
        );
    }
    if analysis.clashes.is_empty() && analysis.implied.is_empty() {
        return analysis;
    }
    let graphs = tiny_graphs(&program);
    let satisfying = |given: Vec<usize>| {
        graphs.iter().filter(move |(_, failed)| !failed.iter().any(|own| given.contains(own)))
    };
    for clash in &analysis.clashes {
        let mut counter = satisfying(clash.constraints.clone())
            .filter(|(graph, _)| clash.class.iter().all(|class| has_member(graph, class)));
        assert_eq!(counter.next(), None, "{text}{clash:?}");
        for dropped in clash.constraints.iter().filter(|_| clash.is_minimal) {
            let rest = analyze(
                &only(&program, clash.constraints.iter().copied().filter(|own| own != dropped)),
                limit,
            );
            assert!(
                rest.clashes.iter().all(|own| own.class.is_some() && own.class != clash.class),
                "{text}{clash:?} without {dropped}"
            );
        }
    }
    for (implied, reasons) in &analysis.implied {
        assert_eq!(
            satisfying(reasons.clone()).find(|(_, failed)| failed.contains(implied)),
            None,
            "{text}{implied} by {reasons:?}"
        );
    }
    analysis
}

#[test]
fn no_answer_is_contradicted() {
    let all = seeds(30)
        .map(|mut random| {
            checked(
                &random.constraints(&[&DECIDABLE[..], &OTHERS].concat(), 8),
                Duration::from_secs(2),
            )
        })
        .collect_vec();
    let share =
        |is: fn(&Analysis) -> bool| all.iter().filter(|own| is(own)).count() * 10 / all.len();
    assert!(
        share(|own| !own.clashes.is_empty()) > 0 && share(|own| !own.implied.is_empty()) > 0,
        "the constraints are too tame"
    );
}

#[test]
fn the_fragment_of_corollary_1_is_decided() {
    for text in seeds(25).map(|mut random| random.constraints(&DECIDABLE, 9)) {
        let analysis = checked(&text, AMPLE);
        assert!(
            analysis.undecided.is_empty() && analysis.clashes.iter().all(|clash| clash.is_minimal),
            "{text}{analysis:?}"
        );
    }
}

#[test]
fn the_fragment_of_lemma_1_is_satisfiable() {
    for text in seeds(40).map(|mut random| random.constraints(&SATISFIABLE, 10)) {
        let analysis = analyze(&compile(&text), AMPLE);
        assert!(
            analysis.witness.is_some()
                && analysis.clashes.is_empty()
                && analysis.undecided.is_empty()
                && analysis.apart.is_empty(),
            "{text}{analysis:?}"
        );
    }
}

#[test]
fn counting_tells_where_only_an_infinite_graph_would_do() {
    let one_parent = "CONSTRAINT one: :p(?a, ?v), :p(?b, ?v) -> ?a = ?b .";
    let chain = "Key(:B, [:p]) . PropR(:p, :N) . SubC(:N, :B) . SubC(:A, :B) . Max(:A, 0, :q) . Min(:N, 1, :q) .";
    for (text, needed) in [
        (&*format!("Min(:A, 2, :p) . PropR(:p, :A) . Max(:A, 9, :q) . {one_parent}"), 3),
        (chain, 6),
    ] {
        let analysis = checked(&format!("PREFIX : <x:> {text}"), AMPLE);
        let [clash] = &analysis.clashes[..] else { panic!("{analysis:?}") };
        assert_eq!(
            (&clash.class, clash.needs_finiteness, clash.is_minimal, clash.constraints.len()),
            (&Some(iri("A")), true, true, needed)
        );
    }
    // Each A has three Bs of its own, and three Bs share an A.
    let balanced = format!("PREFIX : <x:> Min(:A, 3, :p) . PropR(:p, :B) . {one_parent} Total(:B, :q) . PropR(:q, :A) .
                            CONSTRAINT few: :A(?a) -> COUNT {{ ?b : :q(?b, ?a) }} <= 3 .");
    assert_eq!(checked(&balanced, AMPLE).populated.len(), 2);
    assert!(
        checked(&balanced.replace("<= 3", "<= 2"), AMPLE)
            .clashes
            .iter()
            .map(|clash| clash.needs_finiteness)
            .eq([true, true])
    );
}

#[test]
fn values_are_found_or_shown_not_to_exist() {
    let cases = [
        ("?v > 17, ?v < 19, FILTER(DATATYPE(?v) = xsd:integer)", true),
        ("?v > 0, ?v < 1", true),
        ("FILTER(REGEX(?v, '^[A-Z]{2}-[0-9]+$') && STRLEN(?v) > 5)", true),
        ("FILTER(?v > '2030-05-01'^^xsd:date && ?v < '2030-06-01'^^xsd:date)", true),
        ("FILTER(LANGMATCHES(LANG(?v), 'fr'))", true),
        (":q(?x, ?w), ?w < ?v, FILTER(?w + 5 = ?v)", true),
        ("?v >= 10, ?v <= 5", false),
        ("?v > 5, FILTER(DATATYPE(?v) = xsd:string)", false),
        ("FILTER(STRLEN(?v) > 5), FILTER(STRLEN(?v) < 3)", false),
        ("?v >= 127, FILTER(DATATYPE(?v) = xsd:byte)", true),
        (&format!("?v > {}, FILTER(DATATYPE(?v) = xsd:positiveInteger)", u128::MAX), true),
        ("NOT ?v < 127, FILTER(isNumeric(?v) && DATATYPE(?v) = xsd:byte)", true),
        ("NOT ?v < 128, FILTER(isNumeric(?v) && DATATYPE(?v) = xsd:byte)", false),
        ("?v >= 200, FILTER(DATATYPE(?v) = xsd:byte)", false),
        ("?v > 127, FILTER(DATATYPE(?v) = xsd:byte)", false),
        ("0.5 > ?v, FILTER(DATATYPE(?v) = xsd:positiveInteger)", false),
        (&format!("FILTER(?v > 'a{}')", "0".repeat(70_000)), true),
        (":A(?v), FILTER(isLiteral(?v))", false),
    ];
    for (demand, is_possible) in cases {
        let prefixes = "PREFIX : <x:> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>";
        let own = if demand.contains("?w") { "?v, ?w" } else { "?v" };
        let analysis = analyze(
            &compile(&format!(
                "{prefixes} CONSTRAINT c: :A(?x) -> EXISTS {own} : :p(?x, ?v), {demand} ."
            )),
            AMPLE,
        );
        assert_eq!(
            (analysis.populated.len(), analysis.clashes.len()),
            (is_possible.into(), (!is_possible).into()),
            "{demand}"
        );
    }
}

#[test]
fn the_range_of_a_datatype_is_known() {
    let analyzed = |bound: &str| {
        let shapes = format!(
            "PREFIX sh: <http://www.w3.org/ns/shacl#> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>
             <x:S> sh:targetClass <x:C> ; sh:property [ sh:path <x:p> ; sh:minCount 1 ; sh:datatype xsd:byte ; {bound} ] ."
        );
        let compiler = add_constraints(Compiler::new(), &[Document::new("s.ttl", None, &shapes)]);
        analyze(&compiler.unwrap().finish(), AMPLE)
    };
    assert!(!analyzed("sh:minInclusive 200").clashes.is_empty());
    assert!(!analyzed("sh:maxExclusive -128").clashes.is_empty());
    assert_eq!(analyzed("sh:maxInclusive -128").populated, [Term::iri("x:C")]);
    assert!(!analyzed("sh:maxInclusive 200").implied.is_empty());
    assert!(analyzed("sh:maxInclusive 126").implied.is_empty());
}
