//! A rule as a search reads it, with numbers for its variables and ids for its terms.

use hashbrown::HashSet;
use indexmap::IndexSet;
use itertools::Itertools;

use super::clauses::Clause;
use super::{Owner, Trigger};
use crate::dictionary::TermId;
use crate::eval::{Formula, Timed};
use crate::inference::delta::Topic;
use crate::inference::facts::{TRIPLES, TableId};
use crate::plan::{Constants, Operand, Slice};
use crate::program::scope::{self, Variables};
use crate::program::{
    self, Aggregator, Arg, Comparison, Expression, Literal, Relation, Variable, Window,
};

pub(in crate::inference) struct Rule {
    /// Tells it from all others.
    pub(in crate::inference) number: usize,
    pub(in crate::inference) table: TableId,
    /// The columns of its operands are variables.
    pub(in crate::inference) head: Vec<Operand>,
    pub(in crate::inference) head_variables: Vec<usize>,
    pub(in crate::inference) body: Vec<Test>,
    pub(in crate::inference) variables: usize,
    pub(in crate::inference) owner: Owner,
    /// Whether what it computes can come back to it.
    pub(in crate::inference) is_recursive: bool,
}

pub(in crate::inference) enum Test {
    Atom(Atom),
    Equal(Operand, Operand),
    Distinct(Operand, Operand),
    Filter { formula: Computation, reads: Vec<usize> },
    Bind { formula: Computation, reads: Vec<usize>, result: Operand },
    Braces(Box<Braces>),
}

pub(in crate::inference) enum Computation {
    Plain(Formula),
    /// With the place of the test in the rule's body that has it, at any depth. That is `None` on the
    /// way of a trigger, which decides nothing.
    Timed(Timed, Option<usize>),
}

impl Rule {
    /// Whether the constants of its head agree with a fact.
    pub(in crate::inference) fn can_derive(&self, table: TableId, row: &[TermId]) -> bool {
        let differs =
            |pair: (&Operand, _)| matches!(pair, (Operand::Constant(own), id) if own != id);
        self.table == table && !self.head.iter().zip(row).any(differs)
    }
}

impl Test {
    /// The variables on whose values its outcome depends, unless it is a match or an equality.
    pub(in crate::inference) fn keys(&self) -> &[usize] {
        match self {
            Self::Filter { reads, .. } | Self::Bind { reads, .. } => reads,
            Self::Braces(braces) => &braces.keys,
            _ => &[],
        }
    }

    /// Whether an atom at any depth can match what the rule's own stratum derives.
    pub(in crate::inference) fn is_recursive(&self) -> bool {
        match self {
            Self::Atom(atom) => atom.is_recursive,
            Self::Braces(braces) => braces.body.iter().any(Self::is_recursive),
            _ => false,
        }
    }
}

pub(in crate::inference) struct Atom {
    pub(in crate::inference) table: TableId,
    /// `None` matches anything.
    pub(in crate::inference) args: Vec<Option<Operand>>,
    /// Whether it can match what the rule's own stratum derives.
    pub(in crate::inference) is_recursive: bool,
}

impl Atom {
    pub(in crate::inference) fn variables(&self) -> impl Iterator<Item = usize> {
        self.args.iter().filter_map(|arg| match arg {
            Some(Operand::Column(variable)) => Some(*variable),
            _ => None,
        })
    }

    pub(super) fn topic(&self) -> Topic {
        match self.args[..] {
            [_, Some(Operand::Constant(predicate)), _] if self.table == TRIPLES => {
                (TRIPLES, Some(predicate))
            }
            _ => (self.table, None),
        }
    }
}

pub(in crate::inference) struct Braces {
    /// Tells it from the rule's others.
    pub(in crate::inference) number: usize,
    /// The variables that it shares with what is around it.
    pub(in crate::inference) keys: Vec<usize>,
    pub(in crate::inference) body: Vec<Test>,
    /// The variables whose distinct bindings it is about.
    pub(in crate::inference) over: Vec<usize>,
    pub(in crate::inference) meaning: Meaning,
    pub(in crate::inference) results: Vec<Operand>,
}

pub(in crate::inference) enum Meaning {
    /// From `enough` on, a higher count compares the same. A negation is a count below 1.
    Count {
        comparison: Comparison,
        bound: u64,
        enough: u64,
    },
    Aggregate(Aggregator),
    /// Its results are those bindings that the slice keeps.
    Window(Slice),
}

/// Compiles the clauses of one stratum.
pub(super) struct Compiler<'c> {
    pub(super) constants: &'c mut Constants,
    /// The table of a relation, or of the triples.
    pub(super) table: &'c dyn Fn(Option<&Relation>) -> TableId,
    pub(super) is_own: &'c dyn Fn(&program::Atom) -> bool,
}

impl Compiler<'_> {
    pub(super) fn rule(&mut self, number: usize, clause: &Clause) -> (Rule, Vec<Trigger>) {
        let (literals, window) = match (&clause.window, &clause.body[..]) {
            (Some(window), [Literal::Atom(all)]) => windowed(window, all),
            _ => (clause.body.clone(), None),
        };
        let head = clause.head.iter().filter_map(Arg::variable);
        let mentions = literals.iter().flat_map(Literal::variables).chain(head.clone());
        let mut numbering = Numbering {
            variables: mentions.clone().cloned().collect(),
            repeated: mentions.duplicates().cloned().collect(),
            braces: 0,
            place: None,
            compiler: self,
        };
        let scope = scope::scope(&literals, &Variables::new());
        let mut body = Vec::new();
        for (place, literal) in literals.iter().enumerate() {
            numbering.place = Some(place);
            body.push(numbering.test(literal, &scope));
        }
        numbering.place = None;
        if let (Some((slice, results)), Some(Test::Braces(braces))) = (window, body.last_mut()) {
            braces.meaning = Meaning::Window(slice);
            braces.results =
                results.iter().map(|own| Operand::Column(numbering.number(own))).collect();
        }
        let triggers = Trigger::all(&literals, &scope, &mut numbering);
        let rule = Rule {
            number,
            head: clause.head.iter().map(|arg| numbering.operand(arg)).collect(),
            head_variables: numbering.numbers(head),
            body,
            variables: numbering.variables.len(),
            table: (numbering.compiler.table)(clause.relation.as_ref()),
            owner: clause.owner.clone(),
            is_recursive: clause.is_recursive,
        };
        (rule, triggers)
    }
}

/// A body that lists the groups of a window and counts the rows of each. With the slice, and the
/// variables that take its rows, the count becomes the window.
fn windowed(
    window: &Window,
    all: &program::Atom,
) -> (Vec<Literal>, Option<(Slice, Vec<Variable>)>) {
    let results = all.variables().filter(|own| !window.per.contains(own)).cloned().collect_vec();
    let inner = |own: &Variable| match results.contains(own) {
        true => Variable::new(&format!("{}'", own.name())),
        false => own.clone(),
    };
    let over = results.iter().map(inner).collect_vec();
    let rows = Literal::count(
        &over,
        vec![Literal::from(all.clone()).renamed(&inner)],
        Comparison::Equal,
        0,
    );
    let column = |(variable, is_descending): &(Variable, bool)| {
        Some((results.iter().position(|own| own == variable)?, *is_descending))
    };
    let order = window.order.iter().filter_map(column).collect();
    let slice = Slice { order, offset: window.offset, limit: window.limit.unwrap_or(usize::MAX) };
    (vec![all.keeping(|own| window.per.contains(own)).into(), rows], Some((slice, results)))
}

/// Compiles the literals of one clause.
pub(super) struct Numbering<'n, 'c> {
    compiler: &'n mut Compiler<'c>,
    variables: IndexSet<Variable>,
    /// Those that are mentioned more than once. In an atom, any other is as good as `_`.
    repeated: HashSet<Variable>,
    braces: usize,
    /// That of the body's literal which is being compiled.
    place: Option<usize>,
}

impl Numbering<'_, '_> {
    /// `scope` has the variables of the conjunction and of those around it.
    pub(super) fn conjunction(&mut self, literals: &[Literal], scope: &Variables) -> Vec<Test> {
        literals.iter().map(|literal| self.test(literal, scope)).collect()
    }

    fn test(&mut self, literal: &Literal, scope: &Variables) -> Test {
        let count = |comparison, bound, enough| Meaning::Count { comparison, bound, enough };
        let meaning = match literal {
            Literal::Atom(atom) => return Test::Atom(self.atom(atom)),
            Literal::Equal(a, b) => return Test::Equal(self.operand(a), self.operand(b)),
            Literal::Distinct(a, b) => return Test::Distinct(self.operand(a), self.operand(b)),
            Literal::Filter(test) => {
                let (formula, reads) = self.formula(test);
                return Test::Filter { formula, reads };
            }
            Literal::Bind(value, result) => {
                let (formula, reads) = self.formula(value);
                return Test::Bind { formula, reads, result: Operand::Column(self.number(result)) };
            }
            Literal::Not(_) => count(Comparison::Less, 1, 1),
            Literal::Count(own) => count(own.comparison, own.bound, own.enough()),
            Literal::Aggregate(own) => Meaning::Aggregate(own.function.clone()),
        };
        let (over, body) = literal.block().unwrap_or_default();
        self.braces += 1;
        Test::Braces(Box::new(Braces {
            number: self.braces,
            keys: self.numbers(&literal.shared_variables(scope)),
            body: self.conjunction(body, &scope::scope(body, scope)),
            over: over.iter().map(|variable| self.number(variable)).collect(),
            meaning,
            results: literal
                .result()
                .map(|own| Operand::Column(self.number(own)))
                .into_iter()
                .collect(),
        }))
    }

    fn atom(&mut self, atom: &program::Atom) -> Atom {
        let (table, is_recursive) =
            ((self.compiler.table)(atom.relation()), (self.compiler.is_own)(atom));
        let atom = atom.keeping(|variable| self.repeated.contains(variable));
        let args =
            atom.args().iter().map(|arg| (*arg != Arg::Any).then(|| self.operand(arg))).collect();
        Atom { table, args, is_recursive }
    }

    fn formula(&self, expression: &Expression) -> (Computation, Vec<usize>) {
        let formula = Formula::new(expression, &|variable| self.number(variable));
        let timed = Timed::of(&formula).map(|timed| Computation::Timed(timed, self.place));
        (timed.unwrap_or(Computation::Plain(formula)), self.numbers(expression.variables()))
    }

    fn operand(&mut self, arg: &Arg) -> Operand {
        match arg {
            Arg::Variable(variable) => Operand::Column(self.number(variable)),
            Arg::Term(term) => Operand::Constant(self.compiler.constants.id(term)),
            Arg::Unbound | Arg::Any => Operand::Constant(TermId::UNBOUND),
        }
    }

    fn number(&self, variable: &Variable) -> usize {
        self.variables.get_index_of(variable).expect("the clause mentions the variable")
    }

    pub(super) fn numbers<'v>(
        &self,
        variables: impl IntoIterator<Item = &'v Variable>,
    ) -> Vec<usize> {
        variables.into_iter().map(|variable| self.number(variable)).unique().collect()
    }
}
