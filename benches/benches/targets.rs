//! The speed and memory targets, measured through the command from outside.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::Result;
use tripline_benches::command::{Tripline, compare};
use tripline_benches::scratch::Scratch;
use tripline_benches::table::{self, Target::AtLeast, Target::AtMost};
use tripline_benches::university::{self, University, iri, membership};

const COMMITS: usize = 20_000;

struct Bench {
    tripline: Tripline,
    folder: Scratch,
}

fn main() -> Result<()> {
    let bench = Bench { tripline: Tripline::build()?, folder: Scratch::new()? };
    table::heading();
    let rdd = bench.folder.text("university.rdd", &university::constraints(0))?;
    bench.million(&rdd)?;
    bench.graph_size(&rdd)?;
    bench.degree(&rdd)?;
    bench.shared_key(&rdd)
}

impl Bench {
    /// A graph's file, and changes to it.
    fn university(&self, triples: usize) -> Result<(PathBuf, Vec<String>)> {
        let graph = University::new(triples, 1);
        Ok((
            self.folder.file(&format!("{triples}.nt"), |out| graph.write(out))?,
            graph.changes(COMMITS),
        ))
    }

    fn million(&self, rdd: &Path) -> Result<()> {
        let (data, changes) = self.university(1_000_000)?;
        let check = self.tripline.check(rdd, &data)?;
        let many = self.folder.text("many.rdd", &university::constraints(960))?;
        let (mut many, mut few) =
            (self.tripline.watch(&many, &data)?, self.tripline.watch(rdd, &data)?);
        let times = compare([(&mut many, &changes), (&mut few, &changes)])?;
        table::ratio(
            "Full `check` against a commit, 1 million triples",
            [check, times[1]],
            AtLeast(5000.0),
        );
        table::ratio("Commit with 1,000 constraints against 40", times, AtMost(2.0));
        let megabytes = few.peak_memory()? as f64 / 1e6;
        table::row("Peak memory, 1 million triples", "resident", megabytes, "MB", AtMost(250.0));
        Ok(())
    }

    fn graph_size(&self, rdd: &Path) -> Result<()> {
        let (large, small) = (self.university(10_000_000)?, self.university(100_000)?);
        let mut watches =
            (self.tripline.watch(rdd, &large.0)?, self.tripline.watch(rdd, &small.0)?);
        let times = compare([(&mut watches.0, &large.1), (&mut watches.1, &small.1)])?;
        table::ratio("Commit at 10 million triples against 100,000", times, AtMost(1.5));
        Ok(())
    }

    /// One paper has 200,000 authors and another has one. Each gains and loses further authors.
    fn degree(&self, rdd: &Path) -> Result<()> {
        let author = |paper: &str, n: usize| {
            format!("{} {} {} .", iri(paper), iri("author"), iri(&format!("p{n}")))
        };
        let data = self.folder.file("hub.nt", |out| {
            (0..200_000 + COMMITS).try_for_each(|n| {
                writeln!(out, "{}", membership(&iri(&format!("p{n}")), "Professor"))
            })?;
            (0..200_000).try_for_each(|n| writeln!(out, "{}", author("hub", n)))?;
            writeln!(out, "{}", author("plain", 0))?;
            ["hub", "plain"]
                .iter()
                .try_for_each(|paper| writeln!(out, "{}", membership(&iri(paper), "Paper")))
        })?;
        let changes = |paper| -> Vec<String> {
            let change = |n: usize| {
                format!("TX .\n{} {}\nTC .\n", ["A", "D"][n % 2], author(paper, 200_000 + n / 2))
            };
            (0..COMMITS).map(change).collect()
        };
        let mut watches = (self.tripline.watch(rdd, &data)?, self.tripline.watch(rdd, &data)?);
        let times =
            compare([(&mut watches.0, &changes("hub")), (&mut watches.1, &changes("plain"))])?;
        table::ratio(
            "Commit on a node with 200,000 values against an ordinary one",
            times,
            AtMost(2.0),
        );
        Ok(())
    }

    fn shared_key(&self, rdd: &Path) -> Result<()> {
        let check = |members: usize| {
            let data = self.folder.file("key.nt", |out| {
                (0..members).map(|n| iri(&format!("d{n}"))).try_for_each(|department| {
                    writeln!(
                        out,
                        "{}\n{department} {} \"same\" .",
                        membership(&department, "Department"),
                        iri("name")
                    )
                })
            })?;
            self.tripline.check(rdd, &data)
        };
        let times = [check(100_000)?, check(10_000)?];
        table::ratio(
            "`check` of 100,000 members that share a key value against 10,000",
            times,
            AtMost(15.0),
        );
        Ok(())
    }
}
