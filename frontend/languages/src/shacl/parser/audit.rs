//! Reports the statements of a shapes graph that have no effect, although they look as if they had.

use std::collections::HashSet;

use itertools::Itertools;
use tripline_engine::Term;

use super::Reader;
use crate::Diagnostic;
use crate::shacl::graph::Statement;
use crate::shacl::vocabulary::{KNOWN, NOT_IMPLEMENTED, SINGLE, rdf, sh_name};

/// Each parameter that needs another, with those of which one will do.
const COMPANIONS: [(&str, &[&str]); 4] = [
    ("flags", &["pattern"]),
    ("ignoredProperties", &["closed"]),
    ("qualifiedValueShape", &["qualifiedMinCount", "qualifiedMaxCount"]),
    ("qualifiedValueShapesDisjoint", &["qualifiedValueShape"]),
];

/// The properties of paths, queries, rules, expressions and results.
const NOT_OF_SHAPES: &str = "inversePath alternativePath zeroOrMorePath oneOrMorePath zeroOrOnePath select ask \
    construct condition subject predicate object nodes filterShape union intersection value focusNode resultPath \
    resultSeverity resultMessage resultAnnotation";
/// A node that is the value of one of these has such properties by right, even if it is a shape too.
const OF_OTHER_THINGS: &str = "sparql target rule validator nodeValidator propertyValidator";

/// The namespaces in which other validators have constraints and targets of their own.
const EXTENSIONS: [&str; 2] = ["http://datashapes.org/dash#", "http://rdf4j.org/shacl-extensions#"];
/// Their terms that only describe forms, documentation or indexes.
const HARMLESS: &str = "abstract applicableToClass composite constructor defaultLang defaultViewForRole detailsEndpoint \
    editor hidden mimeTypes neverMaterialize propertyRole readOnly resourceAction viewer width height x y \
    detailsGraph shapeScript apiStatus suggestionGenerator resourceService";
/// That of the node expressions of SHACL 1.2.
const NODE_EXPRESSIONS: &str = "http://www.w3.org/ns/shacl-node-expr#";

impl<'g> Reader<'_, 'g> {
    pub(super) fn check_spelling(&mut self) {
        let known: HashSet<&str> = KNOWN.split_whitespace().collect();
        for (triple, source) in &self.graph.statements {
            if triple.predicate.as_iri().is_some_and(|iri| iri.starts_with(NODE_EXPRESSIONS)) {
                let property = self.graph.show(&triple.predicate);
                let message =
                    format!("{property} is a node expression of SHACL 1.2, and is not implemented");
                self.flaws.push(Diagnostic::at(source, message).of_kind(NODE_EXPRESSIONS.into()));
            }
            let is_vocabulary = sh_name(&triple.subject).is_some();
            let names = [&triple.predicate, &triple.object]
                .into_iter()
                .filter_map(sh_name)
                .filter(|_| !is_vocabulary);
            for name in names.filter(|name| {
                !(known.contains(name) || name.is_empty() || name.contains("ConstraintComponent"))
            }) {
                let flaw = |complaint| {
                    let shape = self.graph.name(&triple.subject);
                    Diagnostic::at(source, format!("in the shape {shape}: sh:{name} {complaint}"))
                        .of_kind(format!("sh:{name}"))
                };
                self.flaws.push(match NOT_IMPLEMENTED.split_whitespace().contains(name) {
                    true => flaw("is not implemented, and has no effect")
                        .help("SHACL Core, SHACL-SPARQL and the Advanced Features of 2017 are"),
                    false if name == "shape" => flaw("is not implemented, and has no effect")
                        .help("write sh:node for a nested shape, or sh:targetNode for a target"),
                    false => flaw("is not a term of SHACL, and has no effect")
                        .suggest(name, known.iter().copied()),
                });
            }
        }
    }

    /// Finds SHACL's namespace spelt with `https`, `/` or no `www`, in which no term means anything.
    pub(super) fn check_namespace(&mut self) {
        let misspelt = self.graph.statements.iter().find_map(|(triple, source)| {
            let iri = triple.predicate.as_iri().filter(|_| sh_name(&triple.predicate).is_none())?;
            let (start, rest) = iri.split_once("w3.org/ns/shacl")?;
            (start.len() <= "https://www.".len() && !rest.starts_with('-')).then_some((iri, source))
        });
        self.flaws.extend(misspelt.map(|(iri, source)| {
            Diagnostic::at(
                source,
                format!("<{iri}> is not in SHACL's namespace, and has no effect"),
            )
            .help("that is <http://www.w3.org/ns/shacl#>, with http and not https")
        }));
    }

    pub(super) fn check_second_values(&mut self) {
        let (graph, single) = (self.graph, SINGLE.split_whitespace().collect_vec());
        for statement @ (triple, _) in graph.statements.iter().copied() {
            if let Some(name) = sh_name(&triple.predicate).filter(|name| single.contains(name))
                && graph.value(&triple.subject, name) != Some(&triple.object)
            {
                let flaw = graph.flaw(statement, "is a second value, and is left out");
                self.flaws.push(flaw.help(format!("SHACL allows one sh:{name} in each place")));
            }
        }
    }

    pub(super) fn check_statements_of(&mut self, shape: &Term) {
        let statements = self.graph.about(shape).iter();
        let flaws = statements.filter_map(|own| self.misplaced(own).or_else(|| self.foreign(own)));
        self.flaws.extend(flaws.collect_vec());
    }

    fn misplaced(&self, statement @ (triple, _): &'g Statement) -> Option<Diagnostic> {
        let (graph, name) = (self.graph, sh_name(&triple.predicate)?);
        let has = |name: &&str| graph.value(&triple.subject, name).is_some();
        let is_other_thing = || {
            let properties =
                graph.mentions(&triple.subject).iter().filter_map(|own| sh_name(&own.0.predicate));
            properties.into_iter().any(|own| OF_OTHER_THINGS.split(' ').contains(own))
        };
        let complaint = match COMPANIONS.iter().find(|(own, _)| *own == name) {
            Some((_, needed)) if !needed.iter().any(has) => {
                format!("has no effect without sh:{}", needed.join(" or sh:"))
            }
            Some(("qualifiedValueShape", _)) if !has(&"path") => {
                "is for property shapes, and here counts only the focus node itself".into()
            }
            _ if name == "message" && !triple.object.is_literal() => "should be a string".into(),
            _ if NOT_OF_SHAPES.split_whitespace().contains(name) && !is_other_thing() => {
                "has no effect on a shape".into()
            }
            _ => return None,
        };
        Some(graph.flaw(statement, &complaint))
    }

    fn foreign(&self, statement @ (triple, _): &'g Statement) -> Option<Diagnostic> {
        let name = |term: &'g Term| {
            EXTENSIONS.iter().find_map(|namespace| term.as_iri()?.strip_prefix(namespace))
        };
        if name(&triple.object) == Some("ShapeClass") && triple.predicate == rdf("type") {
            let flaw = self.graph.flaw(statement, "is not implemented, and gives it no target");
            return Some(flaw.help("make it a sh:NodeShape and an rdfs:Class"))
                .filter(|_| !self.classes.contains(&triple.subject));
        }
        name(&triple.predicate).filter(|name| !HARMLESS.split_whitespace().contains(name))?;
        let is_defined = self.components.iter().any(|own| own.has_parameter(&triple.predicate));
        let flaw = || self.graph.flaw(statement, "is another validator's, and has no effect");
        (!is_defined).then(|| {
            flaw().help("if a file defines it as a SPARQL-based component, pass that with -c too")
        })
    }
}
