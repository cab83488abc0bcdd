//! Finds the atoms of a closure that can only match within a cycle, as `p+(?x, ?x)` does.
//!
//! If the steps lead from x to y and back, both are in one strongly connected component. Those take
//! linear space, where the closure of a ring or a chain is quadratic.

use hashbrown::{HashMap, HashSet};

use super::{Closure, atom};
use crate::passes::Draft;
use crate::program::{Arg, Atom, Literal, Relation, Rule, Source, Variable};

/// Through how many relations within each other a walk is followed.
const MAX_DEPTH: usize = 3;
/// Walks are not looked for in a longer conjunction.
const MAX_LITERALS: usize = 32;

/// Whether every match of the conjunction puts the ends of the closure's atom at `at` on one cycle.
pub(super) fn closes(draft: &Draft, closure: &Closure, body: &[Literal], at: usize) -> bool {
    let [x, y] = closure.ends(&body[at]);
    let others = [&body[..at], &body[at + 1..]].concat();
    let walks = Walks { draft, step: &closure.step };
    let back = walks.in_conjunction(&others, &y, &x, &[]);
    let forth = || walks.in_relation(&closure.base, 0, &[]);
    back.is_some_and(|back| forth().is_some_and(|forth| back || forth))
}

/// `Base(x, n), component(n, c), component(y, c)`.
pub(super) fn by_components(
    draft: &mut Draft,
    closure: &Closure,
    [x, y]: [Arg; 2],
    source: &Source,
) -> [Literal; 3] {
    let [n, c] = ["n", "component"].map(|name| Arg::Variable(draft.variable(name)));
    let components = draft.program.relation("component");
    let mut rule =
        Rule::new(&components, [&n, &c], vec![atom(&closure.step, [&n, &c])], source.clone());
    rule.finds_components = true;
    draft.rules.insert(components.clone(), vec![rule]);
    [atom(&closure.base, [&x, &n]), atom(&components, [&n, &c]), atom(&components, [&y, &c])]
}

/// Proves that a closure's steps lead from one argument to another. A result is `None` without a
/// proof, and otherwise says whether the walk has at least one step.
struct Walks<'w> {
    draft: &'w Draft,
    step: &'w Relation,
}

/// A relation and the column at which its walks start.
type Direction<'d> = (&'d Relation, usize);

impl<'w> Walks<'w> {
    /// The conjunctions that make a step, each with its two ends. Where a step is a choice, as in
    /// `(p|q)+`, each branch is one too.
    fn steps(&self) -> Vec<([&'w Arg; 2], &'w [Literal])> {
        let mut steps = Vec::new();
        for Rule { head, body, .. } in &self.draft.rules[self.step] {
            steps.push(([&head[0], &head[1]], &body[..]));
            if let [Literal::Atom(Atom::Derived(choice, args))] = &body[..]
                && let Some(from) = (0..2).find(|at| {
                    args.len() == 2 && [&args[*at], &args[1 - at]] == [&head[0], &head[1]]
                })
                && head[0] != head[1]
            {
                let branches = self.draft.rules[choice].iter().filter(|branch| branch.is_plain());
                steps
                    .extend(branches.map(|Rule { head, body, .. }| {
                        ([&head[from], &head[1 - from]], &body[..])
                    }));
            }
        }
        steps
    }

    /// Whether each tuple has a walk from one column to the other. That is `assumed` of the relations
    /// being looked into, which is sound by induction on their derivations.
    fn in_relation(
        &self,
        relation: &'w Relation,
        from: usize,
        assumed: &[Direction<'w>],
    ) -> Option<bool> {
        if assumed.contains(&(relation, from)) {
            return Some(false);
        }
        if assumed.len() >= MAX_DEPTH {
            return None;
        }
        let assumed = [assumed, &[(relation, from)]].concat();
        self.draft.rules[relation].iter().try_fold(true, |all_move, rule| {
            let [start, end] = [from, 1 - from].map(|column| &rule.head[column]);
            let moves = self.in_conjunction(&rule.body, start, end, &assumed);
            Some(moves.filter(|_| !rule.finds_components)? && all_move)
        })
    }

    fn in_conjunction<'b>(
        &self,
        body: &'b [Literal],
        from: &Arg,
        to: &Arg,
        assumed: &[Direction<'b>],
    ) -> Option<bool>
    where
        'w: 'b,
    {
        if [from, to].contains(&&Arg::Any) || body.len() > MAX_LITERALS {
            return None;
        }
        let mut edges: Vec<(Arg, Arg, bool)> = Vec::new();
        for (head, pattern) in self.steps() {
            for images in embeddings(pattern, body) {
                let image =
                    |arg: &Arg| arg.variable().map_or(Some(arg), |v| images.get(v)).cloned();
                edges.extend(image(head[0]).zip(image(head[1])).map(|(a, b)| (a, b, true)));
            }
        }
        let walks: &Walks<'b> = self;
        for literal in body {
            if let Literal::Atom(Atom::Derived(relation, args)) = literal
                && args.len() == 2
            {
                let edge = |at: usize| {
                    Some((
                        args[at].clone(),
                        args[1 - at].clone(),
                        walks.in_relation(relation, at, assumed)?,
                    ))
                };
                edges.extend((0..2).filter_map(edge));
            }
        }
        let (mut reached, mut todo) = (HashSet::new(), vec![(from, false)]);
        while let Some((node, has_moved)) = todo.pop() {
            if *node != Arg::Any && reached.insert((node, has_moved)) {
                let onward = edges.iter().filter(|(start, ..)| start == node);
                todo.extend(onward.map(|(_, end, moves)| (end, has_moved || *moves)));
            }
        }
        [true, false].into_iter().find(|has_moved| reached.contains(&(to, *has_moved)))
    }
}

/// Some ways to replace a pattern's variables so that the conjunction has each of its literals.
fn embeddings(pattern: &[Literal], body: &[Literal]) -> Vec<HashMap<Variable, Arg>> {
    let mut found = vec![HashMap::new()];
    for wanted in pattern.iter().filter_map(Literal::as_atom) {
        let extend = |images: &HashMap<Variable, Arg>, atom: &Atom| {
            let mut images = images.clone();
            let mut fits = |(own, image): (&Arg, &Arg)| match own {
                Arg::Variable(v) => {
                    *image != Arg::Any && images.entry(v.clone()).or_insert(image.clone()) == image
                }
                _ => *own == Arg::Any || own == image,
            };
            let is_image =
                wanted.reads_same(atom) && wanted.args().iter().zip(atom.args()).all(&mut fits);
            is_image.then_some(images)
        };
        let atoms = || body.iter().filter_map(Literal::as_atom);
        let extended =
            found.iter().flat_map(|images| atoms().filter_map(|atom| extend(images, atom)));
        found = extended.take(4 * MAX_LITERALS).collect();
    }
    found.retain(|images| {
        pattern.iter().filter(|literal| literal.as_atom().is_none()).all(|literal| {
            let mut image = literal.clone();
            image.for_each_arg(&mut |arg| {
                *arg = arg.variable().and_then(|v| images.get(v)).unwrap_or(arg).clone();
            });
            let is_mapped = literal.variables().into_iter().all(|v| images.contains_key(v));
            is_mapped && literal.result().is_none() && body.contains(&image)
        })
    });
    found
}
