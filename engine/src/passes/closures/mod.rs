//! Computes of a transitive closure only what its reader needs.
//!
//! A *closure* is a relation of pairs whose recursive rules carry one column along unchanged:
//! `R(o, n) :- Base(o, n)` and `R(o, m) :- R(o, n), Step(n, m)`. In full it is quadratic. Each atom
//! `R(x, y)` is replaced by the first of these that applies:
//!
//! | The reader | Needs |
//! |---|---|
//! | leads from y back to x | the strongly connected components of `Step` |
//! | counts the values of y up to a small bound | as many steps as that bound |
//! | only tests y, or y is a constant | the nodes that lead to such a y |
//! | only tests x, or x is a constant | the nodes that such an x leads to |
//! | looks for a y that fails a test | the pairs that end in such a y |
//! | has the pair in another atom | the components, and the pairs that start in an x which they do not settle |
//! | binds x, or else y | the pairs that start, or end, in one of those values |

mod cycles;
mod recognise;

use hashbrown::HashMap;
use itertools::Itertools;

use super::draft::{Draft, Site, split_connected};
use crate::program::scope::{self, Variables};
use crate::program::{Arg, Atom, Literal, Relation, Variable};
use recognise::Closure;

/// A count up to this bound takes its steps one by one, and needs no recursion.
const MAX_UNROLLED: u64 = 4;

pub(super) fn run(draft: &mut Draft) {
    let mut closures = HashMap::new();
    for stratum in draft.strata() {
        if let ([relation], true) = (&stratum.relations[..], stratum.is_recursive) {
            closures.extend(Closure::of(draft, relation).map(|found| (relation.clone(), found)));
        }
    }
    if closures.is_empty() {
        return;
    }
    draft.rewrite_conjunctions(&mut |draft, body, site| {
        let closure_of = |literal: &Literal| closures.get(literal.as_atom()?.relation()?);
        // Whether an atom is on a cycle may rest on the others, so all are judged before any is replaced.
        let on_cycles = (0..body.len()).filter_map(|at| Some((at, closure_of(&body[at])?)));
        let on_cycles =
            on_cycles.filter(|(at, own)| cycles::closes(draft, own, body, *at)).collect_vec();
        for (at, closure) in on_cycles.into_iter().rev() {
            let ends = closure.ends(&body.remove(at));
            body.extend(cycles::by_components(draft, closure, ends, &site.source));
        }
        let is_open = |literal: &Literal| closure_of(literal).filter(|closure| !closure.is_listed);
        while let Some((at, closure)) =
            body.iter().enumerate().find_map(|(at, l)| Some((at, is_open(l)?)))
        {
            let ends = closure.ends(&body.remove(at));
            let is_closure =
                |atom: &Atom| atom.relation().is_some_and(|r| closures.contains_key(r));
            Reader { draft, closure, site, is_closure: &is_closure }.narrow(body, ends);
        }
    });
}

/// Rewrites one atom of a closure.
struct Reader<'r> {
    draft: &'r mut Draft,
    closure: &'r Closure,
    site: &'r Site,
    is_closure: &'r dyn Fn(&Atom) -> bool,
}

/// The literals that are about one end of a pair, and not about the other.
struct Side {
    literals: Vec<Literal>,
    rest: Vec<Literal>,
    /// Whether none of its variables is needed outside it.
    is_only_tested: bool,
}

impl Reader<'_> {
    /// Adds to a conjunction what stands for the closure's atom, which has been taken out of it.
    fn narrow(&mut self, body: &mut Vec<Literal>, [x, y]: [Arg; 2]) {
        if y == Arg::Any {
            return body.push(self.base(x, y));
        }
        let n = Arg::Variable(self.draft.variable("n"));
        let is_only_counted = |end: &Variable| {
            x != y
                && !self.site.given.contains(end)
                && body.iter().all(|other| !other.variables().contains(&end))
        };
        if let Some(enough) = self.site.enough.filter(|enough| (2..=MAX_UNROLLED).contains(enough))
            && y.variable().is_some_and(is_only_counted)
        {
            return body.push(atom(&self.within_steps(enough - 1), [x, y]));
        }
        let [near, far] = [(&x, &y), (&y, &x)].map(|(end, other)| self.side(body, end, other));
        let is_failure = |literal: &Literal| matches!(literal, Literal::Not(_));
        let has_closure = |literal: &Literal| literal.atoms().into_iter().any(self.is_closure);
        match (near, far) {
            (_, Some(far)) if far.is_only_tested => {
                let tests = self.binding(far.literals, &y);
                let leads_there = self.backward(vec![y], tests, None);
                *body = [far.rest, vec![self.base(&x, &n), atom(&leads_there, [n])]].concat();
            }
            (Some(near), _) if near.is_only_tested => {
                let first = [near.literals, vec![self.base(x, &n)]].concat();
                let reached = self.forward(vec![n], first);
                *body = [near.rest, vec![atom(&reached, [y])]].concat();
            }
            (_, Some(far))
                if far.literals.iter().any(is_failure) && !far.literals.iter().any(has_closure) =>
            {
                let reached = self.forward(vec![n.clone()], vec![self.base(Arg::Any, &n)]);
                let fails = [far.literals, vec![atom(&reached, [&y])]].concat();
                let pairs = self.backward(vec![y.clone(); 2], fails, Some(&reached));
                body.extend([self.base(x, &n), atom(&pairs, [y, n])]);
            }
            _ => match (
                self.binder(body, &[&x, &y]),
                self.binder(body, &[&x]),
                self.binder(body, &[&y]),
            ) {
                (Some(asked), ..) if x != y => body.push(self.between(asked, [x, y], n)),
                (_, None, Some(ends)) => {
                    let pairs = self.backward(vec![y.clone(); 2], vec![ends], None);
                    body.extend([self.base(x, &n), atom(&pairs, [y, n])]);
                }
                (_, starts, _) => {
                    let first = starts.into_iter().chain([self.base(&x, &n)]).collect();
                    let pairs = self.forward(vec![x.clone(), n], first);
                    body.push(atom(&pairs, [x, y]));
                }
            },
        }
    }

    /// `None` if the conjunction links the two ends in another way too.
    fn side(&self, body: &[Literal], end: &Arg, other: &Arg) -> Option<Side> {
        let Some(variable) = end.variable() else {
            return Some(Side { literals: Vec::new(), rest: body.to_vec(), is_only_tested: true });
        };
        let (literals, variables, rest) = split_connected(body, variable, |_| false);
        let is_apart = other.variable().is_none_or(|other| !variables.contains(other));
        let is_only_tested = variables.is_disjoint(&self.site.outside);
        // A value that comes from outside the braces could not be carried into a rule.
        (is_apart && variables.is_disjoint(&self.site.given)).then_some(Side {
            literals,
            rest,
            is_only_tested,
        })
    }

    /// An atom beside the closure's or around it that has every value of some ends.
    fn binder(&self, body: &[Literal], ends: &[&Arg]) -> Option<Literal> {
        let variables: Vec<&Variable> =
            ends.iter().map(|end| end.variable()).collect::<Option<_>>()?;
        let atoms = body.iter().filter_map(Literal::as_atom).chain(&self.site.context);
        let binders = atoms.filter(|atom| {
            !(self.is_closure)(atom) && ends.iter().all(|end| atom.args().contains(end))
        });
        let open =
            |atom: &&Atom| atom.args().iter().filter(|arg| !matches!(arg, Arg::Term(_))).count();
        Some(binders.min_by_key(open)?.keeping(|own| variables.contains(&own)).into())
    }

    /// Those of the pairs that are `asked` about which the closure has. Where steps lead both ways,
    /// as along a network's links, the components settle nearly all of them.
    fn between(&mut self, asked: Literal, ends: [Arg; 2], n: Arg) -> Literal {
        let [x, y] = &ends;
        let (settled, linked) = (self.relation("settled"), self.relation("linked"));
        let on_cycle =
            cycles::by_components(self.draft, self.closure, ends.clone(), &self.site.source);
        self.rule(&settled, ends.to_vec(), [asked.clone()].into_iter().chain(on_cycle).collect());
        let is_settled = atom(&settled, [x, y]);
        let first = vec![asked.clone(), Literal::Not(vec![is_settled.clone()]), self.base(x, &n)];
        let pairs = self.forward(vec![x.clone(), n], first);
        self.rule(&linked, ends.to_vec(), vec![is_settled]);
        self.rule(&linked, ends.to_vec(), vec![asked, atom(&pairs, [x, y])]);
        atom(&linked, [x, y])
    }

    /// The pairs that take at most this many steps after the base. Each step reaches a new node or all
    /// have been reached, so a start has more than `steps` of them if it has in the whole closure.
    fn within_steps(&mut self, steps: u64) -> Relation {
        let [start, from, to] = ["o", "n", "m"].map(|name| Arg::Variable(Variable::new(name)));
        (0..steps).fold(self.closure.base.clone(), |nearer, _| {
            let further = self.relation("near");
            self.rule(&further, vec![start.clone(), to.clone()], vec![self.base(&start, &to)]);
            let body = vec![atom(&nearer, [&start, &from]), atom(&self.closure.step, [&from, &to])];
            self.rule(&further, vec![start.clone(), to.clone()], body);
            further
        })
    }

    /// Tests on the end of a pair, with an atom that lists all ends if they do not bind it themselves.
    fn binding(&mut self, mut tests: Vec<Literal>, end: &Arg) -> Vec<Literal> {
        if !scope::binds(&tests, &end.variable().into_iter().cloned().collect::<Variables>()) {
            let ends = self.relation("end");
            for part in [&self.closure.base, &self.closure.step] {
                self.rule(&ends, vec![end.clone()], vec![atom(part, [&Arg::Any, end])]);
            }
            tests.push(atom(&ends, [end]));
        }
        tests
    }

    /// `R(head) :- first`, and then the last column moves along the steps.
    fn forward(&mut self, head: Vec<Arg>, first: Vec<Literal>) -> Relation {
        let relation = self.relation("forward");
        self.recursion(&relation, head, first, |step, from, to| vec![atom(step, [from, to])]);
        relation
    }

    /// `R(head) :- first`, and then the last column moves against the steps, among the nodes `within`.
    fn backward(
        &mut self,
        head: Vec<Arg>,
        first: Vec<Literal>,
        within: Option<&Relation>,
    ) -> Relation {
        let relation = self.relation("backward");
        self.recursion(&relation, head, first, |step, from, to| {
            let is_within = within.map(|nodes| atom(nodes, [to]));
            [atom(step, [to, from])].into_iter().chain(is_within).collect()
        });
        relation
    }

    fn recursion(
        &mut self,
        relation: &Relation,
        head: Vec<Arg>,
        first: Vec<Literal>,
        moves: impl Fn(&Relation, &Variable, &Variable) -> Vec<Literal>,
    ) {
        let [carried, from, to] = ["o", "n", "m"].map(Variable::new);
        let is_pair = head.len() == 2;
        let at = |node| {
            is_pair.then_some(&carried).into_iter().chain([node]).map(Arg::from).collect_vec()
        };
        self.rule(relation, head, first);
        let body =
            [vec![atom(relation, at(&from))], moves(&self.closure.step, &from, &to)].concat();
        self.rule(relation, at(&to), body);
    }

    fn base(&self, start: impl Into<Arg>, end: impl Into<Arg>) -> Literal {
        atom(&self.closure.base, [start.into(), end.into()])
    }

    fn relation(&mut self, purpose: &str) -> Relation {
        self.draft.program.relation(&format!("{}_{purpose}", self.closure.name.name()))
    }

    fn rule(&mut self, relation: &Relation, head: Vec<Arg>, body: Vec<Literal>) {
        self.draft.add(relation, head, body, &self.site.source);
    }
}

fn atom(relation: &Relation, args: impl IntoIterator<Item: Into<Arg>>) -> Literal {
    Atom::derived(relation, args).into()
}
