//! A bag of solutions, as a conjunction.

use std::collections::HashMap;

use indexmap::IndexMap;
use itertools::Itertools;
use tripline_engine::Term;
use tripline_engine::program::{Arg, Atom, Expression, Function, Literal, Variable};

use super::Lowering;

/// Each distinct binding of the `variables` and the `hidden` ones is one solution. Only `variables`
/// have names from the query; all others are made up, so that two bags can be put side by side.
#[derive(Clone, Default)]
pub(crate) struct Bag {
    pub(crate) literals: Vec<Literal>,
    /// Each with whether it is *certain*: bound in every solution.
    pub(crate) variables: IndexMap<Variable, bool>,
    pub(super) hidden: Vec<Variable>,
    /// What the solutions are sorted by, each with whether it is descending.
    pub(crate) order: Vec<(Variable, bool)>,
}

impl Bag {
    pub(crate) fn columns(&self) -> Vec<Variable> {
        let order = self.order.iter().map(|(variable, _)| variable);
        self.variables.keys().chain(&self.hidden).chain(order).unique().cloned().collect()
    }

    pub(super) fn is_certain(&self, variable: &Variable) -> bool {
        self.variables.get(variable) == Some(&true)
    }

    /// The variable, or `UNDEF` if the bag does not have it.
    pub(super) fn arg(&self, variable: &Variable) -> Arg {
        if self.variables.contains_key(variable) { variable.into() } else { Arg::Unbound }
    }

    /// Renames variables wherever they stand.
    pub(super) fn rename(&mut self, names: &HashMap<Variable, Variable>) {
        let image = |variable: &Variable| names.get(variable).unwrap_or(variable).clone();
        self.literals = self.literals.iter().map(|literal| literal.renamed(&image)).collect();
        self.variables =
            self.variables.iter().map(|(variable, certain)| (image(variable), *certain)).collect();
        self.hidden = self.hidden.iter().map(image).collect();
        self.order.iter_mut().for_each(|(variable, _)| *variable = image(variable));
    }
}

/// Says that two values can be merged: they are the same, or one is unbound.
pub(super) fn compatible(a: impl Into<Arg>, b: impl Into<Arg>) -> Literal {
    let same = Function::SameTerm.of([a.into(), b.into()]);
    Literal::Filter(Function::Coalesce.of([same, Term::boolean(true).into()]))
}

impl Lowering<'_> {
    /// New names for some variables.
    pub(super) fn fresh_names<'v>(
        &mut self,
        variables: impl IntoIterator<Item = &'v Variable>,
    ) -> HashMap<Variable, Variable> {
        variables
            .into_iter()
            .unique()
            .map(|variable| (variable.clone(), self.fresh(variable.name())))
            .collect()
    }

    /// Takes variables out of sight. If solutions are `counted`, they still tell them apart.
    pub(super) fn hide(&mut self, bag: &mut Bag, variables: &[Variable], counted: bool) {
        let names = self.fresh_names(variables);
        bag.variables.retain(|variable, _| !names.contains_key(variable));
        bag.hidden.extend(variables.iter().filter(|_| counted).cloned());
        bag.rename(&names);
    }

    /// The same bag as a single atom, so that it can be used twice.
    pub(super) fn sealed(&mut self, bag: Bag, purpose: &str) -> Bag {
        if matches!(bag.literals[..], [] | [Literal::Atom(_)]) {
            return bag;
        }
        let (relation, columns) = (self.relation(purpose), bag.columns());
        self.rule(&relation, &columns, bag.literals);
        Bag { literals: vec![Atom::derived(&relation, &columns).into()], ..bag }
    }

    /// All the solutions of some bags. With `tagged`, one that is in two of them counts twice.
    pub(super) fn union(&mut self, mut bags: Vec<Bag>, purpose: &str, tagged: bool) -> Bag {
        if bags.len() == 1 {
            return bags.remove(0);
        }
        let names = bags.iter().flat_map(|bag| bag.variables.keys()).unique();
        let variables: IndexMap<_, _> =
            names.map(|v| (v.clone(), bags.iter().all(|bag| bag.is_certain(v)))).collect();
        let width = bags.iter().map(|bag| bag.hidden.len()).max().unwrap_or(0);
        let hidden = (0..width + usize::from(tagged)).map(|_| self.fresh("h")).collect();
        let relation = self.relation(purpose);
        for (number, bag) in (1..).zip(bags) {
            let own = bag.hidden.iter().map(Arg::from).pad_using(width, |_| Arg::Unbound);
            let tag = tagged.then(|| Term::integer(number).into());
            let head = variables
                .keys()
                .map(|variable| bag.arg(variable))
                .chain(own)
                .chain(tag)
                .collect_vec();
            self.rule(&relation, head, bag.literals);
        }
        let union = Bag { variables, hidden, ..Bag::default() };
        Bag { literals: vec![Atom::derived(&relation, &union.columns()).into()], ..union }
    }

    /// Gives a variable a value. If it has one already, the solutions in which they differ go.
    pub(super) fn assign(
        &mut self,
        bag: &mut Bag,
        variable: &Variable,
        value: Expression,
        certain: bool,
    ) {
        if bag.variables.contains_key(variable) {
            let (new, was_certain) = (self.fresh(variable.name()), bag.is_certain(variable));
            self.assign(bag, &new, value, certain);
            bag.literals.push(compatible(variable, &new));
            bag.variables.shift_remove(&new);
            if !was_certain {
                let names = self.fresh_names([variable]);
                bag.variables.shift_remove(variable);
                bag.rename(&names);
                bag.hidden.push(names[variable].clone());
                self.assign(
                    bag,
                    variable,
                    Function::Coalesce.of([&names[variable], &new]),
                    certain,
                );
            }
            return;
        }
        bag.literals.push(match value {
            Expression::Arg(arg) => Literal::equal(variable, arg),
            computed => Literal::Bind(computed, variable.clone()),
        });
        bag.variables.insert(variable.clone(), certain);
    }
}
