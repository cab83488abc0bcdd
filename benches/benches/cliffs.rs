//! Constraints whose obvious plan is quadratic: how their cost grows, and whether it depends on
//! how they are put.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use clap::Parser;
use tripline_benches::cliffs::{BOOKINGS, CASES, Case, Variant, Workload};
use tripline_benches::command::{Tripline, median};
use tripline_benches::scratch::Scratch;
use tripline_benches::table::{Table, megabytes};

/// How often a run makes its edit and undoes it.
const EDITS: usize = 100;
const TURNS: usize = 3;
/// A case gets another turn only while its turns have taken less than this.
const REPEATING: Duration = Duration::from_secs(7);

/// The most that load time, memory and commit time may grow, from a tenth of the size to all of it.
const GROWTH: [f64; 3] = [15.0, 12.0, 2.0];
/// The same for the join on inequalities.
const MEMORY_GROWTH: [f64; 3] = [f64::INFINITY, GROWTH[1], f64::INFINITY];
/// The most that a variant may differ from the plain case, in either direction.
const DIFFERENCE: f64 = 2.0;

/// Measures constraints whose obvious plan is quadratic
#[derive(Parser)]
struct Args {
    /// The cases to measure [default: all]
    #[arg(value_parser = cases().map(|case| case.name).collect::<Vec<_>>())]
    names: Vec<String>,
    /// Take this as the full size of every case
    #[arg(long, value_parser = clap::value_parser!(u32).range(300..))]
    size: Option<u32>,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

fn cases() -> impl Iterator<Item = &'static Case> {
    CASES.iter().chain([&BOOKINGS])
}

#[derive(Clone, Copy)]
struct Cost {
    /// From the start of `watch` until it has reported on the graph.
    load: Duration,
    /// The peak, in bytes.
    memory: u64,
    /// The median.
    commit: Duration,
}

impl Cost {
    fn median(runs: &[Self]) -> Self {
        let mut memories: Vec<_> = runs.iter().map(|run| run.memory).collect();
        memories.sort_unstable();
        Self {
            load: median(runs.iter().map(|run| run.load).collect()),
            memory: memories[memories.len() / 2],
            commit: median(runs.iter().map(|run| run.commit).collect()),
        }
    }

    fn cell(self) -> String {
        format!("{:.1?} / {} / {:.0?}", self.load, megabytes(self.memory), self.commit)
    }

    /// The three ratios to another cost. Those that miss their target are bold.
    fn against(self, other: Self, is_met: impl Fn(usize, f64) -> bool) -> String {
        let ratios = [
            self.load.div_duration_f64(other.load),
            self.memory as f64 / other.memory as f64,
            self.commit.div_duration_f64(other.commit),
        ];
        let show = |(at, ratio)| match is_met(at, ratio) {
            true => format!("{ratio:.1}"),
            false => format!("**{ratio:.1}**"),
        };
        ratios.into_iter().enumerate().map(show).collect::<Vec<_>>().join(" / ")
    }
}

/// The input of one variant at one size.
struct Input {
    _folder: Scratch,
    constraints: PathBuf,
    data: PathBuf,
    /// The graph as a transaction, if the monitor starts empty.
    patch: Option<String>,
    edits: Vec<String>,
    violations: [usize; 2],
}

impl Input {
    fn new(workload: &Workload, is_fed: bool) -> Result<Self> {
        let (folder, (name, text)) = (Scratch::new()?, workload.constraints());
        let turtle = if is_fed { String::new() } else { workload.turtle() };
        Ok(Self {
            constraints: folder.text(&name, &text)?,
            data: folder.text("data.ttl", &turtle)?,
            _folder: folder,
            patch: is_fed.then(|| workload.patch()),
            edits: workload.edits(EDITS),
            violations: workload.violations,
        })
    }

    fn run(&self, tripline: &Tripline) -> Result<Cost> {
        let started = Instant::now();
        let mut watch = tripline.watch(&self.constraints, &self.data)?;
        if let Some(patch) = &self.patch {
            watch.commit(patch)?;
        }
        let load = started.elapsed();
        let (mut times, mut found) = (Vec::new(), vec![watch.violations()?]);
        for edit in &self.edits {
            times.push(watch.commit(edit)?);
            found.push(watch.violations()?);
        }
        for (found, expected) in found.into_iter().zip(self.violations.into_iter().cycle()) {
            ensure!(found == expected, "there are {found} violations, and not {expected}");
        }
        Ok(Cost { load, memory: watch.peak_memory()?, commit: median(times) })
    }
}

/// The median cost of each input. They take turns, so that all meet the same noise.
fn measure(tripline: &Tripline, inputs: &[Input]) -> Result<Vec<Cost>> {
    let (mut runs, started) = (vec![Vec::new(); inputs.len()], Instant::now());
    while runs[0].len() < TURNS && started.elapsed() < REPEATING {
        for (input, runs) in inputs.iter().zip(&mut runs) {
            runs.push(input.run(tripline)?);
        }
    }
    Ok(runs.iter().map(|runs| Cost::median(runs)).collect())
}

fn add_row(table: &mut Table, tripline: &Tripline, case: &Case, size: usize) -> Result<()> {
    let (variants, growth) = match case.name == BOOKINGS.name {
        true => (&Variant::ALL[..1], MEMORY_GROWTH),
        false => (&Variant::ALL[..], GROWTH),
    };
    let full = case.workload(size);
    let (mut inputs, mut measured) = (Vec::new(), Vec::new());
    for &variant in variants {
        if let Some(workload) = full.variant(variant) {
            inputs.push(Input::new(&workload, variant == Variant::Fed)?);
            measured.push(variant);
        }
    }
    inputs.push(Input::new(&case.workload(size / 10), false)?);
    let costs = measure(tripline, &inputs)?;
    let (plain, tenth) = (costs[0], costs[costs.len() - 1]);
    let compared = |variant| {
        let cost = costs[measured.iter().position(|own| *own == variant)?];
        Some(cost.against(plain, |_, ratio| ratio.max(ratio.recip()) <= DIFFERENCE))
    };
    let [renamed, reordered, fed] = [Variant::Renamed, Variant::Reordered, Variant::Fed]
        .map(|variant| compared(variant).unwrap_or_default());
    let grown = plain.against(tenth, |at, ratio| ratio <= growth[at]);
    table.row(&[&case.name, &tenth.cell(), &plain.cell(), &grown, &renamed, &reordered, &fed]);
    Ok(())
}

fn main() -> Result<()> {
    let (args, tripline) = (Args::parse(), Tripline::build()?);
    let columns =
        ["Case", "A tenth", "Full size", "Growth", "Renamed", "Reordered", "As a transaction"];
    let mut table = Table::new(&columns);
    let is_picked =
        |case: &&Case| args.names.is_empty() || args.names.iter().any(|n| n == case.name);
    for case in cases().filter(is_picked) {
        let size = args.size.map_or(case.size, |size| size as usize);
        add_row(&mut table, &tripline, case, size).context(case.name)?;
        table.flush();
    }
    let [load, memory, commit] = GROWTH;
    println!(
        "\nEach cell is load time / peak memory / median commit. A ratio in bold misses its target: \
         growth of at most {load} / {memory} / {commit}, and variants within {DIFFERENCE} times of the full size."
    );
    Ok(())
}
