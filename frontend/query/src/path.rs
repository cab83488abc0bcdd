//! Property paths: <https://www.w3.org/TR/sparql11-query/#PropertyPathPatterns>.

use indexmap::IndexSet;
use spargebra::algebra::PropertyPathExpression as Written;
use tripline_engine::Term;

use crate::graphs::{Graphs, Within};
use crate::search::{Flow, Stop, stops};

pub(crate) enum Path {
    Step(Term),
    NoneOf(Vec<Term>),
    Reverse(Box<Path>),
    Sequence(Box<[Path; 2]>),
    Alternative(Box<[Path; 2]>),
    Repeated { path: Box<Path>, or_none: bool, or_more: bool },
}

impl From<&Written> for Path {
    fn from(path: &Written) -> Self {
        let iri = |node: &spargebra::term::NamedNode| Term::iri(node.as_str());
        let repeated = |path: &Written, or_none, or_more| Self::Repeated {
            path: Box::new(path.into()),
            or_none,
            or_more,
        };
        match path {
            Written::NamedNode(node) => Self::Step(iri(node)),
            Written::NegatedPropertySet(nodes) => Self::NoneOf(nodes.iter().map(iri).collect()),
            Written::Reverse(path) => Self::Reverse(Box::new((&**path).into())),
            Written::Sequence(a, b) => Self::Sequence(Box::new([&**a, b].map(Self::from))),
            Written::Alternative(a, b) => Self::Alternative(Box::new([&**a, b].map(Self::from))),
            Written::ZeroOrOne(path) => repeated(path, true, false),
            Written::ZeroOrMore(path) => repeated(path, true, true),
            Written::OneOrMore(path) => repeated(path, false, true),
        }
    }
}

/// What is known of one end of a path.
#[derive(Clone, Copy)]
pub(crate) enum End<'t> {
    Free,
    /// The value of a variable, which a path of no steps matches only if the graph has it.
    Found(&'t Term),
    Constant(&'t Term),
}

impl<'t> End<'t> {
    fn term(self) -> Option<&'t Term> {
        match self {
            Self::Free => None,
            Self::Found(term) | Self::Constant(term) => Some(term),
        }
    }
}

type Visit<'v> = &'v mut dyn FnMut(&Term, &Term) -> Flow;

/// Follows paths in one graph.
pub(crate) struct Walker<'w> {
    pub(crate) graphs: &'w Graphs<'w>,
    pub(crate) within: Within<'w>,
}

impl Walker<'_> {
    /// Visits the first and the last node of each match.
    pub(crate) fn walk(&self, path: &Path, from: End, to: End, visit: Visit) -> Flow {
        let mut steps = |predicate, excluded: &[Term]| {
            self.graphs.each([from.term(), predicate, to.term()], self.within, &mut |triple, _| {
                let is_excluded = excluded.contains(&triple.predicate);
                if is_excluded { Ok(()) } else { visit(&triple.subject, &triple.object) }
            })
        };
        match path {
            Path::Step(predicate) => steps(Some(predicate), &[]),
            Path::NoneOf(excluded) => steps(None, excluded),
            Path::Reverse(path) => self.walk(path, to, from, &mut |last, first| visit(first, last)),
            Path::Alternative(both) => {
                both.iter().try_for_each(|own| self.walk(own, from, to, visit))
            }
            Path::Sequence(both) if from.term().is_none() && to.term().is_some() => {
                self.walk(&both[1], End::Free, to, &mut |middle, last| {
                    self.walk(&both[0], from, End::Found(middle), &mut |first, _| {
                        visit(first, last)
                    })
                })
            }
            Path::Sequence(both) => self.walk(&both[0], from, End::Free, &mut |first, middle| {
                self.walk(&both[1], End::Found(middle), to, &mut |_, last| visit(first, last))
            }),
            Path::Repeated { path, or_none, or_more } => {
                Closure { walker: self, path, or_none: *or_none, or_more: *or_more }
                    .between(from, to, visit)
            }
        }
    }

    fn has_node(&self, node: &Term) -> Result<bool, Stop> {
        let has = |at| stops(|stop| self.graphs.each(at, self.within, &mut |_, _| stop()));
        Ok(has([Some(node), None, None])? || has([None, None, Some(node)])?)
    }
}

/// A path with `?`, `*` or `+`, which matches each pair of nodes once.
struct Closure<'c> {
    walker: &'c Walker<'c>,
    path: &'c Path,
    or_none: bool,
    or_more: bool,
}

impl Closure<'_> {
    fn between(&self, from: End, to: End, visit: Visit) -> Flow {
        let is_constant = [from, to].iter().any(|end| matches!(end, End::Constant(_)));
        match (from.term(), to.term()) {
            (Some(known), _) | (_, Some(known))
                if !is_constant && !self.walker.has_node(known)? =>
            {
                Ok(())
            }
            (Some(first), Some(last)) => {
                let is_reached = stops(|stop| {
                    self.reach(first, true, &mut |node| if node == last { stop() } else { Ok(()) })
                })?;
                if is_reached { visit(first, last) } else { Ok(()) }
            }
            (Some(first), None) => self.reach(first, true, &mut |last| visit(first, last)),
            (None, Some(last)) => self.reach(last, false, &mut |first| visit(first, last)),
            (None, None) => {
                self.starts(&mut |first| self.reach(first, true, &mut |last| visit(first, last)))
            }
        }
    }

    /// Visits each node at which a match can start.
    fn starts(&self, visit: &mut dyn FnMut(&Term) -> Flow) -> Flow {
        let Walker { graphs, within } = self.walker;
        let (mut seen, mut share) = (IndexSet::new(), graphs.budget.share());
        let mut once = |node: &Term| {
            if !seen.insert(node.clone()) {
                return Ok(());
            }
            share.hold([Some(node)])?;
            visit(node)
        };
        match self.or_none {
            true => graphs.each([None; 3], *within, &mut |triple, _| {
                once(&triple.subject).and_then(|()| once(&triple.object))
            }),
            false => self.walker.walk(self.path, End::Free, End::Free, &mut |first, _| once(first)),
        }
    }

    /// Visits each node that a match leads to, or with `is_forward` false each that one comes from.
    fn reach(&self, start: &Term, is_forward: bool, visit: &mut dyn FnMut(&Term) -> Flow) -> Flow {
        let (mut seen, mut share) = (IndexSet::new(), self.walker.graphs.budget.share());
        if self.or_none {
            seen.insert(start.clone());
            visit(start)?;
        }
        let (mut next, mut done) = (Some(start.clone()), seen.len());
        while let Some(node) = next {
            let ends = [End::Constant(&node), End::Free];
            let [from, to] = if is_forward { ends } else { [ends[1], ends[0]] };
            self.walker.walk(self.path, from, to, &mut |first, last| {
                let reached = if is_forward { last } else { first };
                if !seen.insert(reached.clone()) {
                    return Ok(());
                }
                share.hold([Some(reached)])?;
                visit(reached)
            })?;
            next = seen.get_index(done).filter(|_| self.or_more).cloned();
            done += 1;
        }
        Ok(())
    }
}
