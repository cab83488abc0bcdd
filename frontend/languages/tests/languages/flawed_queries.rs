//! Queries and expressions with a flaw: each gets a warning, and runs as it was meant.

use itertools::Itertools;
use tripline::{Builder, Compiler, Data, Diagnostic, Input, Language};

const PREFIXES: &str = "PREFIX : <x:> PREFIX sh: <http://www.w3.org/ns/shacl#> \
    PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> PREFIX swrl: <http://www.w3.org/2003/11/swrl#> ";
const DATA: &str = ":a :p 1, 2, 3 ; :q 'x' ; <x:a#b%23c> 4 ; <x:a.b.c> 5 .";

/// The statements of a shape for `:a`. What follows its full stop is other statements.
fn shapes(shape: &str) -> String {
    format!("{PREFIXES} :S sh:targetNode :a ; {shape} .")
}

fn select(query: &str) -> String {
    format!("sh:sparql [ sh:select '''SELECT {query} ''' ]")
}

fn compiled(shape: &str) -> Result<Compiler, Diagnostic> {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("s.ttl");
    std::fs::write(&file, shapes(shape)).unwrap();
    let (triples, prefixes) = Data::new(&[&file]).unwrap().read_with_sources().unwrap();
    Compiler::new().add_shapes(&triples, &prefixes)
}

fn warnings(shape: &str) -> Vec<Diagnostic> {
    compiled(shape).unwrap_or_else(|error| panic!("{shape}\n{error}")).warnings().to_vec()
}

fn messages(warnings: &[Diagnostic]) -> String {
    warnings.iter().map(Diagnostic::message).join("\n")
}

fn violations(shape: &str) -> usize {
    let builder = Builder::new()
        .constraints(Input::text("s.ttl", &shapes(shape)))
        .data(Input::text("d.ttl", &format!("{PREFIXES}{DATA}")));
    builder.spawn().wait().unwrap().violations().wait().unwrap().len()
}

/// A shape with a component whose parameter `:low` it has, and whose optional `:high` it lacks.
fn with_component(test: &str) -> String {
    format!(
        "sh:path :p ; :low 2 . :K a sh:ConstraintComponent ;
         sh:parameter [ sh:path :low ], [ sh:path :high ; sh:optional true ] ;
         sh:propertyValidator [ sh:select 'SELECT $this {{ $this $PATH ?v FILTER({test}) }}' ]"
    )
}

#[test]
fn a_variable_that_is_never_bound_is_told_however_it_is_written() {
    let cases = [
        (select("$this { $this :p $age FILTER($agee > 0) }"), "$agee is never bound"),
        (select("$this { FILTER($value > 0) }"), "$value is never bound"),
        (format!("sh:path :p ; {}", select("$this { FILTER($value > 0) }")), "$value is never"),
        (with_component("$value < $low"), "$value is never bound"),
        (with_component("?v > $hihg"), "$hihg is never bound"),
        (select("$this { FILTER NOT EXISTS { $this $PATH ?v } }"), "$PATH is an ordinary"),
    ];
    for (shape, expected) in cases {
        let found = warnings(&shape);
        assert!(found.len() == 1 && messages(&found).contains(expected), "{shape}: {found:?}");
    }
    for test in ["?v < $low || BOUND($high) && ?v > $high", "?v < ?low || ?v > ?high"] {
        assert_eq!(messages(&warnings(&with_component(test))), "");
    }
}

#[test]
fn a_warning_points_at_the_variable_and_not_at_a_comment_or_a_string() {
    let found = warnings(&select("$this { FILTER(?w > 0)\n # old: ?w\n FILTER(\"?w\") }"));
    assert_eq!(found.iter().map(|own| (own.line(), own.column())).collect_vec(), [(1, 23)]);
}

#[test]
fn an_ill_formed_constant_is_told_in_every_language() {
    let constants = [
        ("\"P48H\"^^xsd:dayTimeDuration", "\"P48H\" is not a valid xsd:dayTimeDuration"),
        ("xsd:date(\"2020-1-1\")", "\"2020-1-1\" is not a valid xsd:date"),
        ("\"PT48H\"^^xsd:dayTimeDuration", ""),
        ("xsd:date(\"2020-01-01\")", ""),
        ("\"any\"^^:own", ""),
    ];
    for (constant, expected) in constants {
        let pattern = format!("{{ ?this :p ?v FILTER(?v > {constant}) }}");
        let texts = [
            (Language::Sparql, format!("ASK {pattern}")),
            (Language::Rdd, format!("USER {{ FALSE ASK {pattern}; }}")),
            (Language::Rules, format!("CONSTRAINT c: :p(?x, ?v), ?v > {constant} -> FALSE .")),
        ];
        for (language, text) in texts {
            let compiler = Compiler::new().add(language, "c", &format!("{PREFIXES}{text}"));
            assert_eq!(messages(compiler.unwrap().warnings()), expected, "{text}");
        }
        assert_eq!(messages(&warnings(&select(&format!("$this {pattern}")))), expected);
    }
    let in_triples = [
        "sh:expression [ :same ( 'one'^^xsd:int ) ] . :same a sh:SPARQLFunction ;
         sh:parameter [ sh:path :n ] ; sh:ask 'ASK { FILTER($n = 1) }'",
        "sh:class :C . :x a swrl:Variable . [] swrl:body ( [ a swrl:ClassAtom ; swrl:classPredicate :C ; swrl:argument1 :x ]
         [ a swrl:BuiltinAtom ; swrl:builtin <http://www.w3.org/2003/11/swrlb#equal> ; swrl:arguments ( :x 'one'^^xsd:int ) ] ) ;
         swrl:head ( [ a swrl:ClassAtom ; swrl:classPredicate :D ; swrl:argument1 :x ] )",
    ];
    for shape in in_triples {
        assert_eq!(messages(&warnings(shape)), "\"one\" is not a valid xsd:int");
    }
}

#[test]
fn a_grouping_whose_meaning_is_plain_runs() {
    let cases = [
        ("$this", "GROUP BY ?q HAVING(COUNT($this) = 3)", 1, "lacks ?this"),
        ("$this", "GROUP BY ?q ORDER BY $this", 1, "lacks ?this"),
        ("$this", "GROUP BY # $this\n ?q HAVING(?q != \"$this\")", 1, "lacks ?this"),
        ("$this", "GROUP BY STR($this) HAVING(SUM(?v) = 6)", 1, "lacks ?this"),
        ("$this (COUNT(?v) AS ?n)", "GROUP BY (STR($this)) $this ?n", 1, "left out"),
        ("$this (COUNT(?v) as #\n ?n)", "GROUP BY $this (?n)", 1, "left out"),
        ("$this (STR(?v) AS ?n)", "GROUP BY $this ?n", 3, "by its expression"),
        ("$this (?v AS ?n)", "GROUP BY ?n $this", 3, "by its expression"),
        ("$this (?v <2 || FALSE AS ?n)", "GROUP BY $this ?n HAVING(COUNT(*) = 2)", 1, "by its"),
        ("$this (?v > 1 AS ?n)", "GROUP BY $this (?v > 1 AS ?n)", 2, "already"),
        ("(STR($this) AS ?s) (SUM(?v) AS ?n)", "", 1, "no GROUP BY"),
        ("$this (\"COUNT(\" AS ?n) ?v", "# SUM(?v)\n", 3, ""),
        ("$this ?v", "GROUP BY ($this) ?v", 3, ""),
        ("(COUNT($this) AS ?n)", "GROUP BY ?q", 1, ""),
    ];
    for (selection, modifiers, count, expected) in cases {
        let shape = select(&format!("{selection} {{ $this :p ?v ; :q ?q }} {modifiers}"));
        let found = warnings(&shape);
        let is_told = found.len() == usize::from(!expected.is_empty());
        assert!(is_told && messages(&found).contains(expected), "{shape}: {found:?}");
        assert_eq!(violations(&shape), count, "{shape}");
    }
    // What looks like a key here is part of a path's constraint.
    let odd = "$this (COUNT(*) AS ?n) {} GROUP BY $this CONSTRAINT c ]ALL ?n]: { ?n :p 1 }";
    assert_eq!(violations(&select(odd)), 1);
}

#[test]
fn an_invalid_iri_in_a_query_is_mended_like_one_in_the_shapes() {
    let queries = [
        select("$this { $this <x:a#b#c> 4 }"),
        select("$this { $this :q|<x:a#b#c> 4 ; :a.b.c 5 }"),
        select("$this { $this ?p ?v FILTER(?p = <x:a#b#c>) }"),
        select("$this { $this :a\\\\#b\\\\#c 4 }"),
        "sh:sparql [ sh:select 'PREFIX n: <x:a#b#> SELECT $this { $this n:c 4 }' ]".into(),
        "sh:sparql [ sh:select 'SELECT $this { $this n:c 4 ; :p 1 }' ;
           sh:prefixes [ sh:declare [ sh:prefix 'n' ; sh:namespace 'x:a#b#' ] ] ]"
            .into(),
    ];
    for shape in queries {
        assert_eq!(
            (&*messages(&warnings(&shape)), violations(&shape)),
            ("invalid IRI", 1),
            "{shape}"
        );
    }
    assert!(compiled(&select("$this { $this <x:p ?v . ?v <x:q> ?w }")).is_err());
    assert!(Compiler::new().add(Language::Sparql, "c", "ASK { ?s <x:a#b#c> ?o }").is_err());
}
