//! The targets on the university with its simple shapes, against the fastest peer.

use std::fs;
use std::io::Write;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use tripline_benches::cold::Check;
use tripline_benches::command::medians;
use tripline_benches::python;
use tripline_benches::table::Target::{self, AtLeast, AtMost};
use tripline_benches::table::{Table, number};
use tripline_benches::university::University;
use tripline_benches::violations::Violations;

use crate::cold::Shapes;
use crate::files::SEED;
use crate::{Bench, checkers, transactions};

pub(crate) fn measure(bench: &Bench) -> Result<String> {
    let (mut table, size) = (Table::of_targets(), bench.size);
    let own = bench.own_check(Shapes::Simple, size)?;
    let (name, peer) = fastest_peer(bench)?;
    table.ratio("The peer against a cold `check`", [peer.time, own.time], AtLeast(2.0));
    table.memory(
        "Peak memory of `check` against the peer's",
        [own.memory, peer.memory],
        AtMost(1.0),
    );
    watching(bench, &mut table, &own, (peer.time, bench.checking(name, &peer, size)?))?;

    let tenth = transactions::time(bench, &[size / 10])?[0];
    table.ratio(
        "A cold `check` against a transaction of 10% of the graph",
        [own.time, tenth],
        AtLeast(3.0),
    );
    if let Some(&larger) = bench.sizes.get(2) {
        let large = bench.own_check(Shapes::Simple, larger)?;
        let sizes = format!("at {} triples against {}", number(larger as f64), number(size as f64));
        table.ratio(&format!("`check` {sizes}"), in_turns(bench, [larger, size])?, AtMost(12.0));
        table.memory(&format!("Peak memory {sizes}"), [large.memory, own.memory], AtMost(12.0));
    }
    table.ratio("A cold `check` on 1 core against 2", cores(bench)?, AtLeast(1.5));
    let (size, name) = (number(size as f64), python::pinned(name));
    Ok(format!("The fastest peer on {size} triples is {name}.\n\n{table}"))
}

fn fastest_peer(bench: &Bench) -> Result<(&'static str, Check)> {
    let mut checks = Vec::new();
    for &name in checkers::peers(Shapes::Simple) {
        checks.extend(bench.check(name, Shapes::Simple, bench.size)?.map(|check| (name, check)));
    }
    checks.into_iter().min_by_key(|(_, check)| check.time).context("no peer ends within --limit")
}

/// One-triple transactions through `watch`: each awaited, and then as a backlog.
fn watching(
    bench: &Bench,
    table: &mut Table,
    own: &Check,
    (peer, peer_checking): (Duration, Option<Duration>),
) -> Result<()> {
    let changes = University::new(bench.size, SEED).changes(bench.size * 2 / 5);
    let (shapes, data) = (Shapes::Simple.file(bench)?, bench.files.university(bench.size)?);
    let mut watch = bench.tripline.watch(&shapes, &data)?;
    let (mut times, mut open) = (Vec::new(), Violations::of_records(watch.records())?);
    let mut records = String::new();
    for change in &changes[..changes.len() / 20] {
        times.push(watch.commit(change)?);
        records += watch.records();
    }
    open.follow(&records)?;
    open.ensure_same(&own.violations, ["watch", "check"])?;
    times.sort_unstable();
    let (median, slow) = (times[times.len() / 2], times[times.len() * 99 / 100]);
    table.ratio("The peer against the median commit", [peer, median], AtLeast(20_000.0));
    if let Some(checking) = peer_checking.filter(|checking| !checking.is_zero()) {
        table.ratio("The same, without the peer's parsing", [checking, median], Target::None);
    }
    table.ratio("The 99th percentile of commits against the median", [slow, median], AtMost(10.0));

    let feed = changes.concat();
    let took = watch.backlog(changes.len(), |pipe| pipe.write_all(feed.as_bytes()))?;
    let is_back = watch.records().contains(&format!(r#""violations":{},"#, own.violations.count()));
    ensure!(is_back, "the backlog ends with other violations than it began with");
    table.figure(
        "A backlog, in the time of the peer's check",
        &format!("{} in {took:.1?}", number(changes.len() as f64)),
        changes.len() as f64 * peer.div_duration_f64(took),
        "transactions",
        AtLeast(200_000.0),
    );
    Ok(())
}

/// The times of a check at two sizes. They take turns.
fn in_turns(bench: &Bench, [first, second]: [usize; 2]) -> Result<[Duration; 2]> {
    let shapes = Shapes::Simple.file(bench)?;
    let at = |size| -> Result<Duration> {
        Ok(bench.run_own(&[], &shapes, &bench.files.university(size)?)?.time)
    };
    medians(bench.runs, || Ok([at(first)?, at(second)?]))
}

/// The time of a check on one core, and on two. They take turns.
fn cores(bench: &Bench) -> Result<[Duration; 2]> {
    let status = fs::read_to_string("/proc/self/status")?;
    let allowed = status.lines().find_map(|line| line.strip_prefix("Cpus_allowed_list:"));
    let mut cores = Vec::new();
    for range in allowed.context("cannot tell the cores")?.trim().split(',') {
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        cores.extend((first.parse::<usize>()?..=last.parse()?).map(|core| core.to_string()));
    }
    let (shapes, data) = (Shapes::Simple.file(bench)?, bench.files.university(bench.size)?);
    let on = |count: usize| -> Result<Duration> {
        let list = cores.get(..count).context("this needs two cores")?.join(",");
        Ok(bench.run_own(&["taskset", "--cpu-list", &list], &shapes, &data)?.time)
    };
    medians(bench.runs, || Ok([on(1)?, on(2)?]))
}
