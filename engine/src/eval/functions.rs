//! The functions that need a value for each of their arguments.

use std::cmp::Ordering;

use super::compare::{equal, in_order};
use super::number::{Number, Operator};
use super::{Failure, Outcome, Pattern, Value};
use crate::Term;
use crate::program::Function;

pub(super) fn apply(function: Function, args: &[Value]) -> Outcome {
    let arithmetic = |operator, a: &Value, b: &Value| a.number()?.combine(operator, &b.number()?);
    Ok(match (function, args) {
        (Function::Not, [a]) => (!a.truth()?).into(),
        (Function::Equal, [a, b]) => equal(a, b)?.into(),
        (Function::NotEqual, [a, b]) => (!equal(a, b)?).into(),
        (Function::Less, [a, b]) => in_order(a, b, Ordering::is_lt)?.into(),
        (Function::LessOrEqual, [a, b]) => in_order(a, b, Ordering::is_le)?.into(),
        (Function::Greater, [a, b]) => in_order(a, b, Ordering::is_gt)?.into(),
        (Function::GreaterOrEqual, [a, b]) => in_order(a, b, Ordering::is_ge)?.into(),

        (Function::Add, [a, b]) => arithmetic(Operator::Add, a, b)?.into(),
        (Function::Subtract, [a, b]) => arithmetic(Operator::Subtract, a, b)?.into(),
        (Function::Multiply, [a, b]) => arithmetic(Operator::Multiply, a, b)?.into(),
        (Function::Divide, [a, b]) => arithmetic(Operator::Divide, a, b)?.into(),
        (Function::Plus, [a]) => a.number()?.into(),
        (Function::Minus, [a]) => a.number()?.negated().into(),

        (Function::SameTerm, [a, b]) => (a.term() == b.term()).into(),
        (Function::IsIri, [a]) => a.term().is_iri().into(),
        (Function::IsBlank, [a]) => a.term().is_blank().into(),
        (Function::IsLiteral, [a]) => a.term().is_literal().into(),
        (Function::IsNumeric, [a]) => a.number().is_ok().into(),
        (Function::IsWellFormed, [a]) => a.term().is_well_formed().into(),
        (Function::Str, [a]) => str(&a.term()).ok_or(Failure::Type)?.into(),
        (Function::Lang, [a]) if a.term().is_literal() => {
            Term::string(a.term().language().unwrap_or("")).into()
        }
        (Function::Datatype, [a]) => Term::iri(a.term().datatype().ok_or(Failure::Type)?).into(),

        (Function::LangMatches, [tag, range]) => in_range(&tag.string()?, &range.string()?).into(),
        (Function::Regex, [text, pattern, flags @ ..]) => {
            let flags = flags.first().map_or(Ok("".into()), Value::string)?;
            Pattern::cached(&pattern.string()?, &flags)?.is_match(&text.text()?)?.into()
        }
        (Function::StrLen, [a]) => Number::integer(a.text()?.chars().count() as i64).into(),
        _ => return Err(Failure::Type),
    })
}

fn str(term: &Term) -> Option<Term> {
    term.as_iri().map(Term::string).or_else(|| Some(Term::string(&term.lexical_form()?)))
}

/// Basic filtering of language tags: <https://www.rfc-editor.org/rfc/rfc4647#section-3.3.1>.
fn in_range(tag: &str, range: &str) -> bool {
    if range == "*" {
        return !tag.is_empty();
    }
    tag.split_at_checked(range.len()).is_some_and(|(start, rest)| {
        start.eq_ignore_ascii_case(range) && (rest.is_empty() || rest.starts_with('-'))
    })
}
