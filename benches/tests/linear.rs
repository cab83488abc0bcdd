//! A load does work in proportion to the graph, and a commit does little, on the cliffs and on other
//! forms of them. Work is counted in rows and look-ups, so nothing here depends on a clock.

use tripline::{Compiler, Data, Document, Feed, Monitor, Outcome, add_constraints};
use tripline_benches::cliffs::{BOOKINGS, CASES};
use tripline_benches::scratch::Scratch;

const SIZE: usize = 3000;
/// A quadratic load takes at least a fifth of `SIZE` for each triple, and a commit at a hub as much.
const WORK: u32 = 150;
const PREFIXES: &str =
    "PREFIX ex: <http://example.org/> PREFIX sh: <http://www.w3.org/ns/shacl#>\n";

#[track_caller]
fn assert_linear(name: &str, constraints: &str, turtle: &str, edits: &str) {
    let folder = Scratch::new().unwrap();
    let compiler =
        add_constraints(Compiler::new().strict(true), &[Document::new(name, None, constraints)]);
    let mut monitor = Monitor::new(&compiler.unwrap().finish()).unwrap();
    let mut pieces = Vec::new();
    Data::new(&[folder.text("data.ttl", turtle).unwrap()])
        .unwrap()
        .read(|piece, _| pieces.push(piece.clone()))
        .unwrap();
    monitor.fail_after(WORK * pieces.iter().map(|piece| piece.len() as u32).sum::<u32>());
    let mut load = monitor.load();
    pieces.iter().for_each(|piece| load.extend(piece));
    assert!(load.commit().is_ok(), "the load is not linear: {constraints}");

    let mut feed = Feed::open(&folder.text("feed.rdfp", &edits.repeat(2)).unwrap(), false).unwrap();
    let mut done = 0;
    while let Some(batch) = feed.next_batch().unwrap() {
        for one in batch.split() {
            // The first two may each make an order that the load did not need.
            monitor.fail_after(if done < 2 { u32::MAX } else { WORK });
            let tell = |outcome| {
                if matches!(outcome, Outcome::Committed { .. }) { Ok(()) } else { Err(()) }
            };
            assert!(one.apply(&mut monitor, tell).is_ok(), "a commit is not cheap: {constraints}");
            done += 1;
        }
    }
    assert_eq!(done, 4);
}

#[test]
fn the_cliffs() {
    for case in CASES.iter().chain([&BOOKINGS]) {
        let workload = case.workload(SIZE);
        let (name, text) = workload.constraints();
        assert_linear(&name, &text, &workload.turtle(), &workload.edits(1).concat());
    }
}

/// Each form is a query, rules, the body of a shape, or a query in a shape.
fn assert_forms(statement: impl Fn(usize) -> String, edit: &str, forms: &[&str]) {
    let turtle =
        PREFIXES.to_owned() + &(0..SIZE).map(|n| statement(n) + " .\n").collect::<String>();
    let edits = ["A", "D"]
        .map(|row| format!("TX .\nPA \"ex\" <http://example.org/> .\n{row} {edit} .\nTC .\n"));
    for form in forms {
        let (name, text) = match form {
            _ if form.contains("CONSTRAINT") => ("c.rules", form.to_string()),
            _ if form.contains("$this") => {
                let query = format!("PREFIX ex: <http://example.org/> {form}");
                (
                    "c.ttl",
                    format!("ex:S sh:targetClass ex:E ; sh:sparql [ sh:select '''{query}''' ] ."),
                )
            }
            _ if form.starts_with("SELECT") => ("c.rq", form.to_string()),
            _ => ("c.ttl", format!("ex:S sh:targetClass ex:E ; sh:property [ {form} ] .")),
        };
        assert_linear(name, &format!("{PREFIXES}{text}"), &turtle, &edits.concat());
    }
}

#[test]
fn cycles_and_tops_of_a_chain() {
    assert_forms(
        |n| format!("ex:c{n} a ex:E ; ex:broader ex:c{}", n + 1),
        "ex:new ex:broader ex:c900",
        &[
            "SELECT ?this { ?this ex:broader+ ?other FILTER (?this = ?other) }",
            "SELECT ?this { ?this ex:broader+ ?other . ?other ex:broader+ ?this }",
            "SELECT $this { $this ex:broader ?parent . ?parent (ex:broader|ex:up)* $this }",
            "SELECT $this { FILTER EXISTS { $this ^ex:broader+ $this } }",
            "r(?a, ?b) :- ex:broader(?a, ?b) . r(?a, ?c) :- r(?a, ?b), r(?b, ?c) . CONSTRAINT c: r(?a, ?b) -> ?a != ?b .",
            "SELECT $this { FILTER NOT EXISTS { $this ex:broader* ?top FILTER NOT EXISTS { ?top ex:broader ?any } } }",
            "sh:path [ sh:zeroOrMorePath ex:broader ] ; sh:nodeKind sh:IRI ; sh:minCount 2",
            "sh:path [ sh:oneOrMorePath ex:broader ] ; sh:class ex:E",
        ],
    );
}

#[test]
fn given_pairs_on_a_ring() {
    let statement = |n| format!("ex:c{n} ex:link ex:c{} ; ex:near ex:c{}", (n + 1) % SIZE, n / 2);
    let query = "SELECT ?this { ?this ex:near ?other FILTER NOT EXISTS { ?this ex:link+ ?other } }";
    assert_forms(statement, "ex:c5 ex:near ex:c900", &[query]);
}

#[test]
fn compared_values() {
    let statement =
        |n| format!("ex:i{n} a ex:E ; ex:group ex:g{} ; ex:price {n} ; ex:label 'L{n}'", n % 5);
    assert_forms(statement, "ex:i7 ex:price 3", &[
        "SELECT ?this { ?this ex:price ?p { SELECT (AVG(?q) AS ?mean) { ?any ex:price ?q } } FILTER (?p > ?mean) }",
        "SELECT ?this { ?this ex:price ?p { SELECT (SUM(?q) / COUNT(?q) AS ?mean) { ?any ex:price ?q } }
            BIND (10 * ?mean AS ?most) FILTER (?p > ?most) }",
        "SELECT $this { $this ex:price ?p ; ex:group ?g FILTER (?p > 10 * ?mean)
            { SELECT $this ?g (AVG(?q) AS ?mean) { ?any ex:price ?q ; ex:group ?g } GROUP BY $this ?g } }",
        "SELECT $this { $this ex:price ?a FILTER EXISTS { ?o ex:price ?b FILTER (?o != $this && ?a * 2 = ?b + ?b) } }",
        "SELECT ?this { ?this ex:label ?a ; ex:price ?b . ?o ex:label ?c ; ex:price ?d
            FILTER (?this != ?o && CONCAT(?a, STR(?b)) = CONCAT(?c, STR(?d))) }",
        "SELECT ?this { ?this ex:label ?a ; ex:price ?b . ?o ex:label ?c ; ex:price ?d
            FILTER (?this != ?o && (?a = ?c || ?b = ?d)) }",
    ]);
}

#[test]
fn keys_whose_columns_each_have_few_values() {
    let statement = |n| {
        let key = format!("ex:a {} ; ex:b {} ; ex:c {}", n % 15, n / 15 % 15, n / 225);
        format!("ex:p{n} {key} . ex:r{n} {}", key.replace("ex:", "ex:to_"))
    };
    assert_forms(
        statement,
        "ex:p7 ex:a 99",
        &[
            "CONSTRAINT c: ex:a(?x, ?a), ex:b(?x, ?b), ex:c(?x, ?c), ex:a(?y, ?a), ex:b(?y, ?b), ex:c(?y, ?c) -> ?x = ?y .",
            "CONSTRAINT c: ex:to_a(?x, ?a), ex:to_b(?x, ?b), ex:to_c(?x, ?c) -> EXISTS ?y : ex:a(?y, ?a), ex:b(?y, ?b), ex:c(?y, ?c) .",
        ],
    );
}

#[test]
fn paths_through_a_hub() {
    let statement =
        |n| format!("ex:i{n} a ex:E ; ex:group ex:g{0} . ex:g{0} ex:member ex:i{n}", n % 5);
    assert_forms(
        statement,
        "ex:i1 ex:group ex:g0",
        &[
            "sh:path ( ex:group ex:member ) ; sh:nodeKind sh:IRI ; sh:node [ sh:property [ sh:path ex:group ; sh:maxCount 3 ] ]",
            "sh:path ( ex:group ex:member ) ; sh:qualifiedValueShape [ sh:class ex:E ] ; sh:qualifiedMinCount 2",
            "sh:path [ sh:alternativePath ( ( ex:group ex:member ) ( ex:team ex:guest ) ) ] ; sh:class ex:E ; sh:minCount 2",
            "sh:path ( ex:group ex:member ex:group ) ; sh:in ( ex:g0 ex:g1 ex:g2 ex:g3 ex:g4 )",
            "SELECT $this { $this ex:group ?g . ?y ex:group ?g } GROUP BY $this HAVING (COUNT(DISTINCT ?y) < 2)",
        ],
    );
}
