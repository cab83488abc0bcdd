//! Random variations on the forms that the passes look for, which blind chance would seldom make.

use rand::prelude::*;
use tripline_engine::program::*;

use crate::random::Random;

impl Random {
    /// Adds some rules, and returns dependencies that use them.
    pub(crate) fn idiom(&mut self, program: &mut Program) -> Vec<Dependency> {
        let mut readers = Vec::new();
        // A second relation gets the same rules.
        let (copies, start) = (1 + self.below(5) / 4, self.rng.clone());
        for copy in 0..copies {
            let (relation, resume) =
                (program.relation("idiom"), std::mem::replace(&mut self.rng, start.clone()));
            let rules = match self.below(5) {
                0..3 => self.closure(&relation),
                _ => (0..[1, 2, 3, 9][self.below(4)]).map(|_| self.path(&relation)).collect(),
            };
            rules.into_iter().for_each(|rule| program.add_rule(rule));
            if copy > 0 {
                self.rng = resume;
            }
            readers.extend((0..1 + self.below(2)).map(|_| self.reader(&relation)));
            self.relations.push((relation, 2));
        }
        readers
    }

    fn edge(&mut self, from: &Variable, to: &Variable) -> Literal {
        let (from, to) = if self.below(5) == 0 { (to, from) } else { (from, to) };
        let property = if self.below(3) == 0 { self.named("p", 2) } else { crate::ex("p0") };
        Atom::property(property, from, to).into()
    }

    fn class(&mut self, member: &Variable) -> Literal {
        Atom::class(self.named("C", 2), member).into()
    }

    /// Pairs that one to three edges link, or that have values which compare.
    fn path(&mut self, relation: &Relation) -> Rule {
        let nodes: Vec<_> = (0..2 + self.below(3)).map(|_| self.fresh()).collect();
        let mut body: Vec<_> = nodes.windows(2).map(|pair| self.edge(&pair[0], &pair[1])).collect();
        if nodes.len() == 4 && self.below(2) == 0 {
            body[1] = self.comparison((&nodes[1]).into(), (&nodes[2]).into());
            body[2] = self.edge(&nodes[3], &nodes[2]);
        }
        rule(relation, [&nodes[0], &nodes[nodes.len() - 1]], body)
    }

    fn closure(&mut self, relation: &Relation) -> Vec<Rule> {
        let [a, b, c] = [(); 3].map(|()| self.fresh());
        let pair =
            |from: &Variable, to: &Variable| Literal::from(Atom::derived(relation, [from, to]));
        let base = match self.below(4) {
            0 => rule(relation, [&a, &a], vec![self.class(&a)]),
            1 => rule(relation, [&a, &b], vec![self.class(&a), self.edge(&a, &b)]),
            _ => rule(relation, [&a, &b], vec![self.edge(&a, &b)]),
        };
        let form = self.below(6);
        let mut rules = vec![base];
        for _ in 0..1 + self.below(5) / 4 {
            let mut body = match form {
                0 => vec![pair(&a, &b), pair(&b, &c)],
                1 => vec![self.edge(&a, &b), pair(&b, &c)],
                _ => vec![pair(&a, &b), self.edge(&b, &c)],
            };
            if self.below(5) == 0 {
                let node = [&a, &b, &c][self.below(3)];
                body.push(self.class(node));
            }
            rules.push(rule(relation, [&a, &c], body));
        }
        rules
    }

    fn reader(&mut self, relation: &Relation) -> Dependency {
        let [x, y, z] = [(); 3].map(|()| self.fresh());
        let pair = |from: Arg, to: Arg| Literal::from(Atom::derived(relation, [from, to]));
        let [from, to] = [&x, &y].map(Arg::from);
        let mut body = match self.below(16) {
            0 => vec![pair(from.clone(), from)],
            1 => vec![pair(from, to), self.edge(&y, &x)],
            2 => vec![pair(from.clone(), to.clone()), pair(to, from)],
            3 => vec![self.class(&x), Literal::Not(vec![pair(from, self.node().into())])],
            4 => vec![self.class(&x), pair(from, to), Literal::Not(vec![self.class(&y)])],
            5 => vec![pair(from, to), self.edge(&y, &z), self.class(&z)],
            6 => vec![self.edge(&x, &y), Literal::Not(vec![pair(from, to)])],
            7 => vec![pair(self.node().into(), to)],
            8 | 14 => {
                vec![self.class(&x), self.count(std::slice::from_ref(&y), vec![pair(from, to)])]
            }
            9 => {
                let (body, result) = (vec![pair(from, to)], z.clone());
                let count =
                    Aggregate { function: Aggregator::Count, over: vec![y.clone()], body, result };
                let two = tripline_engine::Term::integer(2);
                vec![
                    self.class(&x),
                    Literal::Aggregate(count),
                    self.comparison((&z).into(), two.into()),
                ]
            }
            10 => vec![self.class(&x), self.count(&[], vec![pair(from, Arg::Any)])],
            11 => {
                let [start, end, other_start, other_end] = [(); 4].map(|()| self.fresh());
                let before = |a, b| Literal::Filter(Function::LessOrEqual.of([a, b]));
                let ends = [(&x, &start), (&x, &end), (&y, &other_start), (&y, &other_end)];
                let atoms = ends.map(|(node, value)| self.edge(node, value));
                [&atoms[..], &[before(&start, &other_end), before(&other_start, &end)]].concat()
            }
            12 | 13 => {
                let (value, function) =
                    (self.fresh(), [Aggregator::Count, Aggregator::Min][self.below(2)].clone());
                let body = vec![Atom::property(self.named("p", 2), Arg::Any, &value).into()];
                let total = Aggregate { function, over: vec![value], body, result: z.clone() };
                let mut dependency = Dependency::new(
                    vec![
                        self.edge(&x, &y),
                        Literal::Aggregate(total),
                        self.comparison(to, (&z).into()),
                    ],
                    vec![],
                );
                dependency.report.bindings = vec![x];
                return dependency;
            }
            _ => vec![self.class(&x), pair(from, to)],
        };
        if self.below(4) == 0 {
            let mut bound = Dependency::new(body.clone(), vec![]).body_variables();
            body.push(self.literal(&mut bound, 1));
        }
        body.shuffle(&mut self.rng);
        let mut dependency = Dependency::new(body, vec![]);
        dependency.report.focus = None;
        dependency.report.bindings.retain(|_| self.rng.random_bool(0.6));
        dependency
    }
}

fn rule(relation: &Relation, head: [&Variable; 2], body: Vec<Literal>) -> Rule {
    Rule::new(relation, head, body, Source::new("random", 1))
}
