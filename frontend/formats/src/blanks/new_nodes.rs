//! The blank nodes that a transaction brings in, and that no later change can name.
//!
//! Each first gets a label that the graph does not have. Once all the edits are known, it may take
//! the label of a node that those edits remove altogether. The graph afterwards is the same but for
//! labels, and the quads that both nodes have are neither deleted nor inserted.

use std::borrow::Cow;
use std::cell::Cell;

use hashbrown::{HashMap, HashSet};
use itertools::{Itertools, izip};
use tripline_engine::{Edit, Snapshot, Term, Transaction, Triple};

use super::{Group, matching, nodes_of, removal, rename};

/// The quads of an RDF text.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct WholeFile {
    /// The quads, as insertions.
    pub quads: Transaction,
    /// Its blank nodes whose labels mean nothing outside it. [`NewNodes`] gives them real ones.
    pub unlabelled: Vec<Term>,
}

impl WholeFile {
    /// The same where no label counts, as in a graph that is sent over HTTP.
    pub fn without_labels(self) -> Self {
        Self { unlabelled: self.quads.edits().iter().flat_map(nodes_of).unique().collect(), ..self }
    }
}

/// Labels the new blank nodes of one transaction.
pub struct NewNodes {
    /// The graph before the transaction.
    graph: Snapshot,
    /// How many labels have been tried.
    tried: Cell<usize>,
    /// The nodes that the transaction names, and that so keep their labels.
    named: HashSet<Term>,
    /// The labels that the unlabelled nodes of files have got.
    given: HashSet<Term>,
}

impl NewNodes {
    /// For a transaction on this graph that consists of these files, if any.
    pub fn new<'f>(graph: &Snapshot, files: impl IntoIterator<Item = &'f WholeFile>) -> Self {
        let mut named = HashSet::new();
        for file in files {
            let unlabelled: HashSet<&Term> = file.unlabelled.iter().collect();
            let nodes = file.quads.edits().iter().flat_map(nodes_of);
            named.extend(nodes.filter(|node| !unlabelled.contains(node)));
        }
        Self { graph: graph.clone(), tried: Cell::new(0), named, given: HashSet::new() }
    }

    /// A blank node that the graph does not have, and that is the same on every run.
    pub fn make(&self) -> Term {
        loop {
            self.tried.set(self.tried.get() + 1);
            let node = Term::blank(&format!("new-{}-{}", self.graph.next_txn(), self.tried.get()));
            if self.is_spare(&node) && !self.graph.has_blank_nodes([&node], [])[0] {
                return node;
            }
        }
    }

    fn is_spare(&self, node: &Term) -> bool {
        !self.named.contains(node) && !self.given.contains(node)
    }

    /// A file's quads, with its unlabelled nodes kept apart from those of the graph and of other files.
    pub fn insertions<'f>(&mut self, file: &'f WholeFile) -> Cow<'f, Transaction> {
        if file.unlabelled.is_empty() {
            return Cow::Borrowed(&file.quads);
        }
        // Where they are free, the labels are those that the file would get as data.
        let numbers = 1..=file.unlabelled.len();
        let usual = numbers.map(|number| Term::blank(&format!("anon-{number}"))).collect_vec();
        let (are_in_graph, mut names) = (self.graph.has_blank_nodes(&usual, []), HashMap::new());
        for (node, usual, is_in_graph) in izip!(&file.unlabelled, usual, are_in_graph) {
            let name = if is_in_graph || !self.is_spare(&usual) { self.make() } else { usual };
            self.given.insert(name.clone());
            names.insert(node.clone(), name);
        }
        let mut quads = Transaction::of(renamed(file.quads.edits().iter().cloned(), &names));
        quads.header.clone_from(&file.quads.header);
        Cow::Owned(quads)
    }

    /// The deletions of a file's quads, in which unlabelled nodes stand for their like in the graph.
    pub fn deletions(&self, file: &WholeFile) -> Transaction {
        removal::deletions(file, &self.graph)
    }

    /// What the edits come to, with each new node in the place of its like, if they remove that.
    pub fn settle(&self, edits: Transaction) -> Transaction {
        if edits.edits().iter().map(|edit| edit.insert).all_equal() {
            return edits;
        }
        let mut seen = HashSet::with_capacity(edits.len());
        let last_words = edits.edits().iter().rev().filter(|edit| seen.insert(quad(edit)));
        let (inserted, deleted): (Vec<&Edit>, Vec<&Edit>) =
            last_words.collect_vec().into_iter().rev().partition(|edit| edit.insert);
        drop(seen);

        let names = self.names(&deleted, &inserted);
        let inserted = renamed(inserted.into_iter().cloned(), &names).collect_vec();
        let with_nodes = inserted.iter().filter(|edit| nodes_of(edit).next().is_some());
        let kept: HashSet<_> = with_nodes.map(quad).collect();
        let deleted = deleted.into_iter().filter(|edit| !kept.contains(&quad(edit)));
        let mut settled = Transaction::of(deleted.cloned());
        drop(kept);
        settled.append(Transaction::of(inserted));
        settled.header = edits.header;
        settled
    }

    /// The label that each new node takes over.
    fn names(&self, deleted: &[&Edit], inserted: &[&Edit]) -> HashMap<Term, Term> {
        let nodes = |edits: &[&Edit]| -> HashSet<Term> {
            edits.iter().copied().flat_map(nodes_of).collect()
        };
        let of_inserted = nodes(inserted);
        let new = self.absent(of_inserted.difference(&self.named).collect(), &[]);
        if new.is_empty() {
            return HashMap::new();
        }
        let of_deleted = nodes(deleted);
        let gone = self.absent(of_deleted.difference(&of_inserted).collect(), deleted);
        if gone.is_empty() {
            return HashMap::new();
        }
        matching(
            Group::all(deleted.iter().copied(), |node| gone.contains(node)),
            Group::all(inserted.iter().copied(), |node| new.contains(node)),
        )
    }

    /// Those of the nodes that the graph does not have after some deletions.
    fn absent<'t>(&self, nodes: Vec<&'t Term>, deleted: &[&Edit]) -> HashSet<&'t Term> {
        let are_there = self.graph.has_blank_nodes(nodes.iter().copied(), deleted.iter().copied());
        nodes
            .into_iter()
            .zip(are_there)
            .filter(|(_, is_there)| !is_there)
            .map(|own| own.0)
            .collect()
    }
}

fn quad(edit: &Edit) -> (&Triple, &Option<Term>) {
    (&edit.triple, &edit.graph)
}

fn renamed(
    edits: impl Iterator<Item = Edit>,
    names: &HashMap<Term, Term>,
) -> impl Iterator<Item = Edit> {
    edits.update(|edit| rename(edit, names))
}
