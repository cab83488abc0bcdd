//! Times a cold check, by tripline or by a peer, and takes its peak memory.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::process::{Command, Output, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use crate::python::Python;
use crate::violations::Violations;

/// A check is repeated only while its runs have taken less than this.
const REPEATING: Duration = Duration::from_secs(8);
/// The status of `timeout` when the time is up.
const TIMED_OUT: i32 = 124;

/// What a check took, and what it found.
#[derive(Clone)]
pub struct Check {
    /// From file to report.
    pub time: Duration,
    /// The part of it after parsing, if the checker can tell.
    pub checking: Option<Duration>,
    /// The peak of the resident set, in bytes.
    pub memory: u64,
    /// What it found.
    pub violations: Violations,
    /// The focus nodes of those.
    pub focus_nodes: BTreeSet<String>,
}

impl Check {
    /// Runs `tripline check --format=jsonl`, and times it from the start of the process to its end.
    /// It can be run through a command such as `taskset`.
    pub fn by_tripline(through: &[&str], command: &Command) -> Result<Self> {
        let started = Instant::now();
        let (output, memory) = with_peak_memory(through, command)?;
        let time = started.elapsed();
        ensure!(
            matches!(output.status.code(), Some(0 | 1)),
            "{}",
            String::from_utf8(output.stderr)?
        );
        let text = str::from_utf8(&output.stdout)?;
        let records = text.lines().map(serde_json::from_str).collect::<Result<Vec<_>, _>>()?;
        let (violations, focus_nodes) = (Violations::of_records(text)?, focus_nodes(&records));
        Ok(Self { time, checking: None, memory, violations, focus_nodes })
    }

    /// Runs one of the peers of `check.py`. `None` if it takes longer than the limit.
    pub fn by_peer(
        python: &Python,
        name: &str,
        [shapes, data]: [&Path; 2],
        limit: Duration,
    ) -> Result<Option<Self>> {
        let mut command = python.script("check.py");
        command.arg(name).args([shapes, data]);
        let limit = limit.as_secs().to_string();
        let (output, memory) = with_peak_memory(&["timeout", "--foreground", &limit], &command)?;
        if output.status.code() == Some(TIMED_OUT) {
            return Ok(None);
        }
        ensure!(output.status.success(), "{name} failed: {}", String::from_utf8(output.stderr)?);
        let report: Value = serde_json::from_slice(&output.stdout)?;
        let seconds = |field: &str| report[field].as_f64().map(Duration::from_secs_f64);
        let (time, results) =
            seconds("seconds").zip(report["violations"].as_array()).context("no report")?;
        let (violations, focus_nodes) = (Violations::of_results(results), focus_nodes(results));
        Ok(Some(Self { time, checking: seconds("checking"), memory, violations, focus_nodes }))
    }
}

/// The run with the median time, or the faster of two such. `None` if any run is.
pub fn repeat(most: usize, run: impl Fn() -> Result<Option<Check>>) -> Result<Option<Check>> {
    let (mut runs, started) = (Vec::new(), Instant::now());
    while runs.len() < most && started.elapsed() < REPEATING {
        let Some(check) = run()? else { return Ok(None) };
        runs.push(check);
    }
    runs.sort_by_key(|check| check.time);
    Ok(Some(runs.swap_remove((runs.len() - 1) / 2)))
}

fn focus_nodes(records: &[Value]) -> BTreeSet<String> {
    records.iter().filter_map(|record| record["focus"].as_str()).map(str::to_owned).collect()
}

/// Runs a command under GNU `time`, which tells its peak memory. A child of this process would
/// inherit our own peak.
fn with_peak_memory(through: &[&str], command: &Command) -> Result<(Output, u64)> {
    let report = tempfile::NamedTempFile::new()?;
    let mut time = Command::new("time");
    time.args(["--quiet", "--format=%M", "--output"]).arg(report.path()).args(through);
    time.arg(command.get_program()).args(command.get_args()).stdin(Stdio::null());
    let output = time.output().context("cannot run GNU time")?;
    Ok((output, fs::read_to_string(report.path())?.trim().parse::<u64>()? * 1024))
}
