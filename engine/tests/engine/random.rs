//! Random programs and transactions, over so few terms that everything meets everything.

use rand::prelude::*;
use tripline_engine::program::*;
use tripline_engine::vocab::{rdf, xsd};
use tripline_engine::{Options, Term, Triple, Tuning};

use crate::ex;

pub(crate) struct Random {
    pub(crate) rng: SmallRng,
    /// The relations that atoms may use, with their arities.
    pub(crate) relations: Vec<(Relation, usize)>,
    variables: usize,
    /// Whether there are more nodes, of which one is at an end of half the triples.
    is_skewed: bool,
    /// How many properties there are, and how many classes.
    names: usize,
    /// Whether expressions may have `NOW()`.
    pub(crate) has_clock: bool,
    /// Whether atoms may ask for a named graph.
    pub(crate) has_graphs: bool,
}

impl Random {
    pub(crate) fn new(seed: u64) -> Self {
        let mut rng = SmallRng::seed_from_u64(seed);
        let is_skewed = rng.random_bool(0.3);
        Self {
            is_skewed,
            rng,
            relations: Vec::new(),
            variables: 0,
            names: 2,
            has_clock: false,
            has_graphs: false,
        }
    }

    /// Mostly with sizes so small that a few triples take the paths of a large graph.
    pub(crate) fn options(&mut self) -> Options {
        let small = Tuning {
            portion: 1 + self.below(9),
            fuel: self.below(9),
            leaf_rows: 2 + self.below(5),
            few: self.below(4),
        };
        Options::default().tuning(if self.below(4) == 0 { Tuning::default() } else { small })
    }

    pub(crate) fn below(&mut self, bound: usize) -> usize {
        self.rng.random_range(0..bound)
    }

    pub(crate) fn named(&mut self, stem: &str, count: usize) -> Term {
        ex(&format!("{stem}{}", self.below(count)))
    }

    fn property_name(&mut self) -> Term {
        self.named("p", self.names)
    }

    fn class_name(&mut self) -> Term {
        self.named("C", self.names)
    }

    pub(crate) fn node(&mut self) -> Term {
        let count = if self.is_skewed { [1, 7][self.below(2)] } else { 4 };
        self.named("n", count)
    }

    fn object(&mut self) -> Term {
        match self.below(16) {
            0..4 => Term::integer(self.below(5) as i64),
            4 => Term::typed("1.0", xsd::DECIMAL),
            // With inference, the data also speaks of its own vocabulary.
            5 if self.names > 2 => self.property_name(),
            6 if self.names > 2 => self.class_name(),
            _ => self.node(),
        }
    }

    pub(crate) fn triple(&mut self) -> Triple {
        match self.below(4) {
            0 => Triple::new(self.node(), Term::iri(rdf::TYPE), self.class_name()),
            _ => Triple::new(self.node(), self.property_name(), self.object()),
        }
    }

    /// Mostly the default graph.
    pub(crate) fn graph_name(&mut self) -> Option<Term> {
        (self.below(4) == 0).then(|| self.named("g", 2))
    }

    pub(crate) fn program(&mut self) -> Program {
        loop {
            let mut program = Program::new();
            self.relations.clear();
            let mut dependencies = Vec::new();
            for _ in 0..self.below(4) {
                match self.below(6) {
                    0..2 => self.stratum(&mut program),
                    2 => self.window(&mut program),
                    _ => dependencies.extend(self.idiom(&mut program)),
                }
            }
            dependencies.extend((0..4).map(|_| self.dependency()));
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
                return program;
            }
        }
    }

    /// A program with derivations. Unless they may `negate`, their own bodies have only atoms.
    pub(crate) fn inferring_program(&mut self, negate: bool) -> Program {
        self.names = 3 + self.below(3);
        loop {
            let mut program = self.program();
            self.relations.truncate(if negate { usize::MAX } else { 0 });
            for number in 0..2 + self.below(5) {
                program.add_derivation(self.derivation(number, negate));
            }
            if program.check().is_ok() {
                return program;
            }
        }
    }

    fn derivation(&mut self, number: usize, negate: bool) -> Derivation {
        let mut bound = Vec::new();
        let mut body = vec![self.atom(&mut bound)];
        for _ in 0..self.below(3) {
            body.push(match self.below(3) {
                0 if negate => self.literal(&mut bound, 2),
                _ => self.atom(&mut bound),
            });
        }
        let below_four = |result| Function::Less.of([Arg::from(result), Term::integer(4).into()]);
        let results = body.iter().filter_map(|literal| match literal {
            Literal::Bind(_, result) | Literal::Aggregate(Aggregate { result, .. }) => Some(result),
            _ => None,
        });
        body.extend(results.map(below_four).map(Literal::Filter).collect::<Vec<_>>());
        let heads: Vec<_> = (0..1 + self.below(5) / 4).map(|_| self.head(&bound)).collect();
        if negate && self.below(4) == 0 {
            let [subject, property, _] = heads[0].clone();
            body.push(Literal::Not(vec![Atom::Triple([subject, property, Arg::Any]).into()]));
        }
        let source = Source::new("random", 1);
        let mut derivation = Derivation::new(&format!("d{number}"), heads, body, source);
        derivation.order[1] = Term::integer(self.below(3) as i64);
        derivation
    }

    fn head(&mut self, bound: &[Variable]) -> [Arg; 3] {
        let (subject, object) = (self.known(bound), self.known(bound));
        match self.below(12) {
            0 => [subject, self.known(bound), object],
            1 => [subject, Term::iri(rdf::TYPE).into(), object],
            2..5 => [subject, Term::iri(rdf::TYPE).into(), self.class_name().into()],
            _ => [subject, self.property_name().into(), object],
        }
    }

    fn window(&mut self, program: &mut Program) {
        let mut bound = Vec::new();
        let body = self.conjunction(&mut bound, 1);
        bound.truncate(3);
        let relation = program.relation("window");
        let mut rule = Rule::new(&relation, &bound, body, Source::new("random", 1));
        rule.window = Some(Window {
            order: bound
                .iter()
                .rev()
                .take(self.below(3))
                .map(|v| (v.clone(), self.rng.random()))
                .collect(),
            per: bound.iter().take(self.below(2)).cloned().collect(),
            offset: self.below(2),
            limit: [None, Some(1), Some(2)][self.below(3)],
        });
        program.add_rule(rule);
        self.relations.push((relation, bound.len()));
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
            let is_monotone = index >= own.len() && self.below(4) == 0;
            if is_monotone {
                body.push(self.monotone_test(&own, &bound));
            }
            let head: Vec<Arg> = (0..*arity).map(|_| self.known(&bound)).collect();
            let mut rule = Rule::new(relation, head, body, Source::new("random", 1));
            rule.is_monotone = is_monotone;
            program.add_rule(rule);
        }
        self.relations.extend(own);
    }

    /// Says that several neighbours of a node are in a relation of this stratum, or that all are.
    fn monotone_test(&mut self, own: &[(Relation, usize)], bound: &[Variable]) -> Literal {
        let (next, (relation, arity)) = (self.fresh(), own.choose(&mut self.rng).unwrap());
        let edge = Atom::property(self.property_name(), self.known(bound), &next).into();
        let is_in =
            Atom::derived(relation, [Arg::from(&next), Arg::Any].into_iter().take(*arity)).into();
        match self.below(2) {
            0 => Literal::count(&[next], vec![edge, is_in], Comparison::GreaterOrEqual, 2),
            _ => Literal::Not(vec![edge, Literal::Not(vec![is_in])]),
        }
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

    pub(crate) fn literal(&mut self, bound: &mut Vec<Variable>, depth: usize) -> Literal {
        let (a, b) = (self.known(bound), self.known(bound));
        if self.has_clock && self.below(4) == 0 {
            return self.timed(a, bound);
        }
        let kind = self.below(if depth == 0 { 8 } else { 13 });
        let mut inner = bound.clone();
        let body = if kind < 8 { Vec::new() } else { self.conjunction(&mut inner, depth - 1) };
        let over: Vec<_> = inner[bound.len()..].iter().take(1 + self.below(2)).cloned().collect();
        match kind {
            0..3 => self.atom(bound),
            3 => Literal::Distinct(a, b),
            4 => Literal::Equal((&self.variable(bound)).into(), a),
            5 => Literal::Filter(Function::IsIri.of([a])),
            6 if self.below(3) == 0 => {
                Literal::Filter(Function::Less.of([a, Term::integer(2).into()]))
            }
            6 => self.comparison(a, b),
            7 => {
                Literal::Bind(Function::Add.of([a, Term::integer(1).into()]), self.variable(bound))
            }
            8..10 => Literal::Not(body),
            10..12 => self.count(&over, body),
            _ => {
                use Aggregator::*;
                let functions =
                    [Count, Sum, Average, Min, Max, Sample, Concat(",".into(), Vec::new())];
                bound.push(self.fresh());
                Literal::Aggregate(Aggregate {
                    function: functions[if over.is_empty() { 0 } else { self.below(7) }].clone(),
                    over,
                    body,
                    result: bound[bound.len() - 1].clone(),
                })
            }
        }
    }

    pub(crate) fn count(&mut self, over: &[Variable], body: Vec<Literal>) -> Literal {
        use Comparison::*;
        let comparisons = [Less, LessOrEqual, Equal, NotEqual, GreaterOrEqual, Greater];
        Literal::count(over, body, comparisons[self.below(6)], self.below(4) as u64)
    }

    pub(crate) fn comparison(&mut self, a: Arg, b: Arg) -> Literal {
        use Function::*;
        let function =
            [Equal, Equal, SameTerm, Less, LessOrEqual, Greater, GreaterOrEqual][self.below(7)];
        let test = match self.below(5) {
            0 => function.of([a, b].map(|side| Str.of([side]))),
            1 => function.of([Add.of([a, Term::integer(1).into()]), b.into()]),
            _ => function.of([a, b]),
        };
        match self.below(5) {
            0 => Literal::Not(vec![Literal::Filter(test)]),
            1 => Literal::Filter(Not.of([test])),
            _ => Literal::Filter(test),
        }
    }

    fn atom(&mut self, bound: &mut Vec<Variable>) -> Literal {
        let derived = self.relations.choose(&mut self.rng).cloned();
        let atom = match (self.below(10), derived) {
            (0..4, Some((relation, arity))) => {
                Atom::derived(&relation, (0..arity).map(|_| self.arg(bound)))
            }
            (4..6, _) => Atom::class(self.class_name(), self.arg(bound)),
            (6, _) => Atom::Triple([self.arg(bound), self.arg(bound), self.arg(bound)]),
            _ => Atom::property(self.property_name(), self.arg(bound), self.arg(bound)),
        };
        Literal::Atom(match atom {
            Atom::Triple(triple) if self.has_graphs && self.below(2) == 0 => {
                Atom::quad(triple, self.arg(bound))
            }
            _ => atom,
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

    pub(crate) fn fresh(&mut self) -> Variable {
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
