//! `analyze`, `optimize`, `derive` and `export`.

use itertools::Itertools;

use crate::run::{Folder, Outcome, root};

fn at(path: &str) -> String {
    root().join(path).display().to_string()
}

/// A query without its comments, its prefixes and its layout.
fn bare(outcome: &Outcome) -> String {
    assert_eq!(outcome.status, 0, "{outcome:?}");
    outcome
        .stdout
        .lines()
        .filter(|line| !line.starts_with(['#', 'P']))
        .flat_map(str::split_whitespace)
        .join(" ")
}

/// Analyses some constraints, and checks the witness.
fn analyzed(folder: &Folder, constraints: &str) -> Outcome {
    let outcome = folder.run(&format!("analyze {constraints} --witness w.ttl --time-limit 600"));
    assert_eq!(folder.run(&format!("check {constraints} w.ttl")).status, 0, "{outcome:?}");
    outcome
}

#[test]
fn analyze_gives_a_witness_or_a_clash_with_its_lines() {
    let (folder, campus) = (Folder::with(&[]), format!("-c {}", at("datasets/campus/campus.rdd")));
    let sound = analyzed(&folder, &campus);
    assert!(
        sound.status == 0
            && sound.stdout.starts_with("satisfiable\n")
            && sound.stdout.contains("4 classes"),
        "{sound:?}"
    );
    let Outcome { status, stdout, .. } =
        analyzed(&folder, &format!("{campus} -c {}", at("datasets/campus/reform.rules")));
    assert!(
        status == 1 && stdout.starts_with("unsatisfiable for ex:Student, ex:Course\n"),
        "{stdout}"
    );
    let course = stdout
        .split("\n\n")
        .find(|part| part.starts_with("ex:Course must stay empty"))
        .unwrap()
        .lines()
        .collect_vec();
    assert!(
        course.len() == 3
            && course[1].ends_with("campus.rdd:17)")
            && course[2].ends_with("reform.rules:4)"),
        "{stdout}"
    );
    assert!(
        stdout.split_once("Implied by the others:").unwrap().1.contains("reform.rules:5"),
        "{stdout}"
    );
}

#[test]
fn analyze_never_guesses() {
    let cases = [
        ("Single(:A) . Min(:A, 2, :p) . Max(:A, 1, :p) .", 1, "No graph with a triple"),
        ("CONSTRAINT none: triple(?s, ?p, ?o) -> FALSE .", 1, "No graph with a triple"),
        ("Min(:A, 1000000, :p) . Max(:A, 3, :p) .", 1, ":A must stay empty."),
        ("CONSTRAINT apart: :A(?x), :B(?y) -> FALSE .", 0, "not fitted into that graph"),
        (
            "r(?x, ?y) :- :p(?x, ?y) . r(?x, ?z) :- r(?x, ?y), :p(?y, ?z) . Total(:A, :p) . PropR(:p, :A) . CONSTRAINT c: r(?x, ?x) -> FALSE .",
            3,
            "reached a bound",
        ),
        (
            "CONSTRAINT sum: :A(?x), ?n = SUM { ?v : :p(?x, ?v) } -> ?n = 12345 .",
            3,
            "sum (c.rules:1) has an aggregate",
        ),
    ];
    for (text, status, expected) in cases {
        let outcome = Folder::with(&[("c.rules", &format!("PREFIX : <x:> {text}"))])
            .run(&format!("analyze -c c.rules --time-limit {}", if status == 3 { 2 } else { 600 }));
        assert!(
            outcome.status == status && outcome.stdout.contains(expected),
            "{text} {outcome:?}"
        );
    }
}

#[test]
fn the_papers_queries_reach_their_simplified_forms() {
    let rules = std::fs::read_to_string(at("datasets/school/school.rules")).unwrap();
    let people = "PREFIX : <x:> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>
                  OWA CLASSES { OWA CLASS :Person { KEY :label : LITERAL; TOTAL :mbox : LITERAL(xsd:string); PARTIAL :age; } }";
    let query = "SELECT ?x ?label ?age (GROUP_CONCAT(?mail; SEPARATOR = ', ') AS ?mail)
                 { ?x a :Person OPTIONAL { ?x :label ?label } OPTIONAL { ?x :age ?age } OPTIONAL { ?x :mbox ?mail } } GROUP BY ?x ?label ?age";
    let folder = Folder::with(&[
        ("all.rules", &rules),
        ("stated.rules", rules.split("PropD").next().unwrap()),
        ("p.rdd", people),
        ("p.rq", query),
    ]);
    let school = |rules: &str| {
        bare(&folder.run(&format!(
            "optimize -c {rules} {} --time-limit 600",
            at("datasets/school/attendance.rq")
        )))
    };
    let (with_domains, without) = (school("all.rules"), school("stated.rules"));
    for gone in ["OPTIONAL", "DISTINCT", "?teacher ", ":Teachers"] {
        assert!(
            !with_domains.contains(gone) && !without.contains(gone),
            "{with_domains}\n{without}"
        );
    }
    assert_eq!(
        [&with_domains, &without].map(|query| query.matches(" a :").count()),
        [1, 3],
        "{with_domains}\n{without}"
    );
    assert_eq!(
        bare(&folder.run("optimize -c p.rdd p.rq --time-limit 600")),
        "SELECT ?x ?label ?age ?mail WHERE { ?x a :Person ; :label ?label ; :mbox ?mail . OPTIONAL { ?x :age ?age } }"
    );
}

#[test]
fn a_query_that_cannot_be_rewritten_comes_back_unchanged() {
    let optional = "{ ?x a :A OPTIONAL { ?x :p ?y } }";
    for (query, options, cause) in [
        (format!("SELECT * FROM :g {optional}"), "", "FROM picks a part"),
        (format!("SELECT * {{ GRAPH ?g {optional} }}"), "", "justify no step"),
        (format!("SELECT (RAND() AS ?r) {optional}"), "", "a random function"),
        (format!("SELECT * {{ {optional} ?x :q <<( ?x :p ?z )>> }}"), "", "triple terms"),
        (format!("CHECK {{ POSC {optional} }}"), "", "only standard SPARQL"),
        (format!("SELECT * {optional}"), "--time-limit 0.000001", "ran out"),
    ] {
        let outcome =
            Folder::with(&[("c.rules", "PREFIX : <x:> Total(:A, :p) ."), ("q.rq", &query)])
                .run(&format!("optimize -c c.rules q.rq {options}"));
        assert!(
            outcome.status == 0
                && outcome.stdout.contains(cause)
                && outcome.stdout.ends_with(&query),
            "{outcome:?}"
        );
    }
    // Whether this parses depends on the features of the build.
    let lateral = format!("SELECT * {{ {optional} {{ ?x :q ?z LATERAL {{ ?z :q ?w }} }} }}");
    let outcome = Folder::with(&[("c.rules", "PREFIX : <x:> Total(:A, :p) ."), ("q.rq", &lateral)])
        .run("optimize -c c.rules q.rq");
    assert!(outcome.status == 2 || outcome.stdout.contains("only standard SPARQL"), "{outcome:?}");
    let broken =
        Folder::with(&[("c.rules", "PREFIX : <x:> Total(:A, :p) ."), ("q.rq", "SELECT *\n{ ?x }")])
            .run("optimize -c c.rules q.rq");
    assert!(broken.status == 2 && broken.stderr.contains("q.rq:2"), "{broken:?}");
}

#[test]
fn dropping_group_by_keeps_the_values_of_the_aggregates() {
    let folder = Folder::with(&[
        ("c.rules", "PREFIX : <x:> Total(:A, :p) ."),
        ("g.ttl", "@prefix : <x:> . :a a :A ; :p :iri . :b a :A ; :p 7 . :c a :A ; :p 'c'@en ."),
    ]);
    for columns in ["(GROUP_CONCAT(?v) AS ?all)", "(COUNT(?v) AS ?v) (SAMPLE(?v) AS ?one)"] {
        folder.write(
            "q.rq",
            format!(
                "PREFIX : <x:> SELECT ?x {columns} {{ ?x a :A ; :p ?v }} GROUP BY ?x ORDER BY ?x"
            ),
        );
        folder.write("o.rq", folder.run("optimize -c c.rules q.rq --time-limit 600").stdout);
        let [before, after] = ["q", "o"]
            .map(|name| folder.run(&format!("query {name}.rq g.ttl --format tsv")).stdout);
        assert_eq!((before.lines().count(), &before), (4, &after));
    }
}

/// Derives an RDD and shapes, checks that the data satisfies both, and returns the RDD.
fn derived(folder: &Folder, data: &str) -> String {
    let [_, rdd] = [("shacl", "d.ttl"), ("rdd", "d.rdd")].map(|(language, file)| {
        let text = folder.run(&format!("derive {data} --to {language}")).stdout;
        folder.write(file, &text);
        let checked = folder.run(&format!("check -c {file} {data}"));
        assert_eq!(checked.status, 0, "{checked:?}");
        text
    });
    rdd
}

#[test]
fn derive_describes_a_graph_and_with_tolerance_points_at_its_errors() {
    let member = |n: usize| {
        format!(
            ":s{n} a :Student, :Person ; :takes :c ; :matric {} .\n",
            if n == 7 { "'7'".into() } else { n.to_string() }
        )
    };
    let folder = Folder::with(&[(
        "g.ttl",
        &format!(
            "@prefix : <http://example.org/ex#> . :t a :Person . :c a :Course . {}",
            (0..200).map(member).join("")
        ),
    )]);
    let exact = derived(&folder, "g.ttl");
    for line in [
        "OWA CLASS ex:Person SUBCLASS ex:Student {",
        "KEY ex:matric : LITERAL;",
        "TOTAL, RANGE(ex:Course) ex:takes : IRI;",
    ] {
        assert!(exact.contains(line), "{exact}");
    }
    for (language, file) in [("rdd", "near.rdd"), ("shacl", "near.ttl")] {
        let text = folder.run(&format!("derive g.ttl --tolerance 0.01 --to {language}")).stdout;
        assert!(text.contains("1 exception to LITERAL(xsd:integer)"), "{text}");
        folder.write(file, text);
        assert!(
            folder
                .run(&format!("check -c {file} g.ttl --format jsonl"))
                .field("focus")
                .contains(&"<http://example.org/ex#s7>".into())
        );
    }
}

#[test]
fn export_names_what_it_cannot_express() {
    let text = "PREFIX : <x:> Key(:A, [:p]) .\nr(?x, ?y) :- :p(?x, ?y) . r(?x, ?y) :- :p(?x, ?a), r(?a, ?b), :q(?b, ?y) .\nCONSTRAINT nested: r(?x, ?x) -> FALSE .";
    let folder = Folder::with(&[
        ("c.rules", text),
        ("g.ttl", "@prefix : <x:> . :a a :A ; :p 1 . :b a :A ; :p 1 ."),
    ]);
    for language in ["sparql", "shacl", "rdfc"] {
        let refused = folder.run(&format!("export -c c.rules --to {language}"));
        assert!(
            refused.status == 2
                && refused.stdout.is_empty()
                && refused.stderr.contains("nested (c.rules:3)"),
            "{refused:?}"
        );
    }
    assert_eq!(folder.run("export -c c.rules --to sparql --lossy --out q").status, 0);
    for (language, file) in
        [("sparql", "e.rq"), ("shacl", "e.ttl"), ("rdfc", "e.ttl"), ("swrl", "e.ttl")]
    {
        folder
            .write(file, folder.run(&format!("export -c c.rules --to {language} --lossy")).stdout);
        assert_eq!(
            folder
                .run(&format!("check -c {file} g.ttl --format jsonl"))
                .field("focus")
                .into_iter()
                .sorted()
                .dedup()
                .join(" "),
            "<x:a> <x:b>",
            "{language}"
        );
    }
    assert!(folder.path("q/1-Key-A-p.rq").exists());
}

#[test]
#[ignore = "needs ../shared"]
fn real_graphs_and_constraints() {
    let folder = Folder::with(&[]);
    derived(&folder, &at("../shared/real/schemaorg/release-9.0.nt.gz"));
    folder.run(&format!("import {} --out db", at("../shared/real/chinook/chinook.sqlite")));
    let rdd = derived(&folder, "db/data.nt");
    for table in [
        "Album",
        "Artist",
        "Customer",
        "Employee",
        "Genre",
        "Invoice",
        "InvoiceLine",
        "MediaType",
        "Playlist",
        "Track",
    ] {
        assert!(rdd.contains(&format!("KEY {table}:{table}Id :")), "{rdd}");
    }
    assert!(rdd.contains("KEY PlaylistTrack:PlaylistId, PlaylistTrack:TrackId;"), "{rdd}");
    assert!(analyzed(&folder, "-c db/constraints.rules").stdout.starts_with("satisfiable"));
    assert!(
        analyzed(&folder, &format!("-c {}", at("../shared/real/dcat-ap/dcat-ap-SHACL.ttl")))
            .stdout
            .starts_with("satisfiable")
    );
}

#[test]
fn a_printed_query_declares_the_prefixes_within_a_triple_term() {
    let prefixes = "PREFIX a: <urn:a:>\nPREFIX b: <urn:b:>\n";
    let folder = Folder::with(&[(
        "c.rules",
        &format!("{prefixes}CONSTRAINT c: <urn:p>(?x, <<( a:s b:p 1 )>>) -> FALSE ."),
    )]);
    let outcome = folder.run("export -c c.rules --to sparql");
    assert!(outcome.stdout.contains(prefixes), "{outcome:?}");
}

#[test]
fn reasoning_allows_for_triple_terms_and_directions() {
    let exists = "CONSTRAINT a: <x:C>(?x) -> EXISTS ?y: <x:p>(?x, ?y) .";
    let directed = "DATATYPE(?y) = <http://www.w3.org/1999/02/22-rdf-syntax-ns#dirLangString>";
    for (test, shown) in
        [("!isIRI(?y) && !isBlank(?y) && !isLiteral(?y)", "<<("), (directed, "--ltr")]
    {
        let rules = format!("{exists} CONSTRAINT b: <x:p>(?x, ?y) -> FILTER({test}) .");
        let folder = Folder::with(&[("c.rules", &rules)]);
        assert_eq!(analyzed(&folder, "-c c.rules").status, 0);
        assert!(std::fs::read_to_string(folder.path("w.ttl")).unwrap().contains(shown));
    }
    let rules = "CONSTRAINT a: <x:p>(?x, ?y) -> FILTER(!isLiteral(?y)) .
        CONSTRAINT b: <x:p>(?x, ?y), FILTER(isIRI(?y) || isBlank(?y)) -> <x:C>(?y) .";
    let folder =
        Folder::with(&[("c.rules", rules), ("q.rq", "SELECT * { ?x <x:p> ?y . ?y a <x:C> }")]);
    assert!(bare(&folder.run("optimize -c c.rules q.rq")).contains("<x:C>"));
}

#[test]
fn shapes_and_tests_of_one_value_are_exported_in_core() {
    let shapes = "PREFIX sh: <http://www.w3.org/ns/shacl#> <x:S> sh:targetClass <x:C> ; sh:property
        [ sh:path ( <x:p> [ sh:zeroOrMorePath <x:q> ] ) ; sh:xone ( _:low [ sh:in ( 1 7 ) ] ) ] ,
        [ sh:path <x:p> ; sh:not _:low ] . _:low sh:maxInclusive 2 .";
    let rules =
        "CONSTRAINT a: <x:p>(?x, ?y) -> FILTER(?y >= 2 && ?y < 8 || REGEX(STR(?y), '^S', 'i')) .
        CONSTRAINT b: <x:p>(?x, ?y) -> FILTER(!isIRI(?y)) .";
    let values = ["1", "2", "7", "8", "'s'", "'t'", "<x:s>", "[]"];
    let graph =
        (1..).zip(values).map(|(n, value)| format!("<x:{n}> a <x:C> ; <x:p> {value} .")).join("\n");
    let folder = Folder::with(&[("s.ttl", shapes), ("c.rules", rules), ("g.ttl", &graph)]);
    let focuses = |constraints: &str| {
        let outcome = folder.run(&format!("check {constraints} g.ttl --format jsonl"));
        outcome.field("focus").into_iter().sorted().collect_vec()
    };
    for constraints in ["-c s.ttl", "-c c.rules", "-c s.ttl -c c.rules"] {
        let exported = folder.run(&format!("export {constraints} --to shacl")).stdout;
        assert!(!exported.contains("sh:sparql"), "{exported}");
        folder.write("e.ttl", exported);
        assert!(focuses(constraints).len() > 4);
        assert_eq!(focuses("-c e.ttl"), focuses(constraints));
    }
}
