//! Decides from which end each path is explored, and from which nodes.

use std::collections::HashSet;

use itertools::Itertools;
use tripline_engine::program::{Arg, Atom, Literal, Variable};
use tripline_engine::vocab::rdf;

use super::walk::{Route, Walk};
use super::{Bag, Context, Lowering};
use crate::sparql::tree::{Path, Predicate};
use crate::syntax::Parsed;

pub(super) struct PathPattern {
    /// The subject and the object.
    pub(super) ends: [Arg; 2],
    pub(super) path: Path,
    /// A path of SPARQL 1.1 can match two nodes in several ways. One of CPSPARQL matches them or not.
    pub(super) is_standard: bool,
}

/// How much is known of one end of a path.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Known {
    Nothing,
    /// Another pattern binds it.
    Bound,
    /// Other patterns tie it to a constant.
    Anchored,
    Constant,
}

impl<'a> Lowering<'a> {
    /// Joins paths to a bag, always taking next the one that has the best end to start from.
    pub(super) fn join_paths(
        &mut self,
        mut bag: Bag,
        mut paths: Vec<PathPattern>,
        context: &Context,
    ) -> Parsed<Bag> {
        let mut anchored: HashSet<Variable> = HashSet::new();
        while !paths.is_empty() {
            let known = |end: &Arg| match end.variable() {
                None => Known::Constant,
                Some(variable) if !bag.is_certain(variable) => Known::Nothing,
                Some(variable)
                    if component(&bag, variable).iter().any(|l| is_anchor(l, &anchored)) =>
                {
                    Known::Anchored
                }
                Some(_) => Known::Bound,
            };
            let choices =
                paths.iter().map(|pattern| pattern.ends.each_ref().map(known)).collect_vec();
            let next =
                choices.iter().position_max_by_key(|[start, end]| *start.max(end)).unwrap_or(0);
            let pattern = paths.remove(next);
            if choices[next].iter().any(|known| *known >= Known::Anchored) {
                anchored.extend(pattern.ends.iter().filter_map(Arg::variable).cloned());
            }
            let matches = self.path(pattern, choices[next], &bag, context)?;
            bag = self.join(bag, matches, context);
        }
        Ok(bag)
    }

    fn path(
        &mut self,
        pattern: PathPattern,
        known: [Known; 2],
        around: &Bag,
        context: &Context,
    ) -> Parsed<Bag> {
        let PathPattern { ends: [subject, object], path, is_standard } = pattern;
        let counted = context.counted && is_standard;
        let route = self.route(&path, counted)?;
        let is_direct = !path.repeats() && path.always_takes(&|_| true);
        let mut start_at = |end: &Arg, known| {
            self.start(end, if is_direct { Known::Nothing } else { known }, around)
        };
        let (walk, end) = if known[0] >= known[1] {
            let start = start_at(&subject, known[0]);
            (self.walk(&path, route.start(start, &subject), &route)?, &object)
        } else if route.accumulators.is_empty() {
            let start = start_at(&object, known[1]);
            (self.walk(&path.clone().reversed(), route.start(start, &object), &route)?, &subject)
        } else {
            // Sums run forwards. Walking back without them finds the only nodes worth starting from.
            let (start, scout) =
                (start_at(&object, known[1]), Route { is_scouting: true, ..route.clone() });
            let back =
                self.walk(&path.clone().reversed(), scout.start(start, &Arg::Unbound), &scout)?;
            let mut starts = Bag { literals: back.literals, ..Bag::default() };
            let names = self.fresh_names(
                starts.literals.iter().flat_map(Literal::variables).chain(back.at.variable()),
            );
            starts.rename(&names);
            starts.literals.push(Literal::equal(
                &subject,
                back.at.variable().map_or(back.at.clone(), |at| (&names[at]).into()),
            ));
            let start = Walk { literals: starts.literals, is_grounded: true, ..Walk::at(&subject) };
            (self.walk(&path, route.start(start, &subject), &route)?, &object)
        };

        let ends = [&subject, &object].into_iter().filter_map(Arg::variable);
        let mut bag =
            Bag { literals: walk.literals.clone(), hidden: walk.hidden.clone(), ..Bag::default() };
        bag.variables.extend(ends.clone().map(|variable| (variable.clone(), true)));
        bag.literals.push(Literal::equal(&walk.at, end));
        // Between two variables, a path of no steps matches only the nodes of the graph.
        let is_open = ends.filter(|variable| !context.columns().contains(variable)).count() == 2;
        let is_in_triple = |literal: &Literal| matches!(literal, Literal::Atom(Atom::Triple([s, _, o])) if [s, o].contains(&&subject) || [s, o].contains(&&object));
        if is_open
            && !path.always_takes(&|_| true)
            && known != [Known::Nothing; 2]
            && !around.literals.iter().any(is_in_triple)
        {
            bag.literals.push(self.is_node(&subject));
        }
        for (variable, value) in route.results(&walk) {
            let is_predicate =
                |p: &Predicate| matches!(p, Predicate::Variable(own) if *own == variable);
            if self.clause.notes.variables.contains(&variable)
                || route.predicates.contains(&variable)
            {
                self.assign(&mut bag, &variable, value, path.always_takes(&is_predicate));
            }
        }
        Ok(bag)
    }

    /// A walk that stands at `end`, restricted to the values that the patterns around can give it.
    fn start(&mut self, end: &Arg, known: Known, around: &Bag) -> Walk {
        let Some(variable) = end.variable().filter(|_| known != Known::Nothing) else {
            return Walk::at(end);
        };
        let binds = |literal: &&Literal| matches!(literal, Literal::Atom(atom) if atom.variables().contains(variable));
        let literals = match around.literals.iter().filter(binds).min() {
            Some(atom) if known == Known::Bound => vec![atom.clone()],
            _ => component(around, variable).into_iter().cloned().collect(),
        };
        let mut seeds = Bag { literals, ..Bag::default() };
        let names = self.fresh_names(
            seeds.literals.iter().flat_map(Literal::variables).filter(|other| *other != variable),
        );
        seeds.rename(&names);
        Walk { literals: seeds.literals, is_grounded: true, ..Walk::at(end) }
    }
}

/// The literals that shared variables connect with this one.
fn component<'b>(bag: &'b Bag, variable: &'b Variable) -> Vec<&'b Literal> {
    let (mut reached, mut inside) = (HashSet::from([variable]), Vec::new());
    let mut outside = bag.literals.iter().collect_vec();
    while let Some(next) =
        outside.iter().position(|literal| literal.variables().iter().any(|v| reached.contains(v)))
    {
        reached.extend(outside[next].variables());
        inside.push(outside.remove(next));
    }
    inside
}

/// Whether a literal is likely to have few matches, because it names a node or follows from one.
fn is_anchor(literal: &Literal, anchored: &HashSet<Variable>) -> bool {
    match literal {
        Literal::Atom(Atom::Triple([Arg::Term(_), ..])) | Literal::Equal(_, Arg::Term(_)) => true,
        Literal::Atom(Atom::Triple([_, predicate, Arg::Term(_)])) => {
            !matches!(predicate, Arg::Term(p) if p.as_iri() == Some(rdf::TYPE))
        }
        _ => literal.direct_variables().into_iter().any(|variable| anchored.contains(variable)),
    }
}
