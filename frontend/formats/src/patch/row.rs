//! Reads the tokens of one row.

use oxiri::Iri;
use tripline_engine::{Term, Triple};

use super::term::{Terms, text};
use super::tokens::Token;
use crate::error::Mistake;

pub(super) enum Row {
    Begin,
    Commit,
    Abort,
    /// A marker that Jena may write, and that means nothing.
    Segment,
    Header(String, Term),
    /// Declares a prefix, or without a namespace withdraws it.
    Prefix(String, Option<String>),
    Change {
        add: bool,
        triple: Triple,
        graph: Option<Term>,
    },
}

impl Row {
    pub(super) fn read<'t>(
        tokens: &[Token<'t>],
        terms: &mut Terms<'t, '_>,
    ) -> Result<Self, Mistake> {
        let (code, rest) = (text(&tokens[0])?, &tokens[1..]);
        let wrong = |form: &str| Err((tokens[0].0, format!("this row must look like `{form} .`")));
        Ok(match (code, rest) {
            ("A" | "D", _) => {
                let (triple, graph) = match terms.triple(rest)? {
                    Some((triple, [])) => (triple, None),
                    Some((triple, [graph])) => (triple, Some(terms.node(graph, "a graph")?)),
                    _ => return wrong(&format!("{code} subject predicate object")),
                };
                Self::Change { add: code == "A", triple, graph }
            }
            ("TX" | "TB", []) => Self::Begin,
            ("TC", []) => Self::Commit,
            ("TA", []) => Self::Abort,
            ("Z", []) => Self::Segment,
            ("TX" | "TB" | "TC" | "TA" | "Z", _) => return wrong(code),
            ("H", [key, value]) => {
                Self::Header(name(key)?.to_ascii_lowercase(), terms.header_value(value)?)
            }
            ("H", _) => return wrong("H key value"),
            ("PA", [prefix, namespace] | [prefix, namespace, _]) => {
                let written = terms.read(namespace)?;
                let iri =
                    written.lexical_form().or(written.as_iri().map(Into::into)).unwrap_or_default();
                let iri = Iri::parse(iri.into_owned())
                    .map_err(|error| (namespace.0, format!("invalid IRI: {error}")))?;
                Self::Prefix(name(prefix)?, Some(iri.into_inner()))
            }
            ("PA", _) => return wrong(r#"PA "ex" <http://example.org/>"#),
            ("PD", [prefix, ..]) if rest.len() <= 3 => Self::Prefix(name(prefix)?, None),
            ("PD", _) => return wrong(r#"PD "ex""#),
            _ => {
                let found: String = code.chars().take(40).collect();
                return Err((
                    tokens[0].0,
                    format!("expected A, D, TX, TC, TA, PA, PD or H, found `{found}`"),
                ));
            }
        })
    }
}

/// A prefix or a header's key, which may be bare or quoted.
fn name(token: &Token) -> Result<String, Mistake> {
    Ok(text(token)?.trim_matches(['"', '\'']).trim_end_matches(':').to_owned())
}
