//! Warns of values that a constraint holds against `NOW()` and that have no order with it, since a
//! filter takes that for false.

use std::collections::BTreeSet;

use tripline_engine::program::{Arg, Expression, Function, Literal, Variable};
use tripline_engine::vocab::xsd;
use tripline_engine::{Program, Snapshot, Term};

/// How many values of a property are looked at.
const SAMPLE: usize = 100_000;

pub(crate) fn warnings(program: &Program, graph: &Snapshot) -> Vec<String> {
    let bodies = program.conjunctions().filter(|own| own.iter().any(Literal::reads_clock));
    let properties: BTreeSet<&Term> =
        bodies.flat_map(|body| compared_properties(body, &[])).collect();
    let warning = |property: &Term| {
        let is_time =
            |own: &Term| matches!(own.datatype(), Some(xsd::DATE_TIME | xsd::DATE_TIME_STAMP));
        let mut triples = graph.triples([None, Some(property), None]).take(SAMPLE);
        let found =
            triples.find(|triple| !is_time(&triple.object) && !is_duration(&triple.object))?;
        let [property, value] = [property, &found.object].map(|term| program.prefixes().show(term));
        Some(format!(
            "{property} has values that cannot be compared with NOW(), such as {value:.80}\n  = help: NOW() is an xsd:dateTime; for a date, write xsd:date(NOW())"
        ))
    };
    properties.into_iter().filter_map(warning).collect()
}

fn is_duration(term: &Term) -> bool {
    matches!(
        term.datatype(),
        Some(xsd::DURATION | xsd::DAY_TIME_DURATION | xsd::YEAR_MONTH_DURATION)
    )
}

/// Those whose values are compared with the time, within a conjunction that has others `around` it.
fn compared_properties<'p>(body: &'p [Literal], around: &[&'p Literal]) -> Vec<&'p Term> {
    let all: Vec<&Literal> = body.iter().chain(around.iter().copied()).collect();
    let (mut compared, mut properties) = (Vec::new(), Vec::new());
    for literal in body {
        match (literal, literal.block()) {
            (Literal::Filter(own) | Literal::Bind(own, _), _) => {
                add_compared(own, &all, &mut compared)
            }
            (_, Some((_, inner))) => properties.extend(compared_properties(inner, &all)),
            _ => {}
        }
    }
    for literal in all {
        if let Literal::Atom(atom) = literal
            && let (None, [_, Arg::Term(property), Arg::Variable(value), ..]) =
                (atom.relation(), atom.args())
            && compared.contains(&value)
        {
            properties.push(property);
        }
    }
    properties
}

fn add_compared<'p>(
    expression: &'p Expression,
    literals: &[&Literal],
    found: &mut Vec<&'p Variable>,
) {
    use Function::{Coalesce, Equal, Greater, GreaterOrEqual, If, Less, LessOrEqual, Or, Subtract};
    match expression {
        // These may be there to deal with other datatypes.
        Expression::Call(If | Coalesce | Or, _) | Expression::Arg(_) => {}
        Expression::Call(function, args) => {
            if let (Equal | Less | LessOrEqual | Greater | GreaterOrEqual | Subtract, [a, b]) =
                (function, &args[..])
            {
                for (time, other) in [(a, b), (b, a)] {
                    if let (true, Expression::Arg(Arg::Variable(own))) =
                        (is_now(time, literals), other)
                    {
                        found.push(own);
                    }
                }
            }
            args.iter().for_each(|arg| add_compared(arg, literals, found));
        }
    }
}

/// Whether it is `NOW()`, perhaps by way of a `BIND`, or moved by a constant duration.
fn is_now(expression: &Expression, literals: &[&Literal]) -> bool {
    match expression {
        Expression::Call(Function::Now, _) => true,
        Expression::Call(Function::Add | Function::Subtract, args) => {
            matches!(&args[1], Expression::Arg(Arg::Term(by)) if is_duration(by)) && is_now(&args[0], literals)
        }
        Expression::Arg(Arg::Variable(variable)) => literals.iter().any(|literal| {
            matches!(literal, Literal::Bind(value, result) if result == variable && is_now(value, &[]))
        }),
        _ => false,
    }
}
