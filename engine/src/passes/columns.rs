//! Drops the columns of a relation that none of its readers looks at.

use hashbrown::{HashMap, HashSet};

use super::draft::{Draft, never};
use super::simplify::simplified;
use crate::program::{Arg, Atom, Literal, Relation, Rule};

pub(super) fn run(draft: &mut Draft) {
    let roots: HashSet<Relation> = draft.roots().cloned().collect();
    let strata = draft.strata();
    let mut is_read: HashMap<Relation, Vec<bool>> = HashMap::new();
    let mut narrowed: HashMap<Relation, (Relation, Vec<bool>)> = HashMap::new();
    // Readers come first: a column that one of them drops may be all that read a column below.
    for stratum in strata.iter().rev() {
        for relation in &stratum.relations {
            let mut rules = draft.rules[relation].clone();
            let can_narrow = !stratum.is_recursive
                && !roots.contains(relation)
                && rules.iter().all(Rule::is_plain);
            if let Some(kept) =
                is_read.remove(relation).filter(|kept| can_narrow && kept.contains(&false))
            {
                let name = draft.program.relation(relation.name());
                for rule in &mut rules {
                    rule.relation = name.clone();
                    retain(&mut rule.head, &kept);
                }
                let nothing = never(&rules[0]);
                rules = rules.into_iter().filter_map(|rule| simplified(draft, rule)).collect();
                rules.extend(rules.is_empty().then_some(nothing));
                draft.rules.insert(name.clone(), rules.clone());
                narrowed.insert(relation.clone(), (name, kept));
            }
            for atom in rules.iter().flat_map(|rule| &rule.body).flat_map(Literal::atoms) {
                let Atom::Derived(read, args) = atom else { continue };
                let columns = is_read.entry(read.clone()).or_insert(vec![false; args.len()]);
                columns
                    .iter_mut()
                    .zip(args)
                    .for_each(|(is_read, arg)| *is_read |= *arg != Arg::Any);
            }
        }
    }
    for rule in draft.rules.values_mut().flatten() {
        narrow_atoms(&mut rule.body, &narrowed);
    }
}

fn narrow_atoms(body: &mut [Literal], narrowed: &HashMap<Relation, (Relation, Vec<bool>)>) {
    for literal in body {
        if let Literal::Atom(Atom::Derived(relation, args)) = literal
            && let Some((name, kept)) = narrowed.get(relation)
        {
            relation.clone_from(name);
            retain(args, kept);
        } else if let Some((_, inner)) = literal.block_mut() {
            narrow_atoms(inner, narrowed);
        }
    }
}

fn retain(args: &mut Vec<Arg>, kept: &[bool]) {
    let mut kept = kept.iter();
    args.retain(|_| kept.next() == Some(&true));
}
