//! Queries.

use std::io::{self, Write};
use std::time::Duration;

use oxrdf::{GraphName, NamedNode};
use sparesults::QueryResultsSerializer;
use spareval::{QueryEvaluator, QueryResults};
use spargebra::SparqlParser;
use tripline_engine::{Limit, Snapshot};

use super::dataset::{Dataset, failure};
use super::{budget, parse};
use crate::results::Results;
use crate::{Document, ReadError};

/// The answer to a query.
#[derive(Debug)]
pub enum Answered {
    /// Solutions or a boolean, in the format that was asked for.
    Results(Vec<u8>),
    /// N-Triples.
    Graph(Vec<u8>),
}

/// Answers a standard query, with the union of all graphs as its default graph. `dataset` lists the
/// IRIs of default and of named graphs that, if there are any, take the place of the query's own.
pub fn answer(
    query: &Document,
    dataset: [&[String]; 2],
    graph: &Snapshot,
    format: Results,
    limit: Duration,
) -> Result<Answered, ReadError> {
    let name = &query.name;
    let evaluate = |tree: spargebra::Query| {
        let evaluator = QueryEvaluator::new();
        let mut prepared = evaluator.prepare(&tree);
        if dataset.iter().any(|iris| !iris.is_empty()) {
            let [default, named] = dataset.map(|iris| iris.iter().map(NamedNode::new_unchecked));
            prepared.dataset_mut().set_default_graph(default.map(GraphName::from).collect());
            prepared.dataset_mut().set_available_named_graphs(named.map(Into::into).collect());
        }
        let results = prepared.execute(Dataset { graph, is_union: true });
        let results = results.map_err(|error| failure(name, &error))?;
        write(results, format.serializer(), Bounded::beside(graph)).map_err(|error| {
            match error.downcast() {
                Ok(error) => failure(name, &error),
                Err(error) => ReadError::limit(name, error.to_string()),
            }
        })
    };
    parse::with_tree(query, SparqlParser::parse_query, |tree| {
        budget::within(Some(limit), graph, name, || evaluate(tree))
    })
}

fn write(
    results: QueryResults,
    serializer: QueryResultsSerializer,
    mut out: Bounded,
) -> io::Result<Answered> {
    match results {
        QueryResults::Boolean(answer) => {
            _ = serializer.serialize_boolean_to_writer(&mut out, answer)?
        }
        QueryResults::Solutions(solutions) => {
            let variables = solutions.variables().to_vec();
            let mut writer = serializer.serialize_solutions_to_writer(&mut out, variables)?;
            for solution in solutions {
                writer.serialize(&solution.map_err(io::Error::other)?)?;
            }
            writer.finish()?;
        }
        QueryResults::Graph(triples) => {
            for triple in triples {
                writeln!(out, "{} .", triple.map_err(io::Error::other)?)?;
            }
            return Ok(Answered::Graph(out.bytes));
        }
    }
    Ok(Answered::Results(out.bytes))
}

/// An answer, and the limit on its size with the name of that.
struct Bounded {
    bytes: Vec<u8>,
    limit: (usize, String),
}

impl Bounded {
    fn beside(graph: &Snapshot) -> Self {
        let (spare, of_monitor) = graph.spare_memory();
        // A buffer doubles as it grows.
        let limit = (Limit::Answer.get(), Limit::Answer.to_string()).min((spare / 2, of_monitor));
        Self { bytes: Vec::new(), limit }
    }
}

impl Write for Bounded {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.bytes.len() + bytes.len() > self.limit.0 {
            return Err(io::Error::other(format!(
                "its answer is larger than {} allows",
                self.limit.1
            )));
        }
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
