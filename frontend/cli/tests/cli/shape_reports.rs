//! What a report on shapes says besides their results.

use crate::inference::folder;

#[test]
fn messages_use_the_prefixes_of_the_data_after_those_of_the_shapes() {
    let data = "PREFIX mine: <y:> PREFIX other: <x:> mine:a a :C .";
    let folder = folder(&[("s.ttl", ":S sh:targetClass :C ; sh:class :D ."), ("d.ttl", data)]);
    folder.write("q.rq", "SELECT ?s { ?s a ?c }");
    let messages = folder.run("check -c s.ttl d.ttl --format jsonl").field("message");
    assert_eq!(messages, ["mine:a is not of type :D"]);
    assert!(folder.run("query q.rq d.ttl").stdout.contains("\nmine:a\n"));
}

#[test]
fn a_constraint_is_shown_with_its_name_and_its_place() {
    let shapes = ":S sh:targetNode :a ;\n sh:property [ sh:path :p ; sh:minCount 1 ; sh:name 'Regel 7'@de, 'Rule <7>'@en ] ;\n sh:property [ sh:path :p ; sh:minCount 1 ] .";
    let folder = folder(&[("s.ttl", shapes), ("d.ttl", ":a :q 1 .")]);
    let run = |format| folder.run(&format!("check -c s.ttl d.ttl --format {format}"));
    assert_eq!(run("jsonl").field("name"), ["Rule <7>"]);
    let [first, second] = &run("jsonl").field("source")[..] else { panic!() };
    let text = run("text").stdout;
    assert!(text.contains(&format!(":S :p sh:minCount 1 “Rule <7>” ({first})")), "{text}");
    assert!(first != second && text.contains(&format!("sh:minCount 1 (2) ({second})")), "{text}");
    assert!(run("html").stdout.contains("“Rule &lt;7&gt;”"));
    assert!(run("junit").stdout.contains(r#"<property name="name" value="Rule &lt;7&gt;"/>"#));
}

#[test]
fn shapes_with_no_focus_node_are_counted_and_listed() {
    let targets = [
        "sh:targetClass :Above",
        "sh:targetClass :None",
        "sh:targetSubjectsOf :none",
        "sh:targetObjectsOf :none",
        "sh:targetClass :Other",
        "sh:target [ sh:select 'SELECT ?this { ?this :none 1 }' ]",
        "sh:target [ sh:select 'SELECT ?this { ?this a :C }' ]",
    ];
    let shape = |(n, target)| format!(":S{n} {target} ; sh:nodeKind sh:IRI .\n");
    let shapes: String = targets.iter().enumerate().map(shape).collect();
    let data = ":a a :C . :C <http://www.w3.org/2000/01/rdf-schema#subClassOf> :Above .";
    let folder =
        folder(&[("s.ttl", &shapes), ("d.ttl", data), ("q.ttl", &shape((5, &targets[5])))]);
    let warning = "warning: 5 of 7 shapes with targets found no focus node: :S1, :S2, :S3, … (--profile lists them)\n";
    assert_eq!(folder.run("check -c s.ttl d.ttl").stderr, warning);
    let profile = folder.run("check -c s.ttl d.ttl --profile").stdout;
    let listed = profile.split_once("Shapes that found no focus node\n").unwrap().1;
    assert!(
        listed.lines().map(|line| &line[2..5]).eq([":S1", ":S2", ":S3", ":S4", ":S5"]),
        "{listed}"
    );

    folder.run("check -c q.ttl d.ttl --fail-on-empty").assert_refused(&["nothing to check"]);
    let in_ontology = [
        ("s.ttl", ":S sh:targetClass :C ; sh:class :D ."),
        ("o.ttl", data),
        ("d.ttl", ":b :p 1 ."),
    ];
    let unasked =
        [("s.ttl", ":S sh:targetClass :C ; sh:deactivated true ."), ("o.ttl", ""), ("d.ttl", data)];
    for files in [in_ontology, unasked] {
        let outcome = crate::inference::folder(&files)
            .run("check -c s.ttl d.ttl --ontology o.ttl --fail-on-empty");
        outcome.assert_refused(&["nothing to check"]);
    }
    folder.write("c.rq", "ASK { ?s a <x:C> FILTER(isBlank(?s)) }");
    assert_eq!(folder.run("check -c q.ttl -c c.rq d.ttl --fail-on-empty").status, 0);
}

#[test]
fn a_watch_counts_what_is_open_by_severity() {
    let shapes = ":S sh:targetClass :C ; sh:class :D ; sh:severity sh:Warning . :T sh:targetClass :E ; sh:class :D .";
    let folder = folder(&[("s.ttl", shapes), ("d.ttl", ":a a :C, :E . :b a :C .")]);
    folder.write("u.ru", "INSERT DATA { <x:a> a <x:D> }");
    let text = folder.run("watch -c s.ttl d.ttl --feed u.ru").stdout;
    assert!(
        text.contains(", 1 violation, 2 warnings open") && text.contains("deleted, 1 warning open"),
        "{text}"
    );
}

#[test]
fn a_variable_that_is_never_bound_gets_a_warning_in_any_constraint() {
    let folder = folder(&[("d.ttl", ":a :p 1 .")]);
    for query in [
        "ASK { ?s ?p ?o FILTER(?typo > 0) }",
        "ASK { ?s ?p ?o FILTER(BOUND(?typo)) }",
        "SELECT ?typo { ?s ?s ?o }",
    ] {
        folder.write("c.rq", query);
        let outcome = folder.run("check -c c.rq d.ttl --strict");
        assert!(
            outcome.status == 0 && outcome.stderr.contains("?typo is never bound"),
            "{outcome:?}"
        );
    }
}
