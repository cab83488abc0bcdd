//! The four forms of a query.

use std::cell::Cell;
use std::time::Duration;

use indexmap::IndexSet;
use itertools::Itertools;
use spargebra::Query;
use spargebra::algebra::GraphPattern;
use tripline_engine::{Snapshot, Term, Triple};
use tripline_languages::Answer;
use tripline_languages::once::{Request, construct, pattern_of};

use crate::budget::Budget;
use crate::compile::compile;
use crate::graphs::{Graphs, Within};
use crate::search::{Stop, finished, now, solutions};
use crate::table::Table;
use crate::{Dataset, Error};

/// Answers a query that has no extension. A `dataset` takes the place of its `FROM`. With a limit on
/// `time`, it is held to the limit on an answer too.
pub fn answer(
    Request { mut query, origin, .. }: Request,
    dataset: Option<Dataset>,
    graph: &Snapshot,
    time: Option<Duration>,
) -> Result<Answer, Error> {
    let (budget, labels) = (Budget::new(graph, time), Cell::new(0));
    let dataset = dataset.or(query.dataset().map(Dataset::written)).unwrap_or(Dataset::UNION);
    let graphs = Graphs::new(graph, dataset, &budget, &labels);
    let pattern = std::mem::take(pattern_of(&mut query));
    let variables = selected(&pattern);
    let compiled = compile(pattern, &origin, &budget)?;

    let slots = variables.iter().map(|name| compiled.slots[name]).collect();
    let (mut table, is_ask) =
        (Table::new(slots, budget.share()), matches!(query, Query::Ask { .. }));
    solutions(&compiled, &graphs, &now(), &mut |row| {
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
