//! Finds the properties of which constraints demand many different things.
//!
//! Finding a property's bad values before looking at their subjects is cheap while few values are
//! bad. Where classes disagree about a property, most values are bad for most of them, and the class
//! must go first.

use hashbrown::{HashMap, HashSet};

use crate::passes::{Draft, Stratum};
use crate::program::{Arg, Atom, Literal, Variable};

/// With more different demands than this, a property is *contested*.
const MAX_DEMANDS: usize = 3;

/// By property: the different tests on its values, with their variables blanked out.
pub(super) struct Demands(HashMap<Arg, HashSet<Vec<Literal>>>);

impl Demands {
    pub(super) fn of(draft: &Draft, strata: &[Stratum]) -> Self {
        let mut demands = Self(HashMap::new());
        for relation in strata.iter().flat_map(|stratum| &stratum.relations) {
            for rule in &draft.rules[relation] {
                demands.add(&rule.body, &Variable::new(""));
            }
        }
        demands
    }

    fn add(&mut self, body: &[Literal], blank: &Variable) {
        for literal in body {
            if let Literal::Atom(Atom::Triple([_, property, Arg::Variable(value)])) = literal {
                let is_test =
                    |l: &&Literal| l.as_atom().is_none() && l.variables().contains(&value);
                let tests: Vec<Literal> = body
                    .iter()
                    .filter(is_test)
                    .map(|test| test.renamed(&|_| blank.clone()))
                    .collect();
                if !tests.is_empty() {
                    self.0.entry(property.clone()).or_default().insert(tests);
                }
            } else if let Some((_, inner)) = literal.block() {
                self.add(inner, blank);
            }
        }
    }

    /// A variable in place of the property stands for all of them, and so is always contested.
    pub(super) fn is_contested(&self, atom: &Atom) -> bool {
        match atom {
            Atom::Triple([_, property @ Arg::Term(_), Arg::Variable(_)]) => {
                self.0.get(property).is_some_and(|demands| demands.len() > MAX_DEMANDS)
            }
            Atom::Triple([_, Arg::Term(_), _]) | Atom::Quad(_) | Atom::Derived(..) => false,
            Atom::Triple(_) => true,
        }
    }
}
