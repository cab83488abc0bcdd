//! A case at one size, its variants, and its text.

use std::collections::{BTreeSet, HashMap};

/// `z:` sorts after the W3C's namespaces, and `ex:` before them.
const NAMESPACES: [(&str, &str); 5] = [
    ("ex", "http://example.org/"),
    ("z", "http://z.example/"),
    ("sh", "http://www.w3.org/ns/shacl#"),
    ("rdfs", "http://www.w3.org/2000/01/rdf-schema#"),
    ("xsd", "http://www.w3.org/2001/XMLSchema#"),
];

/// Constraints, a graph and an edit. A triple is three terms of Turtle, with a space between them.
#[derive(Clone)]
pub struct Workload {
    /// The extension that names the language of the constraints.
    pub(super) extension: &'static str,
    pub(super) constraints: String,
    /// The same constraints with their patterns in another order, if they have patterns that can move.
    pub(super) reordered: Option<String>,
    pub(super) triples: Vec<String>,
    /// A triple that is not in the graph.
    pub(super) edit: String,
    /// The number of violations without the edit, and with it.
    pub violations: [usize; 2],
}

/// Ways to put a case that must not change its cost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Variant {
    /// As it is written.
    Plain,
    /// The alphabetical order of the properties is reversed, also relative to `rdf:type`.
    Renamed,
    /// The patterns are in another order.
    Reordered,
    /// The monitor starts empty, and gets the graph as one transaction.
    Fed,
}

impl Variant {
    /// All of them.
    pub const ALL: [Self; 4] = [Self::Plain, Self::Renamed, Self::Reordered, Self::Fed];
}

impl Workload {
    /// The workload for a variant. `None` if the case has no patterns to reorder.
    pub fn variant(&self, variant: Variant) -> Option<Self> {
        match variant {
            Variant::Plain | Variant::Fed => Some(self.clone()),
            Variant::Renamed => Some(self.renamed()),
            Variant::Reordered => {
                Some(Self { constraints: self.reordered.clone()?, ..self.clone() })
            }
        }
    }

    /// The name of a file of constraints, and its text.
    pub fn constraints(&self) -> (String, String) {
        (format!("constraints.{}", self.extension), prefixes() + &self.constraints)
    }

    /// The graph in Turtle.
    pub fn turtle(&self) -> String {
        self.triples.iter().fold(prefixes(), |text, triple| text + triple + " .\n")
    }

    /// The graph as one transaction of RDF Patch.
    pub fn patch(&self) -> String {
        let start = patch_prefixes() + "TX .\n";
        self.triples.iter().fold(start, |text, triple| text + "A " + triple + " .\n") + "TC .\n"
    }

    /// The transactions of RDF Patch that make the edit and undo it. The first declares the prefixes.
    pub fn edits(&self, times: usize) -> Vec<String> {
        let pair = ["A", "D"].map(|code| format!("TX .\n{code} {} .\nTC .\n", self.edit));
        let mut edits: Vec<_> = pair.into_iter().cycle().take(2 * times).collect();
        edits[0].insert_str(0, &patch_prefixes());
        edits
    }

    /// With the properties `ex:area` and `ex:label`, they become `z:p02area` and `z:p01label`.
    fn renamed(&self) -> Self {
        let predicates = self.triples.iter().filter_map(|triple| triple.split(' ').nth(1));
        let properties: BTreeSet<_> =
            predicates.filter_map(|own| own.strip_prefix("ex:")).collect();
        let new_name = |(name, number)| (name, format!("z:p{number:02}{name}"));
        let names: HashMap<_, _> = properties.into_iter().rev().zip(1..).map(new_name).collect();
        let rename = |text: &String| rename(text, &names);
        Self {
            constraints: rename(&self.constraints),
            reordered: self.reordered.as_ref().map(rename),
            triples: self.triples.iter().map(rename).collect(),
            edit: rename(&self.edit),
            ..*self
        }
    }
}

/// Replaces each `ex:name` whose local name is a key of `names`.
fn rename(text: &str, names: &HashMap<&str, String>) -> String {
    let mut pieces = text.split("ex:");
    let mut renamed = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let rest = piece.trim_start_matches(|c: char| c.is_alphanumeric() || c == '_');
        match names.get(&piece[..piece.len() - rest.len()]) {
            Some(name) => renamed.extend([name, rest]),
            None => renamed.extend(["ex:", piece]),
        }
    }
    renamed
}

fn prefixes() -> String {
    NAMESPACES.map(|(prefix, iri)| format!("PREFIX {prefix}: <{iri}>\n")).concat()
}

fn patch_prefixes() -> String {
    NAMESPACES.map(|(prefix, iri)| format!("PA \"{prefix}\" <{iri}> .\n")).concat()
}

/// A shape that targets the class `ex:E`.
pub(super) fn shape(body: &str) -> String {
    format!("ex:S sh:targetClass ex:E ; {body} .")
}

/// Such a shape with a SPARQL constraint.
pub(super) fn in_shape(query: &str) -> String {
    shape(&format!(r#"sh:sparql [ sh:select """{}{query}""" ]"#, prefixes()))
}

/// The triples that `each` gives for the numbers below `count`, and then some more. Either text may
/// hold several triples, with ` . ` between them.
pub(super) fn graph(count: usize, each: impl FnMut(usize) -> String, more: &str) -> Vec<String> {
    let mut triples = Vec::new();
    for text in (0..count).map(each).chain([more.to_owned()]) {
        triples.extend(text.split(" . ").filter(|own| !own.is_empty()).map(str::to_owned));
    }
    triples
}
