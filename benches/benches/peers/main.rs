//! tripline beside other checkers on the same files. It fails unless all find the same violations.

mod checkers;
mod churn;
mod cold;
mod files;
mod history;
mod page;
mod targets;
mod train;
mod transactions;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::Result;
use clap::{Parser, ValueEnum};
use tripline_benches::command::Tripline;
use tripline_benches::python::Python;
use tripline_benches::root;

use cold::Cold;
use files::Files;
use page::Page;

/// Measures tripline beside its peers, and writes the tables and plots of docs/performance.md
#[derive(Parser)]
struct Args {
    /// What to measure [default: everything]
    parts: Vec<Part>,
    /// Leave out the largest of the three graphs
    #[arg(long)]
    skip_largest: bool,
    /// Leave a peer out where it would take longer than this
    #[arg(long, value_name = "SECONDS", default_value_t = 60)]
    limit: u64,
    /// Only see that everything runs and agrees, on tiny graphs, and leave the docs alone
    #[arg(long)]
    smoke: bool,
    /// Write the page and the plots here, and not into docs/
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Part {
    /// The targets on the university
    Targets,
    /// Memory under a long feed of ever new terms
    Churn,
    /// A cold check by each checker, with 40 simple constraints
    University,
    /// The same with harder shapes
    Hard,
    /// The Train Benchmark, against Oxigraph
    Train,
    /// The releases of schema.org, from ../shared
    History,
    /// Transactions of every size, against a cold check
    Transactions,
}

/// What the parts share.
struct Bench {
    tripline: Tripline,
    python: Python,
    files: Files,
    page: Page,
    /// The triples of the graph that the targets are about.
    size: usize,
    /// That size, between a smaller and a larger one.
    sizes: Vec<usize>,
    limit: Duration,
    /// How often a check is run, if it is quick.
    runs: usize,
    cold: Cold,
}

fn main() -> Result<()> {
    let args = Args::parse();
    let work = Path::new(env!("CARGO_TARGET_TMPDIR")).join("peers");
    let mut sizes =
        if args.smoke { vec![3_000, 15_000, 20_000] } else { vec![100_000, 1_000_000, 10_000_000] };
    sizes.truncate(if args.skip_largest { 2 } else { 3 });
    let out = if args.smoke { work.join("smoke") } else { root().join("docs") };
    let bench = Bench {
        tripline: Tripline::build()?,
        python: Python::install(&work.join("venv"))?,
        files: Files::new(work.join("files"))?,
        page: Page::new(args.out.unwrap_or(out))?,
        size: sizes[1],
        sizes,
        limit: Duration::from_secs(args.limit),
        runs: if args.smoke { 1 } else { 5 },
        cold: Cold::default(),
    };
    for part in if args.parts.is_empty() { Part::value_variants() } else { &args.parts } {
        let (name, started) = (format!("{part:?}").to_lowercase(), Instant::now());
        let text = match part {
            Part::Targets => targets::measure(&bench),
            Part::Churn => churn::measure(&bench),
            Part::University => checkers::measure(&bench, cold::Shapes::Simple, &name),
            Part::Hard => checkers::measure(&bench, cold::Shapes::Hard, &name),
            Part::Train => train::measure(&bench),
            Part::History => history::measure(&bench),
            Part::Transactions => transactions::measure(&bench),
        }?;
        bench.page.write(&name, &text)?;
        println!("\n{name} ({:.0?})\n\n{text}", started.elapsed());
    }
    Ok(())
}
