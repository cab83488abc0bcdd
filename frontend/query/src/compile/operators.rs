//! Puts patterns together so that none is handed a value that it must not see.

use std::cell::RefCell;

use itertools::Itertools;

use super::Compiler;
use crate::formula::Formula;
use crate::pattern::{Form, Join, Pattern, Place, Slot, Slots, Stored, Uses};

impl Compiler<'_> {
    /// Whether a pattern cannot be handed the values of these slots. Where it reads the name of its
    /// graph, that is substituted and not handed over.
    fn clashes(&self, pattern: &Pattern, is_handed: impl Fn(&Slot) -> bool) -> bool {
        let mut read = pattern.uses.read.iter();
        pattern.uses.is_closed || read.any(|slot| is_handed(slot) && Some(*slot) != self.graph)
    }

    pub(super) fn stored(&self, inner: Pattern) -> Pattern {
        let read = self.graph.into_iter().filter(|slot| inner.uses.read.contains(slot)).collect();
        let uses = Uses { read, is_closed: false, ..inner.uses.clone() };
        Pattern { form: Form::Stored(Box::new(Stored { inner, last: RefCell::default() })), uses }
    }

    pub(super) fn open(&self, pattern: Pattern) -> Pattern {
        if pattern.uses.is_closed { self.stored(pattern) } else { pattern }
    }

    pub(super) fn join(&self, mut parts: Vec<Pattern>) -> Pattern {
        if parts.len() == 1 {
            return parts.remove(0);
        }
        let binders = parts.iter().flat_map(|part| part.uses.bound.iter().copied()).counts();
        let (mut join, mut uses) = (Join::default(), Uses::default());
        for part in parts {
            let is_shared = |slot: &Slot| {
                let others = binders.get(slot).copied().unwrap_or(0);
                others > usize::from(part.uses.bound.contains(slot)) && Some(*slot) != self.graph
            };
            // One that shares nothing would do the same work for each solution of the others.
            let is_apart = !part.uses.bound.iter().any(is_shared)
                && !matches!(part.form, Form::Triple(..) | Form::Values(_));
            let stands_alone = is_apart || self.clashes(&part, is_shared);
            join.keeps_first |= join.parts.is_empty() && self.clashes(&part, is_shared);
            let part =
                if stands_alone && !join.parts.is_empty() { self.stored(part) } else { part };
            uses.add(&part.uses);
            join.parts.push(part);
        }
        Pattern { form: Form::Join(join), uses }
    }

    pub(super) fn union(&self, branches: Vec<Pattern>) -> Pattern {
        let branches = branches.into_iter().map(|branch| self.open(branch)).collect_vec();
        let mut uses = Uses::default();
        branches.iter().for_each(|branch| uses.add(&branch.uses));
        uses.certain.retain(|slot| branches.iter().all(|own| own.uses.certain.contains(slot)));
        Pattern { form: Form::Union(branches), uses }
    }

    /// The conditions see both sides.
    pub(super) fn optional(
        &self,
        left: Pattern,
        right: Pattern,
        conditions: Vec<Formula>,
    ) -> Pattern {
        let clashes = self.clashes(&right, |slot| left.uses.bound.contains(slot));
        let right =
            conditions.into_iter().fold(if clashes { self.stored(right) } else { right }, filtered);
        let mut uses = left.uses.clone();
        uses.add_reader(&right.uses);
        uses.read.extend(self.graph.filter(|slot| right.uses.read.contains(slot)));
        uses.bound.extend(&right.uses.bound);
        Pattern { form: Form::Optional(Box::new([left, right])), uses }
    }

    pub(super) fn minus(&self, left: Pattern, right: Pattern) -> Pattern {
        let mut uses = left.uses.clone();
        uses.add_reader(&Uses { is_closed: false, ..right.uses.clone() });
        uses.read.extend(self.graph);
        let right = Stored { inner: right, last: RefCell::default() };
        Pattern { form: Form::Minus(Box::new(left), Box::new(right)), uses }
    }

    /// A form that needs all the solutions of its inner pattern, which has these `uses`.
    pub(super) fn closed(&self, mut uses: Uses, form: Form) -> Pattern {
        uses.read.extend(self.graph);
        uses.mentioned.extend(self.graph);
        Pattern { form, uses: Uses { is_closed: true, ..uses } }
    }
}

pub(super) fn bind(inner: Pattern, slot: Slot, value: Formula) -> Pattern {
    let mut uses = inner.uses.clone();
    uses.add_reader(&value.uses);
    uses.add(&Uses { certain: Slots::new(), read: [slot].into(), ..Uses::binding([slot]) });
    Pattern { form: Form::Bind(Box::new(inner), slot, value), uses }
}

/// `slot` holds the name while the inner pattern is matched.
pub(super) fn graph(name: Place, slot: Slot, inner: Pattern) -> Pattern {
    let mut uses = inner.uses.clone();
    let [is_certain, is_read] = [&mut uses.certain, &mut uses.read].map(|own| own.remove(&slot));
    uses.bound.remove(&slot);
    uses.add(&Uses { is_closed: is_read, ..Uses::binding(name.slots()) });
    let finds = is_certain && !is_read;
    Pattern { form: Form::Graph { name, slot, inner: Box::new(inner), finds }, uses }
}

/// Applies a condition as early as its variables allow.
pub(super) fn filtered(mut pattern: Pattern, condition: Formula) -> Pattern {
    let needed: Slots = &condition.uses.mentioned & &pattern.uses.bound;
    let mut uses = pattern.uses.clone();
    uses.add_reader(&condition.uses);
    let join = if condition.uses.is_closed { None } else { join_with(&mut pattern, &needed) };
    match join {
        Some(join) => join.tests.push((needed, condition)),
        None => return Pattern { form: Form::Filter(Box::new(pattern), condition), uses },
    }
    Pattern { uses, ..pattern }
}

/// The earliest join that certainly binds some slots. A pattern that is none is made one.
fn join_with<'p>(pattern: &'p mut Pattern, needed: &Slots) -> Option<&'p mut Join> {
    if !needed.is_subset(&pattern.uses.certain) {
        return None;
    }
    if earlier(pattern).is_some_and(|first| needed.is_subset(&first.uses.certain)) {
        return join_with(earlier(pattern)?, needed);
    }
    if !matches!(pattern.form, Form::Join(_)) {
        let form = std::mem::replace(&mut pattern.form, Form::Union(Vec::new()));
        let parts = vec![Pattern { form, uses: pattern.uses.clone() }];
        pattern.form = Form::Join(Join { parts, keeps_first: true, tests: Vec::new() });
    }
    match &mut pattern.form {
        Form::Join(join) => Some(join),
        _ => None,
    }
}

/// The part that runs first, if each solution extends one of its own.
fn earlier(pattern: &mut Pattern) -> Option<&mut Pattern> {
    match &mut pattern.form {
        Form::Optional(sides) => Some(&mut sides[0]),
        Form::Minus(inner, _) | Form::Filter(inner, _) | Form::Bind(inner, ..) => Some(inner),
        Form::Join(Join { parts, keeps_first: true, .. }) if parts.len() > 1 => parts.first_mut(),
        _ => None,
    }
}
