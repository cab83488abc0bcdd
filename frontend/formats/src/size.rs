//! Holds a transaction to its limit.

use tripline_engine::{Edit, Limit, Term, Transaction, Triple};

/// The size of a transaction so far.
#[derive(Default)]
pub struct Size(usize);

impl Size {
    /// Counts a triple, and refuses one that takes the transaction past its limit.
    pub fn add(&mut self, triple: &Triple, graph: Option<&Term>) -> Result<(), String> {
        let terms = [&triple.subject, &triple.predicate, &triple.object].into_iter().chain(graph);
        self.0 += terms.map(|term| term.as_str().len()).sum::<usize>();
        if self.0 > Limit::Transaction.get() { Err(Self::too_large()) } else { Ok(()) }
    }

    /// The same for each edit.
    pub fn add_all(&mut self, edits: &Transaction) -> Result<(), String> {
        edits
            .edits()
            .iter()
            .try_for_each(|Edit { triple, graph, .. }| self.add(triple, graph.as_ref()))
    }

    /// The message of a refusal.
    pub fn too_large() -> String {
        format!("this transaction is larger than {}", Limit::Transaction)
    }
}
