//! The order of `ORDER BY`, `MIN` and `MAX`: <https://www.w3.org/TR/sparql11-query/#modOrderBy>.

use std::cmp::Reverse;

use bigdecimal::BigDecimal;
use oxsdatatypes::{DateTime, DayTimeDuration, Time, TimezoneOffset};

use super::Value;
use super::compare::Ordered;
use crate::Term;

/// A term's place in SPARQL's order, which is made total here. Terms of equal value, such as `1`
/// and `1.0`, have the same rank.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank(Class, BigDecimal, String);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Class {
    Unbound,
    Blank,
    Iri,
    NegativeInfinity,
    Number,
    Infinity,
    NotANumber,
    Boolean,
    Instant,
    Time,
    Duration,
    Text,
    Triple,
}

/// A rank in an order that ascends or descends.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Directed(Result<Rank, Reverse<Rank>>);

/// The average length of a month in seconds, by which durations are ranked.
const MONTH: i64 = 2_629_746;

impl Rank {
    /// The same as a key of `ASC` or of `DESC`.
    pub fn directed(self, is_descending: bool) -> Directed {
        Directed(if is_descending { Err(Reverse(self)) } else { Ok(self) })
    }

    /// The rank of a term, or of the unbound value.
    pub fn of(term: Option<&Term>) -> Self {
        let by_text = |class, text: &str| Self(class, 0.into(), text.to_owned());
        let Some(term) = term else { return by_text(Class::Unbound, "") };
        match (term.as_iri(), term.lexical_form()) {
            (Some(iri), _) => by_text(Class::Iri, iri),
            _ if term.is_triple() => by_text(Class::Triple, term.as_str()),
            (_, None) => by_text(Class::Blank, term.as_str()),
            (_, Some(text)) => match by_value(&Value::Term(term.clone())) {
                Some((class, value)) => Self(class, value, String::new()),
                None => by_text(Class::Text, &text),
            },
        }
    }
}

/// A time with no zone is taken to be in UTC.
fn by_value(value: &Value) -> Option<(Class, BigDecimal)> {
    let utc = Some(TimezoneOffset::UTC);
    let seconds = |span: DayTimeDuration| span.as_seconds().to_string().parse::<BigDecimal>().ok();
    let instant = |at: DateTime| {
        seconds(at.adjust(utc)?.checked_sub("1970-01-01T00:00:00Z".parse::<DateTime>().ok()?)?)
    };
    Some(match Ordered::of(value)? {
        Ordered::Number(number) => match (number.finite(), number.double()) {
            (Some(exact), _) => (Class::Number, exact),
            (None, f64::INFINITY) => (Class::Infinity, 0.into()),
            (None, f64::NEG_INFINITY) => (Class::NegativeInfinity, 0.into()),
            (None, _) => (Class::NotANumber, 0.into()),
        },
        Ordered::Boolean(truth) => (Class::Boolean, u8::from(truth).into()),
        Ordered::DateTime(at) | Ordered::Period(_, at) => (Class::Instant, instant(at)?),
        Ordered::Date(date) => (Class::Instant, instant(date.try_into().ok()?)?),
        Ordered::Time(time) => (
            Class::Time,
            seconds(time.adjust(utc)?.checked_sub("00:00:00Z".parse::<Time>().ok()?)?)?,
        ),
        Ordered::Duration(span) => {
            let months = BigDecimal::from(span.years()) * 12 + span.months();
            let minutes = (BigDecimal::from(span.days()) * 24 + span.hours()) * 60 + span.minutes();
            (
                Class::Duration,
                months * MONTH
                    + minutes * 60
                    + span.seconds().to_string().parse::<BigDecimal>().ok()?,
            )
        }
        Ordered::String(_) => return None,
    })
}
