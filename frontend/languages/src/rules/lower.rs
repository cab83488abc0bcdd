//! Checks the statements of a rules file, and adds them to the program.

use std::collections::HashMap;

use tripline_engine::program::{Constraint, Dependency};
use tripline_engine::{Error, Prefixes, Program};

use super::named::Named;
use super::print::default_message;
use super::tree::{Annotations, Document, Places, Statement};
use crate::Diagnostic;
use crate::syntax::{File, Parsed};

/// With `has_times`, some file so far has `NOW()`.
pub(super) fn lower(
    document: Document,
    file: &File,
    program: &mut Program,
    has_times: bool,
) -> Parsed<()> {
    for (prefix, namespace) in document.prefixes.iter() {
        program.declare_prefix(prefix, namespace);
    }
    let mut keys: Vec<Named> = Vec::new();
    for statement in &document.statements {
        if let Statement::Named(named, ..) = statement {
            keys.push(named.clone());
        }
    }
    let mut rule_places = HashMap::new();
    let mut names = HashMap::new();
    for statement in document.statements {
        match statement {
            Statement::Rule(rule, places) => {
                rule.check().map_err(|error| locate(&error, &places, file))?;
                rule_places.insert(program.rules().len(), places);
                program.add_rule(rule);
            }
            Statement::Derivation(derivation, places) => {
                derivation.check().map_err(|error| locate(&error, &places, file))?;
                program.add_derivation(derivation);
            }
            Statement::Constraint { name, span, dependencies } => {
                let source = file.source(span.start);
                if let Some(line) = names.insert(name.clone(), source.line()) {
                    let error = file.error(span, format!("a second constraint is named `{name}`"));
                    return Err(error.help(format!("rename it, or the one on line {line}")));
                }
                let mut annotated = Vec::new();
                for (mut dependency, annotations, places) in dependencies {
                    annotations.apply(&mut dependency.report);
                    if has_times && annotations.bindings.is_none() {
                        program.leave_out_times(&mut dependency);
                    }
                    complete(&mut dependency, &places, file, program.prefixes())?;
                    annotated.push(dependency);
                }
                program.add_constraint(Constraint::new(&name, source, annotated));
            }
            Statement::Named(named, annotations, places) => {
                add_named(&named, &annotations, &places, &document.prefixes, file, program)?;
                if let Some(key) =
                    named.required_key().filter(|key| !keys.iter().any(|k| k.is_same_key(key)))
                {
                    let annotations =
                        Annotations { severity: annotations.severity, ..Annotations::default() };
                    add_named(&key, &annotations, &places, &document.prefixes, file, program)?;
                    keys.push(key);
                }
            }
        }
    }
    program.check().map_err(|error| match &error {
        Error::Unstratified { rule, .. } if rule_places.contains_key(rule) => {
            locate(&error, &rule_places[rule], file)
        }
        _ => locate(&error, &Places::default(), file),
    })
}

fn add_named(
    named: &Named,
    annotations: &Annotations,
    places: &Places,
    prefixes: &Prefixes,
    file: &File,
    program: &mut Program,
) -> Parsed<()> {
    let mut dependencies = named.dependencies(prefixes).unwrap_or_default();
    for dependency in &mut dependencies {
        annotations.apply(&mut dependency.report);
        complete(dependency, places, file, prefixes)?;
    }
    let source = file.source(places.whole.start);
    program.add_constraint(Constraint::new(&named.title(prefixes), source, dependencies));
    Ok(())
}

/// Gives a dependency a message if it has none, and checks it.
fn complete(
    dependency: &mut Dependency,
    places: &Places,
    file: &File,
    prefixes: &Prefixes,
) -> Parsed<()> {
    if dependency.report.message.is_none() {
        dependency.report.message = Some(default_message(dependency, prefixes));
    }
    dependency.check().map_err(|error| locate(&error, places, file))
}

/// Points an error of the engine at the part of the formula that it is about.
fn locate(error: &Error, places: &Places, file: &File) -> Diagnostic {
    let (variable, help) = match error {
        Error::Unbound(variable) => {
            (Some(variable), "a variable gets its value from an atom outside NOT, or from BIND")
        }
        Error::Shadowed(variable) => {
            (Some(variable), "give the variable in the braces another name")
        }
        Error::Unreported(variable) => {
            (Some(variable), "a message can show the focus, the path, the value and the bindings")
        }
        Error::Unstratified { .. } => {
            (None, "a relation must be complete before it is negated or counted")
        }
        _ => (None, "give it a variable or a term"),
    };
    let span =
        variable.and_then(|variable| places.variables.get(variable)).unwrap_or(&places.whole);
    file.error(span.clone(), error.to_string()).help(help)
}
