//! SPARQL Update: <https://www.w3.org/TR/sparql11-update/#formalModel>.
//!
//! A named graph exists while it has a triple, so creating or dropping one never fails.

use std::collections::HashMap;
use std::time::Duration;

use oxrdf::{GraphNameRef, NamedNode, TripleRef};
use spareval::{DeleteInsertQuad, QueryEvaluator};
use spargebra::algebra::GraphTarget;
use spargebra::term::{GraphName, GroundQuad};
use spargebra::{GraphUpdateOperation as Operation, SparqlParser, Update};
use tripline_engine::{Edit, Snapshot, Term, Transaction};

use super::budget::{self, Counted};
use super::dataset::{Dataset, failure};
use super::{parse, tokens};
use crate::error::Position;
use crate::size::Size;
use crate::{Document, ReadError, terms};

/// The edits of an update that only lists them, and has no blank node.
pub(crate) fn listed_edits(
    document: &Document,
    graphs: &[Term],
) -> Result<Option<Transaction>, ReadError> {
    parse::with_tree(document, SparqlParser::parse_update, |update| {
        let (mut edits, mut needs_graph) = (Transaction::new(), false);
        for operation in &update.operations {
            if let Operation::Load { source, .. } = operation {
                let text = document.text.as_bytes();
                let before = &text[..tokens::find(text, b"LOAD").unwrap_or(0)];
                let message = format!(
                    "LOAD {source} is not fetched: save it to a file, and give that as data or as a feed"
                );
                return Err(ReadError::on_line(
                    &document.name,
                    Position::START.after(before).line,
                    message,
                ));
            }
            let mut blank = |label: &str| {
                needs_graph = true;
                Term::blank(label)
            };
            edits.append(listed(operation, graphs, &mut blank));
            needs_graph |=
                !matches!(operation, Operation::InsertData { .. } | Operation::DeleteData { .. });
        }
        Size::default()
            .add_all(&edits)
            .map_err(|message| ReadError::new(&document.name, message))?;
        Ok((!needs_graph).then_some(edits))
    })
}

/// The edits of any update. Each operation sees what those before it did.
pub(crate) fn update(
    document: &Document,
    graph: &Snapshot,
    graphs: &[Term],
    limit: Option<Duration>,
) -> Result<Transaction, ReadError> {
    let run = |Update { base_iri, operations }: Update| {
        let (mut graph, mut all, mut made) = (graph.clone(), Transaction::new(), 0);
        let mut size = Size::default();
        for (later, operation) in (0..operations.len()).rev().zip(operations) {
            let mut names = HashMap::new();
            let is_listed = matches!(operation, Operation::InsertData { .. });
            let mut blank = |label: &str| match Term::blank(label) {
                own if !is_listed && mentions(&graph, &own) => own,
                own => names.entry(own).or_insert_with(|| fresh(&graph, &mut made)).clone(),
            };
            let mut edits = listed(&operation, graphs, &mut blank);
            match operation {
                Operation::DeleteInsert { delete, insert, using, pattern } => {
                    let evaluator = QueryEvaluator::new();
                    let prepared = evaluator.prepare_delete_insert(
                        delete,
                        insert,
                        base_iri.clone(),
                        using,
                        &pattern,
                    );
                    let failed = |error| failure(&document.name, &error);
                    let (mut insertions, mut weight) = (Transaction::new(), Vec::new());
                    for quad in prepared
                        .execute(Dataset { graph: &graph, is_union: false })
                        .map_err(failed)?
                    {
                        let (list, quad, insert) = match quad.map_err(failed)? {
                            DeleteInsertQuad::Delete(quad) => (&mut edits, quad, false),
                            DeleteInsertQuad::Insert(quad) => (&mut insertions, quad, true),
                        };
                        add(
                            list,
                            insert,
                            quad.as_ref().into(),
                            quad.graph_name.as_ref(),
                            graphs,
                            &mut blank,
                        );
                        // The edits count against the limits on memory.
                        if let Some(Edit { triple, graph, .. }) = list.edits().last() {
                            weight.push(Counted::new(triple.object.clone()));
                            size.add(triple, graph.as_ref())
                                .map_err(|message| ReadError::new(&document.name, message))?;
                        }
                    }
                    edits.append(insertions);
                }
                Operation::Clear { graph: target, .. } | Operation::Drop { graph: target, .. } => {
                    for (triple, name) in
                        graph.quads([None; 3]).filter(|(_, name)| is_in(&target, name))
                    {
                        edits.delete_in(name, triple);
                    }
                }
                _ => {}
            }
            if later > 0 {
                graph.apply(&edits);
            }
            all.append(edits);
        }
        Ok(all)
    };
    parse::with_tree(document, SparqlParser::parse_update, |tree| {
        budget::within(limit, graph, &document.name, || run(tree))
    })
}

/// The edits of an `INSERT DATA` or a `DELETE DATA`. Any other operation lists none.
fn listed(
    operation: &Operation,
    graphs: &[Term],
    blank: &mut impl FnMut(&str) -> Term,
) -> Transaction {
    fn name(graph: &GraphName) -> GraphNameRef<'_> {
        match graph {
            GraphName::NamedNode(name) => name.into(),
            GraphName::DefaultGraph => GraphNameRef::DefaultGraph,
        }
    }
    let mut edits = Transaction::new();
    match operation {
        Operation::InsertData { data } => data.iter().for_each(|quad| {
            let triple = TripleRef::new(&quad.subject, &quad.predicate, &quad.object);
            add(&mut edits, true, triple, name(&quad.graph_name), graphs, blank);
        }),
        Operation::DeleteData { data } => {
            data.iter().for_each(|GroundQuad { subject, predicate, object, graph_name }| {
                let object = oxrdf::Term::from(object.clone());
                let triple = TripleRef::new(subject, predicate, &object);
                add(&mut edits, false, triple, name(graph_name), graphs, blank);
            })
        }
        _ => {}
    }
    edits
}

fn add(
    edits: &mut Transaction,
    insert: bool,
    triple: TripleRef,
    graph: GraphNameRef,
    chosen: &[Term],
    blank: &mut impl FnMut(&str) -> Term,
) {
    let (triple, graph) = (terms::triple(triple, &mut *blank), terms::graph(graph, blank));
    match (terms::is_chosen(graph.as_ref(), chosen), insert) {
        (true, true) => edits.insert_in(graph, triple),
        (true, false) => edits.delete_in(graph, triple),
        (false, _) => edits,
    };
}

fn is_in(target: &GraphTarget, name: &Option<Term>) -> bool {
    match target {
        GraphTarget::NamedNode(wanted) => {
            name.as_ref().and_then(Term::as_iri) == Some(NamedNode::as_str(wanted))
        }
        GraphTarget::DefaultGraph => name.is_none(),
        GraphTarget::NamedGraphs => name.is_some(),
        GraphTarget::AllGraphs => true,
    }
}

fn mentions(graph: &Snapshot, node: &Term) -> bool {
    [[Some(node), None, None], [None, None, Some(node)]]
        .into_iter()
        .any(|at| graph.quads(at).next().is_some())
}

/// A blank node that the graph does not have, and that is the same on every run.
fn fresh(graph: &Snapshot, made: &mut usize) -> Term {
    loop {
        *made += 1;
        let node = Term::blank(&format!("new-{}-{made}", graph.next_txn()));
        if !mentions(graph, &node) {
            return node;
        }
    }
}
