//! SPARQL Update: <https://www.w3.org/TR/sparql11-update/#formalModel>.
//!
//! A named graph exists while it has a triple, so creating or dropping one never fails.

use std::time::Duration;

use hashbrown::HashMap;
use itertools::Either;
use spargebra::GraphUpdateOperation as Written;
use spargebra::algebra::GraphTarget;
use spargebra::term::{
    GraphName, GraphNamePattern, GroundQuadPattern, GroundTermPattern, QuadPattern, TriplePattern,
};
use tripline_engine::{Snapshot, Term, Transaction, Triple, now_at};
use tripline_formats::blanks::NewNodes;
use tripline_formats::{Document, ReadError, Reading, Size, terms};
use tripline_languages::once::{Operation, Origin, fill};

use crate::budget::{Budget, Share};
use crate::compile::compile;
use crate::graphs::Graphs;
use crate::search::solutions;
use crate::{Dataset, Error, text_of};

/// A triple to insert or else to delete, with its graph.
struct Template {
    inserts: bool,
    triple: TriplePattern,
    graph: GraphNamePattern,
}

/// The edits of one operation. Its deletions apply before its insertions.
struct Edits<'e> {
    lists: [Transaction; 2],
    /// The named graphs that count, unless all do.
    graphs: &'e [Term],
    /// That of the whole update.
    size: &'e mut Size,
}

/// The edits of an update that only lists them, and has no blank node.
pub fn listed_edits(
    update: &Document,
    reading: &Reading,
) -> Result<Option<Transaction>, ReadError> {
    let _limits = reading.enter_limits();
    with_operations(update, reading, |operations, _| {
        let (mut all, mut size, mut needs_graph) = (Transaction::new(), Size::default(), false);
        for operation in operations {
            let mut edits = Edits::new(reading, &mut size);
            match operation {
                Operation::Plain(plain) => edits.add_all(plain)?,
                Operation::Other(
                    own @ (Written::InsertData { .. } | Written::DeleteData { .. }),
                ) => {
                    let mut blank = |label: &str| {
                        needs_graph = true;
                        Term::blank(label)
                    };
                    listed(own).try_for_each(|own| edits.fill(&own, &|_| None, &mut blank))?;
                }
                Operation::Other(_) => needs_graph = true,
            }
            all.append(edits.finish());
        }
        Ok((!needs_graph).then_some(all))
    })
}

/// The edits of any update. Each operation sees what those before it did. A new blank node takes the
/// place of its like, if the update removes that.
pub fn edits(
    update: &Document,
    reading: &Reading,
    graph: &Snapshot,
    time: Option<Duration>,
) -> Result<Transaction, ReadError> {
    let _of_monitor = graph.enter_limits();
    let _limits = reading.enter_limits();
    with_operations(update, reading, |operations, origin| {
        let mut size = Size::default();
        let (budget, new_nodes, now) =
            (Budget::new(graph, time), NewNodes::new(graph, []), now_at(graph.clock().present()));
        let (mut graph, mut all, mut share) = (graph.clone(), Transaction::new(), budget.share());
        for (later, operation) in (0..operations.len()).rev().zip(operations) {
            let mut edits = Edits::new(reading, &mut size);
            match operation {
                Operation::Plain(plain) => edits.add_all(plain)?,
                Operation::Other(own) => {
                    let graphs = Graphs::new(&graph, dataset_of(&own), &budget, &new_nodes);
                    edits.add_operation(own, &graphs, origin, now.as_ref(), &mut share)?
                }
            }
            let edits = reading.typed(edits.finish());
            if later > 0 {
                graph.apply(&edits);
            }
            all.append(edits);
        }
        Ok(new_nodes.settle(all))
    })
}

fn with_operations<T: Send>(
    update: &Document,
    reading: &Reading,
    work: impl FnOnce(Vec<Operation>, &Origin) -> Result<T, Error> + Send,
) -> Result<T, ReadError> {
    let outcome = text_of(update)
        .with_update(&reading.prefixes, work)
        .unwrap_or_else(|mistake| Err(mistake.into()));
    outcome.map_err(|error| error.in_file(&update.name))
}

impl<'e> Edits<'e> {
    fn new(reading: &'e Reading, size: &'e mut Size) -> Self {
        Self { lists: Default::default(), graphs: &reading.graphs, size }
    }

    fn finish(self) -> Transaction {
        let [mut deletions, insertions] = self.lists;
        deletions.append(insertions);
        deletions
    }

    fn add_operation(
        &mut self,
        operation: Written,
        graphs: &Graphs,
        origin: &Origin,
        now: Option<&Term>,
        share: &mut Share,
    ) -> Result<(), Error> {
        let new_nodes = || {
            let mut nodes = HashMap::<String, Term>::new();
            move |label: &str| nodes.entry_ref(label).or_insert_with(|| graphs.new_node()).clone()
        };
        match operation {
            Written::DeleteInsert { delete, insert, pattern, .. } => {
                let templates: Vec<Template> = delete
                    .into_iter()
                    .map(deleting)
                    .chain(insert.into_iter().map(inserting))
                    .collect();
                let (compiled, ignored) =
                    (compile(*pattern, origin, &graphs.budget)?, self.lists[0].header.ignored);
                solutions(&compiled, graphs, now, &mut |row| {
                    let (value, mut blank) =
                        (|name: &str| row[*compiled.slots.get(name)?].clone(), new_nodes());
                    share.add(templates.len())?;
                    Ok(templates.iter().try_for_each(|own| self.fill(own, &value, &mut blank))?)
                })?;
                for template in &templates {
                    if let GraphNamePattern::NamedNode(name) = &template.graph
                        && self.lists[0].header.ignored == ignored
                    {
                        self.count_if_left_out(Some(Term::iri(name.as_str())));
                    }
                }
                Ok(())
            }
            Written::Clear { graph: target, .. } | Written::Drop { graph: target, .. } => {
                match &target {
                    GraphTarget::NamedNode(name) => {
                        self.count_if_left_out(Some(Term::iri(name.as_str())))
                    }
                    GraphTarget::DefaultGraph => self.count_if_left_out(None),
                    _ => {}
                }
                for (triple, name) in quads_of(&target, graphs.snapshot) {
                    self.lists[0].delete_in(name, triple);
                }
                Ok(())
            }
            _ => {
                let mut blank = new_nodes();
                listed(operation).try_for_each(|own| self.fill(&own, &|_| None, &mut blank))
            }
        }
    }

    /// How many edits an operation has in a graph that is not held cannot be known, so it counts as one.
    fn count_if_left_out(&mut self, graph: Option<Term>) {
        self.lists[0].header.ignored += usize::from(!terms::is_chosen(graph.as_ref(), self.graphs));
    }

    /// Adds the edit that a template stands for, unless it lacks a value or RDF does not allow it.
    fn fill(
        &mut self,
        template: &Template,
        value: &dyn Fn(&str) -> Option<Term>,
        blank: &mut dyn FnMut(&str) -> Term,
    ) -> Result<(), Error> {
        let graph = match &template.graph {
            GraphNamePattern::DefaultGraph => Some(None),
            GraphNamePattern::NamedNode(name) => Some(Some(Term::iri(name.as_str()))),
            GraphNamePattern::Variable(name) => {
                value(name.as_str()).filter(|own| own.is_iri() || own.is_blank()).map(Some)
            }
        };
        match fill(&template.triple, value, blank).zip(graph) {
            Some((triple, graph)) => self.add(template.inserts, triple, graph),
            None => Ok(()),
        }
    }

    /// Adds edits that all insert, or all delete.
    fn add_all(&mut self, edits: Transaction) -> Result<(), Error> {
        if let ([], Some(first)) = (self.graphs, edits.edits().first()) {
            self.size.add_all(&edits).map_err(Error::Refused)?;
            self.lists[usize::from(first.insert)].append(edits);
            return Ok(());
        }
        edits
            .edits()
            .iter()
            .try_for_each(|own| self.add(own.insert, own.triple.clone(), own.graph.clone()))
    }

    fn add(&mut self, inserts: bool, triple: Triple, graph: Option<Term>) -> Result<(), Error> {
        if !terms::is_chosen(graph.as_ref(), self.graphs) {
            self.lists[0].header.ignored += 1;
            return Ok(());
        }
        self.size.add(&triple, graph.as_ref()).map_err(Error::Refused)?;
        match inserts {
            true => self.lists[1].insert_in(graph, triple),
            false => self.lists[0].delete_in(graph, triple),
        };
        Ok(())
    }
}

fn dataset_of(operation: &Written) -> Dataset {
    match operation {
        Written::DeleteInsert { using: Some(using), .. } => Dataset::written(using),
        _ => Dataset::stated(),
    }
}

/// What an `INSERT DATA` or a `DELETE DATA` lists. Any other operation lists nothing.
fn listed(operation: Written) -> impl Iterator<Item = Template> {
    let (inserted, deleted) = match operation {
        Written::InsertData { data } => (data, Vec::new()),
        Written::DeleteData { data } => (Vec::new(), data),
        _ => Default::default(),
    };
    let name = <GraphNamePattern as From<GraphName>>::from;
    let inserted = inserted.into_iter().map(move |quad| {
        let (subject, predicate, object) =
            (quad.subject.into(), quad.predicate.into(), quad.object.into());
        inserting(QuadPattern { subject, predicate, object, graph_name: name(quad.graph_name) })
    });
    inserted.chain(deleted.into_iter().map(move |quad| {
        let (subject, object) = (GroundTermPattern::from(quad.subject), quad.object.into());
        let (predicate, graph_name) = (quad.predicate.into(), name(quad.graph_name));
        deleting(GroundQuadPattern { subject, predicate, object, graph_name })
    }))
}

fn inserting(QuadPattern { subject, predicate, object, graph_name }: QuadPattern) -> Template {
    Template {
        inserts: true,
        triple: TriplePattern { subject, predicate, object },
        graph: graph_name,
    }
}

fn deleting(
    GroundQuadPattern { subject, predicate, object, graph_name }: GroundQuadPattern,
) -> Template {
    let triple = TriplePattern { subject: subject.into(), predicate, object: object.into() };
    Template { inserts: false, triple, graph: graph_name }
}

fn quads_of(
    target: &GraphTarget,
    snapshot: &Snapshot,
) -> impl Iterator<Item = (Triple, Option<Term>)> {
    let name = match target {
        GraphTarget::NamedNode(name) => Some(Term::iri(name.as_str())),
        GraphTarget::DefaultGraph => None,
        GraphTarget::NamedGraphs | GraphTarget::AllGraphs => {
            let is_all = *target == GraphTarget::AllGraphs;
            let quads = snapshot.quads([None; 3]);
            return Either::Left(quads.filter(move |(_, name)| is_all || name.is_some()));
        }
    };
    Either::Right(
        snapshot.triples_in(name.as_ref(), [None; 3]).map(move |triple| (triple, name.clone())),
    )
}
