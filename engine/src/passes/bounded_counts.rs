//! Lets a count along a path stop at its bound.
//!
//! `COUNT { ?y : group(?x, ?g), member(?g, ?y) } >= 2` would list every member for every `?x` of a
//! group. But a group that has two members settles the count, whichever they are. So `member` is
//! replaced by a relation that gives such a group two stand-ins, and any other its real members.

use hashbrown::HashSet;
use itertools::Itertools;

use super::draft::{Draft, Site, split_connected};
use crate::Term;
use crate::program::scope::{self, Variables};
use crate::program::{
    Aggregate, Aggregator, Arg, Atom, Comparison, Count, Expression, Function, Literal, Relation,
    Rule, Variable,
};
use crate::vocab::xsd;

/// A higher bound would take more stand-ins than it is likely to save.
const MAX_STAND_INS: u64 = 64;

pub(super) fn run(draft: &mut Draft) {
    let strata = draft.strata();
    let mut unions = draft.superlinear(&strata);
    for relation in
        strata.iter().filter(|stratum| stratum.is_recursive).flat_map(|own| &own.relations)
    {
        unions.remove(relation);
    }
    unions.retain(|relation| draft.rules[relation].iter().all(Rule::is_plain));
    draft.rewrite_conjunctions(&mut |draft, body, site| {
        aggregates_as_counts(body, site);
        let given = scope::scope(body, &site.given);
        for literal in body {
            if let Literal::Count(count) = literal
                && count.enough() <= MAX_STAND_INS
            {
                cap_unions(draft, count, &unions, site);
                cap(draft, count, &given, site);
            }
        }
    });
}

/// `?n = COUNT { … }, ?n < 2` is `COUNT { … } < 2`, if nothing else reads `?n`.
fn aggregates_as_counts(body: &mut Vec<Literal>, site: &Site) {
    for at in (0..body.len()).rev() {
        let Literal::Filter(test) = &body[at] else { continue };
        let Some((counted, comparison, bound)) = as_bound(test) else { continue };
        let is_its = |l: &Literal| matches!(l, Literal::Aggregate(Aggregate { function: Aggregator::Count, result, .. }) if result == counted);
        let mentions = body.iter().flat_map(Literal::variables).filter(|v| *v == counted).count();
        if let Some(own) = body.iter().position(is_its)
            && mentions == 2
            && !site.outside.contains(counted)
            && let Some((over, inner)) = body[own].block()
        {
            body[own] = Literal::count(over, inner.to_vec(), comparison, bound);
            body.remove(at);
        }
    }
}

/// The parts of a comparison between a variable and a whole number that is not negative.
fn as_bound(test: &Expression) -> Option<(&Variable, Comparison, u64)> {
    use Comparison::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual};
    let Expression::Call(function, args) = test else { return None };
    let [as_written, mirrored] = match function {
        Function::Not => {
            return as_bound(&args[0]).map(|(v, own, bound)| (v, own.opposite(), bound));
        }
        Function::Equal => [Equal, Equal],
        Function::Less => [Less, Greater],
        Function::LessOrEqual => [LessOrEqual, GreaterOrEqual],
        Function::Greater => [Greater, Less],
        Function::GreaterOrEqual => [GreaterOrEqual, LessOrEqual],
        _ => return None,
    };
    let [Expression::Arg(a), Expression::Arg(b)] = &args[..] else { return None };
    let (variable, comparison, bound) = match (a, b) {
        (Arg::Variable(variable), Arg::Term(bound)) => (variable, as_written, bound),
        (Arg::Term(bound), Arg::Variable(variable)) => (variable, mirrored, bound),
        _ => return None,
    };
    let bound = bound.lexical_form().filter(|_| bound.datatype() == Some(xsd::INTEGER))?;
    Some((variable, comparison, bound.parse().ok()?))
}

/// Caps each branch of a relation that could not be unfolded, where it alone has some counted variables.
fn cap_unions(draft: &mut Draft, count: &mut Count, unions: &HashSet<Relation>, site: &Site) {
    let mentions = count.body.iter().flat_map(Literal::variables).cloned().counts();
    let is_its_own =
        |arg: &Arg| arg.variable().is_some_and(|v| count.over.contains(v) && mentions[v] == 1);
    let like = Count { over: Vec::new(), body: Vec::new(), ..*count };
    for literal in &mut count.body {
        let Literal::Atom(Atom::Derived(relation, args)) = literal else { continue };
        if !unions.contains(relation) || !args.iter().any(is_its_own) {
            continue;
        }
        let (capped, rules) =
            (draft.program.relation("capped_union"), draft.rules[&*relation].clone());
        for Rule { head, body, source, .. } in rules {
            let variables = |are_counted| {
                let own =
                    head.iter().zip(&*args).filter(move |(_, arg)| is_its_own(arg) == are_counted);
                own.filter_map(|(own, _)| own.variable().cloned())
            };
            let mut branch = Count { over: variables(true).unique().collect(), body, ..like };
            cap(draft, &mut branch, &variables(false).collect(), site);
            draft.add(&capped, head, branch.body, &source);
        }
        *relation = capped;
    }
}

/// Caps the far end of the path first, and then each part that leads to it.
fn cap(draft: &mut Draft, count: &mut Count, given: &Variables, site: &Site) {
    let (enough, mut last) = (count.enough(), None);
    while let Some(FarEnd { hub, counted, far, near }) = far_end(count, given, last.as_ref()) {
        let (source, key) = (&site.source, std::slice::from_ref(&hub));
        let columns = [key, &counted].concat();
        let members = draft.define("members", &columns, far, source);
        let is_many = Literal::count(
            &counted,
            vec![members.clone().into()],
            Comparison::GreaterOrEqual,
            enough,
        );
        let large = draft.define(
            "large",
            key,
            vec![members.keeping(|v| *v == hub).into(), is_many],
            source,
        );
        let capped = draft.program.relation("capped");
        draft.add(
            &capped,
            &columns,
            vec![members.into(), Literal::Not(vec![large.clone().into()])],
            source,
        );
        for number in (0..).take(enough as usize) {
            let stand_in = [Arg::from(&hub), Term::integer(number).into()].into_iter();
            let head = stand_in.pad_using(columns.len(), |_| Arg::Unbound);
            draft.add(&capped, head, vec![large.clone().into()], source);
        }
        let capped = Literal::from(Atom::derived(&capped, &columns));
        count.body = [near, vec![capped.clone()]].concat();
        last = Some(capped);
    }
}

/// A part of a count's body that has counted variables, and hangs from the rest by one variable.
struct FarEnd {
    hub: Variable,
    counted: Vec<Variable>,
    far: Vec<Literal>,
    near: Vec<Literal>,
}

/// The smallest such part. It must reach beyond the one that has been `capped` last.
fn far_end(
    Count { over, body, .. }: &Count,
    given: &Variables,
    capped: Option<&Literal>,
) -> Option<FarEnd> {
    let own = scope::scope(body, &Variables::new());
    let hubs = own.iter().filter(|hub| !given.contains(hub));
    let part = |(hub, start): (&Variable, &Variable)| {
        let (far, variables, near) = split_connected(body, start, |v| v == hub);
        let counted =
            over.iter().filter(|v| *v != hub && variables.contains(v)).cloned().collect_vec();
        let is_hub_in = |literal: &Literal| {
            literal.as_atom().is_some_and(|atom| atom.variables().contains(hub))
        };
        let is_part = start != hub
            && variables.is_disjoint(given)
            && far.iter().any(is_hub_in)
            && near.iter().any(|literal| is_hub_in(literal) && literal.variables().len() > 1)
            && capped.is_none_or(|capped| far.contains(capped) && far.len() > 1)
            && scope::binds(&far, &counted.iter().chain([hub]).cloned().collect());
        is_part.then(|| FarEnd { hub: hub.clone(), counted, far, near })
    };
    let is_short = body.len() <= 16;
    hubs.filter(|_| is_short)
        .cartesian_product(over)
        .filter_map(part)
        .min_by_key(|part| part.far.len())
}
