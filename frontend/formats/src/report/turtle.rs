//! A validation report: <https://www.w3.org/TR/shacl/#validation-report>.

use std::collections::HashSet;
use std::io::{self, Write};

use indexmap::IndexSet;
use oxttl::TurtleParser;
use tripline_engine::{Prefixes, Severity, Term, Triple, Violation};

use super::Check;

const SH: &str = "http://www.w3.org/ns/shacl#";

/// Writes a `sh:ValidationReport` in Turtle. As SHACL requires, any result makes `sh:conforms` false.
pub fn turtle(out: &mut dyn Write, check: &Check) -> io::Result<()> {
    let mut prefixes = Prefixes::default();
    prefixes.declare("sh", SH);
    check.program.prefixes().iter().for_each(|(prefix, iri)| prefixes.declare(prefix, iri));
    prefixes.iter().try_for_each(|(prefix, iri)| writeln!(out, "@prefix {prefix}: <{iri}> ."))?;
    write!(out, "\n[] a sh:ValidationReport ;\n  sh:conforms {}", check.violations.is_empty())?;
    for violation in &check.violations {
        write!(out, " ;\n  sh:result ")?;
        open_result(out, violation, &prefixes, 1)?;
        let mut open = 1;
        for (depth, reason) in check.reasons(violation) {
            write!(out, "{} ;\n{}sh:detail ", " ]".repeat(open - depth), "  ".repeat(depth + 1))?;
            open = depth + 1;
            open_result(out, reason, &prefixes, open)?;
        }
        write!(out, "{}", " ]".repeat(open))?;
    }
    writeln!(out, " .")
}

/// The same as triples. The report's own blank nodes are called `report-1` and so on.
pub fn triples(check: &Check) -> Vec<Triple> {
    let mut text = Vec::new();
    turtle(&mut text, check).expect("memory takes all that is written");
    let text = String::from_utf8_lossy(&text);
    let labels = text.split("_:").skip(1).filter_map(|rest| rest.split([' ', '\n']).next());
    let (written, mut own): (HashSet<&str>, _) = (labels.collect(), IndexSet::new());
    let mut blank = |label: &str| match written.contains(label) {
        true => Term::blank(label),
        false => Term::blank(&format!("report-{}", own.insert_full(label.to_owned()).0 + 1)),
    };
    // A term that was made without a check is taken as it is.
    let triples = TurtleParser::new().lenient().for_slice(text.as_bytes()).flatten();
    triples.map(|triple| Triple::relabelled(triple.as_ref(), &mut blank)).collect()
}

/// Writes a result, but not its closing bracket.
fn open_result(
    out: &mut dyn Write,
    violation: &Violation,
    prefixes: &Prefixes,
    depth: usize,
) -> io::Result<()> {
    let short = |turtle: &str| {
        let iri = turtle.strip_prefix('<').and_then(|rest| rest.strip_suffix('>'));
        iri.map_or(turtle.to_owned(), |iri| prefixes.show(&Term::iri(iri)).into_owned())
    };
    let sh = |name: &str| Term::iri(&format!("{SH}{name}"));
    let mut given =
        violation.provenance().map_or_else(Vec::new, |provenance| provenance.properties.clone());
    // A single property may have been found in the data, and then takes the place of the shape's path.
    let property = violation
        .path()
        .filter(|path| path.starts_with('<') && path.find('>') == Some(path.len() - 1));
    given.retain(|(name, _)| property.is_none() || *name != sh("resultPath"));
    let severity = match violation.severity() {
        Severity::Info => "sh:Info",
        Severity::Warning => "sh:Warning",
        Severity::Violation => "sh:Violation",
    };
    let kind = violation.kind().replace(|c: char| !c.is_ascii_alphanumeric(), "-");
    let defaults = [
        (
            "focusNode",
            Some(violation.focus().map_or("[]".into(), |focus| prefixes.show(focus).into_owned())),
        ),
        ("resultPath", property.map(String::from)),
        ("value", violation.value().map(|value| prefixes.show(value).into_owned())),
        ("resultMessage", Some(Term::string(&violation.message()).to_string())),
        ("resultSeverity", Some(severity.to_owned())),
        ("sourceConstraintComponent", Some(format!("<urn:tripline:kind:{kind}>"))),
        ("sourceShape", Some(format!("[ sh:name {} ]", Term::string(violation.constraint())))),
    ];
    let defaults = defaults.into_iter().filter_map(|(name, value)| Some((sh(name), value?)));
    let missing: Vec<_> =
        defaults.filter(|(name, _)| given.iter().all(|(other, _)| other != name)).collect();
    for (property, variable, defaults) in
        violation.provenance().iter().flat_map(|own| &own.annotations)
    {
        let found = match variable.as_str() {
            "this" => violation.focus(),
            "value" => violation.value(),
            name => violation.bindings().find(|(own, _)| *own == name).map(|(_, term)| term),
        };
        let values = found.map_or(&defaults[..], std::slice::from_ref);
        given.extend(values.iter().map(|value| (property.clone(), value.to_string())));
    }
    given.extend(
        violation.graph().map(|graph| (Term::iri("urn:tripline:graph"), graph.to_string())),
    );
    let indent = "  ".repeat(depth + 1);
    write!(out, "[\n{indent}a sh:ValidationResult")?;
    missing.iter().chain(&given).try_for_each(|(name, value)| {
        write!(out, " ;\n{indent}{} {}", prefixes.show(name), short(value))
    })
}
