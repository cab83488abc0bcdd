//! Functions on strings: <https://www.w3.org/TR/sparql11-query/#func-strings>.

use std::borrow::Cow;
use std::fmt::Write;

use md5::Md5;
use oxilangtag::LanguageTag;
use oxiri::Iri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use sha1::Sha1;
use sha2::{Digest, Sha256, Sha384, Sha512};

use super::number::Number;
use super::{Failure, Outcome, Pattern, Value};
use crate::program::Function;
use crate::vocab::rdf;
use crate::{Limit, Term};

const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'~');

/// What `STR` gives.
pub(super) fn of(term: &Term) -> Option<Cow<'_, str>> {
    term.as_iri().map(Cow::Borrowed).or_else(|| term.lexical_form())
}

pub(super) fn apply(function: Function, args: &[Value]) -> Outcome {
    Ok(match (function, args) {
        (Function::Str, [a]) => Term::string(&of(&a.term()).ok_or(Failure::Type)?).into(),
        (Function::StrLen, [a]) => Number::integer(a.text()?.chars().count() as i64).into(),
        (Function::UCase, [a]) => like(a, &a.text()?.to_uppercase())?,
        (Function::LCase, [a]) => like(a, &a.text()?.to_lowercase())?,
        (Function::EncodeForUri, [a]) => {
            tagged(&utf8_percent_encode(&a.text()?, RESERVED).to_string(), None)?
        }
        (Function::SubStr, [a, start, length @ ..]) => {
            let rounded = |value: &Value| Ok((value.number()?.double() + 0.5).floor());
            let start = rounded(start)?;
            let end =
                length.first().map_or(Ok(f64::INFINITY), |length| Ok(start + rounded(length)?))?;
            let is_kept =
                |(position, _): &(u32, char)| (start..end).contains(&f64::from(*position));
            like(
                a,
                &(1..).zip(a.text()?.chars()).filter(is_kept).map(|(_, c)| c).collect::<String>(),
            )?
        }
        (Function::Concat, _) => {
            let language = args.first().and_then(Value::language);
            let shared = language.filter(|_| args.iter().all(|arg| arg.language() == language));
            tagged(&args.iter().map(Value::text).collect::<Outcome<String>>()?, shared)?
        }

        (Function::Contains, [a, b]) => a.text()?.contains(&*sought(a, b)?).into(),
        (Function::StrStarts, [a, b]) => a.text()?.starts_with(&*sought(a, b)?).into(),
        (Function::StrEnds, [a, b]) => a.text()?.ends_with(&*sought(a, b)?).into(),
        (Function::StrBefore | Function::StrAfter, [a, b]) => {
            match a.text()?.split_once(&*sought(a, b)?) {
                Some((before, after)) => {
                    like(a, if function == Function::StrBefore { before } else { after })?
                }
                None => Term::string("").into(),
            }
        }
        (Function::LangMatches, [tag, range]) => in_range(&tag.string()?, &range.string()?).into(),
        (Function::Regex, [a, pattern, flags @ ..]) => {
            compiled(pattern, flags)?.is_match(&a.text()?)?.into()
        }
        (Function::Replace, [a, pattern, with, flags @ ..]) => {
            like(a, &compiled(pattern, flags)?.replace(&a.text()?, &with.string()?)?)?
        }

        (Function::StrLang, [a, tag]) => {
            let tag = LanguageTag::parse(tag.string()?).map_err(|_| Failure::Type)?;
            tagged(&a.string()?, Some(tag.as_str()))?
        }
        (Function::StrLangDir, [a, tag, direction]) => {
            let tag = LanguageTag::parse(tag.string()?).map_err(|_| Failure::Type)?;
            let direction = Some(direction.string()?).filter(|own| own == "ltr" || own == "rtl");
            tagged(&a.string()?, Some(&format!("{tag}--{}", direction.ok_or(Failure::Type)?)))?
        }
        (Function::StrDt, [a, Value::Term(datatype)]) => {
            let datatype = datatype.as_iri().filter(|iri| *iri != rdf::LANG_STRING);
            Term::typed(&a.string()?, datatype.ok_or(Failure::Type)?).into()
        }
        (Function::Iri, [Value::Term(iri), ..]) if iri.is_iri() => iri.clone().into(),
        (Function::Iri, [a, base @ ..]) => {
            let text = a.string()?.into_owned();
            let iri = match base.first().map(Value::term).as_ref().and_then(Term::as_iri) {
                Some(base) => Iri::parse(base).and_then(|base| base.resolve(&text)),
                None => Iri::parse(text),
            };
            Term::iri(iri.map_err(|_| Failure::Type)?.as_str()).into()
        }

        (Function::Md5, [a]) => hash::<Md5>(a)?,
        (Function::Sha1, [a]) => hash::<Sha1>(a)?,
        (Function::Sha256, [a]) => hash::<Sha256>(a)?,
        (Function::Sha384, [a]) => hash::<Sha384>(a)?,
        (Function::Sha512, [a]) => hash::<Sha512>(a)?,
        _ => return Err(Failure::Type),
    })
}

fn tagged(text: &str, language: Option<&str>) -> Outcome {
    if text.len() > Limit::Term.get() {
        return Err(Failure::TooLarge);
    }
    Ok(language.map_or_else(|| Term::string(text), |language| Term::tagged(text, language)).into())
}

/// A string in the language of another.
fn like(model: &Value, text: &str) -> Outcome {
    tagged(text, model.language())
}

/// The text to look for in a string, which must have no language or the same.
fn sought<'a>(within: &Value, sought: &'a Value) -> Outcome<Cow<'a, str>> {
    match sought.language() {
        Some(language) if within.language() != Some(language) => Err(Failure::Type),
        _ => sought.text(),
    }
}

fn compiled(pattern: &Value, flags: &[Value]) -> Outcome<std::rc::Rc<Pattern>> {
    Pattern::cached(&pattern.string()?, &flags.first().map_or(Ok("".into()), Value::string)?)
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

fn hash<D: Digest>(value: &Value) -> Outcome {
    let mut hex = String::new();
    D::digest(value.string()?.as_bytes()).iter().for_each(|byte| _ = write!(hex, "{byte:02x}"));
    Ok(Term::string(&hex).into())
}
