//! Recognises the conditions by which a join can look up its candidates.

use std::cmp::Ordering;

use itertools::Itertools;

use crate::eval::Wanted;
use crate::program::scope::Variables;
use crate::program::{Expression, Function, Literal};

/// The two sides of a condition that compares values, and what the left must be beside the right.
pub(super) fn comparison(literal: &Literal) -> Option<([Expression; 2], Wanted)> {
    fn of(test: &Expression, is_negated: bool) -> Option<([Expression; 2], Wanted)> {
        let Expression::Call(function, args) = test else { return None };
        let side = match function {
            Function::Not if !is_negated => return of(&args[0], true),
            Function::Equal | Function::SameTerm if !is_negated => Ordering::Equal,
            Function::In if !is_negated && args.len() == 2 => Ordering::Equal,
            Function::Less | Function::LessOrEqual => Ordering::Less,
            Function::Greater | Function::GreaterOrEqual => Ordering::Greater,
            _ => return None,
        };
        let wanted = match side {
            Ordering::Equal => Wanted::Equal,
            _ if is_negated => Wanted::Beyond { side: side.reverse(), or_unordered: true },
            _ => Wanted::Beyond { side, or_unordered: false },
        };
        Some(([args[0].clone(), args[1].clone()], wanted))
    }
    match literal {
        Literal::Filter(test) => of(test, false),
        Literal::Not(body) => match &body[..] {
            [Literal::Filter(test)] => of(test, true),
            _ => None,
        },
        _ => None,
    }
}

/// Each two conditions `start < latest` and `earliest < end`, as `[start, end]` and `[latest, earliest]`,
/// where those pairs have variables and share none.
pub(super) fn overlaps<'l>(
    literals: impl Iterator<Item = &'l Literal>,
) -> Vec<[[Expression; 2]; 2]> {
    let rising =
        literals.filter_map(comparison).filter_map(|([left, right], wanted)| match wanted {
            Wanted::Beyond { side: Ordering::Less, or_unordered: false } => Some([left, right]),
            Wanted::Beyond { side: Ordering::Greater, or_unordered: false } => Some([right, left]),
            _ => None,
        });
    let rising = rising
        .filter(|sides| sides.iter().all(|side| !side.variables().is_empty()))
        .take(4)
        .collect_vec();
    let pairs = rising.iter().cartesian_product(&rising);
    let all = pairs.map(|([start, latest], [earliest, end])| {
        [[start, end], [latest, earliest]].map(|pair| pair.map(Clone::clone))
    });
    all.filter(|[own, other]| variables(own).is_disjoint(&variables(other))).collect()
}

pub(super) fn variables(expressions: &[Expression]) -> Variables {
    expressions.iter().flat_map(Expression::variables).cloned().collect()
}
