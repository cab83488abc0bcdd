//! The functions that need a value for each of their arguments.

use std::cmp::Ordering;

use bigdecimal::{BigDecimal, RoundingMode};
use xxhash_rust::xxh3::Xxh3Default;

use super::compare::{equal, in_order};
use super::number::Operator;
use super::{Failure, Outcome, Value, cast, text, time};
use crate::program::Function;
use crate::{Limit, Term, Triple};

pub(super) fn apply(function: Function, args: &[Value]) -> Outcome {
    let arithmetic = |operator, a: &Value, b: &Value| match (a.number(), b.number()) {
        (Ok(a), Ok(b)) => a.combine(operator, &b).map(Value::from),
        _ => time::combined(operator, a, b).ok_or(Failure::Type),
    };
    Ok(match (function, args) {
        (Function::Not, [a]) => (!a.truth()?).into(),
        (Function::Equal, [a, b]) => equal(a, b)?.into(),
        (Function::NotEqual, [a, b]) => (!equal(a, b)?).into(),
        (Function::Less, [a, b]) => in_order(a, b, Ordering::is_lt)?.into(),
        (Function::LessOrEqual, [a, b]) => in_order(a, b, Ordering::is_le)?.into(),
        (Function::Greater, [a, b]) => in_order(a, b, Ordering::is_gt)?.into(),
        (Function::GreaterOrEqual, [a, b]) => in_order(a, b, Ordering::is_ge)?.into(),

        (Function::Add, [a, b]) => arithmetic(Operator::Add, a, b)?,
        (Function::Subtract, [a, b]) => arithmetic(Operator::Subtract, a, b)?,
        (Function::Multiply, [a, b]) => arithmetic(Operator::Multiply, a, b)?,
        (Function::Divide, [a, b]) => arithmetic(Operator::Divide, a, b)?,
        (Function::Plus, [a]) => a.number()?.into(),
        (Function::Minus, [a]) => match a.number() {
            Ok(number) => number.map(|n| -n, |n| -n).into(),
            Err(failure) => time::negated(a).ok_or(failure)?,
        },
        (Function::Abs, [a]) => a.number()?.map(|n| n.abs(), f64::abs).into(),
        (Function::Floor, [a]) => a.number()?.map(floor, f64::floor).into(),
        (Function::Ceil, [a]) => a.number()?.map(|n| -floor(-n), f64::ceil).into(),
        (Function::Round, [a]) => {
            a.number()?.map(|n| floor(n + BigDecimal::from(1).half()), round).into()
        }

        (Function::SameTerm, [a, b]) => (a.as_term() == b.as_term()).into(),
        (Function::IsIri, [a]) => a.as_term().is_iri().into(),
        (Function::IsBlank, [a]) => a.as_term().is_blank().into(),
        (Function::IsLiteral, [a]) => a.as_term().is_literal().into(),
        (Function::IsNumeric, [a]) => a.number().is_ok().into(),
        (Function::IsWellFormed, [a]) => a.as_term().is_well_formed().into(),
        (Function::Lang, [a]) if a.as_term().is_literal() => {
            Term::string(a.as_term().language().unwrap_or("")).into()
        }
        (Function::Datatype, [a]) => Term::iri(a.as_term().datatype().ok_or(Failure::Type)?).into(),
        (Function::LangDir, [a]) if a.as_term().is_literal() => {
            Term::string(a.as_term().direction().unwrap_or("")).into()
        }
        (Function::HasLang, [a]) => a.as_term().language().is_some().into(),
        (Function::HasLangDir, [a]) => a.as_term().direction().is_some().into(),

        (Function::IsTriple, [a]) => a.as_term().is_triple().into(),
        (Function::Subject, [a]) => parts(a)?.subject.into(),
        (Function::Predicate, [a]) => parts(a)?.predicate.into(),
        (Function::Object, [a]) => parts(a)?.object.into(),
        (Function::Triple, [s, p, o]) => triple_term(&Triple::new(s.term(), p.term(), o.term()))?,

        (Function::Cast, [a, Value::Term(datatype)]) => {
            datatype.as_iri().and_then(|datatype| cast::cast(a, datatype)).ok_or(Failure::Type)?
        }
        (
            Function::Year | Function::Month | Function::Day | Function::Hours | Function::Minutes,
            [a],
        )
        | (Function::Seconds | Function::Timezone | Function::Tz, [a]) => {
            time::part(function, a).ok_or(Failure::Type)?
        }
        (Function::Adjust, [a, zone]) => time::adjusted(a, zone).ok_or(Failure::Type)?,
        _ => return text::apply(function, args),
    })
}

fn parts(value: &Value) -> Outcome<Triple> {
    value.as_term().as_triple().ok_or(Failure::Type)
}

fn triple_term(triple: &Triple) -> Outcome {
    let term = triple.is_rdf().then(|| Term::triple(triple)).ok_or(Failure::Type)?;
    if term.as_str().len() > Limit::Term.get() { Err(Failure::TooLarge) } else { Ok(term.into()) }
}

/// A blank node, or a string in the form of a UUID, that is the same exactly for the same arguments.
pub(super) fn made_up(function: Function, args: impl Iterator<Item = Option<Term>>) -> Term {
    let mut hasher = Xxh3Default::new();
    for arg in args {
        hasher.update(arg.as_ref().map_or("", Term::as_str).as_bytes());
        // No term has a line break in it.
        hasher.update(b"\n");
    }
    let hex = format!("{:032x}", hasher.digest128());
    match function {
        Function::Blank => Term::blank(&format!("new-{hex}")),
        // The two fixed digits are the version and the variant of a random UUID.
        _ => Term::string(&format!(
            "{}-{}-4{}-8{}-{}",
            &hex[..8],
            &hex[8..12],
            &hex[13..16],
            &hex[17..20],
            &hex[20..]
        )),
    }
}

fn floor(value: BigDecimal) -> BigDecimal {
    value.with_scale_round(0, RoundingMode::Floor)
}

/// XPath rounds a half upwards, where Rust rounds it away from zero.
fn round(value: f64) -> f64 {
    if value.fract() == -0.5 { value.ceil() } else { value.round() }
}
