//! Random programs and transactions, over so few terms that everything meets everything.

use rand::prelude::*;
use tripline_engine::program::*;
use tripline_engine::{Term, Triple, vocab::rdf};

use crate::ex;

pub(crate) struct Random {
    pub(crate) rng: SmallRng,
    /// The relations that atoms may use, with their arities.
    relations: Vec<(Relation, usize)>,
    variables: usize,
}

impl Random {
    pub(crate) fn new(seed: u64) -> Self {
        Self { rng: SmallRng::seed_from_u64(seed), relations: Vec::new(), variables: 0 }
    }

    fn below(&mut self, bound: usize) -> usize {
        self.rng.random_range(0..bound)
    }

    fn named(&mut self, stem: &str, count: usize) -> Term {
        ex(&format!("{stem}{}", self.below(count)))
    }

    fn object(&mut self) -> Term {
        if self.below(4) == 0 { Term::integer(self.below(3) as i64) } else { self.named("n", 4) }
    }

    pub(crate) fn triple(&mut self) -> Triple {
        match self.below(4) {
            0 => Triple::new(self.named("n", 4), Term::iri(rdf::TYPE), self.named("C", 2)),
            _ => Triple::new(self.named("n", 4), self.named("p", 2), self.object()),
        }
    }

    /// A valid program, and where each of its strata ends.
    pub(crate) fn program(&mut self) -> (Program, Vec<usize>) {
        loop {
            let (mut program, mut strata) = (Program::new(), Vec::new());
            self.relations.clear();
            for _ in 0..self.below(3) {
                self.stratum(&mut program);
                strata.push(program.rules().len());
            }
            let mut dependencies: Vec<_> = (0..6).map(|_| self.dependency()).collect();
            if let Some((relation, arity)) = self.relations.last().cloned() {
                let args: Vec<_> = (0..arity).map(|_| self.fresh()).collect();
                dependencies
                    .push(Dependency::new(vec![Atom::derived(&relation, &args).into()], vec![]));
            }
            for dependency in dependencies {
                program.add_constraint(Constraint::new(
                    "c",
                    Source::new("random", 1),
                    [dependency],
                ));
            }
            if program.check().is_ok() {
                return (program, strata);
            }
        }
    }

    fn stratum(&mut self, program: &mut Program) {
        let own: Vec<_> =
            (0..1 + self.below(2)).map(|_| (program.relation("r"), 1 + self.below(2))).collect();
        for (index, (relation, arity)) in
            own.iter().cycle().take(own.len() + self.below(4)).enumerate()
        {
            let mut bound = Vec::new();
            let mut body = vec![self.atom(&mut bound)];
            for _ in 0..self.below(3).min(index) {
                let (relation, arity) = own.choose(&mut self.rng).unwrap();
                body.push(
                    Atom::derived(relation, (0..*arity).map(|_| self.arg(&mut bound))).into(),
                );
            }
            let is_recursive = body.len() > 1;
            for _ in 0..self.below(4) / 2 {
                let mut with_new = bound.clone();
                match self.literal(&mut with_new, 1) {
                    // A recursion that counts upwards must be bounded.
                    literal @ Literal::Bind(..) => {
                        let limit = Function::Less
                            .of([Arg::from(with_new.last().unwrap()), Term::integer(4).into()]);
                        body.extend([literal, Literal::Filter(limit)]);
                    }
                    Literal::Aggregate(_) if is_recursive => continue,
                    literal => body.push(literal),
                }
                bound = with_new;
            }
            let head: Vec<Arg> = (0..*arity).map(|_| self.known(&bound)).collect();
            program.add_rule(Rule::new(relation, head, body, Source::new("random", 1)));
        }
        self.relations.extend(own);
    }

    fn dependency(&mut self) -> Dependency {
        let mut bound = Vec::new();
        let mut body =
            if self.below(10) == 0 { Vec::new() } else { self.conjunction(&mut bound, 2) };
        let mut head: Vec<_> = (0..self.below(3)).map(|_| self.branch(&bound)).collect();
        if let Some(original) = bound.choose(&mut self.rng).filter(|_| self.rng.random_bool(0.3)) {
            // A key or a bound on a count, written with copies of a variable.
            let copies: Vec<_> = (0..1 + self.below(2)).map(|_| self.fresh()).collect();
            let about =
                |l: &&Literal| matches!(l, Literal::Atom(_)) && l.variables().contains(&original);
            let atoms: Vec<Literal> = body.iter().filter(about).cloned().collect();
            head.clear();
            for (index, copy) in copies.iter().enumerate() {
                body.extend(
                    atoms.iter().map(|l| {
                        l.renamed(&|v| if v == original { copy.clone() } else { v.clone() })
                    }),
                );
                head.extend(
                    copies[..index]
                        .iter()
                        .chain([original])
                        .map(|other| vec![Literal::equal(other, copy)]),
                );
            }
        } else if head.concat().iter().all(|l| matches!(l, Literal::Equal(..))) {
            head.truncate(1);
        }
        let mut dependency = Dependency::new(body, head);
        if dependency.is_egd() && dependency.head.len() > 1
            || self.below(3) == 0
            || dependency.report.bindings.len() > 5
        {
            dependency
                .report
                .bindings
                .retain(|variable| bound.contains(variable) && self.rng.random_bool(0.6));
            dependency.report.focus = None;
        }
        dependency
    }

    fn branch(&mut self, given: &[Variable]) -> Vec<Literal> {
        match self.below(4) {
            0 => vec![Literal::Equal(self.known(given), self.known(given))],
            1 => self.conjunction(&mut given.to_vec(), 1),
            _ => vec![
                self.literal(&mut given.to_vec(), 1),
                Literal::Distinct(Arg::Unbound, ex("n0").into()),
            ],
        }
    }

    fn conjunction(&mut self, bound: &mut Vec<Variable>, depth: usize) -> Vec<Literal> {
        let mut literals = vec![self.atom(bound)];
        for _ in 0..self.below(depth + 2) {
            literals.push(self.literal(bound, depth));
        }
        literals.shuffle(&mut self.rng);
        literals
    }

    fn literal(&mut self, bound: &mut Vec<Variable>, depth: usize) -> Literal {
        let (a, b) = (self.known(bound), self.known(bound));
        let kind = self.below(if depth == 0 { 8 } else { 13 });
        let mut inner = bound.clone();
        let body = if kind < 8 { Vec::new() } else { self.conjunction(&mut inner, depth - 1) };
        let over: Vec<_> = inner[bound.len()..].iter().take(1 + self.below(2)).cloned().collect();
        match kind {
            0..3 => self.atom(bound),
            3 => Literal::Distinct(a, b),
            4 => Literal::Equal((&self.variable(bound)).into(), a),
            5 => Literal::Filter(Function::IsIri.of([a])),
            6 => Literal::Filter(Function::Less.of([a, Term::integer(2).into()])),
            7 => {
                Literal::Bind(Function::Add.of([a, Term::integer(1).into()]), self.variable(bound))
            }
            8..10 => Literal::Not(body),
            10..12 => {
                use Comparison::*;
                let comparisons = [Less, LessOrEqual, Equal, NotEqual, GreaterOrEqual, Greater];
                Literal::count(&over, body, comparisons[self.below(6)], self.below(4) as u64)
            }
            _ => {
                bound.push(self.fresh());
                Literal::Aggregate(Aggregate {
                    function: Aggregator::Count,
                    over,
                    body,
                    result: bound[bound.len() - 1].clone(),
                })
            }
        }
    }

    fn atom(&mut self, bound: &mut Vec<Variable>) -> Literal {
        let derived = self.relations.choose(&mut self.rng).cloned();
        Literal::Atom(match (self.below(10), derived) {
            (0..4, Some((relation, arity))) => {
                Atom::derived(&relation, (0..arity).map(|_| self.arg(bound)))
            }
            (4..6, _) => Atom::class(self.named("C", 2), self.arg(bound)),
            (6, _) => Atom::Triple([self.arg(bound), self.arg(bound), self.arg(bound)]),
            _ => Atom::property(self.named("p", 2), self.arg(bound), self.arg(bound)),
        })
    }

    fn arg(&mut self, bound: &mut Vec<Variable>) -> Arg {
        match self.below(24) {
            0 | 1 => Arg::Any,
            2 => self.object().into(),
            _ => Arg::Variable(self.variable(bound)),
        }
    }

    /// One of the variables, or while there are few a new one.
    fn variable(&mut self, bound: &mut Vec<Variable>) -> Variable {
        if self.below(8) >= [0, 1, 4, 5, 7][bound.len().min(4)] {
            bound.push(self.fresh());
            return bound[bound.len() - 1].clone();
        }
        bound.choose(&mut self.rng).unwrap().clone()
    }

    fn fresh(&mut self) -> Variable {
        self.variables += 1;
        Variable::new(&format!("v{}", self.variables))
    }

    fn known(&mut self, bound: &[Variable]) -> Arg {
        match bound.choose(&mut self.rng) {
            Some(variable) if self.rng.random_bool(0.9) => variable.into(),
            _ => self.object().into(),
        }
    }
}
