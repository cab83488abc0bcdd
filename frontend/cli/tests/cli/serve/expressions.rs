//! An expression has one value: in a constraint, in `query`, at `/sparql` and in an update.

use std::collections::BTreeMap;

use itertools::Itertools;
use rand::prelude::*;

use super::server::{Server, UPDATE, send};
use crate::run::Folder;

const PREFIXES: &str = "PREFIX : <x:> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>\n";

/// The numbers, the strings and the times that the data holds.
const TERMS: [&[&str]; 3] = [
    &[
        "01",
        "'7'^^xsd:int",
        "-2.50",
        "1e1",
        "0",
        "123456789012345678901234567890",
        "'NaN'^^xsd:float",
    ],
    &["'aeiou'", "'abc'", "'aa'", "'Été'@fr", "''", "'12'", "'a'@en--rtl", ":iri", "true"],
    &[
        "'1990-05-01'^^xsd:date",
        "'2000-01-01'^^xsd:date",
        "'2020-02-29T12:00:00Z'^^xsd:dateTime",
        "'2020-03-02T13:00:00+01:00'^^xsd:dateTime",
        "'PT48H'^^xsd:dayTimeDuration",
        "'P1Y'^^xsd:yearMonthDuration",
        "'1999'^^xsd:gYear",
    ],
];

/// For each of those sorts, and for any, with a digit in the place of each operand of that sort.
const FORMS: [&[&str]; 4] = [
    &[
        "(#0 + #0)",
        "(#0 / #0)",
        "(#0 * -#0)",
        "ROUND(#0)",
        "STRLEN(#1)",
        "YEAR(#2)",
        "xsd:integer(#3)",
    ],
    &[
        "STR(#3)",
        "REPLACE(#1, '(b)', '$1x')",
        "CONCAT(#1, #1)",
        "SUBSTR(#1, #0)",
        "UCASE(#1)",
        "LANGDIR(#1)",
    ],
    &[
        "(#2 - #2)",
        "(#2 + #2)",
        "ADJUST(#2, 'PT1H'^^xsd:dayTimeDuration)",
        "xsd:date(#2)",
        "(#2 * #0)",
    ],
    &[
        "DATATYPE(#3)",
        "(#2 < #2)",
        "(#0 = #3)",
        "sameTerm(#0, 1)",
        "REGEX(#1, '^[a-z-[aeiou]]')",
        r"REGEX(#1, '^(.)\\1$')",
        r"REGEX(#1, '^\\w{1,64}$', 'i')",
        "IF(#3, #3, #3)",
        "COALESCE(#3, #3)",
        "(#3 IN (#3, #3))",
        "(#3 || #3)",
        "OBJECT(TRIPLE(:s, :p, #3))",
        "EXISTS { ?any :v ?v0 FILTER(#3) }",
    ],
];

fn expression(sort: usize, depth: usize, random: &mut SmallRng) -> String {
    let sort = if sort == 3 {
        random.random_range(0..if depth == 0 { 3 } else { 5 }).min(3)
    } else {
        sort
    };
    if depth == 0 {
        return format!(
            "?v{}",
            TERMS[..sort].concat().len() + random.random_range(0..TERMS[sort].len())
        );
    }
    let mut parts = FORMS[sort].choose(random).unwrap().split('#');
    let first = parts.next().unwrap().to_owned();
    parts.fold(first, |text, part| {
        let depth = random.random_range(0..depth);
        text + &expression(part[..1].parse().unwrap(), depth, random) + &part[1..]
    })
}

/// The values in N-Triples of `?value`, by those of `?case`.
type Values = BTreeMap<String, String>;

/// Runs each pattern, which binds `?value`, in all four ways, and gives what they agree on.
fn agreed(patterns: &[String]) -> Values {
    let terms = TERMS.concat();
    let data = terms
        .iter()
        .enumerate()
        .map(|(n, term)| format!(":s :v{n} {term} ; :v {term} ."))
        .join("\n");
    let cases = patterns
        .iter()
        .enumerate()
        .map(|(case, own)| format!("{{ {own} BIND(:{case} AS ?case) }}"));
    let pattern = format!("{{ {} FILTER(BOUND(?value)) }}", cases.format("\nUNION "));
    let query = format!("{PREFIXES}SELECT ?case ?value {pattern}");
    let rules = format!("{PREFIXES}CONSTRAINT c: :is(?case, ?value) -> FALSE .");
    let folder = Folder::with(&[
        ("c.rules", &rules),
        ("d.ttl", &format!("{PREFIXES}{data}")),
        ("q.rq", &query),
    ]);
    let server = Server::start(&folder, "d.ttl");

    let of_violations = |records: &[serde_json::Value]| -> Values {
        let text =
            |record: &serde_json::Value, name| Some(record["bindings"][name].as_str()?.to_owned());
        records.iter().filter_map(|own| text(own, "case").zip(text(own, "value"))).collect()
    };
    let of_table = |tsv: String| -> Values {
        let rows = tsv.lines().skip(1).map(|line| line.split_once('\t').expect(&tsv));
        let read = |text: &str| text.parse::<oxrdf::Term>().unwrap().to_string();
        rows.map(|(case, value)| (read(case), read(value))).collect()
    };
    let in_constraint = of_violations(&folder.run("check -c q.rq d.ttl --format jsonl").records());
    let update = format!("{PREFIXES}INSERT {{ ?case :is ?value }} WHERE {pattern}");
    let raised =
        send(server.posting("/changes?mode=dry-run", UPDATE, &update)).json["raised"].clone();
    let tsv = |query: &str| of_table(server.query(query, "text/tab-separated-values").text);
    let others = [
        ("query", of_table(folder.run("query q.rq d.ttl --format tsv").stdout)),
        ("/sparql", tsv(&query)),
        ("/sparql with no PREFIX", tsv(&query[PREFIXES.len()..])),
        ("an update", of_violations(raised.as_array().unwrap())),
    ];
    for (way, values) in others {
        for (number, pattern) in patterns.iter().enumerate() {
            let case = format!("<x:{number}>");
            assert_eq!(values.get(&case), in_constraint.get(&case), "{way}: {pattern}");
        }
    }
    in_constraint
}

/// Binds `?value` to an expression, whose `?v0` and so on are the terms in the data.
fn binding(expression: &str) -> String {
    let read = (0..TERMS.concat().len()).filter(|n| {
        expression.split(|c: char| !c.is_alphanumeric()).any(|word| word == format!("v{n}"))
    });
    format!("{} BIND({expression} AS ?value)", read.map(|n| format!(":s :v{n} ?v{n} .")).join(" "))
}

#[test]
fn random_expressions_agree() {
    let mut random = SmallRng::seed_from_u64(15);
    for _ in 0..3 {
        let patterns = (0..100).map(|_| binding(&expression(3, 3, &mut random))).collect_vec();
        assert!(agreed(&patterns).len() > 40);
    }
}

#[test]
fn values_are_as_the_standards_give_them() {
    let truth = "\"true\"^^<http://www.w3.org/2001/XMLSchema#boolean>";
    let cases = [
        (binding("DATATYPE(?v1)"), "<http://www.w3.org/2001/XMLSchema#int>"),
        (binding("STR(?v0)"), "\"01\""),
        (binding("REPLACE('abc', '(b)', '$1x')"), "\"abxc\""),
        (binding("!REGEX('a', '^[a-z-[aeiou]]$')"), truth),
        (binding(r"REGEX('ab', '^\\w{1,64}$') && REGEX('aa', '^(.)\\1$')"), truth),
        (binding("?v16 < '2000-01-01'^^xsd:date"), truth),
        (binding("STRLANGDIR(STR(hasLANGDIR(?v13)), 'en', 'ltr')"), "\"true\"@en--ltr"),
    ];
    let values = agreed(&cases.clone().map(|(pattern, _)| pattern));
    for (number, (pattern, expected)) in cases.iter().enumerate() {
        assert_eq!(
            values.get(&format!("<x:{number}>")).map(String::as_str),
            Some(*expected),
            "{pattern}"
        );
    }
}
