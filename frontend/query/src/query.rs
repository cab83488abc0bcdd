//! The four forms of a query.

use std::time::{Duration, Instant};

use indexmap::IndexSet;
use itertools::Itertools;
use spargebra::Query;
use spargebra::algebra::GraphPattern;
use tripline_engine::{Limit, Options, Snapshot, Term, Triple, now_at};
use tripline_formats::Document;
use tripline_formats::blanks::NewNodes;
use tripline_languages::once::{Request, construct, pattern_of};
use tripline_languages::{Answer, Compiler, Diagnostic};

use crate::budget::Budget;
use crate::compile::compile;
use crate::graphs::{Graphs, Within};
use crate::search::{Stop, finished, solutions};
use crate::table::Table;
use crate::{Dataset, Error, text_of};

/// What a query runs on, and within which limits.
pub struct Asking<'a> {
    /// It has the prefixes and the functions that the query may use.
    pub compiler: &'a Compiler,
    /// The graph.
    pub graph: &'a Snapshot,
    /// It takes the place of the query's `FROM`.
    pub dataset: Option<Dataset>,
    /// With a limit on its time, the query is held to those on its parts and its answer too.
    pub time: Option<Duration>,
    /// How a plan runs.
    pub options: Options,
}

impl Asking<'_> {
    /// Searches the graph. Only the extensions of SPARQL, and the functions that shapes define, get a plan.
    pub fn answer(self, query: &Document) -> Result<Answer, Error> {
        let Self { compiler, graph, dataset, time, options } = self;
        let (text, has_dataset, _limits) =
            (text_of(query), dataset.is_some(), graph.enter_limits());
        let options =
            time.map(|time| Instant::now() + time).into_iter().fold(options, Options::deadline);
        let parts = time.map_or(usize::MAX, |_| Limit::Parts.get());
        let is_property = |name: &Term| {
            let pattern = [None, Some(name), None];
            graph.triples(pattern).next().is_some()
                || graph.derived_triples(pattern).next().is_some()
        };
        let searched = text.with_query(compiler, parts, is_property, |request| {
            (!needs_plan(&request)).then(|| search(request, dataset, graph, time))
        })?;
        searched.unwrap_or_else(|| {
            if has_dataset {
                let message = "`default-graph-uri` and `named-graph-uri` need a query with no extension, and no function that shapes define";
                return Err(Error::Refused(message.into()));
            }
            let planned = compiler.clone().base(text.base).query(text.name, text.text)?;
            Ok(planned.answer(&graph.violations(planned.program(), &options)?))
        })
    }
}

fn needs_plan(request: &Request) -> bool {
    request.is_extended || request.calls_shapes
}

/// Whether a search can answer a query and no plan can, or the graph decides how it is read.
pub fn needs_search(query: &Document, compiler: &Compiler) -> Result<bool, Diagnostic> {
    let needs_search = |own: Request| own.runs_only_once && !needs_plan(&own);
    text_of(query).with_query(compiler, usize::MAX, |_| true, needs_search)
}

fn search(
    Request { mut query, origin, .. }: Request,
    dataset: Option<Dataset>,
    graph: &Snapshot,
    time: Option<Duration>,
) -> Result<Answer, Error> {
    let (budget, new_nodes) = (Budget::new(graph, time), NewNodes::new(graph, []));
    let dataset = dataset.or(query.dataset().map(Dataset::written)).unwrap_or(Dataset::UNION);
    let graphs = Graphs::new(graph, dataset, &budget, &new_nodes);
    let pattern = std::mem::take(pattern_of(&mut query));
    let variables = selected(&pattern);
    let compiled = compile(pattern, &origin, &budget)?;

    let slots = variables.iter().map(|name| compiled.slots[name]).collect();
    let (mut table, is_ask) =
        (Table::new(slots, budget.share()), matches!(query, Query::Ask { .. }));
    solutions(&compiled, &graphs, now_at(graph.clock().present()).as_ref(), &mut |row| {
        table.push_from(row)?;
        if is_ask { Err(Stop::Enough) } else { Ok(()) }
    })?;
    let rows = std::mem::take(&mut table.rows);
    Ok(match query {
        Query::Ask { .. } => Answer::Boolean(!rows.is_empty()),
        Query::Select { .. } => Answer::Solutions { variables, rows },
        Query::Describe { .. } => Answer::Graph(finished(describe(
            rows.into_iter().flatten().flatten().collect(),
            &graphs,
        ))?),
        Query::Construct { template, .. } => {
            budget.share().add(3 * template.len() * rows.len())?;
            Answer::Graph(construct(&template, &variables, &rows))
        }
    })
}

fn selected(pattern: &GraphPattern) -> Vec<String> {
    let mut names = Vec::new();
    pattern.on_in_scope_variable(|variable| names.push(variable.as_str().to_owned()));
    names.into_iter().unique().collect()
}

/// The triples of some subjects, and of the blank nodes that those lead to.
fn describe(mut subjects: IndexSet<Term>, graphs: &Graphs) -> Result<Vec<Triple>, Stop> {
    let (mut triples, mut share, mut done) = (Vec::new(), graphs.budget.share(), 0);
    while let Some(subject) = subjects.get_index(done).cloned() {
        graphs.each([Some(&subject), None, None], Within::Default, &mut |triple, _| {
            share.hold([&triple.subject, &triple.predicate, &triple.object].map(Some))?;
            subjects.extend(Some(triple.object.clone()).filter(Term::is_blank));
            triples.push(triple.clone());
            Ok(())
        })?;
        done += 1;
    }
    Ok(triples)
}
