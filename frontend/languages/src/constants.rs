//! Constants that have no value. Any comparison with one is an error, which a filter takes for false, so
//! a slip such as `"P48H"^^xsd:dayTimeDuration` would switch its constraint off.

use tripline_engine::Term;
use tripline_engine::program::{Function, Source};
use tripline_engine::vocab::xsd;

use crate::Diagnostic;
use crate::syntax::{File, Scanner, Span, is_cast};

/// A valid text for each datatype whose form is easy to get wrong.
const EXAMPLES: [(&str, &str); 7] = [
    (xsd::DATE, "2020-01-31"),
    (xsd::DATE_TIME, "2020-01-31T09:00:00"),
    (xsd::DATE_TIME_STAMP, "2020-01-31T09:00:00Z"),
    (xsd::TIME, "09:00:00"),
    (xsd::DURATION, "P1Y2M3DT4H"),
    (xsd::DAY_TIME_DURATION, "P3DT4H"),
    (xsd::YEAR_MONTH_DURATION, "P1Y2M"),
];

/// The flaw of a constant in an expression, if its text is not valid for its datatype.
pub(crate) fn ill_formed(constant: &Term, file: &File, span: Span) -> Option<Diagnostic> {
    flaw_of(constant, |message| file.error(span, message))
}

/// The same for one in a triple.
pub(crate) fn ill_formed_at(constant: &Term, source: &Source) -> Option<Diagnostic> {
    flaw_of(constant, |message| Diagnostic::at(source, message))
}

/// The same for a cast like `xsd:date("2020-1-1")`, if the scanner has just passed the name of one.
pub(crate) fn failed_cast(function: &Term, scanner: &Scanner, start: usize) -> Option<Diagnostic> {
    let mut ahead =
        (scanner.sees("(") && is_cast(function)).then(|| scanner.at(scanner.position() + 1))?;
    let text = ahead.sees_string().then(|| ahead.string().ok())??;
    let cast = Function::Cast.of([Term::string(&text), function.clone()]);
    if !ahead.eat(")") || cast.evaluate(&|_| None).is_some() {
        return None;
    }
    ill_formed(&Term::typed(&text, function.as_iri()?), scanner.file, ahead.since(start))
}

fn flaw_of(constant: &Term, placed: impl FnOnce(String) -> Diagnostic) -> Option<Diagnostic> {
    let datatype = constant.datatype().filter(|_| !constant.is_well_formed())?;
    let (text, name) = (constant.lexical_form()?, datatype.strip_prefix(xsd::NAMESPACE)?);
    let example = EXAMPLES.iter().find(|(own, _)| *own == datatype);
    let example = example.map(|(_, text)| format!("; a valid one is {text:?}")).unwrap_or_default();
    let flaw = placed(format!("{text:?} is not a valid xsd:{name}"));
    let help = format!(
        "an expression that needs its value fails, which a filter takes for false{example}"
    );
    Some(flaw.of_kind("ill-formed constant".into()).help(help))
}
