//! How a formula's value changes with time, as far as that can be told without a row.

use itertools::Itertools;

use super::calendar::Unit;
use crate::eval::Formula;
use crate::eval::time::Period;
use crate::program::Function::{self, *};
use crate::term::is_integer_type;
use crate::vocab::xsd;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Pace {
    /// It stands still between moments that can be worked out, as a comparison or a date does.
    Steps,
    /// It moves evenly, as the time since an event does.
    Flows,
    Unknown,
}

impl Pace {
    pub(crate) fn of(formula: &Formula) -> Self {
        let Formula::Call(function, args) = formula else { return Self::Steps };
        if let Some((time, _)) = start_of_text(formula) {
            return if Self::of(time) == Self::Unknown { Self::Unknown } else { Self::Steps };
        }
        let paces = args.iter().map(Self::of).collect_vec();
        match paces.iter().max() {
            _ if *function == Now => return Self::Flows,
            Some(Self::Flows) => {}
            other => return other.copied().unwrap_or(Self::Steps),
        }
        match (function, &args[..]) {
            _ if is_comparison(*function) || reads_kind(*function) => Self::Steps,
            (In | Year | Month | Day | Hours | Minutes | Floor | Ceil | Round, _) => Self::Steps,
            (Add | Subtract | Plus | Minus | Abs | Seconds | Coalesce, _) => Self::Flows,
            (Multiply, _) if paces.contains(&Self::Steps) => Self::Flows,
            (Divide | Adjust, _) if paces[1] == Self::Steps => Self::Flows,
            (If, _) if paces[0] == Self::Steps => Self::Flows,
            (Cast, [_, Formula::Constant(Some(datatype))]) => {
                datatype.as_iri().map_or(Self::Unknown, Self::of_cast)
            }
            _ => Self::Unknown,
        }
    }

    fn of_cast(datatype: &str) -> Self {
        match datatype {
            xsd::DATE_TIME | xsd::TIME | xsd::DURATION | xsd::DAY_TIME_DURATION => Self::Flows,
            xsd::DECIMAL | xsd::DOUBLE => Self::Flows,
            xsd::DATE => Self::Steps,
            _ if is_integer_type(datatype) || Period::of(datatype).is_some() => Self::Steps,
            _ => Self::Unknown,
        }
    }
}

pub(super) fn is_comparison(function: Function) -> bool {
    matches!(function, Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual)
}

/// Whether a function looks only at what a value keeps while it flows.
pub(super) fn reads_kind(function: Function) -> bool {
    matches!(function, Bound | Datatype | Lang | Timezone | Tz)
        || matches!(function, IsIri | IsBlank | IsLiteral | IsNumeric | IsTriple)
}

/// In `SUBSTR(STR(time), 1, 10)` and `STRBEFORE(STR(time), "T")`, which is how many queries get
/// today's date: the time, and the smallest unit that the text shows if that is an `xsd:dateTime`.
pub(super) fn start_of_text(formula: &Formula) -> Option<(&Formula, Unit)> {
    let Formula::Call(function, args) = formula else { return None };
    let [Formula::Call(to_text, time), rest @ ..] = &args[..] else { return None };
    let is_string = |own: &Formula| matches!(own, Formula::Constant(Some(term)) if term.as_iri() == Some(xsd::STRING));
    if !(*to_text == Str || *to_text == Cast && is_string(&time[1])) {
        return None;
    }
    let text = |formula: &Formula| match formula {
        Formula::Constant(Some(term)) => term.lexical_form().map(String::from),
        _ => None,
    };
    let number = |formula| text(formula)?.parse::<u8>().ok().map(usize::from);
    let length = match (function, rest) {
        (StrBefore, [end]) if text(end)? == "T" => "2000-01-01".len(),
        (SubStr, [start, length]) => (number(start)? + number(length)?).saturating_sub(1),
        _ => return None,
    };
    let units = [
        ("2000-", Unit::Year),
        ("2000-01-", Unit::Month),
        ("2000-01-01T", Unit::Day),
        ("2000-01-01T00:", Unit::Hour),
        ("2000-01-01T00:00:", Unit::Minute),
    ];
    let (_, unit) = units.into_iter().find(|(shown, _)| length <= shown.len())?;
    Some((&time[0], unit))
}
