//! A step of the clock among few and many deadlines, and a commit among few and many named graphs.

use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

use anyhow::{Result, bail, ensure};
use tripline::vocab::{rdf, xsd};
use tripline::{
    Builder, Clock, Document, Event, Input, Monitor, Options, Reading, Term, Transaction, Triple,
    Update,
};
use tripline_benches::table::{self, Target};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// The two sides take turns so many times, and each time is one sample.
const TURNS: usize = 5_000;

const OVERDUE: &str = "SELECT ?this { ?this <x:opened> ?t
    FILTER(NOW() - ?t > 'PT48H'^^<http://www.w3.org/2001/XMLSchema#dayTimeDuration>) }";

const CATALOGUE: &str = "PREFIX sh: <http://www.w3.org/ns/shacl#> PREFIX x: <x:>
    x:Dataset sh:targetClass x:Dataset ;
      sh:property [ sh:path x:title ; sh:minCount 1 ; sh:uniqueLang true ] ,
                  [ sh:path x:theme ; sh:class x:Concept ] ,
                  [ sh:path x:distribution ; sh:minCount 1 ; sh:node x:Distribution ] .
    x:Distribution sh:property [ sh:path x:url ; sh:minCount 1 ; sh:nodeKind sh:IRI ] .";
const CONCEPTS: usize = 1_000;
const DATASETS: usize = 10;

fn main() -> Result<()> {
    table::heading();
    let mut tickets = [tickets(1_000_000)?, tickets(10_000)?];
    let times = medians(&mut tickets, |monitor, turn| {
        let commit =
            monitor.advance_clock(second(48 * 3600 + turn) + Duration::from_millis(500))?;
        ensure!(commit.is_some_and(|own| own.raised.len() == 1), "one ticket is due each second");
        Ok(())
    })?;
    let measure =
        "A step of the clock that raises one violation, with a million deadlines against 10,000";
    table::ratio(measure, times, Target::AtMost(2.0));
    drop(tickets);

    let mut catalogues = [(catalogue(10_000)?, 10_000), (catalogue(10)?, 10)];
    let times = medians(&mut catalogues, |(monitor, graphs), turn| {
        let (graph, mut change) = (turn / 2 * 7_919 % *graphs, Transaction::new());
        let (name, title) = (Some(x(&format!("g{graph}"))), title(graph, turn / 2 % DATASETS));
        _ = if turn % 2 == 0 {
            change.delete_in(name, title)
        } else {
            change.insert_in(name, title)
        };
        ensure!(monitor.apply(&change)?.violations == 1 - turn % 2, "a title goes and comes back");
        Ok(())
    })?;
    let measure = "A commit under `--per-graph`, with 10,000 graphs against 10";
    table::ratio(measure, times, Target::AtMost(1.5));

    let times = medians(&mut catalogues, |(monitor, graphs), turn| {
        let text = format!("DROP GRAPH <x:g{}>", turn * 7_919 % *graphs);
        let event = Update::parse(Document::new("drop.ru", None, &text), &Reading::default())?;
        let Event::Update(update) = event else { bail!("its edits depend on the graph") };
        let edits = update.resolve(&monitor.snapshot(), None)?;
        let verdict = monitor.dry_run(&edits)?;
        ensure!(verdict.commit.deleted == 5 * DATASETS, "a publisher goes");
        Ok(())
    })?;
    table::ratio("A dry run of `DROP GRAPH`, likewise", times, Target::AtMost(1.5));
    Ok(())
}

fn medians<S>(
    sides: &mut [S; 2],
    step: impl Fn(&mut S, usize) -> Result<()>,
) -> Result<[Duration; 2]> {
    let mut times = [Vec::new(), Vec::new()];
    for turn in 0..TURNS {
        for (side, own) in sides.iter_mut().zip(&mut times) {
            let started = Instant::now();
            step(side, turn)?;
            own.push(started.elapsed());
        }
    }
    Ok(times.map(|mut own| *own.select_nth_unstable(TURNS / 2).1))
}

fn x(name: &str) -> Term {
    Term::iri(&format!("x:{name}"))
}

fn second(number: usize) -> SystemTime {
    UNIX_EPOCH + Duration::from_secs(number as u64)
}

fn loaded(constraints: Input, options: Options, data: &Transaction) -> Result<Monitor> {
    let mut monitor = Builder::new().constraints(constraints).options(options).build()?;
    ensure!(monitor.apply(data)?.violations == 0, "the data conforms");
    Ok(monitor)
}

/// One was opened each second.
fn tickets(count: usize) -> Result<Monitor> {
    let mut data = Transaction::new();
    for number in 0..count {
        let (day, hour, minute) = (1 + number / 86_400, number / 3600 % 24, number / 60 % 60);
        let opened = format!("1970-01-{day:02}T{hour:02}:{minute:02}:{:02}Z", number % 60);
        let opened = Term::typed(&opened, xsd::DATE_TIME);
        data.insert(Triple::new(x(&format!("t{number}")), x("opened"), opened));
    }
    loaded(
        Input::text("overdue.rq", OVERDUE),
        Options::default().clock(Clock::Feed).now(second(0)),
        &data,
    )
}

fn title(graph: usize, dataset: usize) -> Triple {
    let text = Term::string(&format!("Dataset {dataset} of {graph}"));
    Triple::new(x(&format!("d{graph}-{dataset}")), x("title"), text)
}

/// All publishers take their themes from one shared graph.
fn catalogue(graphs: usize) -> Result<Monitor> {
    let mut data = Transaction::new();
    for concept in 0..CONCEPTS {
        let triple = Triple::new(x(&format!("c{concept}")), Term::iri(rdf::TYPE), x("Concept"));
        data.insert_in(Some(x("themes")), triple);
    }
    for (graph, number) in (0..graphs).flat_map(|graph| (0..DATASETS).map(move |own| (graph, own)))
    {
        let [dataset, file] = ["d", "f"].map(|stem| x(&format!("{stem}{graph}-{number}")));
        let triples = [
            Triple::new(dataset.clone(), Term::iri(rdf::TYPE), x("Dataset")),
            title(graph, number),
            Triple::new(
                dataset.clone(),
                x("theme"),
                x(&format!("c{}", (graph + number) % CONCEPTS)),
            ),
            Triple::new(dataset, x("distribution"), file.clone()),
            Triple::new(file, x("url"), x("download")),
        ];
        triples.into_iter().for_each(|own| _ = data.insert_in(Some(x(&format!("g{graph}"))), own));
    }
    loaded(Input::text("shapes.ttl", CATALOGUE), Options::default().per_graph([x("themes")]), &data)
}
