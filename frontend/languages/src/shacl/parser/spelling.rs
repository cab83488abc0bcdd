//! Reports the names in a shapes graph that look like SHACL's, but are not read.

use std::collections::HashSet;

use super::Reader;
use crate::Diagnostic;
use crate::shacl::vocabulary::{KNOWN, NOT_IMPLEMENTED, is_among, sh_name};

/// The namespace of the node expressions of SHACL 1.2.
const NODE_EXPRESSIONS: &str = "http://www.w3.org/ns/shacl-node-expr#";

impl Reader<'_, '_> {
    pub(super) fn check_spelling(&mut self) {
        let known: HashSet<&str> = KNOWN.split_whitespace().collect();
        for statement @ (triple, source) in self.graph.statements.iter().copied() {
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
            let is_known =
                |name: &&str| known.contains(name) || name.contains("ConstraintComponent");
            if let Some(name) = sh_name(&triple.predicate).filter(is_known)
                && name.starts_with(char::is_uppercase)
            {
                let properties =
                    known.iter().copied().filter(|own| own.starts_with(char::is_lowercase));
                let flaw = self
                    .graph
                    .flaw(statement, "has no effect, because that is not a property of SHACL");
                self.flaws.push(flaw.suggest(name, properties));
            }
            for name in names.filter(|name| !(is_known(name) || name.is_empty())) {
                let flaw = |complaint| {
                    let shape = self.graph.name(&triple.subject);
                    Diagnostic::in_shape(source, &shape, &format!("sh:{name} {complaint}"))
                        .of_kind(format!("sh:{name}"))
                };
                self.flaws.push(match is_among(name, NOT_IMPLEMENTED) {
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
}
