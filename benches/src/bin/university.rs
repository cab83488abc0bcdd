//! Writes the university workload to files.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::PathBuf;

use clap::Parser;
use tripline_benches::university::{self, University};

/// Writes university.rdd, university.nt and changes.rdfp.
#[derive(Parser)]
struct Args {
    /// The size of the graph, roughly
    triples: usize,
    /// The folder to write to
    folder: PathBuf,
    /// The number of one-triple transactions
    #[arg(long, default_value_t = 10_000)]
    changes: usize,
    /// The same seed gives the same files
    #[arg(long, default_value_t = 1)]
    seed: u64,
}

fn main() -> std::io::Result<()> {
    let Args { triples, folder, changes, seed } = Args::parse();
    let graph = University::new(triples, seed);
    fs::create_dir_all(&folder)?;
    fs::write(folder.join("university.rdd"), university::constraints(0))?;
    fs::write(folder.join("changes.rdfp"), graph.changes(changes).concat())?;
    let mut out = BufWriter::new(File::create(folder.join("university.nt"))?);
    graph.write(&mut out)?;
    out.flush()
}
