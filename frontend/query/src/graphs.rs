//! The graphs that a search reads.

use std::cell::OnceCell;
use std::rc::Rc;

use indexmap::IndexSet;
use spargebra::algebra::QueryDataset;
use spargebra::term::NamedNode;
use tripline_engine::{Snapshot, Term, Triple};
use tripline_formats::blanks::NewNodes;

use crate::Error;
use crate::budget::Budget;
use crate::search::Flow;

/// Which graphs a query or an update is about.
#[derive(Clone, Debug)]
pub struct Dataset {
    /// The graphs whose union is the default graph, where `None` is the real default graph. Without a
    /// list, it is all that constraints see.
    default: Option<Vec<Option<Term>>>,
    /// The graphs that `GRAPH` can match, unless it can match all.
    named: Option<Vec<Term>>,
}

impl Dataset {
    /// That of a query with no `FROM`.
    pub(crate) const UNION: Self = Self { default: None, named: None };

    /// The graphs with these IRIs.
    pub fn new(default: &[String], named: &[String]) -> Self {
        Self {
            default: Some(default.iter().map(|iri| Some(Term::iri(iri))).collect()),
            named: Some(named.iter().map(|iri| Term::iri(iri)).collect()),
        }
    }

    /// That of an update with no `USING` and no `WITH`.
    pub(crate) fn stated() -> Self {
        Self { default: Some(vec![None]), named: None }
    }

    pub(crate) fn written(QueryDataset { default, named }: &QueryDataset) -> Self {
        let iri = |node: &NamedNode| Term::iri(node.as_str());
        Self {
            default: Some(default.iter().map(iri).map(Some).collect()),
            named: named.as_ref().map(|named| named.iter().map(iri).collect()),
        }
    }
}

/// Where a triple is looked for.
#[derive(Clone, Copy)]
pub(crate) enum Within<'g> {
    Default,
    Named(&'g Term),
    AnyNamed,
}

pub(crate) struct Graphs<'s> {
    pub(crate) snapshot: &'s Snapshot,
    pub(crate) budget: Rc<Budget>,
    dataset: Dataset,
    names: OnceCell<IndexSet<Term>>,
    new_nodes: &'s NewNodes,
}

impl<'s> Graphs<'s> {
    pub(crate) fn new(
        snapshot: &'s Snapshot,
        dataset: Dataset,
        budget: &Rc<Budget>,
        new_nodes: &'s NewNodes,
    ) -> Self {
        Self { snapshot, budget: Rc::clone(budget), dataset, names: OnceCell::new(), new_nodes }
    }

    /// Visits each matching triple, with the name of its graph unless that is the default graph.
    pub(crate) fn each(
        &self,
        pattern: [Option<&Term>; 3],
        within: Within,
        visit: &mut dyn FnMut(&Triple, Option<&Term>) -> Flow,
    ) -> Flow {
        self.budget.step()?;
        if matches!((within, &self.dataset.default), (Within::Default, None)) {
            return self.snapshot.all_triples(pattern).try_for_each(|triple| {
                self.budget.step()?;
                visit(&triple, None)
            });
        }
        if let Within::Named(name) = within {
            let triples =
                self.is_listed(name).then(|| self.snapshot.triples_in(Some(name), pattern));
            return triples.into_iter().flatten().try_for_each(|triple| {
                self.budget.step()?;
                visit(&triple, Some(name))
            });
        }
        // The graphs of one triple follow each other.
        let mut last = None;
        for (triple, name) in self.snapshot.quads(pattern) {
            self.budget.step()?;
            let is_default = || self.dataset.default.iter().any(|own| own.contains(&name));
            match (within, &name) {
                (Within::Default, _) if is_default() && last.as_ref() != Some(&triple) => {
                    visit(&triple, None)?;
                    last = Some(triple);
                }
                (Within::AnyNamed, Some(own)) if self.is_listed(own) => visit(&triple, Some(own))?,
                _ => {}
            }
        }
        Ok(())
    }

    fn is_listed(&self, name: &Term) -> bool {
        self.dataset.named.as_ref().is_none_or(|named| named.contains(name))
    }

    /// The named graphs. Unless the dataset lists them, finding them reads every triple.
    pub(crate) fn names(&self) -> Result<&IndexSet<Term>, Error> {
        if let Some(names) = self.names.get() {
            return Ok(names);
        }
        let mut names: IndexSet<Term> = self.dataset.named.iter().flatten().cloned().collect();
        if self.dataset.named.is_none() {
            for (_, name) in self.snapshot.quads([None; 3]) {
                self.budget.step()?;
                names.extend(name);
            }
        }
        Ok(self.names.get_or_init(|| names))
    }

    /// A blank node that the graph does not have, and that is the same on every run.
    pub(crate) fn new_node(&self) -> Term {
        self.new_nodes.make()
    }
}
