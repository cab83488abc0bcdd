//! Makes one relation of those whose rules differ only in the names of variables.
//!
//! The planner shares equal steps by itself, but not equal recursions, and a library of shapes can
//! spell out one class hierarchy hundreds of times.

use hashbrown::{DefaultHashBuilder, HashMap, HashSet};
use indexmap::IndexSet;

use super::draft::Draft;
use crate::program::{Arg, Atom, Literal, Relation, Rule, Variable};

pub(super) fn run(draft: &mut Draft) {
    let roots: HashSet<Relation> = draft.roots().cloned().collect();
    let itself = draft.program.relation("itself");
    let mut firsts: HashMap<Vec<Form>, Relation> = HashMap::new();
    let mut replaced: HashMap<Relation, Relation> = HashMap::new();
    for stratum in draft.strata() {
        for relation in &stratum.relations {
            let rules = draft.rules.get_mut(relation).expect("a needed relation has rules");
            for rule in rules.iter_mut() {
                rename_relations(&mut rule.body, &|read| replaced.get(read));
            }
            // A recursion that makes up values is named in the error when it reaches a limit.
            let is_bind = |literal: &Literal| matches!(literal, Literal::Bind(..));
            let creates_values = |rule: &Rule| rule.body.iter().any(|l| l.contains(&is_bind));
            if stratum.relations.len() > 1
                || roots.contains(relation)
                || rules.iter().any(|rule| rule.window.is_some())
                || stratum.is_recursive && rules.iter().any(creates_values)
            {
                continue;
            }
            let forms = rules.iter().map(|rule| form(rule, &itself)).collect();
            let first = firsts.entry(forms).or_insert(relation.clone());
            if first != relation {
                replaced.insert(relation.clone(), first.clone());
            }
        }
    }
}

/// A rule's head and body, and whether it finds components.
type Form = (Vec<Arg>, Vec<Literal>, bool);

/// The rule with its variables numbered in order, and with `itself` for its own relation.
fn form(rule: &Rule, itself: &Relation) -> Form {
    let mentioned = rule.body.iter().flat_map(Literal::variables);
    let order: IndexSet<&Variable, DefaultHashBuilder> = mentioned.collect();
    let numbered: Vec<Variable> = (0..order.len()).map(|n| Variable::new(&n.to_string())).collect();
    let image = |v: &Variable| order.get_index_of(v).map_or(v, |at| &numbered[at]).clone();
    let mut body: Vec<Literal> = rule.body.iter().map(|literal| literal.renamed(&image)).collect();
    rename_relations(&mut body, &|read| (*read == rule.relation).then_some(itself));
    let head =
        rule.head.iter().map(|arg| arg.variable().map_or(arg.clone(), |v| Arg::Variable(image(v))));
    (head.collect(), body, rule.finds_components)
}

fn rename_relations<'r>(body: &mut [Literal], image: &impl Fn(&Relation) -> Option<&'r Relation>) {
    for literal in body {
        if let Literal::Atom(Atom::Derived(relation, _)) = literal
            && let Some(image) = image(relation)
        {
            relation.clone_from(image);
        } else if let Some((_, inner)) = literal.block_mut() {
            rename_relations(inner, image);
        }
    }
}
