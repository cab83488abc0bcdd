//! The releases of schema.org: a commit for each, against a cold check of each.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, Write};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use flate2::read::GzDecoder;
use serde_json::Value;
use tripline_benches::command::median;
use tripline_benches::table::{Table, Target, number};
use tripline_benches::violations::Violations;

use crate::Bench;

struct Release {
    name: String,
    rows: usize,
    commit: Duration,
    check: Duration,
}

pub(crate) fn measure(bench: &Bench) -> Result<String> {
    let mut releases = replay(bench).context("cannot replay ../shared/real/schemaorg")?;
    releases.sort_by_key(|release| release.rows);
    let mut table = Table::of_targets();
    let totals =
        [|r: &Release| r.check, |r: &Release| r.commit].map(|time| releases.iter().map(time).sum());
    table.ratio(
        &format!("`check` against a commit, all {} releases", releases.len()),
        totals,
        Target::None,
    );
    for (which, at) in
        [("smallest", 0), ("median", releases.len() / 2), ("largest", releases.len() - 1)]
    {
        let Release { name, rows, commit, check } = &releases[at];
        let measure =
            format!("The {which}, {name}, which changes {} triples", number(*rows as f64));
        table.ratio(&measure, [*check, *commit], Target::None);
    }
    Ok(table.to_string())
}

fn replay(bench: &Bench) -> Result<Vec<Release>> {
    let folder = tripline_benches::root().join("../shared/real/schemaorg");
    let (constraints, first) = (folder.join("vocabulary.rdd"), folder.join("release-9.0.nt.gz"));
    let mut graph: BTreeSet<String> =
        io::read_to_string(GzDecoder::new(File::open(&first)?))?.lines().map(Into::into).collect();
    let patches = fs::read_to_string(folder.join("releases.rdfp"))?;
    let expected = fs::read_to_string(folder.join("expected.jsonl"))?;

    let mut watches =
        (0..3).map(|_| bench.tripline.watch(&constraints, &first)).collect::<Result<Vec<_>>>()?;
    let mut open = Violations::of_records(watches[0].records())?;
    let mut release = |(patch, expected): (&str, &str)| {
        let commits = watches.iter_mut().map(|watch| watch.commit(patch));
        let commit = median(commits.collect::<Result<_>>()?);
        open.follow(watches[0].records())?;

        let rows = patch.lines().filter(|row| match row.split_once(' ') {
            Some(("A", triple)) => graph.insert(triple.to_owned()),
            Some(("D", triple)) => graph.remove(triple),
            _ => false,
        });
        let rows = rows.count();
        let data = bench.files.scratch.file("release.nt", |out| {
            graph.iter().try_for_each(|triple| writeln!(out, "{triple}"))
        })?;
        let check = bench.repeat_own(&constraints, &data)?;
        open.ensure_same(&check.violations, ["watch", "check"])?;

        let expected: Value = serde_json::from_str(expected)?;
        let name = expected["release"].as_str().context("no release")?.to_owned();
        ensure!(expected["violations"] == open.count(), "release {name} has other violations");
        Ok(Release { name, rows, commit, check: check.time })
    };
    patches.split_inclusive("TC .\n").zip(expected.lines().skip(1)).map(&mut release).collect()
}
