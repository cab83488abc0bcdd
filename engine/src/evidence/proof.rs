//! Sets of triples that share their parts.

use hashbrown::HashSet;

use crate::{Term, Triple};

/// A triple, with the named graph in which it was matched. `None` if any graph would have done.
pub(super) type Premise = (Triple, Option<Term>);

/// The triples that a match rests on. The default has none.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Proof(Option<u32>);

enum Node {
    Triple(Premise),
    Both(Proof, Proof),
}

#[derive(Default)]
pub(super) struct Proofs(Vec<Node>);

impl Proofs {
    pub(super) fn triple(&mut self, triple: Premise) -> Proof {
        self.push(Node::Triple(triple))
    }

    pub(super) fn both(&mut self, a: Proof, b: Proof) -> Proof {
        match (a.0, b.0) {
            (None, _) => b,
            (_, None) => a,
            _ => self.push(Node::Both(a, b)),
        }
    }

    fn push(&mut self, node: Node) -> Proof {
        self.0.push(node);
        Proof(Some(self.0.len() as u32 - 1))
    }

    /// The triples of some proofs, in the order in which they were found.
    pub(super) fn triples(&self, mut todo: Vec<Proof>) -> impl Iterator<Item = Premise> {
        todo.reverse();
        let mut seen = HashSet::new();
        std::iter::from_fn(move || {
            loop {
                match todo.pop()?.0.filter(|at| seen.insert(*at)).map(|at| &self.0[at as usize]) {
                    Some(Node::Triple(triple)) => return Some(triple.clone()),
                    Some(Node::Both(a, b)) => todo.extend([b, a]),
                    None => {}
                }
            }
        })
    }
}
