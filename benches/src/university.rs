//! A university graph of any size, its constraints, and changes to it.
//!
//! The graph is a series of departments of about 2,900 triples each. One member in a thousand lacks
//! a triple or has one too many, so there are violations to find.

use std::fmt::Write as _;
use std::io::{self, Write};

use rand::rngs::SmallRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};

const NAMESPACE: &str = "http://example.org/university/";
const TYPE: &str = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>";
const PREFIXES: &str =
    "PREFIX u: <http://example.org/university/>\nPREFIX xsd: <http://www.w3.org/2001/XMLSchema#>\n";

const PROFESSORS: usize = 20;
const COURSES: usize = 40;
const STUDENTS: usize = 240;
const PAPERS: usize = 60;
const TRIPLES_PER_DEPARTMENT: usize = 2_900;

/// Each class with its lines of RDD, which make 40 constraints.
const CLASSES: [(&str, &[&str]); 5] = [
    ("Department", &["KEY u:name", "MAX(3) u:phone"]),
    (
        "Professor",
        &[
            "TOTAL u:name : LITERAL(xsd:string)",
            "KEY u:email",
            "TOTAL, RANGE(u:Department) u:worksFor : IRI",
            "PARTIAL u:office : LITERAL",
            "MAX(2) u:phone",
        ],
    ),
    (
        "Course",
        &[
            "TOTAL u:title : LITERAL(xsd:string)",
            "TOTAL u:credits : LITERAL(xsd:integer)",
            "MIN(1), MAX(2), RANGE(u:Professor) u:taughtBy",
        ],
    ),
    (
        "Student",
        &[
            "TOTAL u:name : LITERAL(xsd:string)",
            "KEY u:matric : LITERAL(xsd:integer)",
            "PARTIAL u:email : LITERAL",
            "PARTIAL u:born : LITERAL(xsd:date)",
            "TOTAL, RANGE(u:Department) u:memberOf",
            "MIN(1), MAX(6), RANGE(u:Course) u:takes : IRI",
            "PARTIAL, RANGE(u:Professor) u:advisor",
        ],
    ),
    (
        "Paper",
        &[
            "TOTAL u:title : LITERAL",
            "PARTIAL u:year : LITERAL(xsd:gYear)",
            "MIN(1), RANGE(u:Professor) u:author : IRI",
        ],
    ),
];

/// The RDD, with `extra` more constraints: ever wider bounds on the same classes and properties.
pub fn constraints(extra: usize) -> String {
    let lines: usize = CLASSES.iter().map(|(_, lines)| lines.len()).sum();
    let mut rdd = format!("{PREFIXES}\nOWA CLASSES {{\n");
    let mut position = 0;
    for (class, own) in CLASSES {
        _ = writeln!(rdd, "  OWA CLASS u:{class} {{");
        for line in own {
            _ = writeln!(rdd, "    {line};");
            let property = line.split(' ').find(|word| word.starts_with("u:")).unwrap_or_default();
            for bound in (position..extra).step_by(lines) {
                _ = writeln!(rdd, "    MAX({}) {property};", 10 + bound);
            }
            position += 1;
        }
        rdd.push_str("  }\n");
    }
    rdd + "}\n"
}

/// An RDD of [`constraints`] in SHACL, less the keys, which SHACL Core cannot say. Returns the shapes,
/// and the RDD that says exactly what they do.
pub fn as_shapes(rdd: &str) -> (String, String) {
    let rdd = rdd.replace("KEY", "TOTAL");
    let mut shapes = format!("{PREFIXES}PREFIX sh: <http://www.w3.org/ns/shacl#>\n");
    let mut class = "";
    for line in rdd.lines().map(str::trim) {
        if let Some(opened) = line.strip_prefix("OWA CLASS u:") {
            class = opened.trim_end_matches(" {");
            _ = writeln!(shapes, "u:{class}Shape sh:targetClass u:{class} .");
        } else if let Some(line) = line.strip_suffix(';') {
            let parts: Vec<String> = line.split([' ', ',']).filter_map(parameters).collect();
            _ = writeln!(shapes, "u:{class}Shape sh:property [ {} ] .", parts.join(" ; "));
        }
    }
    (shapes, rdd)
}

/// What SHACL says for one word of a line of RDD.
fn parameters(word: &str) -> Option<String> {
    Some(match word.trim_end_matches(')').split_once('(').unwrap_or((word, "")) {
        ("TOTAL", _) => "sh:minCount 1 ; sh:maxCount 1".into(),
        ("PARTIAL", _) => "sh:maxCount 1".into(),
        ("MIN", n) => format!("sh:minCount {n}"),
        ("MAX", n) => format!("sh:maxCount {n}"),
        ("RANGE", class) => format!("sh:class {class}"),
        ("IRI", _) => "sh:nodeKind sh:IRI".into(),
        ("LITERAL", "") => "sh:nodeKind sh:Literal".into(),
        ("LITERAL", datatype) => format!("sh:datatype {datatype}"),
        _ => format!("sh:path u:{}", word.strip_prefix("u:")?),
    })
}

/// A term of the university's namespace, in N-Triples.
pub fn iri(name: &str) -> String {
    format!("<{NAMESPACE}{name}>")
}

/// The triple that makes `member` a `class`, in N-Triples.
pub fn membership(member: &str, class: &str) -> String {
    format!("{member} {TYPE} {} .", iri(class))
}

fn typed(text: impl std::fmt::Display, datatype: &str) -> String {
    format!("\"{text}\"^^<http://www.w3.org/2001/XMLSchema#{datatype}>")
}

/// A graph of a given size.
pub struct University {
    departments: usize,
    seed: u64,
}

impl University {
    /// The graph of about this many triples.
    pub fn new(triples: usize, seed: u64) -> Self {
        Self { departments: triples.div_ceil(TRIPLES_PER_DEPARTMENT).max(1), seed }
    }

    /// Writes the graph as N-Triples.
    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        (0..self.departments)
            .flat_map(|number| self.department(number))
            .try_for_each(|line| writeln!(out, "{line}"))
    }

    /// One-triple transactions in RDF Patch, spread over the whole graph. Each even one deletes a
    /// triple, and the next one puts it back, so they can be applied any number of times.
    pub fn changes(&self, count: usize) -> Vec<String> {
        self.changes_to(count, |_| true)
    }

    /// The same, but only to the triples whose lines are `wanted`.
    pub fn changes_to(&self, count: usize, wanted: impl Fn(&str) -> bool) -> Vec<String> {
        let mut random = SmallRng::seed_from_u64(!self.seed);
        let mut triples = Vec::new();
        while triples.len() < count / 2 {
            let mut department = self.department(random.random_range(0..self.departments));
            department.retain(|line| wanted(line));
            for line in department.choose_multiple(&mut random, 10) {
                triples.insert(random.random_range(0..=triples.len()), line.clone());
            }
        }
        let both = |line: &String| ["D", "A"].map(|code| format!("TX .\n{code} {line}\nTC .\n"));
        triples.iter().flat_map(both).take(count).collect()
    }

    fn department(&self, number: usize) -> Vec<String> {
        let mut random = SmallRng::seed_from_u64(self.seed.wrapping_add(number as u64));
        let department = iri(&format!("department{number}"));
        let member = |class: &str, index: usize| iri(&format!("department{number}/{class}{index}"));
        let mut lines = vec![membership(&department, "Department")];
        lines.push(format!("{department} {} \"Department {number}\" .", iri("name")));

        for (class, size) in [
            ("Professor", PROFESSORS),
            ("Course", COURSES),
            ("Student", STUDENTS),
            ("Paper", PAPERS),
        ] {
            for index in 0..size {
                let name = format!("\"{class} {index} of department {number}\"");
                let email = format!("\"{class}{index}@department{number}.example.org\"");
                let mut draw = |range| random.random_range(range);
                let professor = member("Professor", draw(0..PROFESSORS));
                let mut values = match class {
                    "Professor" => vec![
                        ("name", name),
                        ("email", email),
                        ("worksFor", department.clone()),
                        ("office", format!("\"Room {}\"", draw(100..500))),
                    ],
                    "Course" => vec![
                        ("title", name),
                        ("credits", typed(draw(1..10), "integer")),
                        ("taughtBy", professor),
                    ],
                    "Paper" => vec![
                        ("title", name),
                        ("year", typed(draw(1990..2026), "gYear")),
                        ("author", professor),
                    ],
                    _ => vec![
                        ("name", name),
                        ("matric", typed(number * STUDENTS + index, "integer")),
                        ("email", email),
                        (
                            "born",
                            typed(
                                format!("{}-0{}-{}", draw(1990..2008), draw(1..10), draw(10..29)),
                                "date",
                            ),
                        ),
                        ("memberOf", department.clone()),
                        ("advisor", professor),
                        ("takes", member("Course", draw(0..COURSES / 3))),
                        ("takes", member("Course", draw(COURSES / 3..2 * COURSES / 3))),
                        ("takes", member("Course", draw(2 * COURSES / 3..COURSES))),
                    ],
                };
                let victim = draw(0..values.len());
                match draw(0..2000) {
                    0 => drop(values.remove(victim)),
                    1 => values.push((values[victim].0, iri("nothing"))),
                    _ => {}
                }
                let subject = member(class, index);
                lines.push(membership(&subject, class));
                lines.extend(
                    values
                        .iter()
                        .map(|(property, value)| format!("{subject} {} {value} .", iri(property))),
                );
            }
        }
        lines
    }
}
