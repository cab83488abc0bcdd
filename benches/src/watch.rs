//! Feeds a running `tripline watch`, and times it from outside.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use tempfile::NamedTempFile;

use crate::command::median;

const COMMIT: &str = r#"{"type":"commit""#;

/// A running `tripline watch`.
pub struct Watch {
    child: Child,
    feed: ChildStdin,
    records: BufReader<ChildStdout>,
    /// The records of the last transaction.
    last: String,
    /// Its standard error, which is shown only if it fails. Warnings would break up a table.
    log: NamedTempFile,
}

impl Watch {
    /// Runs a `watch --format=jsonl` with a pipe as its feed, and waits until it has loaded the data.
    pub fn start(mut command: Command) -> Result<Self> {
        let log = NamedTempFile::new()?;
        command.stderr(log.reopen()?);
        let mut child =
            command.arg("--feed=-").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let (feed, records) = child.stdin.take().zip(child.stdout.take()).context("no pipes")?;
        let records = BufReader::with_capacity(1 << 16, records);
        let mut watch = Self { child, feed, records, last: String::new(), log };
        watch.commit("")?;
        Ok(watch)
    }

    /// The time from writing a transaction to reading its `commit` record.
    pub fn commit(&mut self, transaction: &str) -> Result<Duration> {
        let started = Instant::now();
        self.feed.write_all(transaction.as_bytes()).with_context(|| self.log())?;
        read_transaction(&mut self.records, &mut self.last).with_context(|| self.log())?;
        Ok(started.elapsed())
    }

    /// The time from starting to write so many transactions, without waiting for any, to reading the
    /// last `commit` record.
    pub fn backlog(
        &mut self,
        count: usize,
        write: impl FnOnce(&mut ChildStdin) -> std::io::Result<()> + Send,
    ) -> Result<Duration> {
        let (Self { feed, records, last, .. }, started) = (&mut *self, Instant::now());
        std::thread::scope(|scope| {
            scope.spawn(|| write(feed));
            (0..count).try_for_each(|_| read_transaction(records, last))
        })
        .with_context(|| self.log())?;
        Ok(started.elapsed())
    }

    /// The records of the last transaction, or at first those of the data.
    pub fn records(&self) -> &str {
        &self.last
    }

    /// The number of violations that are open after the last transaction.
    pub fn violations(&self) -> Result<usize> {
        let commit: Value = serde_json::from_str(self.last.lines().last().unwrap_or_default())?;
        Ok(commit["violations"].as_u64().context("no count of violations")? as usize)
    }

    /// The median time of these transactions.
    pub fn median_commit(&mut self, transactions: &[String]) -> Result<Duration> {
        transactions
            .iter()
            .map(|transaction| self.commit(transaction))
            .collect::<Result<_>>()
            .map(median)
    }

    /// The most memory that the process has had resident, in bytes. This needs Linux.
    pub fn peak_memory(&self) -> Result<u64> {
        peak_memory(&self.child)
    }

    fn log(&self) -> String {
        format!("watch wrote: {}", std::fs::read_to_string(self.log.path()).unwrap_or_default())
    }
}

fn read_transaction(records: &mut impl BufRead, text: &mut String) -> Result<()> {
    text.clear();
    loop {
        let start = text.len();
        ensure!(records.read_line(text)? > 0, "watch has ended");
        if text[start..].starts_with(COMMIT) {
            return Ok(());
        }
    }
}

/// The most memory that a running process has had resident, in bytes. This needs Linux.
pub fn peak_memory(child: &Child) -> Result<u64> {
    let status = std::fs::read_to_string(format!("/proc/{}/status", child.id()))?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).context("no VmHWM")?;
    Ok(line.trim().trim_end_matches(" kB").parse::<u64>()? * 1024)
}

impl Drop for Watch {
    fn drop(&mut self) {
        _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

/// The median commit times of two feeds. They take turns, so that both meet the same noise.
pub fn compare(mut sides: [(&mut Watch, &[String]); 2]) -> Result<[Duration; 2]> {
    const TURN: usize = 100;
    let mut times = [Vec::new(), Vec::new()];
    for start in (0..sides[0].1.len()).step_by(TURN) {
        for ((watch, transactions), times) in sides.iter_mut().zip(&mut times) {
            // The other monitor stays awake for a moment, and would keep this one off its core.
            std::thread::sleep(Duration::from_millis(2));
            for transaction in transactions.iter().skip(start).take(TURN) {
                times.push(watch.commit(transaction)?);
            }
        }
    }
    Ok(times.map(median))
}
